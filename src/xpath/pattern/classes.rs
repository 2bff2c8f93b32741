//! The classes of characters that have names, such as `\w`, `\p{Lu}` and `\p{IsGreek}`.

use std::cell::RefCell;
use std::sync::Arc;

use foldhash::HashMap;
use regex_syntax::hir::{Class, ClassUnicode, ClassUnicodeRange, HirKind};

use crate::name::{is_name_char, is_name_start};

const CATEGORIES: &str = "L Lu Ll Lt Lm Lo M Mn Mc Me N Nd Nl No P Pc Pd Ps Pe Pi Pf Po Z Zs Zl Zp \
                          S Sm Sc Sk So C Cc Cf Co Cn";

thread_local! {
    /// Most have hundreds of ranges, and take longer to make than all the rest of a pattern.
    static KNOWN: RefCell<HashMap<(String, bool), Arc<ClassUnicode>>> = RefCell::default();
}

pub(super) fn class_of(ranges: impl IntoIterator<Item = (char, char)>) -> ClassUnicode {
    ClassUnicode::new(ranges.into_iter().map(|(first, last)| ClassUnicodeRange::new(first, last)))
}

/// The part of `class` that is in ASCII.
pub(super) fn ascii_part(class: &ClassUnicode) -> impl Iterator<Item = (char, char)> {
    let ranges = class.iter().take_while(|range| range.start().is_ascii());
    ranges.map(|range| (range.start(), range.end().min('\x7F')))
}

/// `name` is an escape in lower case, as `\d` is, or what stands between the braces of a `\p{}`.
pub(super) fn named(name: &str, is_negated: bool) -> Option<Arc<ClassUnicode>> {
    let key = (name.to_owned(), is_negated);
    if let Some(known) = KNOWN.with_borrow(|known| known.get(&key).cloned()) {
        return Some(known);
    }
    let mut class = match name {
        r"\s" => category(r"[ \t\n\r]")?,
        r"\d" => category(r"\p{Nd}")?,
        r"\w" => category(r"[^\p{P}\p{Z}\p{C}]")?,
        r"\i" => class_where(|c| is_name_start(c) || c == ':'),
        r"\c" => class_where(|c| is_name_char(c) || c == ':'),
        _ if CATEGORIES.split(' ').any(|known| known == name) => {
            category(&format!(r"\p{{{name}}}"))?
        }
        _ => block(name.strip_prefix("Is")?)?,
    };
    if is_negated {
        class.negate();
    }
    let class = Arc::new(class);
    KNOWN.with_borrow_mut(|known| known.insert(key, class.clone()));
    Some(class)
}

/// For the classes of names, in which all characters beyond the first plane but the last are alike.
fn class_where(holds: impl Fn(char) -> bool) -> ClassUnicode {
    let mut ranges: Vec<(char, char)> = Vec::new();
    for c in ('\0'..='\u{FFFF}').filter(|&c| holds(c)) {
        match ranges.last_mut() {
            Some((_, last)) if u32::from(*last) + 1 == u32::from(c) => *last = c,
            _ => ranges.push((c, c)),
        }
    }
    class_of(ranges.into_iter().chain([('\u{10000}', '\u{EFFFF}')]))
}

/// A class in the syntax of the regex crate, which has Unicode's categories.
fn category(syntax: &str) -> Option<ClassUnicode> {
    match regex_syntax::parse(syntax).ok()?.into_kind() {
        HirKind::Class(Class::Unicode(class)) => Some(class),
        HirKind::Literal(only) => {
            Some(class_of(str::from_utf8(&only.0).ok()?.chars().map(|c| (c, c))))
        }
        _ => Some(ClassUnicode::empty()),
    }
}

/// The Unicode block that has this name once its spaces are left out.
fn block(name: &str) -> Option<ClassUnicode> {
    // XML Schema keeps the names that some blocks had in Unicode 3.1.
    let name = match name {
        "Greek" => "GreekandCoptic",
        "CombiningMarksforSymbols" => "CombiningDiacriticalMarksforSymbols",
        "PrivateUse" => return category(r"\p{Co}"),
        "HighSurrogates" | "HighPrivateUseSurrogates" | "LowSurrogates" => {
            return Some(ClassUnicode::empty());
        }
        other => other,
    };
    // Each block starts at a multiple of 16.
    let mut blocks = ('\0'..=char::MAX).step_by(16).filter_map(unicode_blocks::find_unicode_block);
    let found = blocks.find(|block| block.name().chars().filter(|&c| c != ' ').eq(name.chars()))?;
    Some(class_of([(char::from_u32(found.start())?, char::from_u32(found.end())?)]))
}
