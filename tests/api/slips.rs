//! Input that loads with a warning, and external DTDs and entities.

use std::fs;

use serde::Deserialize;
use xpick::{Content, Document, ErrorKind, Format, ParseOptions, Reader, Records, Rewrite};

use crate::{Trickle, assert_mentions, doc, values};

#[test]
fn slips_load_in_trees_and_streams_and_are_written_back() {
    let cases: [(&[u8], &str, &str); 9] = [
        (b"<!DOCTYPE a SYSTEM 'a.dtd'><a k='x&v;'>1&v;2</a>", "12", "&v;"),
        (b"<!DOCTYPE a [<!ENTITY part SYSTEM 'p.xml'>]><a>&part;</a>", "", "p.xml"),
        (b"<!DOCTYPE a [<!ENTITY % m SYSTEM 'm.ent'>%m;]><a>&v;</a>", "", "&v;"),
        (b"<?xml version='1.1'?><a k='&#7;'>&#x1B;[1m</a>", "\x1b[1m", "1.1"),
        (b"<a k='&#xD83D;&#xDE80;'>&#55357;&#56960;</a>", "\u{1F680}", "surrogate"),
        (b"<a>1</a>\r\n\0\0 \0", "1", "NUL"),
        (b"<?xml version='1.0' encoding='ANSI'?><a>\x80</a>", "€", "windows-1252"),
        (b"<?xml version='1.1' encoding='IBM437'?><a>\x9B\xE1</a>", "¢ß", "1.1"),
        (b"<?xml version='1.1' encoding='cp850'?><a>\x9B\xE1</a>", "øß", "1.1"),
    ];
    for (bytes, text, warning) in cases {
        let doc = Document::from_bytes(bytes).unwrap();
        assert_eq!((&*doc.root().text(), &*doc.to_bytes()), (text, bytes));
        assert!(
            doc.warnings().iter().any(|given| given.message().contains(warning)),
            "{:?}",
            doc.warnings()
        );
        let mut records = Records::from_reader(Trickle(bytes, 1), "/a").unwrap();
        assert_eq!(records.next_node().unwrap().unwrap().text(), text);
        let mut out = Vec::new();
        let rewrite = Rewrite::new()
            .edit("/a", |mut a| a.set_attribute("n", 1).and_then(|()| a.remove_attribute("n")))
            .unwrap();
        rewrite.run(&mut Reader::new(Trickle(bytes, 1)), &mut out).unwrap();
        assert_eq!(out, bytes);
    }
}

#[test]
fn near_slips_stay_errors() {
    let inputs = [
        "<a>&#x1B;</a>",
        "<?xml version='1.1'?><a>&#0;</a>",
        "<a>&#55357;x</a>",
        "<a>&#56960;&#55357;</a>",
        "<a>\0</a>",
        "<a/>\0x",
        "<a>&v;</a>",
        "<?xml version='1.0' standalone='yes'?><!DOCTYPE a SYSTEM 'a.dtd'><a>&v;</a>",
        "<!DOCTYPE a [<!ENTITY e SYSTEM 'e'>]><a k='&e;'/>",
    ];
    for xml in inputs {
        assert_eq!(Document::parse(xml).unwrap_err().kind(), ErrorKind::Syntax, "{xml}");
    }
    for xml in ["<a/>\0", "<a>&#55357;&#56960;</a>", "<!DOCTYPE a SYSTEM 'a'><a>&v;</a>"] {
        assert!(ParseOptions::new().strict(true).parse(xml).is_err(), "{xml}");
    }
}

const UNREAD: &str = "<!DOCTYPE r SYSTEM 'r.dtd' [<!ENTITY in 'a&v;'>]>\
    <r id='1'><t k='&v;!'>&v; x</t><only>&v;</only><via>&in;</via><list>&more;<i>1</i></list><ok>2</ok></r>";

#[test]
fn a_value_that_holds_an_unread_entity_is_not_decoded() {
    #[derive(Debug, Deserialize)]
    struct List {
        #[serde(rename = "i")]
        _items: Vec<u8>,
    }
    let doc = doc(UNREAD);
    for query in ["//t", "//t/@k", "//t/text()", "//only", "//via"] {
        assert_mentions(&doc.extract::<Option<String>>(query).unwrap_err(), &["&v;", "line 1"]);
    }
    assert_mentions(&doc.extract::<List>("//list").unwrap_err(), &["&more;"]);
    assert_mentions(&doc.extract::<serde_json::Value>("//list").unwrap_err(), &["&more;"]);
    assert_mentions(&doc.format(&Format::canonical()).unwrap_err(), &["&v;"]);
    assert_eq!(doc.extract::<u8>("//ok").unwrap(), 2);
    let streamed =
        Records::from_reader(UNREAD.as_bytes(), "//only").unwrap().decode::<String>().next();
    assert_mentions(&streamed.unwrap().unwrap_err(), &["&v;"]);
}

#[test]
fn copies_keep_the_reference_to_an_unread_entity() {
    let mut doc = doc(UNREAD);
    let xml = |doc: &Document, query| doc.first(query).unwrap().unwrap().to_xml();
    assert_eq!(
        xml(&doc, "/r"),
        r#"<r id="1"><t k="&v;!">&v; x</t><only>&v;</only><via>a&v;</via><list>&more;<i>1</i></list><ok>2</ok></r>"#
    );
    assert_eq!(doc.first("//list").unwrap().unwrap().inner_xml(), "&more;<i>1</i>");
    assert_mentions(&doc.set_each("//t", "upper-case(.)").unwrap_err(), &["&v;"]);
    doc.copy_each("//only", "//ok").unwrap();
    assert_eq!(xml(&doc, "//ok"), "<ok>2<only>&v;</only></ok>");
    let copy = Content::copy_of(doc.first("//t").unwrap().unwrap());
    let refusal = crate::doc("<other/>").edit("/*", |mut root| root.append(copy.clone()).map(drop));
    assert_mentions(&refusal.unwrap_err(), &["&v;"]);
}

fn folder(files: &[(&str, &[u8])]) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    for (name, bytes) in files {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, bytes).unwrap();
    }
    folder
}

#[test]
fn external_dtds_and_entities_are_read_from_the_folder() {
    let dtd = r#"<?xml encoding="UTF-8"?>
        <!ENTITY % draft "IGNORE"> <!ENTITY % more SYSTEM "more.ent"> %more;
        <![%draft;[ <!ENTITY state "draft"> <![INCLUDE[ ]]> ]]>
        <![ INCLUDE [ <!ENTITY state "final %quoted;"> ]]>
        <!ENTITY % common 'lang CDATA "en"'> <!ATTLIST book %common;>
        <!ENTITY name "overruled">"#;
    let folder = folder(&[
        ("dtd/book.dtd", dtd.as_bytes()),
        ("dtd/more.ent", br#"<!ENTITY % quoted '"one"'><!ENTITY end SYSTEM "end.txt">"#),
        ("dtd/end.txt", b"<?xml encoding='ISO-8859-1'?>\xE9\r\n"),
        ("one.xml", b"<c>&name;</c>"),
        ("book.xml", b"<!DOCTYPE book SYSTEM 'dtd/book.dtd' [<!ENTITY name 'N'><!ENTITY one SYSTEM 'one.xml'>]><book>&one;<s>&state;&end;</s></book>"),
    ]);
    let (options, path) =
        (ParseOptions::new().strict(true).external(folder.path()), folder.path().join("book.xml"));
    let mut doc = options.open(&path).unwrap();
    assert_eq!(values(&doc, "/book/@lang, //c, //s"), "en|N|final \"one\"é\n");
    assert_eq!(Reader::open_with(&path, &options).unwrap().count("//c").unwrap(), 1);
    doc.edit("//c", |mut c| c.set_text("new")).unwrap();
    doc.save(&path).unwrap();
    assert_eq!(fs::read(folder.path().join("one.xml")).unwrap(), b"<c>&name;</c>");
    assert_eq!(values(&options.open(&path).unwrap(), "//c"), "new");
}

#[cfg(unix)]
#[test]
fn nothing_outside_the_folder_is_opened() {
    let folder = folder(&[("secret", b"s"), ("in/sub/fine", b"f"), ("inner", b"s")]);
    let inside = folder.path().join("in");
    std::os::unix::fs::symlink("../secret", inside.join("link")).unwrap();
    let (options, secret) =
        (ParseOptions::new().external(&inside), folder.path().join("secret").display().to_string());
    let with = |system: &str| {
        options.parse(&format!(
            "<!DOCTYPE a SYSTEM '{system}' [<!ENTITY e SYSTEM '{system}'>]><a>&e;</a>"
        ))
    };
    for system in
        ["link", "../secret", "../inner", &secret, &format!("file://{secret}"), "sub", "missing"]
    {
        assert_mentions(&with(system).unwrap_err(), &[system, "&e;"]);
        let unread = options.parse(&format!("<!DOCTYPE a SYSTEM '{system}'><a>&e;</a>")).unwrap();
        assert_eq!(unread.warnings().len(), 1);
    }
    assert_eq!(
        options
            .parse("<!DOCTYPE a [<!ENTITY e SYSTEM 'sub/fine'>]><a>&e;</a>")
            .unwrap()
            .root()
            .text(),
        "f"
    );
}

#[test]
fn external_files_count_against_the_limits() {
    let many = "&small;".repeat(1000);
    let folder = folder(&[
        ("a", b"&b;"),
        ("b", b"&a;"),
        ("small", &[b'x'; 100]),
        ("many", many.as_bytes()),
        ("p", b"%p;"),
    ]);
    let options = ParseOptions::new().external(folder.path()).max_expansion(50_000);
    let declarations = ["a", "b", "small", "many"]
        .map(|name| format!("<!ENTITY {name} SYSTEM '{name}'>"))
        .concat();
    let load = |content: &str| {
        options.parse(&format!("<!DOCTYPE r [{declarations}]><r>{content}</r>")).unwrap_err()
    };
    assert_mentions(&load("&a;"), &["refers to itself"]);
    assert_eq!(load("&many;").kind(), ErrorKind::Limit);
    assert_mentions(
        &options.parse("<!DOCTYPE r [<!ENTITY % p SYSTEM 'p'>%p;]><r/>").unwrap_err(),
        &["refers to itself"],
    );
}
