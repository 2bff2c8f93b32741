//! Queries do no more work than they need to, and give the same for it. Work is counted, not timed.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use xpick::{Document, Item, Reader, XPath};

use crate::generate::{pick, seeds};
use crate::{doc, on_small_stack, values};

fn numbered(count: usize) -> Document {
    let items: String =
        (0..count).map(|number| format!("<a k='{number}'><n>{}</n></a>", number % 7)).collect();
    doc(&format!("<r>{items}</r>"))
}

/// `same(x)` gives `x`. No query can see through it, so it is neither hoisted nor stopped early.
fn with_opaque_function(query: &str, calls: Arc<AtomicUsize>) -> XPath {
    let same = move |arguments: &[Vec<Item>]| {
        calls.fetch_add(1, Ordering::Relaxed);
        Ok(xpick::Variable::from(arguments[0].clone()))
    };
    XPath::builder().function("same", 1, same).build(query).unwrap()
}

#[test]
fn a_reader_stops_where_it_has_seen_enough() {
    let doc = numbered(200);
    for path in [
        "following-sibling::a[same(1) = 1]",
        "following-sibling::a[same(1) = 1]/n",
        "preceding-sibling::a[same(1) = 1]/n",
        "following::a[same(1) = 1]/@k",
        "preceding::a[same(1) = 1]",
        "../a[same(1) = 1]/n/string()",
        "(following::n[same(1) = 1] | preceding::n[same(1) = 1])",
        "(for $a in following-sibling::a return same($a))",
        "(following-sibling::a ! same(n))",
    ] {
        for reader in [
            "exists(E)",
            "E != 'x'",
            "'x' != E",
            "head(E)",
            "(E)[2]",
            "let $n := 2 return (E)[$n]",
            "(E)[position() <= 3]",
            "subsequence(E, 2, 2)",
            "some $x in E satisfies $x",
        ] {
            let query = format!("count(/r/a[100] ! ({}))", reader.replace('E', path));
            let calls = Arc::new(AtomicUsize::new(0));
            doc.evaluate(with_opaque_function(&query, calls.clone())).unwrap();
            let calls = calls.load(Ordering::Relaxed);
            assert!((1..=20).contains(&calls), "{calls} calls in {query}");
        }
    }
}

#[test]
fn what_a_loop_does_not_change_takes_linear_steps() {
    let doc = numbered(2000);
    for (query, expected) in [
        ("let $all := //n return count($all[. > avg($all)])", "1142"),
        ("count(//a[n = max(../a/n)])", "285"),
        ("count(//a[following-sibling::a[position() <= 2]/@k = 7])", "2"),
        ("count(//a[following-sibling::a/n])", "1999"),
        ("count(//a[let $rest := following-sibling::a return exists($rest)])", "1999"),
        (
            "let $all := //a return count(for $i in 1 to count($all) return $all[position() = $i])",
            "2000",
        ),
        ("let $even := //@k[. mod 2 = 0]/string() return count(//a[@k = $even])", "1000"),
        (
            "let $odd := //@k[. mod 2 = 1]/number() return count(//a[some $k in $odd satisfies $k = @k])",
            "1000",
        ),
        ("let $all := //a return count(for $a in $all return $all[@k = $a/@k])", "2000"),
        ("count(for $a in //a return //*[n = '0' and @k = $a/@k])", "286"),
    ] {
        let xpath = XPath::builder().max_steps(200_000).build(query).unwrap();
        assert_eq!(values(&doc, &xpath), expected, "{query}");
    }
}

#[test]
fn hoisted_and_indexed_loops_give_what_plain_ones_give() {
    let mut found = 0;
    for (seed, mut rng) in seeds(12) {
        let texts = ["1", "2", "2.0", "10", "-0", "0", "NaN", "9007199254740993", "x"];
        let texts = &texts[..if seed % 2 == 0 { 8 } else { 9 }];
        let mut item =
            || format!("<a k='{}'><n>{}</n></a>", pick(&mut rng, texts), pick(&mut rng, texts));
        let groups: String = (0..3)
            .map(|_| format!("<g>{}</g>", (0..9).map(|_| item()).collect::<String>()))
            .collect();
        let doc = doc(&format!("<r>{groups}</r>"));
        for _ in 0..40 {
            let value = ["@k", "n", "(@k, n)", "string(n)", "number(@k)", "string-length(n)"];
            // `«` and `»` stand around what the plain form hides from the planner.
            let query = pick(
                &mut rng,
                &[
                    "//a[X = «//a/Y»]",
                    "//a[X OP «../a/Y»]",
                    "let $all := //a/Y return //a[X OP «$all»]",
                    "let $all := //a return for $b in $all return $all[X = «$b/Y»]",
                    "for $b in //a return //*[«@k != '1'» and X = «$b/Y»]/n",
                    "for $g in //g return let $own := $g/a return $own[X OP «$own[2]/Y»]",
                    "//a[some $y in «//a/Y» satisfies «$y» OP X]",
                    "let $all := //a/Y return //a/X ! index-of(«$all», .)",
                    "let $all := //a return for $i in -1 to 30 return $all[«position()» OP $i div 2][last()]",
                    "for $i in 0 to 3 return //a/following-sibling::a[«position()» OP $i and X = Y]",
                    "//a[number(@k) OP «(0 to 9)»]",
                    "let $some := //a[@k = '1'] | //n return //a ! count((. | «$some») except («$some» intersect n))",
                ],
            );
            let query = query
                .replace('X', pick(&mut rng, &value))
                .replace('Y', pick(&mut rng, &value))
                .replace("OP", pick(&mut rng, &["=", "=", "!=", "<", "<=", ">", ">="]));
            let plain = with_opaque_function(
                &query.replace('«', "same(").replace('»', ")"),
                Arc::default(),
            );
            // Whether an error is reached depends on the order of trying.
            let Ok(expected) = doc.evaluate(&plain) else { continue };
            match doc.evaluate(query.replace(['«', '»'], "")) {
                Ok(items) => assert_eq!(items, expected, "seed {seed}: {query}\n{doc}"),
                Err(error) => {
                    assert_eq!(error.code(), Some("FORG0001"), "seed {seed}: {query}\n{doc}")
                }
            }
            found += usize::from(!expected.is_empty());
        }
    }
    assert!(found > 200, "only {found} cases gave anything");
}

#[test]
fn a_predicate_on_the_name_gives_what_it_gives_for_each_node_alone() {
    // More names than are remembered, and the same ones as elements, attributes and instructions.
    let item = |n: usize| format!("<n{n} n{n}='1' p:n1='2'><p:n{n}/><?n{n} x?>t<!--c--></n{n}>");
    let items: String = (0..160).map(|number| item(number % 80)).collect();
    let doc = doc(&format!("<r xmlns:p='urn:p'>{items}<n1 xmlns='urn:p'/></r>"));
    for test in [
        "local-name(X) = 'n1'",
        "name(X) = ('p:n33', 'n65', '')",
        "node-name(X) = QName('urn:p', 'n1')",
        "namespace-uri(X) = '' and ends-with(name(X), $digit)",
        "name(X) = 'n1' and X/..[self::r]",
        "name(X) = name(X/..) or name(X) = /r/*[2]/name()",
    ] {
        for nodes in ["//node()", "//@*", "/r/*[2]/following::node()"] {
            let count = |item: &str| {
                let query = format!(
                    "for $digit in ('1', '3') return count({nodes}[{}])",
                    test.replace('X', item)
                );
                values(&doc, with_opaque_function(&query, Arc::default()))
            };
            assert_eq!(count("."), count("same(.)"), "{nodes}[{test}]");
        }
    }
}

#[test]
fn a_namespace_node_does_not_lend_its_name_to_nodes_that_have_none() {
    let doc = doc("<r xmlns:p='urn:p'/>");
    for steps in ["namespace::*", "namespace::p/ancestor-or-self::node()"] {
        let query =
            XPath::builder().xpath1(true).build(&format!("count(/r/{steps}[name() = 'p'])"));
        assert_eq!(values(&doc, query.unwrap()), "1", "{steps}");
    }
}

#[test]
fn a_map_keeps_its_order_as_it_grows_and_shrinks() {
    for size in 1..12 {
        for build in [
            format!(
                "fold-left(1 to {size}, map {{}}, function($m, $n) {{ map:put($m, $n, 'old') }})"
            ),
            format!("map:merge((1 to {size}, 1) ! map {{ .: 'old' }})"),
        ] {
            let query = format!(
                "let $full := {build}, \
             $changed := $full => map:put(1e0, 'new') => map:remove(2) => map:put(2, 'back') \
             return (map:keys($changed), $changed?1, $changed?2, $full?1, map:size($full))"
            );
            let keys = [1].into_iter().chain(3..=size).chain([2]).map(|key| format!("{key}|"));
            assert_eq!(
                values(&doc("<r/>"), &query),
                format!("{}new|back|old|{size}", keys.collect::<String>())
            );
        }
    }
}

#[test]
fn a_function_that_ends_by_calling_itself_keeps_its_types_and_its_limit() {
    let doc = numbered(3);
    let run = |body: &str, start: &str| {
        let query = format!(
            "let $make := function($step) {{ function($f, $n as xs:double) {{ {body} }} }} \
             return $make(1)($make(10), {start})"
        );
        doc.evaluate(&query).map(|items| items[0].to_string())
    };
    // The second turn runs the other closure, with its own step.
    assert_eq!(run("if ($n > 30) then $n else $f($f, $n + $step)", "//a[1]/@k").unwrap(), "31");
    assert_eq!(
        run("if ($n = 0) then $f($f, 1) else $n instance of xs:double", "0").unwrap(),
        "true"
    );
    assert_eq!(run("$f($f, 'text')", "0").unwrap_err().code(), Some("XPTY0004"));
    assert_eq!(run("$f($f, $n)", "0").unwrap_err().kind(), xpick::ErrorKind::Limit);
}

#[test]
fn shared_values_never_show_what_was_added_to_them_elsewhere() {
    let doc = numbered(20);
    for (query, expected) in [
        (
            "let $s := //@k, $a := ($s, 'a'), $b := ($s, 'b'), $c := ('c', $a) return string-join(($a[last()], $b[last()], $c[1], count($s), count($c), $a[1]), ' ')",
            "a b c 20 22 0",
        ),
        (
            "string-join(fold-left(1 to 12, (), function($all, $n) { $n, $all, $n })[position() = 11 to 14])",
            "2112",
        ),
        ("count(fold-left(1 to 12, (), function($all, $n) { $all, [$all] })[last()]?1)", "11"),
        (
            "let $s := 'a' || 'b', $add := function($t) { $t || 'c' } return $add($s) || $add($s) || $s",
            "abcabcab",
        ),
        (
            "let $s := string-join(('é', 'a', '𝒜', 'b')) return string-join((3, 1, 4, 2, 5) ! substring($s, ., 1))",
            "𝒜éba",
        ),
        (
            "let $f := function($s as xs:integer*) { count($s) }, $s := (1 to 9) ! . return ($f($s), ($s, 'x') instance of xs:integer*)[2]",
            "false",
        ),
    ] {
        assert_eq!(values(&doc, query), expected, "{query}");
    }
}

#[test]
fn a_function_of_the_callers_is_called_in_every_turn() {
    for query in ["(1 to 5) ! same(1)", "let $f := same#1 return (1 to 5) ! for-each(1, $f)"] {
        let calls = Arc::new(AtomicUsize::new(0));
        numbered(100)
            .evaluate(with_opaque_function(&format!("count(//*), {query}"), calls.clone()))
            .unwrap();
        assert_eq!(calls.load(Ordering::Relaxed), 5, "{query}");
    }
}

#[test]
fn exists_stops_in_a_stream_where_it_stops_on_a_tree() {
    let xml = "<r><g><a k='2'>2</a><a k='none'>none</a></g></r>";
    for path in ["//a[. = 2]", "//a[@k = 2]", "//g[a]/a[. = 2]", "(//a)[. = 2]", "//@k[. = 2]"] {
        for (query, expected) in
            [(format!("exists({path})"), "true"), (format!("empty({path})"), "false")]
        {
            let mut streamed = String::new();
            let each = |item: Item<'_>| {
                streamed = item.to_string();
                Ok(())
            };
            Reader::new(xml.as_bytes()).evaluate(&query, each).unwrap();
            assert_eq!([streamed, values(&doc(xml), &query)], [expected; 2], "{query}");
        }
    }
    assert!(Reader::new(&b"<r><a/><b></r>"[..]).evaluate("exists(//a)", |_| Ok(())).is_err());
}

#[test]
fn brackets_of_every_kind_nest_to_the_limit() {
    on_small_stack(|| {
        let doc = doc("<r>1</r>");
        for (before, after) in [
            ("(", ")"),
            ("(0 + ", " * 1)"),
            ("replace(", ", 'a', 'b')"),
            ("if (", ") then 1 else 0"),
            ("[0, ", "]?2"),
            ("array { ", " }?1"),
            ("map { 0: 0, 1: ", " }?1"),
            ("function($a as item()) { ", " }(0)"),
            ("concat(?, ", ")('')"),
            ("'' => concat('', ", ")"),
            ("/r[", " = '1']"),
        ] {
            let query = format!("{}'1'{}", before.repeat(255), after.repeat(255));
            let query = if before.contains('+') { query.replace("'1'", "1") } else { query };
            assert_eq!(values(&doc, &query), "1", "{before}");
        }
        let faulty = format!("{}1 1{}", "abs(".repeat(40), ")".repeat(40));
        assert_eq!(XPath::new(&faulty).unwrap_err().position().unwrap().column, 163);
    });
}

#[test]
fn numbers_names_and_collations_give_the_standards_results() {
    let doc = doc("<r>1e20</r>");
    let blind = "'http://www.w3.org/2005/xpath-functions/collation/html-ascii-case-insensitive'";
    let primary = "'http://www.w3.org/2013/collation/UCA?strength=primary'";
    for (query, expected) in [
        ("/r idiv 4".to_owned(), "25000000000000000000"),
        ("79228162514264337593543950335.0 idiv 0.5".into(), "158456325028528675187087900670"),
        (
            "1000000000000000000000000000000000000 div 400000000000000000000000000000000000".into(),
            "2.5",
        ),
        ("xs:float(0.1) + 1".into(), "1.1"),
        (
            "round(2.675e0, 2) || ' ' || round(-0.004e0, 2) || ' ' || round(1.236e0, 2)".into(),
            "2.67 -0 1.24",
        ),
        ("abs(xs:byte(-128)) || (128 castable as xs:byte)".into(), "128false"),
        ("string(xs:hexBinary(xs:base64Binary('eH Bp')))".into(), "787069"),
        ("prefix-from-QName(QName('u', 'p:a')) instance of xs:NCName".into(), "true"),
        (format!("string-join(distinct-values(('b', 'B', 'é', 'É', 1), {blind}))"), "béÉ1"),
        (format!("string-join(sort(('b', 'A', 'a', 'B'), {blind}))"), "AabB"),
        (format!("string-join(sort(('z', 'É', 'e', 'f'), {primary}))"), "Éefz"),
        (format!("string-join(distinct-values(('z', 'É', 'e', 'Z'), {primary}))"), "zÉ"),
        ("parse-ietf-date('Tue, 04 Mar 2025 08:30:00 UTC')".into(), "2025-03-04T08:30:00Z"),
        ("parse-ietf-date('aug-20 24:00 -5 (EST) 14')".into(), "1914-08-21T00:00:00-05:00"),
    ] {
        assert_eq!(values(&doc, &query), expected, "{query}");
    }
    for (query, code) in [
        ("1e308 idiv 1e-308", "FOAR0002"),
        ("1000000000000000000000000000000000000 div 3", "FOAR0002"),
        ("parse-ietf-date('29 Feb 2025 08:30')", "FORG0010"),
    ] {
        assert_eq!(doc.evaluate(query).unwrap_err().code(), Some(code), "{query}");
    }
}

#[test]
fn the_paths_of_many_siblings_count_those_of_the_same_namespace() {
    let doc = doc(&format!("<r xmlns:p='u' xmlns:q='u'>{}</r>", "<a/><p:a/>x<q:a/>".repeat(50)));
    assert_eq!(
        values(&doc, "string-join(/r/node()[position() > 196] ! path(), ' ')"),
        "/Q{}r[1]/Q{}a[50] /Q{}r[1]/Q{u}a[99] /Q{}r[1]/text()[50] /Q{}r[1]/Q{u}a[100]"
    );
}
