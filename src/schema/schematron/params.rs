//! Filling in the placeholders of an abstract pattern. They are replaced as text, also within strings.

use foldhash::HashMap;

use super::markup::{required, word};
use crate::error::Result;
use crate::name::is_name_char;
use crate::tree::Node;

/// Values may name other placeholders. Past this many bytes no query could be compiled anyway.
const LONGEST: usize = 1 << 17;
const MAX_NESTING: usize = 8;

#[derive(Default)]
pub(super) struct Params<'s> {
    values: HashMap<&'s str, &'s str>,
    longest_name: usize,
}

impl<'s> Params<'s> {
    /// Of two with one name the first counts, as with the style sheets that rules are written for.
    pub(super) fn add(&mut self, param: Node<'s>) -> Result<()> {
        let name = word(required(param, "name")?);
        let value = required(param, "value")?;
        self.values.entry(name).or_insert(value.leaf_text());
        self.longest_name = self.longest_name.max(name.len());
        Ok(())
    }

    pub(super) fn fill(&self, text: &str, is_variable: &dyn Fn(&str) -> bool) -> String {
        let mut filling =
            Filling { params: self, is_variable, open: Vec::new(), out: String::new(), work: 0 };
        filling.add(text);
        filling.out
    }
}

struct Filling<'f> {
    params: &'f Params<'f>,
    is_variable: &'f dyn Fn(&str) -> bool,
    /// The placeholders whose values are being added.
    open: Vec<&'f str>,
    out: String,
    /// How many placeholders have been replaced.
    work: usize,
}

impl<'f> Filling<'f> {
    fn add(&mut self, text: &str) {
        let mut stretches = text.split('$');
        self.out.extend(stretches.next());
        for stretch in stretches {
            match self.placeholder_in(stretch) {
                Some((name, value)) => {
                    self.work += 1;
                    self.open.push(name);
                    self.add(value);
                    self.open.pop();
                    self.out.push_str(&stretch[name.len()..]);
                }
                None => self.out.extend(["$", stretch]),
            }
        }
    }

    /// The placeholder that `stretch`, which follows a `$`, starts with, and its value.
    fn placeholder_in(&self, stretch: &str) -> Option<(&'f str, &'f str)> {
        if self.out.len().max(self.work) > LONGEST || self.open.len() == MAX_NESTING {
            return None;
        }
        let end = stretch.find(|c| !is_name_char(c) && c != ':').unwrap_or(stretch.len());
        let whole = stretch[..end].trim_end_matches(':');
        let find = |name: &str| {
            let (&name, &value) = self.params.values.get_key_value(name)?;
            (!self.open.contains(&name)).then_some((name, value))
        };
        if (self.is_variable)(whole) {
            return find(whole).filter(|_| self.open.is_empty());
        }
        (1..=whole.len().min(self.params.longest_name))
            .rev()
            .find_map(|end| find(whole.get(..end)?))
    }
}
