//! `xpick edit`

use std::fs;
use std::io::Read;

use crate::{gzipped, run, run_in};

const LIST: &str = "<r>\r\n  <a k='1'>x</a>\r\n  <b/>\r\n</r>\r\n";

#[test]
fn operations_apply_in_the_order_given() {
    let operations = [
        "--rename",
        "//b",
        "c",
        "--append",
        "//c",
        "<d/>",
        "--set",
        "//d",
        "-1 < 2",
        "--set-attr",
        "//a",
        "n",
        "'",
        "--delete",
        "//@k",
        "--before",
        "//a",
        "<!--c-->",
        "--after",
        "//a",
        "<e/>",
        "--prepend",
        "//a",
        "y",
    ];
    let expected = "<r>\r\n  <!--c-->\r\n  <a n='&apos;'>yx</a>\r\n  <e/>\r\n  <c>\r\n    <d>-1 &lt; 2</d>\r\n  </c>\r\n</r>\r\n";
    run(&[&["edit"], &operations[..]].concat(), LIST).gives(0, expected);
    run(&[&["edit", "--stream"], &operations[..]].concat(), LIST).gives(0, expected);
    run(&["edit", "--replace", "//b", "<c/>", "--diff"], LIST).gives(0, "--- <stdin>\n+++ <stdin>\n@@ -1,4 +1,4 @@\n <r>\r\n   <a k='1'>x</a>\r\n-  <b/>\r\n+  <c/>\r\n </r>\r\n");
}

#[test]
fn a_failure_or_no_match_writes_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("f.xml");
    fs::write(&path, LIST).unwrap();
    let cases: [(&[&str], i32, &str); 4] = [
        (&["--delete", "//b["], 2, "XPST0003"),
        (&["--rename", "//b", "1"], 2, "f.xml:3:3: error:"),
        (&["--append", "//b", "<open>"], 2, "<open>"),
        (&["--delete", "//p:none"], 1, "prefix p"),
    ];
    for (second, status, message) in cases {
        for mode in [&["-i"][..], &["-i", "--stream"], &[], &["--stream"]] {
            run_in(
                folder.path(),
                &[&["edit", "f.xml", "--set", "//a", "new"], second, mode].concat(),
                b"",
            )
            .gives(status, "")
            .says(message);
            assert_eq!(fs::read_to_string(&path).unwrap(), LIST);
        }
    }
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
    run(&["edit", "--delete", "//none", "--allow-empty"], LIST).gives(0, LIST);
    run(&["edit", "-i", "--delete", "//b"], LIST).gives(2, "").says("standard input");
    run(&["edit"], LIST).gives(2, "").says("no operation");
}

#[test]
fn in_place_keeps_the_encoding_and_the_compression() {
    for mode in [&["-i"][..], &["-i", "--stream"]] {
        let folder = tempfile::tempdir().unwrap();
        let latin = |text: &[u8]| {
            [b"<?xml version='1.0' encoding='latin1'?><r>\xE9<a>", text, b"</a></r>"].concat()
        };
        fs::write(folder.path().join("l.xml"), latin(b"")).unwrap();
        fs::write(folder.path().join("p.xml.gz"), gzipped("<a/>")).unwrap();
        run_in(
            folder.path(),
            &[&["edit", "l.xml", "p.xml.gz", "./l.xml", "--append", "//a", "ü€"], mode].concat(),
            b"",
        )
        .gives(0, "");
        assert_eq!(fs::read(folder.path().join("l.xml")).unwrap(), latin(b"\xFC&#8364;"));
        let mut unpacked = String::new();
        flate2::read::GzDecoder::new(fs::File::open(folder.path().join("p.xml.gz")).unwrap())
            .read_to_string(&mut unpacked)
            .unwrap();
        assert_eq!(unpacked, "<a>ü€</a>");
    }
}

/// The limit on file size stands in for a full disk.
#[cfg(unix)]
#[test]
fn a_write_that_fails_leaves_the_old_file_whole() {
    let folder = tempfile::tempdir().unwrap();
    let (path, xml) = (folder.path().join("f.xml"), format!("<r>{}</r>", "<a/>".repeat(5000)));
    fs::write(&path, &xml).unwrap();
    let mut shell = std::process::Command::new("sh");
    shell.args([
        "-c",
        "trap '' XFSZ; ulimit -f 4; exec \"$0\" edit -i \"$1\" --set-attr /r k v",
        env!("CARGO_BIN_EXE_xpick"),
    ]);
    assert_eq!(shell.arg(&path).output().unwrap().status.code(), Some(2));
    assert_eq!(
        (fs::read_to_string(&path).unwrap(), fs::read_dir(&folder).unwrap().count()),
        (xml, 1)
    );
}
