//! Navigation, names, places and copies.

use xpick::{Document, Node, NodeKind};

use crate::{doc, values};

fn names<'a>(nodes: impl Iterator<Item = Node<'a>>) -> String {
    nodes.map(|node| if node.is_text() { "#" } else { node.name() }).collect::<Vec<_>>().join(" ")
}

#[test]
fn navigation_goes_in_every_direction() {
    let doc = doc("<r><a><b/></a>t<c z='1' y='2'><d/><e/></c><f><g/></f></r>");
    let c = doc.first("//c").unwrap().unwrap();
    let z = c.attributes().next().unwrap();
    assert_eq!(names(c.children()), "d e");
    assert_eq!(names(c.attributes()), "z y");
    assert_eq!(names(c.ancestors()), "r ");
    assert_eq!(names(c.preceding_siblings()), "# a");
    assert_eq!(names(c.following_siblings()), "f");
    assert_eq!(names(c.preceding()), "# b a");
    assert_eq!(names(c.following()), "f g");
    assert_eq!(names(z.following()), "d e f g");
    assert_eq!(names(z.preceding()), "# b a");
    assert_eq!((z.parent(), z.next_sibling(), z.kind()), (Some(c), None, NodeKind::Attribute));
    assert_eq!(names(doc.root().descendants()), "r a b # c d e f g");
    assert_eq!(
        names([c.first_child(), c.last_child(), doc.root_element()].into_iter().flatten()),
        "d e r"
    );
}

#[test]
fn names_keep_their_prefixes() {
    let doc = doc(
        "<r xmlns='urn:d' xmlns:p='urn:x' xmlns:q='urn:x'><q:a p:k='1' k='2' u:k='3' xmlns=''/></r>",
    );
    let a = doc.first("/*/*").unwrap().unwrap();
    assert_eq!(
        (a.name(), a.prefix(), a.local_name(), a.namespace()),
        ("q:a", Some("q"), "a", Some("urn:x"))
    );
    assert_eq!(a.namespaces().collect::<Vec<_>>(), [("p", "urn:x"), ("q", "urn:x")]);
    assert_eq!(
        (a.lookup_namespace(""), a.parent().unwrap().lookup_namespace("")),
        (None, Some("urn:d"))
    );
    let found = ["p:k", "q:k", "Q{urn:x}k", "k", "Q{}k", "u:k", "z:k"]
        .map(|name| a.attribute(name).unwrap_or("-"));
    assert_eq!(found, ["1", "1", "1", "2", "2", "3", "-"]);
}

#[test]
fn paths_and_positions_hold_among_many_siblings() {
    let doc = doc(&format!(
        "<r xmlns:p='u' xmlns:q='u'>{}<only/></r>",
        "<p:a/>é<q:a k=''/>\n".repeat(400)
    ));
    let last = doc.first("(//@k)[last()]").unwrap().unwrap();
    assert_eq!(last.path(), "/r/q:a[800]/@k");
    assert_eq!(last.position().map(|at| (at.line, at.column)), Some((400, 13)));
    assert_eq!(doc.first("//only").unwrap().unwrap().path(), "/r/only");
}

#[test]
fn to_xml_needs_no_dtd_and_no_html_entities() {
    let with_dtd = doc(
        "<!DOCTYPE r [<!ENTITY e '<i>&#38;#60;</i>'><!ATTLIST a d CDATA '\"'>]><r><a>&e;</a></r>",
    );
    assert_eq!(with_dtd.first("//a").unwrap().unwrap().to_xml(), "<a d=\"&quot;\"><i>&lt;</i></a>");
    assert_eq!(doc("<a>&copy;&amp;</a>").root().to_xml(), "<a>©&amp;</a>");
}

#[test]
fn xot_copies_go_both_ways() {
    let (mut xot, root) = doc("<r xmlns='urn:d' u:k='1'><a>t</a></r>").to_xot();
    let namespace = xot.add_namespace("urn:new");
    let (plain, foreign) = (xot.add_name("plain"), xot.add_name_ns("f", namespace));
    let top = xot.document_element(root).unwrap();
    xot.append_element(top, plain).unwrap();
    xot.set_attribute(top, foreign, "a\tb");
    let copy = Document::from_xot(&xot, root).unwrap();
    assert!(copy.warnings().is_empty());
    assert_eq!(
        values(&copy, "/r/Q{urn:d}a, /r/@u:k, /r/@Q{urn:new}f, count(/r/Q{}plain)"),
        "t|1|a\tb|1"
    );
    let text = xot.new_text("x");
    assert!(Document::from_xot(&xot, text).is_err());
}

fn paths<'a>(nodes: impl Iterator<Item = xpick::Node<'a>>) -> Vec<String> {
    nodes.map(xpick::Node::path).collect()
}

/// Takes nodes from both ends at random, and compares them with those that come forwards.
fn check_both_ends<'a>(
    mut nodes: impl DoubleEndedIterator<Item = xpick::Node<'a>> + Clone,
    rng: &mut fastrand::Rng,
) {
    let mut expected = std::collections::VecDeque::from(paths(nodes.clone()));
    loop {
        let (found, wanted) = if rng.bool() {
            (nodes.next(), expected.pop_front())
        } else {
            (nodes.next_back(), expected.pop_back())
        };
        assert_eq!(found.map(xpick::Node::path), wanted);
        if found.is_none() {
            return assert_eq!((nodes.next(), nodes.next_back()), (None, None));
        }
    }
}

#[test]
fn relatives_run_from_both_ends_and_sort_before_and_after_edits() {
    for (_, mut rng) in crate::generate::seeds(60) {
        let mut doc = crate::doc(&crate::generate::document(&mut rng));
        for _ in 0..3 {
            let all = doc.select("/ | //node() | //@*").unwrap();
            assert!(all.is_sorted_by(|a, b| a < b));
            for &node in &all {
                check_both_ends(node.children(), &mut rng);
                check_both_ends(node.elements(), &mut rng);
                check_both_ends(node.attributes(), &mut rng);
                check_both_ends(node.ancestors(), &mut rng);
                check_both_ends(node.descendants(), &mut rng);
                check_both_ends(node.following_siblings(), &mut rng);
                check_both_ends(node.preceding_siblings(), &mut rng);
                check_both_ends(node.following(), &mut rng);
                check_both_ends(node.preceding(), &mut rng);
            }
            let (id, choice) = (all[rng.usize(..all.len())].id(), rng.u8(..4));
            let mut node = doc.node_mut(id).unwrap();
            // An edit that is refused has been undone, which is as good a test.
            _ = match choice {
                0 => node.remove(),
                1 => node.prepend(xpick::Content::xml("<n k='1'>t<m/></n>u")).map(drop),
                2 => node.set_attribute("k", "2"),
                _ => node.wrap("w").map(drop),
            };
            let (xot, root) = doc.to_xot();
            let outline = "//node() ! (local-name(), namespace-uri(), string(), @* ! (local-name(), string()))";
            assert_eq!(
                crate::values(&xpick::Document::from_xot(&xot, root).unwrap(), outline),
                crate::values(&doc, outline)
            );
        }
    }
}

#[test]
fn an_error_can_be_cloned_and_become_an_io_error() {
    use std::error::Error as _;
    use std::io;

    let missing = xpick::Document::open("testdata/none.xml").unwrap_err();
    let copy = missing.clone();
    assert_eq!(copy.to_string(), missing.to_string());
    assert!(copy.source().unwrap().is::<io::Error>());
    assert_eq!(io::Error::from(copy).kind(), io::ErrorKind::NotFound);
    let broken = io::Error::from(xpick::Document::parse("<a>").unwrap_err());
    assert_eq!(broken.kind(), io::ErrorKind::InvalidData);
    assert_eq!(broken.downcast::<xpick::Error>().unwrap().position().unwrap().column, 4);
}
