//! Which characters a legacy encoding really has.
//!
//! encoding_rs has the web's version of each, which is a vendor's superset: its Shift_JIS is
//! Windows' code page 932. Reading such a superset does no harm, but other XML readers go by the
//! declared name and misread the rest. The gaps below are the codes that Java, Python or the GNU C
//! library refuse or read as another character.

use std::ops::RangeInclusive;

use encoding_rs::{BIG5, EUC_KR, Encoding, GB18030, GBK, KOI8_U, SHIFT_JIS};

/// The name to declare for `label`, which is in lower case with `-` for `_`, and which encoding_rs
/// takes for `encoding`.
pub(super) fn name_for(label: &str, encoding: &'static Encoding) -> &'static str {
    let is_vendors = |page: &str| label.ends_with(page);
    match label {
        "windows-31j" => "windows-31j",
        _ if encoding == SHIFT_JIS && is_vendors("932") => "windows-31j",
        _ if encoding == GBK && !label.ends_with("gbk") && !is_vendors("936") => "GB2312",
        _ if encoding == GB18030 => "GB18030",
        // These two code pages have no registered name, and readers know different ones.
        "ms949" => "MS949",
        "windows-949" => "windows-949",
        _ if encoding == EUC_KR && (is_vendors("949") || label == "uhc") => "CP949",
        "ms950" => "MS950",
        "windows-950" => "windows-950",
        _ if encoding == BIG5 && is_vendors("950") => "CP950",
        "big5-hkscs" => "Big5-HKSCS",
        _ if encoding == KOI8_U && label == "koi8-ru" => "KOI8-RU",
        "tis-620" => "TIS-620",
        _ if encoding.name() == "windows-874" && !is_vendors("874") => "ISO-8859-11",
        _ if encoding.name() == "windows-1254" && !is_vendors("1254") => "ISO-8859-9",
        _ => encoding.name(),
    }
}

/// Whether the encoding of this name has `c`, which encoding_rs writes as `bytes`.
pub(super) fn has(name: &str, c: char, bytes: &[u8]) -> bool {
    let is_private = ('\u{E000}'..='\u{F8FF}').contains(&c);
    if c.is_control() || is_private {
        return false;
    }
    let (name, code) = match (name, bytes) {
        // Between its escape sequences, ISO-2022-JP is EUC-JP without the high bits.
        ("ISO-2022-JP", [0x1B, b'$', b'B', high, low, ..]) => {
            ("EUC-JP", number(&[*high, *low]) | 0x8080)
        }
        ("GB2312" | "EUC-KR", _) if bytes.iter().any(|&byte| byte < 0xA1) => return false,
        _ => (name, number(bytes)),
    };
    !gaps(name).iter().any(|gap| gap.contains(&code))
}

fn number(bytes: &[u8]) -> u32 {
    bytes.iter().fold(0, |number, &byte| number << 8 | u32::from(byte))
}

#[rustfmt::skip]
fn gaps(name: &str) -> &'static [RangeInclusive<u32>] {
    match name {
        "Shift_JIS" => &[
            0x815C..=0x815C, 0x8160..=0x8161, 0x817C..=0x817C, 0x8191..=0x8192, 0x81CA..=0x81CA,
            0x8740..=0x879F, 0xED40..=0xFCFF,
        ],
        "EUC-JP" => &[
            0xA1BD..=0xA1BD, 0xA1C1..=0xA1C2, 0xA1DD..=0xA1DD, 0xA1F1..=0xA1F2, 0xA2CC..=0xA2CC,
            0xADA1..=0xADFE, 0xF9A1..=0xFCFE,
        ],
        "GB2312" => &[
            0xA1A4..=0xA1A4, 0xA1AA..=0xA1AA, 0xA2A1..=0xA2B0, 0xA6D9..=0xA6FE, 0xA8BB..=0xA8C4,
            0xF8A1..=0xFEFE,
        ],
        "GBK" => &[
            0x80..=0x80, 0xA6D9..=0xA6DF, 0xA6EC..=0xA6ED, 0xA6F3..=0xA6F3, 0xA892..=0xA892,
            0xA8BC..=0xA8BC, 0xA8BF..=0xA8BF, 0xA989..=0xA995, 0xFE50..=0xFEFE,
        ],
        // The editions of the standard differ in these.
        "GB18030" => &[
            0xA6D9..=0xA6DF, 0xA6EC..=0xA6ED, 0xA6F3..=0xA6F3, 0xA8BC..=0xA8BC, 0xFE59..=0xFE59,
            0xFE61..=0xFE61, 0xFE66..=0xFE67, 0xFE6D..=0xFE6D, 0xFE7E..=0xFE7E, 0xFE90..=0xFE90,
            0xFEA0..=0xFEA0,
        ],
        "EUC-KR" => &[0xA4D4..=0xA4D4],
        "Big5" | "Big5-HKSCS" => &[
            0xA145..=0xA145, 0xA14E..=0xA14E, 0xA15A..=0xA15A, 0xA1C2..=0xA1C3, 0xA1C5..=0xA1C5,
            0xA1E3..=0xA1E3, 0xA1F2..=0xA1F3, 0xA1FE..=0xA242, 0xA244..=0xA244, 0xA246..=0xA247,
            0xA3C0..=0xA3FE, 0xC6A1..=0xC8FE, 0xF9D6..=0xFEFE,
        ],
        "CP950" | "MS950" | "windows-950" => &[0xA3C0..=0xA3E0, 0xC6A1..=0xC8FE, 0xF9FE..=0xFEFE],
        "KOI8-U" => &[0xAE..=0xAE, 0xBE..=0xBE],
        "ISO-8859-9" | "ISO-8859-11" => &[0x80..=0x9F],
        "TIS-620" => &[0x80..=0xA0],
        "windows-1255" => &[0xCA..=0xCA],
        "macintosh" => &[0xC6..=0xC6],
        "x-mac-cyrillic" => &[0xA2..=0xA2, 0xB6..=0xB6, 0xFF..=0xFF],
        _ => &[],
    }
}
