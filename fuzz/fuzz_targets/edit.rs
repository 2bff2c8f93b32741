//! Any document, with edits that its bytes seed: what is saved reloads to the tree in memory.
#![no_main]

#[allow(dead_code, reason = "the fuzzer supplies the documents")]
#[path = "../../tests/api/generate.rs"]
mod generate;
#[allow(dead_code, reason = "it checks only what is saved")]
#[path = "../../tests/api/random_edits.rs"]
mod random_edits;

use std::hash::{DefaultHasher, Hash, Hasher};

use xpick::ParseOptions;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let options = ParseOptions::new().fragment(bytes.len().is_multiple_of(5));
    let Ok(mut doc) = options.clone().max_expansion(1 << 12).from_bytes(bytes) else { return };
    let mut hasher = DefaultHasher::new();
    bytes.hash(&mut hasher);
    let mut rng = fastrand::Rng::with_seed(hasher.finish());
    for _ in 0..6 {
        let before = doc.to_string();
        let edit = random_edits::Edit::draw(&mut rng, &doc);
        let result = edit.apply(&mut doc);
        let context = || format!("{edit:?}\n{before:?}\n{:?}", doc.to_string());
        assert!(result.is_ok() || doc.to_string() == before, "{}", context());
        let reloaded = options
            .from_bytes(&doc.to_bytes())
            .unwrap_or_else(|error| panic!("{error}\n{}", context()));
        assert!(generate::dump(reloaded.root()) == generate::dump(doc.root()), "{}", context());
    }
});
