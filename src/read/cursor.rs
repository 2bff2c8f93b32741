//! Counting lines and columns.

use wide::u8x16;

use super::charset::Charset;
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

    #[inline]
    pub(crate) fn after(mut self, text: &str, charset: Charset) -> Self {
        let bytes = text.as_bytes();
        let Some(&last) = bytes.last() else { return self };
        let position = &mut self.position;
        position.byte += charset.width(text) as u64;
        match count_line_end_bytes(bytes) {
            (0, 0) => position.column += count_characters(bytes),
            (feeds, returns) => {
                let pairs = if returns == 0 { 0 } else { count_pairs(bytes) };
                let counted = usize::from(self.after_cr && bytes[0] == b'\n');
                position.line += (feeds + returns - pairs - counted) as u64;
                let line =
                    bytes.iter().rposition(|b| matches!(b, b'\n' | b'\r')).map_or(0, |at| at + 1);
                position.column = count_characters(&bytes[line..]) + 1;
            }
        }
        self.after_cr = last == b'\r';
        self
    }
}

#[inline]
fn count_characters(utf8: &[u8]) -> u64 {
    if utf8.is_ascii() {
        utf8.len() as u64
    } else {
        utf8.iter().filter(|&&b| b & 0xC0 != 0x80).count() as u64
    }
}

/// How many LFs and how many CRs. A stream asks for each record, so one short pass must do.
#[inline]
fn count_line_end_bytes(bytes: &[u8]) -> (usize, usize) {
    let count = |blocks: &[[u8; 16]]| {
        let [mut feeds, mut returns] = [u8x16::splat(0); 2];
        for block in blocks.iter().copied().map(u8x16::from_array) {
            feeds -= block.simd_eq(u8x16::splat(b'\n'));
            returns -= block.simd_eq(u8x16::splat(b'\r'));
        }
        let sum =
            |lanes: u8x16| usize::from(lanes.to_array().into_iter().fold(0, u8::wrapping_add));
        (sum(feeds), sum(returns))
    };
    let ((blocks, rest), mut padded) = (bytes.as_chunks(), [0; 16]);
    padded[..rest.len()].copy_from_slice(rest);
    // A lane counts up to 15, so that the sum of all 16 fits one byte.
    blocks
        .chunks(15)
        .map(count)
        .fold(count(&[padded]), |all, more| (all.0 + more.0, all.1 + more.1))
}

fn count_pairs(bytes: &[u8]) -> usize {
    memchr::memchr_iter(b'\r', bytes).filter(|&at| bytes.get(at + 1) == Some(&b'\n')).count()
}
