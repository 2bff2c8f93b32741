//! Edits through xot's API.

use fastrand::Rng;
use xpick::xot::{self, Xot};
use xpick::{Document, Node, NodeKind};

use crate::generate::{self, dump, pick, seeds};
use crate::{assert_mentions, doc};

type Change = fn(&mut Xot, xot::Node) -> Result<(), xot::Error>;

fn named(xot: &Xot, top: xot::Node, local: &str) -> xot::Node {
    let is_it = |node: &xot::Node| {
        xot.element(*node).is_some_and(|it| xot.local_name_str(it.name()) == local)
    };
    xot.descendants(top).find(is_it).unwrap()
}

fn new_element(xot: &mut Xot, uri: &str, local: &str) -> xot::Node {
    let namespace = xot.add_namespace(uri);
    let name = xot.add_name_ns(local, namespace);
    xot.new_element(name)
}

#[test]
fn changes_come_back_as_ordinary_edits() {
    const INPUT: &str =
        "\r\n  <l>\r\n    <a k = '&#49;'/>\r\n    <b><![CDATA[x]]></b>\r\n  </l>\r\n";
    let cases: [(Change, &str); 7] = [
        (|_, _| Ok(()), INPUT),
        (
            |xot, l| xot.remove(named(xot, l, "a")),
            "\r\n  <l>\r\n    <b><![CDATA[x]]></b>\r\n  </l>\r\n",
        ),
        (
            |xot, l| {
                let name = xot.add_name("n");
                xot.set_attribute(named(xot, l, "a"), name, "<");
                xot.text_content_mut(named(xot, l, "b")).unwrap().set("y");
                Ok(())
            },
            "\r\n  <l>\r\n    <a k = '&#49;' n = '&lt;'/>\r\n    <b><![CDATA[y]]></b>\r\n  </l>\r\n",
        ),
        (
            |xot, l| {
                let new = new_element(xot, "urn:p", "n");
                xot.append(l, new)?;
                xot.append(new, named(xot, l, "a"))
            },
            "\r\n  <l>\r\n    <b><![CDATA[x]]></b>\r\n    <p:n>\r\n      <a k = '&#49;'/>\r\n    </p:n>\r\n  </l>\r\n",
        ),
        (
            |xot, l| xot.insert_before(l, named(xot, l, "b")).and_then(|()| xot.remove(l)),
            "\r\n  <b><![CDATA[x]]></b>\r\n",
        ),
        (|xot, l| xot.remove(l), "\r\n"),
        (
            |xot, l| {
                let texts: Vec<_> = xot.children(l).filter(|&child| xot.is_text(child)).collect();
                texts.into_iter().try_for_each(|text| xot.remove(text))
            },
            "\r\n  <l><a k = '&#49;'/><b><![CDATA[x]]></b></l>\r\n",
        ),
    ];
    let within = |body: &str| format!("<r xmlns:p='urn:p'>{body}</r>");
    for (change, output) in cases {
        let mut doc = doc(&within(INPUT));
        doc.edit("//l", |mut l| l.with_xot(change)).unwrap();
        assert_eq!(doc.to_string(), within(output));
    }
}

#[test]
fn the_root_can_be_wrapped_and_keeps_its_id() {
    for query in ["/", "/r"] {
        let mut doc = doc("<!--c-->\n<r k='1'/>\n");
        let id = doc.root_element().unwrap().id();
        let wrap: Change = |xot, top| {
            let name = xot.add_name("w");
            xot.element_wrap(named(xot, top, "r"), name).map(drop)
        };
        doc.edit(query, |mut top| top.with_xot(wrap)).unwrap();
        assert_eq!(doc.to_string(), "<!--c-->\n<w><r k='1'/></w>\n");
        assert_eq!(doc.node(id).unwrap().path(), "/w/r");
    }
}

#[test]
fn what_cannot_be_applied_changes_nothing() {
    const XML: &str = "<!DOCTYPE r SYSTEM 'r.dtd'><r><a>1&unread;</a></r>";
    let cases: [(Change, &str); 5] = [
        (
            |xot, r| xot.remove(named(xot, r, "a")).and(Err(xot::Error::NoElementAtTopLevel)),
            "xot refuses",
        ),
        (|xot, r| xot.remove(r), "root element"),
        (|xot, r| xot.append_comment(r, "--"), "'--'"),
        (
            |xot, r| {
                xot.text_content_mut(named(xot, r, "a")).unwrap().set("2");
                Ok(())
            },
            "&unread;",
        ),
        (
            |xot, r| {
                let name = xot.add_name("k");
                xot.set_attribute(xot.parent(r).unwrap(), name, "1");
                Ok(())
            },
            "stand-in",
        ),
    ];
    for (change, cause) in cases {
        let mut doc = doc(XML);
        assert_mentions(&doc.root_element_mut().unwrap().with_xot(change).unwrap_err(), &[cause]);
        assert_eq!(doc.to_string(), XML);
    }
}

fn random_change(rng: &mut Rng, xot: &mut Xot, top: xot::Node) {
    let nodes: Vec<_> = xot.descendants(top).collect();
    let [node, other] = [(); 2].map(|()| nodes[rng.usize(..nodes.len())]);
    let namespace = xot.add_namespace(pick(rng, &["", "urn:p", "urn:new"]));
    let name = xot.add_name_ns(pick(rng, &["a", "k", "new"]), namespace);
    let is_apart = !xot.ancestors(node).any(|outer| outer == other);
    let placed = match rng.u8(..3) {
        0 => xot.new_element(name),
        1 => xot.new_text(pick(rng, &["t", " ", "]]>"])),
        _ if is_apart && other != top => other,
        _ => xot.new_comment("c"),
    };
    match rng.u8(..8) {
        0 if xot.is_element(node) => xot.set_attribute(node, name, "v"),
        1 if xot.is_element(node) => xot.set_element_name(node, name),
        2 if xot.is_text(node) => xot.text_mut(node).unwrap().set(pick(rng, &["", "new"])),
        3 if node != top => xot.remove(node).unwrap(),
        4 if node != top => _ = xot.element_wrap(node, name).unwrap(),
        5 if node != top && xot.previous_sibling(node) != Some(placed) => {
            xot.insert_before(node, placed).unwrap()
        }
        _ if xot.is_element(node) => xot.append(node, placed).unwrap(),
        _ => {}
    }
}

/// The names and values in a tree, without white space, which edits may add as layout.
fn outline(node: Node<'_>) -> String {
    let inside: String = node.attributes().chain(node.children()).map(outline).collect();
    match node.kind() {
        NodeKind::Text => node.text().split_whitespace().collect(),
        NodeKind::Element => format!("({:?} {} {inside})", node.namespace(), node.local_name()),
        _ => format!("({:?} {} {:?})", node.namespace(), node.local_name(), node.text()),
    }
}

#[test]
fn the_document_becomes_what_xot_has() {
    let mut applied = 0;
    for (seed, mut rng) in seeds(500) {
        // The defaults of a DTD would come back.
        let xml = generate::document(&mut rng).replace("<!ATTLIST c", "<!ATTLIST unused");
        let mut doc = doc(&xml);
        let made = doc.root_element_mut().unwrap().with_xot(|xot, top| {
            (0..rng.usize(1..6)).for_each(|_| random_change(&mut rng, xot, top));
            Ok(Document::from_xot(xot, top).unwrap())
        });
        let context = format!("seed {seed}\n{xml:?}\n{:?}", doc.to_string());
        let made = made.unwrap_or_else(|error| panic!("{context}\n{error}"));
        applied += usize::from(doc.is_modified());
        let [expected, actual] = [&made, &doc].map(|doc| outline(doc.root_element().unwrap()));
        assert_eq!(actual, expected, "{context}");
        assert!(dump(crate::doc(&doc.to_string()).root()) == dump(doc.root()), "{context}");
    }
    assert!(applied > 300, "{applied}");
}
