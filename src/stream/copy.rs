//! Copying a reader's events to a writer.

use std::io::Write;

use super::reader::Event;
use super::tag::Tag;
use crate::error::Result;
use crate::name::split_name;
use crate::write::Writer;

impl<W: Write> Writer<W> {
    /// Writes an event of a [`Reader`](crate::Reader). An element whose ancestors were left out gets
    /// the declarations that it had from them. What is written means the same as the input, but is
    /// spelled afresh and has no prolog; to keep the bytes, use a [`Rewrite`](crate::Rewrite).
    ///
    /// ```
    /// use xpick::{Event, Reader, Writer};
    ///
    /// let mut reader = Reader::new(&b"<a xmlns='urn:a'><!--x--><b k='1'/></a>"[..]);
    /// let mut out = Writer::new(Vec::new());
    /// while let Some(event) = reader.next_event()? {
    ///     if !matches!(event, Event::Comment(_)) {
    ///         out.event(&event)?;
    ///     }
    /// }
    /// assert_eq!(out.finish()?, br#"<a xmlns="urn:a"><b k="1"/></a>"#);
    /// # Ok::<(), xpick::Error>(())
    /// ```
    pub fn event(&mut self, event: &Event<'_>) -> Result<&mut Self> {
        match *event {
            Event::Start(tag) => self.copy_tag(tag),
            Event::End(_) => self.end(),
            Event::Text(text) => self.text(text),
            Event::CData(text) => self.cdata(text),
            Event::Comment(text) => self.comment(text),
            Event::ProcessingInstruction(target, data) => self.processing_instruction(target, data),
        }
    }

    fn copy_tag(&mut self, tag: Tag<'_>) -> Result<&mut Self> {
        let parser = tag.0;
        let has_its_parent = self.copied_depth() == Some(parser.depth() - 1);
        self.start(tag.name())?.set_copied_depth(parser.depth());
        for attribute in parser.attributes() {
            self.attribute(parser.attribute_name(attribute), parser.attribute_value(attribute))?;
        }
        // Its parent's depth may also be that of another element, so the names are always checked.
        let of_attributes = tag
            .attributes()
            .map(|(name, _)| split_name(name).0)
            .filter(|prefix| !prefix.is_empty());
        let in_scope = parser.prefixes_in_scope().take_while(|_| !has_its_parent);
        for prefix in in_scope.chain([split_name(tag.name()).0]).chain(of_attributes) {
            let uri = parser.lookup(prefix);
            if self.lookup(prefix) != uri && (prefix.is_empty() || !uri.is_empty()) {
                self.namespace(prefix, uri)?;
            }
        }
        Ok(self)
    }
}
