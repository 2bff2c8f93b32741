//! Edits that compute: setting, ensuring, moving, copying, sorting and stripping namespaces.

use xpick::{Document, Result, Variable, XPath};

use crate::{assert_mentions, doc};

#[track_caller]
fn after<T>(xml: &str, edit: impl FnOnce(&mut Document) -> Result<T>) -> String {
    let mut doc = doc(xml);
    edit(&mut doc).unwrap();
    doc.to_string()
}

#[track_caller]
fn refused<T>(xml: &str, edit: impl FnOnce(&mut Document) -> Result<T>, parts: &[&str]) {
    let mut doc = doc(xml);
    assert_mentions(&edit(&mut doc).err().expect("the edit was made"), parts);
    assert_eq!(doc.to_string(), xml);
}

#[test]
fn computed_values_see_the_document_as_it_was() {
    let xml = "<r><n k='a'>3</n><n k='b'>4</n></r>";
    assert_eq!(
        after(xml, |doc| doc.set_each("//n", "sum(//n) * 1000000 + last() - position()")),
        "<r><n k='a'>7000001</n><n k='b'>7000000</n></r>"
    );
    assert_eq!(
        after(xml, |doc| doc.set_each("//@k", "(//@k)[2] || .")),
        "<r><n k='ba'>3</n><n k='bb'>4</n></r>"
    );
    refused(xml, |doc| doc.set_each("//n", "following-sibling::n"), &["nothing", "/r/n[2]"]);
    refused(xml, |doc| doc.set_each("//n", "//n"), &["2 items", "/r/n[1]"]);
    refused(xml, |doc| doc.set_each("//n", "[1]"), &["no text"]);
    refused(xml, |doc| doc.set_each("//n", "@k * 2"), &["not a number"]);
}

#[test]
fn ensure_makes_what_is_missing_and_no_more() {
    let path = XPath::new("/c/group[name = $name and 7 = @id]/entry[. = 'x']/@on").unwrap();
    let ensure =
        |doc: &mut Document| doc.ensure_text(path.with("name", Variable::untyped("<'a'>")), true);
    let made = after("<c>\n\t<group id='1'/>\n</c>", ensure);
    assert_eq!(
        made,
        "<c>\n\t<group id='1'/>\n\t<group id='7'>\n\t\t<name>&lt;'a'&gt;</name>\n\t\t<entry on='true'>x</entry>\n\t</group>\n</c>"
    );
    assert_eq!(after(&made, ensure), made);
    assert_eq!(
        after("<c><a/><a/></c>", |doc| doc.ensure("/c/a[2]/b").map(drop)),
        "<c><a/><a><b/></a></c>"
    );
}

#[test]
fn ensure_spells_names_for_their_namespaces() {
    let bound = |path| {
        XPath::builder().namespace("p", "urn:p").namespace("q", "urn:q").build(path).unwrap()
    };
    assert_eq!(
        after("<c xmlns='urn:p'/>", |doc| doc.ensure(bound("/p:c/p:a/q:b")).map(drop)),
        "<c xmlns='urn:p'><a><q:b xmlns:q='urn:q'/></a></c>"
    );
    assert_eq!(
        after("<c xmlns='urn:p'/>", |doc| doc.ensure("/c/Q{}a").map(drop)),
        "<c xmlns='urn:p'><a xmlns=''/></c>"
    );
}

#[test]
fn ensure_says_why_it_cannot() {
    let cases = [
        ("/c/a", "matches 2"),
        ("/c/a/z", "any of 2"),
        ("//z", "child steps"),
        ("/c/z[2]", "predicate"),
        ("/c/z[@k > 1]", "predicate"),
        ("/c/z/*", "cannot be made"),
        ("/other/z", "<c>"),
        ("/c/z[@k = 1 and @k = 2]", "does not match"),
        ("/c/z[@k = 'old']/@k", "does not match"),
        ("/c/p:z", "prefix p"),
        ("/c", "child elements"),
    ];
    for (path, reason) in cases {
        refused("<c><a/><a/></c>", |doc| doc.ensure_text(path, "new"), &[reason]);
    }
}

#[test]
fn moves_and_copies_keep_order_layout_and_namespaces() {
    let xml = "<r>\n  <in xmlns:p='u'>\n    <p:t p:k='1'/>\n    <t/>\n  </in>\n  <out/>\n</r>";
    assert_eq!(
        after(xml, |doc| doc.move_each("//in/*", "../../out")),
        "<r>\n  <in xmlns:p='u'>\n  </in>\n  <out>\n    <p:t xmlns:p='u' p:k='1'/>\n    <t/>\n  </out>\n</r>"
    );
    assert!(
        after(xml, |doc| doc.move_each("//@p:k", "/r/out"))
            .contains("<p:t/>\n    <t/>\n  </in>\n  <out xmlns:p='u' p:k='1'/>")
    );
    refused(xml, |doc| doc.move_each("//in", "t"), &["into itself"]);
    refused(xml, |doc| doc.copy_each("//t", "/r/*"), &["2 items"]);
    refused("<r><a k='1'/><a k='2'/></r>", |doc| doc.move_each("//@k", "/r"), &["already"]);

    let (other, from_other) = (doc("<o><i>1</i><i>2</i></o>"), XPath::new("$o//i").unwrap());
    assert_eq!(
        after("<r><l/></r>", |doc| doc.copy_each(from_other.with("o", other.root()), "r/l")),
        "<r><l><i>1</i><i>2</i></l></r>"
    );
    refused(
        "<r/>",
        |doc| doc.move_each(from_other.with("o", other.root()), "/r"),
        &["another document"],
    );
}

#[test]
fn sorting_is_stable_and_numeric_where_it_can_be() {
    let sorted = |items: &str, key: &str| {
        let xml: String = items.split(',').map(|item| format!("<i>{item}</i>")).collect();
        crate::values(
            &doc(&after(&format!("<r>{xml}</r>"), |doc| doc.sort_each("//i", key))),
            "//i",
        )
    };
    assert_eq!(sorted("10,9,,-1, 9.0", "."), "|-1|9| 9.0|10");
    assert_eq!(sorted("10,9,x", "."), "10|9|x");
    assert_eq!(
        sorted("9007199254740993,9007199254740992", "."),
        "9007199254740992|9007199254740993"
    );
    assert_eq!(sorted("b 1,a 10,a 9", "tokenize(.)"), "a 9|a 10|b 1");
    assert_eq!(sorted("a,b,c", "-position()"), "c|b|a");
    assert_eq!(
        after("<r><g><i>2</i><i>1</i></g><g><i>b</i><x/><i>a</i></g></r>", |doc| doc
            .sort_each("//i", ".")),
        "<r><g><i>1</i><i>2</i></g><g><i>a</i><x/><i>b</i></g></r>"
    );
    refused("<r b='1' a='2'/>", |doc| doc.sort_each("//@*", "name()"), &["only elements"]);
}

#[test]
fn stripping_namespaces_merges_no_attributes() {
    let xml = "<p:a xmlns:p='u'\n  p:k='1'><b xmlns='v' xml:space='preserve'><q:c></q:c></b></p:a>";
    assert_eq!(
        after(xml, Document::strip_namespaces),
        "<a\n  k='1'><b xml:space='preserve'><c></c></b></a>"
    );
    refused(
        "<p:a xmlns:p='u' k='1' p:k='2'><p:b/></p:a>",
        Document::strip_namespaces,
        &["k and p:k"],
    );
}
