//! What stands between the documents of one input, as it is written again.

use std::io::{self, Read, Seek, SeekFrom};

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};
use xpick::{Document, Format};

use super::report::Failure;

pub struct Between<'b> {
    /// The encoding that the documents are given, if they do not keep their own.
    target: Option<&'b str>,
    /// Indenting puts a line end after a document, which takes the place of the old one.
    follows_line_end: bool,
}

/// UTF-16 if `bytes` are that. They must start with a byte-order mark or with ASCII.
pub fn utf_16_of(bytes: &[u8]) -> Option<&'static Encoding> {
    match bytes {
        [0xFF, 0xFE, ..] | [1..0x80, 0, ..] => Some(UTF_16LE),
        [0xFE, 0xFF, ..] | [0, 1..0x80, ..] => Some(UTF_16BE),
        _ => None,
    }
}

/// `text` in that UTF-16, or else in UTF-8.
fn encoded(text: &str, utf_16: Option<&'static Encoding>) -> Vec<u8> {
    match utf_16 {
        None => text.into(),
        Some(order) if order == UTF_16BE => {
            text.encode_utf16().flat_map(u16::to_be_bytes).collect()
        }
        Some(_) => text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
    }
}

impl<'b> Between<'b> {
    pub fn new(target: Option<&'b str>) -> Self {
        Self { target, follows_line_end: false }
    }

    /// Notes the document that the next bytes follow, and rewinds it.
    pub fn follow(&mut self, document: &mut (impl Read + Seek)) -> io::Result<()> {
        let mut head = Vec::new();
        let mut tail = Vec::new();
        let length = document.seek(SeekFrom::End(0))?;
        document.seek(SeekFrom::Start(length.saturating_sub(2)))?;
        document.read_to_end(&mut tail)?;
        document.rewind()?;
        document.by_ref().take(2).read_to_end(&mut head)?;
        self.follows_line_end =
            ["\n", "\r"].iter().any(|end| tail.ends_with(&encoded(end, utf_16_of(&head))));
        document.rewind()
    }

    pub fn rewritten(&self, mut bytes: &[u8]) -> Result<Vec<u8>, Failure> {
        let utf_16 = utf_16_of(bytes);
        if self.follows_line_end {
            let without = |end: &&str| bytes.strip_prefix(&encoded(end, utf_16)[..]);
            bytes = ["\r\n", "\n", "\r"].iter().find_map(without).unwrap_or(bytes);
        }
        let Some(target) = self.target.filter(|_| !bytes.is_empty()) else {
            return Ok(bytes.into());
        };
        // The library knows the labels, and an empty document shows what it makes of this one.
        let sample = Document::parse("<_/>")?.format(&Format::original().encoding(target))?;
        let is_unicode = Document::from_bytes(&sample)?.encoding().starts_with("UTF");
        match utf_16.unwrap_or(UTF_8).decode_without_bom_handling_and_without_replacement(bytes) {
            Some(text) if is_unicode || text.is_ascii() => Ok(encoded(&text, utf_16_of(&sample))),
            _ => Err(format!(
                "a comment between two documents is not ASCII, and cannot be put into {target}"
            )
            .into()),
        }
    }
}
