//! The text of a string value. One that is stored, as in a variable, is shared by all its readers.

use std::borrow::Cow;
use std::cell::{Cell, OnceCell};
use std::cmp::Ordering;
use std::hash::{Hash, Hasher};
use std::ops::Deref;
use std::rc::Rc;

#[derive(Clone, Debug)]
pub(crate) enum Text<'a> {
    Borrowed(&'a str),
    Owned(String),
    Shared(Rc<SharedText>),
}

#[derive(Debug)]
pub(crate) struct SharedText {
    text: String,
    char_count: OnceCell<usize>,
    /// The character that was last looked for, with its offset. The next is usually near.
    cursor: Cell<(usize, usize)>,
}

/// The offset of the character that has this index, or else the length of `text`.
pub(in crate::xpath) fn offset_of_char(text: &str, index: usize) -> usize {
    text.char_indices().nth(index).map_or(text.len(), |(offset, _)| offset)
}

impl SharedText {
    pub(in crate::xpath) fn char_count(&self) -> usize {
        *self.char_count.get_or_init(|| self.text.chars().count())
    }

    /// As [`offset_of_char`].
    pub(in crate::xpath) fn offset_of_char(&self, index: usize) -> usize {
        if index >= self.char_count() || self.char_count() == self.text.len() {
            return if index < self.char_count() { index } else { self.text.len() };
        }
        let (known, at) = self.cursor.get();
        let offset = match index.checked_sub(known) {
            Some(ahead) => at + offset_of_char(&self.text[at..], ahead),
            None => self.text[..at]
                .char_indices()
                .nth_back(known - index - 1)
                .map_or(0, |found| found.0),
        };
        self.cursor.set((index, offset));
        offset
    }
}

impl Text<'_> {
    pub(in crate::xpath) fn shared(self) -> Self {
        let Self::Owned(text) = self else { return self };
        Self::Shared(Rc::new(SharedText {
            text,
            char_count: OnceCell::new(),
            cursor: Cell::default(),
        }))
    }

    /// It copies nothing if nothing else holds the text.
    pub(in crate::xpath) fn into_owned(self) -> String {
        match self {
            Self::Borrowed(text) => text.into(),
            Self::Owned(text) => text,
            Self::Shared(shared) => {
                Rc::try_unwrap(shared).map_or_else(|held| held.text.clone(), |own| own.text)
            }
        }
    }
}

impl Deref for Text<'_> {
    type Target = str;

    #[inline]
    fn deref(&self) -> &str {
        match self {
            Self::Borrowed(text) => text,
            Self::Owned(text) => text,
            Self::Shared(shared) => &shared.text,
        }
    }
}

impl<'a> From<&'a str> for Text<'a> {
    fn from(text: &'a str) -> Self {
        Self::Borrowed(text)
    }
}

impl<'a> From<&'a String> for Text<'a> {
    fn from(text: &'a String) -> Self {
        Self::Borrowed(text)
    }
}

impl From<String> for Text<'_> {
    fn from(text: String) -> Self {
        Self::Owned(text)
    }
}

impl<'a> From<Cow<'a, str>> for Text<'a> {
    #[inline]
    fn from(text: Cow<'a, str>) -> Self {
        match text {
            Cow::Borrowed(text) => Self::Borrowed(text),
            Cow::Owned(text) => Self::Owned(text),
        }
    }
}

impl PartialEq for Text<'_> {
    fn eq(&self, other: &Self) -> bool {
        **self == **other
    }
}

impl Eq for Text<'_> {}

impl PartialOrd for Text<'_> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Ord for Text<'_> {
    fn cmp(&self, other: &Self) -> Ordering {
        (**self).cmp(&**other)
    }
}

impl Hash for Text<'_> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (**self).hash(state);
    }
}
