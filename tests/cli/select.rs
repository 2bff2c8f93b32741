//! `xpick select`

use std::fs;
use std::process::Stdio;

use crate::{command, gzipped, run, run_in};

const CATALOG: &str = "testdata/catalog.xml";

#[test]
fn results_come_in_each_form() {
    let cases: [(&[&str], i32, &str); 14] = [
        (&["//book[3]/title"], 0, "<title>Paper, Stone &amp; Night</title>\n"),
        (&["//book[@id = 'b3']/title", "--text"], 0, "Paper, Stone & Night\n"),
        (&["//book/@id", "-0"], 0, "b1\0b2\0b3\0"),
        (&["//tag/text()", "-n"], 0, "6:water\n6:travel\n11:city\n"),
        (&["//tag", "--count"], 0, "3\n"),
        (&["//none", "--count"], 1, "0\n"),
        (&["//none"], 1, ""),
        (&["count(//tag)", "--stream"], 0, "3\n"),
        (&["sum(//price), true(), 'a'", "--json"], 0, "81.75\ntrue\n\"a\"\n"),
        (
            &["//book[@id = $id]/tags", "--var", "id=b2", "--json", "--array", "tag"],
            0,
            "{\"tag\":[\"city\"]}\n",
        ),
        (&["//book[price > $least]/@id", "--var", "least=9", "--xpath1"], 0, "b1\nb3\n"),
        (
            &[
                "//book[@year = 2004]",
                "--field",
                "id=@id",
                "--field",
                "t=title",
                "--field",
                "on=../@updated",
                "--csv",
                "--stream",
            ],
            0,
            "id,t,on\nb2,Straßen aus Glas,2026-03-01\nb3,\"Paper, Stone & Night\",2026-03-01\n",
        ),
        (
            &["//book", "--field", "tag=tags/tag", "--field", "n=count(preceding::book)", "--json"],
            0,
            "{\"tag\":[\"water\",\"travel\"],\"n\":0}\n{\"tag\":\"city\",\"n\":1}\n{\"tag\":null,\"n\":2}\n",
        ),
        (&["//tag", "-l"], 0, "testdata/catalog.xml\n"),
    ];
    for (arguments, status, out) in cases {
        assert_eq!(
            run(&[&["select"], arguments, &[CATALOG]].concat(), "").gives(status, out).err,
            ""
        );
    }
}

#[test]
fn namespaces_need_no_setup_and_can_be_bound() {
    let xml = "<r xmlns='urn:d' xmlns:p='urn:p'><p:a>1</p:a></r>";
    run(&["select", "/r/p:a"], xml).gives(0, "<p:a xmlns=\"urn:d\" xmlns:p=\"urn:p\">1</p:a>\n");
    run(&["select", "--text", "--ns", "x=urn:p", "//x:a"], xml).gives(0, "1\n");
    assert_eq!(run(&["select", "--exact-names", "/r"], xml).gives(1, "").err, "");
    assert_eq!(run(&["select", "//p:none"], xml).gives(1, "").err, "");
    for query in ["//x:a", "(//x:a)[1]"] {
        run(&["select", query], xml).gives(1, "").says("no match; the prefix x is not declared");
    }
}

#[test]
fn formulas_stay_text_in_csv() {
    let xml = "<r><c>=1+1</c><c>-5.5</c><c>@x</c><c>+44 113</c><c>-inf</c><c>a\"b\nc</c></r>";
    run(&["select", "//c", "--csv"], xml)
        .gives(0, "value\n'=1+1\n-5.5\n'@x\n'+44 113\n'-inf\n\"a\"\"b\nc\"\n");
    run(&["select", "//c[1]", "--csv", "--raw"], xml).gives(0, "value\n=1+1\n");
}

#[test]
fn errors_have_a_place_a_caret_and_status_2() {
    let broken = run(&["select", "//a/@k"], "<r><a k='1'/>\n<a>x & y</a></r>").gives(2, "1\n");
    assert_eq!(
        broken.err,
        "<stdin>:2:6: error: a bare '&' must be written as &amp; (the --recover option repairs this)\n  <a>x & y</a></r>\n       ^\n"
    );
    run(&["select", "//a[", CATALOG], "").gives(2, "").says("query:1:").says("XPST0003");
    run(&["select", "//a[$v]", CATALOG], "").gives(2, "").says("--var");
    run(&["select", "//book[title > 1]", CATALOG], "")
        .gives(2, "")
        .says("catalog.xml:4:5:")
        .says("/catalog/book[1]/title");
    run(&["select", "/", "missing.xml"], "").gives(2, "").says("missing.xml: error:");
    run(&["select", "//book[last()]", "--stream", CATALOG], "").gives(2, "").says("position");
    run(&["select", "//book", "--field", "a=../book", "--stream", CATALOG], "")
        .gives(2, "")
        .says("outside the record");
    run(&["select", "/a"], "<a/><a/>").says("--fragment option");
    run(&["select", "count(//a)", "--max-depth", "2"], "<a><a><a/></a></a>")
        .gives(2, "")
        .says("--max-depth option");
    run(
        &["select", "(//a)[last()]", "--max-size", "1K"],
        &format!("<r>{}</r>", "<a/>".repeat(300)),
    )
    .gives(2, "")
    .says("1024 bytes");
}

#[test]
fn explain_reads_nothing() {
    let explained = run(&["select", "--explain", "//a[matches(., 'x')]", "missing.xml"], "");
    assert!(
        explained.status == 0
            && explained.out.contains("route: direct")
            && explained.out.contains("streamed"),
        "{explained:?}"
    );
}

#[test]
fn folders_run_in_a_stable_order_past_bad_files() {
    let folder = tempfile::tempdir().unwrap();
    fs::create_dir_all(folder.path().join("d/sub")).unwrap();
    let mut expected = String::new();
    for n in 0..300 {
        fs::write(folder.path().join(format!("d/{n:03}.xml")), format!("<r><v>{n}</v></r>"))
            .unwrap();
        expected += &format!("d/{n:03}.xml:{n}\n");
    }
    fs::write(folder.path().join("d/150-bad.xml"), "<r>").unwrap();
    fs::write(folder.path().join("d/sub/z.xml.gz"), gzipped("<v>packed</v>")).unwrap();
    fs::write(folder.path().join("d/sub/icon.svg"), "<v>svg</v>").unwrap();
    let select = |arguments: &[&str]| {
        run_in(folder.path(), &[&["select", "//v"], arguments].concat(), &gzipped("<v>piped</v>"))
    };
    select(&["--text", "d"])
        .gives(2, &(expected + "d/sub/z.xml.gz:packed\n"))
        .says("d/150-bad.xml:1:4: error:");
    select(&["--json", "--glob", "*.svg", "d"])
        .gives(0, "{\"file\":\"d/sub/icon.svg\",\"value\":\"svg\"}\n");
    select(&["--csv", "d/001.xml", "-"]).gives(0, "file,value\nd/001.xml,1\n<stdin>,piped\n");
    select(&["--glob", "*.none", "d"]).gives(2, "").says("--glob");
}

#[test]
fn a_cut_off_gzip_file_is_an_error() {
    let packed = gzipped("<r><v>1</v></r>");
    for query in ["//none", "(//v)[1]"] {
        run_in(".".as_ref(), &["select", query], &packed[..packed.len() - 4]).gives(2, "");
    }
}

#[test]
fn a_closed_pipe_ends_it_quietly() {
    let mut child = command()
        .args(["select", "1 to 200000", CATALOG])
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    drop(child.stdout.take());
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), &output.stderr[..]), (Some(0), &b""[..]));
}
