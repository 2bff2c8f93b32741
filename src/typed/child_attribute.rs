//! The entries of `$unused` that are about a child: `name/@a` where all children of that name agree,
//! and else `name[2 of 3]/@a`.

use std::fmt;

use crate::name::{split_expanded_name, split_name};
use crate::tree::Node;

pub(super) struct ChildAttribute<'k> {
    pub(super) uri: &'k str,
    pub(super) local: &'k str,
    /// Which one, from 1, and of how many.
    pub(super) place: Option<(usize, usize)>,
    pub(super) attribute: &'k str,
}

impl<'k> ChildAttribute<'k> {
    pub(super) fn parse(key: &'k str) -> Option<Self> {
        let (child, attribute) = key.rsplit_once("/@")?;
        let (uri, step) = split_expanded_name(child).unwrap_or(("", child));
        let (local, place) = match step.strip_suffix(']') {
            None => (step, None),
            Some(step) => {
                let (local, place) = step.split_once('[')?;
                let (number, count) = place.split_once(" of ")?;
                (local, Some((number.parse().ok()?, count.parse().ok()?)))
            }
        };
        Some(Self { uri, local, place, attribute })
    }

    /// Whether it is about children that a field spells as `name`.
    pub(super) fn is_of_field(&self, name: &str) -> bool {
        split_expanded_name(name).unwrap_or((self.uri, split_name(name).1))
            == (self.uri, self.local)
    }

    pub(super) fn is_of_node(&self, node: Node<'_>) -> bool {
        (node.uri(), node.local_name()) == (self.uri, self.local)
    }

    /// Those of the children of its name that it is about, or why that is no longer known.
    pub(super) fn among<'c, T>(&self, namesakes: &'c [T]) -> Result<&'c [T], String> {
        match self.place {
            Some((number, count)) if count == namesakes.len() && (1..=count).contains(&number) => {
                Ok(&namesakes[number - 1..number])
            }
            Some(_) if !namesakes.is_empty() => Err(format!(
                "`$unused` has the entry {self}, and there are {} such elements; change or remove the entry",
                namesakes.len()
            )),
            _ => Ok(namesakes),
        }
    }
}

impl fmt::Display for ChildAttribute<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if !self.uri.is_empty() {
            write!(f, "Q{{{}}}", self.uri)?;
        }
        f.write_str(self.local)?;
        self.place.iter().try_for_each(|(number, count)| write!(f, "[{number} of {count}]"))?;
        write!(f, "/@{}", self.attribute)
    }
}
