//! Queries.

use xpick::{Document, ErrorKind, Variable, XPath};

use crate::{assert_mentions, doc, on_small_stack, values};

const SHOP: &str = "<shop xml:lang='en-GB'><?pi one?><?other two?><a n='1' xml:id='x'>tea</a><a n='2.5'>jam</a><b><a n='10'/></b></shop>";

#[test]
fn expressions_give_their_values() {
    let doc = doc(SHOP);
    for (query, expected) in [
        ("//a[@n > 2]/@n", "2.5|10"),
        ("//a[1]/@n", "1|10"),
        ("//a[last()]/preceding-sibling::a[1]", "tea"),
        ("//a ! upper-case(.)", "TEA|JAM|"),
        ("sum(//@n) div 2", "6.75"),
        (
            "1 div 3, 7 idiv 2, 0.1 + 0.2, 1e6, -0e0",
            "0.3333333333333333333333333333|3|0.3|1.0E6|-0",
        ),
        ("9223372036854775807 + 1", "9223372036854775808"),
        ("//processing-instruction('pi'), //processing-instruction(other)", "one|two"),
        ("//node()[. instance of processing-instruction(pi)]", "one"),
        ("id('x y'), //a[lang('EN')]/@xml:id", "tea|x"),
        ("//a[matches(., '^j')]", "jam"),
        ("distinct-values(//a/name()), string-join(reverse(//@n), '+')", "a|10+2.5+1"),
        ("for $a in //a, $i in 1 to 2 return $a/@n[. < 2] * $i", "1|2"),
        ("let $m := map { 'k': //a[1] } return $m?k[1]/@n", "1"),
        ("sort(//a, (), function($a) { -$a/@n }) ! string(@n)", "10|2.5|1"),
        ("//a[@n = max(//@n)]/name(..)", "b"),
        ("function($n) { $n//*[a][1]/name(), $n[.//a[../*]]//a[last()]/@n }(/)", "shop|b|2.5|10"),
        ("//a[@n > //@n]/@n, //a[number(@n) = //@n[. > 2]]/@n", "2.5|10|2.5|10"),
        ("for $i in 1 to 2 return count(//a[$i]), 1 ! (true() or //a)", "2|1|true"),
        ("parse-xml('<x>new</x>')/x, parse-json('[1, 2]')?2", "new|2"),
        ("xs:date('2026-01-31') + xs:dayTimeDuration('P1D')", "2026-02-01"),
        ("if (//none) then //a[. > 1] ! function() { 1 }() else 'not run'", "not run"),
    ] {
        assert_eq!(values(&doc, query), expected, "{query}");
    }
}

#[test]
fn a_name_means_what_it_would_in_the_document() {
    let doc = doc(
        "<r xmlns='urn:d' xmlns:x='urn:x' xmlns:d='urn:d' xmlns:map='urn:m'><v>1</v><x:v>2</x:v><d:v>3</d:v><v xmlns=''>4</v><map:v>5</map:v><v xmlns='urn:x' x:k='6'>7</v></r>",
    );
    let bound = XPath::builder().namespace("x", "urn:d").namespace("map", "urn:x");
    for (builder, query, expected) in [
        (XPath::builder(), "//v", "1|3|4|7"),
        (XPath::builder(), "//x:v, //@x:k, //@k", "2|7|6"),
        (XPath::builder(), "//map:*, map:size(map {})", "5|0"),
        (XPath::builder(), "//Q{}v, //nobody:v, count(//*:v)", "4|6"),
        (bound.clone(), "//x:v, //map:v, map:size(map {})", "1|3|2|7|0"),
        (XPath::builder().namespace("", "urn:x"), "//v, //Q{}v", "2|7|4"),
        (XPath::builder().exact_names(true), "//v", "4"),
    ] {
        assert_eq!(values(&doc, builder.build(query).unwrap()), expected, "{query}");
        let in_function = format!("function($node) {{ $node ! ({query}) }}(.)");
        assert_eq!(values(&doc, builder.build(&in_function).unwrap()), expected, "{in_function}");
    }
    assert_eq!(doc.unknown_prefixes(&XPath::new("//x:v | //nobody:v").unwrap()), ["nobody"]);
    assert_eq!(
        XPath::builder().exact_names(true).build("//x:v").unwrap_err().code(),
        Some("XPST0081")
    );
}

#[test]
fn keywords_are_names_too() {
    let keywords = "ancestor and array as attribute cast child comment div element else eq every except following for \
        function ge idiv if in instance intersect is item let map mod namespace node of or parent return satisfies self \
        some switch text then to treat union";
    for word in keywords.split(' ') {
        let doc = doc(&format!(
            "<r xmlns:p='urn:p' xmlns:{word}='urn:w'><{word} {word}='1'/><p:{word}>2</p:{word}><{word}:a>3</{word}:a></r>"
        ));
        let query = format!(
            "/r/{word}/@{word}, //p:{word}, /r/Q{{urn:p}}{word}, (/r/*:{word})[2], //{word}:a, /r/{word}:*, 'p:{word}'"
        );
        assert_eq!(values(&doc, &query), format!("1|2|2|2|3|3|p:{word}"));
        let bound = XPath::builder().exact_names(true).namespace(word, "urn:p");
        assert_eq!(
            values(&doc, bound.build(&format!("function($r) {{ $r/{word}:{word} }}(/r)")).unwrap()),
            "2"
        );
    }
}

#[test]
fn variables_are_values_and_never_query_text() {
    let doc = doc(SHOP);
    let query = XPath::new("//a[. = $v or @n = $n]/@n").unwrap();
    assert_eq!(values(&doc, query.with("v", "' or '1' = '1").with("n", 10)), "10");
    assert_eq!(values(&doc, query.with("v", ["tea", "jam"]).with("n", 0.5)), "1|2.5");
    assert_eq!(
        values(
            &doc,
            XPath::new("$v + 1, $v = '07', for $v in 1 return $v")
                .unwrap()
                .with("v", Variable::untyped("07"))
        ),
        "8|true|1"
    );
    assert_eq!(
        values(
            &doc,
            XPath::new("for-each((1, 2), function($x) { $x * $k + $k })").unwrap().with("k", 2)
        ),
        "4|6"
    );
    assert_mentions(&doc.select(query.with("v", 1)).unwrap_err(), &["$n", "XPST0008"]);
}

#[test]
fn errors_have_codes_and_places() {
    let doc = doc(SHOP);
    for (query, code, mention) in [
        ("//a[", "XPST0003", "column"),
        ("", "XPST0003", "empty"),
        ("//", "XPST0003", "step"),
        ("//a[nope(.)]", "XPST0017", "nope"),
        ("format-number(1)", "XPST0017", "format-number takes 2 or 3"),
        ("//a[matches(., '(')]", "FORX0002", "column 16"),
        ("function() { name() }()", "XPDY0002", "no context item"),
        ("p:f()", "XPST0081", "prefix p"),
        ("//schema-element(a)", "XPST0008", "schema"),
        ("//namespace::*", "XPST0010", "xpath1"),
        ("contains(//a, 'x')", "XPTY0004", "xpath1"),
        ("//a[. > 1]", "FORG0001", "/shop/a[1]"),
        ("'1' = 1", "XPTY0004", "xpath1"),
        ("doc('testdata/router.xml')", "FODC0002", "ever opened"),
    ] {
        let error = doc.evaluate(query).unwrap_err();
        assert_eq!(
            (error.kind(), error.code()),
            (ErrorKind::XPath, Some(code)),
            "{query}: {error}"
        );
        assert_mentions(&error, &[mention]);
    }
    assert_mentions(&doc.select("count(//a)").unwrap_err(), &["evaluate"]);
}

#[test]
fn xpath1_converts_where_31_refuses() {
    let doc = doc("<r xmlns:p='urn:p'><a>x1</a><a>2</a></r>");
    for (query, expected) in [
        ("contains(//a, 'x'), string(//a), //a + 1, //a[. > 1]", "true|x1|NaN|2"),
        (
            "1 div 0, -1 div 0, 1000000 * 1000000, 0.0000001, -0, 1 div 3",
            "Infinity|-Infinity|1000000000000|0.0000001|0|0.3333333333333333",
        ),
        (
            "'1' = 1, '10' < '9', //none = false(), true() > 0, concat(1, true())",
            "true|false|true|true|1true",
        ),
        ("count(//namespace::*), name(/r/a[1]/namespace::p/..), /r/namespace::p", "6|a|urn:p"),
    ] {
        assert_eq!(
            values(&doc, XPath::builder().xpath1(true).build(query).unwrap()),
            expected,
            "{query}"
        );
    }
}

#[test]
fn large_queries_run_or_are_refused_without_overflow() {
    on_small_stack(|| {
        let doc = doc(SHOP);
        let nested = |levels: usize| format!("{}1{}", "(".repeat(levels), ")".repeat(levels));
        for (query, expected) in [
            (nested(256), Ok("1")),
            (format!("'{0}' (: {0} :) ! 1", "(".repeat(50)), Ok("1")),
            (vec!["1"; 8000].join("+"), Ok("8000")),
            (format!("count(//a[{}])", vec!["@n=1"; 3000].join(" or ")), Ok("1")),
            (format!("count(/*{})", "/.".repeat(10_000)), Ok("1")),
            ("if (0) then 0 else ".repeat(1000) + "1", Ok("1")),
            ("let $x := 1 return ".repeat(200) + "$x", Ok("1")),
            (format!("function() {{ {} }}()", vec!["1"; 200].join("+")), Ok("200")),
            (format!("count(/*[//b{}])", "=>count()".repeat(240)), Ok("1")),
            (format!("{}1 1{}", "if (".repeat(14), ")".repeat(14)), Err("syntax error")),
            (nested(257), Err("nesting limit of 256")),
            (nested(5000), Err("nesting limit of 256")),
            (
                format!("count({}{}{})", "(".repeat(14), vec!["1"; 5000].join(","), ")".repeat(14)),
                Ok("5000"),
            ),
            ("let $x := 1 return ".repeat(1000) + "$x", Err("nesting limit")),
            (format!("1{}", "=>abs()".repeat(1000)), Err("nesting limit")),
            (" ".repeat(70_000) + "1", Err("length limit")),
        ] {
            match (doc.extract::<String>(&query), expected) {
                (Ok(value), Ok(expected)) => assert_eq!(value, expected),
                (Err(error), Err(limit)) => assert_mentions(&error, &[limit]),
                (found, _) => panic!("{query:.40}: {found:?}"),
            }
        }
    });
}

#[test]
fn steps_bound_the_work_and_show_that_it_stays_linear() {
    let within = |doc: &Document, query: &str, steps| {
        XPath::builder()
            .max_steps(steps)
            .build(query)
            .and_then(|xpath| doc.extract::<String>(xpath))
    };
    let wide = doc(&format!("<r>{}</r>", "<a k='1'><b/></a>".repeat(2000)));
    let deep = doc(&("<a>".repeat(1000) + "<b/>" + &"</a>".repeat(1000)));
    for (doc, query, steps, expected) in [
        (&wide, "count(//a/following-sibling::a[1])", 20_000, "1999"),
        (&wide, "count(//a/preceding-sibling::a[@k][1])", 30_000, "1999"),
        (&wide, "count(//a/following-sibling::*) + count(//b/preceding::a)", 40_000, "3998"),
        (&wide, "count(//a/preceding-sibling::*) + count(//b/following::a)", 40_000, "3998"),
        (&wide, "count(//a[following-sibling::a][//b])", 30_000, "1999"),
        (&wide, "count(//a[@k = sum(//@k) div count(//a)])", 50_000, "2000"),
        (&wide, "count(//a[@k = //b]) + count(//a[//b >= @k])", 80_000, "0"),
        (&wide, "//@k = //b or //@k != //@k or //@k < //b", 100_000, "false"),
        (&wide, "count(//a[. is (//a[b])[last()]])", 40_000, "1"),
        (&wide, "exists(//a/b) and (//b)[1]", 50, "true"),
        (&deep, "count(//a//a//b) + count(//a/ancestor::a)", 20_000, "1000"),
        (&deep, "exists(//a//a//c)", 10_000, "false"),
    ] {
        assert_eq!(within(doc, query, steps).unwrap(), expected, "{query}");
        assert_eq!(within(doc, query, 2).unwrap_err().kind(), ErrorKind::Limit);
    }
    let doubling = "let $s := 'sixteen letters.' return ".to_owned()
        + &"let $s := concat($s, $s) return ".repeat(60)
        + "$s";
    for query in ["count(//a[count(following::*) > 0])", "count(1 to 10000000)", &doubling] {
        assert_mentions(&within(&wide, query, 100_000).unwrap_err(), &["max_steps"]);
    }
    assert_eq!(
        within(&wide, "count(//a[matches(@k, '^\\d$')][xs:int(@k) = abs(-1)])", 200_000).unwrap(),
        "2000"
    );
    let grown = |step: &str| {
        format!(
            "let $v := [2] return {}count(string-join(data($v)))",
            format!("let $v := {step} return ").repeat(60)
        )
    };
    for query in [
        grown("[$v, $v]"),
        grown("$v * $v"),
        grown("string-join(($v, $v))"),
        grown("replace(string-join($v), '.', '$0$0')"),
        grown("serialize(($v, $v))"),
        "let $f := function($f, $n) { if ($n = 0) then 0 else $f($f, $n - 1) + $f($f, $n - 1) } return $f($f, 60)".into(),
        "matches('aa', '(a)\\1')".into(),
    ] {
        assert_mentions(&within(&wide, &query, 100_000).unwrap_err(), &["max_steps"]);
    }
}

#[test]
fn threads_query_one_document() {
    let doc =
        doc(&format!("<r>{}</r>", (0..400).map(|n| format!("<a n='{n}'/>")).collect::<String>()));
    let direct = XPath::new("//a[@n = $n]/@n").unwrap();
    std::thread::scope(|scope| {
        for thread in 0..4 {
            let (doc, direct) = (&doc, &direct);
            scope.spawn(move || {
                for n in thread * 10..thread * 10 + 10 {
                    assert_eq!(doc.extract::<i32>(direct.with("n", n)).unwrap(), n);
                    assert_eq!(
                        doc.extract::<i32>(format!(
                            "filter(//a, function($a) {{ $a/@n = {n} }})/@n"
                        ))
                        .unwrap(),
                        n
                    );
                }
            });
        }
    });
}

#[test]
fn explain_shows_the_route() {
    let explained = |query| XPath::new(query).unwrap().explain();
    assert!(
        explained("//a[@n = $n]")
            .ends_with("route: direct\nplan: root/descendant::a[(./attribute::n = $n)]")
    );
    assert!(explained("resolve-uri(@a, @b)").contains("direct, with xee for resolve-uri()"));
    assert!(
        explained("sort(//a, (), string#1)")
            .ends_with("direct\nplan: sort(root/descendant::a, (), string#1)")
    );
}
