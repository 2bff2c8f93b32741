//! Bytes come in, and checked tokens go out, for trees, streams and edits alike. Start at `parser.rs`.
//!
//! `input.rs` decodes the bytes into a window of text, which `tag.rs`, `text.rs` and `markup.rs` read. A
//! slip is a fault with one plain meaning, which loads with a warning.

mod address;
pub(crate) mod catalog;
mod charset;
mod cursor;
pub(crate) mod declarations;
mod decoder;
mod digest;
mod doctype;
mod dos;
mod dtd;
mod entity;
mod external;
mod fault;
#[cfg(feature = "html")]
pub(crate) mod html;
mod input;
mod location;
mod markup;
mod options;
mod parser;
mod places;
mod recover;
mod reference;
mod repertoire;
pub(crate) mod scan;
mod scope;
mod slip;
mod sniff;
mod state;
mod tag;
mod text;

pub use self::catalog::Catalog;
pub(crate) use self::charset::Charset;
pub(crate) use self::cursor::Cursor;
pub(crate) use self::decoder::OddSpelling;
pub(crate) use self::digest::Digest;
pub(crate) use self::dtd::Dtd;
pub(crate) use self::entity::UNREAD_MARK;
pub(crate) use self::input::{Origin, read_some};
pub(crate) use self::location::{file_uri, local_file};
pub use self::options::ParseOptions;
pub(crate) use self::parser::Parser;
pub(crate) use self::places::Places;
pub(crate) use self::scope::BindingId;
pub(crate) use self::slip::Slip;
pub(crate) use self::sniff::pseudo_attribute;
pub(crate) use self::state::{Piece, Token};
