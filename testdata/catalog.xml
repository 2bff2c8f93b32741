<?xml version="1.0" encoding="UTF-8"?>
<catalog updated="2026-03-01">
  <book id="b1" lang="en" year="1998">
    <title>The Quiet River</title>
    <price currency="EUR">12.50</price>
    <tags><tag>water</tag><tag>travel</tag></tags>
  </book>
  <book id="b2" lang="de" year="2004">
    <title>Straßen aus Glas</title>
    <price currency="EUR">8.00</price>
    <tags><tag>city</tag></tags>
  </book>
  <book id="b3" lang="en" year="2004">
    <title>Paper, Stone &amp; Night</title>
    <price currency="EUR">61.25</price>
    <tags/>
  </book>
</catalog>
