//! An edit changes the same bytes of a document whether that is a file, is packed, is in an archive
//! or is one of many, and it changes nothing around the document.

use std::io::{Cursor, Read, Write};

use fastrand::Rng;

use crate::generate::{fragile_document, pick, seeds};
use crate::{Folder, run, zipped};

fn operation(rng: &mut Rng) -> Vec<&'static str> {
    let operations: [&[&str]; 16] = [
        &["--set", "①\n<"],
        &["--set-attr", "z", "①"],
        &["--set-expr", "name()"],
        &["--delete"],
        &["--append", "<n>\n  <m/>\n</n>"],
        &["--prepend", "<n/>"],
        &["--before", "<n/>"],
        &["--after", "<n/> <!--n-->"],
        &["--replace", "text"],
        &["--rename", "n"],
        &["--wrap", "n"],
        &["--unwrap"],
        &["--move", "/*"],
        &["--copy", "/*"],
        &["--sort", "-position()"],
        &["--ensure", "1"],
    ];
    let mut operation = operations[rng.usize(..operations.len())].to_vec();
    let target = match operation[0] {
        "--ensure" => "/*/n[@k = 'v']",
        _ => pick(rng, &["/*/*", "/*/*[1]", "/*/*[last()]", "//*:b"]),
    };
    operation.insert(1, target);
    operation
}

fn member(archive: Vec<u8>, name: &str) -> Vec<u8> {
    let mut bytes = Vec::new();
    let mut archive = zip::ZipArchive::new(Cursor::new(archive)).unwrap();
    archive.by_name(name).unwrap().read_to_end(&mut bytes).unwrap();
    bytes
}

#[test]
fn an_edit_is_the_same_in_every_container() {
    let mut changed = 0;
    for (seed, mut rng) in seeds(60) {
        let label = pick(&mut rng, &["utf-8", "shift_jis", "gb2312"]);
        let xml = fragile_document(&mut rng);
        // Among many documents, what follows the root is not the document's own.
        let body = &xml[..xml.rfind("</r").unwrap()];
        let xml = format!("<?xml version='1.0' encoding='{label}'?>{body}</r>");
        let before = encoding_rs::Encoding::for_label(label.as_bytes()).unwrap().encode(&xml).0;
        let gap = if xml.contains('\n') && !xml.contains('\r') {
            "\n"
        } else if xml.contains("\r\n") {
            "\r\n"
        } else if xml.contains('\r') {
            "\r"
        } else {
            ""
        };
        let twice = |document: &[u8]| [document, gap.as_bytes(), document, gap.as_bytes()].concat();

        let folder = Folder::of(&[]);
        folder.write("plain.xml", &before);
        folder.write("many.xml", twice(&before));
        folder.write("in.zip", zipped(&[("a.xml", &before), ("other.xml", &before)]));
        let mut packer = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
        packer.write_all(&before).unwrap();
        folder.write("packed.gz", packer.finish().unwrap());

        let operation = operation(&mut rng);
        let edit =
            |input: &[&str]| folder.run(&[&["edit", "-i"], input, &operation].concat()).status;
        let status = edit(&["plain.xml"]);
        let others = [
            edit(&["--documents", "many.xml"]),
            edit(&["in.zip", "--member", "a.xml"]),
            edit(&["packed.gz"]),
        ];
        let after = folder.read("plain.xml");
        let mut unpacked = Vec::new();
        flate2::read::GzDecoder::new(&folder.read("packed.gz")[..])
            .read_to_end(&mut unpacked)
            .unwrap();

        let context = format!("seed {seed}: {operation:?} on {xml:?}");
        assert_eq!(others, [status; 3], "{context}");
        assert!(status == 0 || after == *before, "{context}");
        assert!(unpacked == after, "{context}");
        assert!(folder.read("many.xml") == twice(&after), "{context}");
        assert!(member(folder.read("in.zip"), "a.xml") == after, "{context}");
        assert!(member(folder.read("in.zip"), "other.xml") == *before, "{context}");
        changed += usize::from(after != *before);
    }
    assert!(changed > 30, "only {changed} edits changed anything");
}

#[test]
fn what_stands_between_documents_follows_them() {
    run(&["format", "--documents"], "<a>1</a>\r\n<a><b/></a>\r\n")
        .gives(0, "<a>1</a>\r\n<a>\r\n  <b/>\r\n</a>\r\n");
    let folder = Folder::of(&[("f.xml", "<a>1</a>\n<a>2</a>\n")]);
    folder.run(&["format", "-i", "--documents", "--to-encoding", "UTF-16", "f.xml"]).gives(0, "");
    folder.run(&["select", "--documents", "--text", "/a", "f.xml"]).gives(0, "1\n2\n");
}
