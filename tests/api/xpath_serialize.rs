//! The function `serialize`.

use crate::{doc, values};

fn serialized(xml: &str, items: &str, parameters: &str) -> String {
    values(&doc(xml), &*format!("serialize({items}, map {{ {parameters} }})"))
}

#[test]
fn what_is_written_reads_back_as_the_same_nodes() {
    let xml =
        "<r xmlns:p='urn:x' xmlns:q='urn:x'><p:a v='1&#10;2&#9;3'/><q:a>&#13;&lt;]]&gt;</q:a></r>";
    assert_eq!(values(&doc(xml), "deep-equal(parse-xml(serialize(/r))/r, /r)"), "true");
    assert_eq!(
        serialized(xml, "/r/*[1]", ""),
        r#"<p:a xmlns:p="urn:x" xmlns:q="urn:x" v="1&#10;2&#9;3"/>"#
    );
    let unread = "<!DOCTYPE r SYSTEM 'r.dtd'><r k='&a;'>x&b;<e/>&c;</r>";
    assert_eq!(serialized(unread, "/r", "'indent': true()"), "<r k=\"&a;\">x&b;<e/>&c;</r>\n");
    let link = "<!DOCTYPE a SYSTEM 'a.dtd'><a href='é&é;é'>e&e;</a>";
    assert_eq!(
        serialized(link, "/a", "'method': 'html', 'use-character-maps': map { 'e': 'E' }"),
        r#"<a href="%C3%A9&é;%C3%A9">E&e;</a>"#
    );
}

#[test]
fn each_parameter_has_its_effect() {
    let xml = "<r><a k='é'>ab<!--c--></a><b><c/></b></r>";
    for (items, parameters, expected) in [
        ("(1, [2, //c], 'x')", "", "1 2<c/>x"),
        ("(1, //c)", "'item-separator': '&'", "1&amp;<c/>"),
        ("//a", "'use-character-maps': map { 'a': '<', 'é': 'e' }", r#"<a k="e"><b<!--c--></a>"#),
        ("(/r, '<')", "'method': 'text'", "ab<"),
        ("//a", "'encoding': 'us-ascii'", r#"<a k="&#233;">ab<!--c--></a>"#),
        ("'é'", "'normalization-form': 'NFD'", "e\u{301}"),
        ("//c", "'byte-order-mark': true()", "\u{FEFF}<c/>"),
        (
            "//c",
            "'doctype-system': 's', 'doctype-public': 'p'",
            "<!DOCTYPE c PUBLIC \"p\" \"s\">\n<c/>",
        ),
        (
            "//c",
            "'omit-xml-declaration': false(), 'standalone': true(), 'version': '1.1'",
            "<?xml version=\"1.1\" encoding=\"utf-8\" standalone=\"yes\"?>\n<c/>",
        ),
        (
            "//a",
            "'cdata-section-elements': xs:QName('a')",
            r#"<a k="é"><![CDATA[ab]]><!--c--></a>"#,
        ),
        ("//b", "'indent': true()", "<b>\n  <c/>\n</b>\n"),
        ("//b", "'indent': true(), 'suppress-indentation': xs:QName('b')", "<b><c/></b>\n"),
        (
            "[//a, 'a']",
            "'method': 'json', 'json-node-output-method': 'text', 'use-character-maps': map { 'a': 'A' }",
            r#"["Ab","A"]"#,
        ),
    ] {
        assert_eq!(serialized(xml, items, parameters), expected, "{parameters}");
    }
}

#[test]
fn html_follows_its_own_rules() {
    let xml =
        "<html><head><script>a&lt;b</script></head><a href='é'/><input checked='checked'/></html>";
    assert_eq!(
        serialized(xml, "/", "'method': 'html'"),
        "<!DOCTYPE html><html><head><meta http-equiv=\"Content-Type\" content=\"text/html; charset=utf-8\">\
         <script>a<b</script></head><a href=\"%C3%A9\"></a><input checked></html>"
    );
    assert_eq!(
        serialized(
            xml,
            "/*/*",
            "'method': 'xhtml', 'include-content-type': false(), 'escape-uri-attributes': false()"
        ),
        r#"<head><script>a&lt;b</script></head><a href="é"></a><input checked="checked" />"#
    );
}

#[test]
fn parameters_can_be_an_element() {
    let doc = doc(
        "<serialization-parameters xmlns='http://www.w3.org/2010/xslt-xquery-serialization'>\
         <item-separator value=', '/><use-character-maps><character-map character='1' map-string='one'/>\
         </use-character-maps></serialization-parameters>",
    );
    assert_eq!(values(&doc, "serialize(1 to 2, /*)"), "one, 2");
}

#[test]
fn what_cannot_be_done_is_refused() {
    for (arguments, code) in [
        ("//@k", "SENR0001"),
        ("map {}", "SENR0001"),
        ("/, map { 'method': 'pdf' }", "SEPM0016"),
        ("/, map { 'indent': 'yes' }", "XPTY0004"),
        ("/, map { 'encoding': 'none' }", "SESU0007"),
        ("/, map { 'encoding': 'us-ascii' }", "SERE0008"),
        ("/, map { 'version': '2.0' }", "SESU0013"),
        ("/, map { 'undeclare-prefixes': true() }", "SEPM0010"),
        ("/, map { 'normalization-form': 'NFX' }", "SESU0011"),
        ("/, map { 'use-character-maps': map { 'ab': 'c' } }", "SEPM0016"),
    ] {
        let error = doc("<é k='1'/>").evaluate(format!("serialize({arguments})")).unwrap_err();
        assert_eq!(error.code(), Some(code), "{arguments}: {error}");
    }
}
