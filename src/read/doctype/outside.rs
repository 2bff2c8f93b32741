//! What only external parts of a DTD may have: conditional sections, and references to parameter
//! entities inside declarations.

use super::subset::Subset;
use crate::read::parser::Parser;
use crate::read::scan::{find, local_name_end};
use crate::read::slip::Step;

/// How deep references inside one declaration may nest.
const MAX_NESTING: usize = 64;

/// The length of the declaration that opens `text`, judged by its quotes alone.
pub(super) fn declaration_length(text: &str) -> usize {
    let bytes = text.as_bytes();
    let mut at = 0;
    loop {
        at = find(bytes, at, [b'"', b'\'', b'>']);
        match bytes.get(at) {
            None => return text.len(),
            Some(b'>') => return at + 1,
            Some(&quote) => at = text.len().min(find(bytes, at + 1, [quote]) + 1),
        }
    }
}

/// The length of an ignored section's content and its `]]>`.
pub(super) fn ignored_length(text: &str) -> Option<usize> {
    let mut open = 1_usize;
    let mut at = 0;
    while open > 0 {
        at = find(text.as_bytes(), at, [b'<', b']']);
        (open, at) = match text.as_bytes()[at..] {
            [] => return None,
            [b'<', b'!', b'[', ..] => (open + 1, at + 3),
            [b']', b']', b'>', ..] => (open - 1, at + 3),
            _ => (open, at + 1),
        };
    }
    Some(at)
}

/// Whether each bracket outside quotes has its partner.
fn is_balanced(text: &str) -> bool {
    let mut open = 0_usize;
    let mut quote = None;
    for byte in text.bytes() {
        match (quote, byte) {
            (Some(closing), _) => quote = quote.filter(|_| byte != closing),
            (_, b'"' | b'\'') => quote = Some(byte),
            (_, b'(') => open += 1,
            (_, b')') if open == 0 => return false,
            (_, b')') => open -= 1,
            _ => {}
        }
    }
    open == 0
}

/// A declaration with its references replaced.
#[derive(Default)]
pub(super) struct Expanded {
    pub(super) text: String,
    quote: Option<u8>,
    /// The word before the open quote shows whether references count inside it.
    is_in_value: bool,
}

impl Expanded {
    /// Whether a literal that opens now is the value of an entity: `<!ENTITY`, maybe `%`, a name.
    fn awaits_value(&self) -> bool {
        let mut words = self.text.split_ascii_whitespace().filter(|word| *word != "%");
        words.next() == Some("<!ENTITY") && words.take(2).count() == 1
    }
}

impl Parser {
    /// Appends `text` with its parameter entities replaced. Returns false if one is unread.
    pub(super) fn expand_parameters(
        &mut self,
        subset: &mut Subset,
        mut text: &str,
        out: &mut Expanded,
        (at, level): (usize, usize),
    ) -> Step<bool> {
        if level > MAX_NESTING {
            return Err(self.syntax(at, "in the DTD: a parameter entity refers to itself"));
        }
        let is_inside_value = out.quote.is_some();
        loop {
            let stop = find(text.as_bytes(), 0, [b'%', b'"', b'\'']);
            out.text.push_str(&text[..stop]);
            let Some(&byte) = text.as_bytes().get(stop) else { return Ok(true) };
            text = &text[stop + 1..];
            let name = &text[..local_name_end(text, 0)];
            let is_reference = !name.is_empty() && text[name.len()..].starts_with(';');
            match byte {
                b'%' if is_reference && (out.quote.is_none() || out.is_in_value) => {
                    let Some(source) = self.parameter_source(subset, name, at)? else {
                        return Ok(false);
                    };
                    if out.quote.is_none() && !is_balanced(&source.text) {
                        let message =
                            format!("the entity %{name}; opens or closes a group, and not both");
                        subset
                            .dtd
                            .declarations
                            .faults
                            .push(("vc-proper-group-pe-nesting", message));
                    }
                    let padding = if out.quote.is_some() { "" } else { " " };
                    out.text.push_str(padding);
                    if !self.expand_parameters(subset, &source.text, out, (at, level + 1))? {
                        return Ok(false);
                    }
                    out.text.push_str(padding);
                    text = &text[name.len() + 1..];
                    continue;
                }
                b'%' => {}
                _ if is_inside_value => {
                    out.text.push_str(&format!("&#{byte};"));
                    continue;
                }
                _ if out.quote.is_none() => {
                    (out.quote, out.is_in_value) = (Some(byte), out.awaits_value())
                }
                _ => out.quote = out.quote.filter(|&quote| quote != byte),
            }
            out.text.push(byte.into());
        }
    }
}
