//! Random documents in random spellings, and random edits.

use fastrand::Rng;
use xpick::{Content, Document, Node, NodeKind, NodeMut, Query, Result};

/// `XPICK_SEEDS` multiplies the number of seeds, for a longer search.
pub fn seeds(count: u64) -> impl Iterator<Item = (u64, Rng)> {
    let factor = std::env::var("XPICK_SEEDS").map_or(1, |factor| factor.parse().unwrap());
    (0..count * factor).map(|seed| (seed, Rng::with_seed(seed)))
}

pub fn pick<'t>(rng: &mut Rng, choices: &[&'t str]) -> &'t str {
    choices[rng.usize(..choices.len())]
}

const DTD: &str = "<!DOCTYPE r [\n<!ENTITY t 'ent'><!ENTITY none ''><!ENTITY m 'x<b k=\"&t;\">in</b>y<!--c-->]'>\
    <!ENTITY e '<a/>\n'><!ENTITY both '&e;&m;'><!ATTLIST c d CDATA 'def' n NMTOKENS #IMPLIED>]>";
const TEXTS: [&str; 15] = [
    "1",
    "2",
    "2.5",
    "x",
    "日本",
    " ",
    "&amp;",
    "&#x41;",
    "] ",
    "&gt;",
    "<![CDATA[<c>]]>",
    "<![CDATA[]]>",
    "a b",
    "\n",
    "&#13;",
];

pub struct Spelling {
    has_dtd: bool,
    is_indented: bool,
}

pub fn document(rng: &mut Rng) -> String {
    let spelling = Spelling { has_dtd: rng.u8(..3) == 0, is_indented: rng.bool() };
    let mut xml = String::from(pick(rng, &["", "<!--top-->\n", "<?pi a?>", "\n"]));
    xml += if spelling.has_dtd { DTD } else { "" };
    xml += pick(rng, &["", "\n", "<!-- -->"]);
    element(rng, &spelling, 0, &mut xml);
    xml += pick(rng, &["", "\n", "\n<!--end-->\n"]);
    xml.replace('\n', pick(rng, &["\n", "\n", "\r\n", "\r"]))
}

fn element(rng: &mut Rng, spelling: &Spelling, depth: usize, xml: &mut String) {
    let name = if depth == 0 { "r" } else { pick(rng, &["a", "a", "b", "b", "c", "p:a", "q:b"]) };
    *xml += &format!("<{name}");
    let mut attributes = match depth {
        0 => vec![("xmlns:p", "urn:p"), ("xmlns:q", pick(rng, &["urn:q", "urn:p"]))],
        _ => Vec::new(),
    };
    for (name, values, rarity) in [
        ("k", &["1", "2", "x", "a&#10;b", "&lt;日"][..], 2),
        ("n", &["3", " 4  5 ", ""], 4),
        ("p:k", &["1", "y\n"], 5),
        ("xmlns", &["urn:p", "urn:d", ""], 7),
        ("xmlns:p", &["urn:other"], if depth == 0 { 0 } else { 12 }),
        ("xml:space", &["preserve"], 20),
    ] {
        if rarity > 0 && rng.u8(..rarity) == 0 {
            attributes.push((name, pick(rng, values)));
        }
    }
    rng.shuffle(&mut attributes);
    for (name, value) in attributes {
        let (space, equals, quote) = (
            pick(rng, &[" ", " ", "  ", "\n "]),
            pick(rng, &["=", "=", " = "]),
            pick(rng, &["'", "\""]),
        );
        *xml += &format!("{space}{name}{equals}{quote}{value}{quote}");
    }
    *xml += pick(rng, &["", "", " "]);
    let children = if depth == 0 {
        rng.usize(2..6)
    } else {
        rng.usize(..5_usize.saturating_sub(depth).max(1))
    };
    if children == 0 && rng.bool() {
        return xml.push_str("/>");
    }
    xml.push('>');
    let is_on_lines = spelling.is_indented && children > 0 && rng.u8(..4) > 0;
    for _ in 0..children {
        *xml += &if is_on_lines { format!("\n{}", "  ".repeat(depth + 1)) } else { String::new() };
        match rng.u8(..12) {
            0 => *xml += pick(rng, &["<!--c-->", "<?pi d?>", "<?other?>"]),
            1 | 2 if spelling.has_dtd => {
                *xml += pick(rng, &["&t;", "&none;", "&m;", "&e;", "&both;"])
            }
            3..=6 if !is_on_lines => *xml += pick(rng, &TEXTS),
            _ => element(rng, spelling, depth + 1, xml),
        }
    }
    *xml += &if is_on_lines { format!("\n{}", "  ".repeat(depth)) } else { String::new() };
    *xml += &format!("</{name}{}>", pick(rng, &["", "", " "]));
}

/// All that a reader can know of a tree.
pub fn dump(node: Node<'_>) -> String {
    let is_container = matches!(node.kind(), NodeKind::Element | NodeKind::Document);
    let inside: String = node.attributes().chain(node.children()).map(dump).collect();
    let namespaces: Vec<_> = node.namespaces().filter(|_| node.is_element()).collect();
    let text = if is_container { "".into() } else { node.text() };
    format!(
        "({:?} {} {:?} {namespaces:?} {text:?} {inside})",
        node.kind(),
        node.name(),
        node.namespace()
    )
}

pub fn any_node<'d>(rng: &mut Rng, doc: &'d Document) -> Node<'d> {
    let nodes = doc.select("/ | //node() | //@*").unwrap();
    nodes[rng.usize(..nodes.len())]
}

fn text(rng: &mut Rng) -> &'static str {
    pick(
        rng,
        &[
            "t",
            "",
            "<&>",
            "]]",
            "]]>",
            ">",
            "\"'",
            "a\r\nb\tc",
            " ",
            "\n",
            "€日",
            "--",
            "\u{1}",
            "?>",
        ],
    )
}

fn name(rng: &mut Rng) -> &'static str {
    pick(rng, &["a", "b", "c", "k", "n", "d", "p:a", "p:k", "q:k", "z:z", "1", "日", "xmlns"])
}

fn content(rng: &mut Rng, doc: &Document) -> Content {
    const MARKUP: [&str; 11] = [
        "<a/>",
        "<c k='1'>t</c><b/>",
        "x<p:a/>y",
        "<a>\n  <b/>\n</a>",
        "<a>",
        "&m;",
        "&e;&t;",
        "",
        "<!--€-->",
        " <b/> ",
        "<![CDATA[€]]>",
    ];
    match rng.u8(..9) {
        0 => Content::element(name(rng)),
        1 => Content::text(text(rng)),
        2 => Content::cdata(text(rng)),
        3 => Content::comment(text(rng)),
        4 => Content::processing_instruction(name(rng), text(rng)),
        5 => Content::copy_of(any_node(rng, doc)),
        6 => Content::xml(pick(rng, &MARKUP)),
        _ => Content::moved(any_node(rng, doc).id()),
    }
}

/// Tries one edit, which may well be refused. Returns what it was.
pub fn edit(rng: &mut Rng, doc: &mut Document) -> (String, Result<()>) {
    let (target, content, verb) = (any_node(rng, doc), content(rng, doc), rng.u8(..22));
    let (name, other_name, text) = (name(rng), name(rng), text(rng));
    let (prefix, uri) = (pick(rng, &["", "p", "q", "z"]), pick(rng, &["urn:p", "urn:q", ""]));
    let id = target.id();
    let description = format!(
        "verb {verb} on {target:?} with {:?}",
        (&content, name, other_name, text, prefix, uri)
    );
    let (path, other) = (target.path(), any_node(rng, doc).path());
    let (matches, key) = (
        pick(rng, &[&path, "//a", "//*/*", "//@k", "//text()"]),
        pick(rng, &[".", "@k", "name()", "-position()", "'<&>'"]),
    );
    let description = format!("{description} {:?}", (matches, key, &other));
    let whole = match verb {
        15 => Some(doc.set_each(matches, key).map(drop)),
        16 => Some(doc.sort_each(matches, key).map(drop)),
        17 => Some(doc.move_each(matches, &other).map(drop)),
        18 => Some(doc.copy_each(&path, &other).map(drop)),
        19 => Some(doc.ensure_text(
            Query::from(format!("{path}/{name}[@k = $v]/{other_name}")).with("v", text),
            text,
        )),
        20 => Some(doc.strip_namespaces()),
        _ => None,
    };
    if let Some(result) = whole {
        return (description, result);
    }
    let apply = |mut node: NodeMut<'_>| match verb {
        0 => node.set_text(text),
        1 => node.set_cdata(text),
        2 => node.set_attribute(name, text),
        3 => node.remove_attribute(name).map(drop),
        4 => node.rename_attribute(name, other_name),
        5 => node.rename(name),
        6 => node.declare_namespace(prefix, uri),
        7 => node.append(content).map(drop),
        8 => node.prepend(content).map(drop),
        9 => node.insert_before(content).map(drop),
        10 => node.insert_after(content).map(drop),
        11 => node.replace(content).map(drop),
        12 => node.remove(),
        13 => node.wrap(name).map(drop),
        14 => node.unwrap(),
        _ => node.remove_namespace(prefix).map(drop),
    };
    (description, doc.node_mut(id).and_then(apply))
}
