//! What the reader accepts and refuses.

use xpick::{Document, ErrorKind, ParseOptions, Reader};

use crate::{assert_mentions, doc, encoded, on_small_stack, values};

#[test]
fn a_router_reply_loads_with_one_warning_and_decodes() {
    #[derive(serde::Deserialize)]
    struct Vlan {
        name: String,
        #[serde(rename = "vlan-id")]
        id: u16,
    }
    let doc = doc(
        r#"<configuration xmlns="urn:example:router" junos:changed-seconds="1700000000"><groups><name>site-a</name><vlans><vlan><name>guest</name><vlan-id>310</vlan-id></vlan></vlans></groups></configuration>"#,
    );
    let [warning] = doc.warnings() else { panic!("{:?}", doc.warnings()) };
    assert!(warning.message().contains("junos") && warning.position().column == 43);
    let vlan: Vlan = doc.extract("//configuration/groups/vlans/vlan").unwrap();
    assert_eq!((&*vlan.name, vlan.id), ("guest", 310));
    assert_eq!(
        values(&doc, "/*/@junos:changed-seconds, count(/*/@changed-seconds)"),
        "1700000000|0"
    );
}

#[test]
fn one_document_gives_the_same_answers_however_it_is_saved() {
    for (declared, actual, bom, word) in [
        ("UTF-8", "utf-8", true, "ü日"),
        ("UTF-16", "utf-16le", true, "ü𝄞"),
        ("UTF-16", "utf-16be", true, "ü𝄞"),
        ("UTF-16BE", "utf-16be", false, "ü"),
        ("windows-1251", "windows-1251", false, "Привет"),
        ("windows-1252", "windows-1252", false, "€ü"),
        ("ISO-8859-1", "windows-1252", false, "ü"),
        ("GBK", "gbk", false, "中文"),
        ("gb2312", "gbk", false, "中文"),
        ("Shift_JIS", "shift_jis", false, "表示"),
        ("cp932", "shift_jis", false, "①表"),
        ("EUC-KR", "euc-kr", false, "한국"),
        ("cp949", "euc-kr", false, "똠"),
        ("ISO-2022-JP", "iso-2022-jp", false, "日本"),
    ] {
        for line_end in ["\n", "\r\n", "\r"] {
            let xml = format!(
                "<?xml version='1.0' encoding='{declared}'?>\n<r a='{word}\n.'>\n<t>{word}\n<![CDATA[\n]]></t></r>\n"
            );
            let bytes = encoded(
                &format!("{}{}", if bom { "\u{FEFF}" } else { "" }, xml.replace('\n', line_end)),
                actual,
            );
            let doc = ParseOptions::new().strict(true).from_bytes(&bytes).unwrap();
            assert_eq!(values(&doc, "/r/@a, /r/t"), format!("{word} .|{word}\n\n"), "{declared}");
            let t = doc.first("//t").unwrap().unwrap();
            assert_eq!(t.to_xml(), format!("<t>{word}\n<![CDATA[\n]]></t>"));
            assert_eq!((t.position().unwrap().line, t.position().unwrap().column), (4, 1));
            assert!(
                bytes[t.position().unwrap().byte as usize..].starts_with(&encoded("<t>", actual)),
                "{declared}"
            );
            assert_eq!(doc.to_bytes(), bytes, "{declared}");
        }
    }
}

#[test]
fn everyday_slips_load_with_a_warning_and_are_errors_when_strict() {
    for (bytes, text, mention) in [
        (b"\n <?xml version='1.0'?><r>x</r>".to_vec(), "x", "blank space"),
        (b"<r><p:a>x</p:a><p:b/></r>".to_vec(), "x", "prefix p"),
        (b"<r>&nbsp;&nbsp;</r>".to_vec(), "\u{A0}\u{A0}", "&nbsp;"),
        (b"<!DOCTYPE r SYSTEM 'r.dtd'><r>&Afr;</r>".to_vec(), "𝔄", "&Afr;"),
        ("<?xml version='1.0' encoding='utf-16'?><r>é</r>".into(), "é", "utf-16"),
        (
            "\u{FEFF}<?xml version='1.0' encoding='windows-1252'?><r>é</r>".into(),
            "é",
            "windows-1252",
        ),
        (
            encoded("\u{FEFF}<?xml version='1.0' encoding='utf-8'?><r>é</r>", "utf-16le"),
            "é",
            "UTF-16",
        ),
    ] {
        let doc = Document::from_bytes(&bytes).unwrap();
        assert_eq!(values(&doc, "/"), text);
        assert!(
            matches!(doc.warnings(), [only] if only.message().contains(mention)),
            "{:?}",
            doc.warnings()
        );
        assert_eq!(doc.to_bytes(), bytes);
        assert_mentions(
            &ParseOptions::new().strict(true).from_bytes(&bytes).unwrap_err(),
            &[mention],
        );
    }
    assert!(doc("<?xml version='1.1'?><r/>").warnings()[0].message().contains("1.1"));
    let mislabelled =
        Document::from_bytes(b"<?xml version='1.0' encoding='ISO-8859-1'?><r>\x80</r>").unwrap();
    assert!(
        values(&mislabelled, "/") == "\u{80}"
            && mislabelled.warnings()[0].message().contains("windows-1252")
    );
}

#[test]
fn bad_input_gives_its_place_and_cause() {
    let cases: [(&[u8], (u64, u64), &str); 21] = [
        (b"<r>\n a & b</r>", (2, 4), "&amp;"),
        (b"<r a='x&y'/>", (1, 8), "&amp;"),
        (b"<r>\r\ncaf\xE9</r>", (2, 4), "`encoding` option"),
        (b"<?xml version='1.0' encoding='us-ascii'?><r>\xC3\xA9</r>", (1, 45), "0xC3"),
        (b"<?xml version='1.0' encoding='shift_jis'?><r>\x83</r>", (1, 46), "Shift_JIS"),
        (b"<?xml version='1.0' encoding='klingon'?><r/>", (1, 31), "klingon"),
        (b"<r>\n<open>text", (2, 11), "<open>"),
        (b"<r><a b='1", (1, 11), "<r>"),
        (b"", (1, 1), "empty"),
        (b"<!-- only -->", (1, 14), "no root"),
        (b"<a/>\n<b/>", (2, 1), "`fragment` option"),
        (b"{\"a\": 1}", (1, 1), "JSON"),
        (b"<!doctype html><html></html>", (1, 1), "HTML"),
        (b"<html><body><br></body></html>", (1, 17), "HTML"),
        (b"<r>\xC3\xA9\x01</r>", (1, 5), "U+0001"),
        (b"<r>&#0;</r>", (1, 4), "&#0;"),
        (b"<r a='1' a='2'/>", (1, 10), "twice"),
        (b"<r>&missing;</r>", (1, 4), "&missing;"),
        (b"<!DOCTYPE r [<!ENTITY x SYSTEM 'secret.txt'>]><r a='&x;'/>", (1, 53), "secret.txt"),
        (b"<!DOCTYPE r [<!ENTITY x '&x;'>]><r>&x;</r>", (1, 36), "itself"),
        (b"\x1F\x8B\x08", (1, 1), "gzip"),
    ];
    for (bytes, place, cause) in cases {
        for error in [
            Document::from_bytes(bytes).unwrap_err(),
            Reader::new(bytes).skip_element().unwrap_err(),
        ] {
            assert_eq!(error.position().map(|at| (at.line, at.column)), Some(place), "{error}");
            assert_mentions(&error, &[cause]);
        }
    }
    assert_eq!(
        Document::parse("<r>a & b</r>").unwrap_err().excerpt(),
        Some("<r>a & b</r>\n     ^")
    );
}

#[test]
fn options_name_the_encoding_and_allow_fragments() {
    assert_eq!(
        values(
            &ParseOptions::new().encoding("windows-1251").from_bytes(b"<r>\xC4\xE0</r>").unwrap(),
            "/"
        ),
        "Да"
    );
    let fragment =
        ParseOptions::new().fragment(true).parse("<?xml version='1.0'?>a<b/>c<b/>").unwrap();
    assert_eq!(values(&fragment, "count(/b), /text()"), "2|a|c");
}

#[test]
fn text_that_is_decoded_already_is_saved_as_it_declares() {
    assert_eq!(
        doc("<?xml version='1.0' encoding='windows-1252'?><r>€</r>").to_bytes().last_chunk(),
        Some(b"\x80</r>")
    );
    let beyond = doc("<?xml version='1.0' encoding='windows-1252'?><r><!--日--></r>").to_bytes();
    assert_eq!(values(&Document::from_bytes(&beyond).unwrap(), "//comment()"), "日");
}

#[test]
fn the_internal_subset_is_applied() {
    let doc = doc(
        "<!DOCTYPE r [<!ENTITY % d \"<!ENTITY who '<b>me</b>'>\">%d;<!ATTLIST r v CDATA '1' t NMTOKENS #IMPLIED>]>\n<r t=' a  b '>hi &who;</r>",
    );
    assert_eq!(values(&doc, "/r, /r/b, /r/@*"), "hi me|me|a b|1");
    assert_eq!(
        doc.first("//b").unwrap().unwrap().position().map(|at| (at.line, at.column)),
        Some((2, 18))
    );
}

#[test]
fn each_limit_is_named_and_can_be_raised() {
    let numbered =
        |count: usize, part: fn(usize) -> String| (0..count).map(part).collect::<String>();
    let laughs =
        numbered(12, |n| format!("<!ENTITY e{} '{}'>", n + 1, format!("&e{n};").repeat(10)));
    let defaults = format!(
        "<!DOCTYPE r [<!ATTLIST a v CDATA '{}'>]><r>{}</r>",
        "x".repeat(10_000),
        "<a/>".repeat(1000)
    );
    let options = ParseOptions::new;
    for (xml, limit, raised) in [
        ("<a>".repeat(100_000), "max_depth", None),
        ("<a>".repeat(1025) + &"</a>".repeat(1025), "max_depth", Some(options().max_depth(1025))),
        (format!("<r{}/>", numbered(100_000, |n| format!(" a{n}=''"))), "max_attributes", None),
        (
            format!("<r{}/>", numbered(1025, |n| format!(" a{n}=''"))),
            "max_attributes",
            Some(options().max_attributes(1025)),
        ),
        (
            format!("<r{}/>", numbered(1025, |n| format!(" xmlns:p{n}='u'"))),
            "max_namespaces",
            Some(options().max_namespaces(1025)),
        ),
        (format!("<r>{}</r>", numbered(70_000, |n| format!("<n{n}/>"))), "distinct names", None),
        (
            format!("<r>{}</r>", numbered(70_000, |n| format!("<n xmlns:p='u{n}'/>"))),
            "distinct namespaces",
            None,
        ),
        (
            format!("<r>{}</r>", numbered(70_000, |n| format!("<n xmlns:p{n}='u'/>"))),
            "distinct prefixes",
            None,
        ),
        (
            format!("<!DOCTYPE r [<!ENTITY e0 '{}'>{laughs}]><r>&e12;</r>", "ha".repeat(40)),
            "max_expansion",
            None,
        ),
        (
            format!("<!DOCTYPE r [<!ENTITY e0 '{}'>{laughs}]><r a='&e12;'/>", "ha".repeat(40)),
            "max_expansion",
            None,
        ),
        (defaults, "max_expansion", Some(options().max_expansion(11_000_000))),
    ] {
        let error = Document::parse(&xml).unwrap_err();
        assert!(error.kind() == ErrorKind::Limit && error.position().is_some(), "{error}");
        assert_mentions(&error, &[limit, "limit"]);
        assert!(raised.is_none_or(|raised| raised.parse(&xml).is_ok()), "{limit}");
    }
    assert_mentions(
        &options().max_size(3).from_reader(&b"<r/>"[..]).unwrap_err(),
        &["max_size", "stream"],
    );
    // A prefix that is declared again is still one namespace in scope.
    assert!(
        Document::parse(&("<a xmlns:p='1' xmlns:q='2'>".repeat(1000) + &"</a>".repeat(1000)))
            .is_ok()
    );
}

#[test]
fn nothing_recurses_on_depth() {
    on_small_stack(|| {
        let xml = "<a>".repeat(30_000) + "x" + &"</a>".repeat(30_000);
        let mut doc = ParseOptions::new().max_depth(30_001).parse(&xml).unwrap();
        assert_eq!(
            values(&doc, "count(//a//a), string(/), count(//text()/ancestor::*)"),
            "29999|x|30000"
        );
        doc.edit("//text()", |mut text| text.set_text("y")).unwrap();
        assert_eq!(doc.root().to_xml(), xml.replace('x', "y"));
        for format in [xpick::Format::minified(), xpick::Format::canonical()] {
            assert_eq!(doc.clone().format(&format).unwrap(), doc.to_bytes());
        }
    });
}

#[test]
fn entities_that_multiply_are_refused_before_they_are_expanded() {
    let tenfold = |n: usize| format!("<!ENTITY e{n} '{}'>", format!("&e{};", n + 1).repeat(10));
    let levels: String = (0..30).map(tenfold).collect();
    let load = |content: &str| {
        let dtd = format!("{levels}<!ENTITY e30 '<a/>'><!ENTITY shown '<![CDATA[&e0;]]>'>");
        format!("<!DOCTYPE r [{dtd}]><r>{content}</r>")
    };
    let bomb = load("&e0;");
    let mut reader = xpick::Reader::new(bomb.as_bytes());
    let mut starts = 0;
    let error = loop {
        match reader.next_event() {
            Ok(event) => starts += usize::from(matches!(event.unwrap(), xpick::Event::Start(_))),
            Err(error) => break error,
        }
    };
    assert_eq!((starts, error.kind()), (1, ErrorKind::Limit));

    // Two levels read 50 + 10 * (50 + 10 * 4) bytes.
    let within = |bytes| xpick::ParseOptions::new().max_expansion(bytes).parse(&load("&e28;"));
    assert!(within(950).is_ok() && within(949).is_err());
    assert_eq!(Document::parse(&load("&shown;")).unwrap().root().text(), "&e0;");
}
