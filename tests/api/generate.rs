//! Random documents in random spellings.

use fastrand::Rng;
use xpick::{Node, NodeKind};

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
    has_unread_entities: bool,
    has_qnames: bool,
}

pub fn document(rng: &mut Rng) -> String {
    let has_dtd = rng.u8(..3) == 0;
    let is_indented = rng.bool();
    spelled(rng, &Spelling { has_dtd, is_indented, has_unread_entities: false, has_qnames: false })
}

/// Also with what an edit can lose unseen: names in `xsi:type`, and references to entities that are
/// not read. Those are called `u` and a number.
pub fn fragile_document(rng: &mut Rng) -> String {
    let has_dtd = rng.bool();
    let has_unread_entities = has_dtd && rng.u8(..4) > 0;
    let is_indented = rng.bool();
    spelled(rng, &Spelling { has_dtd, is_indented, has_unread_entities, has_qnames: true })
}

fn spelled(rng: &mut Rng, spelling: &Spelling) -> String {
    let mut xml = String::from(pick(rng, &["", "<!--top-->\n", "<?pi a?>", "\n"]));
    if spelling.has_unread_entities {
        xml += &DTD.replacen(" [", " SYSTEM 'r.dtd' [", 1);
    } else if spelling.has_dtd {
        xml += DTD;
    }
    xml += pick(rng, &["", "\n", "<!-- -->"]);
    element(rng, spelling, 0, &mut xml);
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
    if spelling.has_qnames && depth == 0 {
        attributes.push(("xmlns:xsi", "http://www.w3.org/2001/XMLSchema-instance"));
    }
    for (name, values, rarity) in [
        ("k", &["1", "2", "x", "a&#10;b", "&lt;日"][..], 2),
        ("n", &["3", " 4  5 ", ""], 4),
        ("p:k", &["1", "y\n"], 5),
        ("xmlns", &["urn:p", "urn:d", ""], 7),
        ("xmlns:p", &["urn:other"], if depth == 0 { 0 } else { 12 }),
        ("xml:space", &["preserve"], if spelling.has_qnames { 6 } else { 20 }),
        ("xsi:type", &["Dog", "p:Dog", "q:Dog"], if spelling.has_qnames { 3 } else { 0 }),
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
            3 | 7 if spelling.has_unread_entities => *xml += &format!("&u{};", xml.len()),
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
