//! One match of a stream that owns its tree.

use std::fmt;
use std::sync::Arc;

use serde::de::Deserialize;

use crate::error::Result;
use crate::tree::{Document, Id, Node};

/// A match that owns its small tree, so it can be kept or sent to another thread.
///
/// The tree has the record and the start tags of its ancestors, and nothing else of the input.
///
/// ```
/// let mut records = xpick::Records::from_reader(&b"<l><n>4</n></l>"[..], "//n")?;
/// let record = records.next().unwrap()?;
/// assert_eq!(std::thread::spawn(move || record.decode::<u8>()).join().unwrap()?, 4);
/// # Ok::<(), xpick::Error>(())
/// ```
#[derive(Clone)]
pub struct Record {
    pub(super) doc: Arc<Document>,
    pub(super) id: Id,
}

impl Record {
    /// The matched node, to query, decode or write.
    pub fn node(&self) -> Node<'_> {
        self.doc.view(self.id)
    }

    /// As [`Node::decode`].
    pub fn decode<'a, T: Deserialize<'a>>(&'a self) -> Result<T> {
        self.node().decode()
    }

    /// As [`Node::to_xml`].
    pub fn to_xml(&self) -> String {
        self.node().to_xml()
    }
}

impl fmt::Debug for Record {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Record({})", self.node().path())
    }
}
