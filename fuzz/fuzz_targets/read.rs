//! Any bytes: a tree and a stream give one verdict, and what loads can be written in every form.
#![no_main]

use std::io::Read;

use xpick::{Format, ParseOptions, Reader, Records};

struct Trickle<'a>(&'a [u8], usize);

impl Read for Trickle<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        let most = buffer.len().min(self.1);
        self.0.read(&mut buffer[..most])
    }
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
    assert_eq!(
        wide.format(&Format::canonical()).unwrap(),
        doc.format(&Format::canonical()).unwrap()
    );
});
