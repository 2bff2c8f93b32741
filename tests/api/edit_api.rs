//! Building content, going about the tree, transactions, ids, and nodes as documents or ranges.

use std::panic::{AssertUnwindSafe, catch_unwind};

use xpick::{Content, Document, Event, ParseOptions, Query, Reader, Writer};

use crate::{assert_mentions, doc, encoded, values};

#[test]
fn built_content_is_laid_out_and_stays_text() {
    let mut doc = doc("<l>\r\n\t<a k='1'/>\r\n</l>");
    let name = Content::element("name").with_text("<&>");
    let note = Content::element("note").with_child(Content::element("b")).with_text("x");
    let item = Content::element("p:a").with_attribute("xmlns:p", "u").with_attribute("k", "'");
    doc.root_element_mut().unwrap().append(item.with_child(name).with_child(note)).unwrap();
    assert_eq!(
        doc.to_string(),
        "<l>\r\n\t<a k='1'/>\r\n\t<p:a xmlns:p='u' k='&apos;'>\r\n\t\t<name>&lt;&amp;&gt;</name>\r\n\t\t<note><b/>x</note>\r\n\t</p:a>\r\n</l>"
    );
    let wrong = Content::text("t").with_attribute("k", 1);
    assert_mentions(&doc.root_element_mut().unwrap().append(wrong).unwrap_err(), &["an element"]);
}

#[test]
fn an_expanded_name_takes_a_prefix_in_scope_or_declares_one() {
    type Action = fn(xpick::NodeMut<'_>) -> xpick::Result<()>;
    let cases: [(Action, &str); 9] = [
        (|mut a| a.rename("Q{urn:p}n"), "<p:n k='1'><b/></p:n>"),
        (|mut a| a.rename("Q{urn:d}n"), "<n k='1'><b/></n>"),
        (|mut a| a.rename("Q{urn:x}n"), "<ns1:n k='1' xmlns:ns1='urn:x'><b/></ns1:n>"),
        (|mut a| a.rename("Q{}n"), "<n k='1' xmlns=''><b xmlns='urn:d'/></n>"),
        (|mut a| a.set_attribute("Q{}k", 2), "<a k='2'><b/></a>"),
        (|mut a| a.set_attribute("Q{urn:d}k", 2), "<a k='1' xmlns:ns1='urn:d' ns1:k='2'><b/></a>"),
        (|mut a| a.rename_attribute("Q{}k", "Q{urn:p}k"), "<a p:k='1'><b/></a>"),
        (|mut a| a.wrap("Q{}w").map(drop), "<w xmlns=''><a xmlns='urn:d' k='1'><b/></a></w>"),
        (
            |mut a| {
                a.prepend(Content::element("Q{urn:x}n").with_attribute("Q{urn:x}k", 1)).map(drop)
            },
            "<a k='1'><ns1:n xmlns:ns1='urn:x' ns1:k='1'/><b/></a>",
        ),
    ];
    let within = |body: &str| format!("<r xmlns='urn:d' xmlns:p='urn:p'>{body}</r>");
    for (action, output) in cases {
        let mut doc = doc(&within("<a k='1'><b/></a>"));
        doc.edit("//a", action).unwrap();
        assert_eq!(doc.to_string(), within(output));
    }
    assert_eq!(values(&Document::new("Q{urn:x}r").unwrap(), "count(/Q{urn:x}r)"), "1");
    assert!(Document::new("Q{urn:x}p:r").is_err());
}

#[test]
fn a_panic_undoes_the_edit() {
    let mut doc = doc("<r><a>1</a><a>2</a></r>");
    let query = xpick::XPath::builder().namespace("p", "u").build("//a").unwrap();
    let edit = || {
        doc.edit(&query, |mut a| {
            assert_eq!(a.as_node().text(), "1", "the second call is to panic");
            a.set_text("new")
        })
    };
    assert!(catch_unwind(AssertUnwindSafe(edit)).is_err());
    assert!(!doc.is_modified());
    assert_mentions(&doc.edit("//a", |mut a| a.rename("p:a")).unwrap_err(), &["prefix p"]);
}

#[test]
fn a_transaction_takes_back_all_that_is_in_it() {
    let mut doc = doc("<r/>");
    let mut added = None;
    let outcome: Result<(), &str> = doc.transaction(|doc| {
        doc.add_doctype("r", None, None).unwrap();
        added = Some(doc.ensure("/r/a").unwrap().id());
        Err("no")
    });
    assert_eq!((outcome, doc.node(added.unwrap())), (Err("no"), None));
    assert_eq!(doc.to_string(), "<r/>");
    doc.add_doctype("r", None, None).unwrap();
    assert!(doc.is_modified());
}

#[test]
fn refused_names_do_not_use_up_the_limit() {
    let mut doc = doc("<r/>");
    for round in 0..3 {
        let names: String = (0..30_000).map(|number| format!("<n{round}.{number}/>")).collect();
        let refused =
            doc.root_element_mut().unwrap().append(Content::xml(&(names + "<open>"))).map(drop);
        assert_mentions(&refused.unwrap_err(), &["open"]);
    }
}

#[test]
fn ids_work_in_a_clone_and_later_ones_do_not_cross() {
    let mut original = doc("<r><a/></r>");
    let add = |doc: &mut Document| {
        doc.root_element_mut().unwrap().append(Content::element("n")).unwrap().id()
    };
    let (loaded, added) = (original.first("//a").unwrap().unwrap().id(), add(&mut original));
    let mut clone = original.clone();
    let (in_original, in_clone) = (add(&mut original), add(&mut clone));
    for id in [loaded, added] {
        assert_eq!(clone.node(id).unwrap().id(), id);
    }
    assert!(clone.node(in_original).is_none() && original.node(in_clone).is_none());
}

#[test]
fn a_stale_id_or_handle_never_names_a_new_node() {
    let mut doc = doc("<r><old><inner/></old></r>");
    let mut stale = vec![doc.first("//inner").unwrap().unwrap().id()];
    let mut old = doc.node_mut(stale[0]).unwrap().into_parent().unwrap();
    old.edit(".", |old| old.remove()).unwrap();
    for _ in 0..3 {
        let many = Content::xml(&"<n/>".repeat(2000));
        old.edit("/r", |mut r| r.append(many.clone()).map(drop)).unwrap();
    }
    assert!(old.set_text("x").is_err() && old.as_node().parent().is_none());
    let mut root = doc.root_element_mut().unwrap();
    for round in 0..5000 {
        let added = root.append(Content::xml(&format!("<n k='{round}'>text</n>"))).unwrap();
        stale.push(added.id());
        added.remove().unwrap();
    }
    root.append(Content::xml(&"<n k='1'>text</n>".repeat(3000))).unwrap();
    assert!(stale.iter().all(|&id| doc.node(id).is_none()));
    assert_eq!(values(&doc, "count(/r/n[@k = 1][. = 'text'])"), "3000");
}

#[test]
fn a_range_is_in_the_bytes_of_the_input() {
    let xml = "<?xml version='1.0' encoding='shift_jis'?><!DOCTYPE r [<!ENTITY e '<i/>'><!ATTLIST a d CDATA ''>]>\r\n<r>日本<a k = '語'>x</a>&e;</r>";
    let bytes = encoded(xml, "shift_jis");
    let mut doc = Document::from_bytes(&bytes).unwrap();
    doc.edit("//a", |mut a| a.set_attribute("k", "other").and_then(|()| a.set_attribute("n", 1)))
        .unwrap();
    let cases = [
        ("//a", Some("<a k = '語'>x</a>")),
        ("//@k", Some("k = '語'")),
        ("/r/text()", Some("日本")),
        ("//i", Some("&e;")),
        ("/", Some(xml)),
        ("//@d", None),
        ("//@n", None),
    ];
    for (query, source) in cases {
        let range = doc.first(query).unwrap().unwrap().range();
        assert_eq!(
            range.map(|range| bytes[range].to_vec()),
            source.map(|text| encoded(text, "shift_jis")),
            "{query}"
        );
    }
}

#[test]
fn only_what_is_whole_becomes_a_document() {
    let doc =
        doc("<!DOCTYPE r SYSTEM 'r.dtd' [<!ENTITY t 'text'>]><r><a>&t;</a><b>&unread;</b></r>");
    let part = |query| doc.first(query).unwrap().unwrap().to_document();
    assert_eq!(part("//a").unwrap().to_string(), "<a>text</a>");
    assert_eq!(part("/").unwrap().to_string(), doc.to_string());
    assert_mentions(&part("//b").unwrap_err(), &["&unread;"]);
    assert_mentions(&part("//a/text()").unwrap_err(), &["a text node"]);
    let mut fragment = ParseOptions::new().fragment(true).parse("text").unwrap();
    assert!(fragment.root_element_mut().is_err());
}

#[test]
fn a_part_of_a_stream_is_copied_with_its_namespaces() {
    let xml = "<r xmlns='urn:d' xmlns:t='urn:t'><a k='t:x'><b xmlns=''><![CDATA[<]]></b></a></r>";
    let mut reader = Reader::new(xml.as_bytes());
    let mut out = Writer::new(Vec::new());
    let mut declared = Vec::new();
    while let Some(event) = reader.next_event().unwrap() {
        if let Event::Start(tag) = event {
            declared.push(
                tag.namespaces()
                    .map(|(prefix, uri)| format!("{prefix}={uri};"))
                    .collect::<String>(),
            );
        }
        if !matches!(event, Event::Start(tag) if tag.name() == "r")
            && !matches!(event, Event::End("r"))
        {
            out.event(&event).unwrap();
        }
    }
    assert_eq!(declared, ["=urn:d;t=urn:t;", "", "=;"]);
    assert_eq!(
        String::from_utf8(out.finish().unwrap()).unwrap(),
        r#"<a k="t:x" xmlns="urn:d" xmlns:t="urn:t"><b xmlns=""><![CDATA[<]]></b></a>"#
    );
    assert!(reader.into_inner().is_empty());
}

#[test]
fn a_slice_is_a_variable() {
    let names = vec!["a".to_owned(), "b".to_owned()];
    let query = Query::from("$x, $y").with("x", &names).with("y", &[1, 2, 3][1..]);
    assert_eq!(values(&doc("<r/>"), query), "a|b|2|3");
}
