//! Counting lines and columns.

use super::Charset;
use crate::error::Position;

/// A position that moves forward over text, which may come in pieces.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Cursor {
    pub(crate) position: Position,
    after_cr: bool,
}

impl Cursor {
    /// The first character of an input, which stands after `bom` bytes of byte-order mark.
    pub(crate) fn start(bom: usize) -> Self {
        let position = Position { line: 1, column: 1, byte: bom as u64 };
        Self { position, after_cr: false }
    }

    pub(crate) fn after(mut self, text: &str, charset: Charset) -> Self {
        let bytes = text.as_bytes();
        let Some(&last) = bytes.last() else { return self };
        let position = &mut self.position;
        position.byte += charset.width(text) as u64;
        match memchr::memrchr2(b'\n', b'\r', bytes) {
            None => position.column += text.chars().count() as u64,
            Some(line_end) => {
                let feeds = memchr::memchr_iter(b'\n', bytes).count();
                let lone_returns = memchr::memchr_iter(b'\r', bytes)
                    .filter(|&at| bytes.get(at + 1) != Some(&b'\n'))
                    .count();
                let counted = usize::from(self.after_cr && bytes[0] == b'\n');
                position.line += (feeds + lone_returns - counted) as u64;
                position.column = text[line_end + 1..].chars().count() as u64 + 1;
            }
        }
        self.after_cr = last == b'\r';
        self
    }
}
