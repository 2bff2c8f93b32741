//! Schematron: its own elements, and what a report says.

use std::fs;

use xpick::{Document, ErrorKind, ParseOptions, Report, Rules};

use crate::{assert_mentions, doc, encoded, folder_of, values};

pub fn sch(binding: &str, body: &str) -> String {
    format!(
        "<schema xmlns='http://purl.oclc.org/dsdl/schematron' xmlns:xsl='http://www.w3.org/1999/XSL/Transform' \
         queryBinding='{binding}'><ns prefix='u' uri='urn:u'/>{body}</schema>"
    )
}

pub fn one_rule(context: &str, body: &str) -> String {
    format!("<pattern><rule context=\"{context}\">{body}</rule></pattern>")
}

/// A report that always succeeds, and says what `query` gives.
pub fn tell(query: &str) -> String {
    format!("<report test='true()'><value-of select=\"{query}\"/></report>")
}

pub fn report(body: &str, xml: &str) -> Report {
    Rules::parse(&sch("xslt2", body)).unwrap().validate(doc(xml).root())
}

pub fn messages(report: &Report) -> Vec<&str> {
    report.violations().iter().map(|violation| violation.message()).collect()
}

pub fn paths(report: &Report) -> Vec<&str> {
    report.violations().iter().map(|violation| violation.path()).collect()
}

#[test]
fn a_violation_has_the_id_the_flag_and_the_place() {
    let check = "<assert id='L1' flag='fatal' role='x' test='@n > 0' diagnostics='d'>A <name/>\n has <emph><value-of select='@n'/></emph></assert>";
    let diagnostics =
        "<diagnostics><diagnostic id='d'>Try <value-of select='$next'/></diagnostic></diagnostics>";
    let body = one_rule("line", &format!("<let name='next' value='@n + 1'/>{check}")) + diagnostics;
    let found = report(&body, "<o>\r\n<line n='2'/>\r\n<line n='0'/></o>");
    let [only] = found.violations() else { panic!("{found}") };
    assert_eq!((only.rule(), only.severity(), only.path()), ("L1", "fatal", "/o/line[2]"));
    assert_eq!((only.message(), only.position().unwrap().line), ("A line has 0", 3));
    assert_eq!(only.diagnostics(), ["Try 1"]);
    assert_eq!(found.into_result().unwrap_err().kind(), ErrorKind::Invalid);
}

#[test]
fn only_warnings_and_information_leave_a_document_valid() {
    let cases = [
        ("", "error", false),
        ("role='WARNING'", "WARNING", true),
        ("flag='info' role='error'", "info", true),
        ("flag='serious'", "serious", false),
    ];
    for (attributes, severity, is_valid) in cases {
        let found =
            report(&one_rule("/", &format!("<assert {attributes} test='false()'/>")), "<r/>");
        assert_eq!((found.violations()[0].severity(), found.is_valid()), (severity, is_valid));
    }
}

#[test]
fn a_node_goes_to_the_first_rule_of_each_pattern() {
    let rules = format!(
        "<pattern><rule context='a[@k]'>{}</rule><rule context='*'>{}</rule><rule context='a'>{}</rule></pattern>",
        tell("1"),
        tell("2"),
        tell("3")
    );
    let found = report(&(rules + &one_rule("a", &tell("4"))), "<a><a k=''/></a>");
    assert_eq!(messages(&found), ["2", "4", "1", "4"]);
}

#[test]
fn an_error_in_a_test_is_an_error_of_that_assertion_alone() {
    let checks = "<let name='n' value='xs:integer(@n)'/><assert id='A' role='warning' test='$n > 0'>a</assert>\
        <assert id='B' test='@k'>b <value-of select='$n'/></assert><assert test='not(@n castable as xs:integer) or $n'/>";
    let found = report(&one_rule("o", checks), "<o n='many'/>");
    let [first, second] = found.violations() else { panic!("{found}") };
    assert_eq!((first.rule(), first.severity()), ("A", "error"));
    assert!(first.message().contains("FORG0001") && !first.message().contains("xpath1"), "{first}");
    assert!(
        second.message().starts_with("b (") && second.message().contains("FORG0001"),
        "{second}"
    );
}

#[test]
fn an_error_in_a_context_is_no_match_and_a_note() {
    let found = report(
        &one_rule("a[@n > 1] | a[@k]", &tell("@n")),
        "<r><a n='x'/><a n='y' k=''/><a n='2'/></r>",
    );
    assert_eq!(messages(&found), ["y", "2"]);
    let [note] = found.notes() else { panic!("{:?}", found.notes()) };
    assert_eq!((note.path(), note.severity()), ("/r/a[1]", "warning"));
}

#[test]
fn names_are_exact_and_idle_rules_warn() {
    let body = one_rule("a", "<assert test='false()'/>");
    let found = report(&body, "<a xmlns='urn:u'/>");
    assert!(found.is_valid());
    assert_eq!(found.violations()[0].rule(), "no-rule-fired");
    assert!(!report(&body.replace("\"a\"", "'u:a'"), "<x:a xmlns:x='urn:u'/>").is_valid());
}

#[test]
fn the_binding_picks_the_dialect() {
    let body = one_rule("r", &(tell("a") + &tell("'10' &lt; '9'")));
    for (binding, expected) in
        [("xslt", ["1", "false"]), ("xpath", ["1", "false"]), ("XSLT3", ["1 2", "true"])]
    {
        let found = Rules::parse(&sch(binding, &body))
            .unwrap()
            .validate(doc("<r><a>1</a><a>2</a></r>").root());
        assert_eq!(messages(&found), expected, "{binding}");
    }
}

#[test]
fn params_mean_what_they_do_to_the_style_sheets() {
    let check = tell("$BR-1, $BR-10, $BR-1-1, $twice, $BR-own, '$BR-1', $outer");
    let body = format!(
        "<pattern abstract='true' id='p'><rule context='$top'><let name='BR-own' value='0'/>{check}</rule></pattern>\
         <pattern is-a='p'><param name=' top ' value='/r'/><param name='BR-1' value='5'/><param name='BR-10' value='6'/>\
         <param name='BR' value='9'/><param name='twice' value='7'/><param name='twice' value='8'/>\
         <param name='outer' value='$BR-10 + 1'/></pattern>"
    );
    assert_eq!(messages(&report(&body, "<r/>")), ["5 6 4 7 0 5 7"]);
}

#[test]
fn queries_of_one_shape_keep_their_own_names_and_strings() {
    let queries =
        ["u:a/@x || 'it''s'", "u:div/@if || '(: :)'", "u:a/@y || ''", "u:a/@x || &quot;x&quot;"];
    let body = one_rule("r", &queries.map(tell).concat())
        + &one_rule("processing-instruction('go')", &tell("."));
    let found =
        report(&body, "<r xmlns:p='urn:u'><p:a x='1' y='2'/><p:div if='3'/><?go on?><?no?></r>");
    assert_eq!(messages(&found), ["1it's", "3(: :)", "2", "1x", "on"]);
}

#[test]
fn includes_extends_and_phases_go_together() {
    let ns = "xmlns='http://purl.oclc.org/dsdl/schematron'";
    let main = sch(
        "xslt2",
        "<let name='v' value='1'/><phase id='one'><let name='v' value='2'/><active pattern='a'/></phase>\
         <include href='my%20parts/all.sch#a'/><include href='my parts/all.sch#b'/>",
    );
    let parts = format!(
        "<schema {ns}><pattern id='a'><rule abstract='true' id='base'><extends href='more.sch'/></rule>\
         <rule context='r'><extends rule='base'/></rule></pattern><pattern id='b'><rule context='r'>{}</rule></pattern></schema>",
        tell("'b'")
    );
    let folder = folder_of(&[("main.sch", &main), ("my parts/all.sch", &parts)]);
    let more = format!("\u{FEFF}<rule {ns}>{}</rule>", tell("'é', $v"));
    fs::write(folder.path().join("my parts/more.sch"), encoded(&more, "utf-16le")).unwrap();
    let builder = Rules::builder().file(folder.path().join("main.sch"));
    assert_eq!(messages(&builder.build().unwrap().validate(doc("<r/>").root())), ["é 1", "b"]);
    let in_phase = builder.clone().phase("one").build().unwrap();
    assert_eq!(messages(&in_phase.validate(doc("<r/>").root())), ["é 2"]);
    assert_mentions(&builder.phase("onne").build().unwrap_err(), &["no phase", "did you mean one"]);
}

#[test]
fn faulty_rules_are_refused_with_their_place() {
    let circle = "<pattern><rule abstract='true' id='a'><extends rule='a'/></rule>\n<rule context='r'><extends rule='a'/></rule></pattern>";
    let cases = [
        (one_rule("r", "\n<assert test='a +'/>"), "line 2"),
        (one_rule("r", "<assert test='p:a'/>"), "<ns>"),
        (one_rule("r", "<assert test='$v'/>"), "no variable $v"),
        (one_rule("r", "<asert test='a'/>"), "<asert> is not supported"),
        (one_rule("r", "<assert/>"), "needs the attribute test"),
        (one_rule("r", "<assert test='a' diagnostics='d'/>"), "no diagnostic"),
        (one_rule("a/..", ""), "no XSLT pattern"),
        (one_rule("count(a)", ""), "no XSLT pattern"),
        (one_rule(&["a"; 200].join("/"), ""), "limit of 128"),
        ("<pattern><rule context='r' visit-each='*'/></pattern>".into(), "visit-each"),
        ("<pattern is-a='none'/>".into(), "no abstract pattern"),
        ("<include href='more.sch'/>".into(), "no folder"),
        ("<include id='i' href='#i'/>".into(), "circle"),
        (circle.into(), "circle"),
    ];
    for (body, words) in cases {
        let error = Rules::parse(&sch("xslt2", &body)).unwrap_err();
        assert_mentions(&error, &["line", words]);
    }
    assert_mentions(&Rules::parse(&sch("stx", "")).unwrap_err(), &["binding"]);
    assert_mentions(&Rules::parse("<schema/>").unwrap_err(), &["ISO Schematron"]);
}

#[test]
fn rules_that_multiply_reach_a_limit() {
    let doubling = |level: usize| {
        let twice = format!("<extends rule='r{}'/>", level + 1).repeat(2);
        format!("<rule abstract='true' id='r{level}'>{twice}</rule>")
    };
    let rules: String = (0..40).map(doubling).collect();
    let body = format!(
        "<pattern>{rules}<rule abstract='true' id='r40'/><rule context='r'><extends rule='r0'/></rule></pattern>"
    );
    assert_eq!(Rules::parse(&sch("xslt2", &body)).unwrap_err().kind(), ErrorKind::Limit);
}

#[test]
fn what_was_not_read_is_never_valid() {
    let rules = Rules::parse(&sch("xslt2", &one_rule("r", "<assert test='true()'/>"))).unwrap();
    let unread = doc("<!DOCTYPE r [<!ENTITY e SYSTEM 'e.xml'>]><r>&e;</r>");
    assert_eq!(rules.validate(unread.root()).violations()[0].rule(), "not-judged");
    let mut svrl = Vec::new();
    assert!(rules.write_svrl(unread.root(), &mut svrl).is_err() && svrl.is_empty());
    assert!(!rules.validate(doc("<r a=''/>").first("//@a").unwrap().unwrap()).is_valid());
}

#[test]
fn an_inner_element_is_checked_as_a_document() {
    let body = one_rule("/u:pay/@to", &tell("count(//*)"))
        + &one_rule("u:sum", "<report test='true()' subject='..'/>");
    let rules = Rules::parse(&sch("xslt2", &body)).unwrap();
    let envelope = doc("<e xmlns:p='urn:u'><p:sum/>\n<p:pay to='x'><p:sum/></p:pay></e>");
    let found = rules.validate(envelope.first("//p:pay").unwrap().unwrap());
    assert_eq!((paths(&found), messages(&found)[0]), (vec!["/e/p:pay/@to", "/e/p:pay"], "2"));
    assert_eq!(found.violations()[0].position().unwrap().line, 2);
}

#[test]
fn subordinate_documents_are_checked_or_the_whole_is_not_judged() {
    let body = "<pattern documents='/r/part/@href'><rule context='p'><assert test='@ok'>no</assert></rule></pattern>";
    let rules = folder_of(&[("r.sch", &sch("xslt2", body))]);
    let data =
        folder_of(&[("r.xml", "<r><p/><part href='sub/a.xml'/></r>"), ("sub/a.xml", "\n<p/>")]);
    let rules = Rules::open(rules.path().join("r.sch")).unwrap();
    let closed = rules.validate(Document::open(data.path().join("r.xml")).unwrap().root());
    assert_eq!(closed.violations()[0].rule(), "not-judged");
    let allowed =
        ParseOptions::new().external(data.path()).open(data.path().join("r.xml")).unwrap();
    let found = rules.validate(allowed.root());
    let [only] = found.violations() else { panic!("{found}") };
    assert!(only.message().contains("a.xml, line 2") && only.position().is_none(), "{only}");
}

#[test]
fn an_edit_may_keep_old_faults_and_bring_no_new_one() {
    let body = one_rule("a", "<assert test='. &lt; 5'><value-of select='count(//a)'/></assert>");
    let rules = Rules::parse(&sch("xslt2", &body)).unwrap();
    let mut list = doc("<r><a>9</a><a>1</a></r>");
    rules
        .edit(&mut list, |doc| {
            doc.edit("/r", |mut list| list.append(xpick::Content::xml("<a>2</a>")).map(drop))
        })
        .unwrap();
    let error = rules.edit(&mut list, |doc| doc.ensure_text("/r/a[2]", 7)).unwrap_err();
    assert_mentions(&error, &["refused", "/r/a[2]"]);
    assert_eq!(list.to_string(), "<r><a>9</a><a>1</a><a>2</a></r>");
}

#[test]
fn each_location_in_svrl_selects_its_node() {
    let body = one_rule("node() | @*", "<report test='true()' properties='p'>&lt;&amp;</report>")
        + "<properties><property id='p'><xsl:copy-of select='.'/></property></properties>";
    let rules = Rules::parse(&sch("xslt2", &body)).unwrap();
    let source = doc(
        "<r xmlns:p=\"urn:it's\"><a/>t<p:a p:k='1' k='2'/><!--c--><a xmlns=\"urn:it's\"/><?go?>u</r>",
    );
    let mut svrl = Vec::new();
    let found = rules.write_svrl(source.root(), &mut svrl).unwrap();
    let svrl = Document::from_bytes(&svrl).unwrap();
    let exact = xpick::XPath::builder().exact_names(true).xpath1(true);
    let locations = svrl.select("//svrl:successful-report/@location").unwrap();
    let selected = locations
        .iter()
        .flat_map(|each| source.select(exact.build(&each.text()).unwrap()).unwrap());
    assert_eq!(selected.map(|node| node.path()).collect::<Vec<_>>(), paths(&found));
    assert_eq!(values(&svrl, "distinct-values(//svrl:successful-report/svrl:text)"), "<&");
    assert_eq!(
        values(&svrl, "count(//svrl:fired-rule), count(//svrl:property-reference/*/r)"),
        "10|1"
    );
}

#[test]
fn rules_are_shared_between_threads() {
    let rules = Rules::parse(&sch(
        "xslt2",
        &("<let name='v' value='/r/@n'/>".to_owned() + &one_rule("r", &tell("$v"))),
    ))
    .unwrap();
    std::thread::scope(|scope| {
        for number in 0..4 {
            let rules = &rules;
            scope.spawn(move || {
                let found = rules.validate(doc(&format!("<r n='{number}'/>")).root());
                assert_eq!(messages(&found), [number.to_string()]);
            });
        }
    });
}
