//! Declarations that edits add by themselves, and removing declarations and prefixes.

use super::node_mut::NodeMut;
use super::refusal::refuse;
use crate::error::Result;
use crate::name::{declaration_name, split_name};
use crate::tree::{Document, Edge, Id, Node, NodeKind};
use crate::xpath::Bound;

/// The first name or value in `top` that takes `prefix` from the start tag of `top` or from above.
fn first_use<'a>(top: Node<'a>, prefix: &str) -> Option<&'a str> {
    let mut walk = top.walk();
    while let Some(edge) = walk.next() {
        let Edge::Open(node) = edge else { continue };
        if node != top && node.declarations().any(|(own, _)| own == prefix) {
            walk.skip_subtree();
            continue;
        }
        if node.is_element() && node.prefix().unwrap_or("") == prefix {
            return Some(node.name());
        }
        if let Some(attribute) =
            node.attributes().find(|attribute| attribute.prefix() == Some(prefix))
        {
            return Some(attribute.name());
        }
        let values = node.attributes().chain(node.is_text().then_some(node));
        if let Some((token, _)) =
            values.flat_map(Node::prefixes_in_value).find(|found| found.1 == prefix)
        {
            return Some(token);
        }
    }
    None
}

/// `name` without its prefix, unless that is `xml`.
fn stripped(name: &str) -> &str {
    if name.starts_with("xml:") { name } else { split_name(name).1 }
}

impl Document {
    /// Takes every name out of its namespace, but for those with the prefix `xml`, and removes all
    /// declarations.
    ///
    /// ```
    /// let mut doc = xpick::Document::parse("<s:a xmlns:s='urn:s' s:k='1' xml:lang='en'/>")?;
    /// doc.strip_namespaces()?;
    /// assert_eq!(doc.to_string(), "<a k='1' xml:lang='en'/>");
    /// # Ok::<(), xpick::Error>(())
    /// ```
    ///
    /// # Errors
    /// If two attributes of an element would get one name. Nothing is changed then.
    pub fn strip_namespaces(&mut self) -> Result<()> {
        let elements: Vec<Id> = self
            .root()
            .descendants()
            .filter(|node| node.is_element())
            .map(|node| node.id)
            .collect();
        // From the back, so that a declaration goes only after all its uses.
        self.transaction(|doc| {
            elements
                .into_iter()
                .rev()
                .try_for_each(|id| NodeMut::new(doc, id).apply(Self::strip_tag))
        })
    }

    fn strip_tag(&mut self, element: Id) -> Result<()> {
        let node = self.view(element);
        let mut names = foldhash::HashMap::default();
        for name in node.attributes().map(Node::name) {
            if let Some(other) = names.insert(stripped(name), name) {
                return refuse(format!("the attributes {other} and {name} would get one name"));
            }
            if stripped(name) == "xmlns" {
                return refuse(format!("the attribute {name} would become a declaration"));
            }
        }
        let has_prefix = |node: Node<'_>| stripped(node.name()) != node.name();
        if node.declarations().next().is_some() || node.attributes().chain([node]).any(has_prefix) {
            self.open_tag(element);
            for part in self.tag_parts(element).collect::<Vec<_>>().into_iter().chain([element]) {
                if self.meta(part).kind == NodeKind::Namespace {
                    self.unlink(part);
                } else if has_prefix(self.view(part)) {
                    let plain = stripped(self.view(part).name()).to_owned();
                    self.write_name(part, &plain)?;
                }
            }
            self.read_tag_and_below(element)?;
        }
        match self.view(element).declarations().find(|(_, uri)| !uri.is_empty()) {
            Some((prefix, _)) => refuse(format!(
                "{} is a default from the DTD, and cannot be removed",
                declaration_name(prefix)
            )),
            None => Ok(()),
        }
    }

    /// Runs `change`, in which new names may use the prefixes that `query` binds.
    pub(crate) fn offering<T>(
        &mut self,
        query: &Bound<'_>,
        change: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let bound = query.plan().settings.namespaces.iter();
        let mut offers = self.offered_prefixes().to_vec();
        for (prefix, uri) in bound.filter(|(prefix, uri)| !prefix.is_empty() && !uri.is_empty()) {
            offers.retain(|offer| offer.0 != *prefix);
            offers.push((prefix.clone(), uri.clone()));
        }
        self.with_offers(offers, change)
    }

    /// The offered prefixes that new markup uses and does not declare itself.
    pub(super) fn offers_used_in(&self, node: Id) -> Vec<(String, String)> {
        let node = self.view(node);
        let is_used = |prefix: &str| {
            node.declarations().all(|(own, _)| own != prefix) && first_use(node, prefix).is_some()
        };
        self.offered_prefixes()
            .iter()
            .filter(|offer| node.is_element() && is_used(&offer.0))
            .cloned()
            .collect()
    }

    /// Declares the prefix of `name` on `element`, if it is offered and not in scope there.
    pub(super) fn accept_offer(&mut self, element: Id, name: &str) -> Result<()> {
        let Some((prefix, uri)) =
            self.offered_prefixes().iter().find(|offer| offer.0 == split_name(name).0).cloned()
        else {
            return Ok(());
        };
        match self.view(element).lookup_namespace(&prefix) {
            Some(present) if present == uri => Ok(()),
            Some(present) if first_use(self.view(element), &prefix).is_some() => refuse(format!(
                "the prefix {prefix} is bound to {uri}, but here it is in use for {present}; bind another"
            )),
            _ => self.declare_namespace(element, &prefix, &uri),
        }
    }

    /// Makes `needed` hold on `element`, for a value that comes to stand on it or in it.
    pub(super) fn bind_for_value(
        &mut self,
        element: Id,
        needed: &[(String, String)],
    ) -> Result<()> {
        for (prefix, uri) in needed {
            let node = self.view(element);
            let present = node.lookup_namespace(prefix).unwrap_or("");
            if present == uri {
                continue;
            }
            // A prefix that is not bound yet may be in a value, but then it means nothing.
            let is_bound = prefix.is_empty() || !present.is_empty();
            if !node.is_element() || is_bound && first_use(node, prefix).is_some() {
                let name = declaration_name(prefix);
                return refuse(format!(
                    "the value needs {name}={uri:?}, which cannot be declared here without changing other names"
                ));
            }
            self.declare_namespace(element, prefix, uri)?;
        }
        Ok(())
    }

    pub(super) fn remove_namespace(&mut self, element: Id, prefix: &str) -> Result<bool> {
        let node = self.view(element);
        let name = declaration_name(prefix);
        let Some((_, uri)) = node.declarations().find(|(own, _)| *own == prefix) else {
            return Ok(false);
        };
        let is_repeated =
            node.parent().and_then(|parent| parent.lookup_namespace(prefix)).unwrap_or("") == uri;
        match first_use(node, prefix).filter(|_| !is_repeated) {
            Some(user) => refuse(format!("{name} cannot be removed, since {user} uses it")),
            None => self.remove_attribute(element, &name),
        }
    }
}
