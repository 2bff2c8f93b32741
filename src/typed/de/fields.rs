//! Structs whose field names are known.

use std::borrow::Cow;
use std::cell::{Cell, RefCell};
use std::rc::Rc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Mutex, PoisonError};

use foldhash::HashMap;
use serde::de::value::{BorrowedStrDeserializer, StringDeserializer};
use serde::de::{Deserialize, DeserializeSeed, MapAccess, Visitor};
use smallvec::SmallVec;

use super::decoder::{Decoder, Naming, Role, Source};
use super::error::{Clue, Decoded, Fault};
use super::lessons::type_key;
use super::scalar::own_text;
use super::source_of_item;
use crate::name::{XSI_URI, declaration_name};
use crate::tree::{Flags, Node, NodeKind};
use crate::typed::field::{Field, Nodes, Target, has_own_text, leftovers, with_local_name};
use crate::typed::options::Namespaces;
use crate::xpath::XPath;

pub(super) type Sources<'a> = SmallVec<[Source<'a>; 2]>;

/// What is known of one struct type.
struct Layout {
    fields: Vec<Known>,
    denies_unknown: Cell<Option<bool>>,
}

/// One field. It is `Sync`, so that a stream that has learnt of it can move to another thread.
pub(super) struct Known {
    pub(super) name: &'static str,
    pub(super) field: Field,
    /// serde has no value for it when it is absent, so it is offered even then. A list takes that
    /// as empty, and all else reports it as missing.
    is_required: AtomicBool,
    /// For the prefixes it was compiled with, and whether it works in a streamed record.
    query: Mutex<Option<(Namespaces, XPath, bool)>>,
}

thread_local! {
    static LAYOUTS: RefCell<HashMap<(u64, usize), Rc<Layout>>> = RefCell::default();
}

impl Known {
    pub(super) fn new(name: &'static str) -> Self {
        Self {
            name,
            field: Field::parse(name),
            is_required: AtomicBool::new(false),
            query: Mutex::default(),
        }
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
            Target::Element(_) | Target::Attribute(_) => {
                items.extend(self.field.select(element, namespaces).into_iter().map(Source::Node))
            }
            Target::Text => items.extend(
                holders().filter(|&h| has_own_text(h)).map(|h| Source::Text(own_text(h), h)),
            ),
            Target::Inner => items.extend(
                holders()
                    .filter(|h| h.last_child().is_some())
                    .map(|h| Source::Text(h.inner_xml().into(), h)),
            ),
            Target::Name => items.push(Source::Text(element.local_name().into(), element)),
            Target::Declaration(prefix) => {
                let declared = element.declarations().find(|(declared, _)| declared == prefix);
                items.extend(declared.map(|(_, uri)| Source::Text(uri.into(), element)));
            }
            Target::Value => items.extend(
                left().into_iter().filter(|node| !node.is_attached_to_tag()).map(Source::Node),
            ),
            Target::Rest => items.extend(
                left()
                    .into_iter()
                    .filter(|n| n.is_element())
                    .map(|n| Source::Text(n.lean_xml().into(), n)),
            ),
            Target::Attrs => items.extend(entries(&left())),
            Target::Query => items.extend(self.run_query(element, namespaces)?),
        }
        Ok(self.role())
    }

    fn role(&self) -> Role {
        match self.field.target {
            Target::Value | Target::Rest => Role::Content,
            Target::Attrs => Role::Entries,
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
                let xpath = builder.build(self.name).map_err(|error| {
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
        Ok(element.evaluate(&*xpath)?.iter().map(|item| source_of_item(item, element)).collect())
    }

    /// An error if the field, which has matched nothing, would match but for letter case.
    pub(super) fn check_spelling(
        &self,
        element: Node<'_>,
        namespaces: &Namespaces,
        is_taken: impl Fn(Node<'_>) -> bool,
    ) -> Decoded<()> {
        let Some((near, wanted)) =
            self.field.near_miss(element, namespaces).filter(|&(near, _)| !is_taken(near))
        else {
            return Ok(());
        };
        let mut fault = Fault::at(
            near,
            format!(
                "the field `{}` matches nothing: it looks for `{wanted}`, and the document has `{}`; \
                 names differ by letter case, so rename the field",
                self.name,
                near.local_name()
            ),
        );
        fault.0.is_final = true;
        Err(fault)
    }
}

/// The entries of `$attrs`, with the declarations that it takes to write them again.
fn entries<'a>(left: &[Node<'a>]) -> Vec<Source<'a>> {
    let attributes = || left.iter().copied().filter(|node| node.kind() == NodeKind::Attribute);
    let mut entries: Vec<_> = attributes()
        .map(|node| Source::Entry(node.name().into(), node.leaf_text(), node))
        .collect();
    let mut declared = foldhash::HashSet::default();
    for node in attributes() {
        if let (Some(prefix), Some(uri)) = (
            node.prefix().filter(|&prefix| prefix != "xml" && declared.insert(prefix)),
            node.namespace(),
        ) {
            entries.push(Source::Entry(declaration_name(prefix).into(), uri, node));
        }
    }
    entries
}

impl<'a> Decoder<'_, '_, 'a> {
    pub(super) fn visit_as_struct<V: Visitor<'a>>(
        self,
        names: &'static [&'static str],
        visitor: V,
    ) -> Decoded<V::Value> {
        let source = self.only()?;
        let Some(element) = source.element() else {
            let message = format!(
                "expected {}, found text, and only an element has fields",
                &visitor as &dyn serde::de::Expected
            );
            return Err(Fault::at(source.node(), message));
        };
        let layout = LAYOUTS.with_borrow_mut(|layouts| {
            let new = || {
                Rc::new(Layout {
                    fields: names.iter().copied().map(Known::new).collect(),
                    denies_unknown: Cell::new(None),
                })
            };
            layouts.entry((type_key::<V>(), names.as_ptr().addr())).or_insert_with(new).clone()
        });
        let mut access = Fields {
            decoder: self,
            layout: &layout,
            element,
            named: element.attributes().map(with_local_name).collect(),
            attribute_count: 0,
            next: 0,
            absent: SmallVec::new(),
            unknown: None,
            current: None,
            items: Sources::new(),
            role: Role::Field,
        };
        access.attribute_count = access.named.len();
        access.named.extend(element.elements().map(with_local_name));
        visitor.visit_map(&mut access).map_err(|fault| access.learn(fault))
    }
}

struct Fields<'s, 'c, 'a> {
    decoder: Decoder<'s, 'c, 'a>,
    layout: &'s Layout,
    element: Node<'a>,
    /// The attributes and then the child elements, with their local names.
    named: SmallVec<[(Node<'a>, &'a str); 12]>,
    attribute_count: usize,
    next: usize,
    /// Required fields that match nothing. They come last, when serde has seen any alias of them.
    absent: SmallVec<[&'s Known; 4]>,
    unknown: Option<std::vec::IntoIter<Node<'a>>>,
    /// The field whose key was given last; `None` for an unknown one.
    current: Option<&'s Known>,
    items: Sources<'a>,
    role: Role,
}

impl<'s, 'c, 'a> Fields<'s, 'c, 'a> {
    fn namespaces(&self) -> &'c Namespaces {
        &self.decoder.context.options.namespaces
    }

    fn leftovers(&self) -> Vec<Node<'a>> {
        leftovers(
            self.element,
            self.layout.fields.iter().map(|known| &known.field),
            self.namespaces(),
        )
    }

    #[inline]
    fn gather(&mut self, known: &'s Known) -> Decoded<()> {
        self.items.clear();
        let (attributes, children) = self.named.split_at(self.attribute_count);
        let (name, among) = match &known.field.target {
            Target::Element(name) if known.field.parents.is_empty() => (name, children),
            Target::Attribute(name) if known.field.parents.is_empty() => (name, attributes),
            _ => return self.gather_unusual(known),
        };
        let mut found = Nodes::new();
        name.pick(among.iter().copied(), self.namespaces(), &mut found);
        found.iter().for_each(|&node| self.items.push(Source::Node(node)));
        self.role = known.role();
        Ok(())
    }

    fn gather_unusual(&mut self, known: &'s Known) -> Decoded<()> {
        let mut items = Sources::new();
        self.role =
            known.gather(self.element, self.namespaces(), || self.leftovers(), &mut items)?;
        self.items = items;
        Ok(())
    }

    fn is_skipped(&self, known: &Known) -> bool {
        let lessons = self.decoder.context.lessons.borrow();
        !lessons.skipped.is_empty() && lessons.skipped.contains(&(self.element.id, known.name))
    }

    #[inline]
    fn next_known(&mut self) -> Decoded<Option<&'s Known>> {
        while let Some(known) = self.layout.fields.get(self.next) {
            self.next += 1;
            if self.is_skipped(known) {
                continue;
            }
            self.gather(known)?;
            if !self.items.is_empty() {
                return Ok(Some(known));
            } else if known.is_required.load(Relaxed) {
                self.absent.insert(0, known);
            }
        }
        self.items.clear();
        Ok(self.absent.pop().inspect(|known| self.role = known.role()))
    }

    /// A node that no field takes, for the sake of `deny_unknown_fields`.
    #[cold]
    fn next_unknown(&mut self) -> Option<Node<'a>> {
        if self.unknown.is_none() {
            let has = |target| self.layout.fields.iter().any(|known| known.field.target == target);
            let mut unknown = self.leftovers();
            unknown.retain(|node| match node.kind() {
                NodeKind::Attribute => !has(Target::Attrs) && node.uri() != XSI_URI,
                NodeKind::Element => !has(Target::Value) && !has(Target::Rest),
                _ => !has(Target::Value) && !crate::name::is_blank(node.leaf_text()),
            });
            self.unknown = Some(unknown.into_iter());
        }
        self.unknown.as_mut()?.next()
    }

    #[inline]
    fn value(&self) -> Decoded<Decoder<'_, 'c, 'a>> {
        let name = self.current.map_or("", |known| known.name);
        if let Some(known) = self.current.filter(|_| self.items.is_empty()) {
            known.check_spelling(self.element, self.namespaces(), |near| {
                near.parent() == Some(self.element) && !self.leftovers().contains(&near)
            })?;
        }
        let mut decoder = self.decoder.inner(self.element, name, &self.items, self.role);
        if self.role == Role::Field
            && self.current.is_some_and(|known| known.field.target == Target::Query)
        {
            decoder.naming = Naming::Either;
        }
        Ok(decoder)
    }

    #[cold]
    fn learn(&self, fault: Fault) -> Fault {
        let context = self.decoder.context;
        let is_learnt = match &fault.0.clue {
            _ if fault.0.is_final => false,
            Clue::Missing(name) => {
                let known = self.layout.fields.iter().find(|known| known.name == *name);
                known.is_some_and(|known| !known.is_required.swap(true, Relaxed))
            }
            // An alias has matched already, and this name has nothing to add.
            Clue::Duplicate => self.current.is_some_and(|current| {
                let earlier =
                    self.layout.fields.iter().take_while(|known| known.name != current.name);
                let taken: Vec<_> = earlier
                    .flat_map(|known| known.field.select(self.element, self.namespaces()))
                    .collect();
                self.items.iter().all(|item| taken.contains(&item.node()))
                    && context.lessons.borrow_mut().skipped.insert((self.element.id, current.name))
            }),
            _ => false,
        };
        context.must_retry.set(context.must_retry.get() || is_learnt);
        fault
    }
}

/// The key under which a node goes into a map.
pub(super) fn natural_key(node: Node<'_>) -> Cow<'_, str> {
    match node.kind() {
        NodeKind::Attribute => format!("@{}", node.name()).into(),
        NodeKind::Element => node.name().into(),
        _ => "$text".into(),
    }
}

impl<'a> MapAccess<'a> for Fields<'_, '_, 'a> {
    type Error = Fault;

    #[inline]
    fn next_key_seed<S: DeserializeSeed<'a>>(&mut self, seed: S) -> Decoded<Option<S::Value>> {
        let denies_unknown = self.layout.denies_unknown.get();
        if denies_unknown.is_none() {
            // One made-up key shows, once for the type, whether unknown nodes need looking for.
            let answer = seed.deserialize(BorrowedStrDeserializer::<Fault>::new("\0"));
            self.layout.denies_unknown.set(Some(answer.is_err()));
            self.decoder
                .context
                .must_retry
                .set(answer.is_err() || self.decoder.context.must_retry.get());
            return answer.map(Some);
        }
        self.current = self.next_known()?;
        if let Some(known) = self.current {
            return seed.deserialize(BorrowedStrDeserializer::new(known.name)).map(Some);
        }
        let Some(node) = denies_unknown.filter(|&denies| denies).and_then(|_| self.next_unknown())
        else {
            return Ok(None);
        };
        let mut key = natural_key(node).into_owned();
        if self.layout.fields.iter().any(|known| known.name == key) {
            key = format!("Q{{{}}}{}", node.uri(), node.local_name());
        }
        seed.deserialize(StringDeserializer::new(key))
            .map(Some)
            .map_err(|fault: Fault| fault.placed(node))
    }

    fn next_value_seed<S: DeserializeSeed<'a>>(&mut self, seed: S) -> Decoded<S::Value> {
        seed.deserialize(self.value()?)
    }

    #[inline]
    fn next_value<T: Deserialize<'a>>(&mut self) -> Decoded<T> {
        self.value()?.attempt(T::deserialize)
    }
}
