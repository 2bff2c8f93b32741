//! Lending a node to xot. A copy goes out, and what the caller has done to it comes back as ordinary
//! edits: `lent.rs` makes the copy and knows which node is which, and `apply.rs` makes the edits.

mod apply;
mod lent;

use xot::Xot;

use self::lent::Lent;
use super::node_mut::NodeMut;
use super::refusal::refuse;
use crate::error::Result;
use crate::tree::NodeKind;

impl NodeMut<'_> {
    /// Lends this element, or the document node, to xot's own API. What `change` alters, adds, moves
    /// or removes is then applied as ordinary edits: nodes keep their ids, and all other bytes stay.
    ///
    /// In xot, the element's parent is an empty stand-in that has the namespaces in scope, so the
    /// element can be wrapped, replaced or given siblings. Texts are not merged until afterwards. New
    /// children are laid out as their siblings are, unless `change` touches the space between those.
    ///
    /// ```
    /// let mut doc = xpick::Document::parse("<l>\n  <a k = '1'/>\n  <b>&#65;</b>\n</l>")?;
    /// doc.root_element_mut()?.with_xot(|xot, list| {
    ///     let first = xot.children(list).find(|&child| xot.is_element(child)).unwrap();
    ///     xot.append(list, first)
    /// })?;
    /// assert_eq!(doc.to_string(), "<l>\n  <b>&#65;</b>\n  <a k = '1'/>\n</l>");
    /// # Ok::<(), xpick::Error>(())
    /// ```
    ///
    /// # Errors
    /// If `change` fails, or makes what any edit would be refused for. Nothing is changed then.
    pub fn with_xot<T>(
        &mut self,
        change: impl FnOnce(&mut Xot, xot::Node) -> Result<T, xot::Error>,
    ) -> Result<T> {
        self.apply(|doc, id| {
            let kind = doc.meta(id).kind;
            if !matches!(kind, NodeKind::Element | NodeKind::Document) {
                return refuse(format!(
                    "only an element can be lent to xot, and this is {}",
                    kind.described()
                ));
            }
            doc.check_tag_is_known(id)?;
            let mut lent = Lent::of(doc.view(id));
            match change(&mut lent.xot, lent.top) {
                Ok(result) => apply::apply(doc, &lent).map(|()| result),
                Err(error) => refuse(format!("xot refuses: {error}")),
            }
        })
    }
}
