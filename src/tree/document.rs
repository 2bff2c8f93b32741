//! The owner of a tree.

use std::path::PathBuf;
use std::sync::{Arc, Mutex, OnceLock};

use super::indexes::Indexes;
use super::journal::Journal;
use super::meta::{Flags, Id, Meta, NodeKind, slot};
use super::names::Names;
use super::saves::Saves;
use super::slots::{Serial, Slots};
use super::source::{Ancestor, Source};
use crate::error::Warning;
use crate::read::{Cursor, Dtd, ParseOptions, Slip};

/// An XML document in memory, with all it takes to write it back byte for byte.
///
/// A document is `Send` and `Sync`: any number of threads can query it at once. The
/// [ids](crate::NodeId) of its nodes work in a clone too.
///
/// ```
/// let doc = xpick::Document::parse("<list><item id='7'>tea</item></list>")?;
/// let item = doc.first("//item")?.unwrap();
/// assert_eq!((item.attribute("id"), &*item.text()), (Some("7"), "tea"));
/// # Ok::<(), xpick::Error>(())
/// ```
#[derive(Clone)]
pub struct Document {
    pub(super) serial: Serial,
    pub(crate) root_id: Id,
    /// By slot.
    pub(super) metas: Vec<Meta>,
    /// By slot: the node before it in its chain, and for the first the last. Made on first need, and
    /// from then on kept right by edits.
    pub(super) back_links: OnceLock<Vec<u32>>,
    /// For an element that declares namespaces, the slot of the first declaration.
    pub(super) first_declarations: foldhash::HashMap<Id, u32>,
    pub(super) slots: Slots,
    pub(crate) names: Names,
    pub(crate) source: Source,
    pub(crate) file: Option<Arc<PathBuf>>,
    pub(crate) saves: Saves,
    pub(crate) dtd: Option<Arc<Dtd>>,
    pub(crate) options: ParseOptions,
    pub(crate) warnings: Vec<Warning>,
    pub(crate) slips: Vec<Slip>,
    /// Of a streamed record: the places of its ancestors, outermost first, and last its own.
    pub(crate) lineage: Vec<Ancestor>,
    /// Whether slots are in document order, as they are until nodes are added or moved.
    pub(super) in_order: bool,
    /// By slot, the document order once slots no longer give it. Made on first need, like the back links.
    pub(super) labels: OnceLock<Vec<u64>>,
    /// No edit has touched a record, so all of them are in the tree.
    pub(super) is_pristine: bool,
    pub(super) journal: Journal,
    /// Counts up with every edit.
    pub(super) revision: u64,
    pub(super) indexes: Indexes,
    pub(super) snapshots: Snapshots,
    pub(super) caches: Caches,
}

/// The copies of the document that variables hold, or have held.
#[derive(Default)]
pub(super) struct Snapshots(pub(super) Mutex<Vec<Snapshot>>);

pub(super) struct Snapshot {
    pub(super) doc: Arc<Document>,
    /// The nodes that have changed since.
    pub(super) changed: Vec<Id>,
}

impl Clone for Snapshots {
    fn clone(&self) -> Self {
        Self::default()
    }
}

pub(super) type Guests = elsa::sync::FrozenMap<String, Box<Arc<Document>>>;

/// Built on first need.
#[derive(Default)]
pub(super) struct Caches {
    pub(super) line_marks: OnceLock<Vec<(usize, Cursor)>>,
    /// Other documents whose nodes a query on this one has given.
    pub(super) guests: OnceLock<Box<Guests>>,
}

impl Clone for Caches {
    fn clone(&self) -> Self {
        Self::default()
    }
}

impl Document {
    /// A document node with nothing in it.
    #[inline]
    pub(crate) fn blank(options: &ParseOptions, likely_nodes: usize) -> Self {
        let mut metas = Vec::with_capacity(likely_nodes.max(16));
        metas.push(Meta::new(NodeKind::Document, Flags::NONE));
        Self {
            serial: Serial::new(),
            root_id: Id(0),
            metas,
            back_links: OnceLock::new(),
            first_declarations: Default::default(),
            slots: Slots::default(),
            names: Names::new(),
            source: Source::new(),
            file: options.path.clone(),
            saves: Saves::default(),
            dtd: None,
            // What edits add must be well-formed as it stands.
            options: ParseOptions { recover: false, start: None, ..options.clone() },
            warnings: Vec::new(),
            slips: Vec::new(),
            lineage: Vec::new(),
            in_order: true,
            labels: OnceLock::new(),
            is_pristine: true,
            journal: Journal::default(),
            revision: 0,
            indexes: Indexes::default(),
            snapshots: Snapshots::default(),
            caches: Caches::default(),
        }
    }

    /// The slips that were tolerated in loading, each at its first place, up to 100 of them.
    ///
    /// ```
    /// let doc = xpick::Document::parse("<a>&nbsp;</a>")?;
    /// assert_eq!(doc.warnings()[0].position().column, 4);
    /// # Ok::<(), xpick::Error>(())
    /// ```
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// The name of the encoding in which the document is saved.
    pub fn encoding(&self) -> &'static str {
        self.source.origin.charset.name()
    }

    #[inline]
    pub(crate) fn meta(&self, id: Id) -> &Meta {
        &self.metas[slot(id)]
    }

    #[inline]
    pub(super) fn meta_mut(&mut self, id: Id) -> &mut Meta {
        &mut self.metas[slot(id)]
    }

    #[inline]
    pub(crate) fn has(&self, id: Id, flags: Flags) -> bool {
        self.meta(id).flags.any(flags)
    }

    #[inline]
    pub(crate) fn node_count(&self) -> usize {
        self.metas.len()
    }
}
