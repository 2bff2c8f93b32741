//! Real files, damaged and then read with `recover`.

use std::path::Path;
use std::process::Command;

use fastrand::Rng;
use xpick::ParseOptions;

type Damage = fn(&mut Vec<u8>, &mut Rng);

const DAMAGES: [(&str, Damage); 3] = [
    ("cut", |bytes, rng| bytes.truncate(rng.usize(..bytes.len()))),
    ("end tag dropped", |bytes, rng| {
        let starts: Vec<_> = memchr::memmem::find_iter(bytes, b"</").collect();
        if let Some(start) = rng.choice(starts) {
            bytes.drain(start..=start + memchr::memchr(b'>', &bytes[start..]).unwrap_or(0));
        }
    }),
    ("bare ampersand", |bytes, rng| bytes.insert(rng.usize(..bytes.len()), b'&')),
];

fn elements_kept_by_xmllint(bytes: &[u8]) -> usize {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    let mut command = Command::new("xmllint");
    command.env("XML_CATALOG_FILES", "").args(["--nonet", "--recover", "--xpath", "count(//*)"]);
    String::from_utf8_lossy(&command.arg(file.path()).output().unwrap().stdout)
        .trim()
        .parse()
        .unwrap_or(0)
}

/// Prints how many elements are kept, beside `xmllint --recover`.
pub fn recover(suites: &Path) -> Vec<String> {
    let (recovering, strict) =
        (ParseOptions::new().recover(true), ParseOptions::new().strict(true));
    let (mut failures, mut kept) = (Vec::new(), [[0; 3]; DAMAGES.len()]);
    for (seed, path) in (0..).zip(crate::documents(suites, &["real", "big"])) {
        let (sound, mut rng) = (std::fs::read(&path).unwrap(), Rng::with_seed(seed));
        let whole = recovering.from_bytes(&sound).unwrap();
        failures.extend((whole.to_bytes() != sound).then(|| format!("{path:?} is changed")));
        let is_strict = strict.from_bytes(&sound).is_ok();
        let turns = if path.starts_with(suites.join("real")) { 3 } else { 0 };
        for ((name, damage), kept) in DAMAGES.iter().zip(&mut kept) {
            for _ in 0..turns {
                let mut bytes = sound.clone();
                damage(&mut bytes, &mut rng);
                let checked = recovering.from_bytes(&bytes).and_then(|doc| {
                    kept[1] += doc.select("//*")?.len();
                    strict.clone().strict(is_strict).from_bytes(&doc.to_bytes())
                });
                failures.extend(checked.err().map(|error| format!("{path:?}, {name}: {error}")));
                kept[0] += whole.select("//*").unwrap().len();
                kept[2] += elements_kept_by_xmllint(&bytes);
            }
        }
    }
    for ((name, _), [all, ours, theirs]) in DAMAGES.iter().zip(kept) {
        println!("{name}: of {all} elements, xpick keeps {ours} and xmllint {theirs}");
    }
    failures
}
