//! From a URI to a local file, and back.

use std::fmt::Write;
use std::path::{Path, PathBuf};

/// `uri` with each `%XX` as its byte; as it is, if those bytes are not UTF-8.
pub(super) fn percent_decoded(uri: &str) -> String {
    percent_encoding::percent_decode_str(uri).decode_utf8().map_or(uri.into(), Into::into)
}

/// The file that `location` names from `folder`, unless it is a URL.
pub(crate) fn local_file(folder: &Path, location: &str) -> Option<PathBuf> {
    let path = location.strip_prefix("file://").filter(|path| path.starts_with('/'));
    let location = path.unwrap_or(location);
    // One letter is a drive.
    let is_url = location
        .split_once(':')
        .is_some_and(|(scheme, _)| scheme.len() > 1 && !scheme.contains(['/', '\\']));
    let decoded = percent_decoded(location).replace('\\', "/");
    if is_url || decoded.starts_with("//") {
        return None;
    }
    // People also write a file's name with its `%` as it is.
    let literal = folder.join(location.replace('\\', "/"));
    let decoded = folder.join(decoded);
    Some(if !decoded.exists() && literal.exists() { literal } else { decoded })
}

/// The address of a local file.
pub(crate) fn file_uri(file: &Path) -> String {
    let absolute = std::path::absolute(file).unwrap_or_else(|_| file.into());
    let mut uri = String::from(if absolute.has_root() && absolute.starts_with("/") {
        "file://"
    } else {
        "file:///"
    });
    for &byte in absolute.as_os_str().as_encoded_bytes() {
        match char::from(byte) {
            c if std::path::is_separator(c) => uri.push('/'),
            c if c.is_ascii_alphanumeric() || "-._~:!$&'()*+,;=@".contains(c) => uri.push(c),
            _ => _ = write!(uri, "%{byte:02X}"),
        }
    }
    uri
}
