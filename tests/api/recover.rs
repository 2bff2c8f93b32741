//! Broken input, and input that holds many documents.

use std::io::{self, Read};

use xpick::{Document, Documents, ParseOptions, Reader, Rewrite};

use crate::generate::{self, pick, seeds};
use crate::{Trickle, assert_mentions, encoded, values};

fn recovering() -> ParseOptions {
    ParseOptions::new().recover(true)
}

fn streamed(bytes: &[u8], size: usize) -> xpick::Result<Vec<u8>> {
    let mut out = Vec::new();
    Rewrite::new()
        .run(&mut Reader::new_with(Trickle(bytes, size), &recovering()), &mut out)
        .map(|_| out)
}

#[test]
fn each_kind_of_fault_has_its_repair() {
    let cases: [(&[u8], &str); 36] = [
        (
            b"<a k='?a=1&b=2'>Q&A &x; &#1; ]]></a>",
            "<a k='?a=1&amp;b=2'>Q&amp;A &amp;x; &#65533; ]]&gt;</a>",
        ),
        (b"<a>1 < 2, a<b, <me@x.org></a>", "<a>1 &lt; 2, a&lt;b, &lt;me@x.org></a>"),
        (b"<a k='1<2'/>", "<a k='1&lt;2'/>"),
        (b"<a>\x01\xFF\xC3</a>", "<a>\u{FFFD}\u{FFFD}\u{FFFD}</a>"),
        (b"<a k=1 on\n  j = x/>", "<a k=\"1\" on=\"\"\n  j=\"x\"/>"),
        (b"<a k='1' k='2'j='3'/>", "<a k='1' j='3'/>"),
        (b"<a xmlns:p='u' xmlns:q='u' p:k='1' q:k='2'/>", "<a xmlns:p='u' xmlns:q='u' p:k='1'/>"),
        (b"<a k='1><b j='2'/></a>", "<a k='1'><b j='2'/></a>"),
        (b"<a k='1' <b/></a>", "<a k='1'> <b/></a>"),
        (b"<a xmlns:p=''><p:b/></a>", "<a><p:b xmlns:p=\"urn:xpick:undeclared:p\"/></a>"),
        (b"<a><b><c>1</a>", "<a><b><c>1</c></b></a>"),
        (b"<a>1</b>2</a></a>", "<a>12</a>"),
        (b"<a>]]</b>></a>", "<a>]]<![CDATA[]]>></a>"),
        (b"<a>]</b></c>]> ]</b></a>", "<a>]<![CDATA[]]>]> ]</a>"),
        (b"<a>\r</b>\n</a>", "<a>\r<![CDATA[]]>\n</a>"),
        (b"<a>\r<b\n", "<a>\r<![CDATA[]]>\n</a>"),
        (b"<a>1</a x>", "<a>1</a>"),
        (b"<a><b>1</b><b k='", "<a><b>1</b></a>"),
        (b"<a>1&am", "<a>1&amp;am</a>"),
        (b"<a><![CDATA[1", "<a><![CDATA[1]]></a>"),
        (b"<a><!-- x -- y --><!-- z-", "<a><!-- x - - y --><!-- z- --></a>"),
        (b"<a k='1", "<a/>"),
        (b"<?xml vers", "<root/>"),
        (
            b"Warning: x\n<?xml version='1.0'?><a/>\nbye<!--c-->",
            "<?xml version='1.0'?><a/>\n<!--c-->",
        ),
        (b"<a/>\n<b>1</b>", "<a/>\n"),
        (b"<!--c--><?xml version='1.0'?><a/>", "<!--c--><a/>"),
        (b"<!><?xml version='1.0' encoding='latin1'?><a>\xC3\xA9</a>", "<a>é</a>"),
        (
            b"<?\0xml version='1.0' encoding='none'?><a/>",
            "<?\u{FFFD}xml version='1.0' encoding='none'?><a/>",
        ),
        (b"<!doctype a><a/>", "<!DOCTYPE a><a/>"),
        (
            b"<!DOCTYPE a [<!ELEMENT><!ENTITY e 'v'>]><a>&e;</a>",
            "<!DOCTYPE a [<!ENTITY e 'v'>]><a>&e;</a>",
        ),
        (b"<!DOCTYPE a [<!ENTITY e 'v>]><a>&e;&nbsp;</a>", "<a>&amp;e;&#160;</a>"),
        (b"<!DOCTYPE a PUBLIC><a/>", "<a/>"),
        (
            b"<!DOCTYPE a [<!ENTITY e '<b>'>]><a>&e;</a>",
            "<!DOCTYPE a [<!ENTITY e '<b>'>]><a>&amp;e;</a>",
        ),
        (b"<a><? <?p <b/></a>", "<a>&lt;? &lt;?p <b/></a>"),
        (b"<a><!x></a>", "<a>&lt;!x></a>"),
        (b"<a/>\0\0", "<a/>"),
    ];
    for (broken, repaired) in cases {
        let doc = recovering().from_bytes(broken).unwrap();
        assert_eq!(doc.to_string(), repaired);
        assert!(
            doc.warnings().iter().any(|warning| warning.message().contains("repaired")),
            "{repaired}"
        );
        assert_eq!(streamed(broken, 1).unwrap(), repaired.as_bytes(), "{repaired}");
        ParseOptions::new().strict(true).parse(repaired).unwrap();
        if let Err(error) = Document::from_bytes(broken) {
            assert_mentions(&error, &["`recover` option"]);
        }
    }
}

#[test]
fn repairs_are_placed_in_the_input_as_it_was() {
    let doc = recovering().parse("<a>& & \u{1}\n<b k=1 j=2>&</a>").unwrap();
    let places: Vec<_> = doc
        .warnings()
        .iter()
        .map(|warning| (warning.position().line, warning.position().column))
        .collect();
    assert_eq!(places, [(1, 4), (1, 6), (1, 8), (2, 6), (2, 12), (2, 13)]);
}

#[test]
fn a_repaired_fragment_still_shows_its_encoding() {
    let doc = recovering().fragment(true).from_bytes(&encoded("< 1", "utf-16le")).unwrap();
    assert_eq!(
        ParseOptions::new().fragment(true).from_bytes(&doc.to_bytes()).unwrap().root().text(),
        "< 1"
    );
}

#[test]
fn a_declaration_that_is_out_of_place_still_gives_the_encoding() {
    let leads = ["", " \n", "junk", "host> show\n", "<!-- a > b -->\n", "<?p <a>?>", "x<!--c-->y"];
    let declarations = ["<?xml version='1.0' encoding='latin1'?>", "<?xml\nencoding='latin1'>"];
    for (lead, declaration) in leads.iter().flat_map(|lead| declarations.map(|it| (lead, it))) {
        let bytes = [lead.as_bytes(), declaration.as_bytes(), b"<a>\xE9</a>"].concat();
        for options in [false, true].map(|fragment| ParseOptions::new().fragment(fragment)) {
            let (recovering, mut streamed) = (options.clone().recover(true), Vec::new());
            let mut reader = Reader::new_with(Trickle(&bytes, 1), &recovering);
            Rewrite::new().run(&mut reader, &mut streamed).unwrap();
            let doc = recovering.from_bytes(&bytes).unwrap();
            assert_eq!(doc.to_bytes(), streamed, "{lead}{declaration}");
            assert!(options.from_bytes(&bytes).is_err() || streamed == bytes, "{doc}");
            assert_eq!(values(&options.from_bytes(&streamed).unwrap(), "/a"), "é", "{doc}");
        }
    }
}

#[test]
fn what_only_looks_like_a_declaration_gives_no_encoding() {
    let declaration = "<?xml version='1.0' encoding='latin1'?>";
    for (before, after) in [("<!-- ", " --><a>é</a>"), ("<?p ", "<a>é</a>"), ("<a", "é</a>")] {
        let bytes = [before, declaration, after].concat().into_bytes();
        let doc = recovering().from_bytes(&bytes).unwrap();
        assert_eq!(values(&doc, "/a"), "é", "{before}");
        assert_eq!(
            values(&Document::from_bytes(&streamed(&bytes, 1).unwrap()).unwrap(), "/a"),
            "é"
        );
    }
    let error = Document::from_bytes(b"<\xE8xml encoding='latin1'/>").unwrap_err();
    assert_mentions(&error, &["0xE8 is not valid UTF-8"]);
}

#[test]
fn warnings_are_bounded_and_say_so() {
    let doc = recovering().parse(&format!("<a>{}</a>", "& ".repeat(5000))).unwrap();
    assert_eq!(doc.root().text(), "& ".repeat(5000));
    assert_eq!(doc.warnings().len(), 1001);
    assert!(doc.warnings()[1000].message().contains("more repairs"));
}

#[test]
fn what_edits_add_is_not_repaired() {
    let mut doc = recovering().parse("<a>&</a>").unwrap();
    assert!(doc.edit("/a", |mut a| a.append(xpick::Content::xml("<b>")).map(drop)).is_err());
}

#[test]
fn any_damage_gives_a_well_formed_document() {
    let splinters = [
        "&",
        "<",
        ">",
        "\"",
        "'",
        "</a>",
        "<a",
        "<!--",
        "]]>",
        "<?",
        "\0",
        "=",
        ":",
        "<![CDATA[",
        "&#",
        "<!DOCTYPE",
    ];
    for (seed, mut rng) in seeds(3000) {
        let sound = generate::document(&mut rng);
        assert_eq!(recovering().parse(&sound).unwrap().to_string(), sound, "seed {seed}");
        let mut bytes = sound.into_bytes();
        for _ in 0..rng.usize(1..4) {
            let at = rng.usize(..=bytes.len());
            match rng.u8(..4) {
                0 => bytes.truncate(at),
                1 => drop(bytes.drain(at..bytes.len().min(at + rng.usize(1..8)))),
                _ => drop(bytes.splice(at..at, pick(&mut rng, &splinters).bytes())),
            }
        }
        let context = format!("seed {seed}: {:?}", String::from_utf8_lossy(&bytes));
        let doc =
            recovering().from_bytes(&bytes).unwrap_or_else(|error| panic!("{context}\n{error}"));
        let again = Document::from_bytes(&doc.to_bytes())
            .unwrap_or_else(|error| panic!("{context}\n{doc}\n{error}"));
        assert_eq!(generate::dump(again.root()), generate::dump(doc.root()), "{context}");
        let streamed =
            streamed(&bytes, rng.usize(1..9)).unwrap_or_else(|error| panic!("{context}\n{error}"));
        assert_eq!(
            generate::dump(Document::from_bytes(&streamed).unwrap().root()),
            generate::dump(doc.root()),
            "{context}"
        );
    }
}

#[test]
fn documents_are_split_wherever_reads_end() {
    for (seed, mut rng) in seeds(300) {
        let label = pick(&mut rng, &["utf-8", "utf-16le", "utf-16be", "shift_jis"]);
        let (mut all, mut expected) = (String::new(), Vec::new());
        for _ in 0..rng.usize(1..5) {
            let xml =
                format!("<?xml version='1.0' encoding='{label}'?>{}", generate::document(&mut rng));
            expected.push(generate::dump(crate::doc(&xml).root_element().unwrap()));
            all += &(xml + pick(&mut rng, &["", "\n", "]]>]]>", "\n]]>]]>\n", "<!-- <z> -->"]));
        }
        let bytes = encoded(&all, label);
        let found = Documents::new(Trickle(&bytes, rng.usize(1..9)))
            .map(|doc| generate::dump(doc.unwrap().root_element().unwrap()));
        assert_eq!(found.collect::<Vec<_>>(), expected, "seed {seed}: {all}");

        let (mut documents, mut copy) = (Documents::new(&bytes[..]), Vec::new());
        while documents.advance().unwrap().is_some() {
            copy.extend_from_slice(documents.between());
            documents.read_to_end(&mut copy).unwrap();
        }
        assert_eq!([&copy, documents.between()].concat(), bytes, "seed {seed}");
    }
}

#[test]
fn each_document_has_its_own_encoding_entities_and_errors() {
    let input =
        b"<!DOCTYPE a [<!ENTITY e '</a>1'><!ENTITY f '1'>]><a>&f;</a>\n<a>&f;</a>\n<a><cut>\n\
        <?xml version='1.0' encoding='latin1'?><a>\xE9</a><!--own--><a>\xC3\xA9</a>";
    let describe = |doc: xpick::Result<Document>| match doc {
        Ok(doc) => values(&doc, "/comment(), /a"),
        Err(error) => format!("line {}", error.position().unwrap().line),
    };
    assert_eq!(
        Documents::new(&input[..]).map(describe).collect::<Vec<_>>(),
        ["1", "line 2", "line 4", "é", "own|é"]
    );
}

#[test]
fn a_document_is_given_before_more_is_read() {
    struct Silent;
    impl Read for Silent {
        fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
            Err(io::Error::other("nothing more has come"))
        }
    }
    let mut documents = Documents::new(b"<a/>]]>]]><b></b>".chain(Silent));
    assert_eq!(documents.next().unwrap().unwrap().to_string(), "<a/>");
    assert_eq!(documents.next().unwrap().unwrap().to_string(), "<b></b>");
    assert_mentions(&documents.next().unwrap().unwrap_err(), &["nothing more"]);
    assert!(documents.next().is_none());
}

#[test]
fn comments_after_a_root_are_of_its_document() {
    let comments = |input: &str| {
        let describe = |doc: xpick::Result<Document>| {
            doc.map_or_else(|error| error.message().into(), |doc| values(&doc, "//comment()"))
        };
        Documents::new(input.as_bytes()).map(describe).collect::<Vec<_>>()
    };
    assert_eq!(comments("<a/>\n<!--1--><!--2-->\n"), ["1|2"]);
    assert_eq!(comments("<a/><!--1-->]]>]]><!--2--><a/><!--3--><a/>"), ["1", "2", "3"]);
    assert_eq!(
        comments("<a/><!-- x -- y --><?xml version='1.0'?><a/>"),
        ["'--' cannot stand inside a comment (the `recover` option repairs this)", ""]
    );
    // One of these has the end of a read between the root and its comment.
    for length in 79_990..80_000 {
        assert_eq!(comments(&format!("<a>{}</a><!--1-->", "x".repeat(length))), ["1"]);
    }
}

#[test]
fn a_comment_that_is_of_no_document_gets_a_warning() {
    for (early, late) in [("<a/>\n", "<!--late-->"), ("<a/>]]>]]>\n<?framed?>", "")] {
        let mut documents = Documents::new(early.as_bytes().chain(late.as_bytes()));
        assert_eq!(documents.next().unwrap().unwrap().to_string(), "<a/>");
        assert!(documents.next().is_none());
        assert_eq!(documents.warnings()[0].position().line, 2);
    }
}
