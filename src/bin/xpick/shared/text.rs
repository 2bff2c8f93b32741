//! Text that declares no encoding, such as JSON or the value of a variable.

use std::io::Read;

use super::report::Failure;

/// The text of a file, or of standard input for `-`.
pub fn read(file: &str) -> Result<String, Failure> {
    let mut bytes = Vec::new();
    match file {
        "-" => std::io::stdin().read_to_end(&mut bytes)?,
        _ => std::fs::File::open(file)?.read_to_end(&mut bytes)?,
    };
    decoded(&bytes)
}

/// It is UTF-8, but Windows tools also save it with a byte-order mark, or as UTF-16.
pub fn decoded(bytes: &[u8]) -> Result<String, Failure> {
    let (encoding, mark) = encoding_rs::Encoding::for_bom(bytes).unwrap_or(match bytes {
        [0, 1..=127, ..] => (encoding_rs::UTF_16BE, 0),
        [1..=127, 0, ..] => (encoding_rs::UTF_16LE, 0),
        _ => (encoding_rs::UTF_8, 0),
    });
    let text = encoding.decode_without_bom_handling_and_without_replacement(&bytes[mark..]);
    text.map(Into::into).ok_or_else(|| {
        let line = bytes[..encoding_rs::Encoding::utf8_valid_up_to(bytes)]
            .split(|&byte| byte == b'\n')
            .count();
        format!(
            "the input is not valid {} from line {line} on; convert it to UTF-8",
            encoding.name()
        )
        .into()
    })
}
