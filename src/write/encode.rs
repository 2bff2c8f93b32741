//! Text to bytes in a document's own encoding.

use std::io::{self, Write};

use foldhash::HashMap;

use crate::read::{Charset, OddSpelling};

pub(crate) struct Encoder {
    charset: Charset,
    legacy: Option<encoding_rs::Encoder>,
    /// How the input spells characters that it spells oddly, for text that was cut from it.
    habits: HashMap<char, Box<[u8]>>,
    buffer: Vec<u8>,
}

impl Encoder {
    pub(crate) fn new(charset: Charset) -> Self {
        let legacy = match charset {
            Charset::Legacy { encoding, .. } => Some(encoding.new_encoder()),
            _ => None,
        };
        Self { charset, legacy, habits: HashMap::default(), buffer: Vec::new() }
    }

    pub(crate) fn learn(&mut self, odd_spellings: &[OddSpelling]) {
        for odd in odd_spellings {
            if let Ok(c) = odd.text.parse() {
                self.habits.entry(c).or_insert_with(|| odd.bytes.clone());
            }
        }
    }

    /// Writes `text`, which stands at `offset` in the decoded input, as the input has it.
    pub(crate) fn copy(
        &mut self,
        text: &str,
        offset: u64,
        odd_spellings: &[OddSpelling],
        out: &mut dyn Write,
    ) -> io::Result<()> {
        let later = &odd_spellings[odd_spellings.partition_point(|odd| odd.offset < offset)..];
        let mut copied = 0;
        for odd in later
            .iter()
            .take_while(|odd| odd.offset + odd.text.len() as u64 <= offset + text.len() as u64)
        {
            let at = (odd.offset - offset) as usize;
            self.encode(&text[copied..at], out)?;
            out.write_all(&odd.bytes)?;
            copied = at + odd.text.len();
        }
        self.encode(&text[copied..], out)
    }

    /// Writes text that has no place in the input.
    pub(crate) fn write(&mut self, text: &str, out: &mut dyn Write) -> io::Result<()> {
        let mut copied = 0;
        if !self.habits.is_empty() {
            for (at, c) in text.char_indices() {
                if let Some(bytes) = self.habits.get(&c).cloned() {
                    self.encode(&text[copied..at], out)?;
                    out.write_all(&bytes)?;
                    copied = at + c.len_utf8();
                }
            }
        }
        self.encode(&text[copied..], out)
    }

    /// A character that the encoding lacks becomes a reference. Edits leave such a character only
    /// where a reference may stand.
    fn encode(&mut self, mut text: &str, out: &mut dyn Write) -> io::Result<()> {
        if self.charset == Charset::Utf8 {
            return out.write_all(text.as_bytes());
        }
        while !text.is_empty() {
            let piece;
            (piece, text) = text.split_at(text.floor_char_boundary(1 << 14));
            self.buffer.clear();
            self.fill_buffer(piece);
            out.write_all(&self.buffer)?;
        }
        Ok(())
    }

    fn fill_buffer(&mut self, mut text: &str) {
        match (self.charset, &mut self.legacy) {
            (_, Some(encoder)) => {
                while !text.is_empty() {
                    self.buffer.reserve(text.len() + 32);
                    text =
                        &text[encoder.encode_from_utf8_to_vec(text, &mut self.buffer, false).1..];
                }
            }
            (Charset::Utf16 { big_endian }, _) => {
                let order = if big_endian { u16::to_be_bytes } else { u16::to_le_bytes };
                self.buffer.extend(text.encode_utf16().flat_map(order));
            }
            (charset, _) => {
                for c in text.chars() {
                    let byte = match charset {
                        Charset::Dos(page) => page.byte(c),
                        _ => u8::try_from(c)
                            .ok()
                            .filter(|byte| byte.is_ascii() || charset == Charset::Latin1),
                    };
                    match byte {
                        Some(byte) => self.buffer.push(byte),
                        _ => self.buffer.extend(format!("&#{};", c as u32).bytes()),
                    }
                }
            }
        }
    }
}
