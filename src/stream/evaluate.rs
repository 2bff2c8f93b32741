//! The items that a query gives for a whole stream.

use std::io::Read;

use foldhash::HashSet;

use super::matcher::{Matcher, Need};
use super::reader::Reader;
use super::selector::Selector;
use super::shape::{Shape, Summary};
use crate::error::Result;
use crate::read::Token;
use crate::tree::Node;
use crate::xpath::{Bound, Item, Query};

impl<R: Read> Reader<R> {
    /// Reads all of the input, and hands each item that `query` gives to `each`. The query is a
    /// selector as for [`Records`](crate::Records), alone or inside one of `count`, `exists`,
    /// `empty`, `sum`, `avg`, `min`, `max` and `distinct-values`.
    ///
    /// ```
    /// let mut reader = xpick::Reader::new(&b"<r><n>1.5</n><n>2</n></r>"[..]);
    /// let mut total = None;
    /// reader.evaluate("sum(//n)", |item| Ok(total = item.as_f64()))?;
    /// assert_eq!(total, Some(3.5));
    /// # Ok::<(), xpick::Error>(())
    /// ```
    pub fn evaluate<'q>(
        &mut self,
        query: impl Into<Query<'q>>,
        mut each: impl FnMut(Item<'_>) -> Result<()>,
    ) -> Result<()> {
        let selector = Selector::new(query.into().bind()?, true)?;
        match Shape::of(selector.bound.plan()).summary {
            None => self.each_match(selector, |_, node| each(node.into())),
            Some(Summary::Count) => each(Item::of_count(self.count_matches(selector)?)),
            Some(Summary::Exists) => each(Item::of_boolean(self.has_match(selector)?)),
            Some(Summary::Empty) => each(Item::of_boolean(!self.has_match(selector)?)),
            Some(Summary::Distinct) => {
                let mut seen = HashSet::<Box<str>>::default();
                self.each_match(selector, |_, node| match node.text() {
                    text if seen.contains(&*text) => Ok(()),
                    text => {
                        seen.insert((*text).into());
                        each(Item::of_untyped(text.into()))
                    }
                })
            }
            Some(summary) => {
                self.number_of_matches(selector, summary)?.into_iter().try_for_each(each)
            }
        }
    }

    /// Reads all of the input, and counts the items that [`evaluate`](Self::evaluate) would give,
    /// with no more building than the predicates need.
    ///
    /// ```
    /// assert_eq!(xpick::Reader::open("testdata/catalog.xml")?.count("//book[@lang = 'en']")?, 2);
    /// # Ok::<(), xpick::Error>(())
    /// ```
    pub fn count<'q>(&mut self, query: impl Into<Query<'q>>) -> Result<u64> {
        let query = query.into();
        let selector = Selector::new(query.clone().bind()?, true)?;
        if Shape::of(selector.bound.plan()).summary.is_none() {
            return self.count_matches(selector);
        }
        let mut count = 0;
        self.evaluate(query, |_| {
            count += 1;
            Ok(())
        })?;
        Ok(count)
    }

    fn count_matches(&mut self, selector: Selector) -> Result<u64> {
        let mut matcher = Matcher::default();
        let mut built = 0;
        matcher.add(selector, Need::Count);
        self.each_hit(&mut matcher, |_, _, _| {
            built += 1;
            Ok(())
        })?;
        Ok(matcher.count + built)
    }

    /// No predicate runs after the first match, as on a tree. The rest is still read, since a tree
    /// would not have loaded if that were faulty.
    fn has_match(&mut self, selector: Selector) -> Result<bool> {
        let mut matcher = Matcher::until_first();
        matcher.add(selector, Need::Count);
        self.check_unread()?;
        let has_match = matcher.next_record(self)?;
        while has_match && self.advance()? != Token::Eof {}
        Ok(has_match)
    }

    /// The same operations in the same order as on a tree, so that the result is the same to the bit.
    fn number_of_matches(
        &mut self,
        selector: Selector,
        summary: Summary,
    ) -> Result<Option<Item<'static>>> {
        let xpath = selector.bound.xpath.clone();
        let adds = matches!(summary, Summary::Sum | Summary::Average);
        let mut result = None::<f64>;
        let mut count = 0_u64;
        self.each_match(selector, |bound, node| {
            let number = bound.number_of(node, adds)?;
            count += 1;
            result = Some(match (result, summary) {
                (Some(total), _) if adds => total + number,
                (Some(best), Summary::Least) if best <= number || best.is_nan() => best,
                (Some(best), Summary::Greatest) if best >= number || best.is_nan() => best,
                _ => number,
            });
            Ok(())
        })?;
        Ok(match (result, summary) {
            (None, Summary::Sum) if xpath.0.settings.xpath1 => Some(xpath.double(0.0)),
            (None, Summary::Sum) => Some(Item::of_count(0)),
            (Some(total), Summary::Average) => Some(xpath.double(total / count as f64)),
            (number, _) => number.map(|number| xpath.double(number)),
        })
    }

    fn each_match(
        &mut self,
        selector: Selector,
        mut each: impl FnMut(&Bound<'_>, Node<'_>) -> Result<()>,
    ) -> Result<()> {
        let mut matcher = Matcher::default();
        matcher.add(selector, Need::Content);
        self.each_hit(&mut matcher, |matcher, _, node| each(&matcher.selector(0).bound, node))
    }

    /// Gives `each` every match, with the number of its selector.
    pub(super) fn each_hit(
        &mut self,
        matcher: &mut Matcher,
        mut each: impl FnMut(&Matcher, usize, Node<'_>) -> Result<()>,
    ) -> Result<()> {
        self.check_unread()?;
        while matcher.next_record(self)? {
            let doc = &self.tree().0.doc;
            matcher
                .hits
                .iter()
                .try_for_each(|&(selector, id)| each(matcher, selector, doc.view(id)))?;
        }
        Ok(())
    }
}
