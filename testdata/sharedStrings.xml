<?xml version="1.0" encoding="UTF-8" standalone="yes"?>
<sst xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main" count="4" uniqueCount="4"><si><t>Item</t></si><si><t>Count</t></si><si><t>Price</t></si><si><r><t xml:space="preserve">Green </t></r><r><rPr><b/></rPr><t>tea</t></r></si></sst>
