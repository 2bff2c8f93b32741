//! Edits, as input, action and exact output.

use xpick::{Content, Document, ErrorKind, NodeMut, ParseOptions, Result};

use crate::{assert_mentions, doc, encoded, values};

type Action = fn(NodeMut<'_>) -> Result<()>;

#[track_caller]
fn check(cases: &[(&str, &str, Action, &str)]) {
    for &(input, query, action, output) in cases {
        let mut doc = doc(input);
        assert!(doc.edit(query, action).unwrap() > 0, "{query} in {input}");
        assert_eq!(doc.to_string(), output, "{query} in {input:?}");
    }
}

fn xml(markup: &str) -> Content {
    Content::xml(markup)
}

#[test]
fn values_change_and_nothing_else_does() {
    check(&[
        (
            "<!DOCTYPE rig>\r\n<rig  v='1' u = \"&#8364;\"/>\r\n",
            "//@v",
            |mut n| n.set_text(2),
            "<!DOCTYPE rig>\r\n<rig  v='2' u = \"&#8364;\"/>\r\n",
        ),
        (
            "<r><i>1</i><!--mid--><i>2</i><z/></r>",
            "//z",
            |mut n| n.set_text("a<b"),
            "<r><i>1</i><!--mid--><i>2</i><z>a&lt;b</z></r>",
        ),
        ("<r><z /></r>", "//z", |mut n| n.set_text(""), "<r><z /></r>"),
        ("<r>&#65;</r>", "/r", |mut n| n.set_text("A"), "<r>&#65;</r>"),
        ("<r>old</r >", "/r", |mut n| n.set_text(""), "<r></r >"),
        ("<r>\r\n<a/></r>", "//a", |mut n| n.set_text("1\n2\r"), "<r>\r\n<a>1\r\n2&#13;</a></r>"),
        (
            "<r><![CDATA[old]]></r>",
            "/r",
            |mut n| n.set_text("<]]>"),
            "<r><![CDATA[<]]]]><![CDATA[>]]></r>",
        ),
        ("<r><![CDATA[]]></r>", "/r", |mut n| n.set_text("x"), "<r><![CDATA[x]]></r>"),
        ("<r>x</r>", "/r", |mut n| n.set_cdata("x"), "<r><![CDATA[x]]></r>"),
        ("<r><!--a--><?p b?></r>", "/r/node()", |mut n| n.set_text("c"), "<r><!--c--><?p c?></r>"),
        (
            "<r a='1'><b/></r>",
            "//b",
            |mut n| n.set_attribute("c", "'\"\n"),
            "<r a='1'><b c='&apos;\"&#10;'/></r>",
        ),
        (
            "<r a=\"1\"\n   b='2' />",
            "/r",
            |mut n| n.set_attribute("c", 3),
            "<r a=\"1\"\n   b='2'\n   c='3' />",
        ),
        ("<r a='1'  b='2' c='3'/>", "//@b", |n| n.remove(), "<r a='1' c='3'/>"),
        ("<r a = '1' b='2'/>", "/r", |mut n| n.rename_attribute("a", "z"), "<r z = '1' b='2'/>"),
        ("<r  a='1'>x</r\n>", "/r", |mut n| n.rename("s"), "<s  a='1'>x</s\n>"),
        (
            "<r><a/></r>",
            "/r",
            |mut n| n.declare_namespace("p", "urn:p").and_then(|()| n.rename("p:r")),
            "<p:r xmlns:p=\"urn:p\"><a/></p:r>",
        ),
    ]);
}

#[test]
fn new_content_takes_the_layout_around_it() {
    const LIST: &str = "<r>\r\n\t<a/> <!-- of a -->\r\n\t<b/>\r\n</r>";
    check(&[
        (
            LIST,
            "/r",
            |mut n| n.append(xml("<n/><m/>")).map(drop),
            "<r>\r\n\t<a/> <!-- of a -->\r\n\t<b/>\r\n\t<n/>\r\n\t<m/>\r\n</r>",
        ),
        (
            LIST,
            "/r",
            |mut n| n.prepend(xml("<n/>")).map(drop),
            "<r>\r\n\t<n/>\r\n\t<a/> <!-- of a -->\r\n\t<b/>\r\n</r>",
        ),
        (
            LIST,
            "//a",
            |mut n| n.insert_after(xml("<n/>")).map(drop),
            "<r>\r\n\t<a/> <!-- of a -->\r\n\t<n/>\r\n\t<b/>\r\n</r>",
        ),
        (
            LIST,
            "//b",
            |mut n| n.insert_before(Content::comment("c")).map(drop),
            "<r>\r\n\t<a/> <!-- of a -->\r\n\t<!--c-->\r\n\t<b/>\r\n</r>",
        ),
        (
            LIST,
            "//b",
            |n| n.replace(xml("\n<n>\n\t<m/>\n</n>\n")).map(drop),
            "<r>\r\n\t<a/> <!-- of a -->\r\n\t<n>\r\n\t\t<m/>\r\n\t</n>\r\n</r>",
        ),
        (
            LIST,
            "//b",
            |mut n| n.append(xml("<n/>")).map(drop),
            "<r>\r\n\t<a/> <!-- of a -->\r\n\t<b>\r\n\t\t<n/>\r\n\t</b>\r\n</r>",
        ),
        (
            LIST,
            "//b",
            |mut n| n.wrap("w").map(drop),
            "<r>\r\n\t<a/> <!-- of a -->\r\n\t<w>\r\n\t\t<b/>\r\n\t</w>\r\n</r>",
        ),
        ("<r>\n</r>", "/r", |mut n| n.append(xml("<n/>")).map(drop), "<r>\n  <n/>\n</r>"),
        ("<r><a/></r>", "//*", |mut n| n.append(xml("<n/>")).map(drop), "<r><a><n/></a><n/></r>"),
        (
            "<p>\n  text\n  <b/>\n</p>",
            "//b",
            |mut n| n.insert_after(xml("<i/>")).map(drop),
            "<p>\n  text\n  <b/><i/>\n</p>",
        ),
        (
            "<r xml:space='preserve'>\n <b/>\n</r>",
            "/r",
            |mut n| n.append(xml("<i/>")).map(drop),
            "<r xml:space='preserve'>\n <b/>\n<i/></r>",
        ),
        ("<r>a</r>", "/r", |mut n| n.append(Content::text("<b/>")).map(drop), "<r>a&lt;b/&gt;</r>"),
        (
            "<?xml version='1.0'?>\n<r/>\n",
            "/r",
            |mut n| n.insert_before(Content::comment("c")).map(drop),
            "<?xml version='1.0'?>\n<!--c-->\n<r/>\n",
        ),
        (
            "<?xml version='1.0'?>\n<r/>\n",
            "/r",
            |n| n.replace(xml("<?xml version='1.0'?>\n<s/>")).map(drop),
            "<?xml version='1.0'?>\n<s/>\n",
        ),
    ]);
}

#[test]
fn removing_takes_the_line_and_copes_with_nesting() {
    check(&[
        ("<r><ad><ad/></ad><p/></r>", "//ad", |n| n.remove(), "<r><p/></r>"),
        (
            "<r>\n  <a/>\n\n  <b/>  \n  <a/>\n</r>",
            "//b",
            |n| n.remove(),
            "<r>\n  <a/>\n\n  <a/>\n</r>",
        ),
        ("<r>\r\n  <a/>\r\n  <a/>\r\n</r>", "//a", |n| n.remove(), "<r>\r\n</r>"),
        ("<r>\n  <a/><b/>\n</r>", "//a", |n| n.remove(), "<r>\n  <b/>\n</r>"),
        ("<p>one\n<a/>\ntwo</p>", "//a", |n| n.remove(), "<p>one\n\ntwo</p>"),
        ("<p>&#65;]]<a/>>&#66;</p>", "//a", |n| n.remove(), "<p>&#65;]]&gt;&#66;</p>"),
        ("<p>keep<a/>drop</p>", "//a | //text()[2]", |n| n.remove(), "<p>keep</p>"),
        (
            "<?xml version='1.0'?>\n<!--c-->\n<r/>\n<!--d-->\n",
            "/comment()",
            |n| n.remove(),
            "<?xml version='1.0'?>\n<r/>\n",
        ),
        ("<p>a<b>b<b>c</b></b>d</p>", "//b", |n| n.unwrap(), "<p>abcd</p>"),
        (
            "<r>\n  <w>\n    <a>\n      <b/>\n    </a>\n    <c/>\n  </w>\n</r>",
            "//w",
            |n| n.unwrap(),
            "<r>\n  <a>\n    <b/>\n  </a>\n  <c/>\n</r>",
        ),
        (
            "<r><w xmlns:p='urn:p'><p:a/><b/></w></r>",
            "//w",
            |n| n.unwrap(),
            "<r><p:a xmlns:p='urn:p'/><b/></r>",
        ),
    ]);
}

#[test]
fn only_the_reference_that_is_edited_is_written_out() {
    const DTD: &str = "<!DOCTYPE r [<!ENTITY e 'x<i  k=\"&#38;#49;\"/>y'><!ENTITY t 'text'><!ATTLIST d v CDATA 'def'>]>";
    let cases: [(&str, &str, Action, &str); 5] = [
        (
            "<r>&t;&e;-&e;&e;</r>",
            "//i[2]",
            |mut n| n.set_attribute("n", 1),
            "<r>&t;&e;-x<i  k=\"&#49;\" n=\"1\"/>y&e;</r>",
        ),
        ("<r>&e;<b/>&t;</r>", "//b", |mut n| n.set_text(1), "<r>&e;<b>1</b>&t;</r>"),
        ("<r>a&e;</r>", "/r/text()[1]", |mut n| n.set_text("b"), "<r>b<i  k=\"&#49;\"/>y</r>"),
        ("<r><d/></r>", "//@v", |mut n| n.set_text("own"), "<r><d v=\"own\"/></r>"),
        ("<r/>", "/r", |mut n| n.append(xml("<n>&e;&t;</n>")).map(drop), "<r><n>&e;&t;</n></r>"),
    ];
    for (input, query, action, output) in cases {
        check(&[(&format!("{DTD}{input}"), query, action, &format!("{DTD}{output}"))]);
    }
}

#[test]
fn namespaces_follow_the_target_for_markup_and_the_node_for_moves() {
    let mut pom = Document::open("testdata/pom.xml").unwrap();
    pom.edit("//dependencies", |mut n| n.append(xml("<dependency/>")).map(drop)).unwrap();
    assert_eq!(values(&pom, "count(//Q{http://maven.apache.org/POM/4.0.0}dependency)"), "2");

    let mut from = doc(
        "<r xmlns:p='urn:p' xmlns:t='urn:t' xmlns:unused='urn:u'><p:a type='t:x'><b/></p:a></r>",
    );
    let id = from.first("//p:a").unwrap().unwrap().id();
    let taken = from.node_mut(id).unwrap().take().unwrap();
    let mut to = doc("<r xmlns='urn:d' xmlns:p='urn:other'><in xmlns=''/></r>");
    let root = to.root_element().unwrap().id();
    let id = to.node_mut(root).unwrap().append(taken).unwrap().id();
    assert!(
        to.to_string()
            .contains("<p:a xmlns:p='urn:p' xmlns:t='urn:t' xmlns='' type='t:x'><b/></p:a>"),
        "{to}"
    );
    to.edit("//in", |mut n| n.append(Content::moved(id)).map(drop)).unwrap();
    assert_eq!(to.node(id).unwrap().path(), "/r/in/p:a");
    assert!(from.node(id).is_none() && !from.to_string().contains("p:a"));
}

#[test]
fn characters_that_the_encoding_lacks_become_references_or_errors() {
    let declared =
        |label: &str, body: &str| format!("<?xml version='1.0' encoding='{label}'?>{body}");
    for (label, text, spelled) in [
        ("ISO-8859-1", "é€", "é&#8364;"),
        ("us-ascii", "é", "&#233;"),
        ("shift_jis", "日¥", "日&#165;"),
    ] {
        let mut doc = Document::from_bytes(&encoded(&declared(label, "<r/>"), label)).unwrap();
        doc.edit("/r", |mut n| n.append(xml(&format!("<a k='{text}'/>")))?.set_text(text)).unwrap();
        assert_eq!(
            doc.to_bytes(),
            encoded(&declared(label, &format!("<r><a k='{spelled}'>{spelled}</a></r>")), label)
        );
        for content in [Content::comment("한"), Content::element("한"), xml("<a 한='1'/>")] {
            assert_mentions(
                &doc.edit("/r", |mut n| n.append(content.clone()).map(drop)).unwrap_err(),
                &["lacks", "한"],
            );
        }
    }
}

#[test]
fn both_spellings_of_a_shift_jis_character_survive() {
    let file = |attribute: &[u8]| {
        [
            b"<?xml version='1.0' encoding='cp932'?><r k='\x87\x90'",
            attribute,
            b">\x81\xE0\x87\x90<a/>\xED\x40</r>",
        ]
        .concat()
    };
    let mut doc = Document::from_bytes(&file(b"")).unwrap();
    doc.edit("/r", |mut n| n.set_attribute("n", 1)).unwrap();
    assert_eq!(doc.to_bytes(), file(b" n='1'"));
    let mut streamed = Vec::new();
    let rewrite = xpick::Rewrite::new().edit("/r", |mut n| n.set_attribute("n", 1)).unwrap();
    rewrite.run(&mut xpick::Reader::new(&file(b"")[..]), &mut streamed).unwrap();
    assert_eq!(streamed, file(b" n='1'"));
}

#[test]
fn a_refused_edit_leaves_the_document_as_it_was() {
    const XML: &str =
        "<r xmlns:p='u' xmlns:q='v' a='1' b='2'>\n  <c p:k='' q:k=''><d/></c>\n  <!--n-->\n</r>";
    let cases: [(&str, Action, &str); 16] = [
        ("//c", |mut n| n.rename("a b"), "not a legal XML name"),
        ("//c", |mut n| n.set_attribute("x='1' y", 1), "not a legal XML name"),
        ("//c", |mut n| n.rename("z:c"), "prefix z"),
        ("//c", |mut n| n.set_text("\u{0}"), "U+0000"),
        ("/r", |mut n| n.rename_attribute("a", "b"), "twice"),
        ("/r", |mut n| n.declare_namespace("q", "u"), "twice"),
        ("//comment()", |mut n| n.set_text("a--b"), "'--'"),
        ("/r", |mut n| n.insert_after(Content::element("s")).map(drop), "second root"),
        ("/r", |mut n| n.insert_after(Content::text("s")).map(drop), "outside the root"),
        ("/r", |n| n.remove(), "root element"),
        ("//c", |mut n| n.append(xml("<a></b>")).map(drop), "column 4"),
        ("//c", |mut n| n.append(xml("</c><c>")).map(drop), "no start tag"),
        ("//c", |mut n| n.append(xml("&nbsp;")).map(drop), "&nbsp;"),
        (
            "//d",
            |mut n| n.append(Content::moved(n.as_node().parent().unwrap().id())).map(drop),
            "into itself",
        ),
        ("//@a", |mut n| n.append(Content::text("x")).map(drop), "cannot have children"),
        ("//c | //comment()", |mut n| n.set_attribute("k", 1), "only an element"),
    ];
    for (query, action, cause) in cases {
        let mut doc = doc(XML);
        let error = doc.edit(query, action).unwrap_err();
        assert!(error.kind() == ErrorKind::Edit && error.position().is_some(), "{error}");
        assert_mentions(&error, &[cause]);
        assert_eq!(doc.to_string(), XML);
    }
}

#[test]
fn ids_of_removed_nodes_and_other_documents_are_errors() {
    let (mut doc, other) = (doc("<r><a><b/></a></r>"), doc("<r/>"));
    let (b, foreign) =
        (doc.first("//b").unwrap().unwrap().id(), other.root_element().unwrap().id());
    doc.edit("//a", |n| n.remove()).unwrap();
    for id in [b, foreign, doc.clone().root().id()] {
        assert!(doc.node(id).is_none() && doc.node_mut(id).is_err());
        assert!(doc.edit("/r", |mut n| n.append(Content::moved(id)).map(drop)).is_err());
    }
}

#[test]
fn edits_keep_to_the_limits() {
    let mut doc =
        ParseOptions::new().max_depth(2).max_attributes(1).parse("<r a='1'><b/></r>").unwrap();
    let actions: [Action; 3] = [
        |mut n| n.wrap("w").map(drop),
        |mut n| n.set_attribute("b", 2),
        |mut n| n.append(xml("<a><b/></a>")).map(drop),
    ];
    for action in actions {
        assert_eq!(doc.edit("/r", action).unwrap_err().kind(), ErrorKind::Limit);
    }
    let names: String = (0..70_000).map(|n| format!("<n{n}/>")).collect();
    assert_mentions(
        &doc.edit("/r", |mut n| n.append(xml(&names)).map(drop)).unwrap_err(),
        &["distinct names"],
    );
    assert_eq!(doc.to_string(), "<r a='1'><b/></r>");
}

#[test]
fn queries_after_an_edit_see_the_new_order() {
    let mut doc = doc(&format!("<r><a>1</a>{}<a>2</a></r>", "<z/>".repeat(600)));
    let query = "//a, filter(//*, function($e) { exists($e/self::a) }) | ()";
    assert_eq!(values(&doc, query), "1|2|1|2");
    let second = doc.first("//a[2]").unwrap().unwrap().id();
    doc.edit("/r", |mut n| {
        n.prepend(Content::moved(second))?.insert_after(xml("<a>3</a>")).map(drop)
    })
    .unwrap();
    doc.edit("//z[1]", |mut n| n.rename("a").and_then(|()| n.set_text(4))).unwrap();
    assert_eq!(values(&doc, query), "2|3|1|4|2|3|1|4");
}

#[test]
fn a_document_can_be_built_from_nothing() {
    let mut doc = Document::new("note").unwrap();
    doc.add_doctype("note", None, Some("note.dtd")).unwrap();
    doc.add_declaration().unwrap();
    doc.edit("/*", |mut note| {
        note.declare_namespace("", "urn:n")
            .and_then(|()| note.append(Content::element("to"))?.set_text("Ada"))
    })
    .unwrap();
    assert_eq!(
        doc.to_string(),
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<!DOCTYPE note SYSTEM \"note.dtd\">\n<note xmlns=\"urn:n\"><to>Ada</to></note>"
    );
    assert_eq!(values(&doc, "/Q{urn:n}note/Q{urn:n}to"), "Ada");
    assert!(doc.add_doctype("note", None, None).is_err() && Document::new("a><b").is_err());
}

#[test]
fn the_start_of_a_fragment_stays_readable() {
    let prolog = b"<?xml version='1.0'?>\n<!--c--> <?p?>\n<!DOCTYPE r>\n<r/>";
    let cases: [(&[u8], &str, Action, &str); 7] = [
        (prolog, "/text()[1]", |mut n| n.set_text("t"), "DOCTYPE"),
        (prolog, "/text()[1]", |mut n| n.set_cdata(""), "DOCTYPE"),
        (prolog, "/", |mut n| n.prepend(Content::element("a")).map(drop), "DOCTYPE"),
        (prolog, "/comment()", |mut n| n.wrap("a").map(drop), "DOCTYPE"),
        (prolog, "/processing-instruction()", |n| n.remove(), "DOCTYPE"),
        (b"<\0a\0/\0>\0", "/a", |n| n.replace(Content::text("t")).map(drop), "encoding"),
        (b"t", "/text()", |mut n| n.set_text("\u{FEFF}"), "encoding"),
    ];
    for (bytes, query, action, cause) in cases {
        let mut fragment = ParseOptions::new().fragment(true).from_bytes(bytes).unwrap();
        assert_mentions(&fragment.edit(query, action).unwrap_err(), &[cause]);
        assert_eq!(fragment.to_bytes(), bytes);
    }
    let mut fragment = ParseOptions::new().fragment(true).parse("<!DOCTYPE r><r/>").unwrap();
    fragment.edit("/r", |mut r| r.insert_before(Content::text("t")).map(drop)).unwrap();
    assert_eq!(fragment.to_string(), "<!DOCTYPE r>t<r/>");
}

#[test]
fn an_undone_edit_of_a_node_from_an_entity_leaves_no_trace() {
    let xml = "<!DOCTYPE r [<!ENTITY e '<a/>'>]><r><b/>&e;<c/></r>";
    let mut doc = doc(xml);
    let refused = doc.edit("//a", |mut a| a.set_attribute("k", 1).and_then(|()| a.rename("a b")));
    assert_mentions(&refused.unwrap_err(), &["not a legal XML name"]);
    doc.edit("//c", |mut c| c.set_attribute("k", 1)).unwrap();
    assert_eq!(doc.to_string(), xml.replace("<c/>", "<c k=\"1\"/>"));
}
