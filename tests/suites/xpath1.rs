//! The XPath 1.0 dialect against libxml2.

use std::path::Path;

use xpick::{Document, XPath};

use crate::{documents, xmllint};

const NODE_SETS: &[&str] = &[
    "//*",
    "//@*",
    "//text()",
    "/*/comment()",
    "/*//processing-instruction()",
    "/*/*[1]",
    "/*/*[last()]",
    "//*[2]",
    "//*[position() = last() - 1]",
    "//*[position() mod 3 = 0][1]",
    "//*[@*][not(*)]",
    "//*[* = ../*[1]]",
    "//*[. > 1]",
    "//*[@* < 10]",
    "//*[@* = @*[2]]",
    "//*[@* != @*]",
    "//*[text() = true()]",
    "//*[* > false()]",
    "//*[contains(*, 'e')]",
    "//*[starts-with(@*, 'h')]",
    "//*[string-length(*) > 8]",
    "//*[number(.) >= 1]",
    "//*[normalize-space(text())]",
    "//*[lang('en')]",
    "//*[local-name(*) = local-name()]",
    "//*[name() = name(..)]",
    "//*[namespace-uri() != namespace-uri(..)]",
    "//*[count(*) = 2]/*[2]/preceding-sibling::*",
    "//*[3]/..",
    "(//*)[7]/following::*[2]",
    "(//*)[last()]/preceding::*[3]",
    "(//*)[last()]/ancestor::*[1]",
    "(//*)[last()]/ancestor-or-self::*[last()]",
    "/*/*/following-sibling::*[1]",
    "/*/*[2]/descendant-or-self::node()",
    "/*/* | //@*[1] | /*",
    "(//@*)[3]/ancestor::*",
    "//*[not(following-sibling::*)][*]",
    "//*[substring(name(), 2, 1) = 'a']",
    "//*[translate(name(), 'abcdefg', 'ABC') != name()]",
    "//*[sum(@*) > 0]",
    "//*[round(@*) = 1]",
    "id('a b')",
];

const VALUES: &[&str] = &[
    "number(//text())",
    "//@* + 1",
    "-//missing",
    "1 div 0",
    "-1 div 0",
    "0 div 0",
    "7 mod -2",
    "5 div 2",
    "1 = '1.0'",
    "'a' < 'b'",
    "true() = 'x'",
    "//* = //@*[1]",
    "count(//@*[. > /*/*/@*])",
    "/*/*/@* <= //@*",
    "/*/@* != /*/*/@*",
    "string(//missing)",
    "concat(//@*, 1, true())",
    "floor(count(//*) div 7)",
    "ceiling(-0.5)",
    "round(2.5)",
    "round(-2.5)",
    "substring('12345', 1.5, 2.6)",
    "substring('12345', 0 div 0)",
    "substring-before(//@*, '.')",
    "substring-after(name(/*), ':')",
    "boolean('')",
    "not(//missing = 'x')",
    "number('')",
    "number(' 12 ')",
    "number('+1')",
    "count(/*/namespace::*)",
    "string(/*/namespace::xml)",
    "string-length(//comment())",
    "count(//*[1]/namespace::*[name() = 'xsi']/..)",
    "sum(//missing)",
    "100000 * 100",
    "//missing > -1",
];

pub fn agrees_with_libxml2(suites: &Path) -> Vec<String> {
    let summary = |set: &&str| {
        format!(
            "concat(count({set}), ' ', name({set}), ' ', name(({set})[last()]), ' ', string-length({set}))"
        )
    };
    let expressions: Vec<String> = NODE_SETS
        .iter()
        .map(summary)
        .chain(VALUES.iter().map(|value| format!("string({value})")))
        .collect();
    let builder = XPath::builder().xpath1(true).exact_names(true);
    let compiled: Vec<_> = expressions.iter().map(|text| builder.build(text).unwrap()).collect();
    let all_at_once = format!("concat({}, '¦')", expressions.join(", '¦', "));
    let mut failures = Vec::new();
    for path in documents(suites, &["real"]) {
        let doc = Document::open(&path).unwrap();
        let theirs =
            String::from_utf8(xmllint(&["--dtdattr", "--xpath", &all_at_once], &path)).unwrap();
        assert_eq!(theirs.matches('¦').count(), compiled.len());
        for (xpath, theirs) in compiled.iter().zip(theirs.split('¦')) {
            let ours = doc.extract::<String>(xpath).unwrap();
            if ours != theirs {
                failures.push(format!(
                    "{}: {xpath} gives {ours:?}, and {theirs:?} in libxml2",
                    path.display()
                ));
            }
        }
    }
    failures
}
