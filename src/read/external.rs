//! The only place where a file that a document names is opened.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::fault::Step;
use super::input::Input;
use super::text::push_normalized;
use super::{ParseOptions, Parser, pseudo_attribute};

/// A system identifier, and the file whose declaration has it if that is not the document.
#[derive(Clone, Debug)]
pub(super) struct Address {
    pub(super) system: String,
    pub(super) declared_in: Option<Arc<Path>>,
}

impl Address {
    fn is_url(&self) -> bool {
        let is_part = |c: char| c.is_ascii_alphanumeric() || matches!(c, '+' | '-' | '.');
        // One letter is a drive.
        self.system
            .split_once(':')
            .is_some_and(|(scheme, _)| scheme.len() > 1 && scheme.chars().all(is_part))
            || self.system.starts_with("//")
            || self.system.starts_with(r"\\")
    }

    /// The real path, if it is that of a regular file under the `external` folder. A relative one
    /// is tried beside the file that declares it, then in the folder.
    pub(super) fn permitted(&self, options: &ParseOptions) -> Option<PathBuf> {
        let folder = options.external.as_ref().filter(|_| !self.is_url())?.canonicalize().ok()?;
        let declarer =
            self.declared_in.as_deref().or(options.path.as_deref().map(PathBuf::as_path));
        let bases = declarer.and_then(Path::parent).into_iter().chain([&*folder]);
        bases
            .flat_map(|base| [base.join(&self.system), base.join(self.system.replace("%20", " "))])
            .filter_map(|path| path.canonicalize().ok())
            .find(|real| real.starts_with(&folder) && real.is_file())
    }
}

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
