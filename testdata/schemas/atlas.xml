<atlas name="n" xmlns:a="urn:example:atlas" xmlns="urn:example:atlas" xmlns:o="urn:other" xmlns:i="http://www.w3.org/2001/XMLSchema-instance"
       a:kind="o:map" xml:lang="en" o:edition="x" i:schemaLocation="urn:example:atlas atlas.xsd">
  <name> Coast </name>
  <about><em>two</em> <em>words<o:br/></em></about>
  <town id="t1"><height unit="m">12.500000000000000000000000000000001</height></town>
  <region id="r"><height unit="ft" i:nil="true"/><region id="s"><town id="t2"/></region></region>
  <town id="t3"/>
  <shape i:type="circle"><radius>1.5</radius></shape>
  <shape i:type="a:dot"/>
  <walk>1</walk><turn>N</turn><walk>2</walk><turn>+</turn>
  <scalars>
    <big>1234567890123456789012345678901234567890123</big><month>3</month><code>007</code>
    <when>2026-03-01T12:00:00.120-05:00</when><visible/><visible>false</visible>
    <sizes>1 2</sizes><sizes/><width>auto</width><names xmlns:z="urn:z">z:one o:two three</names><depth i:nil="true"/>
  </scalars>
  <settings><type xmlns="">t</type><free k="1">any <o:thing/></free></settings>
  <twice><end>1</end><middle>2</middle><end>3</end><o:last/><last>4</last></twice>
  <o:note a="1">kept</o:note>
</atlas>
