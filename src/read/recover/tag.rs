//! Repairs of start and end tags.

use std::borrow::Cow;

use foldhash::HashSet;

use super::Repair;
use crate::name::{
    UNDECLARED_URI_STEM, binding_fault, declared_prefix, is_name, is_space, split_name,
};
use crate::read::parser::Parser;
use crate::read::reference::reference;
use crate::read::scan::{find, local_name_end, skip_space, token_end};
use crate::read::scope::BindingId;
use crate::read::slip::Step;
use crate::read::text::AttributePlace;

/// How far past a `<` in a value its closing quote is looked for.
const REACH: usize = 256;

struct Attribute {
    lead: String,
    name: String,
    quote: char,
    value: Option<String>,
}

/// What can be made out of a broken start tag.
struct Reading {
    name: String,
    attributes: Vec<Attribute>,
    /// The space before the `>`, and the `>` or `/>` if there is one.
    close: String,
    has_junk: bool,
    end: usize,
}

fn lawful_name(written: &str) -> Cow<'_, str> {
    if is_name(written) { written.into() } else { written.replace(':', "_").into() }
}

impl Parser {
    pub(super) fn repair_end_tag(&mut self) -> Step<Repair> {
        let name_end = token_end(&self.text, self.start + 2);
        let stop = self.found_or_end(Some(find(self.text.as_bytes(), name_end, [b'<', b'>'])))?;
        let is_closed = self.text[stop..].starts_with('>');
        let name = lawful_name(&self.text[self.start + 2..name_end]);
        let end = if is_closed { stop + 1 } else { name_end };
        let innermost = self.depth().saturating_sub(1);
        Ok(match (0..self.depth()).rfind(|&index| self.open_name(index) == name) {
            Some(index) if index == innermost => {
                Repair::new(self.start..end, self.end_tags(index), "the tag is written afresh")
            }
            Some(index) => Repair::new(
                self.start..self.start,
                self.end_tags(index + 1),
                "the missing end tags are added",
            ),
            None if name.is_empty() => self.bare_bracket(),
            None => self.dropping(end),
        })
    }

    pub(super) fn repair_start_tag(&mut self) -> Step<Repair> {
        if local_name_end(&self.text, self.start + 1) == self.start + 1 {
            self.recovery.has_lost_markup |= self.text[self.start + 1..].starts_with(['&', ':']);
            return Ok(self.bare_bracket());
        }
        if self.is_after_root() {
            self.input.abandon();
            return Ok(Repair::new(self.start..self.text.len(), "", "all from here on is dropped"));
        }
        let reading = self.make_out_tag()?;
        self.recovery.has_lost_markup = true;
        let has_values = reading.attributes.iter().any(|attribute| attribute.value.is_some());
        // As in `a<b, c>d` and `<ada@example.org>`.
        let is_prose = (reading.has_junk || !reading.close.ends_with('>'))
            && !has_values
            && !self.is_outside_root();
        let range = self.start..reading.end;
        let tag = self.lawful_tag(reading);
        Ok(match is_prose || tag == self.text[range.clone()] {
            true => self.bare_bracket(),
            false => Repair::new(range, tag, "the tag is written afresh"),
        })
    }

    fn make_out_tag(&self) -> Step<Reading> {
        let text = &*self.text;
        let bytes = self.text.as_bytes();
        let mut at = token_end(text, self.start + 1);
        let name = lawful_name(&text[self.start + 1..at]).replace("xmlns:", "xmlns_");
        let mut attributes = Vec::new();
        let mut has_junk = false;
        loop {
            let start = self.found_or_end(Some(skip_space(bytes, at)))?;
            let end = match bytes[start..] {
                [] | [b'<', ..] => Some(at),
                [b'>', ..] => Some(start + 1),
                [b'/', b'>', ..] => Some(start + 2),
                _ => None,
            };
            if let Some(end) = end {
                return Ok(Reading {
                    name,
                    attributes,
                    close: text[at..end].into(),
                    has_junk,
                    end,
                });
            }
            if local_name_end(text, start) == start {
                (has_junk, at) = (true, text.ceil_char_boundary(start + 1));
                continue;
            }
            let lead = if start > at { &text[at..start] } else { " " };
            at = token_end(text, start);
            let mut attribute = Attribute {
                lead: lead.into(),
                name: lawful_name(&text[start..at]).into(),
                quote: '"',
                value: None,
            };
            let equals = skip_space(bytes, at);
            if bytes.get(equals) == Some(&b'=') {
                at = self.make_out_value(skip_space(bytes, equals + 1), &mut attribute)?;
            }
            attributes.push(attribute);
        }
    }

    /// Reads the value that starts at `start`, and returns its end.
    fn make_out_value(&self, start: usize, attribute: &mut Attribute) -> Step<usize> {
        let text = &*self.text;
        let bytes = self.text.as_bytes();
        let before_close = |end: usize| {
            end - usize::from(
                end > start && text[..end].ends_with('/') && text[end..].starts_with('>'),
            )
        };
        let Some(&quote @ (b'"' | b'\'')) = bytes.get(start) else {
            let end = before_close(find(bytes, start, [b' ', b'\t', b'\n', b'\r', b'<', b'>']));
            attribute.value = Some(text[start..end].into());
            return Ok(end);
        };
        attribute.quote = quote.into();
        let stop = self.found_or_end(Some(find(bytes, start + 1, [quote, b'<'])))?;
        let close = match bytes.get(stop) {
            Some(b'<') => {
                let near = &bytes[..self.found_or_end(Some(stop + REACH))?];
                let ends_value = |&close: &usize| {
                    near.get(close + 1)
                        .is_some_and(|&next| is_space(next.into()) || matches!(next, b'>' | b'/'))
                };
                Some(find(near, stop, [quote])).filter(ends_value)
            }
            found => found.map(|_| stop),
        };
        let end = close.unwrap_or_else(|| before_close(find(&bytes[..stop], start, [b'>'])));
        attribute.value = Some(text[start + 1..end].into());
        Ok(end + usize::from(close.is_some()))
    }

    fn lawful_tag(&mut self, Reading { name, mut attributes, close, .. }: Reading) -> String {
        let mut values = Vec::new();
        for attribute in &mut attributes {
            let (spelling, value) =
                self.lawful_value(attribute.value.as_deref().unwrap_or(""), attribute.quote);
            attribute.value = Some(spelling);
            values.push(value);
        }
        let mut declared = foldhash::HashMap::default();
        for (attribute, uri) in attributes.iter().zip(&values) {
            if let Some(prefix) = declared_prefix(&attribute.name)
                .filter(|prefix| binding_fault(prefix, uri).is_none())
            {
                declared.entry(prefix).or_insert(&**uri);
            }
        }
        let mut tag = format!("<{name}");
        let mut added = String::new();
        let mut seen = HashSet::default();
        let mut invented = HashSet::default();
        let mut uri_of = |prefix: &str| match (declared.get(prefix), self.scope.lookup(prefix)) {
            _ if prefix.is_empty() => String::new(),
            (Some(&uri), _) => uri.into(),
            (_, BindingId::UNDECLARED) => {
                let uri = format!("{UNDECLARED_URI_STEM}{prefix}");
                if invented.insert(uri.clone()) {
                    added += &format!(" xmlns:{prefix}=\"{uri}\"");
                }
                uri
            }
            (_, binding) => self.uri(binding).into(),
        };
        uri_of(split_name(&name).0);
        for (Attribute { lead, name, quote, value }, meaning) in attributes.iter().zip(&values) {
            let identity = match declared_prefix(name) {
                Some(prefix) if binding_fault(prefix, meaning).is_some() => continue,
                Some(_) => (String::new(), &**name),
                None => (uri_of(split_name(name).0), split_name(name).1),
            };
            if seen.insert(identity) {
                tag += &format!("{lead}{name}={quote}{}{quote}", value.as_deref().unwrap_or(""));
            }
        }
        tag + &added + if close.ends_with('>') { &close } else { ">" }
    }

    /// A spelling of the value that can stand between the quotes, and what that means.
    fn lawful_value(&mut self, mut written: &str, quote: char) -> (String, String) {
        let mut spelling = String::new();
        while let Some(stop) = written.find(['&', '<', quote]) {
            spelling.push_str(&written[..stop]);
            written = &written[stop..];
            let (length, text) = match written.as_bytes()[0] {
                b'&' => match reference(written, 0) {
                    Ok((_, end)) if self.meaning_of(&written[..end]).is_some() => {
                        (end, written[..end].into())
                    }
                    _ => self.respelled_reference(written),
                },
                b'<' => (1, "&lt;".into()),
                _ => (1, "&quot;".into()),
            };
            spelling.push_str(&text);
            written = &written[length..];
        }
        spelling.push_str(written);
        let meaning = self.meaning_of(&spelling).unwrap_or_default();
        (spelling, meaning)
    }

    fn meaning_of(&mut self, literal: &str) -> Option<String> {
        let mut value = String::new();
        let place = AttributePlace { at: self.start, is_exact: false, has_raw_line_ends: true };
        let expanded =
            self.expand_attribute_value(self.dtd.clone().as_deref(), literal, place, &mut value);
        self.expanding.clear();
        expanded.ok().map(|()| value)
    }
}
