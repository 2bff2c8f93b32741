//! Pretty, minified, canonical and re-encoded forms.

use xpick::{Document, Format};

use crate::{assert_mentions, doc, encoded, values};

fn formatted(xml: &str, format: &Format) -> String {
    String::from_utf8(doc(xml).format(format).unwrap()).unwrap()
}

#[test]
fn pretty_changes_only_layout() {
    for (input, output) in [
        (
            "<?xml version='1.0'?><!DOCTYPE r><!--c--><r  a = '&#65;' ><b/> <!--d--></r >",
            "<?xml version='1.0'?>\n<!DOCTYPE r>\n<!--c-->\n<r a='&#65;'>\n  <b/>\n  <!--d-->\n</r>\n",
        ),
        ("<r>\r\n<a><b> </b></a></r>", "<r>\r\n  <a>\r\n    <b> </b>\r\n  </a>\r\n</r>\r\n"),
        ("<r><p>a<b><i/></b></p></r>", "<r>\n  <p>a<b><i/></b></p>\n</r>\n"),
        ("<r><p><b>two</b> <i>words</i></p></r>", "<r>\n  <p><b>two</b> <i>words</i></p>\n</r>\n"),
        (
            "<r><p xml:space='preserve'><b><i/></b></p></r>",
            "<r>\n  <p xml:space='preserve'><b><i/></b></p>\n</r>\n",
        ),
        ("<r><![CDATA[ ]]><b/></r>", "<r><![CDATA[ ]]><b/></r>\n"),
    ] {
        assert_eq!(formatted(input, &Format::pretty("  ")), output);
    }
    assert!(doc("<r/>").format(&Format::pretty("x")).is_err());
}

#[test]
fn minified_drops_only_layout() {
    assert_eq!(
        formatted("<!--c-->\n<r\n a='1'>\n <b> x </b>\n <c> </c>\n</r>\n", &Format::minified()),
        "<!--c--><r a='1'><b> x </b><c> </c></r>"
    );
}

#[test]
fn canonical_forms_sort_and_place_declarations() {
    let xml = "<?xml version='1.0'?><?a?><r xmlns:z='urn:a' xmlns:b='urn:b' xml:lang='en'><e b:k='1' z:k='&#9;' k='>' xmlns:b='urn:b'><![CDATA[>]]></e></r><!--z-->";
    let attributes = "k=\">\" z:k=\"&#x9;\" b:k=\"1\">&gt;</e>";
    let declarations = "xmlns:b=\"urn:b\" xmlns:z=\"urn:a\"";
    assert_eq!(
        formatted(xml, &Format::canonical()),
        format!("<?a?>\n<r {declarations} xml:lang=\"en\"><e {attributes}</r>\n<!--z-->")
    );
    assert_eq!(
        formatted(xml, &Format::exclusive()),
        format!("<?a?>\n<r xml:lang=\"en\"><e {declarations} {attributes}</r>\n<!--z-->")
    );
    let doc = doc(xml);
    let alone = doc.first("//e").unwrap().unwrap().format(&Format::canonical()).unwrap();
    assert_eq!(
        String::from_utf8(alone).unwrap(),
        format!("<e {declarations} k=\">\" xml:lang=\"en\" z:k=\"&#x9;\" b:k=\"1\">&gt;</e>")
    );
}

#[test]
fn another_encoding_is_declared_and_loses_nothing() {
    let source = doc("<r k='é日'>é日<![CDATA[é日]]></r>");
    let latin = source.format(&Format::original().encoding("latin1")).unwrap();
    let expected = "<?xml version=\"1.0\" encoding=\"ISO-8859-1\"?>\n<r k='é&#26085;'>é&#26085;<![CDATA[é]]>&#26085;<![CDATA[]]></r>";
    assert_eq!(latin, encoded(expected, "latin1"));
    for label in ["utf-16", "utf-16be", "shift_jis", "utf-8"] {
        let bytes = Document::from_bytes(&latin)
            .unwrap()
            .format(&Format::original().encoding(label))
            .unwrap();
        let again = Document::from_bytes(&bytes).unwrap();
        assert!(
            again.warnings().is_empty() && values(&again, "/r/@k, /r") == "é日|é日é日",
            "{label}"
        );
    }
    assert_mentions(
        &doc("<r>\n<!--日--></r>").format(&Format::original().encoding("ascii")).unwrap_err(),
        &["comment", "日", "line 2"],
    );
}

#[test]
fn declaring_an_encoding_adds_no_text_to_a_fragment() {
    let fragment = xpick::ParseOptions::new().fragment(true).parse("<a/>t").unwrap();
    let bytes = fragment.format(&Format::original().encoding("ascii")).unwrap();
    assert_eq!(bytes, br#"<?xml version="1.0" encoding="US-ASCII"?><a/>t"#);
}

#[test]
fn pretty_is_stable_where_line_ends_are_mixed() {
    let pretty = Format::pretty(" ");
    assert_eq!(formatted("<r\r>a\nb\r\n</r>", &pretty), "<r>a\nb\r\n</r>\n");
    assert_eq!(formatted("\n<!--a\r\nb--><r/>", &pretty), "<!--a\r\nb-->\r\n<r/>\r\n");
}
