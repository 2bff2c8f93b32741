//! The streaming writer.

use xpick::{ErrorKind, Result, Writer};

use crate::{assert_mentions, doc, values};

type Out = Writer<Vec<u8>>;
type Calls = fn(&mut Out) -> Result<&mut Out>;

fn written(mut out: Out, calls: impl FnOnce(&mut Out) -> Result<&mut Out>) -> Result<String> {
    calls(&mut out)?;
    out.finish().map(|bytes| String::from_utf8(bytes).unwrap())
}

#[test]
fn every_call_writes_its_markup() {
    let out = Writer::new(Vec::new()).indent("  ").line_prefix("\t");
    let xml = written(out, |out| {
        out.declaration()?.doctype("p:r", Some("-//X//Y"), Some("a\"b.dtd"))?.comment("c")?;
        out.start("p:r")?
            .namespace("p", "urn:p")?
            .processing_instruction("pi", "d")?
            .empty("a")?
            .start("b")?
            .end_pair()?;
        out.start("m")?.text("t")?.empty("i")?.end()?.flush()?.end()
    });
    let expected = "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n\t<!DOCTYPE p:r PUBLIC \"-//X//Y\" 'a\"b.dtd'>\n\t<!--c-->\n\
        \t<p:r xmlns:p=\"urn:p\">\n\t  <?pi d?>\n\t  <a/>\n\t  <b></b>\n\t  <m>t<i/></m>\n\t</p:r>\n";
    assert_eq!(xml.unwrap(), expected);
}

#[test]
fn all_text_reads_back_as_it_was_given() {
    let text = "<&>\"' ]]> \t\r\n\r é";
    let xml = written(Writer::new(Vec::new()), |out| {
        out.start("r")?.attribute("a", text)?.text("]]")?.text(">")?.text(text)?.cdata(text)?.end()
    });
    assert_eq!(values(&doc(&xml.unwrap()), "/r/@a, /r"), format!("{text}|]]>{text}{text}"));
}

#[test]
fn a_node_brings_the_namespaces_that_it_needs() {
    let source = doc("<r xmlns:p='urn:p' xmlns:q='urn:q'><p:a q:k='1'><b/></p:a></r>");
    let a = source.first("//p:a").unwrap().unwrap();
    let xml = written(Writer::new(Vec::new()), |out| {
        out.start("o")?.namespace("", "urn:d")?.node(a.attributes().next().unwrap())?.node(a)?.end()
    });
    assert_eq!(
        xml.unwrap(),
        "<o xmlns=\"urn:d\" xmlns:q=\"urn:q\" q:k=\"1\"><p:a xmlns:p=\"urn:p\" xmlns=\"\" q:k='1'><b/></p:a></o>"
    );
}

#[test]
fn what_would_be_ill_formed_is_refused() {
    let cases: [(Calls, &str); 15] = [
        (|out| out.start("a b"), "not a legal XML name"),
        (|out| out.start("a")?.attribute("k", 1)?.attribute("k", 2), "twice"),
        (
            |out| {
                out.start("a")?
                    .namespace("p", "u")?
                    .namespace("q", "u")?
                    .attribute("p:k", 1)?
                    .attribute("q:k", 2)?
                    .end()
            },
            "twice",
        ),
        (|out| out.start("a")?.text("t")?.attribute("k", 1), "before any content"),
        (|out| out.start("a")?.start("b")?.end(), "<a> is still open"),
        (|out| out.empty("a")?.empty("b"), "second root"),
        (|out| out.empty("a")?.end(), "no open element"),
        (|out| out.comment("c"), "no root"),
        (|out| out.text("t"), "outside the root"),
        (|out| out.empty("p:a"), "not declared"),
        (|out| out.start("a")?.text("\u{B}"), "U+000B"),
        (|out| out.comment("a-"), "'--'"),
        (|out| out.processing_instruction("XML", ""), "target"),
        (|out| out.comment("c")?.declaration(), "first"),
        (|out| out.start("a")?.namespace("xml", "urn:other"), "xml"),
    ];
    for (calls, cause) in cases {
        let error = written(Writer::new(Vec::new()), calls).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Write);
        assert_mentions(&error, &[cause]);
    }
}

#[test]
fn a_failing_output_is_reported() {
    let mut small = [0; 4];
    let mut out = Writer::new(&mut small[..]);
    out.empty("longer").unwrap();
    assert_eq!(out.finish().unwrap_err().kind(), ErrorKind::Io);
}
