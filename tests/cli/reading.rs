//! Slips, external entities, many documents, broken input, packed files and ZIP files.

use std::io::{BufRead, BufReader, Cursor, Read, Write};
use std::process::Stdio;

use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipArchive, ZipWriter};

use crate::{Folder, command, gzipped, run, run_in};

#[test]
fn slips_load_with_a_warning_and_an_edit_keeps_them() {
    let cases = [
        ("<!DOCTYPE r SYSTEM 'r.dtd'><r k='0'>&brand;</r>", "&brand;"),
        ("<!DOCTYPE r [<!ENTITY inc SYSTEM 'inc.xml'>]><r k='0'>&inc;</r>", "--external"),
        ("<?xml version='1.1'?><r k='0'>&#8;</r>", "1.1"),
        ("<r k='0'>&#55356;&#57225;</r>", "surrogate pair"),
        ("<r k='0'/>\0\0", "NUL"),
    ];
    for (xml, warning) in cases {
        run(&["edit", "--set", "/r/@k", "1"], xml)
            .gives(0, &xml.replace("k='0'", "k='1'"))
            .says(warning);
    }
    run_in(
        ".".as_ref(),
        &["select", "--text", "/r"],
        b"<?xml version='1.0' encoding='CP437'?><r>\x81</r>",
    )
    .gives(0, "ü\n");
}

#[test]
fn external_entities_come_from_the_folder_alone() {
    let doc = |system: &str| {
        format!("<!DOCTYPE r SYSTEM 'r.dtd' [<!ENTITY inc SYSTEM '{system}'>]><r>&inc;</r>")
    };
    let folder = Folder::of(&[
        ("d/r.dtd", "<!ENTITY brand 'B'>"),
        ("d/inc", "<v>&brand;</v>"),
        ("inc", "x"),
        ("d/in.xml", &doc("inc")),
        ("d/out.xml", &doc("../inc")),
    ]);
    folder.run(&["select", "--external", "d", "//v", "d/in.xml"]).gives(0, "<v>B</v>\n");
    folder.run(&["check", "--external", "d", "d/out.xml"]).gives(2, "").says("../inc");
    folder.run(&["check", "--external", "none", "d/in.xml"]).gives(2, "").says("must be a folder");
}

#[test]
fn each_of_many_documents_is_as_a_file_of_its_own() {
    let bulk = "<?xml version='1.0'?><!DOCTYPE p><p>1</p>\n<?xml version='1.0'?><q/>]]>]]>\n<p>2</p>]]>]]>";
    run(&["select", "--documents", "-n", "--text", "/p"], bulk).gives(0, "1:1\n3:2\n");
    run(&["check"], bulk).gives(2, "").says("--documents");
    run(&["select", "--documents", "--text", "/p"], "<p>1</p><p>&</p><p>3</p>")
        .gives(2, "1\n3\n")
        .says("1:12");
    let edited = bulk.replace(">1<", ">x<").replace(">2<", ">x<");
    for mode in [&[][..], &["--stream"]] {
        let arguments = [&["edit", "--documents", "--set", "/p", "x"], mode].concat();
        run(&arguments, bulk).gives(1, &edited).says("no match");
        let folder = Folder::of(&[("f", bulk), ("bad", "<p/><p>")]);
        folder.run(&[&arguments[..], &["-i", "--allow-empty", "f", "bad"]].concat()).gives(2, "");
        assert_eq!(
            (folder.read("f"), folder.read("bad")),
            (edited.clone().into(), "<p/><p>".into())
        );
    }
}

#[test]
fn results_follow_a_live_pipe() {
    let mut select = command();
    select.args(["select", "--documents", "name(/*)"]).stdin(Stdio::piped()).stdout(Stdio::piped());
    let mut child = select.spawn().unwrap();
    let (mut input, mut lines) =
        (child.stdin.take().unwrap(), BufReader::new(child.stdout.take().unwrap()).lines());
    for name in ["a", "hello"] {
        write!(input, "<{name}/>").unwrap();
        assert_eq!(lines.next().unwrap().unwrap(), name);
    }
    drop(input);
    assert!(child.wait().unwrap().success());
}

#[test]
fn comments_between_documents_are_read_or_reported() {
    let count = ["select", "--documents", "count(//comment())"];
    run(&count, "<a>1</a><!--c-->").gives(0, "1\n");
    run(&count, "<a>1</a>]]>]]><!--c-->").gives(0, "0\n").says("of neither");
    run(&["check", "--documents"], "<a>1</a><!-- x -- y --><?xml version='1.0'?><a>2</a>")
        .gives(2, "")
        .says("1:16");
}

#[test]
fn broken_input_is_repaired_on_request() {
    let broken = "<feed><t u='a&b'>P&L\x02</t><t>2";
    run(&["check"], broken).gives(2, "").says("--recover");
    run(&["select", "--recover", "--text", "//@u | //t"], broken)
        .gives(0, "P&L\u{FFFD}\na&b\n2\n")
        .says("<stdin>:1:14")
        .says("<t> from line 1");
    let folder = Folder::of(&[("f.xml", broken)]);
    folder.run(&["format", "-i", "--recover", "--keep-layout", "f.xml"]).gives(0, "");
    assert_eq!(folder.run(&["check", "--strict", "f.xml"]).gives(0, "").err, "");
}

type Pack = fn(&str) -> Vec<u8>;

fn all_of(mut reader: impl Read) -> Vec<u8> {
    let mut bytes = Vec::new();
    reader.read_to_end(&mut bytes).unwrap();
    bytes
}

const PACKINGS: [(&str, Pack); 4] = [
    ("gz", gzipped),
    ("bz2", |text| all_of(bzip2::read::BzEncoder::new(text.as_bytes(), Default::default()))),
    ("xz", |text| liblzma::encode_all(text.as_bytes(), 1).unwrap()),
    ("zst", |text| zstd::encode_all(text.as_bytes(), 1).unwrap()),
];

#[test]
fn packed_files_are_read_in_several_streams_and_saved_as_they_were() {
    for (extension, pack) in PACKINGS {
        let (folder, name) = (Folder::of(&[]), format!("f.xml.{extension}"));
        let packed = [pack("<r><v>1"), pack(""), pack("</v></r>"), vec![0; 701]].concat();
        folder.write(&name, &packed);
        folder.run(&["select", "--text", "--no-filename", "//v", "."]).gives(0, "1\n");
        folder.run(&["edit", "-i", "--set", "//v", "2", &name]).gives(0, "");
        assert_eq!(folder.read(&name)[..2], packed[..2]);
        run_in(folder.path(), &["select", "/r"], &folder.read(&name)).gives(0, "<r><v>2</v></r>\n");

        let whole = pack("<r/>");
        for damaged in [&whole[..whole.len() - 3], &[&whole[..], b"and more text"].concat()] {
            run_in(folder.path(), &["check"], damaged).gives(2, "").says("cannot unpack");
        }
        let bomb = pack(&format!("<r>{}</r>", " ".repeat(1 << 20)));
        run_in(folder.path(), &["format", "--max-size", "64K"], &bomb)
            .gives(2, "")
            .says("size limit");
    }
}

#[test]
fn a_cut_off_packed_file_is_read_up_to_the_cut_on_request() {
    for (_, pack) in PACKINGS {
        let (first, second) = (pack("<r><v>1</v><v>2"), pack("</v><v>3</v></r>"));
        let cut = [&first[..], &second[..8]].concat();
        run_in(".".as_ref(), &["check"], &cut).gives(2, "").says("--recover");
        run_in(".".as_ref(), &["format", "--keep-layout", "--recover"], &cut)
            .gives(0, "<r><v>1</v><v>2</v></r>")
            .says("the packed data is cut off");
    }
    let whole = gzipped("<r/>");
    run_in(".".as_ref(), &["check", "--recover"], &whole[..whole.len() - 3])
        .gives(0, "")
        .says("the packed data is cut off");
}

fn members(archive: Vec<u8>) -> Vec<(String, CompressionMethod, Vec<u8>)> {
    let mut zip = ZipArchive::new(Cursor::new(archive)).unwrap();
    assert_eq!(zip.comment(), b"kept");
    let describe = |index| {
        let member = zip.by_index(index).unwrap();
        (member.name().unwrap().into(), member.compression(), all_of(member))
    };
    (0..4).map(describe).collect()
}

#[test]
fn members_of_a_zip_file_are_read_and_replaced() {
    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    zip.set_comment("kept").unwrap();
    let contents = [
        ("mimetype", "text"),
        ("content.xml", "<d><t>a</t></d>"),
        ("sub/content.xml", "<d><t>b</t></d>"),
        ("[Types].xml", "<d/>"),
    ];
    for (name, text) in contents {
        let method = if name == "mimetype" {
            CompressionMethod::Stored
        } else {
            CompressionMethod::Deflated
        };
        zip.start_file(name, SimpleFileOptions::default().compression_method(method)).unwrap();
        zip.write_all(text.as_bytes()).unwrap();
    }
    let (folder, archive) = (Folder::of(&[("plain", "<d/>")]), zip.finish().unwrap().into_inner());
    folder.write("f.odt", &archive);
    folder.run(&["check", "f.odt"]).gives(2, "").says("--member").says("sub/content.xml");
    folder.run(&["check", "f.odt", "--member", "x"]).gives(2, "").says("no member matches x");
    folder.run(&["check", "plain", "--member", "x"]).gives(2, "").says("ZIP");
    folder
        .run(&["select", "--text", "//t", "--member", "*.xml", "."])
        .gives(0, "./f.odt!content.xml:a\n./f.odt!sub/content.xml:b\n");
    run_in(folder.path(), &["select", "/d", "--member", "[Types].xml"], &archive)
        .gives(0, "<d/>\n");

    folder
        .run(&["edit", "-i", "f.odt", "--member", "content.xml", "--set", "//t", "a"])
        .gives(0, "");
    assert_eq!(folder.read("f.odt"), archive);
    folder
        .run(&["edit", "-i", "f.odt", "--member", "*.xml", "--set", "//t[. = 'a']", "new"])
        .gives(1, "");
    let mut expected = members(archive);
    expected[1].2 = "<d><t>new</t></d>".into();
    assert_eq!(members(folder.read("f.odt")), expected);
}

#[test]
fn members_that_share_a_name_are_reported_and_never_lost() {
    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, text) in [("same.xml", "<a>1</a>"), ("twin.xml", "<a>2</a>")] {
        zip.start_file(name, SimpleFileOptions::default()).unwrap();
        zip.write_all(text.as_bytes()).unwrap();
    }
    // The writer refuses a name twice, though appending tools do not.
    let mut archive = zip.finish().unwrap().into_inner();
    while let Some(at) = archive.windows(8).position(|name| name == b"twin.xml") {
        archive[at..at + 4].copy_from_slice(b"same");
    }
    let folder = Folder::of(&[]);
    folder.write("f.zip", &archive);
    folder
        .run(&["select", "--text", "/a", "--member", "same.xml", "--no-filename", "f.zip"])
        .gives(0, "2\n")
        .says("share a name");
    folder
        .run(&["edit", "-i", "--member", "same.xml", "--set", "/a", "3", "f.zip"])
        .gives(2, "")
        .says("would lose");
    assert_eq!(folder.read("f.zip"), archive);
}

#[test]
fn an_edited_member_keeps_its_name_bytes_comment_and_extra_fields() {
    let (dos_name, unix_owner) = (b"caf\x82.xml", [1, 2, 0xE8, 3, 2, 0xE8, 3]);
    let options = SimpleFileOptions::default().into_full_options().name(dos_name);
    let mut options = options.with_extended_timestamp(Some(1_000_000_001), None, None).unwrap();
    options.add_extra_field(0x7875, unix_owner, false).unwrap();
    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    zip.start_file_with_options(options.with_file_comment("note")).unwrap();
    zip.write_all(b"<a>1</a>").unwrap();
    let folder = Folder::of(&[]);
    folder.write("f.zip", zip.finish().unwrap().get_ref());
    let saved = || {
        let mut zip = ZipArchive::new(Cursor::new(folder.read("f.zip"))).unwrap();
        let member = zip.by_index(0).unwrap();
        let (name, comment) = (member.name_raw().to_vec(), member.comment().to_owned());
        ((name, comment, member.extra_data().unwrap()), all_of(member))
    };
    let (header, _) = saved();
    folder.run(&["edit", "-i", "--member", "*.xml", "--set", "/a", "2", "f.zip"]).gives(0, "");
    assert_eq!(saved(), (header, b"<a>2</a>".to_vec()));
}
