//! Records, handlers, the pull reader and rewriting.

use std::io::Read;

use serde::Deserialize;
use xpick::{
    Content, Document, ErrorKind, Event, Handlers, Node, NodeMut, ParseOptions, Reader, Records,
    Rewrite, XPath,
};

use crate::generate::{self, dump, pick, seeds};
use crate::{Trickle, assert_mentions, encoded};

const SELECTORS: [&str; 38] = [
    "/r/a[2]",
    "//a[1]",
    "//*[position() < 3][@k]/*[2]",
    "//*[@k][2]",
    "//*[*][1]",
    "/r//b[2]/@k",
    "//*[position() mod 2 = 0]//text()",
    "(//a)[2]",
    "(//* | //@k)[position() <= 7][position() > 2]",
    "(//*)[*][2]",
    "//a[b]/b",
    "//*[. != '']/*[last()]/@*",
    "//*[*]//a[1]",
    "/r/*[not(c)]/text() | //c",
    "//a[@k]/*[*]/*",
    "//*[b]/descendant::*[2]",
    "//a",
    "/r/*",
    "//*",
    "/r",
    "//a//b",
    "//a | //b",
    "r/a/b | //c",
    "//*[@k]",
    "//a[@k = '1']",
    "//*[@k = '1']/*",
    "//a[b]",
    "//*[@n]//*[not(*)][. != '']",
    "//b[../@k]",
    "//@k",
    "//a//@*",
    "//a/text()",
    "//b//text() | //b/@k",
    "//p:a",
    "//Q{urn:p}*",
    "//*[ancestor::a/@k > '1'][count(*) > 1]",
    "//a/self::*[@k]/descendant-or-self::b",
    "//*[matches(@k, '[0-9]')]/comment()",
];

fn random_input(rng: &mut fastrand::Rng) -> (Vec<u8>, usize) {
    let label = pick(rng, &["utf-8", "utf-16le", "utf-16be", "shift_jis"]);
    let xml = format!("<?xml version='1.0' encoding='{label}'?>{}", generate::document(rng));
    (encoded(&xml, label), [1, 1, 2, 3, 7, 64, 1 << 20][rng.usize(..7)])
}

#[test]
fn streamed_results_equal_the_trees_at_any_read_size() {
    let mut total = 0;
    for (seed, mut rng) in seeds(150) {
        let (bytes, size) = random_input(&mut rng);
        let doc = Document::from_bytes(&bytes).unwrap();
        let describe = |node: Node<'_>| {
            let ancestors: Vec<_> = node
                .ancestors()
                .map(|a| {
                    (
                        a.name().to_owned(),
                        a.attributes().map(dump).collect::<String>(),
                        a.position(),
                    )
                })
                .collect();
            let selected_again = doc.first(node.path()).unwrap().map(Node::path);
            (node.to_xml(), dump(node), node.position(), ancestors, selected_again)
        };
        for selector in (0..5).map(|_| pick(&mut rng, &SELECTORS)) {
            let context = format!("seed {seed}, size {size}: {selector}\n{:?}", doc.to_string());
            let expected: Vec<_> =
                doc.select(selector).unwrap().into_iter().map(describe).collect();
            let open = || Records::from_reader(Trickle(&bytes, size), selector).unwrap();
            let (mut records, mut reused) = (open(), Vec::new());
            while let Some(node) = records.next_node().unwrap() {
                reused.push(describe(node));
            }
            assert!(
                reused == expected,
                "{context}\n{:#?}",
                reused.iter().zip(&expected).find(|(a, b)| a != b)
            );
            let owned: Vec<_> = open().map(Result::unwrap).collect();
            assert_eq!(
                owned.iter().map(|record| describe(record.node())).collect::<Vec<_>>(),
                expected,
                "{context}"
            );
            assert_eq!(
                Reader::new(Trickle(&bytes, size)).count(selector).unwrap(),
                expected.len() as u64,
                "{context}"
            );
            total += expected.len();
        }
    }
    assert!(total > 1000, "only {total} records");
}

#[test]
fn streamed_summaries_equal_the_trees() {
    let numbers = [
        "0.1",
        "0.2",
        " 3 ",
        "-0",
        "0",
        "1e300",
        "-7.5",
        "INF",
        "1234567.125",
        "0.1",
        "NaN",
        "x",
        "",
    ];
    let mut answered = 0;
    for (seed, mut rng) in seeds(200) {
        let pool = &numbers[..rng.usize(5..=numbers.len())];
        let rows: String = (0..rng.usize(..6))
            .map(|_| format!("<a k='{}'><b>{}</b></a>", pick(&mut rng, pool), pick(&mut rng, pool)))
            .collect();
        let xml =
            if rng.u8(..4) == 0 { generate::document(&mut rng) } else { format!("<r>{rows}</r>") };
        for function in ["sum", "avg", "min", "max", "count", "exists", "empty", "distinct-values"]
        {
            let text = format!(
                "{function}({})",
                pick(
                    &mut rng,
                    &["//a", "//@k", "//b/text()", "//a[b]/b | //@k", "/r/a[2]", "(//b)[1]"]
                )
            );
            let query = XPath::builder().xpath1(rng.u8(..4) == 0).build(&text).unwrap();
            let describe = |item: xpick::Item<'_>| format!("{item:?}");
            let (doc, mut items) = (crate::doc(&xml), Vec::new());
            let expected = doc
                .evaluate(&query)
                .map(|items| items.into_iter().map(describe).collect::<Vec<_>>());
            let streamed = Reader::new(xml.as_bytes()).evaluate(&query, |item| {
                items.push(describe(item));
                Ok(())
            });
            answered += usize::from(expected.is_ok());
            let code = |error: xpick::Error| error.code().map(String::from);
            assert_eq!(
                streamed.map(|()| items).map_err(code),
                expected.map_err(code),
                "seed {seed}: {text}\n{xml}"
            );
        }
    }
    assert!(answered > 1000, "only {answered} answers");
}

#[test]
fn a_rewrite_gives_the_tree_that_an_edit_gives() {
    let changes: [fn(NodeMut<'_>) -> xpick::Result<()>; 5] = [
        |node| node.remove(),
        |mut node| node.set_attribute("new", "é"),
        |mut node| node.set_text("<t>"),
        |mut node| node.insert_after(Content::xml("<n/>")).map(drop),
        |_| Ok(()),
    ];
    for (seed, mut rng) in seeds(300) {
        let (bytes, size) = random_input(&mut rng);
        let (selector, number) = (
            pick(&mut rng, &["//a", "/r/*[@k]", "//b[not(*)]", "//c | //p:a"]),
            rng.usize(..changes.len()),
        );
        let mut doc = Document::from_bytes(&bytes).unwrap();
        let context =
            format!("seed {seed}, size {size}, change {number}: {selector}\n{:?}", doc.to_string());
        let (has_dtd, count) =
            (doc.to_string().contains("DOCTYPE"), doc.edit(selector, changes[number]).unwrap());
        let mut out = Vec::new();
        match Rewrite::new()
            .edit(selector, changes[number])
            .unwrap()
            .run(&mut Reader::new(Trickle(&bytes, size)), &mut out)
        {
            Ok(counts) => assert_eq!(counts, [count], "{context}"),
            Err(error) => {
                assert!(
                    has_dtd && error.message().contains("from an entity"),
                    "{context}\n{error}"
                );
                continue;
            }
        }
        // A stream cannot see text that comes later in the parent, so only layout may differ.
        // A tree also writes out a reference whose text it has to join with other text.
        let squeezed = |doc: &Document| {
            let text = match has_dtd && number == 0 {
                true => {
                    String::from_utf8(doc.format(&xpick::Format::canonical()).unwrap()).unwrap()
                }
                false => doc.to_string(),
            };
            text.replace([' ', '\r', '\n'], "")
        };
        assert_eq!(squeezed(&Document::from_bytes(&out).unwrap()), squeezed(&doc), "{context}");
        assert!(matches!(number, 0 | 3) || out == doc.to_bytes(), "{context}");
    }
}

#[test]
fn a_rewrite_keeps_the_layout() {
    let xml = "<r>\r\n\t<a k='1'/>  \r\n\t<b/>\r\n\t<a/>\r\n\t<c/><a/>\r\n</r>";
    let run = |rewrite: Rewrite<'_>| {
        let mut out = Vec::new();
        rewrite
            .run(&mut Reader::new(Trickle(xml.as_bytes(), 1)), &mut out)
            .map(|_| String::from_utf8(out).unwrap())
    };
    assert_eq!(
        run(Rewrite::new().edit("//a", |a| a.remove()).unwrap()).unwrap(),
        "<r>\r\n\t<b/>\r\n\t<c/>\r\n</r>"
    );
    let added = Rewrite::new()
        .edit("//b", |mut b| b.insert_after(Content::element("n"))?.set_attribute("x", 1))
        .unwrap();
    assert_eq!(run(added).unwrap(), xml.replace("<b/>", "<b/>\r\n\t<n x='1'/>"));
    let outside =
        Rewrite::new().edit("//b", |mut b| b.edit("..", |mut r| r.set_attribute("x", 1))).unwrap();
    assert_mentions(&run(outside).unwrap_err(), &["ancestor"]);
}

#[test]
fn a_rewrite_does_not_take_an_empty_entity_for_layout() {
    let xml = "<!DOCTYPE r [<!ENTITY none ''>]><r>\n  <a/>\n  &none;\n  <a/>\n</r>";
    let (mut tree, mut out) = (Document::parse(xml).unwrap(), Vec::new());
    tree.edit("//a", |a| a.remove()).unwrap();
    let rewrite = Rewrite::new().edit("//a", |a| a.remove()).unwrap();
    rewrite.run(&mut Reader::new(xml.as_bytes()), &mut out).unwrap();
    assert_eq!(
        [tree.to_string(), String::from_utf8(out).unwrap()],
        [xml.replace("<a/>", ""), xml.replace("<a/>", "")]
    );
}

#[test]
fn a_rewrite_writes_an_entity_out_with_the_line_ends_of_the_file() {
    let xml = "<!DOCTYPE r [<!ENTITY e '<b/>\r\n<c/>'>]><r><a>&e;</a></r>";
    let (rewrite, mut out) =
        (Rewrite::new().edit("//a", |mut a| a.edit("b", |mut b| b.rename("d"))), Vec::new());
    rewrite.unwrap().run(&mut Reader::new(Trickle(xml.as_bytes(), 1)), &mut out).unwrap();
    assert_eq!(String::from_utf8(out).unwrap(), xml.replace("&e;", "<d/>\r\n<c/>"));
}

#[test]
fn other_selectors_are_refused_with_the_reason() {
    for (selector, reason) in [
        ("/descendant::a[2]", "position"),
        ("//a[last()]", "position"),
        ("(//a)[last()]", "last()"),
        ("//a/..", "up or sideways"),
        ("//a/following-sibling::b", "up or sideways"),
        ("/r[b]/c", "only attributes"),
        ("//a[b]/c/..", "up or sideways"),
        ("//a[../b]", "outside the record"),
        ("//a[. = //b]", "outside the record"),
        ("//a[preceding::b]", "outside the record"),
        ("//a[string(..)]", "outside the record"),
        ("count(//a)", "number"),
        ("sum(//a) + 1", "goes down"),
        ("/", "goes down"),
        ("//text()", "element"),
        ("//a[id('x')]", "outside"),
    ] {
        let error = Records::from_reader(&b"not read"[..], selector).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Unstreamable, "{selector}");
        assert_mentions(&error, &[reason]);
    }
    for (field, stays) in [
        ("title", true),
        ("../@id", true),
        ("name(..)", true),
        ("a/../b", true),
        ("../title", false),
        ("..", false),
        ("/r/a", false),
    ] {
        assert_eq!(XPath::new(field).unwrap().stays_in_record(), stays, "{field}");
    }
}

#[test]
fn a_bad_record_does_not_end_the_stream_and_a_syntax_error_does() {
    let xml = "<log>\n<t>1</t>\n<t>warm</t>\n<t>3</t>\n<t>4</x>\n<t>5</t></log>";
    let results: Vec<_> =
        Records::from_reader(xml.as_bytes(), "/log/t").unwrap().decode::<u8>().collect();
    let [Ok(1), Err(bad), Ok(3), Err(broken)] = &results[..] else { panic!("{results:?}") };
    assert_eq!(
        (bad.kind(), bad.position().unwrap().line, bad.path()),
        (ErrorKind::Decode, 3, Some("/log/t[2]"))
    );
    assert_eq!((broken.kind(), broken.position().unwrap().line), (ErrorKind::Syntax, 5));
}

#[test]
fn a_field_that_looks_outside_the_record_is_an_error() {
    #[derive(Debug, Deserialize)]
    struct Rate {
        #[serde(rename = "../day")]
        _day: Option<String>,
    }
    let mut rates = Records::from_reader(&b"<r><day>mon</day><rate/></r>"[..], "//rate")
        .unwrap()
        .decode::<Rate>();
    assert_mentions(&rates.next().unwrap().unwrap_err(), &["../day", "outside"]);
}

#[test]
fn names_and_sizes_are_limited_by_record() {
    let records: String = (0..70_000).map(|n| format!("<row><n{n}/></row>")).collect();
    let xml = format!("<r>{records}<row>{}</row></r>", "x".repeat(200_000));
    let reader = Reader::new_with(xml.as_bytes(), &ParseOptions::new().max_size(100_000));
    let mut records = Records::new(reader, "/r/row").unwrap();
    for n in 0..70_000 {
        assert_eq!(
            records.next_node().unwrap().unwrap().first_child().unwrap().name(),
            format!("n{n}")
        );
    }
    assert_mentions(&records.next_node().unwrap_err(), &["max_size"]);
}

#[test]
fn records_and_streams_move_between_threads() {
    let mut records = Records::from_reader(&b"<r at='9'><v>1</v><v>2</v></r>"[..], "//v").unwrap();
    let first = records.next().unwrap().unwrap();
    let rest =
        std::thread::spawn(move || records.decode::<u8>().map(Result::unwrap).collect::<Vec<_>>());
    assert_eq!(
        std::thread::spawn(move || first.node().extract::<u8>(". + ../@at").unwrap())
            .join()
            .unwrap(),
        10
    );
    assert_eq!(rest.join().unwrap(), [2]);
}

#[test]
fn handlers_share_one_pass_and_start_tags_build_no_content() {
    let xml = format!(
        "<shop city='Leeds'><shelf n='1'><item>tea</item>{}</shelf><shelf n='2'><item>jam</item></shelf></shop>",
        "<pad/>".repeat(40_000)
    );
    let mut log: Vec<String> = Vec::new();
    Handlers::new()
        .on_start("//shelf", |log: &mut Vec<String>, shelf| {
            shelf.extract("concat(../@city, @n)").map(|text| log.push(text))
        })
        .and_then(|handlers| {
            handlers.on_element("//item", |log, item| item.decode().map(|text| log.push(text)))
        })
        .and_then(|handlers| {
            handlers.run(
                &mut Reader::new_with(xml.as_bytes(), &ParseOptions::new().max_size(100_000)),
                &mut log,
            )
        })
        .unwrap();
    assert_eq!(log, ["Leeds1", "tea", "Leeds2", "jam"]);
}

#[test]
fn the_pull_reader_gives_checked_events() {
    let xml = "<!DOCTYPE r [<!ATTLIST r d CDATA 'x'>]><r xmlns:p='urn:p' p:a='1'><!--c--><?pi d?>a&amp;b<![CDATA[<]]><skip><x/></skip>\n<p:e/></r>";
    let (mut reader, mut log) = (Reader::new(xml.as_bytes()), Vec::new());
    while let Some(event) = reader.next_event().unwrap() {
        match event {
            Event::Start(tag) if tag.name() == "skip" => reader.skip_element().unwrap(),
            Event::Start(tag) if tag.namespace() == Some("urn:p") => {
                assert_eq!((reader.position().line, reader.depth()), (2, 2));
                log.push(reader.read_record().unwrap().to_xml());
            }
            Event::Start(tag) => log.push(format!(
                "{:?} {:?}",
                tag.attributes().collect::<Vec<_>>(),
                tag.attribute("Q{urn:p}a")
            )),
            other => log.push(format!("{other:?}")),
        }
    }
    let expected = [
        r#"[("p:a", "1"), ("d", "x")] Some("1")"#,
        r#"Comment("c")"#,
        r#"ProcessingInstruction("pi", "d")"#,
        r#"Text("a&b")"#,
        r#"CData("<")"#,
        r#"Text("\n")"#,
        r#"<p:e xmlns:p="urn:p"/>"#,
        r#"End("r")"#,
    ];
    assert_eq!(log, expected);
    assert!(reader.read_record().is_err());
}

#[test]
fn a_read_that_fails_is_an_error_after_the_good_records() {
    struct Broken;
    impl Read for Broken {
        fn read(&mut self, _: &mut [u8]) -> std::io::Result<usize> {
            Err(std::io::Error::other("the line is down"))
        }
    }
    let results: Vec<_> =
        Records::from_reader(b"<r><v>1</v>".chain(Broken), "//v").unwrap().decode::<u8>().collect();
    let [Ok(1), Err(error)] = &results[..] else { panic!("{results:?}") };
    assert_eq!(error.kind(), ErrorKind::Io);
    assert_mentions(error, &["the line is down"]);
}
