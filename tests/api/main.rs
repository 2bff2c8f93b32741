//! The library, through its public API. One binary, since each links xee.

mod commenting;
mod compare;
mod decode;
mod decode_laws;
mod decode_routes;
mod edit;
mod edit_api;
mod edit_laws;
mod edit_losses;
mod edit_properties;
mod format;
mod generate;
#[cfg(feature = "html")]
mod html;
mod indexes;
mod kept_parts;
mod manual;
mod quick_xml;
mod random_edits;
mod read;
mod recover;
#[cfg(feature = "validate")]
mod rules;
#[cfg(feature = "validate")]
mod rules_laws;
#[cfg(feature = "validate")]
mod rules_xslt;
mod save;
#[cfg(feature = "codegen")]
mod schema;
#[cfg(feature = "codegen")]
mod schema_building;
#[cfg(feature = "codegen")]
mod schema_lenient;
#[cfg(feature = "codegen")]
mod schema_namesakes;
#[cfg(feature = "codegen")]
mod schema_redefine;
#[cfg(feature = "codegen")]
mod schema_services;
mod serialize;
mod slips;
mod split;
mod stream;
mod tree;
mod update;
mod update_fields;
mod update_identity;
mod update_laws;
mod upkeep;
#[cfg(feature = "validate")]
mod validate;
#[cfg(feature = "validate")]
mod validate_dtd;
#[cfg(feature = "validate")]
mod validate_edits;
#[cfg(feature = "validate")]
mod validate_laws;
mod verbs;
mod with_xot;
mod writer;
mod xpath;
mod xpath_differential;
mod xpath_functions;
mod xpath_patterns;
mod xpath_serialize;
mod xpath_work;

use xpick::{Document, Error};

/// Gives at most so many bytes at a time.
struct Trickle<'a>(&'a [u8], usize);

impl std::io::Read for Trickle<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        let most = buffer.len().min(self.1);
        self.0.read(&mut buffer[..most])
    }
}

fn doc(xml: &str) -> Document {
    Document::parse(xml).unwrap()
}

/// The string values of a query's items, joined by `|`.
fn values<'q>(doc: &Document, query: impl Into<xpick::Query<'q>>) -> String {
    doc.evaluate(query).unwrap().iter().map(|item| item.text()).collect::<Vec<_>>().join("|")
}

#[track_caller]
fn assert_mentions(error: &Error, parts: &[&str]) {
    let message = error.to_string();
    for part in parts {
        assert!(message.contains(part), "{message:?} lacks {part:?}");
    }
}

/// A temporary folder with files of these paths and texts.
#[cfg(feature = "validate")]
fn folder_of(files: &[(&str, &str)]) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in files {
        let path = folder.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, text).unwrap();
    }
    folder
}

/// Runs `test` on a thread with the 2 MiB stack that Rust gives by default.
fn on_small_stack(test: impl FnOnce() + Send + 'static) {
    std::thread::Builder::new().stack_size(2 << 20).spawn(test).unwrap().join().unwrap();
}

/// The bytes of `text` in the encoding with this label.
fn encoded(text: &str, label: &str) -> Vec<u8> {
    match label {
        "utf-16le" => text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        "utf-16be" => text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        _ => {
            let (bytes, _, is_lossy) =
                encoding_rs::Encoding::for_label(label.as_bytes()).unwrap().encode(text);
            assert!(!is_lossy, "{label} cannot hold {text:?}");
            bytes.into_owned()
        }
    }
}
