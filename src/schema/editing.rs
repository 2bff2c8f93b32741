//! Edits that keep to a schema.

use std::fmt::Display;
use std::sync::Arc;

use foldhash::HashMap;

use super::check::with_tag;
use super::compiled::Compiled;
use super::handle::Schema;
use super::placement::place;
use super::report::{NOT_JUDGED, Report, Violation};
use crate::edit::NodeMut;
use crate::error::Result;
use crate::tree::{Document, Node};
use crate::xpath::Query;

impl Report {
    /// The errors that `earlier`, a report on the same document before it was edited, does not have.
    /// What could not be judged always counts, since an edit may have changed it.
    ///
    /// ```
    /// let schema = xpick::Schema::builder().dtd(true).build()?;
    /// let mut doc = xpick::Document::parse("<!DOCTYPE r [<!ELEMENT r EMPTY>]><r old=''/>")?;
    /// let before = schema.validate(doc.root());
    /// doc.edit("/r", |mut root| root.set_attribute("new", ""))?;
    /// let added = schema.validate(doc.root()).since(&before);
    /// assert_eq!(added.violations().len(), 1);
    /// # Ok::<(), xpick::Error>(())
    /// ```
    pub fn since(mut self, earlier: &Self) -> Self {
        let facts = |violation: &Violation| -> Vec<_> {
            let facts = if violation.facts.is_empty() {
                std::slice::from_ref(&violation.message)
            } else {
                &violation.facts
            };
            facts.iter().map(|fact| (violation.node, fact.clone())).collect()
        };
        let mut known: HashMap<_, usize> = HashMap::default();
        for fact in earlier.violations.iter().flat_map(facts) {
            *known.entry(fact).or_default() += 1;
        }
        self.violations.retain(|violation| {
            let mut is_new = false;
            for fact in facts(violation) {
                match known.get_mut(&fact) {
                    Some(count @ 1..) => *count -= 1,
                    _ => is_new = true,
                }
            }
            is_new && violation.is_error() || violation.rule == NOT_JUDGED
        });
        self
    }
}

/// Runs `change`, and takes it back if `validate` then finds an error that it did not find before.
pub(super) fn edit_checked<T>(
    doc: &mut Document,
    validate: &dyn Fn(Node<'_>) -> Report,
    change: impl FnOnce(&mut Document) -> Result<T>,
) -> Result<T> {
    let before = validate(doc.root());
    doc.transaction(|doc| {
        let outcome = change(doc)?;
        let added = validate(doc.root()).since(&before).into_result();
        added.map_err(|error| error.reworded(|cause| format!("the edit is refused: {cause}")))?;
        Ok(outcome)
    })
}

impl Schema {
    /// Runs `change`, and takes it back if it brings a violation that `doc` did not have. It validates
    /// the document twice, so put a loop of edits inside it, and not it inside a loop.
    ///
    /// ```
    /// let schema = xpick::Schema::parse(
    ///     "<schema xmlns='http://www.w3.org/2001/XMLSchema'><element name='port' type='short'/></schema>",
    /// )?;
    /// let mut doc = xpick::Document::parse("<port>80</port>")?;
    /// let refused = schema.edit(&mut doc, |doc| doc.ensure_text("/port", 70_000));
    /// assert_eq!(refused.unwrap_err().kind(), xpick::ErrorKind::Invalid);
    /// assert!(!doc.is_modified());
    /// # Ok::<(), xpick::Error>(())
    /// ```
    ///
    /// # Errors
    /// If `change` fails or brings a violation, or the document cannot be judged.
    pub fn edit<T>(
        &self,
        doc: &mut Document,
        change: impl FnOnce(&mut Document) -> Result<T>,
    ) -> Result<T> {
        edit_checked(doc, &|top| self.validate(top), change)
    }

    /// As [`Document::ensure`], and puts each new element where the schema wants it among its siblings.
    ///
    /// ```
    /// let schema = xpick::Schema::open("testdata/schemas/order.xsd")?;
    /// let mut doc = xpick::Document::parse("<order xmlns='urn:example:order'><line/></order>")?;
    /// schema.ensure(&mut doc, "/order/placed")?.set_text("2026-03-01")?;
    /// assert_eq!(doc.extract::<String>("name(/order/*[1])")?, "placed");
    /// # Ok::<(), xpick::Error>(())
    /// ```
    pub fn ensure<'d, 'q>(
        &self,
        doc: &'d mut Document,
        path: impl Into<Query<'q>>,
    ) -> Result<NodeMut<'d>> {
        let models = self.models_of(doc)?;
        doc.ensure_placed(path.into(), &|parent, uri, name| place(&models, parent, uri, name))
    }

    /// As [`Document::ensure_text`], and puts each new element where the schema wants it.
    ///
    /// ```
    /// let schema = xpick::Schema::builder().dtd(true).build()?;
    /// let dtd = "<!DOCTYPE r [<!ELEMENT r (a?, b)><!ELEMENT a ANY><!ELEMENT b ANY>]>";
    /// let mut doc = xpick::Document::parse(&format!("{dtd}<r><b/></r>"))?;
    /// schema.ensure_text(&mut doc, "/r/a", 1)?;
    /// assert!(doc.to_string().ends_with("<r><a>1</a><b/></r>"));
    /// # Ok::<(), xpick::Error>(())
    /// ```
    pub fn ensure_text<'q>(
        &self,
        doc: &mut Document,
        path: impl Into<Query<'q>>,
        text: impl Display,
    ) -> Result<()> {
        let models = self.models_of(doc)?;
        doc.ensure_text_placed(path.into(), &text.to_string(), &|parent, uri, name| {
            place(&models, parent, uri, name)
        })
    }

    fn models_of(&self, doc: &Document) -> Result<Vec<Arc<Compiled>>> {
        let Some(root) = doc.root_element() else { return Ok(Vec::new()) };
        with_tag(root, |tag| self.models_for(tag, doc.dtd.as_deref(), &self.options_for(doc)))
    }
}
