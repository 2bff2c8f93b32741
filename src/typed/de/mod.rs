//! Decoding nodes into typed values, straight from the tree.
//!
//! serde does not tell a decoder everything in advance: not that an absent field is a list, nor
//! the field types under `flatten` and tagged enums. Its errors do, and a tree can be read again.
//! So each field and list item is decoded in a loop that learns from failure; see [`learn`].

mod buffer;
mod decoder;
mod enums;
mod error;
mod fields;
mod learn;
mod lessons;
mod loose;
mod scalar;

use std::cell::{Cell, RefCell};
use std::io::Read;

use serde::de::{Deserialize, DeserializeOwned};

use self::decoder::{Decoder, Naming, Role, Source};
pub(crate) use self::lessons::Lessons;
use self::lessons::{Probe, Shown};
use super::DecodeOptions;
use super::field::FieldName;
use crate::error::{Error, ErrorKind, Result};
use crate::tree::{Document, Node, NodeKind};
use crate::xpath::{Item, Query};

/// What all the decoders of one call share.
struct Context<'c, 'a> {
    options: &'c DecodeOptions,
    lessons: RefCell<&'c mut Lessons>,
    /// Something has been learnt that the innermost loop must try out.
    must_retry: Cell<bool>,
    /// A struct or a map has been asked for.
    saw_container: Cell<bool>,
    /// What has gone into serde's buffers in the runs that are under way.
    shown: RefCell<Vec<Shown<'a>>>,
    probe: Cell<Option<Probe>>,
}

/// Decodes the root element of a document.
///
/// ```
/// #[derive(serde::Deserialize)]
/// struct Bus { stop: Vec<u32>, fare: u32 }
///
/// let bus: Bus = xpick::from_str("<bus><stop>1</stop><fare>3</fare><stop>2</stop></bus>")?;
/// assert_eq!((bus.stop, bus.fare), (vec![1, 2], 3));
/// # Ok::<(), xpick::Error>(())
/// ```
///
/// To borrow `&str` fields, keep a [`Document`] and call [`Document::decode`].
pub fn from_str<T: DeserializeOwned>(text: &str) -> Result<T> {
    DecodeOptions::new().from_str(text)
}

/// As [`from_str`], from bytes in any encoding that [`Document::from_reader`] reads.
pub fn from_reader<T: DeserializeOwned>(reader: impl Read) -> Result<T> {
    DecodeOptions::new().from_reader(reader)
}

impl Document {
    /// Decodes the root element. A fragment is decoded as if one element held all of it.
    pub fn decode<'a, T: Deserialize<'a>>(&'a self) -> Result<T> {
        self.root().decode()
    }

    /// Decodes what `query` gives. The type says how many: `Vec<T>` all, `Option<T>` at most one,
    /// and any other exactly one.
    pub fn extract<'a, 'q, T: Deserialize<'a>>(&'a self, query: impl Into<Query<'q>>) -> Result<T> {
        self.root().extract(query)
    }
}

impl<'a> Node<'a> {
    /// Decodes this node. A list takes the child elements or, if there are none, the tokens of the
    /// text.
    pub fn decode<T: Deserialize<'a>>(self) -> Result<T> {
        DecodeOptions::new().decode(self)
    }

    /// As [`Document::extract`], with this node as the context.
    pub fn extract<'q, T: Deserialize<'a>>(self, query: impl Into<Query<'q>>) -> Result<T> {
        DecodeOptions::new().extract(self, query)
    }
}

impl DecodeOptions {
    /// As [`from_str`], with these options.
    pub fn from_str<T: DeserializeOwned>(&self, text: &str) -> Result<T> {
        self.decode(Document::parse(text)?.root())
    }

    /// As [`from_reader`], with these options.
    pub fn from_reader<T: DeserializeOwned>(&self, reader: impl Read) -> Result<T> {
        self.decode(Document::from_reader(reader)?.root())
    }

    /// As [`Node::decode`], with these options.
    pub fn decode<'a, T: Deserialize<'a>>(&self, node: Node<'a>) -> Result<T> {
        self.decode_knowing(node, &mut Lessons::default())
    }

    /// `lessons` may come from decoding the same type before.
    pub(crate) fn decode_knowing<'a, T: Deserialize<'a>>(
        &self,
        node: Node<'a>,
        lessons: &mut Lessons,
    ) -> Result<T> {
        let role = if node.kind() == NodeKind::Document { Role::Root } else { Role::Item };
        self.run(node, &[source_of(node)], role, "", lessons)
    }

    /// As [`Node::extract`], with these options. Their prefixes apply to fields, not to `query`.
    pub fn extract<'a, 'q, T: Deserialize<'a>>(
        &self,
        context: Node<'a>,
        query: impl Into<Query<'q>>,
    ) -> Result<T> {
        let bound = query.into().bind()?;
        let sources: Vec<_> =
            bound.evaluate(context)?.iter().map(|item| source_of_item(item, context)).collect();
        self.run(context, &sources, Role::Results, &bound.plan().text, &mut Lessons::default())
    }

    fn run<'a, T: Deserialize<'a>>(
        &self,
        owner: Node<'a>,
        items: &[Source<'a>],
        role: Role,
        name: &str,
        lessons: &mut Lessons,
    ) -> Result<T> {
        items.iter().try_for_each(|item| self.check_root(item.node()))?;
        lessons.forget_nodes();
        let context = Context {
            options: self,
            lessons: RefCell::new(lessons),
            must_retry: Cell::new(false),
            saw_container: Cell::new(false),
            shown: RefCell::default(),
            probe: Cell::new(None),
        };
        let decoder = Decoder {
            context: &context,
            items,
            owner,
            name,
            role,
            naming: Naming::Either,
            depth: 1,
            place: None,
        };
        decoder.attempt(T::deserialize).map_err(|fault| fault.into_error(owner.doc))
    }

    fn check_root(&self, node: Node<'_>) -> Result<()> {
        let Some(root) = &self.root else { return Ok(()) };
        if node.is_element()
            && FieldName::parse(root).is_some_and(|name| name.matches(node, &self.namespaces))
        {
            return Ok(());
        }
        let found = if node.is_element() {
            format!("<{}>", node.name())
        } else {
            node.kind().described().into()
        };
        Err(node.place(Error::new(
            ErrorKind::Decode,
            format!("expected the element <{root}>, found {found}"),
        )))
    }
}

/// A document stands for its root element, unless it is a fragment.
fn source_of(node: Node<'_>) -> Source<'_> {
    let is_whole_document = node.kind() == NodeKind::Document && !node.doc.options.fragment;
    Source::Node(if is_whole_document { node.elements().next().unwrap_or(node) } else { node })
}

fn source_of_item<'a>(item: &Item<'a>, context: Node<'a>) -> Source<'a> {
    match (item.as_node(), item.as_i64(), item.as_f64()) {
        (Some(node), ..) => source_of(node),
        // A whole number must decode as one, though XPath writes a million as 1.0E6.
        (_, Some(whole), _) => Source::Text(whole.to_string().into(), context),
        (_, _, Some(number)) if item.text().contains('E') => {
            Source::Text(number.to_string().into(), context)
        }
        _ => Source::Text(item.text().into_owned().into(), context),
    }
}
