//! The scopes of the variables that stand outside rules and functions.
//!
//! Those of the schema are seen everywhere. Those of a phase or a pattern hide them there, and are seen
//! elsewhere too if nothing else has their name, since XSLT makes them all global.

use foldhash::HashMap;

use super::markup::{Kind, kind_of, required, word};
use super::queries::{Builder, Site};
use crate::error::Result;
use crate::schema::xsd::error_at;
use crate::tree::Node;
use crate::xpath::program::{Name, Slot};

/// A variable that is worked out once for a document.
pub(super) struct Global<'s> {
    element: Node<'s>,
    name: Name,
    body: usize,
}

pub(super) fn is_variable(element: Node<'_>) -> bool {
    matches!(kind_of(element), Kind::Sch("let") | Kind::Xsl("variable"))
}

pub(super) fn defined_twice<T>(element: Node<'_>) -> Result<T> {
    let name = required(element, "name")?;
    Err(error_at(name, format!("the variable ${} is defined twice", word(name))))
}

impl<'s> Builder<'s> {
    /// `elements` are the variables of one schema, phase or pattern.
    pub(super) fn declare_globals(
        &mut self,
        elements: impl Iterator<Item = Node<'s>>,
    ) -> Result<Vec<Global<'s>>> {
        let mut names = foldhash::HashSet::default();
        let declare = |element| {
            let name = self.name_in(required(element, "name")?)?;
            if !names.insert(name.clone()) {
                return defined_twice(element);
            }
            Ok(Global { element, name, body: self.compiler.declare() })
        };
        elements.map(declare).collect()
    }

    /// Says which variables are seen everywhere.
    pub(super) fn publish<'g>(
        &mut self,
        of_schema: &[Global<'s>],
        others: impl Iterator<Item = &'g Global<'s>>,
    ) where
        's: 'g,
    {
        let mut by_name: HashMap<&Name, Vec<usize>> = HashMap::default();
        others.for_each(|global| by_name.entry(&global.name).or_default().push(global.body));
        let unique = by_name.into_iter().filter(|(_, bodies)| bodies.len() == 1);
        self.globals.extend(unique.map(|(name, bodies)| (name.clone(), Slot::Global(bodies[0]))));
        self.globals.extend(of_schema.iter().map(|own| (own.name.clone(), Slot::Global(own.body))));
    }

    /// Compiles the values of `globals`, and adds them to `site`.
    pub(super) fn define_globals(
        &mut self,
        globals: &[Global<'s>],
        site: &mut Site<'s>,
    ) -> Result<()> {
        for global in globals {
            self.define_variable(global.element, global.body, site)?;
            site.bind(global.name.clone(), Slot::Global(global.body));
        }
        Ok(())
    }

    /// A pattern's variable that has the name of the schema's, and that the pattern never reads, can
    /// only be meant to define that one again.
    pub(super) fn check_hiding(
        &self,
        of_schema: &[Global<'s>],
        of_pattern: &[Global<'s>],
    ) -> Result<()> {
        let is_idle = |own: &&Global<'_>| !self.used.borrow().contains(&own.body);
        let hides = |own: &&Global<'_>| of_schema.iter().any(|outer| outer.name == own.name);
        of_pattern
            .iter()
            .filter(is_idle)
            .find(hides)
            .map_or(Ok(()), |own| defined_twice(own.element))
    }
}
