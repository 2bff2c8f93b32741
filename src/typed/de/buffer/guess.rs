//! The names that a field could have if it is to select something in an element. A struct behind
//! the buffer lists none of its fields, and an optional one never complains, so each is tried.

use crate::name::{XSI_URI, declaration_name};
use crate::tree::Node;
use crate::typed::de::keys::hash;
use crate::typed::field::UNUSED;
use crate::typed::options::Namespaces;

/// The most steps in the path of an optional field that is found.
const LONGEST_PATH: usize = 8;

const SPECIAL_NAMES: [&str; 11] = [
    "$text", "$value", "$mixed", "$name", "$attrs", "$extra", UNUSED, "$inner", "$rest", "$origin",
    "$unknown",
];

/// Something that fields could select.
#[derive(Clone, Copy)]
pub(super) enum Guess<'g, 'a> {
    /// What any element has.
    Special,
    Declaration(&'a str),
    /// Elements, and perhaps an attribute last.
    Path(&'g [Node<'a>]),
}

/// Calls `each` with every guess about `element`, and a hash that the same names always give.
/// Returns how many there were.
pub(super) fn each_guess<'a>(element: Node<'a>, each: &mut dyn FnMut(u64, Guess<'_, 'a>)) -> usize {
    each(0, Guess::Special);
    for (prefix, _) in element.declarations() {
        each(hash(prefix), Guess::Declaration(prefix));
    }
    each_path(element, 0, &mut Vec::new(), each)
}

fn each_path<'a>(
    parent: Node<'a>,
    parent_hash: u64,
    path: &mut Vec<Node<'a>>,
    each: &mut dyn FnMut(u64, Guess<'_, 'a>),
) -> usize {
    let mut count = 0;
    for node in parent.attributes().chain(parent.elements()) {
        let own_hash = hash((parent_hash, node.is_element(), node.name(), node.uri()));
        path.push(node);
        each(own_hash, Guess::Path(path));
        count += 1;
        if node.is_element() && path.len() < LONGEST_PATH {
            count += each_path(node, own_hash, path, each);
        }
        path.pop();
    }
    count
}

impl Guess<'_, '_> {
    /// The steps before the last are all spelled in one way.
    pub(super) fn names(self, namespaces: &Namespaces) -> Vec<String> {
        let (last, parents) = match self {
            Self::Path([parents @ .., last]) => (*last, parents),
            Self::Declaration(prefix) => return vec![format!("@{}", declaration_name(prefix))],
            _ => return SPECIAL_NAMES.map(Into::into).into(),
        };
        let parents: Vec<_> = parents.iter().map(|&node| spellings(node, namespaces)).collect();
        let ways = parents.iter().map(Vec::len).max().unwrap_or(1);
        let start =
            |way: usize| parents.iter().map(move |all| all[way.min(all.len() - 1)].clone() + "/");
        let ends: &[&str] = if last.is_element() { &["", "/$text", "/$inner"] } else { &[""] };
        let mark = if last.is_element() { "" } else { "@" };
        let mut names = Vec::new();
        for start in (0..ways).map(|way| start(way).collect::<String>()) {
            for name in spellings(last, namespaces) {
                names.extend(ends.iter().map(|end| format!("{start}{mark}{name}{end}")));
            }
        }
        names
    }
}

/// The local name, the name as written, the expanded name, and the name under other prefixes.
fn spellings(node: Node<'_>, namespaces: &Namespaces) -> Vec<String> {
    let local = node.local_name();
    let uri = node.uri();
    let mut all = vec![local.into(), node.name().into(), format!("Q{{{uri}}}{local}")];
    if uri.is_empty() {
        all.push(local.into());
        return all;
    }
    let bound = namespaces.0.iter().map(|(prefix, uri)| (&**prefix, &**uri));
    let prefixes = bound.chain([("xsi", XSI_URI)]).chain(node.namespaces());
    let fitting = prefixes.filter(|&(prefix, bound)| bound == uri && !prefix.is_empty());
    all.extend(fitting.map(|(prefix, _)| format!("{prefix}:{local}")));
    all
}
