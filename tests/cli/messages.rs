//! The command says what it has lost, guessed or left alone.

use crate::{Folder, run, zipped};

#[test]
fn setting_a_value_warns_of_the_elements_that_it_removes() {
    let xml = "<r><s>a<g/></s></r>";
    run(&["edit", "--set", "//s", "b"], xml).gives(0, "<r><s>b</s></r>").says("warning");
    run(&["edit", "--set-expr", "//s", "'b'"], xml).gives(0, "<r><s>b</s></r>").says("warning");
    assert_eq!(run(&["edit", "--set-expr", "//s", "."], xml).gives(0, xml).err, "");
}

#[test]
fn an_archive_that_is_changed_is_not_said_to_be_left_alone() {
    let folder = Folder::of(&[]);
    folder.write("p.zip", zipped(&[("a.xml", b"<v>1</v>"), ("b.xml", b"<w/>")]));
    let edit = folder.run(&["edit", "-i", "p.zip", "--member", "*.xml", "--set", "/v", "2"]);
    assert!(!edit.gives(1, "").says("p.zip!b.xml").err.contains("nothing is written"));
    folder
        .run(&["select", "--text", "/v", "p.zip", "--member", "a.xml", "--no-filename"])
        .gives(0, "2\n");
}

#[test]
fn a_member_that_is_not_there_is_named() {
    let folder = Folder::of(&[]);
    folder.write("p.zip", zipped(&[("a.xml", b"<v/>")]));
    folder
        .run(&["check", "--member", "a.xml", "--member", "absent.xml", "p.zip"])
        .says("absent.xml");
}

#[test]
fn json_of_a_document_notes_the_name_that_it_drops() {
    run(&["select", "--json", "--ordered", "/"], "<refused code='1'/>").says("refused");
}

#[test]
fn input_that_holds_no_xml_is_not_repaired() {
    for text in ["{\"colour\":\"red\"}\n", "name,colour\nrose,red\n"] {
        let folder = Folder::of(&[("a.txt", text)]);
        assert!(!folder.run(&["format", "-i", "a.txt"]).gives(2, "").err.contains("--recover"));
        folder.run(&["format", "-i", "--recover", "a.txt"]).gives(2, "");
        assert_eq!(folder.read("a.txt"), text.as_bytes());
    }
}

#[test]
fn a_system_identifier_is_percent_decoded() {
    let folder = Folder::of(&[
        ("a.xml", "<!DOCTYPE r [<!ENTITY e SYSTEM 'part%20one.txt'>]><r>&e;</r>"),
        ("part one.txt", "found"),
    ]);
    folder.run(&["select", "--text", "/r", "--external", ".", "a.xml"]).gives(0, "found\n");
}

#[test]
fn control_characters_pass_through_json_under_version_1_1() {
    let json = run(&["select", "--json", "/k"], "<?xml version='1.1'?><k out='&#8;'/>").out;
    let xml = run(&["from-json", "--root", "k"], &json).says("1.1").out;
    run(&["select", "string-to-codepoints(/k/@out)"], &xml).gives(0, "8\n");
}
