<?xml version="1.0" encoding="UTF-8"?>
<schema xmlns="http://purl.oclc.org/dsdl/schematron" queryBinding="xslt2">
  <ns prefix="o" uri="urn:example:order"/>
  <phase id="lines"><active pattern="line"/></phase>
  <pattern id="line">
    <rule context="o:line">
      <let name="sum" value="o:count * xs:decimal(o:price)"/>
      <assert id="bulk" test="$sum le 1000"><value-of select="o:item"/> costs <value-of select="$sum"/>, which needs a contract</assert>
    </rule>
  </pattern>
  <pattern id="whole">
    <rule context="/o:order">
      <report id="repeat" role="warning" test="count(o:line) gt count(distinct-values(o:line/o:item))">An item has two lines</report>
    </rule>
  </pattern>
</schema>
