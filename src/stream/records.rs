//! The matches of a selector, one at a time.

use std::fmt;
use std::fs::File;
use std::io::Read;
use std::marker::PhantomData;
use std::path::Path;
use std::sync::Arc;

use serde::de::DeserializeOwned;

use super::matcher::{Matcher, Need};
use super::reader::Reader;
use super::record::Record;
use crate::error::{Result, Warning};
use crate::tree::{Document, Id, Node};
use crate::typed::{DecodeOptions, Memory};
use crate::xpath::Query;

/// The nodes that a selector picks from input of any size, in the order that
/// [`Document::select`] would give them.
///
/// The selector is a path that goes down from the root, or a union of such paths. Its predicates
/// may use attributes, what is inside their element, and positions from the start. A syntax error
/// in the input comes after the records before it, and ends the stream.
///
/// ```
/// #[derive(serde::Deserialize)]
/// struct Rate { #[serde(rename = "../@day")] day: String, #[serde(rename = "$text")] value: f64 }
///
/// let xml = "<rates><on day='mon'><rate>1.5</rate><rate>2</rate></on></rates>";
/// for rate in xpick::Records::from_reader(xml.as_bytes(), "//rate")?.decode::<Rate>() {
///     assert_eq!(rate?.day, "mon");
/// }
/// # Ok::<(), xpick::Error>(())
/// ```
pub struct Records<R = File> {
    reader: Reader<R>,
    matcher: Matcher,
    /// How many of the matcher's hits have been given.
    given: usize,
    /// The tree of those hits, once an owned record has taken it from the reader.
    shared: Option<Arc<Document>>,
}

/// The records of a stream as typed values. A record that fails to decode gives an error, and the
/// stream goes on.
///
/// ```
/// let prices = xpick::Records::open("testdata/catalog.xml", "//price")?.decode::<f64>();
/// assert_eq!(prices.sum::<xpick::Result<f64>>()?, 81.75);
/// # Ok::<(), xpick::Error>(())
/// ```
pub struct Decoded<T, R = File> {
    records: Records<R>,
    options: DecodeOptions,
    memory: Memory,
    item: PhantomData<fn() -> T>,
}

impl Records {
    /// The matches in the file at `path`.
    ///
    /// ```
    /// for book in xpick::Records::open("testdata/catalog.xml", "//book[@lang = 'de']")? {
    ///     assert_eq!(book?.node().attribute("id"), Some("b2"));
    /// }
    /// # Ok::<(), xpick::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the file cannot be opened, or the selector is wrong or does not stream. Faults of the
    /// input come with the records.
    pub fn open<'q>(path: impl AsRef<Path>, selector: impl Into<Query<'q>>) -> Result<Self> {
        Self::new(Reader::open(path)?, selector)
    }
}

impl<R: Read> Records<R> {
    /// The matches in what `source` gives.
    ///
    /// ```
    /// let body = "<feed><id>7</id><id>9</id></feed>".as_bytes();
    /// let ids = xpick::Records::from_reader(body, "//id")?.decode::<u32>();
    /// assert_eq!(ids.collect::<xpick::Result<Vec<_>>>()?, [7, 9]);
    /// # Ok::<(), xpick::Error>(())
    /// ```
    pub fn from_reader<'q>(source: R, selector: impl Into<Query<'q>>) -> Result<Self> {
        Self::new(Reader::new(source), selector)
    }

    /// The matches in the input of `reader`, which must not have been read from. This is the way
    /// to set [`ParseOptions`](crate::ParseOptions).
    ///
    /// ```
    /// let options = xpick::ParseOptions::new().fragment(true);
    /// let reader = xpick::Reader::new_with("<event/><event/>".as_bytes(), &options);
    /// assert_eq!(xpick::Records::new(reader, "/event")?.count(), 2);
    /// # Ok::<(), xpick::Error>(())
    /// ```
    pub fn new<'q>(reader: Reader<R>, selector: impl Into<Query<'q>>) -> Result<Self> {
        reader.check_unread()?;
        let mut matcher = Matcher::default();
        matcher.add_query(selector.into(), Need::Content)?;
        Ok(Self { reader, matcher, given: 0, shared: None })
    }

    fn next_id(&mut self) -> Result<Option<Id>> {
        if self.given >= self.matcher.hits.len() {
            (self.given, self.shared) = (0, None);
            self.matcher.hits.clear();
            if !self
                .matcher
                .next_record(&mut self.reader)
                .inspect_err(|_| self.matcher.hits.clear())?
            {
                return Ok(None);
            }
        }
        self.given += 1;
        Ok(Some(self.matcher.hits[self.given - 1].1))
    }

    /// The next match, in a tree that the one after it will reuse. This is the fast way.
    ///
    /// ```
    /// let mut books = xpick::Records::open("testdata/catalog.xml", "//book")?;
    /// let mut total = 0.0;
    /// while let Some(book) = books.next_node()? {
    ///     total += book.extract::<f64>("price")?;
    /// }
    /// assert_eq!(total, 81.75);
    /// # Ok::<(), xpick::Error>(())
    /// ```
    pub fn next_node(&mut self) -> Result<Option<Node<'_>>> {
        let Some(id) = self.next_id()? else { return Ok(None) };
        Ok(Some(self.shared.as_deref().unwrap_or_else(|| &self.reader.tree().0.doc).view(id)))
    }

    /// Decodes each match.
    ///
    /// ```
    /// let xml = "<l><n>1</n><n>two</n><n>3</n></l>".as_bytes();
    /// let good = xpick::Records::from_reader(xml, "//n")?.decode::<u8>().filter_map(Result::ok);
    /// assert_eq!(good.collect::<Vec<_>>(), [1, 3]);
    /// # Ok::<(), xpick::Error>(())
    /// ```
    pub fn decode<T: DeserializeOwned>(self) -> Decoded<T, R> {
        self.decode_with(&DecodeOptions::new())
    }

    /// As [`decode`](Self::decode), with these options.
    pub fn decode_with<T: DeserializeOwned>(self, options: &DecodeOptions) -> Decoded<T, R> {
        Decoded {
            records: self,
            options: options.clone(),
            memory: Memory::default(),
            item: PhantomData,
        }
    }

    /// The slips tolerated so far.
    pub fn warnings(&self) -> &[Warning] {
        self.reader.warnings()
    }
}

impl<R: Read> Iterator for Records<R> {
    type Item = Result<Record>;

    fn next(&mut self) -> Option<Result<Record>> {
        let id = self.next_id().transpose()?;
        Some(id.map(|id| Record {
            doc: self.shared.get_or_insert_with(|| Arc::new(self.reader.take_record())).clone(),
            id,
        }))
    }
}

impl<T, R: Read> Decoded<T, R> {
    /// The slips tolerated so far.
    pub fn warnings(&self) -> &[Warning] {
        self.records.warnings()
    }
}

impl<T: DeserializeOwned, R: Read> Iterator for Decoded<T, R> {
    type Item = Result<T>;

    fn next(&mut self) -> Option<Result<T>> {
        let node = self.records.next_node().transpose()?;
        Some(node.and_then(|node| self.options.decode_remembering(node, &mut self.memory)))
    }
}

impl<R> fmt::Debug for Records<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Records").field(&self.matcher.selector(0).bound.plan().text).finish()
    }
}

impl<T, R> fmt::Debug for Decoded<T, R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Decoded").field(&self.records).finish()
    }
}
