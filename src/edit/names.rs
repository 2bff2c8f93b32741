//! Names that are given as `Q{uri}local`.

use super::refusal::{KIND, refuse};
use crate::error::{Result, quoted};
use crate::name::{XML_URI, XS_URI, XSI_URI, is_local_name, split_expanded_name};
use crate::tree::{Document, Id, NodeKind};

/// A name as it is written at some place.
pub(super) struct Written {
    pub(super) name: String,
    /// The prefix and the URI that must be declared for it.
    pub(super) binding: Option<(String, String)>,
}

impl Document {
    /// How to write `name` on or in `scope`. Any name but an expanded one is written as it is.
    pub(super) fn written(&self, scope: Id, name: &str, kind: NodeKind) -> Result<Written> {
        let Some((uri, local)) = split_expanded_name(name) else {
            self.escaper().check_name(name, KIND)?;
            return Ok(Written { name: name.into(), binding: None });
        };
        if !is_local_name(local)
            || kind == NodeKind::Attribute && uri.is_empty() && local == "xmlns"
        {
            return refuse(format!("{} is not a legal XML name", quoted(name)));
        }
        self.escaper().check_name(local, KIND)?;
        let scope = self.view(scope);
        // An attribute with no prefix is in no namespace, whatever the default one is.
        let default = scope.lookup_namespace("").filter(|_| kind == NodeKind::Element);
        if default.unwrap_or("") == uri {
            return Ok(Written { name: local.into(), binding: None });
        }
        if uri.is_empty() {
            return Ok(Written { name: local.into(), binding: Some(Default::default()) });
        }
        let is_for_uri = |&(prefix, bound): &(&str, &str)| bound == uri && !prefix.is_empty();
        if let Some((prefix, _)) = scope.namespaces().chain([("xml", XML_URI)]).find(is_for_uri) {
            return Ok(Written { name: format!("{prefix}:{local}"), binding: None });
        }
        let offered = self.offered_prefixes().iter().map(|(prefix, uri)| (&**prefix, &**uri));
        let usual = offered.chain([("xsi", XSI_URI), ("xs", XS_URI)]).filter(is_for_uri);
        let made_up = (1..).map(|number| format!("ns{number}"));
        // A prefix that the document uses with no declaration must not get a meaning by chance.
        let is_free = |prefix: &String| {
            scope.lookup_namespace(prefix).is_none()
                && !self.slips.iter().any(|slip| slip.is_of_prefix(prefix))
                && self.offered_prefixes().iter().all(|offer| offer.0 != *prefix || offer.1 == uri)
        };
        let prefix = usual
            .map(|(prefix, _)| prefix.to_owned())
            .chain(made_up)
            .find(is_free)
            .unwrap_or_default();
        Ok(Written { name: format!("{prefix}:{local}"), binding: Some((prefix, uri.into())) })
    }

    /// The name to write for `name` in the tag of `element`, after declaring there what it needs.
    pub(super) fn declare_for(
        &mut self,
        element: Id,
        name: &str,
        kind: NodeKind,
    ) -> Result<String> {
        let written = self.written(element, name, kind)?;
        let Some((prefix, uri)) = written.binding else {
            self.accept_offer(element, name)?;
            return Ok(written.name);
        };
        // The children must not leave the default namespace along with their parent.
        let children = self.view(element).elements().take_while(|_| prefix.is_empty());
        let children: Vec<_> =
            children.map(|child| (child.id, self.bindings_around(child.id))).collect();
        let default = self.view(element).lookup_namespace("").unwrap_or("").to_owned();
        self.declare_namespace(element, &prefix, &uri)?;
        if prefix.is_empty()
            && self.view(element).attributes().any(|attribute| attribute.may_rely_on(""))
        {
            return refuse(format!(
                "a value of this element needs the default namespace {default}"
            ));
        }
        children.iter().try_for_each(|(child, before)| self.keep_bindings(*child, before))?;
        Ok(written.name)
    }
}
