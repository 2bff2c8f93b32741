//! A file name from a document's text, which stays a name in one folder on every system.

use std::fmt::Write;

use crate::error::{Error, ErrorKind, Result};
use crate::name::trim;
use crate::tree::Node;
use crate::xpath::Query;

/// Windows opens a device for these, whatever extension follows.
const DEVICES: [&str; 6] = ["con", "prn", "aux", "nul", "conin$", "conout$"];
const NUMBERED_DEVICES: [&str; 2] = ["com", "lpt"];

pub(super) fn of(element: Node<'_>, query: Query<'_>) -> Result<String> {
    let fault = match &element.evaluate(query)?[..] {
        [only] if !trim(&only.text()).is_empty() => return Ok(escaped(trim(&only.text()))),
        [] | [_] => "gives no name for this element".into(),
        all => format!("gives {} names for this element", all.len()),
    };
    Err(element
        .place(Error::new(ErrorKind::Write, format!("the query for the file's name {fault}"))))
}

/// Equal for names that this system takes for the same.
pub(super) fn key(name: &str) -> String {
    if cfg!(any(windows, target_os = "macos")) { name.to_lowercase() } else { name.into() }
}

fn escaped(text: &str) -> String {
    let escapes_first = text.starts_with('.') || is_device(text);
    let mut name = String::new();
    for (at, c) in text.char_indices() {
        if c.is_control() || r#"/\:*?"<>|"#.contains(c) || at == 0 && escapes_first {
            c.encode_utf8(&mut [0; 4]).bytes().for_each(|byte| _ = write!(name, "%{byte:02X}"));
        } else {
            name.push(c);
        }
    }
    if !name.to_ascii_lowercase().ends_with(".xml") {
        name.push_str(".xml");
    }
    name
}

fn is_device(name: &str) -> bool {
    let stem = name.split('.').next().unwrap_or(name).trim_end().to_ascii_lowercase();
    let before_digit = stem.strip_suffix(char::is_numeric).unwrap_or("");
    DEVICES.contains(&&*stem) || NUMBERED_DEVICES.contains(&before_digit)
}
