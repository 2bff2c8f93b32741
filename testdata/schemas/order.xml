<?xml version="1.0" encoding="UTF-8"?>
<order xmlns="urn:example:order" state="open">
  <placed>2026-03-01+01:00</placed> <!-- by phone -->
  <line><item>Wick</item><count>2</count><price>1.50</price></line>
</order>
