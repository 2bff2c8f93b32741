//! Functions as values, the library beyond the core, and what goes into and out of a query.

use xpick::{Document, Error, ErrorKind, Item, Node, ParseOptions, Variable, XPath};

use crate::{assert_mentions, doc, on_small_stack, values};

const DATA: &str = "<r xmlns:p='urn:a'><n> 4 </n><n>x</n><n>7</n><p k='b'>pear</p><p k='a'>fig</p><p k='b'>pear</p><p:q/></r>";

#[track_caller]
fn assert_values(cases: &[(&str, &str)]) {
    let doc = doc(DATA);
    for (query, expected) in cases {
        let items = doc.evaluate(*query).unwrap_or_else(|error| panic!("{query}: {error}"));
        assert_eq!(
            items.iter().map(Item::text).collect::<Vec<_>>().join("|"),
            *expected,
            "{query}"
        );
    }
}

#[test]
fn functions_are_values_under_the_same_rules() {
    assert_values(&[
        (
            "for-each(//p:q, function($q) { $q/string-join(preceding-sibling::p, ',') })",
            "pear,fig,pear",
        ),
        ("filter(//n, function($n) { $n castable as xs:integer and xs:integer($n) gt 5 })", "7"),
        ("filter(//n, function($n) { number($n) > 5 })", "7"),
        ("for-each(//n[1], function($n) { $n/normalize-space(), 1 != (1 to 2) })", "4|true"),
        (
            "(//p ! name#0)[2](), (//p ! position#0) ! .(), function-lookup(xs:QName('fn:count'), 1)(//p)",
            "p|1|2|3|3",
        ),
        (
            "/r ! concat(name(), ?, ?)('-', 1), let $f := concat#3 return ('a' => $f(?, 'c'))('b')",
            "r-1|abc",
        ),
        ("let $add := function($a) { function($b) { $a + $b } } return $add(1)(2)", "3"),
        ("function($n as xs:integer) as xs:double { $n }(//n[1]) instance of xs:double", "true"),
        (
            "upper-case#1 instance of function(xs:string) as xs:string, [1] instance of array(xs:string)",
            "true|false",
        ),
        (
            "(/) instance of document-node(element(r)), //p[1] instance of element(p, xs:string)",
            "true|false",
        ),
        ("sort(//p), sort(//p, (), function($p) { $p/@k })/@k", "fig|pear|pear|b|a|b"),
        (
            "sort((2, xs:double('NaN'), 1.5)), distinct-values((//p, 1, 1.0, 1e0)), index-of(//p, 'pear')",
            "NaN|1.5|2|pear|fig|1|1|3",
        ),
        (
            "map:merge(//p ! map { string(@k): string() }, map { 'duplicates': 'combine' })",
            r#"map{"b":("pear","pear"),"a":"fig"}"#,
        ),
        (
            "array:fold-left([1, 2], [], function($all, $n) { array:append($all, $n * 2) }), apply(concat#2, [1, 2])",
            "[2,4]|12",
        ),
        (
            "random-number-generator(1)?next()?number < 1, count(random-number-generator()?permute(1 to 9))",
            "true|9",
        ),
    ]);
}

#[test]
fn values_keep_their_digits_and_casts_follow_the_standard() {
    assert_values(&[
        (
            "//n[1] castable as xs:integer, xs:decimal(//n[1]) + 1, xs:boolean(' true '), 6 to //n[3]",
            "true|5|true|6|7",
        ),
        (
            "'infinity' castable as xs:double, '1e3' castable as xs:decimal, '1_0' castable as xs:decimal",
            "false|false|false",
        ),
        (
            "0.1e0 + 0.2e0, number('48.858370123456789'), round(48.858370123456789e0, 14)",
            "0.30000000000000004|48.85837012345679|48.85837012345679",
        ),
        (
            "xs:decimal(0.1e0), xs:integer(1e20), xs:float(0.1), xs:float('NaN') gt 1",
            "0.1|100000000000000000000|0.1|false",
        ),
        (
            "xs:dateTime('2026-01-02T03:04:05.123456789Z') + xs:dayTimeDuration('PT0.000000001S')",
            "2026-01-02T03:04:05.12345679Z",
        ),
        (
            "xs:time('00:00:01.000001') - xs:time('00:00:00'), seconds-from-time(xs:time('00:00:01.000001'))",
            "PT1.000001S|1.000001",
        ),
        ("string(node-name(//p:q)), nilled(/r), path(//p[2]/@k)", "p:q|false|/Q{}r[1]/Q{}p[2]/@k"),
    ]);
}

#[test]
fn numbers_and_dates_are_formatted() {
    assert_values(&[
        (
            "format-number(1234.5, '#,##0.00'), format-number(-0.256, '0.0%;(0.0%)'), format-number(12345, '0.00e0')",
            "1,234.50|(25.6%)|1.23e4",
        ),
        (
            "format-integer(1994, 'I'), format-integer(28, 'a'), format-integer(121, 'Ww;o'), format-integer(22, '001;o')",
            "MCMXCIV|ab|One Hundred and Twenty-First|022nd",
        ),
        (
            "format-date(xs:date('2026-03-07'), '[FNn,*-3], [D1o] [MNn] [Y01] [[[W]]]')",
            "Sat, 7th March 26 [10]",
        ),
        (
            "format-dateTime(xs:dateTime('2026-03-07T15:04:05.5-05:30'), '[h]:[m]:[s].[f001] [PN] [Z] [Z0000]')",
            "3:04:05.500 PM -05:30 -0530",
        ),
        ("format-time(xs:time('09:00:00'), '[H01][Z]', 'de', (), ())", "[Language: en]09"),
    ]);
}

#[test]
fn patterns_follow_xpath_and_take_linear_time() {
    assert_values(&[
        (
            r"matches('a_b', '^\w+$'), matches('é', '^\w$'), matches('e', '[a-z-[aeiou]]'), matches('λ', '\p{IsGreek}')",
            "false|true|false|true",
        ),
        (
            r"matches('A', 'a', 'i'), matches('a', '\p{Lu}', 'i'), matches('a.', 'a .', 'x'), matches('ab', 'a.', 'q')",
            "true|false|true|false",
        ),
        (
            r"replace('ab cd', '(\w)(\w)', '$2$1\$'), tokenize('a, b,c', ',\s*'), replace('aab', '(a)\1', '[$1]')",
            "ba$ dc$|a|b|c|[a]b",
        ),
        (r"analyze-string('x12', '((\d)\d)')//*[@nr] ! (@nr || '=' || .)", "1=12|2=1"),
        ("matches(string-join((1 to 5000) ! 'a'), '^(a|aa)+(a+)+b')", "false"),
    ]);
}

#[test]
fn json_goes_to_xml_and_back() {
    assert_values(&[
        (
            r#"json-to-xml('{"a": [1.50, null], "b": "\u00e9\n"}') ! (//*:number, xml-to-json(.))"#,
            r#"1.50|{"a":[1.5,null],"b":"é\n"}"#,
        ),
        (
            r#"parse-json('{"a": 1, "a": 2}')?a, serialize(map { 'a': [true(), ()] }, map { 'method': 'json' })"#,
            r#"1|{"a":[true,null]}"#,
        ),
    ]);
}

#[test]
fn ids_and_files_are_known() {
    let linked =
        doc("<!DOCTYPE r [<!ATTLIST a to IDREFS #IMPLIED>]><r><a to='x y'/><a to='z'/></r>");
    assert_eq!(values(&linked, "idref('y')"), "x y");
    let opened = Document::open("testdata/pom.xml").unwrap();
    assert_eq!(
        values(
            &opened,
            "(base-uri(/*), document-uri(/)) ! matches(., '^file:///.*/testdata/pom.xml$')"
        ),
        "true|true"
    );
    let based = ParseOptions::new()
        .source_path("/a b/c.xml")
        .parse("<r xml:base='d/'><e xml:base='f'/></r>")
        .unwrap();
    assert_eq!(values(&based, "base-uri(//e)"), "file:///a%20b/d/f");
}

#[test]
fn maps_arrays_and_made_nodes_come_back_as_what_they_are() {
    let doc = doc("<e><m>&lt;p xmlns='urn:d'>&lt;v>7&lt;/v>&lt;/p></m></e>");
    let items = doc.evaluate("map { 'k': [//m, (1, 2)] }").unwrap();
    let members = items[0].as_map().unwrap()[0].1[0].as_array().unwrap();
    assert_eq!(
        (members[0][0].as_node(), members[1][1].as_i64()),
        (doc.first("//m").unwrap(), Some(2))
    );

    #[derive(serde::Deserialize)]
    struct Inner<'a> {
        v: &'a str,
    }
    assert_eq!(doc.extract::<Inner>("parse-xml(//m)/p").unwrap().v, "7");
    let made = || doc.first("parse-xml(//m)//v").unwrap().unwrap();
    assert_eq!((made().path().as_str(), made().extract::<u8>("/p/v").unwrap()), ("/p/v", 7));
    assert!(
        std::ptr::eq(made().document(), made().document()),
        "asking again must keep no second copy"
    );
    // Each document has its own root, however the plan hoists it.
    assert_eq!(
        values(&doc, "(/, parse-xml('<a><b/><b/></a>'))//*[count(//*) = 3] ! name()"),
        "a|b|b"
    );

    let names = "parse-xml('<r>' || string-join((1 to 70000) ! ('<n' || . || '/>')) || '</r>')";
    assert_eq!(doc.evaluate(names).unwrap_err().kind(), ErrorKind::Limit);
    assert_mentions(
        &doc.clone().edit("parse-xml(//m)/p", |p| p.remove()).unwrap_err(),
        &["another document"],
    );
}

#[test]
fn a_variable_holds_nodes_of_any_document() {
    let (mut order, table) =
        (doc("<o><l k='b'/><l k='a'/></o>"), doc("<t><e k='a'>1</e><e k='b'>2</e></t>"));
    let join = XPath::new("for $l in //l return $table//e[@k = $l/@k]").unwrap();
    let mut entries = table.select("//e").unwrap();
    entries.reverse();
    assert_eq!(order.select(join.with("table", table.root())).unwrap(), entries);

    let union = XPath::new("count($own | //l | $other), $own[1] is //l[1]").unwrap();
    assert_eq!(
        values(&order, union.with("own", order.select("//l").unwrap()).with("other", entries)),
        "4|true"
    );

    let first = Variable::from(order.first("//l").unwrap());
    order.edit(xpick::Query::from("$n").with("n", first), |l| l.remove()).unwrap();
    assert_eq!(order.to_string(), "<o><l k='a'/></o>");

    let made = order.evaluate("map { 'on': xs:date('2026-01-31') }").unwrap();
    assert_eq!(values(&table, xpick::Query::from("month-from-date($m?on)").with("m", made)), "1");
}

#[test]
fn the_caller_adds_functions() {
    fn is_shareable(_: &(impl Send + Sync)) {}
    let builder = XPath::builder()
        .namespace("my", "urn:mine")
        .function("shout", 1, |arguments: &[Vec<Item>]| Ok(arguments[0][0].text().to_uppercase()))
        .function("my:up", 1, |arguments| {
            Ok(Variable::from(arguments[0][0].as_node().and_then(Node::parent)))
        })
        .function("fail", 0, |_| Err::<bool, _>(Error::other("no luck")));
    let (doc, query) =
        (doc(DATA), builder.build("for-each(//p[2], shout#1), my:up(//p[1]) is /r").unwrap());
    is_shareable(&query);
    assert_eq!(values(&doc, query), "FIG|true");
    assert_mentions(
        &doc.evaluate(builder.build("1 + fail()").unwrap()).unwrap_err(),
        &["column 5", "fail()", "no luck"],
    );
    assert_eq!(builder.build("shout()").unwrap_err().code(), Some("XPST0017"));
    assert_mentions(&builder.function("no:f", 0, |_| Ok(1)).build("1").unwrap_err(), &["no:f"]);
}

#[test]
fn runaway_recursion_and_deep_values_are_limit_errors() {
    on_small_stack(|| {
        let doc = doc("<r/>");
        for query in [
            "let $f := function($f) { 1 + $f($f) } return $f($f)",
            "let $f := function($f) { for-each($f, $f) } return $f($f)",
            "fold-left(1 to 100000, [], function($a, $n) { [$a] })",
            "fold-left(1 to 100000, abs#1, function($f, $n) { function($x) { $f($x) } })",
            "parse-json(string-join((1 to 100000) ! '['))",
            "matches('', string-join((1 to 100000) ! '('))",
        ] {
            for builder in [XPath::builder(), XPath::builder().max_steps(1 << 40)] {
                assert_eq!(
                    doc.evaluate(builder.build(query).unwrap()).unwrap_err().kind(),
                    ErrorKind::Limit,
                    "{query}"
                );
            }
        }
        let deep = "fold-left(1 to 500, [], function($a, $n) { [$a] }) ! (., deep-equal(., .))";
        assert_eq!(values(&doc, deep), format!("{}{}|true", "[".repeat(501), "]".repeat(501)));
        assert_eq!(
            values(
                &doc,
                "let $f := function($f, $n) { if ($n) then 1 + $f($f, $n - 1) else 0 } return $f($f, 5000)"
            ),
            "5000"
        );
    });
}
