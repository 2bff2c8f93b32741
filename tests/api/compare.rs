//! Comparing the content of documents.

use fastrand::Rng;
use xpick::{Comparison, Content, Document, Format, Node, NodeKind, ParseOptions};

use crate::generate::{document, fragile_document, pick, seeds};
use crate::{doc, encoded, on_small_stack};

/// Each difference as its change, its path and its values.
fn listed(comparison: &Comparison<'_>, old: &str, new: &str) -> String {
    let found = comparison.run(doc(old).root(), doc(new).root()).unwrap();
    found.iter().map(|it| it.to_string().replace('\n', " ")).collect::<Vec<_>>().join("; ")
}

#[test]
fn differences_are_few_and_in_their_places() {
    const XSI: &str = "xmlns:i='http://www.w3.org/2001/XMLSchema-instance'";
    let typed =
        |prefix: &str, uri: &str| format!("<r {XSI} xmlns:{prefix}='{uri}' i:type='{prefix}:T'/>");
    for (old, new, expected) in [
        (
            "<p:r xmlns:p='u' a='1' b='2'>\n <p:t><![CDATA[<]]></p:t>\n</p:r>",
            "<r xmlns='u' b='2' a='1'><t>&lt;</t></r>",
            "",
        ),
        (
            "<r><i>a</i><i>b</i><v n='1'/></r>",
            "<r><i>new</i><i>a</i><i>b</i><v n='2'/></r>",
            r#"added /r/i[1] + <i>new</i>; changed /r/v/@n - "1" + "2""#,
        ),
        (
            "<r><b id='2' n='5'/></r>",
            "<r><b id='1' n='5'/><b id='2' n='6'/></r>",
            r#"added /r/b[1] + <b id='1' n='5'/>; changed /r/b[2]/@n - "5" + "6""#,
        ),
        ("<r>\n  <a/>\n</r>", "<r>\n</r>", "removed /r/a - <a/>"),
        ("<r a='1'/>", "<r b='1'/>", r#"removed /r/@a - "1"; added /r/@b + "1""#),
        (
            "<r><a/><b/></r>",
            "<r xmlns:p='u'><a/><p:b/></r>",
            r#"removed /r/b - <b/>; added /r/p:b + <p:b xmlns:p="u"/>"#,
        ),
        ("<a><!--c--> </a>", "<a><!--c--></a>", r#"removed /a/text() - " ""#),
        ("<r><a> </a></r>", "<r><a/></r>", r#"removed /r/a/text() - " ""#),
        ("<p><b>a</b> <i>b</i></p>", "<p><b>a</b><i>b</i></p>", r#"removed /p/text() - " ""#),
        ("<p>a <b>\n<i/></b></p>", "<p>a <b><i/></b></p>", r#"removed /p/b/text() - "\n""#),
        (
            "<r xml:space='preserve'>\n<a/></r>",
            "<r xml:space='preserve'><a/></r>",
            r#"removed /r/text() - "\n""#,
        ),
        ("<r><!--a--></r>", "<r><!--b--></r>", "changed /r/comment() - <!--a--> + <!--b-->"),
        (&typed("a", "u"), &typed("b", "u"), ""),
        (&typed("a", "u"), &typed("a", "v"), r#"changed /r/@i:type - "Q{u}T" + "Q{v}T""#),
        ("<!DOCTYPE r [<!ATTLIST r a CDATA '1'>]><r/>", "<r a='1'/>", ""),
        (
            "<!DOCTYPE r SYSTEM 'x'><r>a&u;</r>",
            "<!DOCTYPE r SYSTEM 'x'><r>a&v;</r>",
            r#"changed /r/text() - "a&u;" + "a&v;""#,
        ),
        (
            "<!DOCTYPE r SYSTEM 'x'><r>&u;</r>",
            "<r>&amp;u;</r>",
            r#"changed /r/text() - "&u;" + "&u;""#,
        ),
    ] {
        assert_eq!(listed(&Comparison::new(), old, new), expected, "{old} {new}");
    }
}

#[test]
fn a_prefix_in_a_value_counts_for_what_it_stands_for() {
    let in_scope = |declaration: &str, content: &str| format!("<r {declaration}>{content}</r>");
    let (to_a, to_b) = ("xmlns:t='a'", "xmlns:t='b'");
    for (old, new, content, expected) in [
        (to_a, to_b, "<e type='t:X'/>", r#"changed /r/e/@type - "Q{a}X" + "Q{b}X""#),
        (to_a, "", "<e type='t:X'/>", r#"changed /r/e/@type - "Q{a}X" + "t:X""#),
        (to_a, to_b, "<e>t:Busy</e>", r#"changed /r/e/text() - "Q{a}Busy" + "Q{b}Busy""#),
        (
            to_a,
            to_b,
            "<e>/at:a/child::t:*</e>",
            r#"changed /r/e/text() - "/at:a/child::Q{a}*" + "/at:a/child::Q{b}*""#,
        ),
        (to_a, to_b, "<e at='12:30' id='x:t:1'>at:X</e><!--t:X-->", ""),
        (to_a, "", "<e style='t: 1' href='t://host/'>see t:X here</e>", ""),
    ] {
        let (old, new) = (in_scope(old, content), in_scope(new, content));
        for ignores_order in [false, true] {
            let comparison = Comparison::new().ignore_order(ignores_order);
            assert_eq!(listed(&comparison, &old, &new), expected, "{old} {new}");
        }
    }
    // Only where a standard makes the value a name can another prefix be just another spelling.
    let schema = |prefix: &str, attribute: &str| {
        format!(
            "<element xmlns='http://www.w3.org/2001/XMLSchema' xmlns:{prefix}='a' {attribute}='{prefix}:X'/>"
        )
    };
    assert_eq!(listed(&Comparison::new(), &schema("t", "type"), &schema("u", "type")), "");
    assert_ne!(listed(&Comparison::new(), &schema("t", "fixed"), &schema("u", "fixed")), "");
}

#[test]
fn nodes_and_order_can_be_ignored() {
    let quiet = Comparison::new().ignore("//comment()").ignore("//@at").ignore("//stamp");
    assert_eq!(
        listed(&quiet, "<r at='1'><t>a<!--x-->b</t>\n<stamp/>\n</r>", "<r><t>ab</t></r>"),
        ""
    );
    let unordered = Comparison::new().ignore_order(true);
    for (old, new, expected) in [
        ("<r><a><x/><y/></a><b/></r>", "<r>\n<b/>\n<a><y/><x/></a></r>", ""),
        ("<r><a/><a/><b/></r>", "<r><b/><a/></r>", "removed /r/a[2] - <a/>"),
        (
            "<r><a k='1' v='1'/><a k='2'/></r>",
            "<r><a k='2'/><a k='1' v='3'/></r>",
            r#"changed /r/a[2]/@v - "1" + "3""#,
        ),
    ] {
        assert_eq!(listed(&unordered, old, new), expected, "{old} {new}");
    }
    assert_ne!(listed(&unordered, "<p>a<b/>c</p>", "<p>c<b/>a</p>"), "");
}

#[test]
fn any_two_nodes_can_be_compared_however_deep() {
    let both = doc("<r><a k='1'>x</a><a k='1'>x</a></r>");
    for query in ["//a", "//@k", "//text()"] {
        let found = both.select(query).unwrap();
        assert!(Comparison::new().run(found[0], found[1]).unwrap().is_empty());
    }
    on_small_stack(|| {
        let deep = |text: &str| {
            let xml = format!("{}{text}{}", "<a>".repeat(20_000), "</a>".repeat(20_000));
            ParseOptions::new().max_depth(20_000).parse(&xml).unwrap()
        };
        assert_eq!(deep("1").diff(&deep("2")).len(), 1);
    });
}

fn respell_text(rng: &mut Rng, text: &str, is_in_attribute: bool, xml: &mut String) {
    for c in text.chars() {
        let is_special = "<>&\"'\r".contains(c) || is_in_attribute && c.is_whitespace();
        match rng.u8(..8) {
            0 if !is_in_attribute && c != '\r' => *xml += &format!("<![CDATA[{c}]]>"),
            1 => *xml += &format!("&#x{:X};", c as u32),
            _ if is_special => *xml += &format!("&#{};", c as u32),
            _ => xml.push(c),
        }
    }
}

/// The node with no DTD, and with a new prefix for each name.
fn respell(rng: &mut Rng, node: Node<'_>, xml: &mut String) {
    match node.kind() {
        NodeKind::Document => return node.children().for_each(|child| respell(rng, child, xml)),
        NodeKind::Text => return respell_text(rng, &node.text(), false, xml),
        NodeKind::Element => {}
        _ => return xml.push_str(&node.to_xml()),
    }
    let mut attributes = Vec::new();
    let mut name_of = |node: Node<'_>, rng: &mut Rng| match node.namespace() {
        Some(uri) if node.prefix() != Some("xml") => {
            let prefix = format!("n{}", rng.u64(..));
            attributes.push((format!("xmlns:{prefix}"), uri.to_owned()));
            format!("{prefix}:{}", node.local_name())
        }
        _ => node.name().to_owned(),
    };
    let name = name_of(node, rng);
    let own: Vec<_> =
        node.attributes().map(|it| (name_of(it, rng), it.text().into_owned())).collect();
    attributes.extend(own);
    rng.shuffle(&mut attributes);
    *xml += &format!("<{name}");
    for (name, value) in attributes {
        let quote = pick(rng, &["'", "\""]);
        *xml += &format!("{}{name}={quote}", pick(rng, &[" ", "\r\n\t"]));
        respell_text(rng, &value, true, xml);
        *xml += quote;
    }
    xml.push('>');
    node.children().for_each(|child| respell(rng, child, xml));
    *xml += &format!("</{name}>");
}

fn relaid(rng: &mut Rng, original: &Document) -> Document {
    let formats = [Format::pretty("\t"), Format::minified(), Format::original().encoding("UTF-16")];
    Document::from_bytes(&original.format(&formats[rng.usize(..3)]).unwrap()).unwrap()
}

#[test]
fn no_respelling_is_a_difference() {
    for (seed, mut rng) in seeds(500) {
        let plain = doc(&document(&mut rng));
        let mut xml = String::from("\u{FEFF}");
        let indented = relaid(&mut rng, &plain);
        respell(&mut rng, indented.root(), &mut xml);
        let respelled = Document::from_bytes(&encoded(&xml, "utf-16be")).unwrap();
        let fragile = doc(&fragile_document(&mut rng));
        for (old, new) in [(&plain, &respelled), (&fragile, &relaid(&mut rng, &fragile))] {
            let comparison = Comparison::new().ignore_order(rng.bool());
            let found = comparison.run(old.root(), new.root()).unwrap();
            assert!(found.is_empty(), "seed {seed}: {found}\n{old}\n{new}");
        }
    }
}

#[test]
fn every_edit_of_content_is_a_difference() {
    let mut edits = 0;
    for (seed, mut rng) in seeds(1000) {
        let old = doc(&fragile_document(&mut rng));
        let mut new = old.clone();
        let targets = old.select("//* | //@* | //comment() | //processing-instruction() | //text()[normalize-space()]").unwrap();
        let mut node = new.node_mut(targets[rng.usize(..targets.len())].id()).unwrap();
        let is_default = node.as_node().name() == "d";
        let done = match rng.u8(..7) {
            0 => node.set_text(format!("{} ", node.as_node().text().replace(['\r', '\n'], "_"))),
            1 => node.set_attribute("new", ""),
            2 => node.rename("Q{urn:new}a"),
            3 => node.append(Content::element("a")).map(drop),
            4 => node.insert_before(Content::text("w")).map(drop),
            5 => node.wrap("a").map(drop),
            // The DTD would give it back.
            _ if is_default => node.set_text("other"),
            _ => node.remove(),
        };
        if done.is_ok()
            && new.is_modified()
            && crate::generate::dump(old.root()) != crate::generate::dump(new.root())
        {
            edits += 1;
            let new = relaid(&mut rng, &new);
            assert!(
                !old.diff(&new).is_empty() && !new.diff(&old).is_empty(),
                "seed {seed}\n{old}\n{new}"
            );
        }
    }
    assert!(edits > 500, "{edits}");
}
