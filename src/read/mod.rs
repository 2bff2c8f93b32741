//! Bytes to checked tokens. Trees, edits and streams all read through the one [`Parser`].

mod charset;
mod cursor;
mod decoder;
mod doctype;
mod dos;
mod dtd;
mod entity;
mod external;
mod fault;
mod input;
mod markup;
mod options;
mod parser;
mod recover;
pub(crate) mod scan;
mod scope;
mod sniff;
mod tag;
mod text;

pub(crate) use charset::Charset;
pub(crate) use cursor::Cursor;
pub(crate) use decoder::OddSpelling;
pub(crate) use dtd::Dtd;
pub(crate) use entity::UNREAD_MARK;
pub(crate) use fault::Slip;
pub(crate) use input::{Origin, read_some};
pub use options::ParseOptions;
pub(crate) use parser::{Parser, Piece, Token};
pub(crate) use scope::BindingId;
pub(crate) use sniff::pseudo_attribute;
pub(crate) use tag::RawAttribute;
