//! Any bytes: a tree and a stream give one verdict, and what loads can be written in every form.
//! What `recover` gives is well-formed and the same in both. Splitting into documents loses no byte.
#![no_main]

use std::io::Read;

use xpick::{Documents, ErrorKind, Format, ParseOptions, Reader, Records, Rewrite};

struct Trickle<'a>(&'a [u8], usize);

impl Read for Trickle<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        let most = buffer.len().min(self.1);
        self.0.read(&mut buffer[..most])
    }
}

fn check_recovery(bytes: &[u8], options: &ParseOptions, is_sound: bool) {
    let recovering = options.clone().recover(true);
    let mut streamed = Vec::new();
    let mut reader = Reader::new_with(Trickle(bytes, bytes.len() % 7 + 1), &recovering);
    let streamed = Rewrite::new().run(&mut reader, &mut streamed).map(|_| streamed);
    let reload = |written: Vec<u8>| {
        let doc = options.clone().strict(false).from_bytes(&written);
        let doc = doc.inspect_err(|error| assert_eq!(error.kind(), ErrorKind::Limit, "{error}"))?;
        assert!(!is_sound || written == bytes || doc.encoding() == "ISO-2022-JP");
        Ok(doc.root().to_xml())
    };
    let both = [recovering.from_bytes(bytes).map(|doc| doc.to_bytes()), streamed].map(|written| {
        let content = written.and_then(reload);
        content.inspect_err(|error| assert_ne!(error.kind(), ErrorKind::Syntax, "{error}")).ok()
    });
    if let [Some(loaded), Some(streamed)] = both {
        assert_eq!(loaded, streamed);
    }
}

fn check_documents(bytes: &[u8], options: &ParseOptions) {
    let split = |size: usize| {
        let (mut documents, mut pieces, mut has_strays) =
            (Documents::new_with(Trickle(bytes, size), options), Vec::new(), false);
        while documents.advance().unwrap().is_some() {
            has_strays |= !documents.warnings().is_empty();
            pieces.extend([documents.between().to_vec(), Vec::new()]);
            documents.read_to_end(pieces.last_mut().unwrap()).unwrap();
        }
        pieces.push(documents.between().to_vec());
        (pieces, has_strays || !documents.warnings().is_empty())
    };
    let (pieces, has_strays) = split(1);
    assert_eq!(pieces.concat(), bytes);
    // Only a warning excuses a difference.
    assert!(has_strays || pieces == split(1 << 16).0);
    assert_eq!(Documents::new_with(bytes, options).count(), pieces.len() / 2);
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // The length picks the options, so that any XML file is a seed.
    let size = bytes.len();
    let options = ParseOptions::new()
        .strict(size.is_multiple_of(3))
        .fragment(size.is_multiple_of(5))
        .max_expansion(1 << 14);
    let reader = || Reader::new_with(Trickle(bytes, size % 7 + 1), &options);
    let (loaded, streamed) = (options.from_bytes(bytes), reader().skip_element());
    assert_eq!(loaded.is_ok(), streamed.is_ok(), "{loaded:?} {streamed:?}");
    // Recovery drops NUL padding, which is no part of a well-formed document.
    check_recovery(
        bytes,
        &options,
        loaded.as_ref().is_ok_and(|doc| !doc.to_string().contains('\0')),
    );
    check_documents(bytes, &options);
    let Ok(doc) = loaded else { return };
    assert!(doc.to_bytes() == bytes || doc.encoding() == "ISO-2022-JP");

    let mut records = Records::new(reader(), "/*/*").unwrap();
    for node in doc.select("/*/*").unwrap() {
        let record = records.next_node().unwrap().unwrap();
        assert_eq!(
            (record.to_xml(), record.position().unwrap().line),
            (node.to_xml(), node.position().unwrap().line)
        );
    }
    let lenient = options.clone().strict(false).max_expansion(1 << 20);
    for format in [Format::pretty(" "), Format::minified()] {
        let once = doc.format(&format).unwrap();
        assert_eq!(lenient.from_bytes(&once).unwrap().format(&format).unwrap(), once);
    }
    let wide =
        lenient.from_bytes(&doc.format(&Format::original().encoding("utf-16")).unwrap()).unwrap();
    assert_eq!(wide.format(&Format::canonical()).ok(), doc.format(&Format::canonical()).ok());
});
