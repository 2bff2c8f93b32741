//! xee's lexer refuses most keywords as a part of a qualified name, as in `h:div` or `ns:return`.
//! Each such part is swapped for a stand-in of the same length, so that places stay right.

use std::borrow::Cow;

use xee_xpath_lexer::{Token, lexer};

use crate::name::{is_name_char, is_name_start};

#[derive(Default)]
pub(super) struct StandIns {
    /// Each keyword with its stand-in.
    pairs: Vec<(String, String)>,
}

impl StandIns {
    /// `query` as xee can read it.
    pub(super) fn apply<'q>(&mut self, query: &'q str) -> Cow<'q, str> {
        let mut result = Cow::Borrowed(query);
        for (at, word) in qualified_name_parts(query) {
            let is_keyword = !matches!(lexer(word).next(), Some((Token::NCName(_), _)));
            // These two work as prefixes, and must keep their meaning in the names of functions.
            let is_standard_prefix =
                ["map", "array"].contains(&word) && query[at + word.len()..].starts_with(':');
            if is_keyword && !is_standard_prefix {
                result.to_mut().replace_range(at..at + word.len(), self.stand_in(word, query));
            }
        }
        result
    }

    fn stand_in(&mut self, keyword: &str, query: &str) -> &str {
        let index =
            self.pairs.iter().position(|(known, _)| known == keyword).unwrap_or_else(|| {
                // Every keyword has two bytes or more, and so have these letters.
                let letters = ('\u{400}'..='\u{7FF}').rev().map(|letter| {
                    format!("{letter}{}", "_".repeat(keyword.len().saturating_sub(2)))
                });
                let is_free = |name: &String| {
                    !query.contains(name) && self.pairs.iter().all(|(_, taken)| taken != name)
                };
                let stand_in =
                    letters.into_iter().find(is_free).filter(|name| name.len() == keyword.len());
                self.pairs.push((keyword.into(), stand_in.unwrap_or_else(|| keyword.into())));
                self.pairs.len() - 1
            });
        &self.pairs[index].1
    }

    /// For a stand-in that the query had when it came.
    #[cfg(feature = "validate")]
    pub(super) fn add(&mut self, original: String, stand_in: String) {
        self.pairs.push((original, stand_in));
    }

    /// The prefix, local name or string that the query really has, where xee has read `part`.
    pub(super) fn original<'p>(&'p self, part: &'p str) -> &'p str {
        self.pairs
            .iter()
            .find(|(_, stand_in)| stand_in == part)
            .map_or(part, |(keyword, _)| keyword)
    }
}

/// The prefixes and local names of `p:a`, `p:*`, `*:a` and `Q{uri}a`, outside strings and comments.
fn qualified_name_parts(query: &str) -> Vec<(usize, &str)> {
    let mut parts = Vec::new();
    let mut at = 0;
    let mut comments = 0;
    // Where the next name would be the local part of a qualified one.
    let mut local_start = None;
    while let Some(first) = query[at..].chars().next() {
        let rest = &query[at..];
        let length = match first {
            '(' if rest.starts_with("(:") => {
                comments += 1;
                2
            }
            ':' if comments > 0 && rest.starts_with(":)") => {
                comments -= 1;
                2
            }
            _ if comments > 0 => first.len_utf8(),
            '"' | '\'' => rest[1..].find(first).map_or(rest.len(), |end| end + 2),
            'Q' if rest.starts_with("Q{") => {
                *local_start.insert(at + rest.find('}').map_or(rest.len(), |end| end + 1)) - at
            }
            '*' if rest.starts_with("*:") => *local_start.insert(at + 2) - at,
            _ if is_name_start(first) => {
                let word = &rest[..rest.find(|c| !is_name_char(c)).unwrap_or(rest.len())];
                let is_local = local_start == Some(at);
                let after_colon = rest[word.len()..].strip_prefix(':');
                let is_prefix = !is_local
                    && after_colon
                        .is_some_and(|next| next.starts_with(|c| c == '*' || is_name_start(c)));
                local_start = is_prefix.then_some(at + word.len() + 1);
                parts.extend((is_local || is_prefix).then_some((at, word)));
                word.len()
            }
            _ => first.len_utf8(),
        };
        at += length;
    }
    parts
}
