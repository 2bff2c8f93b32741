//! What Schematron rules borrow from XSLT.

use std::fs;

use xpick::Rules;

use crate::folder_of;
use crate::rules::{messages, one_rule, paths, report, sch, tell};
use crate::{assert_mentions, doc, on_small_stack};

/// What `query` gives at the root element, beside these `definitions`.
fn value(definitions: &str, query: &str, xml: &str) -> String {
    messages(&report(&(definitions.to_owned() + &one_rule("/*", &tell(query))), xml)).concat()
}

fn function(result: &str, body: &str) -> String {
    let result = if result.is_empty() { String::new() } else { format!("as='{result}'") };
    format!("<xsl:function name='u:f' {result}><xsl:param name='p'/>{body}</xsl:function>")
}

#[test]
fn current_is_the_context_of_the_rule() {
    let body = one_rule("ref[../a/@id = current()/@to]", &tell("//a[@id = current()/@to]"));
    let found = report(
        &body,
        "<r><a id='1'>x</a><a id='2'>y</a><ref to='2'/><ref to='3'/><ref to='1'/></r>",
    );
    assert_eq!(messages(&found), ["y", "x"]);
}

#[test]
fn keys_find_nodes_by_any_of_their_values() {
    let keys = "<xsl:key name='k' match='a' use='tokenize(@id)'/><xsl:key name='k' match='@alias' use='.'/>";
    let xml = "<r><a id='1 2'>x</a><s><a id='2' alias='1'>y</a></s></r>";
    assert_eq!(
        value(keys, "key('k', ('2', '1')), '|', key('k', '2', s), '|', key('k', 2)", xml),
        "x y 1 | y |"
    );
    assert!(value(keys, "key('other', '1')", xml).contains("XTDE1260"));
    let found = report(&(keys.to_owned() + &one_rule("key('k', '2')/text()", &tell("."))), xml);
    assert_eq!(paths(&found), ["/r/a/text()", "/r/s/a/text()"]);
    let old = Rules::parse(&sch(
        "xslt",
        &("<xsl:key name='k' match='a' use='@id'/>".to_owned()
            + &one_rule("r", &tell("key('k', 2)"))),
    ));
    assert_eq!(messages(&old.unwrap().validate(doc(xml).root())), ["y"]);
}

#[test]
fn functions_recurse_and_convert() {
    let factorial = function(
        "xsd:integer",
        "<xsl:variable name='rest' select='u:f($p - 1)'/><xsl:choose><xsl:when test='$p le 1'>1</xsl:when>\
         <xsl:otherwise><xsl:value-of select='$p * $rest'/></xsl:otherwise></xsl:choose>",
    );
    assert_eq!(value(&factorial, "u:f(5) + 1, for-each(2 to 3, u:f#1)", "<r/>"), "121 2 6");
    assert!(
        value(&function("xs:integer", "<xsl:sequence select='$p'/>"), "u:f('a')", "<r/>")
            .contains("XPTY0004")
    );
    let several = function(
        "xs:string*",
        "<xsl:if test='$p'><xsl:text>a</xsl:text></xsl:if><xsl:value-of select='1 to 2' separator='-'/>",
    );
    assert_eq!(value(&several, "string-join((u:f(1), u:f(0)), '|')", "<r/>"), "a|1-2|1-2");
}

#[test]
fn text_with_no_type_is_a_node() {
    let untyped = function("", "<xsl:value-of select='$p'/>");
    let query = "boolean(u:f(false())), boolean(u:f('')), u:f('&lt;&amp;') instance of text(), u:f(2) * 2, u:f('&lt;')";
    assert_eq!(value(&untyped, query, "<r/>"), "true true true 4 <");
    let tree = "<xsl:variable name='v'>a<xsl:sequence select='1, 2, /r/b'/></xsl:variable>";
    assert_eq!(value(tree, "$v, count($v/b)", "<r><b>c</b></r>"), "a1 2c 1");
    let table = "<let name='t'>\n<u:c xmlns:u='urn:u' k='1'>x</u:c>\n<u:c xmlns:u='urn:u' k='2'>y</u:c>\n</let>";
    assert_eq!(value(table, "$t/u:c[@k = 2], $t", "<r/>"), "y xy");
}

#[test]
fn a_variable_is_worked_out_once_in_each_call() {
    let doubling = function(
        "xs:integer",
        "<xsl:variable name='a' select='u:f($p - 1)'/><xsl:variable name='b' select='u:f(0)'/>\
         <xsl:sequence select='if ($p = 0) then 1 else $a + $b * $a'/>",
    );
    assert_eq!(value(&doubling, "u:f(60)", "<r/>"), (1_u64 << 60).to_string());
}

#[test]
fn circles_are_errors() {
    on_small_stack(|| {
        assert!(
            value(&function("", "<xsl:sequence select='u:f($p)'/>"), "u:f(1)", "<r/>")
                .contains("recursion limit")
        );
        assert!(
            value("<let name='a' value='$b'/><let name='b' value='$a'/>", "$a", "<r/>")
                .contains("XTDE0640")
        );
        let key = "<xsl:key name='k' match='*' use=\"key('k', '1')\"/>";
        assert!(value(key, "key('k', '1')", "<r/>").contains("XTDE0640"));
    });
}

#[test]
fn the_rest_of_xslt_is_refused_with_its_place() {
    let cases = [
        (function("", "\n<xsl:for-each select='$p'/>"), "line 2"),
        (function("", "<made/>"), "<made> is not supported"),
        (
            function("", "<xsl:value-of select='1' disable-output-escaping='yes'/>"),
            "disable-output-escaping",
        ),
        (function("", "<xsl:sequence select='current()'/>"), "no function current"),
        (function("", "") + &function("", ""), "defined twice"),
        (function("xs:nothing", ""), "type"),
        ("<xsl:template match='/'/>".into(), "<xsl:template>"),
        ("<xsl:include href='more.xsl'/>".into(), "<xsl:include>"),
        ("<let name='v'><a b='{1}'/></let>".into(), "templates"),
        (one_rule("r", "<xsl:if test='a'/>"), "<xsl:if>"),
        (one_rule("r", "<assert test='a'><xsl:number/></assert>"), "<xsl:number>"),
        (one_rule("r", &tell("system-property('a')")), "no function"),
    ];
    for (body, words) in cases {
        assert_mentions(&Rules::parse(&sch("xslt2", &body)).unwrap_err(), &["line", words]);
    }
}

#[test]
fn only_files_in_the_folder_of_the_rules_are_opened() {
    let queries = [
        "document('lists/codes.xml')/c, doc('lists/codes.xml') is document(@list)",
        "count(document('')/*/*), doc-available('none.xml'), doc-available('../secret.xml')",
        "doc('../secret.xml')",
        "doc('https://example.org/codes.xml')",
    ];
    let rules = sch("xslt2", &one_rule("r", &queries.map(tell).concat()));
    let folder = folder_of(&[
        ("r/r.sch", &rules),
        ("r/lists/codes.xml", "<c>EUR</c>"),
        ("secret.xml", "<s>hidden</s>"),
    ]);
    let rules = Rules::open(folder.path().join("r/r.sch")).unwrap();
    let order = doc("<r list='lists/codes.xml'/>");
    let found = rules.validate(order.root());
    assert_eq!(messages(&found)[..2], ["EUR true", "2 false false"]);
    assert!(messages(&found)[2..].iter().all(|message| message.contains("FODC0002")), "{found}");

    fs::write(folder.path().join("r/lists/codes.xml"), "<c>EUR USD</c>").unwrap();
    assert_eq!(messages(&rules.validate(order.root()))[0], "EUR USD true");
}
