//! From a URI to a local file, and back.

use std::fmt::Write;
use std::path::{Path, PathBuf};

/// `uri` with each `%XX` as its byte; as it is, if those bytes are not UTF-8.
pub(super) fn percent_decoded(uri: &str) -> String {
    percent_encoding::percent_decode_str(uri).decode_utf8().map_or(uri.into(), Into::into)
}

/// The path of a `file:` URL that names no other host. It is still percent-encoded.
fn path_in_file_url(url: &str, has_drives: bool) -> Option<&str> {
    let after_scheme = url.strip_prefix("file://")?;
    let path = after_scheme.strip_prefix("localhost").unwrap_or(after_scheme);
    match path.as_bytes() {
        // `file:///C:/a.xsd` is `C:/a.xsd`.
        [b'/', drive, b':', ..] if has_drives && drive.is_ascii_alphabetic() => Some(&path[1..]),
        [b'/', ..] => Some(path),
        _ => None,
    }
}

/// The file that `location` names from `folder`, unless it is a URL.
pub(crate) fn local_file(folder: &Path, location: &str) -> Option<PathBuf> {
    let location = path_in_file_url(location, cfg!(windows)).unwrap_or(location);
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

#[cfg(test)]
mod tests {
    #[test]
    fn a_drive_starts_the_path_only_where_there_are_drives() {
        for (url, has_drives, path) in [
            ("file:///C:/a.xsd", true, Some("C:/a.xsd")),
            ("file:///C:/a.xsd", false, Some("/C:/a.xsd")),
            ("file://localhost/etc/a.xsd", false, Some("/etc/a.xsd")),
            ("file://server/share/a.xsd", true, None),
        ] {
            assert_eq!(super::path_in_file_url(url, has_drives), path);
        }
    }
}
