<?xml version="1.0" encoding="UTF-8"?>
<configuration xmlns="urn:example:router">
  <groups>
    <name>site-a</name>
    <vlans>
      <vlan>
        <name>office</name>
        <vlan-id>100</vlan-id>
        <description>Desks &amp; printers</description>
      </vlan>
      <!-- No route to the office -->
      <vlan>
        <name>guest</name>
        <vlan-id>310</vlan-id>
        <description>Lobby</description>
      </vlan>
    </vlans>
  </groups>
</configuration>
