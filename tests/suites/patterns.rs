//! Generated patterns, with lazy repeats and back-references, beside Python's `re`.

use std::io::Write;
use std::path::Path;
use std::process::Command;

use fastrand::Rng;
use xpick::{Document, XPath};

struct Generator {
    rng: Rng,
    opened: usize,
    closed: Vec<usize>,
}

impl Generator {
    fn pick(&mut self, choices: &[&'static str]) -> &'static str {
        choices[self.rng.usize(..choices.len())]
    }

    /// With whether it can match the empty string.
    fn choice(&mut self, depth: u8) -> (String, bool) {
        let branches: Vec<_> = (0..self.rng.u8(1..3)).map(|_| self.branch(depth)).collect();
        let texts: Vec<_> = branches.iter().map(|branch| &*branch.0).collect();
        (texts.join("|"), branches.iter().any(|branch| branch.1))
    }

    fn branch(&mut self, depth: u8) -> (String, bool) {
        let pieces: Vec<_> = (0..self.rng.u8(1..4)).map(|_| self.piece(depth)).collect();
        (pieces.iter().map(|piece| &*piece.0).collect(), pieces.iter().all(|piece| piece.1))
    }

    fn piece(&mut self, depth: u8) -> (String, bool) {
        let (atom, may_be_empty) = match self.rng.u8(..8) {
            0..3 if depth > 0 && self.opened < 9 => {
                self.opened += 1;
                let number = self.opened;
                let (inside, may_be_empty) = self.choice(depth - 1);
                self.closed.push(number);
                (format!("({inside})"), may_be_empty)
            }
            3 | 4 if !self.closed.is_empty() => {
                (format!(r"\{}", self.closed[self.rng.usize(..self.closed.len())]), true)
            }
            _ => (self.pick(&["a", "a", "b", "é", " ", ".", r"\w", "[^a]", "[a-c]"]).into(), false),
        };
        // XPath does not say whether a turn that matches nothing ends a repeat, or counts in it.
        let counts = if may_be_empty {
            &["", "", "?"][..]
        } else {
            &["", "", "?", "*", "+", "{2}", "{1,3}", "{0,12}"]
        };
        let count = self.pick(counts);
        let laziness = if count.is_empty() { "" } else { self.pick(&["", "?"]) };
        (format!("{atom}{count}{laziness}"), may_be_empty || ["?", "*", "{0,12}"].contains(&count))
    }
}

fn draw(seed: u64) -> (String, String) {
    let mut generator = Generator { rng: Rng::with_seed(seed), opened: 0, closed: Vec::new() };
    let [start, end] = ["^", "$"].map(|anchor| generator.pick(&["", "", anchor]));
    let pattern = format!("{start}(?:{}){end}", generator.choice(2).0);
    let text = (0..generator.rng.u8(..10))
        .map(|_| generator.pick(&["a", "a", "a", "b", "b", "c", "é", " "]));
    (pattern, text.collect())
}

pub fn agree_with_python(_: &Path) -> Vec<String> {
    let cases: Vec<_> = (0..5000).map(draw).collect();
    let mut input = tempfile::NamedTempFile::new().unwrap();
    for case in &cases {
        writeln!(input, "{}", serde_json::json!(case)).unwrap();
    }
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/suites/re_peer.py");
    let output = Command::new("python3")
        .args(["-X", "utf8", script])
        .stdin(input.reopen().unwrap())
        .output()
        .unwrap();
    let answers = String::from_utf8(output.stdout).unwrap();
    assert_eq!(answers.lines().count(), cases.len(), "{}", String::from_utf8_lossy(&output.stderr));

    let doc = Document::parse("<r/>").unwrap();
    // Only a pattern that cannot match the empty string can be asked where it matches.
    let query = XPath::new(
        "if (not(matches($text, $pattern))) then 'no' else if (matches('', $pattern)) then 'yes'
         else substring-before(replace($text, $pattern, '[$0]'), ']')",
    )
    .unwrap();
    let mut failures = Vec::new();
    for ((pattern, text), answer) in cases.iter().zip(answers.lines()) {
        let ours = doc.extract::<String>(query.with("text", &**text).with("pattern", &**pattern));
        let agrees = match (serde_json::from_str::<Option<[String; 2]>>(answer).unwrap(), &ours) {
            (None, Ok(ours)) => ours == "no",
            (Some([before, found]), Ok(ours)) => {
                ours == "yes" || *ours == format!("{before}[{found}")
            }
            (_, Err(_)) => false,
        };
        if !agrees {
            failures.push(format!("{pattern} on {text:?}: {ours:?}, and Python has {answer}"));
        }
    }
    failures
}
