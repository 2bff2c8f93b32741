//! Pick XML nodes with XPath, turn them into structs, and edit files with only the edited bytes
//! changed.
//!
//! ```
//! use serde::{Deserialize, Serialize};
//! use xpick::Document;
//!
//! #[derive(Deserialize, Serialize)]
//! struct Vlan {
//!     name: String,
//!     #[serde(rename = "vlan-id")]
//!     id: u16,
//! }
//!
//! let mut doc = Document::open("testdata/router.xml")?;
//! let guest: Vlan = doc.extract("//vlan[name = 'guest']")?;
//! assert_eq!(guest.id, 310);
//!
//! doc.edit("//vlan", |mut node| node.update(|vlan: &mut Vlan| vlan.id += 1))?;
//! assert!(doc.to_string().contains("<vlan-id>311</vlan-id>"));
//! # Ok::<(), xpick::Error>(())
//! ```
//!
//! The [tutorial](manual::tutorial) takes one file from a first look to a saved change.
//!
//! | To | Start at | In the [`manual`] |
//! |---|---|---|
//! | Load a document | [`Document`], [`ParseOptions`] | [Parsing](manual::parsing), [limits](manual::limits) |
//! | Look things up | [`Document::select`], [`Node`], [`XPath`] | [XPath](manual::xpath) |
//! | Get typed values | [`Document::extract`], [`from_str`], [`with`] | [Typed mapping](manual::mapping), [cookbook](manual::cookbook) |
//! | Use a schema's types, or call a service | `codegen`, [`xs`], [`soap`] | [Schemas](manual::schemas) |
//! | Validate | `Schema`, `Rules` | [Validation](manual::validation), [business rules](manual::rules) |
//! | Edit | [`Document::edit`], [`NodeMut`], [`Content`] | [Editing](manual::editing) |
//! | Write | [`Document::save`], [`Format`], [`to_string`], [`Writer`] | [Writing](manual::writing) |
//! | Handle input of any size | [`Records`], [`Handlers`], [`Reader`], [`Rewrite`], [`Documents`] | [Streaming](manual::streaming) |
//! | Compare or split documents, or read HTML | [`Document::diff`], [`Split`], `Document::parse_html` | [Whole jobs](manual::jobs) |
//!
//! The default feature `cli` builds the command, and turns on `validate`, `codegen` and `html`. With
//! `default-features = false` you get all the rest.

#[cfg(feature = "codegen")]
pub mod codegen;
mod columns;
mod compare;
mod edit;
mod error;
#[cfg(any(doc, doctest))]
pub mod manual;
mod name;
mod read;
#[cfg(feature = "validate")]
mod schema;
mod split;
mod stream;
mod tree;
mod typed;
mod write;
mod xpath;

pub use columns::Columns;
pub use compare::{Change, Comparison, Difference, Differences};
pub use edit::{Content, NodeMut};
pub use error::{Error, ErrorKind, Position, Result, Warning};
pub use name::is_name;
pub use read::{Catalog, ParseOptions};
#[cfg(feature = "validate")]
pub use schema::{Report, Rules, RulesBuilder, Schema, SchemaBuilder, Violation};
pub use split::Split;
pub use stream::{
    Decoded, Documents, Event, Handlers, PathCount, Paths, Reader, Record, Records, Rewrite,
    SendHandlers, SendRewrite, Tag,
};
pub use tree::{Document, Node, NodeId, NodeKind};
pub use typed::{
    DecodeOptions, Origin, SerializeOptions, from_reader, from_str, soap, to_string, to_writer,
    with, xs,
};
pub use write::{AtomicFile, FileTurn, Format, Writer};
/// The version that [`Document::to_xot`] and [`Document::from_xot`] are for.
pub use xot;
pub use xpath::{Item, Query, Variable, XPath, XPathBuilder};
