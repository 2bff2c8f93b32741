//! What an input is called in output and in messages.

use std::fmt;

/// The name of an input as the system has it, which need not be UTF-8.
#[derive(Clone)]
pub struct Name(pub Vec<u8>);

impl Name {
    pub fn with_member(&self, member: &str) -> Self {
        Self([&self.0[..], b"!", member.as_bytes()].concat())
    }

    /// What [`with_member`](Self::with_member) has added to `file`, if anything.
    pub fn after(&self, file: &Self) -> String {
        String::from_utf8_lossy(self.0.strip_prefix(&file.0[..]).unwrap_or_default()).into()
    }
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        String::from_utf8_lossy(&self.0).fmt(f)
    }
}
