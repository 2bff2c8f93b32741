//! Turning markup into a comment, and back. Both work on the spelling, so no byte of it changes.

use super::arrival::Arrival;
use super::lines::Side;
use super::node_mut::NodeMut;
use super::refusal::refuse;
use crate::error::Result;
use crate::name::trim;
use crate::read::{Slip, Token};
use crate::tree::{Document, Flags, Id, NodeKind};

impl NodeMut<'_> {
    /// Puts this element or instruction into a comment, and returns that.
    /// [`uncomment`](Self::uncomment) brings back the same bytes.
    ///
    /// ```
    /// let mut doc = xpick::Document::parse("<server><port n='443'/></server>")?;
    /// doc.edit("//port", |port| port.comment_out().map(drop))?;
    /// assert_eq!(doc.to_string(), "<server><!-- <port n='443'/> --></server>");
    /// # Ok::<(), xpick::Error>(())
    /// ```
    ///
    /// # Errors
    /// If it is the root element, comes from an entity, or holds a comment or any other `--`.
    pub fn comment_out(mut self) -> Result<Self> {
        let comment = self.apply(Document::comment_out)?;
        self.move_to(comment);
        Ok(self)
    }

    /// Puts the markup that this comment holds in its place, without the space around it. Returns
    /// the first element.
    ///
    /// ```
    /// let mut doc = xpick::Document::parse("<server><!-- <port n='443'/> --></server>")?;
    /// doc.edit("//comment()[contains(., '<port')]", |comment| comment.uncomment().map(drop))?;
    /// assert_eq!(doc.to_string(), "<server><port n='443'/></server>");
    /// # Ok::<(), xpick::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the markup is not well-formed there, or has words outside its elements. Those are a remark,
    /// and must not become the document's text.
    pub fn uncomment(mut self) -> Result<Self> {
        let first = self.apply(Document::uncomment)?;
        self.move_to(first);
        Ok(self)
    }
}

impl Document {
    fn comment_out(&mut self, id: Id) -> Result<Id> {
        let node = self.view(id);
        if !matches!(node.kind(), NodeKind::Element | NodeKind::ProcessingInstruction) {
            let kind = node.kind().described();
            return refuse(format!(
                "only an element or an instruction can be commented out, and this is {kind}"
            ));
        }
        let markup = node.spelled();
        if markup.contains("--") {
            return refuse("this has a comment or another \"--\" in it, which no comment can hold");
        }
        let arrival = self.respelled(id, format!("<!-- {markup} -->"))?;
        self.place(self.parent_of(id), (id, Side::Replace), arrival, None)
    }

    fn uncomment(&mut self, id: Id) -> Result<Id> {
        let node = self.view(id);
        let spelled = node.spelled();
        let inside = spelled.strip_prefix("<!--").and_then(|rest| rest.strip_suffix("-->"));
        let Some(markup) = inside.filter(|_| node.kind() == NodeKind::Comment).map(trim) else {
            let kind = node.kind().described();
            return refuse(format!("only a comment can be uncommented, and this is {kind}"));
        };
        let remark =
            "this comment has words outside its elements, so it is a remark and not markup";
        if !markup.starts_with('<') {
            return refuse(remark);
        }
        self.tolerate_unread_in(self.parent_of(id), markup);
        let arrival = self.respelled(id, markup.into())?;
        if self.has_loose_words(&arrival) || !arrival.trailer.is_empty() {
            return refuse(remark);
        }
        self.place(self.parent_of(id), (id, Side::Replace), arrival, None)
    }

    /// The nodes of `markup`, which is to take the place of `id` and has been made of its spelling.
    fn respelled(&mut self, id: Id, markup: String) -> Result<Arrival> {
        let parent = self.parent_for(id, Side::Replace)?;
        if self.view(id).self_and_ancestors().any(|node| self.has(node.id, Flags::COLLAPSED)) {
            return refuse("this comes from an entity, whose reference could not be brought back");
        }
        if let Some(odd) = self.source.odd_spellings.iter().find(|odd| markup.contains(&*odd.text))
        {
            let encoding = self.encoding();
            return refuse(format!(
                "{encoding} has two codes for {}, so its bytes might change",
                odd.text
            ));
        }
        let (nodes, trailer) = self.parse_for(parent, markup, &[])?;
        Ok(Arrival { nodes, trailer, ..Arrival::default() })
    }

    /// New markup may refer only to those unread entities that the load has met, and a comment has
    /// hidden these from it.
    fn tolerate_unread_in(&mut self, parent: Id, markup: &str) {
        if !markup.contains('&') {
            return;
        }
        let mut trial = self.parser_in(parent, markup.into());
        while trial.next(&mut std::io::empty()).is_ok_and(|token| token != Token::Eof) {}
        let is_unread = |slip: &Slip| matches!(slip, Slip::Unread(_)) && !self.slips.contains(slip);
        self.slips.extend(trial.slips.into_iter().filter(is_unread).collect::<Vec<_>>());
    }
}
