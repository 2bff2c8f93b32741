//! The owner of a tree.

use std::fmt;
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, OnceLock};

use xot::{Value, Xot};

use super::change::Undo;
use super::meta::Meta;
use super::names::Names;
use super::order::NameIndex;
use super::source::Source;
use super::{Ancestor, Flags, Id, Node, NodeId, NodeKind, slot};
use crate::error::Warning;
use crate::read::{Cursor, Dtd, ParseOptions, Slip};

/// An XML document in memory, with all it takes to write it back byte for byte.
///
/// A document is `Send` and `Sync`: any number of threads can query it at once.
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
    pub(crate) xot: Xot,
    pub(crate) root_id: Id,
    /// By slot.
    pub(super) metas: Vec<Meta>,
    pub(super) ids: Vec<Id>,
    pub(crate) names: Names,
    pub(crate) source: Source,
    pub(crate) file: Option<Arc<PathBuf>>,
    pub(crate) dtd: Option<Arc<Dtd>>,
    pub(crate) options: ParseOptions,
    pub(crate) warnings: Vec<Warning>,
    pub(crate) slips: Vec<Slip>,
    /// Of a streamed record: the places of its ancestors, outermost first, and last its own.
    pub(crate) lineage: Vec<Ancestor>,
    /// Whether slots are in document order, as they are until nodes are added or moved.
    pub(super) in_order: bool,
    /// The prefixes that the query of a running `edit` binds, for new names to use.
    pub(crate) offered_prefixes: Vec<(String, String)>,
    pub(super) journal: Vec<Undo>,
    pub(super) transactions: usize,
    /// Counts up with every edit.
    pub(super) revision: u64,
    pub(crate) caches: Caches,
}

/// Tells documents apart. A clone is another document.
#[derive(Debug)]
pub(super) struct Serial(pub(super) u64);

impl Serial {
    pub(super) fn new() -> Self {
        static NEXT: AtomicU64 = AtomicU64::new(0);
        Self(NEXT.fetch_add(1, Ordering::Relaxed))
    }
}

impl Clone for Serial {
    fn clone(&self) -> Self {
        Self::new()
    }
}

pub(super) type Guests = elsa::sync::FrozenMap<String, Box<Arc<Document>>>;

/// Built on first need, and dropped by an edit that outdates them.
#[derive(Default)]
pub(crate) struct Caches {
    pub(super) ranks: OnceLock<Vec<u32>>,
    pub(super) name_index: OnceLock<NameIndex>,
    pub(super) was_searched: AtomicBool,
    pub(super) sibling_numbers: OnceLock<Vec<(u32, bool)>>,
    pub(super) line_marks: OnceLock<Vec<(usize, Cursor)>>,
    pub(super) snapshot: OnceLock<Arc<Document>>,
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
    pub(crate) fn blank(options: &ParseOptions) -> Self {
        let mut xot = Xot::new();
        // Merging text would free nodes behind the back of the slots.
        xot.set_text_consolidation(false);
        let mut metas = Vec::with_capacity(64);
        metas.push(Meta::new(NodeKind::Document, Flags::NONE));
        let (root_id, mut ids) = (xot.new_document(), Vec::with_capacity(64));
        ids.push(root_id);
        Self {
            serial: Serial::new(),
            root_id,
            ids,
            metas,
            names: Names::new(&xot),
            xot,
            source: Source::new(),
            file: options.path.clone(),
            dtd: None,
            // What edits add must be well-formed as it stands.
            options: ParseOptions { recover: false, start: None, ..options.clone() },
            warnings: Vec::new(),
            slips: Vec::new(),
            lineage: Vec::new(),
            in_order: true,
            offered_prefixes: Vec::new(),
            journal: Vec::new(),
            transactions: 0,
            revision: 0,
            caches: Caches::default(),
        }
    }

    /// The document node, which `/` selects. It is the parent of the root element.
    pub fn root(&self) -> Node<'_> {
        self.view(self.root_id)
    }

    /// The root element. Of a fragment it is the first one, and there may be none.
    pub fn root_element(&self) -> Option<Node<'_>> {
        self.root().elements().next()
    }

    /// The node with this id; `None` if it has been removed or belongs to another document.
    pub fn node(&self, id: NodeId) -> Option<Node<'_>> {
        (self.has_issued(id) && self.is_attached(id.node))
            .then(|| Node { binding: id.binding, ..self.view(id.node) })
    }

    pub(crate) fn has_issued(&self, id: NodeId) -> bool {
        id.document == self.serial.0
    }

    /// The slips that were tolerated in loading, each at its first place, up to 100 of them.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// The name of the encoding in which the document is saved.
    pub fn encoding(&self) -> &'static str {
        self.source.origin.charset.name()
    }

    #[inline]
    pub(crate) fn view(&self, id: Id) -> Node<'_> {
        Node { doc: self, id, binding: 0 }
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

    pub(crate) fn is_attached(&self, id: Id) -> bool {
        self.view(id).self_and_ancestors().last() == Some(self.root())
    }

    pub(crate) fn node_count(&self) -> usize {
        self.metas.len()
    }

    /// Makes a node that is in no tree yet.
    #[inline]
    pub(crate) fn new_node(
        &mut self,
        kind: NodeKind,
        flags: Flags,
        make: impl FnOnce(&mut Xot) -> Id,
    ) -> Id {
        self.new_node_with(Meta::new(kind, flags), make)
    }

    #[inline(always)]
    pub(super) fn new_node_with(&mut self, meta: Meta, make: impl FnOnce(&mut Xot) -> Id) -> Id {
        let id = make(&mut self.xot);
        self.metas.push(meta);
        self.ids.push(id);
        id
    }

    /// An element that stands in for a value that xot would refuse to link, or link slowly.
    #[inline]
    pub(crate) fn new_placeholder(&mut self, kind: NodeKind, flags: Flags) -> Id {
        self.new_node(kind, flags, |xot| xot.new_element(xot.xml_id_name()))
    }

    /// A value of a kind that xot makes only as a node. The node is left unused.
    pub(super) fn mint(&mut self, make: impl FnOnce(&mut Xot) -> Id) -> Value {
        let spare = self.new_node(NodeKind::Text, Flags::NONE, make);
        self.xot.value(spare).clone()
    }

    pub(super) fn blank_element(&mut self) -> Value {
        self.blank_value(|names| &mut names.blank_element, |xot| xot.new_element(xot.xml_id_name()))
    }

    pub(super) fn blank_text(&mut self) -> Value {
        self.blank_value(|names| &mut names.blank_text, |xot| xot.new_text(""))
    }

    /// The value that `make` gives, which is minted once and kept in `store`.
    #[inline]
    fn blank_value(
        &mut self,
        store: impl Fn(&mut Names) -> &mut Option<Value>,
        make: impl FnOnce(&mut Xot) -> Id,
    ) -> Value {
        if let Some(blank) = store(&mut self.names) {
            return blank.clone();
        }
        let blank = self.mint(make);
        store(&mut self.names).insert(blank).clone()
    }

    pub(crate) fn declaration_value(
        &mut self,
        prefix: xot::PrefixId,
        namespace: xot::NamespaceId,
    ) -> Value {
        let mut value = match self.names.blank_declarations.get(&prefix) {
            Some(blank) => blank.clone(),
            None => {
                let blank = self.mint(|xot| xot.new_namespace_node(prefix, namespace));
                self.names.blank_declarations.entry(prefix).or_insert(blank).clone()
            }
        };
        if let Value::Namespace(declaration) = &mut value {
            declaration.set_namespace(namespace);
        }
        value
    }

    #[inline]
    pub(crate) fn attribute_value(&mut self, name: u32, text: &str) -> Value {
        let id = self.names.get(name).id;
        let make = |xot: &mut Xot| xot.new_attribute_node(id, String::new());
        let mut value =
            self.blank_value(|names| &mut names.all[name as usize].blank_attribute, make);
        if let Value::Attribute(attribute) = &mut value {
            attribute.set_value(text);
        }
        value
    }
}

impl fmt::Debug for Document {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Document")
            .field("root_element", &self.root_element().map(Node::name))
            .field("encoding", &self.encoding())
            .finish_non_exhaustive()
    }
}
