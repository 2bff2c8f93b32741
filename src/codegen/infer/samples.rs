//! What the samples show of each kind of element.

use std::collections::{HashMap, HashSet};

use crate::tree::{Document, Node};

/// A name, whatever its prefix. One whose prefix is never declared keeps it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Name<'a> {
    pub(super) uri: &'a str,
    pub(super) undeclared_prefix: Option<&'a str>,
    pub(super) local: &'a str,
}

#[derive(Default)]
pub(super) struct Model<'a> {
    /// Roots first, then in order of appearance.
    pub(super) types: Vec<Type<'a>>,
    pub(super) index_of: HashMap<Name<'a>, usize>,
}

/// All the elements of one name that need a struct.
pub(super) struct Type<'a> {
    pub(super) name: Name<'a>,
    pub(super) count: usize,
    pub(super) attributes: Members<'a>,
    pub(super) children: Members<'a>,
    /// Of the own text of every one.
    pub(super) text: Scalar,
    pub(super) has_text: bool,
    /// Some have text beside child elements.
    pub(super) is_mixed: bool,
}

#[derive(Default)]
pub(super) struct Members<'a> {
    pub(super) all: Vec<Member<'a>>,
    index_of: HashMap<Name<'a>, usize>,
}

pub(super) struct Member<'a> {
    pub(super) name: Name<'a>,
    /// In how many of the parents it occurs.
    pub(super) parents: usize,
    pub(super) repeats: bool,
    pub(super) is_struct: bool,
    pub(super) scalar: Scalar,
    /// The number of the parent in which it was last seen.
    last_parent: usize,
}

/// Which Rust types would have given back every sample exactly.
#[derive(Clone, Copy)]
pub(super) struct Scalar([bool; 4]);

impl Scalar {
    const UNSEEN: Self = Self([true; 4]);

    fn note(&mut self, text: &str) {
        fn round_trips<T: std::str::FromStr + ToString>(text: &str) -> bool {
            text.parse::<T>().is_ok_and(|value| value.to_string() == text)
        }
        // A long run of digits is an identifier, even where a float happens to print it back.
        let is_float = |text: &str| {
            text.len() <= 18
                && text.ends_with(|c: char| c.is_ascii_digit())
                && round_trips::<f64>(text)
        };
        let tests: [fn(&str) -> bool; 4] =
            [round_trips::<bool>, round_trips::<i64>, round_trips::<u64>, is_float];
        for (fits, test) in self.0.iter_mut().zip(tests) {
            *fits = *fits && test(text);
        }
    }

    pub(super) fn rust_type(self) -> &'static str {
        self.0
            .iter()
            .zip(["bool", "i64", "u64", "f64"])
            .find(|(fits, _)| **fits)
            .map_or("String", |(_, name)| name)
    }
}

impl<'a> Name<'a> {
    pub(super) fn is_qualified(self) -> bool {
        !self.uri.is_empty() || self.undeclared_prefix.is_some()
    }

    fn of(node: Node<'a>) -> Self {
        let undeclared_prefix = node.prefix().filter(|_| node.namespace().is_none());
        Self { uri: node.namespace().unwrap_or(""), undeclared_prefix, local: node.local_name() }
    }
}

impl<'a> Members<'a> {
    fn note(&mut self, node: Node<'a>, parent: usize, is_struct: bool) {
        let name = Name::of(node);
        let index = *self.index_of.entry(name).or_insert_with(|| {
            self.all.push(Member {
                name,
                parents: 0,
                repeats: false,
                is_struct,
                scalar: Scalar::UNSEEN,
                last_parent: 0,
            });
            self.all.len() - 1
        });
        let member = &mut self.all[index];
        member.repeats |= member.last_parent == parent;
        member.parents += usize::from(member.last_parent != parent);
        member.last_parent = parent;
        if !is_struct {
            member.scalar.note(&node.text());
        }
    }
}

impl<'a> Model<'a> {
    pub(super) fn of(samples: &'a [Document]) -> Self {
        let elements = || {
            samples.iter().flat_map(|doc| doc.root().descendants()).filter(|node| node.is_element())
        };
        let pair = |element: Node<'a>| {
            Some((
                Name::of(element.parent().filter(|parent| parent.is_element())?),
                Name::of(element),
            ))
        };
        // Under a parent, a name needs a struct if any element there has attributes or children.
        let is_complex =
            |element: &Node<'_>| element.attributes().chain(element.elements()).next().is_some();
        let complex: HashSet<_> = elements().filter(is_complex).filter_map(pair).collect();
        let needs_struct =
            |element: Node<'a>| pair(element).is_none_or(|pair| complex.contains(&pair));

        let mut model = Self::default();
        for root in samples.iter().flat_map(|doc| doc.root().elements()) {
            model.type_of(root);
        }
        for element in elements().filter(|&element| needs_struct(element)) {
            let kind = model.type_of(element);
            kind.count += 1;
            element
                .attributes()
                .for_each(|attribute| kind.attributes.note(attribute, kind.count, false));
            element
                .elements()
                .for_each(|child| kind.children.note(child, kind.count, needs_struct(child)));
            let text: String =
                element.children().filter(|child| child.is_text()).map(Node::text).collect();
            let has_text = !text.trim_matches([' ', '\t', '\r', '\n']).is_empty();
            kind.text.note(&text);
            kind.has_text |= has_text;
            kind.is_mixed |= has_text && element.elements().next().is_some();
        }
        model
    }

    fn type_of(&mut self, element: Node<'a>) -> &mut Type<'a> {
        let name = Name::of(element);
        let index = *self.index_of.entry(name).or_insert_with(|| {
            let (attributes, children) = Default::default();
            self.types.push(Type {
                name,
                count: 0,
                attributes,
                children,
                text: Scalar::UNSEEN,
                has_text: false,
                is_mixed: false,
            });
            self.types.len() - 1
        });
        &mut self.types[index]
    }

    /// Whether a value of type `outer` holds one of type `inner` with no `Vec` between them.
    pub(super) fn contains(&self, outer: usize, inner: usize) -> bool {
        let mut seen = HashSet::from([outer]);
        let mut pending = vec![outer];
        while let Some(index) = pending.pop() {
            if index == inner {
                return true;
            }
            let kind = &self.types[index];
            let inline = kind
                .children
                .all
                .iter()
                .filter(|child| child.is_struct && !child.repeats && !kind.is_mixed);
            pending.extend(
                inline.map(|child| self.index_of[&child.name]).filter(|&next| seen.insert(next)),
            );
        }
        false
    }
}
