//! What `edit` and `format` do to a document.

use crate::{Folder, run};

const NIL: &str = "xmlns:x='http://www.w3.org/2001/XMLSchema-instance'";

#[test]
fn each_operation_has_its_flag() {
    let cases: [(&[&str], &str, &str); 13] = [
        (
            &["--set-expr", "//v", "max(//v) - ."],
            "<r><v>1</v><v>5</v></r>",
            "<r><v>4</v><v>0</v></r>",
        ),
        (
            &["--ensure", "/r/o[@n = 'b']/@v", "1", "--ensure", "/r/o[@n = 'b']/@v", "1"],
            "<r><o n='a'/></r>",
            "<r><o n='a'/><o n='b' v='1'/></r>",
        ),
        (
            &["--ensure", "/r/a/b", "1"],
            "<r>\n <z/>\n</r>",
            "<r>\n <z/>\n <a>\n  <b>1</b>\n </a>\n</r>",
        ),
        (&["--move", "/r/x", "../y"], "<r><x/><y/></r>", "<r><y><x/></y></r>"),
        (&["--copy", "/r/x", "../y"], "<r><x/><y/></r>", "<r><x/><y><x/></y></r>"),
        (
            &["--sort", "//v", "@k"],
            "<r>\n <v k='b'/> <!--b-->\n <!--a-->\n <v k='a'/>\n</r>",
            "<r>\n <!--a-->\n <v k='a'/>\n <v k='b'/> <!--b-->\n</r>",
        ),
        (&["--unwrap", "//u", "--wrap", "//v", "w"], "<r><u><v/>1</u></r>", "<r><w><v/></w>1</r>"),
        (
            &["--set", "//v", "1"],
            &format!("<r {NIL}><v x:nil='1'/></r>"),
            &format!("<r {NIL}><v>1</v></r>"),
        ),
        (&["--set", "/v", "2"], "<v>1<!--unit--></v>", "<v>2<!--unit--></v>"),
        (
            &["--ns", "p=u", "--append", "/r", "<p:v/>", "--set-attr", "/r", "p:k", "1"],
            "<r/>",
            "<r xmlns:p=\"u\" p:k=\"1\"><p:v xmlns:p=\"u\"/></r>",
        ),
        (&["--delete", "//@xmlns:p"], "<r xmlns:p='u'><v xmlns:p='w'/></r>", "<r><v/></r>"),
        (
            &["--append", "//t", "<em>a</em>", "--append", "//t", "b"],
            "<r>\n <t/>\n</r>",
            "<r>\n <t><em>a</em>b</t>\n</r>",
        ),
        (&["--set", "/v", "-i", "--allow-flag-values"], "<v/>", "<v>-i</v>"),
    ];
    for (arguments, before, after) in cases {
        run(&[&["edit"], arguments].concat(), before).gives(0, after);
    }
}

#[test]
fn a_copy_can_come_from_another_file() {
    let folder = Folder::of(&[("a.xml", "<l><e>a</e></l>"), ("b.xml", "<m><e>b</e></m>")]);
    folder
        .run(&["edit", "a.xml", "--doc", "b=b.xml", "--copy", "$b//e", "/l"])
        .gives(0, "<l><e>a</e><e>b</e></l>");
}

#[test]
fn likely_slips_are_refused_or_named() {
    let xml = "<r xmlns:p='u'><p:v/></r>";
    run(&["edit", "--set", "/r", "--stream"], xml).gives(2, "").says("--allow-flag-values");
    run(&["edit", "--replace", "//p:v", ""], xml).gives(0, "<r xmlns:p='u'></r>").says("--delete");
    run(&["edit", "--delete", "/r/@xmlns:p"], xml).gives(2, "").says("p:v uses it");
    run(&["edit", "--delete", "/r/@xmlns:q"], xml).gives(1, "").says("no match");
    run(&["edit", "--stream", "--sort", "//p:v", "."], xml)
        .gives(2, "")
        .says("--sort needs the whole document");
    run(&["edit", "--stream", "--delete", "/r/*[1]"], xml).gives(2, "").says("position");
}

#[test]
fn a_streamed_edit_keeps_the_text_that_a_tree_keeps() {
    let xml = "<para>\n <gone/>\n words\n</para>";
    for mode in [&[][..], &["--stream"]] {
        run(&[&["edit", "--delete", "//gone"], mode].concat(), xml)
            .gives(0, "<para>\n \n words\n</para>");
    }
}

#[test]
fn indenting_leaves_running_text_and_comments_where_they_are() {
    let cases: [(&[&str], &str, &str); 6] = [
        (
            &[],
            "<l><m><u>a</u></m><m>b<u/></m></l>",
            "<l>\n  <m><u>a</u></m>\n  <m>b<u/></m>\n</l>\n",
        ),
        (
            &[],
            "<svg xmlns='http://www.w3.org/2000/svg'><text><tspan/><tspan/></text></svg>",
            "<svg xmlns='http://www.w3.org/2000/svg'>\n  <text><tspan/><tspan/></text>\n</svg>\n",
        ),
        (
            &[],
            "<l>\n<a/>  <!--why-->\n<!--next-->\n<b/></l>",
            "<l>\n  <a/>  <!--why-->\n  <!--next-->\n  <b/>\n</l>\n",
        ),
        (
            &["--keep-blank-lines"],
            "<l>\n\n<a/>\n \n\n<b/><c/></l>",
            "<l>\n  <a/>\n\n  <b/>\n  <c/>\n</l>\n",
        ),
        (
            &["--strip-namespaces", "--minify"],
            "<p:l xmlns:p='u' p:k='1' xml:id='i'> <p:a/> </p:l>",
            "<l k='1' xml:id='i'><a/></l>",
        ),
        (&["--documents"], "<a><b/></a>\n<c/>\n", "<a>\n  <b/>\n</a>\n<c/>\n"),
    ];
    for (arguments, before, after) in cases {
        run(&[&["format"], arguments].concat(), before).gives(0, after);
    }
}
