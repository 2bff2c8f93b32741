//! What a checker is told of a document, be that a tree or a stream.

use std::borrow::Cow;
use std::rc::Rc;

use super::trail::Step;
use crate::error::Position;
use crate::name::{XSI_URI, trim};
use crate::read::Dtd;
use crate::tree::NodeId;

pub(in crate::schema) struct Tag<'t> {
    /// As it is written.
    pub(in crate::schema) name: &'t str,
    pub(in crate::schema) uri: &'t str,
    pub(in crate::schema) local: &'t str,
    pub(in crate::schema) attributes: &'t [Attribute<'t>],
}

pub(in crate::schema) struct Attribute<'t> {
    pub(in crate::schema) name: &'t str,
    pub(in crate::schema) uri: &'t str,
    pub(in crate::schema) local: &'t str,
    pub(in crate::schema) value: &'t str,
    /// Only a DTD takes that of a namespace for an attribute.
    pub(in crate::schema) is_declaration: bool,
}

impl Tag<'_> {
    /// The index and the value of an attribute in the namespace `xsi`.
    #[inline]
    pub(in crate::schema) fn of_instance(&self, local: &str) -> Option<(usize, &str)> {
        let index =
            self.attributes.iter().position(|each| each.uri == XSI_URI && each.local == local)?;
        Some((index, trim(self.attributes[index].value)))
    }

    /// Whether it says where a schema is.
    #[inline]
    pub(super) fn has_hint(&self) -> bool {
        self.attributes
            .iter()
            .any(|each| each.uri == XSI_URI && each.local.ends_with("chemaLocation"))
    }
}

/// A part of the current element: the one that has just started, that holds the text, or that ends.
#[derive(Clone, Copy)]
pub(super) enum Subject {
    Element,
    Attribute(usize),
    Text,
}

#[derive(Default)]
pub(super) struct Place {
    pub(super) position: Option<Position>,
    pub(super) excerpt: Option<String>,
    /// In a stream, the way to the element.
    pub(super) trail: Option<Rc<Step>>,
    /// The rest of the path.
    pub(super) path: String,
    /// In a tree.
    pub(super) node: Option<NodeId>,
    pub(super) parent: Option<NodeId>,
}

/// What a checker asks only now and then.
pub(super) trait Surroundings {
    /// Of the current element, as it is written.
    fn name(&self) -> &str;

    fn namespace_of(&self, prefix: &str) -> Option<&str>;

    /// The prefixes in scope, with their namespaces.
    fn namespaces(&self) -> Vec<(&str, &str)>;

    fn place(&self, subject: Subject) -> Place;

    /// `None` for what an edit has made.
    fn line(&self, subject: Subject) -> Option<u64>;

    /// The markup of the text or, for any other subject, of the start tag that has just been read.
    fn spelling(&self, subject: Subject) -> Cow<'_, str>;

    fn dtd(&self) -> Option<&Dtd>;
}

pub(super) type Around<'a> = &'a dyn Surroundings;
