//! `xpick validate` and `xpick edit` with Schematron rules.

use crate::{Folder, gzipped, zipped};

const RULES: &str = "<schema xmlns='http://purl.oclc.org/dsdl/schematron' queryBinding='xslt2'>\
    <phase id='soft'><active pattern='notes'/></phase>\
    <pattern><rule context='port'><assert id='P1' flag='fatal' test='. > 1023' diagnostics='d'>Port <value-of select='.'/> needs root</assert></rule></pattern>\
    <pattern id='notes'><rule context='/r'><assert role='warning' test='@note'>No note</assert></rule></pattern>\
    <diagnostics><diagnostic id='d'>Try 8080</diagnostic></diagnostics></schema>";
const SCHEMA: &str = "<xs:schema xmlns:xs='http://www.w3.org/2001/XMLSchema'><xs:element name='r'><xs:complexType><xs:sequence>\
    <xs:element name='port' type='xs:int' maxOccurs='9'/></xs:sequence></xs:complexType></xs:element></xs:schema>";
const GOOD: &str = "<r note=''>\n<port>8080</port>\n</r>\n";
const BAD: &str = "<r note=''>\n<port>80</port>\n</r>\n";

fn folder() -> Folder {
    Folder::of(&[
        ("r.sch", RULES),
        ("s.xsd", SCHEMA),
        ("good.xml", GOOD),
        ("bad.xml", BAD),
        ("bare.xml", "<r/>"),
    ])
}

#[test]
fn failures_are_told_and_warnings_leave_the_status_alone() {
    let folder = folder();
    let validate = |more: &[&str]| folder.run(&[&["validate", "--rules", "r.sch"], more].concat());
    assert_eq!(validate(&["good.xml"]).gives(0, "").err, "");
    assert_eq!(
        validate(&["bad.xml"]).gives(1, "").err,
        "bad.xml:2:1: fatal: Port 80 needs root [P1] (at /r/port)\n  <port>80</port>\n  ^\n  Try 8080\n"
    );
    validate(&["--json", "bad.xml"]).gives(
        1,
        "{\"file\":\"bad.xml\",\"line\":2,\"column\":1,\"path\":\"/r/port\",\"rule\":\"P1\",\
         \"severity\":\"fatal\",\"message\":\"Port 80 needs root\",\"diagnostics\":[\"Try 8080\"]}\n",
    );
    validate(&["bare.xml"]).gives(0, "").says("warning: No note (at /r)");
    validate(&["--phase", "soft", "bad.xml"]).gives(0, "");
    validate(&["--phase", "hard", "bad.xml"])
        .gives(2, "")
        .says("r.sch:1:1: error: there is no phase");
    validate(&["s.xsd"]).gives(0, "").says("no rule of r.sch");
    validate(&["--schema-only"]).gives(0, "");
    folder.write("unread.xml", "<!DOCTYPE r [<!ENTITY e SYSTEM 'e.xml'>]><r note=''>&e;</r>");
    validate(&["unread.xml"]).gives(2, "");
}

#[test]
fn a_schema_and_rules_both_judge_each_document() {
    let folder = folder();
    folder.write("bad.xml.gz", gzipped(BAD));
    folder.write("all.zip", zipped(&[("b.xml", BAD.as_bytes())]));
    folder.write("many.xml", [GOOD, BAD].concat());
    let validate = |more: &[&str]| {
        folder
            .run(&[&["validate", "--schema", "s.xsd", "--rules", "r.sch"], more].concat())
            .gives(1, "")
    };
    validate(&["bad.xml.gz"])
        .says("bad.xml.gz:1:4: error: <r> cannot")
        .says("bad.xml.gz:2:1: fatal");
    validate(&["--member", "*.xml", "all.zip"]).says("all.zip!b.xml:2:1: fatal");
    validate(&["--documents", "many.xml"]).says("many.xml:5:1: fatal");
    assert!(!validate(&["--max-errors", "1", "bad.xml"]).err.contains("fatal"));
}

#[test]
fn svrl_goes_to_standard_output() {
    let run = folder().run(&["validate", "--rules", "r.sch", "--svrl", "bad.xml"]);
    let svrl = xpick::Document::parse(&run.out).unwrap();
    assert_eq!((run.status, run.err.as_str()), (1, ""));
    assert_eq!(
        svrl.extract::<&str>("/*/svrl:failed-assert[@id = 'P1']/@location").unwrap(),
        "/r[1]/port[1]"
    );
}

#[test]
fn an_edit_that_breaks_a_rule_is_refused() {
    let folder = folder();
    let edit =
        |file, port| folder.run(&["edit", "--rules", "r.sch", file, "--set", "//port", port]);
    edit("good.xml", "80").gives(2, "").says("needs root").says("nothing is written");
    edit("good.xml", "9090").gives(0, &GOOD.replace("8080", "9090"));
    edit("bad.xml", "81").gives(0, &BAD.replace("80", "81"));
}
