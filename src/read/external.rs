//! The only place where a file that a document names is opened.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use super::input::Input;
use super::options::ParseOptions;
use super::parser::Parser;
use super::slip::Step;
use super::sniff::pseudo_attribute;
use super::text::push_normalized;

impl Parser {
    /// The replacement text in a file that [`Address::permitted`] has given.
    pub(super) fn read_external(&mut self, path: &Path, at: usize) -> Step<String> {
        let room = self.expansion_limit().saturating_sub(self.expanded_bytes);
        let mut bytes = Vec::new();
        let read = File::open(path)
            .and_then(|file| file.take(room.saturating_add(1)).read_to_end(&mut bytes));
        self.check_expansion(bytes.len() as u64, at)?;
        let decoded =
            read.map_err(Into::into).and_then(|_| Input::of_bytes(bytes, &ParseOptions::new()));
        let fault = match decoded {
            Ok((Input { fault: None, .. }, text)) => {
                let has_declaration = ["version", "encoding"]
                    .iter()
                    .any(|name| pseudo_attribute(&text, name).is_some());
                let start = text.find("?>").filter(|_| has_declaration).map_or(0, |end| end + 2);
                let mut normalized = String::new();
                push_normalized(&mut normalized, &text[start..]);
                return Ok(normalized);
            }
            Ok((input, _)) => input.fault.map(|(_, message)| message).unwrap_or_default(),
            Err(error) => error.message().into(),
        };
        Err(self.syntax(at, format!("in {}: {fault}", path.display())))
    }
}
