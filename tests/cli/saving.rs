//! Finding files and saving them, on Unix.

use std::fs;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::MetadataExt;
use std::process::Stdio;

use crate::{Folder, command, gzipped};

#[test]
fn a_closed_pipe_ends_the_output_and_not_the_saving() {
    let (folder, text) =
        (Folder::of(&[]), format!("<r>\n<v>old</v>\n<!--{}-->\n</r>\n", "-x".repeat(1000)));
    (0..400).for_each(|number| folder.write(&format!("{number}.xml"), &text));
    let mut edit = command();
    edit.current_dir(folder.path()).args(["edit", "-i", "--diff", "--set", "//v", "new", "."]);
    let mut child = edit.stdout(Stdio::piped()).spawn().unwrap();
    drop(child.stdout.take());
    assert!(child.wait().unwrap().success());
    assert!((0..400).all(
        |number| folder.read(&format!("{number}.xml")) == text.replace("old", "new").as_bytes()
    ));
}

#[test]
fn extended_attributes_are_kept() {
    let folder = Folder::of(&[("f.xml", "<v/>")]);
    xattr::set(folder.path().join("f.xml"), "user.origin", b"mail").unwrap();
    folder.run(&["edit", "-i", "f.xml", "--set", "/v", "1"]).gives(0, "");
    assert_eq!(xattr::get(folder.path().join("f.xml"), "user.origin").unwrap().unwrap(), b"mail");
}

#[test]
fn a_signal_leaves_the_old_file_and_no_other() {
    for signal in ["HUP", "INT", "TERM"] {
        let text = format!("<r>{}</r>", "<v>1</v>".repeat(500_000));
        let folder = Folder::of(&[("f.xml", &text)]);
        // Whatever runs the tests may ignore these signals, and then so would the command.
        let mut child = std::process::Command::new("env")
            .args(["--default-signal", env!("CARGO_BIN_EXE_xpick")])
            .current_dir(folder.path())
            .args(["edit", "-i", "--stream", "f.xml", "--set", "//v", "2"])
            .spawn()
            .unwrap();
        let count = || fs::read_dir(folder.path()).unwrap().count();
        while count() == 1 {
            assert!(child.try_wait().unwrap().is_none(), "no temporary file was seen");
        }
        folder.shell(&format!("kill -{signal} {}", child.id())).gives(0, "");
        assert_eq!((child.wait().unwrap().code(), count()), (None, 1));
        assert!(folder.read("f.xml") == text.as_bytes());
    }
}

#[test]
fn an_unchanged_packed_file_is_left_alone() {
    let folder = Folder::of(&[]);
    folder.write("f.xml.gz", gzipped("<r><v>1</v></r>"));
    let inode = || fs::metadata(folder.path().join("f.xml.gz")).unwrap().ino();
    let before = inode();
    for mode in [&[][..], &["--stream"]] {
        folder.run(&[&["edit", "-i", "f.xml.gz", "--set", "//v", "1"], mode].concat()).gives(0, "");
        assert_eq!(inode(), before);
    }
}

#[test]
fn a_diff_applies_whatever_the_bytes() {
    let files: [(&str, &[u8]); 3] = [
        ("latin.xml", b"<?xml version='1.0' encoding='latin1'?>\n<v k='\xFC'>old</v>"),
        ("with space.xml", b"\xEF\xBB\xBF<r>\r\n<v>old</v>\r\n</r>\r\n"),
        ("cr.xml", b"<r>\r<v>old</v>\r</r>\n"),
    ];
    for (name, bytes) in files {
        let folder = Folder::of(&[]);
        folder.write(name, bytes);
        folder.shell(&format!("xpick edit --set //v new '{name}' > want; xpick edit --set //v new --diff '{name}' | patch -s -p0")).gives(0, "");
        assert_eq!(folder.read(name), folder.read("want"));
    }
}

#[test]
fn globs_and_gitignore_leave_files_out() {
    let folder = Folder::of(&[
        ("a.xml", "<v/>"),
        ("b.xml", "<v/>"),
        ("out/c.xml", "<v/>"),
        (".gitignore", "/out\n"),
    ]);
    let listed = |flags: &[&str]| folder.run(&[&["select", "-l", "/v", "."], flags].concat());
    listed(&["--glob", "!a.*"]).gives(0, "./b.xml\n./out/c.xml\n");
    listed(&["--glob", "*.xml", "--glob", "!out"]).gives(0, "./a.xml\n./b.xml\n");
    listed(&["--gitignore"]).gives(0, "./a.xml\n./b.xml\n");
}

#[cfg(target_os = "linux")]
#[test]
fn a_name_that_is_not_utf_8_comes_out_as_it_is() {
    let folder = Folder::of(&[]);
    fs::write(folder.path().join(std::ffi::OsStr::from_bytes(b"\xFCber.xml")), "<v>1</v>").unwrap();
    for (flag, expected) in [("-l", &b"./\xFCber.xml\n"[..]), ("--text", b"./\xFCber.xml:1\n")] {
        assert_eq!(
            command()
                .current_dir(folder.path())
                .args(["select", flag, "/v", "."])
                .output()
                .unwrap()
                .stdout,
            expected
        );
    }
}

/// Only root can run a command as someone else, and others may not give files away.
#[cfg(target_os = "linux")]
#[test]
fn a_folder_that_is_not_writable_and_an_owner_that_is_lost_are_named() {
    let folder = Folder::of(&[("in/f.xml", "<v/>")]);
    let is_root = fs::metadata(folder.path()).unwrap().uid() == 0;
    let user = if is_root { "setpriv --reuid 1 --regid 1 --clear-groups" } else { "" };
    folder.shell("cp \"$(command -v xpick)\" .; chmod 755 .; chmod 666 in/f.xml").gives(0, "");
    let edit = |mode| {
        folder.shell(&format!("chmod {mode} in; {user} ./xpick edit -i in/f.xml --set /v 1"))
    };
    edit(555).gives(2, "").says("is not writable");
    assert_eq!(edit(777).gives(0, "").err.contains("owner"), is_root);
}

#[test]
fn a_signal_that_the_caller_ignores_stays_ignored() {
    let folder = Folder::of(&[("f.xml", &format!("<r>{}</r>", "<v>1</v>".repeat(50_000)))]);
    let script = "trap '' HUP; xpick edit -i --stream f.xml --set //v 2 &
        while kill -HUP $! 2> /dev/null && grep -q 1 f.xml; do sleep 0.01; done; wait $!";
    folder.shell(script).gives(0, "");
    assert!(!folder.read("f.xml").contains(&b'1'));
}

#[test]
fn commands_that_edit_one_file_take_turns() {
    let folder = Folder::of(&[("f.xml", "<r/>")]);
    let script =
        "for i in $(seq 40); do xpick edit -i f.xml --append /r '<n/>' || echo failed & done
        wait; xpick select --count //n f.xml; ls -A";
    folder.shell(script).gives(0, "40\nf.xml\n");
}

#[test]
fn a_gzip_header_keeps_its_name() {
    let folder = Folder::of(&[("inner.xml", "<a>1</a>")]);
    let script =
        "gzip -c inner.xml > a.gz; xpick edit -i a.gz --set /a 2; gzip -dNf a.gz; cat inner.xml";
    folder.shell(script).gives(0, "<a>2</a>");
}

#[test]
fn a_glob_spares_a_folder_however_it_is_written() {
    for glob in ["!/vendor", "!./src/vendor", "!src/vendor/**", "!./vendor", "!vendor/"] {
        let folder = Folder::of(&[("src/a.xml", "<v/>"), ("src/vendor/b.xml", "<v/>")]);
        folder.run(&["edit", "-i", "src", "--glob", glob, "--set", "/v", "2"]).gives(0, "");
        assert_eq!(folder.read("src/a.xml"), b"<v>2</v>", "{glob}");
        assert_eq!(folder.read("src/vendor/b.xml"), b"<v/>", "{glob}");
    }
}
