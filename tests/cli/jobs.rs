//! Jobs on many files, and on whole documents.

use crate::{Folder, gzipped, run, zipped};

fn reports() -> Folder {
    Folder::of(&[
        ("d/a.xml", "<suite n='a' tests='3'/>"),
        ("d/b.xml", "<all xmlns='u'><suite n='b' tests='4'/></all>"),
    ])
}

#[test]
fn a_query_with_collection_runs_once_on_all_inputs() {
    let folder = reports();
    let select = |arguments: &[&str]| folder.run(&[&["select"], arguments, &["d"]].concat());
    select(&["sum(collection()//suite/@tests)"]).gives(0, "7\n");
    select(&["collection()//suite", "--field", "n=@n", "-H"])
        .gives(0, "file,n\nd/a.xml,a\nd/b.xml,b\n");
    select(&["collection()//@n", "--count"]).gives(0, "2\n");
    select(&["collection()//suite[@tests = max(collection()//@tests)]", "-l"])
        .gives(0, "d/b.xml\n");
    select(&["//suite", "--no-header", "--field", "sum(collection()//@tests) - @tests"])
        .gives(0, "d/a.xml,4\nd/b.xml,3\n");
    select(&["collection()//Suite"]).gives(1, "").says("the input has suite");
    select(&["collection()//suite[@n = /x], //y"]).gives(2, "").says("must start at collection()");
    folder.write("d/c.xml", "<suite>");
    select(&["count(collection())"]).gives(2, "").says("d/c.xml:1");
    folder
        .run(&["edit", "d/a.xml", "--copy", "collection()/*", "/suite"])
        .gives(2, "")
        .says("--doc");
}

#[test]
fn document_uri_tells_members_and_documents_apart() {
    let folder = Folder::of(&[("log.xml", "<a/><a/>")]);
    folder.write("b.zip", zipped(&[("x.xml", b"<a/>"), ("y.xml", b"<a/>")]));
    let names = "collection() ! tokenize(document-uri(.), '/')[last()]";
    folder
        .run(&["select", names, "--member", "*.xml", "b.zip"])
        .gives(0, "b.zip!x.xml\nb.zip!y.xml\n");
    folder.run(&["select", names, "--documents", "log.xml"]).gives(0, "log.xml!1\nlog.xml!2\n");
}

#[test]
fn a_variable_takes_a_folder_a_member_or_the_text_of_a_file() {
    let folder = reports();
    folder.write("all.xml", "<all/>");
    folder
        .run(&["edit", "all.xml", "--doc", "parts=d", "--copy", "$parts/suite", "/all"])
        .gives(0, "<all><suite n='a' tests='3'/></all>");
    folder.write(
        "b!.zip",
        zipped(&[("strings.xml", b"<t><s>no</s><s>yes</s></t>"), ("cells.xml", b"<c>2</c>")]),
    );
    let lookup = "let $i := number(/c) return string($s/t/s[$i])";
    folder
        .run(&[
            "select",
            "--doc",
            "s=b!.zip!strings.xml",
            "--member",
            "cells.xml",
            lookup,
            "b!.zip",
        ])
        .gives(0, "yes\n");
    folder.run(&["select", "--doc", "s=b!.zip", "$s", "all.xml"]).gives(2, "").says("!MEMBER");
    folder.write("v.txt", "\u{FEFF}a < b");
    folder
        .run(&["edit", "all.xml", "--var-file", "v=v.txt", "--set-expr", "/all", "$v"])
        .gives(0, "<all>a &lt; b</all>");
    folder
        .run(&["select", "--var-file", "v=none.txt", "$v", "all.xml"])
        .gives(2, "")
        .says("none.txt");
}

#[test]
fn split_writes_whole_files_and_names_them() {
    let folder = Folder::of(&[("cut.xml", "<l v='1'><i>1</i><i>2</i><i>3</i><i>")]);
    folder.write("a.gz", gzipped("<l xmlns='urn:l'><i id='x'>1</i><i id='y'>2</i></l>"));
    let by_id = ["split", "//i", "a.gz", "--into", "out", "--name", "@id"];
    folder.run(&by_id).gives(0, "out/x.xml\nout/y.xml\n");
    assert_eq!(folder.read("out/y.xml"), b"<i xmlns=\"urn:l\" id='y'>2</i>\n");
    folder.run(&by_id).gives(2, "").says("--overwrite");
    folder.run(&[&by_id[..], &["--overwrite"]].concat()).gives(0, "out/x.xml\nout/y.xml\n");
    folder
        .run(&["split", "//i[last()]", "a.gz", "a.gz", "--into", "two"])
        .gives(0, "two/000001.xml\ntwo/000002.xml\n");
    folder
        .run(&["split", "//i", "cut.xml", "--into", "cut", "--every", "2"])
        .gives(2, "cut/000001.xml\n");
    assert_eq!(folder.read("cut/000001.xml"), b"<l v=\"1\"><i>1</i><i>2</i></l>\n");
    assert_eq!(folder.path().join("cut").read_dir().unwrap().count(), 1);
    folder.run(&["split", "//none", "a.gz", "--into", "none"]).gives(1, "");
}

#[test]
fn diff_prints_each_difference_with_its_line() {
    let folder = Folder::of(&[
        ("a.xml", "<r>\n<gone/><v n='1'/></r>"),
        ("b.xml", "<r><v n='2'/></r>"),
        ("bad.xml", "<r>"),
    ]);
    folder.run(&["diff", "a.xml", "b.xml"]).gives(
        1,
        "a.xml:2: removed /r/gone\n- <gone/>\nb.xml:1: changed /r/v/@n\n- \"1\"\n+ \"2\"\n",
    );
    let json = r#"{"change":"changed","path":"/r/v/@n","old":"1","new":"2","file":"b.xml","line":1,"old_line":2,"new_line":1}"#;
    folder
        .run(&["diff", "--json", "--ignore", "//gone", "a.xml", "b.xml"])
        .gives(1, &format!("{json}\n"));
    folder.write("c.zip", zipped(&[("m.xml", b"<r><v n=\"1\"></v><gone/></r>")]));
    folder.run(&["diff", "--ignore-order", "a.xml", "c.zip!m.xml"]).gives(0, "");
    folder.run(&["diff", "a.xml", "bad.xml"]).gives(2, "").says("bad.xml:1");
    folder.run(&["diff", "a.xml"]).gives(2, "").says("two files");
}

#[test]
fn commenting_out_is_undone_also_in_a_stream() {
    let on = "<r>\r\n  <c port=\"443\"/>\r\n</r>\r\n";
    let off = "<r>\r\n  <!-- <c port=\"443\"/> -->\r\n</r>\r\n";
    run(&["edit", "--comment-out", "//c"], on).gives(0, off);
    run(&["edit", "--stream", "--comment-out", "//c"], on).gives(0, off);
    run(&["edit", "--uncomment", "//comment()"], off).gives(0, on);
}

#[test]
fn columns_are_found_by_themselves() {
    let table =
        |flags: &[&str], xml| run(&[&["select", "//p", "--auto-fields"], flags].concat(), xml);
    let people = "<t><p id='1'><name>A</name></p><p id='2'><at><city>X</city></at></p></t>";
    table(&[], people).gives(0, "id,name,at/city\n1,A,\n2,,X\n");
    let clashing = "<t><p id='1' line='9'><id>a</id><id>b</id></p>\n<p>=1</p></t>";
    table(&["-n"], clashing).gives(0, "line,'@id,./line,id,value\n1,1,9,a; b,\n2,,,,'=1\n");
    table(&["--json", "--limit", "1"], clashing)
        .gives(0, "{\"@id\":\"1\",\"line\":\"9\",\"id\":[\"a\",\"b\"]}\n");
}

#[test]
fn json_with_its_root_needs_no_flag_to_come_back() {
    for (xml, query, json) in [
        ("<dog><legs>4</legs></dog>", "/", r#"{"dog":{"legs":"4"}}"#),
        ("<a xmlns=\"u\">t</a>", "/", r#"{"a":{"@xmlns":"u","$text":"t"}}"#),
        ("<p:a xmlns:p=\"u\"/>", "/*", r#"{"p:a":{"@xmlns:p":"u"}}"#),
    ] {
        run(&["select", "--json", "--with-root", query], xml).gives(0, &format!("{json}\n"));
        run(&["from-json"], json).gives(0, &format!("{xml}\n"));
    }
    run(&["from-json", "--item", "i"], r#"{"l":[1,2]}"#).gives(0, "<l><i>1</i><i>2</i></l>\n");
    for json in [r#"{"a":1,"b":2}"#, r#"{"l":[1,2]}"#, r#"{"@a":1}"#, r#"{"a":1} {"a":2}"#] {
        run(&["from-json"], json).gives(2, "").says("--root");
    }
}

#[test]
fn comments_go_with_their_lines_except_from_a_canonical_form() {
    let xml = "<!--top-->\n<r>\n  <!--c-->\n  <p>a <!--d--> b</p>\n</r>\n";
    run(&["format", "--no-comments"], xml).gives(0, "<r>\n  <p>a  b</p>\n</r>\n");
    for form in ["--canonical", "--exclusive"] {
        run(&["format", "--no-comments", form], xml).gives(0, "<r>\n  \n  <p>a  b</p>\n</r>");
    }
}

#[test]
fn html_is_read_and_never_rewritten() {
    let page = "<TABLE>\n<tr><td>a&nbsp;b<td><a HREF=/x?a=1&b=2>c</table>";
    let folder = Folder::of(&[
        ("site/a.html", page),
        ("site/b.HTM", "<a href=y>"),
        ("site/c.xml", "<a href='z'/>"),
    ]);
    folder
        .run(&["select", "--html", "-n", "//a/@href", "site"])
        .gives(0, "site/a.html:2:/x?a=1&b=2\nsite/b.HTM:1:y\n");
    folder.run(&["paths", "--html", "site/b.HTM"]).gives(
        0,
        "1\t/html\n1\t/html/head\n1\t/html/body\n1\t/html/body/a\n1\t/html/body/a/@href\n",
    );
    folder
        .run(&["format", "--html", "--minify", "site/b.HTM"])
        .gives(0, "<html><head></head><body><a href=\"y\"></a></body></html>");
    folder.run(&["select", "//a", "site/a.html"]).gives(2, "").says("--html");
    folder
        .run(&["edit", "--html", "-i", "site/a.html", "--delete", "//a"])
        .gives(2, "")
        .says("bytes");
    folder.run(&["format", "--html", "-i", "site"]).gives(2, "").says("XML");
    assert_eq!(folder.read("site/a.html"), page.as_bytes());
}

#[test]
fn the_common_flags_of_select_are_on_the_first_screen() {
    let help = run(&["select", "--help"], "").out;
    let screen: String = help.lines().take(24).collect();
    for flag in
        ["--text", "--count", "--json", "--csv", "--field", "--auto-fields", "--limit", "--help"]
    {
        assert!(screen.contains(flag), "{flag}");
    }
}
