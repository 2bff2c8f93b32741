//! Nodes come in, and a serde value goes out, straight from the tree. Start at `decoder.rs`.
//!
//! serde does not tell a decoder everything in advance, such as that an absent field is a list. Its errors
//! do, and a tree can be read again, so each field and list item is decoded in a loop (`retry.rs`). Under
//! `flatten` and tagged enums it hides the types altogether (`buffer/`).

mod buffer;
mod decoder;
mod enums;
mod error;
mod fields;
mod keys;
mod layout;
mod loose;
mod marker;
mod memory;
mod namesakes;
mod node;
mod plain;
mod retry;
mod scalar;
mod selector;
mod source;
mod special;
mod unused;

use std::io::Read;

use serde::de::{Deserialize, DeserializeOwned};

use self::decoder::{Context, Decoder};
pub(super) use self::enums::is_variant_of;
pub(crate) use self::memory::Memory;
pub(super) use self::memory::NamesRead;
use self::source::{Role, Source};
use super::field::FieldName;
use super::options::DecodeOptions;
use crate::error::{Error, ErrorKind, Result};
use crate::tree::{Document, Node};
use crate::xpath::Query;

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
///
/// # Errors
/// As for [`Document::open`] and [`Document::decode`].
pub fn from_str<T: DeserializeOwned>(text: &str) -> Result<T> {
    DecodeOptions::new().from_str(text)
}

/// As [`from_str`], from bytes in any encoding that [`Document::from_reader`] reads.
///
/// ```
/// #[derive(serde::Deserialize)]
/// struct Project {
///     version: String,
/// }
///
/// let project: Project = xpick::from_reader(std::fs::File::open("testdata/pom.xml")?)?;
/// assert_eq!(project.version, "2.0.3");
/// # Ok::<(), xpick::Error>(())
/// ```
pub fn from_reader<T: DeserializeOwned>(reader: impl Read) -> Result<T> {
    DecodeOptions::new().from_reader(reader)
}

impl Document {
    /// Decodes the root element. A fragment is decoded as if one element held all of it.
    ///
    /// ```
    /// #[derive(serde::Deserialize)]
    /// struct Note<'a> { to: &'a str }
    ///
    /// let doc = xpick::Document::parse("<note><to>Ada</to></note>")?;
    /// assert_eq!(doc.decode::<Note>()?.to, "Ada");
    /// # Ok::<(), xpick::Error>(())
    /// ```
    ///
    /// # Errors
    /// If a required field has no match, a single one has several, or a text is not of its type.
    /// The error has the field, the path and the line.
    pub fn decode<'a, T: Deserialize<'a>>(&'a self) -> Result<T> {
        self.root().decode()
    }

    /// Decodes what `query` gives. The type says how many: `Vec<T>` all, `Option<T>` at most one,
    /// and any other exactly one.
    ///
    /// ```
    /// let doc = xpick::Document::parse("<l><n>4</n><n>9</n></l>")?;
    /// assert_eq!(doc.extract::<Vec<u8>>("//n")?, [4, 9]);
    /// assert_eq!(doc.extract::<Option<u8>>("//none")?, None);
    /// assert!(doc.extract::<u8>("//n").is_err());
    /// # Ok::<(), xpick::Error>(())
    /// ```
    ///
    /// # Errors
    /// As for [`evaluate`](Self::evaluate) and [`decode`](Self::decode), and if the number of
    /// results does not suit the type.
    pub fn extract<'a, 'q, T: Deserialize<'a>>(&'a self, query: impl Into<Query<'q>>) -> Result<T> {
        self.root().extract(query)
    }
}

impl<'a> Node<'a> {
    /// Decodes this node. A list takes the child elements or, if there are none, the tokens of the
    /// text.
    ///
    /// ```
    /// #[derive(serde::Deserialize)]
    /// struct Book {
    ///     title: String,
    ///     price: f64,
    /// }
    ///
    /// let doc = xpick::Document::open("testdata/catalog.xml")?;
    /// let book: Book = doc.first("//book")?.unwrap().decode()?;
    /// assert_eq!((&*book.title, book.price), ("The Quiet River", 12.5));
    /// # Ok::<(), xpick::Error>(())
    /// ```
    pub fn decode<T: Deserialize<'a>>(self) -> Result<T> {
        DecodeOptions::new().decode(self)
    }

    /// As [`Document::extract`], with this node as the context.
    ///
    /// ```
    /// let doc = xpick::Document::open("testdata/catalog.xml")?;
    /// let book = doc.first("//book")?.unwrap();
    /// assert_eq!(book.extract::<Vec<&str>>("tags/tag")?, ["water", "travel"]);
    /// # Ok::<(), xpick::Error>(())
    /// ```
    pub fn extract<'q, T: Deserialize<'a>>(self, query: impl Into<Query<'q>>) -> Result<T> {
        DecodeOptions::new().extract(self, query)
    }
}

impl DecodeOptions {
    /// As [`from_str`], with these options.
    ///
    /// ```
    /// let options = xpick::DecodeOptions::new().root("port");
    /// assert_eq!(options.from_str::<u16>("<port>443</port>")?, 443);
    /// assert!(options.from_str::<u16>("<error>500</error>").is_err());
    /// # Ok::<(), xpick::Error>(())
    /// ```
    pub fn from_str<T: DeserializeOwned>(&self, text: &str) -> Result<T> {
        self.decode(Document::parse(text)?.root())
    }

    /// As [`from_reader`], with these options.
    pub fn from_reader<T: DeserializeOwned>(&self, reader: impl Read) -> Result<T> {
        self.decode(Document::from_reader(reader)?.root())
    }

    /// As [`Node::decode`], with these options.
    ///
    /// ```
    /// let doc = xpick::Document::parse("<name>\n  Ada\n</name>")?;
    /// let name: &str = xpick::DecodeOptions::new().trim(true).decode(doc.root())?;
    /// assert_eq!(name, "Ada");
    /// # Ok::<(), xpick::Error>(())
    /// ```
    pub fn decode<'a, T: Deserialize<'a>>(&self, node: Node<'a>) -> Result<T> {
        self.decode_remembering(node, &mut Memory::default())
    }

    /// `memory` may come from decoding the same type before.
    pub(crate) fn decode_remembering<'a, T: Deserialize<'a>>(
        &self,
        node: Node<'a>,
        memory: &mut Memory,
    ) -> Result<T> {
        self.run(node, &[Source::of_node(node)], Role::of_node(node), "", memory)
    }

    /// As [`Node::extract`], with these options. Their prefixes apply to fields, not to `query`.
    pub fn extract<'a, 'q, T: Deserialize<'a>>(
        &self,
        context: Node<'a>,
        query: impl Into<Query<'q>>,
    ) -> Result<T> {
        let bound = query.into().bind()?;
        let sources: Vec<_> =
            bound.evaluate(context)?.iter().map(|item| Source::of_item(item, context)).collect();
        self.run(context, &sources, Role::Results, &bound.plan().text, &mut Memory::default())
    }

    fn run<'a, T: Deserialize<'a>>(
        &self,
        owner: Node<'a>,
        items: &[Source<'a>],
        role: Role,
        name: &str,
        memory: &mut Memory,
    ) -> Result<T> {
        Self::check_serde(ErrorKind::Decode)?;
        items.iter().try_for_each(|item| self.check_root(item.node()))?;
        let context = Context::new(self, memory);
        let decoder = Decoder::top(&context, owner, name, items, role);
        decoder.attempt().map_err(|fault| fault.into_error(owner.doc))
    }

    /// For the trials of serde, which come before any other decoding.
    pub(super) fn decode_unchecked<'a, T: Deserialize<'a>>(&self, node: Node<'a>) -> Result<T> {
        let mut memory = Memory::default();
        let context = Context::new(self, &mut memory);
        let items = [Source::of_node(node)];
        let decoder = Decoder::top(&context, node, "", &items, Role::of_node(node));
        decoder.attempt().map_err(|fault| fault.into_error(node.doc))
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
