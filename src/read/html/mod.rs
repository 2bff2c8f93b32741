//! A web page comes in, and well-formed XML goes out, for the one reader to load.
//!
//! `decode.rs` picks the encoding. `feed.rs` hands the text to html5ever a token at a time, so that each
//! node has a place and a limit stops the work. html5ever builds a xot tree through `sink.rs`, and
//! `spell.rs` writes that as XML.

mod decode;
mod feed;
mod names;
mod sink;
mod spell;

use self::decode::Page;
use self::feed::Outcome;
pub(crate) use self::spell::Converted;
use super::options::ParseOptions;
use crate::error::{Error, ErrorKind, Result};

pub(crate) fn from_text(text: &str, options: &ParseOptions) -> Result<Converted> {
    convert(Page::of_text(text), options)
}

pub(crate) fn from_bytes(bytes: &[u8], options: &ParseOptions) -> Result<Converted> {
    convert(Page::of_bytes(bytes, options)?, options)
}

fn convert(mut page: Page<'_>, options: &ParseOptions) -> Result<Converted> {
    // As in a browser, a `meta` that names another encoding starts the work again, once.
    let tree = loop {
        match feed::parse(&mut page, options)? {
            Outcome::Tree(tree) => break tree,
            Outcome::Recoded => {}
        }
    };
    let mut converted = spell::as_xml(&tree, &page);
    converted.warnings.splice(..0, page.warnings());
    match converted.warnings.first() {
        Some(first) if options.strict => Err(Error::new(ErrorKind::Syntax, &first.message)
            .at(first.position, Some(first.excerpt.clone()))),
        _ => Ok(converted),
    }
}
