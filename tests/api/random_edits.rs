//! Random edits, with every verb.

use fastrand::Rng;
use xpick::{Content, Document, Node, NodeId, Query, Result};

use crate::generate::pick;

/// One list makes both, so that no verb can be left out of the draw.
macro_rules! verbs {
    ($($name:ident)*) => {
        #[derive(Clone, Copy, Debug, PartialEq)]
        pub enum Verb { $($name,)* }

        pub const VERBS: &[Verb] = &[$(Verb::$name,)*];
    };
}

verbs! {
    SetText SetCdata SetAttribute RemoveAttribute RenameAttribute Rename DeclareNamespace
    RemoveNamespace Append Prepend InsertBefore InsertAfter Replace Remove Take Wrap Unwrap
    SetEach SortEach MoveEach CopyEach Ensure StripNamespaces
}

/// An edit that is drawn but not yet tried. It may well be refused.
#[derive(Debug)]
pub struct Edit {
    pub verb: Verb,
    /// The nodes that the verb is applied to.
    pub targets: Vec<NodeId>,
    /// The other nodes that it names: one that moves, or one that takes the matches.
    pub others: Vec<NodeId>,
    path: String,
    matches: String,
    other_path: String,
    key: &'static str,
    content: Content,
    pub names: [&'static str; 2],
    text: &'static str,
    binding: (&'static str, &'static str),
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
            "①",
            "--",
            "\u{1}",
            "?>",
        ],
    )
}

fn name(rng: &mut Rng) -> &'static str {
    pick(
        rng,
        &[
            "a",
            "b",
            "c",
            "k",
            "n",
            "d",
            "p:a",
            "p:k",
            "q:k",
            "z:z",
            "1",
            "日",
            "xmlns",
            "Q{urn:p}a",
            "Q{urn:new}k",
        ],
    )
}

/// Something to insert. A node that is to move is added to `named`.
fn content(rng: &mut Rng, doc: &Document, named: &mut Vec<NodeId>) -> Content {
    const MARKUP: [&str; 13] = [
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
        "<b>two</b> <c>words</c>",
        "<a/> <!--of a-->",
        "<![CDATA[€]]>",
    ];
    match rng.u8(..10) {
        0 => Content::element(name(rng)),
        1 => Content::text(text(rng)),
        2 => Content::cdata(text(rng)),
        3 => Content::comment(text(rng)),
        4 => Content::processing_instruction(name(rng), text(rng)),
        5 => Content::copy_of(any_node(rng, doc)),
        6 => Content::xml(pick(rng, &MARKUP)),
        7 => Content::element(name(rng)).with_attribute(name(rng), text(rng)).with_text(text(rng)),
        _ => {
            let moved = any_node(rng, doc).id();
            named.push(moved);
            Content::moved(moved)
        }
    }
}

impl Edit {
    pub fn draw(rng: &mut Rng, doc: &Document) -> Self {
        let verb = VERBS[rng.usize(..VERBS.len())];
        let target = any_node(rng, doc);
        let other = any_node(rng, doc);
        let path = target.path();
        let matches = pick(rng, &[&path, "//a", "//*/*", "//@k", "//text()"]).to_owned();
        let mut others = Vec::new();
        let content = content(rng, doc, &mut others);
        let targets = match verb {
            Verb::SetEach | Verb::SortEach | Verb::MoveEach => doc.select(&matches).unwrap(),
            _ => vec![target],
        };
        match verb {
            Verb::Append
            | Verb::Prepend
            | Verb::InsertBefore
            | Verb::InsertAfter
            | Verb::Replace => {}
            Verb::MoveEach | Verb::CopyEach => others = vec![other.id()],
            _ => others.clear(),
        }
        Self {
            verb,
            targets: targets.into_iter().map(Node::id).collect(),
            others,
            path,
            matches,
            other_path: other.path(),
            key: pick(rng, &[".", "@k", "name()", "-position()", "'<&>'"]),
            content,
            names: [if verb == Verb::RenameAttribute { "k" } else { name(rng) }, name(rng)],
            text: text(rng),
            binding: (pick(rng, &["", "p", "q", "z"]), pick(rng, &["urn:p", "urn:q", ""])),
        }
    }

    pub fn apply(&self, doc: &mut Document) -> Result<()> {
        let [name, other_name] = self.names;
        match self.verb {
            Verb::SetEach => doc.set_each(&self.matches, self.key).map(drop),
            Verb::SortEach => doc.sort_each(&self.matches, self.key).map(drop),
            Verb::MoveEach => doc.move_each(&self.matches, &self.other_path).map(drop),
            Verb::CopyEach => doc.copy_each(&self.path, &self.other_path).map(drop),
            Verb::Ensure => {
                let path = format!("{}/{name}[@k = $v]/{other_name}", self.path);
                doc.ensure_text(Query::from(path).with("v", self.text), self.text)
            }
            Verb::StripNamespaces => doc.strip_namespaces(),
            _ => self.apply_to_node(doc),
        }
    }

    fn apply_to_node(&self, doc: &mut Document) -> Result<()> {
        let mut node = doc.node_mut(self.targets[0])?;
        let [name, other_name] = self.names;
        let (prefix, uri) = self.binding;
        let content = self.content.clone();
        match self.verb {
            Verb::SetText => node.set_text(self.text),
            Verb::SetCdata => node.set_cdata(self.text),
            Verb::SetAttribute => node.set_attribute(name, self.text),
            Verb::RemoveAttribute => node.remove_attribute(name).map(drop),
            Verb::RenameAttribute => node.rename_attribute(name, other_name),
            Verb::Rename => node.rename(name),
            Verb::DeclareNamespace => node.declare_namespace(prefix, uri),
            Verb::RemoveNamespace => node.remove_namespace(prefix).map(drop),
            Verb::Append => node.append(content).map(drop),
            Verb::Prepend => node.prepend(content).map(drop),
            Verb::InsertBefore => node.insert_before(content).map(drop),
            Verb::InsertAfter => node.insert_after(content).map(drop),
            Verb::Replace => node.replace(content).map(drop),
            Verb::Remove => node.remove(),
            Verb::Take => node.take().map(drop),
            Verb::Wrap => node.wrap(name).map(drop),
            Verb::Unwrap => node.unwrap(),
            verb => unreachable!("{verb:?} is a verb of the whole document"),
        }
    }
}
