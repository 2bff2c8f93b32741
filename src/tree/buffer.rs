//! A text that can grow and shrink at both ends, as one that edits merge with its neighbours does.

use crate::name::is_space;

#[derive(Clone, Copy, Debug)]
pub(crate) enum End {
    Front,
    Back,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Buffer {
    /// Spaces up to `start`, as room for what is put in front.
    padded: String,
    start: usize,
    /// How many bytes are not white space.
    ink: usize,
}

fn ink_of(text: &str) -> usize {
    text.bytes().filter(|&byte| !is_space(byte.into())).count()
}

impl From<String> for Buffer {
    fn from(text: String) -> Self {
        Self { ink: ink_of(&text), start: 0, padded: text }
    }
}

impl Buffer {
    #[inline]
    pub(super) fn as_str(&self) -> &str {
        &self.padded[self.start..]
    }

    pub(super) fn is_blank(&self) -> bool {
        self.ink == 0
    }

    /// Puts `added` in the place of `count` bytes at one end, and returns those.
    pub(super) fn splice(&mut self, end: End, count: usize, added: &str) -> String {
        let removed = match end {
            End::Front => self.splice_front(count, added),
            End::Back => {
                let removed = self.padded.split_off(self.padded.len() - count);
                self.padded.push_str(added);
                removed
            }
        };
        self.ink = self.ink + ink_of(added) - ink_of(&removed);
        removed
    }

    fn splice_front(&mut self, count: usize, added: &str) -> String {
        let removed = self.as_str()[..count].to_owned();
        // A replacement of the same length moves nothing behind it.
        self.padded.replace_range(self.start..self.start + count, &" ".repeat(count));
        self.start += count;
        if self.start < added.len() {
            let room = self.as_str().len() + added.len();
            self.padded.insert_str(0, &" ".repeat(room));
            self.start += room;
        }
        self.padded.replace_range(self.start - added.len()..self.start, added);
        self.start -= added.len();
        removed
    }
}
