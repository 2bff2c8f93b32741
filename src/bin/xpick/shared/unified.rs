//! A unified diff of bytes, which `patch` applies whatever the file's encoding.

use std::borrow::Cow;
use std::ops::Range;
use std::time::{Duration, Instant};

use similar::{Algorithm, DiffTag};

use super::between::utf_16_of;
use super::name::Name;

const CONTEXT: usize = 3;
/// After this long, the search for the shortest diff settles for a longer one.
const PATIENCE: Duration = Duration::from_secs(5);

/// `patch` cannot take UTF-16, so that is shown as text.
fn readable(bytes: &[u8]) -> Cow<'_, [u8]> {
    let Some(encoding) = utf_16_of(bytes) else { return bytes.into() };
    encoding.decode(bytes).0.into_owned().into_bytes().into()
}

/// A name as `patch` and `git apply` read it.
fn header_name(Name(name): &Name) -> Vec<u8> {
    if name.iter().any(|&byte| byte < b' ' || byte == b'"') {
        let escaped = name.iter().flat_map(|&byte| match byte {
            ..b' ' | b'"' | b'\\' => format!("\\{byte:03o}").into_bytes(),
            _ => vec![byte],
        });
        return [b'"'].into_iter().chain(escaped).chain([b'"']).collect();
    }
    [&name[..], if name.contains(&b' ') { b"\t" } else { b"" }].concat()
}

fn extent(lines: Range<usize>) -> String {
    match lines.len() {
        0 => format!("{},0", lines.start),
        1 => (lines.start + 1).to_string(),
        count => format!("{},{count}", lines.start + 1),
    }
}

pub fn diff(name: &Name, old: &[u8], new: &[u8]) -> Vec<u8> {
    let texts = [readable(old), readable(new)];
    let [old, new] = texts
        .each_ref()
        .map(|text| text.split_inclusive(|&byte| byte == b'\n').collect::<Vec<_>>());
    let steps = similar::capture_diff_slices_deadline(
        Algorithm::Myers,
        &old,
        &new,
        Some(Instant::now() + PATIENCE),
    );
    let mut out = Vec::new();
    for hunk in similar::group_diff_ops(steps, CONTEXT) {
        let (Some(first), Some(last)) = (hunk.first(), hunk.last()) else { continue };
        if out.is_empty() {
            let name = header_name(name);
            out = [b"--- ", &name[..], b"\n+++ ", &name, b"\n"].concat();
        }
        let from = first.old_range().start..last.old_range().end;
        let to = first.new_range().start..last.new_range().end;
        out.extend(format!("@@ -{} +{} @@\n", extent(from), extent(to)).bytes());
        for (tag, from, to) in hunk.iter().map(similar::DiffOp::as_tag_tuple) {
            let sides = match tag {
                DiffTag::Equal => [(b' ', &old[from]), (b' ', &[][..])],
                _ => [(b'-', &old[from]), (b'+', &new[to])],
            };
            for (sign, line) in sides
                .into_iter()
                .flat_map(|(sign, lines)| lines.iter().map(move |line| (sign, line)))
            {
                out.push(sign);
                out.extend_from_slice(line);
                if !line.ends_with(b"\n") {
                    out.extend_from_slice(b"\n\\ No newline at end of file\n");
                }
            }
        }
    }
    out
}
