//! A plain xot tree for the caller.

use xot::Xot;

use super::document::Document;
use super::meta::Flags;
use super::xot_tree::XotTree;
use crate::name::UNDECLARED_URI_STEM;

impl Document {
    /// A copy of the tree for xot's own API, with its document node. A prefix that the document
    /// never declares is bound there to `urn:xpick:undeclared:` and the prefix.
    ///
    /// ```
    /// let (xot, root) = xpick::Document::parse("<a b='1'>&lt;</a>")?.to_xot();
    /// assert_eq!(xot.to_string(root).unwrap(), r#"<a b="1">&lt;</a>"#);
    /// # Ok::<(), xpick::Error>(())
    /// ```
    pub fn to_xot(&self) -> (Xot, xot::Node) {
        let mut tree = self.xot_tree.as_deref().cloned().unwrap_or_else(XotTree::new);
        tree.catch_up(&self.metas, &self.names);
        for node in self.root().descendants().flat_map(|node| node.attributes().chain([node])) {
            if !node.is_element() && !self.has(node.id, Flags::EDITED) {
                tree.set(node.id, self.meta(node.id), &self.names, node.leaf_text());
            }
        }
        for prefix in self.names.undeclared_prefixes() {
            let prefix_id = tree.xot.add_prefix(prefix);
            let namespace = tree.xot.add_namespace(&format!("{UNDECLARED_URI_STEM}{prefix}"));
            for top in self.root().elements().filter(|top| top.lookup_namespace(prefix).is_none()) {
                tree.xot.set_namespace(tree.node(top.id), prefix_id, namespace);
            }
        }
        tree.xot.set_text_consolidation(true);
        let root = tree.node(self.root_id);
        (tree.xot, root)
    }
}
