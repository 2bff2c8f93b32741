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
//! | To | Start at |
//! |---|---|
//! | Load a document | [`Document`], [`ParseOptions`] |
//! | Look things up | [`Document::select`], [`Node`], [`XPath`] |
//! | Get typed values | [`Document::extract`], [`from_str`], [`with`] |
//! | Use a schema's types, or call a service | `codegen`, [`xs`], [`soap`] |
//! | Edit | [`Document::edit`], [`NodeMut`], [`Content`] |
//! | Write | [`Document::save`], [`Format`], [`to_string`], [`Writer`] |
//! | Handle input of any size | [`Records`], [`Handlers`], [`Reader`], [`Rewrite`], [`Documents`] |

#[cfg(feature = "codegen")]
pub mod codegen;
mod edit;
mod error;
mod name;
mod read;
mod stream;
mod tree;
mod typed;
mod write;
mod xpath;

pub use edit::{Content, NodeMut};
pub use error::{Error, ErrorKind, Position, Result, Warning};
pub use name::is_name;
pub use read::ParseOptions;
pub use stream::{
    Decoded, Documents, Event, Handlers, PathCount, Paths, Reader, Record, Records, Rewrite, Tag,
};
pub use tree::{Document, Node, NodeId, NodeKind};
pub use typed::{
    DecodeOptions, SerializeOptions, from_reader, from_str, soap, to_string, to_writer, with, xs,
};
pub use write::{AtomicFile, Format, Writer};
pub use xpath::{Item, Query, Variable, XPath, XPathBuilder};

/// Runs the examples of the manual as doctests.
#[cfg(doctest)]
mod manual {
    macro_rules! pages {
        ($($name:ident $path:literal,)*) => {$(
            #[doc = include_str!($path)]
            mod $name {}
        )*};
    }

    pages! {
        readme "../README.md",
        cookbook "../docs/cookbook.md",
        editing "../docs/editing.md",
        mapping "../docs/mapping.md",
        parsing "../docs/parsing.md",
        schemas "../docs/schemas.md",
        streaming "../docs/streaming.md",
        writing "../docs/writing.md",
        xpath "../docs/xpath.md",
    }
}
