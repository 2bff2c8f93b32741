//! From a field's name to the items that it decodes.

use std::borrow::Cow;
use std::sync::{Mutex, PoisonError};

use super::error::{Decoded, Fault};
use super::scalar::own_text;
use super::source::{Role, Source, Sources, is_xsi};
use crate::name::{XSI_URI, declaration_name, split_name, trim};
use crate::tree::{Flags, Node, NodeKind};
use crate::typed::field::{Field, Target, has_own_text, holds_value};
use crate::typed::options::Namespaces;
use crate::typed::stray::places_of;
use crate::xpath::XPath;

/// One field. It is `Sync`, so that a stream that has learnt of it can move to another thread.
pub(super) struct Selector {
    pub(super) name: Cow<'static, str>,
    pub(super) field: Field,
    /// For the prefixes it was compiled with, and whether it works in a streamed record.
    query: Mutex<Option<(Namespaces, XPath, bool)>>,
}

impl Selector {
    pub(super) fn new(name: impl Into<Cow<'static, str>>) -> Self {
        let name = name.into();
        Self { field: Field::parse(&name), name, query: Mutex::default() }
    }

    /// Selects the field's items. `left` gives the nodes that no other field takes.
    pub(super) fn gather<'a>(
        &self,
        element: Node<'a>,
        namespaces: &Namespaces,
        left: impl FnOnce() -> Vec<Node<'a>>,
        items: &mut Sources<'a>,
    ) -> Decoded<Role> {
        let holders = || self.field.holders(element, namespaces).into_iter();
        match &self.field.target {
            Target::Element(_) | Target::Attribute(_) | Target::Choice(_) => {
                items.extend(self.field.select(element, namespaces).into_iter().map(Source::Node))
            }
            Target::Text if self.field.parents.is_empty() => {
                if has_own_text(element) {
                    items.push(Source::Text(own_text(element), element));
                }
            }
            Target::Inner if self.field.parents.is_empty() => items.extend(
                element.first_child().map(|_| Source::Text(element.inner_xml().into(), element)),
            ),
            Target::Text | Target::Inner => {
                for holder in holders().filter(|&holder| holds_value(holder)) {
                    let text = match self.field.target {
                        Target::Inner => holder.inner_xml().into(),
                        _ if has_own_text(holder) => own_text(holder),
                        _ => "".into(),
                    };
                    items.push(Source::Text(text, holder));
                }
            }
            Target::Origin => items.push(Source::Text(element.id().to_token().into(), element)),
            Target::Name => items.push(Source::Text(element.local_name().into(), element)),
            Target::Declaration(prefix) => {
                let declared = element.declarations().find(|(declared, _)| declared == prefix);
                items.extend(declared.map(|(_, uri)| Source::Text(uri.into(), element)));
            }
            Target::Value | Target::Mixed => items.extend(
                left().into_iter().filter(|node| !node.is_attached_to_tag()).map(Source::Node),
            ),
            Target::Rest => items.extend(
                left()
                    .into_iter()
                    .filter(|n| n.is_element())
                    .map(|n| Source::Text(n.lean_xml().into(), n)),
            ),
            Target::Unknown => {
                let mut strays = left();
                strays.retain(|node| node.is_element());
                let entry = |(place, node): (String, Node<'a>)| {
                    Source::Entry(place.into(), node.lean_xml().into(), node)
                };
                items.extend(places_of(element, &strays).into_iter().zip(strays).map(entry));
            }
            Target::Attrs => items.extend(tag_entries(&left(), None)),
            Target::Extra => items.extend(tag_entries(&left(), Some(element))),
            Target::Query => items.extend(self.run_query(element, namespaces)?),
        }
        Ok(self.role())
    }

    #[inline]
    pub(super) fn role(&self) -> Role {
        match self.field.target {
            Target::Value | Target::Mixed | Target::Choice(_) | Target::Rest => Role::Content,
            Target::Attrs | Target::Extra | Target::Unknown => Role::Entries,
            // Down a path there may be many, so a list takes them and not their tokens.
            Target::Element(_) | Target::Query => Role::Field,
            _ if !self.field.parents.is_empty() => Role::Field,
            Target::Text | Target::Inner => Role::Text,
            _ => Role::Item,
        }
    }

    fn run_query<'a>(
        &self,
        element: Node<'a>,
        namespaces: &Namespaces,
    ) -> Decoded<Vec<Source<'a>>> {
        let mut cache = self.query.lock().unwrap_or_else(PoisonError::into_inner);
        let (_, xpath, stays_in_record) = match &mut *cache {
            Some(known) if known.0 == *namespaces => known,
            stale => {
                let builder =
                    namespaces.0.iter().fold(XPath::builder(), |builder, (prefix, uri)| {
                        builder.namespace(prefix, uri)
                    });
                let xpath = builder.build(&self.name).map_err(|error| {
                    error.reworded(|cause| {
                        format!(
                            "the field name `{}` is neither an XML name nor an XPath: {cause}",
                            self.name
                        )
                    })
                })?;
                let stays_in_record = xpath.stays_in_record();
                stale.insert((namespaces.clone(), xpath, stays_in_record))
            }
        };
        let is_record =
            element.parent().is_some_and(|parent| parent.doc.has(parent.id, Flags::SKELETON));
        if is_record && !*stays_in_record {
            let message = format!(
                "the field `{}` looks outside the streamed record, where only the ancestors' start tags are known",
                self.name
            );
            return Err(Fault::at(element, message));
        }
        Ok(element.evaluate(&*xpath)?.iter().map(|item| Source::of_item(item, element)).collect())
    }

    /// An error if the field, which has matched nothing, would match but for letter case.
    /// `left` gives the nodes that no field takes.
    pub(super) fn check_spelling<'a>(
        &self,
        element: Node<'a>,
        namespaces: &Namespaces,
        left: impl Fn() -> Vec<Node<'a>>,
    ) -> Decoded<()> {
        let is_taken = |near: Node<'a>| near.parent() == Some(element) && !left().contains(&near);
        let Some((near, wanted)) =
            self.field.near_miss(element, namespaces).filter(|&(near, _)| !is_taken(near))
        else {
            return Ok(());
        };
        Err(Fault::at(
            near,
            format!(
                "the field `{}` matches nothing: it looks for `{wanted}`, and the document has `{}`; \
                 names differ by letter case, so rename the field",
                self.name,
                near.local_name()
            ),
        ).finished())
    }
}

/// The attributes among `left`, with the declarations that it takes to write them again, and all
/// that `declarer` makes.
pub(super) fn tag_entries<'a>(left: &[Node<'a>], declarer: Option<Node<'a>>) -> Vec<Source<'a>> {
    let attributes = || left.iter().copied().filter(|node| node.kind() == NodeKind::Attribute);
    let own = declarer.into_iter().flat_map(|element| {
        element.declarations().map(move |(prefix, uri)| (prefix, uri, element))
    });
    let used = attributes().flat_map(|node| {
        let is_type = is_xsi(node) && node.local_name() == "type";
        let in_value = Some(split_name(trim(node.leaf_text())).0)
            .filter(|prefix| is_type && !prefix.is_empty());
        node.prefix()
            .into_iter()
            .chain(in_value)
            .filter_map(move |prefix| Some((prefix, node.lookup_namespace(prefix)?, node)))
    });
    // `$extra` leaves out what the writer declares by itself.
    let is_needed = |&(prefix, uri, _): &(&str, &str, Node<'_>)| {
        declarer.is_none() || (prefix, uri) != ("xsi", XSI_URI)
    };
    let mut declared = foldhash::HashSet::default();
    let declarations = own
        .chain(used.filter(is_needed))
        .filter(|&(prefix, ..)| prefix != "xml" && declared.insert(prefix));
    attributes()
        .map(|node| Source::Entry(node.name().into(), node.leaf_text().into(), node))
        .chain(declarations.map(|(prefix, uri, node)| {
            Source::Entry(declaration_name(prefix).into(), uri.into(), node)
        }))
        .collect()
}
