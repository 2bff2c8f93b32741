//! The editing methods of [`Document`].

use super::node_mut::NodeMut;
use super::refusal::{KIND, refuse};
use crate::error::{Error, Result};
use crate::name::split_expanded_name;
use crate::read::pseudo_attribute;
use crate::read::scan::declaration;
use crate::tree::{Document, Flags, Id, Node, NodeId, Spot};
use crate::write::escape::Escaper;
use crate::xpath::{Bound, Query};

impl Document {
    /// A new UTF-8 document that has only an empty root element. A name `Q{uri}local` gets a prefix
    /// for its namespace; to choose that, start from [`Document::parse`].
    ///
    /// ```
    /// use xpick::{Content, Document};
    ///
    /// let mut doc = Document::new("note")?;
    /// doc.add_declaration()?;
    /// doc.edit("/note", |mut note| note.append(Content::element("to"))?.set_text("Ada"))?;
    /// assert!(doc.to_string().ends_with("?>\n<note><to>Ada</to></note>"));
    /// # Ok::<(), xpick::Error>(())
    /// ```
    pub fn new(root_name: &str) -> Result<Self> {
        if split_expanded_name(root_name).is_none() {
            Escaper::PLAIN.check_name(root_name, KIND)?;
        }
        let mut doc = Self::parse("<root/>")?;
        doc.edit("/*", |mut root| root.rename(root_name))?;
        Ok(doc)
    }

    /// Starts the document with an XML declaration, unless it has one.
    ///
    /// ```
    /// let mut doc = xpick::Document::new("settings")?;
    /// doc.add_declaration()?;
    /// assert!(doc.to_string().starts_with(r#"<?xml version="1.0" encoding="UTF-8"?>"#));
    /// # Ok::<(), xpick::Error>(())
    /// ```
    pub fn add_declaration(&mut self) -> Result<()> {
        let (holder, spot) = self
            .first_child_of(self.root_id)
            .map_or((self.root_id, Spot::Last), |first| (first, Spot::Before));
        let prolog = self.own_spelling(holder, spot);
        if pseudo_attribute(prolog, "version").is_some() {
            return Ok(());
        }
        let line_end = if self.options.fragment { "" } else { self.style().line_end };
        let prolog = declaration("1.0", self.encoding()) + line_end + prolog;
        self.set_prolog(holder, spot, prolog)
    }

    /// Puts a DOCTYPE before the root element. It is an error if there is one already.
    pub fn add_doctype(
        &mut self,
        name: &str,
        public_id: Option<&str>,
        system_id: Option<&str>,
    ) -> Result<()> {
        let Some(root) = self
            .root_element()
            .filter(|_| self.dtd.is_none() && !self.options.fragment)
            .map(|root| root.id)
        else {
            return refuse("a DOCTYPE can stand only once, and not in a fragment");
        };
        let doctype = self.escaper().doctype(name, public_id, system_id, KIND)?;
        let prolog =
            [self.own_spelling(root, Spot::Before), &doctype, self.style().line_end].concat();
        self.transaction(|doc| {
            doc.set_empty_dtd();
            doc.set_prolog(root, Spot::Before, prolog)
        })
    }

    fn set_prolog(&mut self, holder: Id, spot: Spot, prolog: String) -> Result<()> {
        self.transaction(|doc| {
            doc.touch(doc.root_id);
            doc.set_spelling(holder, spot, prolog);
            Ok(())
        })
    }

    /// The node with this id, to edit.
    ///
    /// ```
    /// let mut doc = xpick::Document::parse("<stock><tea kg='2'/></stock>")?;
    /// let tea = doc.first("//tea")?.unwrap().id();
    /// doc.node_mut(tea)?.set_attribute("kg", 3)?;
    /// assert_eq!(doc.to_string(), "<stock><tea kg='3'/></stock>");
    /// # Ok::<(), xpick::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the node has been removed, or `id` is of another document.
    pub fn node_mut(&mut self, id: NodeId) -> Result<NodeMut<'_>> {
        match self.node(id) {
            None => refuse("the node has been removed, or belongs to another document"),
            Some(_) if id.binding > 0 => {
                refuse("a namespace node cannot be edited; use `declare_namespace` on its element")
            }
            Some(_) => Ok(NodeMut::new(self, id.node)),
        }
    }

    /// The root element, to edit.
    ///
    /// ```
    /// let mut doc = xpick::Document::parse("<order state='open'/>")?;
    /// doc.root_element_mut()?.set_attribute("state", "shipped")?;
    /// assert_eq!(doc.to_string(), "<order state='shipped'/>");
    /// # Ok::<(), xpick::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the document is a fragment that has no element.
    pub fn root_element_mut(&mut self) -> Result<NodeMut<'_>> {
        match self.root_element().map(|root| root.id) {
            Some(id) => Ok(NodeMut::new(self, id)),
            None => refuse("the fragment has no element"),
        }
    }

    /// Calls `change` on each node that `query` selects, and returns how many it selected. A node
    /// that an earlier call has removed is passed over. If any call fails or panics, all are undone. A prefix
    /// that the query binds is declared where a new name uses it.
    ///
    /// ```
    /// let mut doc = xpick::Document::parse("<l><n>4</n> <n>9</n></l>")?;
    /// doc.edit("//n[. > 5]", |mut n| n.set_text(5))?;
    /// assert_eq!(doc.to_string(), "<l><n>4</n> <n>5</n></l>");
    /// # Ok::<(), xpick::Error>(())
    /// ```
    ///
    /// # Errors
    /// As for [`select`](Self::select), and the first error of `change`.
    pub fn edit<'q, T>(
        &mut self,
        query: impl Into<Query<'q>>,
        change: impl FnMut(NodeMut<'_>) -> Result<T>,
    ) -> Result<usize> {
        self.try_edit(query, change)
    }

    /// As [`edit`](Self::edit), for a closure that has an error type of its own.
    ///
    /// ```
    /// let mut doc = xpick::Document::parse("<r><n>1</n><n>x</n></r>")?;
    /// let doubled = doc.try_edit("//n", |mut n| {
    ///     let number: u32 = n.as_node().text().parse()?;
    ///     Ok::<_, Box<dyn std::error::Error>>(n.set_text(number * 2)?)
    /// });
    /// assert!(doubled.is_err());
    /// assert_eq!(doc.to_string(), "<r><n>1</n><n>x</n></r>");
    /// # Ok::<(), xpick::Error>(())
    /// ```
    pub fn try_edit<'q, T, E: From<Error>>(
        &mut self,
        query: impl Into<Query<'q>>,
        change: impl FnMut(NodeMut<'_>) -> Result<T, E>,
    ) -> Result<usize, E> {
        self.edit_from(self.root_id, &query.into().bind()?, change)
    }

    /// Calls `change` on what `query` selects from `context`.
    pub(crate) fn edit_from<T, E: From<Error>>(
        &mut self,
        context: Id,
        query: &Bound<'_>,
        change: impl FnMut(NodeMut<'_>) -> Result<T, E>,
    ) -> Result<usize, E> {
        let matches = query.select(self.view(context))?.into_iter().map(Node::id).collect();
        self.offering(query, |doc| doc.edit_each(matches, change))
    }

    pub(super) fn edit_each<T, E: From<Error>>(
        &mut self,
        matches: Vec<NodeId>,
        mut change: impl FnMut(NodeMut<'_>) -> Result<T, E>,
    ) -> Result<usize, E> {
        if matches.iter().any(|&id| !self.has_issued(id)) {
            return Ok(refuse("the query selects a node of another document")?);
        }
        let slots: Vec<Id> = matches.iter().map(|&id| self.slot_of(id)).collect();
        self.keeping_apart(slots.into_iter(), |doc| {
            for &id in &matches {
                if doc.node(id).is_some() {
                    change(doc.node_mut(id)?)?;
                }
            }
            Ok(matches.len())
        })
    }

    /// Runs `change` as one transaction, during which the text nodes among `nodes` merge with none.
    pub(crate) fn keeping_apart<T, E>(
        &mut self,
        nodes: impl Iterator<Item = Id>,
        change: impl FnOnce(&mut Self) -> Result<T, E>,
    ) -> Result<T, E> {
        self.transaction(|doc| {
            let texts: Vec<Id> =
                nodes.filter(|&id| doc.view(id).is_text() && !doc.has(id, Flags::PINNED)).collect();
            texts.iter().for_each(|&text| doc.set_flags(text, Flags::PINNED, true));
            let result = change(doc)?;
            doc.unpin(&texts);
            Ok(result)
        })
    }

    /// Lets texts merge that have been kept apart.
    pub(super) fn unpin(&mut self, texts: &[Id]) {
        texts.iter().for_each(|&text| self.set_flags(text, Flags::PINNED, false));
        texts.iter().for_each(|&text| _ = self.merge_around(text));
    }
}
