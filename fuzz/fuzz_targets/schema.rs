//! Any schema, then a NUL and any document: the schema compiles or is refused, and a tree and a stream
//! get the same verdict. With nothing before the NUL, the document's own DTD is the schema.
#![no_main]

use xpick::{Document, Schema};

const OPENING: &str =
    "<schema xmlns='http://www.w3.org/2001/XMLSchema' xmlns:t='t' targetNamespace='t'>";

libfuzzer_sys::fuzz_target!(|text: &str| {
    let (inside, xml) =
        text.split_once('\0').unwrap_or((text, "<t:r xmlns:t='t'><a k='1'>2</a><b/><a/></t:r>"));
    // A test is a program, which may rightly run for ever.
    if inside.contains("test") {
        return;
    }
    let builder = match inside {
        "" => Schema::builder().dtd(true),
        _ => Schema::builder()
            .text(&format!("{OPENING}{inside}</schema>"))
            .xsd11(text.len().is_multiple_of(2)),
    };
    let (Ok(schema), Ok(doc)) = (builder.build(), Document::parse(xml)) else { return };
    let is_valid = schema.validate_reader(xml.as_bytes()).is_ok_and(|report| report.is_valid());
    assert_eq!(schema.validate(doc.root()).is_valid(), is_valid);
});
