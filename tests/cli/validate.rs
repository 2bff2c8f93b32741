//! `xpick validate`, and `xpick edit` with a schema.

use crate::{Folder, gzipped, run, run_in, zipped};

const PORTS: &str = "<xs:schema xmlns:xs='http://www.w3.org/2001/XMLSchema'><xs:element name='r'><xs:complexType><xs:sequence>\
    <xs:element name='host' minOccurs='0'/><xs:element name='port' type='xs:unsignedShort' maxOccurs='unbounded'/>\
    </xs:sequence></xs:complexType></xs:element></xs:schema>";
const GOOD: &str = "<r>\n  <port>80</port>\n</r>\n";
const BAD: &str = "<r>\n  <port>eighty</port>\n</r>\n";

#[test]
fn the_status_is_that_of_the_worst_input() {
    let folder = Folder::of(&[
        ("s.xsd", PORTS),
        ("in/good.xml", GOOD),
        ("in/bad.xml", BAD),
        ("cut.xml", "<r><port>x</port>"),
    ]);
    let validate = |more: &[&str]| folder.run(&[&["validate", "--schema", "s.xsd"], more].concat());
    assert_eq!(validate(&["in/good.xml"]).gives(0, "").err, "");
    assert_eq!(
        validate(&["in"]).gives(1, "").err,
        "in/bad.xml:2:3: error: <port> is \"eighty\", but must be an xs:unsignedShort [cvc-datatype-valid.1.2.1] (at /r/port)\n    \
         <port>eighty</port>\n    ^\n"
    );
    validate(&["in", "cut.xml"])
        .gives(2, "")
        .says("cut.xml:1:4: error: <port>")
        .says("ends too early");
    validate(&["--json", "in"]).gives(
        1,
        "{\"file\":\"in/bad.xml\",\"line\":2,\"column\":3,\"path\":\"/r/port\",\"rule\":\"cvc-datatype-valid.1.2.1\",\
         \"severity\":\"error\",\"message\":\"<port> is \\\"eighty\\\", but must be an xs:unsignedShort\"}\n",
    );
    validate(&["--schema-only"]).gives(0, "");
    validate(&["--recover", "cut.xml"]).gives(2, "").says("--recover");
    folder
        .run(&["validate", "--schema", "in/good.xml", "--schema-only"])
        .gives(2, "")
        .says("in/good.xml:1:1: error");
    run(&["validate"], GOOD).gives(2, "").says("--schema");
}

#[test]
fn packed_files_members_and_many_documents_are_each_judged() {
    let folder = Folder::of(&[("s.xsd", PORTS), ("many.xml", &[GOOD, BAD, GOOD].concat())]);
    folder.write("bad.xml.gz", gzipped(BAD));
    folder.write("all.zip", zipped(&[("a.xml", GOOD.as_bytes()), ("b.xml", BAD.as_bytes())]));
    let validate = |more: &[&str]| {
        folder.run(&[&["validate", "--schema", "s.xsd"], more].concat()).gives(1, "")
    };
    validate(&["bad.xml.gz"]).says("bad.xml.gz:2:3");
    validate(&["--member", "*.xml", "all.zip"]).says("all.zip!b.xml:2:3");
    validate(&["--documents", "many.xml"]).says("many.xml:5:3");
    validate(&["--fragment", "many.xml"]).says("(at /r[2]/port)");
}

#[test]
fn max_errors_ends_a_flood() {
    let folder = Folder::of(&[("s.xsd", PORTS)]);
    let flood = format!("<r>{}", "<port/>".repeat(5000));
    let arguments = ["validate", "--schema", "s.xsd", "--json", "--max-errors", "3"];
    let run = run_in(folder.path(), &arguments, flood.as_bytes()).says("--max-errors 3");
    assert_eq!((run.status, run.out.lines().count()), (1, 3));
}

#[test]
fn hints_and_dtds_are_followed_where_allowed() {
    let hinted = BAD.replace("<r>", "<r xmlns:i='http://www.w3.org/2001/XMLSchema-instance' i:noNamespaceSchemaLocation='s.xsd'>");
    let folder = Folder::of(&[
        ("s.xsd", PORTS),
        ("hinted.xml", &hinted),
        ("r.dtd", "<!ELEMENT r EMPTY>"),
        ("typed.xml", "<!DOCTYPE r PUBLIC 'R' 'http://example.org/r.dtd'><r/>"),
        (
            "c.xml",
            "<catalog xmlns='urn:oasis:names:tc:entity:xmlns:xml:catalog'><public publicId='R' uri='r.dtd'/></catalog>",
        ),
    ]);
    folder.run(&["validate", "hinted.xml"]).gives(2, "").says("--external");
    folder.run(&["validate", "--external", ".", "hinted.xml"]).gives(1, "").says("eighty");
    folder.run(&["validate", "--dtd", "typed.xml"]).gives(2, "").says("--catalog");
    folder.run(&["validate", "--catalog", "c.xml", "typed.xml"]).gives(0, "");
    folder
        .run(&["validate", "--dtd-file", "r.dtd", "hinted.xml"])
        .gives(1, "")
        .says("must be empty");
}

#[test]
fn an_edit_keeps_to_the_schema() {
    let folder = Folder::of(&[("s.xsd", PORTS), ("good.xml", GOOD), ("bad.xml", BAD)]);
    let edit = |more: &[&str]| folder.run(&[&["edit", "--schema", "s.xsd"], more].concat());
    edit(&["-i", "good.xml", "--set", "//port", "70000"])
        .gives(2, "")
        .says("70000")
        .says("nothing is written");
    assert_eq!(folder.read("good.xml"), GOOD.as_bytes());
    edit(&["bad.xml", "--ensure", "/r/host", "h"])
        .gives(0, "<r>\n  <host>h</host>\n  <port>eighty</port>\n</r>\n");
    edit(&["good.xml", "--stream", "--set", "//port", "1"]).gives(2, "").says("--stream");
}
