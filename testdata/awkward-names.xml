<Self xmlns:a="urn:example:a" type="x" a:type="y" self="007" xml:lang="en" _="1">
  <String><Option fn="1"/><option>1.50</option></String>
  <link>plain</link><a:link href="other"/>
  <a-b>1</a-b><a.b>true</a.b><aB>2.5</aB><名前>山田</名前>
  <node id="1"><node id="2"><leaf><node id="3"/></leaf></node></node>
  <p>Text with <b>bold</b>, <text>a child named text</text> and <p>more <b/></p></p>
  <text unit="m">4</text><text unit="m"/>
</Self>
