//! [`Handlers`] and [`Rewrite`] for closures that are `Send`.

use std::fmt;
use std::io::{Read, Write};

use super::handlers::Handlers;
use super::matcher::{Matcher, Need};
use super::reader::Reader;
use super::rewrite::Rewrite;
use crate::edit::NodeMut;
use crate::error::Result;
use crate::tree::Node;
use crate::xpath::Query;

/// As [`Handlers`], and can go to another thread, since it takes only closures that can.
///
/// ```
/// let handlers = xpick::SendHandlers::new().on_start("//item", |count: &mut u32, _| Ok(*count += 1))?;
/// let worker = std::thread::spawn(|| {
///     let mut count = 0;
///     handlers.run(&mut xpick::Reader::new(&b"<l><item/><item/></l>"[..]), &mut count).map(|()| count)
/// });
/// assert_eq!(worker.join().unwrap()?, 2);
/// # Ok::<(), xpick::Error>(())
/// ```
#[must_use]
pub struct SendHandlers<'h, S> {
    matcher: Matcher,
    handlers: Vec<Handler<'h, S>>,
}

type Handler<'h, S> = Box<dyn FnMut(&mut S, Node<'_>) -> Result<()> + Send + 'h>;

/// As [`Rewrite`], and can go to another thread, since it takes only closures that can.
///
/// ```
/// let rewrite = xpick::SendRewrite::new().edit("//@n", |mut n| n.set_text(2))?;
/// let worker = std::thread::spawn(|| {
///     let mut out = Vec::new();
///     rewrite.run(&mut xpick::Reader::new(&b"<l><a n='1'/></l>"[..]), &mut out).map(|_| out)
/// });
/// assert_eq!(worker.join().unwrap()?, b"<l><a n='2'/></l>");
/// # Ok::<(), xpick::Error>(())
/// ```
#[derive(Default)]
#[must_use]
pub struct SendRewrite<'c> {
    matcher: Matcher,
    changes: Vec<Change<'c>>,
}

type Change<'c> = Box<dyn FnMut(NodeMut<'_>) -> Result<()> + Send + 'c>;

impl<'h, S> SendHandlers<'h, S> {
    /// No handlers yet.
    pub fn new() -> Self {
        Self { matcher: Matcher::default(), handlers: Vec::new() }
    }

    /// As [`Handlers::on_start`].
    pub fn on_start<'q>(
        mut self,
        selector: impl Into<Query<'q>>,
        handler: impl FnMut(&mut S, Node<'_>) -> Result<()> + Send + 'h,
    ) -> Result<Self> {
        self.matcher.add_query(selector.into(), Need::StartTag)?;
        self.handlers.push(Box::new(handler));
        Ok(self)
    }

    /// As [`Handlers::on_element`].
    pub fn on_element<'q>(
        mut self,
        selector: impl Into<Query<'q>>,
        handler: impl FnMut(&mut S, Node<'_>) -> Result<()> + Send + 'h,
    ) -> Result<Self> {
        self.matcher.add_query(selector.into(), Need::Content)?;
        self.handlers.push(Box::new(handler));
        Ok(self)
    }

    /// As [`Handlers::run`].
    pub fn run<R: Read>(self, reader: &mut Reader<R>, state: &mut S) -> Result<()> {
        let handlers = self.handlers.into_iter().map(|handler| handler as _).collect();
        Handlers { matcher: self.matcher, handlers }.run(reader, state)
    }
}

impl<'c> SendRewrite<'c> {
    /// No edits yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// As [`Rewrite::edit`].
    pub fn edit<'q, T>(
        mut self,
        selector: impl Into<Query<'q>>,
        mut change: impl FnMut(NodeMut<'_>) -> Result<T> + Send + 'c,
    ) -> Result<Self> {
        self.matcher.add_query(selector.into(), Need::Everything)?;
        self.changes.push(Box::new(move |node| change(node).map(drop)));
        Ok(self)
    }

    /// As [`Rewrite::run`].
    pub fn run<R: Read>(self, reader: &mut Reader<R>, writer: impl Write) -> Result<Vec<usize>> {
        let changes = self.changes.into_iter().map(|change| change as _).collect();
        Rewrite { matcher: self.matcher, changes }.run(reader, writer)
    }
}

impl<S> Default for SendHandlers<'_, S> {
    fn default() -> Self {
        Self::new()
    }
}

impl<S> fmt::Debug for SendHandlers<'_, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SendHandlers").field("count", &self.handlers.len()).finish()
    }
}

impl fmt::Debug for SendRewrite<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SendRewrite").field("edits", &self.changes.len()).finish()
    }
}
