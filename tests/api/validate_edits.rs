//! Edits that keep to a schema.

use xpick::{Document, ErrorKind};

use crate::validate::{root_of, schema};
use crate::{assert_mentions, doc};

const CONTENT: &str = "<xs:sequence><xs:element name='a' type='xs:int'/><xs:element name='b' minOccurs='0' maxOccurs='9'>\
    <xs:complexType><xs:sequence><xs:element name='x' minOccurs='0'/><xs:element name='y' minOccurs='0'/></xs:sequence>\
    <xs:attribute name='k'/></xs:complexType></xs:element><xs:element name='c'/><xs:element name='d'/></xs:sequence>";

#[test]
fn only_a_new_violation_refuses_an_edit() {
    let schema = schema(&root_of(CONTENT));
    type Change = fn(&mut Document) -> xpick::Result<()>;
    let cases: [(Change, Option<&str>); 6] = [
        (|doc| doc.ensure_text("/r/a", 1), None),
        (|doc| doc.ensure_text("/r/b/@k", 1), None),
        (|doc| doc.ensure_text("/r/c", ""), None),
        (|doc| doc.ensure_text("/r/a", "worse"), Some("\"worse\"")),
        (|doc| doc.ensure_text("/r/b/@other", 1), Some("other")),
        (|doc| doc.edit("/r/a", |node| node.remove()).map(drop), Some("<a> must come before <b>")),
    ];
    for (change, refusal) in cases {
        let mut doc = doc("<r><a>bad</a><b/></r>");
        let outcome = schema.edit(&mut doc, change);
        assert_eq!(doc.is_modified(), refusal.is_none());
        if let Some(refusal) = refusal {
            let error = outcome.unwrap_err();
            assert_mentions(&error, &["refused", refusal]);
            assert_eq!(error.kind(), ErrorKind::Invalid);
        }
    }
}

#[test]
fn ensure_puts_each_new_element_in_its_place() {
    let schema = schema(&root_of(CONTENT));
    for (before, paths, after) in [
        ("<a/><c/>", "/r/b", "<a/><b/><c/>"),
        ("<c/>", "/r/a", "<a/><c/>"),
        ("", "/r/d /r/b/y /r/c /r/a /r/b/x", "<a/><b><x/><y/></b><c/><d/>"),
        ("<a/><b/><c/>", "/r/b[@k='1']", "<a/><b/><b k=\"1\"/><c/>"),
        ("<a/><odd/><d/>", "/r/c", "<a/><odd/><c/><d/>"),
        ("<a/><c/>", "/r/unknown", "<a/><c/><unknown/>"),
    ] {
        let mut doc = doc(&format!("<r>{before}</r>"));
        for path in paths.split(' ') {
            schema.ensure(&mut doc, path).unwrap();
        }
        assert_eq!(doc.to_string(), format!("<r>{after}</r>"));
    }
}
