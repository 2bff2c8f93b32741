//! Several selectors in one pass.

use std::io::Read;

use super::matcher::{Matcher, Need};
use super::reader::Reader;
use crate::error::Result;
use crate::tree::Node;
use crate::xpath::Query;

type Handler<'h, S> = Box<dyn FnMut(&mut S, Node<'_>) -> Result<()> + 'h>;

/// Functions to call on the matches of several selectors, in one pass and with one state.
///
/// Calls come in the order of the matches' start tags and, for one node, in the order in which the
/// handlers were added. Selectors are as for [`Records`](crate::Records). To move one to another
/// thread, use [`SendHandlers`](crate::SendHandlers).
///
/// ```
/// let xml = "<shop city='Leeds'><item>tea</item><item>jam</item></shop>";
/// let mut lines = Vec::new();
/// xpick::Handlers::new()
///     .on_start("/shop", |lines: &mut Vec<String>, shop| Ok(lines.push(shop.extract("@city")?)))?
///     .on_element("//item", |lines, item| Ok(lines.push(item.decode()?)))?
///     .run(&mut xpick::Reader::new(xml.as_bytes()), &mut lines)?;
/// assert_eq!(lines, ["Leeds", "tea", "jam"]);
/// # Ok::<(), xpick::Error>(())
/// ```
#[must_use]
pub struct Handlers<'h, S> {
    pub(super) matcher: Matcher,
    pub(super) handlers: Vec<Handler<'h, S>>,
}

impl<'h, S> Handlers<'h, S> {
    /// No handlers yet.
    pub fn new() -> Self {
        Self { matcher: Matcher::default(), handlers: Vec::new() }
    }

    /// Calls `handler` with the start tag of each match. Its content is not built for this, so
    /// only the node's name, attributes and ancestors can be relied on.
    pub fn on_start<'q>(
        self,
        selector: impl Into<Query<'q>>,
        handler: impl FnMut(&mut S, Node<'_>) -> Result<()> + 'h,
    ) -> Result<Self> {
        self.with(selector.into(), Need::StartTag, Box::new(handler))
    }

    /// Calls `handler` with each match, whole.
    pub fn on_element<'q>(
        self,
        selector: impl Into<Query<'q>>,
        handler: impl FnMut(&mut S, Node<'_>) -> Result<()> + 'h,
    ) -> Result<Self> {
        self.with(selector.into(), Need::Content, Box::new(handler))
    }

    fn with(mut self, selector: Query<'_>, need: Need, handler: Handler<'h, S>) -> Result<Self> {
        self.matcher.add_query(selector, need)?;
        self.handlers.push(handler);
        Ok(self)
    }

    /// Reads all of the input. An error from a handler stops the pass and is returned.
    pub fn run<R: Read>(mut self, reader: &mut Reader<R>, state: &mut S) -> Result<()> {
        reader.each_hit(&mut self.matcher, |_, number, node| self.handlers[number](state, node))
    }
}

impl<S> Default for Handlers<'_, S> {
    fn default() -> Self {
        Self::new()
    }
}

impl<S> std::fmt::Debug for Handlers<'_, S> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Handlers").field("count", &self.handlers.len()).finish()
    }
}
