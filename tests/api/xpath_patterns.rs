//! Regular expressions.

use xpick::{ErrorKind, XPath};

use crate::{assert_mentions, doc, values};

fn matches(text: &str, pattern: &str, flags: &str) -> xpick::Result<bool> {
    let query = XPath::new("matches($text, $pattern, $flags)")?;
    doc("<r/>").extract(query.with("text", text).with("pattern", pattern).with("flags", flags))
}

#[test]
fn lazy_repeats_and_back_references_match_what_they_say() {
    for (text, pattern, flags, expected) in [
        ("red,blue,", r"^((\w+,)+?)?$", "", true),
        ("bca", "^((a|bc)+?)", "", true),
        ("one two", r"(\w+ )+?\1", "", false),
        ("go go on", r"(\w+ )+?\1", "", true),
        ("Éé", r"^(\w)\1$", "", false),
        ("Éé", r"^(\w)\1$", "i", true),
        ("b", r"^(a)?\1b$", "", true),
        ("aa1", r"^(a)\11$", "", true),
        ("a\n", r"(a*)^\1$", "m", false),
        ("aaa", "^(a{1000}){1000}$", "", false),
        ("aaa", "^a{0,2147483647}$", "", true),
    ] {
        assert_eq!(matches(text, pattern, flags).unwrap(), expected, "{pattern} on {text}");
    }
}

#[test]
fn characters_beyond_ascii_are_told_apart_and_found_in_their_places() {
    let doc = doc("<r>é1ñ 日本語x𝒜٣ €</r>");
    for (query, expected) in [
        (r"replace(/r, '(\p{L}+)(\d)', '[$2$1]')", "[1é]ñ [٣日本語x𝒜] €"),
        (r"replace(/r, '[\w-[本é]]', '')", "é 本 "),
        (r"replace(/r, '\p{IsCJKUnifiedIdeographs}|É', '.', 'i')", ".1ñ ...x𝒜٣ €"),
        (r"string-join(tokenize(/r, '\P{L}+'), '/')", "é/ñ/日本語x𝒜/"),
        (r"matches(string-join((1 to 2000) ! 'é'), '^[\p{L}\p{N}]{1,2000}$')", "true"),
        (r"matches(string-join((1 to 2001) ! 'é'), '^[\p{L}\p{N}]{1,2000}$')", "false"),
    ] {
        assert_eq!(values(&doc, query), expected, "{query}");
    }
}

#[test]
fn a_faulty_pattern_is_refused_with_the_reason() {
    for (pattern, reason) in [
        ("(a", "not closed"),
        ("a)", "closes no group"),
        ("a**", "nothing to repeat"),
        ("a{2,1}", "less than the first"),
        ("[z-a]", "ends before it starts"),
        ("[]", "empty"),
        (r"(a\1)", "no group"),
        (r"\b", r"no escape \b"),
        (r"\p{Greek}", "no category or block"),
        ("(?=a)", "only a :"),
    ] {
        let error = matches("a", pattern, "").unwrap_err();
        assert_eq!(error.code(), Some("FORX0002"), "{pattern}");
        assert_mentions(&error, &[reason]);
    }
}

#[test]
fn backtracking_has_a_limit_and_compiling_ends_under_one_on_steps() {
    let error = matches(&"a".repeat(60), r"^(a|aa|a)*(a*)*\1b", "");
    assert!(error.map_or_else(|error| error.kind() == ErrorKind::Limit, |is_match| !is_match));
    let bounded = XPath::builder().max_steps(1_000_000).build("matches('cat', '^((cat|do)+?)')");
    assert_eq!(values(&doc("<r/>"), bounded.unwrap()), "true");
}
