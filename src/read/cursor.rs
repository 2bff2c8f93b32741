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
        match count_line_end_bytes(bytes) {
            (0, 0) => position.column += text.chars().count() as u64,
            (feeds, returns) => {
                let pairs = if returns == 0 { 0 } else { count_pairs(bytes) };
                let counted = usize::from(self.after_cr && bytes[0] == b'\n');
                position.line += (feeds + returns - pairs - counted) as u64;
                let line = bytes.iter().rev().take_while(|b| !matches!(b, b'\n' | b'\r'));
                position.column = line.filter(|&&b| b & 0xC0 != 0x80).count() as u64 + 1;
            }
        }
        self.after_cr = last == b'\r';
        self
    }
}

/// How many LFs and how many CRs. A stream asks for each record, so one short pass must do.
fn count_line_end_bytes(bytes: &[u8]) -> (usize, usize) {
    // Counters of one byte let the compiler take 16 bytes at a time.
    bytes.chunks(224).fold((0, 0), |(feeds, returns), chunk| {
        let more = chunk.iter().fold((0_u8, 0_u8), |(feeds, returns), &b| {
            (feeds + u8::from(b == b'\n'), returns + u8::from(b == b'\r'))
        });
        (feeds + usize::from(more.0), returns + usize::from(more.1))
    })
}

fn count_pairs(bytes: &[u8]) -> usize {
    memchr::memchr_iter(b'\r', bytes).filter(|&at| bytes.get(at + 1) == Some(&b'\n')).count()
}
