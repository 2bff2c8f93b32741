//! What an edit could lose unseen: keys, markup, references, bindings, layout and characters.

use xpick::{Content, Document, Format, Result};

use crate::{doc, encoded, values};

type Action = fn(&mut Document) -> Result<usize>;

#[track_caller]
fn check(cases: &[(&str, Action, &str)]) {
    for &(input, action, output) in cases {
        let mut doc = doc(input);
        assert!(action(&mut doc).unwrap() > 0, "{input}");
        assert_eq!(doc.to_string(), output, "{input:?}");
    }
}

fn append(doc: &mut Document, query: &str, xml: &str) -> Result<usize> {
    doc.edit(query, |mut node| node.append(Content::xml(xml)).map(drop))
}

#[test]
fn typed_keys_order_by_their_type() {
    let cases = [
        ("10,,9,100", "number(.)", "|9|10|100"),
        ("1e3,INF,-INF,2", "xs:double(.)", "-INF|2|1e3|INF"),
        ("P1D,PT2H,PT30M", "xs:dayTimeDuration(.)", "PT30M|PT2H|P1D"),
        (
            "2026-01-01T00:00:00Z,2026-01-01T01:00:00+02:00",
            "xs:dateTime(.)",
            "2026-01-01T01:00:00+02:00|2026-01-01T00:00:00Z",
        ),
        ("b,a,c", ". = 'a'", "b|c|a"),
    ];
    for (items, key, sorted) in cases {
        let items: String = items.split(',').map(|item| format!("<i>{item}</i>")).collect();
        let mut doc = doc(&format!("<r>{items}</r>"));
        doc.sort_each("//i", key).unwrap();
        assert_eq!(values(&doc, "//i"), sorted, "{key}");
    }
}

#[test]
fn the_text_that_is_there_already_keeps_its_markup() {
    check(&[(
        "<r><s>Hello <g>%s</g></s><s>Old</s></r>",
        |doc| doc.set_each("//s", "replace(., 'Old', 'New')"),
        "<r><s>Hello <g>%s</g></s><s>New</s></r>",
    )]);
}

#[test]
fn references_to_unread_entities_stay() {
    const DTD: &str = "<!DOCTYPE r SYSTEM 'r.dtd'>";
    let unwrap: Action = |doc| doc.edit("//b", |b| b.unwrap());
    let cases: [(&str, Action, &str); 7] = [
        ("<r>Use <b>&brand;</b> now</r>", unwrap, "<r>Use &brand; now</r>"),
        ("<r><b>&one;<c/>&two;</b></r>", unwrap, "<r>&one;<c/>&two;</r>"),
        ("<r>&one;<b/>&two;</r>", |doc| doc.edit("//b", |b| b.remove()), "<r>&one;&two;</r>"),
        ("<r> &one; </r>", |doc| doc.edit("//text()", |text| text.remove()), "<r>&one;</r>"),
        ("<r>&one;</r>", |doc| append(doc, "/r", "<n/>"), "<r>&one;<n/></r>"),
        (
            "<r><b>&one;</b><c/></r>",
            |doc| doc.move_each("//b", "//c"),
            "<r><c><b>&one;</b></c></r>",
        ),
        (
            "<r><b k='2'/>&one;<b k='1'/></r>",
            |doc| doc.sort_each("//b", "@k"),
            "<r><b k='1'/>&one;<b k='2'/></r>",
        ),
    ];
    for (input, action, output) in cases {
        check(&[(&format!("{DTD}{input}"), action, &format!("{DTD}{output}"))]);
    }
}

#[test]
fn a_node_keeps_the_bindings_that_its_values_use() {
    const OFFICE: &str = "http://schemas.openxmlformats.org/markup-compatibility/2006";
    let cases = [
        ("http://www.w3.org/2001/XMLSchema-instance", "<p:pet p:type='Dog'/>", ""),
        ("http://www.w3.org/2001/XMLSchema", "<p:element type='Dog'/>", ""),
        ("http://schemas.xmlsoap.org/wsdl/", "<p:input message='Bark'/>", ""),
        (OFFICE, "<p:Choice Requires='w'/>", "w"),
        (OFFICE, "<p:part p:Ignorable='p w'/>", "w"),
    ];
    for (uri, markup, prefix) in cases {
        let xml = format!(
            "<r xmlns:p='{uri}'><from xmlns='urn:zoo' xmlns:w='urn:zoo'>{markup}</from><to xmlns='urn:farm'/></r>"
        );
        for deliver in [Document::move_each, Document::copy_each] {
            let mut doc = doc(&xml);
            deliver(&mut doc, "//*:from/*", "//*:to").unwrap();
            let arrived = doc.first("//*:to/*").unwrap().unwrap();
            assert_eq!(arrived.lookup_namespace(prefix), Some("urn:zoo"), "{doc}");
        }
    }
}

#[test]
fn a_moved_element_keeps_its_preserved_text_and_its_comments() {
    check(&[
        (
            "<r>\n    <keep xml:space='preserve'><code>\n <b>x</b>\n</code></keep>\n</r>",
            |doc| doc.move_each("//code", "/r"),
            "<r>\n    <keep xml:space='preserve'></keep>\n    <code>\n <b>x</b>\n</code>\n</r>",
        ),
        (
            "<r>\n  <!--above-->\n  <a/> <!--beside-->\n  <b>\n    <c/>\n  </b>\n</r>",
            |doc| doc.move_each("//a", "//b"),
            "<r>\n  <b>\n    <c/>\n    <!--above-->\n    <a/> <!--beside-->\n  </b>\n</r>",
        ),
    ]);
}

#[test]
fn new_content_disturbs_no_line_and_follows_its_neighbours() {
    check(&[
        (
            "<r>\n  <s/>\n</r>",
            |doc| append(doc, "//s", "<b>two</b> <i>words</i>"),
            "<r>\n  <s><b>two</b> <i>words</i></s>\n</r>",
        ),
        ("<r>\n  <a/>  \n</r>", |doc| append(doc, "/r", "<n/>"), "<r>\n  <a/>  \n  <n/>\n</r>"),
        (
            "<r>\n  <a/>\n  <!--of b-->\n  <b/>\n</r>",
            |doc| doc.edit("//b", |mut b| b.insert_before(Content::element("n")).map(drop)),
            "<r>\n  <a/>\n  <n/>\n  <!--of b-->\n  <b/>\n</r>",
        ),
        (
            "<r>\n  <a/>\n</r>",
            |doc| append(doc, "/r", "<n/> <!--of n-->"),
            "<r>\n  <a/>\n  <n/> <!--of n-->\n</r>",
        ),
        (
            "<r>\n  <set k = 'a' />\n  <body />\n</r>",
            |doc| doc.ensure_text("/r/set[@k = 'b']/@v", 1).map(|()| 1),
            "<r>\n  <set k = 'a' />\n  <set k = 'b' v = '1' />\n  <body />\n</r>",
        ),
        (
            "<s\n   a = '1'>\n</s>",
            |doc| doc.edit("/s", |mut s| s.set_attribute("c", 3)),
            "<s\n   a = '1'\n   c = '3'>\n</s>",
        ),
    ]);
}

#[test]
fn words_take_back_no_line_of_an_inner_list() {
    check(&[(
        "<r><list>\n  <a/>\n</list></r>",
        |doc| append(doc, "//list", "<n/>").and_then(|_| append(doc, "/r", "words")),
        "<r><list>\n  <a/>\n  <n/>\n</list>words</r>",
    )]);
}

#[test]
fn version_1_1_takes_control_characters() {
    check(&[(
        "<?xml version='1.1'?><k a='&#x8;' b=''/>",
        |doc| doc.set_each("//@*", "../@a"),
        "<?xml version='1.1'?><k a='&#x8;' b='&#8;'/>",
    )]);
}

#[test]
fn a_character_that_only_a_superset_has_becomes_a_reference() {
    let cases = [
        ("Shift_JIS", '①', false),
        ("windows-31j", '①', true),
        ("EUC-JP", '①', false),
        ("GB2312", '镕', false),
        ("GBK", '镕', true),
        ("EUC-KR", '똠', false),
        ("Big5", '€', false),
        ("KOI8-U", 'ў', false),
        ("ISO-8859-9", '€', false),
    ];
    for (label, c, is_raw) in cases {
        let file = |text: &str| {
            encoded(&format!("<?xml version='1.0' encoding='{label}'?><a>{text}</a>"), label)
        };
        let mut doc = Document::from_bytes(&file("x")).unwrap();
        doc.edit("/a", |mut a| a.set_text(c)).unwrap();
        let spelling = if is_raw { c.to_string() } else { format!("&#{};", u32::from(c)) };
        assert_eq!(doc.to_bytes(), file(&spelling), "{label}");
    }
}

#[test]
fn the_encoding_that_was_asked_for_is_declared() {
    for label in ["ISO-8859-9", "GB2312", "TIS-620", "UTF-16BE"] {
        let bytes = doc("<a>x</a>").format(&Format::original().encoding(label)).unwrap();
        let text = Document::from_bytes(&bytes).unwrap().to_string();
        assert!(text.contains(&format!("encoding=\"{label}\"")), "{text}");
    }
}
