//! Law 8 on drawn schemas and documents: the verdict is the right one, and a tree and a stream give it alike.

use std::collections::BTreeSet;

use fastrand::Rng;
use xpick::Schema;

use crate::generate::seeds;
use crate::validate::{report, root_of, xsd};

const NAMES: [&str; 5] = ["a", "b", "c", "d", "e"];

struct Particle {
    min: usize,
    max: Option<usize>,
    term: Term,
}

enum Term {
    Name(&'static str),
    Sequence(Vec<Particle>),
    Choice(Vec<Particle>),
}

impl Particle {
    /// A DTD has no counts but 0, 1 and any.
    fn draw(rng: &mut Rng, depth: usize, most: usize) -> Self {
        let min = rng.usize(..=most);
        let max = rng.bool().then(|| rng.usize(min.max(1)..=most));
        let inner = |rng: &mut Rng| {
            (0..rng.usize(1..4)).map(|_| Self::draw(rng, depth + 1, most)).collect()
        };
        let term = match rng.usize(..3) {
            0 | 1 if depth > 0 && depth + rng.usize(..3) > 1 => Term::Name(NAMES[rng.usize(..5)]),
            _ if depth == 3 => Term::Name(NAMES[rng.usize(..5)]),
            0 => Term::Choice(inner(rng)),
            _ => Term::Sequence(inner(rng)),
        };
        Self { min, max, term }
    }

    fn as_xsd(&self) -> String {
        let counts = format!(
            "minOccurs='{}' maxOccurs='{}'",
            self.min,
            self.max.map_or("unbounded".into(), |max| max.to_string())
        );
        let group = |word, inner: &[Self]| {
            format!(
                "<xs:{word} {counts}>{}</xs:{word}>",
                inner.iter().map(Self::as_xsd).collect::<String>()
            )
        };
        match &self.term {
            Term::Name(name) => format!("<xs:element name='{name}' type='xs:int' {counts}/>"),
            Term::Sequence(inner) => group("sequence", inner),
            Term::Choice(inner) => group("choice", inner),
        }
    }

    fn as_dtd(&self) -> String {
        let group = |mark, inner: &[Self]| {
            format!("({})", inner.iter().map(Self::as_dtd).collect::<Vec<_>>().join(mark))
        };
        let term = match &self.term {
            Term::Name(name) => name.to_string(),
            Term::Sequence(inner) => group(",", inner),
            Term::Choice(inner) => group("|", inner),
        };
        term + match (self.min, self.max) {
            (0, Some(_)) => "?",
            (0, None) => "*",
            (_, None) => "+",
            _ => "",
        }
    }

    fn sample(&self, rng: &mut Rng, names: &mut Vec<&'static str>) {
        for _ in 0..rng.usize(self.min..=self.max.unwrap_or(self.min + 1)) {
            match &self.term {
                Term::Name(name) => names.push(name),
                Term::Sequence(inner) => inner.iter().for_each(|each| each.sample(rng, names)),
                Term::Choice(inner) => inner[rng.usize(..inner.len())].sample(rng, names),
            }
        }
    }

    /// Where in `names` it can end, by trying every way.
    fn ends(&self, names: &[&str], mut starts: BTreeSet<usize>) -> BTreeSet<usize> {
        let mut ends = BTreeSet::new();
        for turn in 0..=self.max.unwrap_or(usize::MAX) {
            if turn >= self.min {
                starts.retain(|&at| ends.insert(at));
            }
            if starts.is_empty() {
                break;
            }
            starts = match &self.term {
                Term::Name(name) => starts
                    .iter()
                    .filter(|&&at| names.get(at) == Some(name))
                    .map(|at| at + 1)
                    .collect(),
                Term::Sequence(inner) => inner.iter().fold(starts, |at, each| each.ends(names, at)),
                Term::Choice(inner) => {
                    inner.iter().flat_map(|each| each.ends(names, starts.clone())).collect()
                }
            };
        }
        ends
    }
}

/// Returns how many of the drawn documents were valid, and how many were not.
fn check(
    rng: &mut Rng,
    particle: &Particle,
    schema: &Schema,
    prolog: &str,
    has_types: bool,
) -> [usize; 2] {
    let mut counts = [0; 2];
    for _ in 0..8 {
        let mut names = Vec::new();
        particle.sample(rng, &mut names);
        names.truncate(40);
        for _ in 0..rng.usize(..3) {
            let at = rng.usize(..=names.len());
            match rng.bool() && at < names.len() {
                true => _ = names.remove(at),
                false => names.insert(at, NAMES[rng.usize(..5)]),
            }
        }
        let mut is_valid = particle.ends(&names, BTreeSet::from([0])).contains(&names.len());
        let mut xml = format!("{prolog}<r>");
        for name in &names {
            let texts = ["1", " 2\r\n", "<![CDATA[3]]>4", "&#53;<!---->6", "7 8"];
            let text = if rng.usize(..40) == 0 { texts[4] } else { texts[rng.usize(..4)] };
            is_valid &= text != "7 8" || !has_types;
            xml += &format!("{}<{name}>{text}</{name}>", ["", "\n ", "<?pi?>"][rng.usize(..3)]);
        }
        assert_eq!(
            report(schema, &(xml.clone() + "</r>")).is_valid(),
            is_valid,
            "{} {xml}",
            particle.as_xsd()
        );
        counts[usize::from(!is_valid)] += 1;
    }
    counts
}

#[test]
fn verdicts_on_children_are_those_of_trying_every_way() {
    let own_dtd = Schema::builder().dtd(true).build().unwrap();
    let mut counts = [0; 4];
    for (_, mut rng) in seeds(300) {
        let counted = Particle::draw(&mut rng, 0, 3);
        let by_xsd = match Schema::parse(&xsd(&root_of(&counted.as_xsd()))) {
            Ok(schema) => check(&mut rng, &counted, &schema, "", true),
            Err(error) => {
                assert_eq!(error.code(), Some("cos-nonambig"));
                [0; 2]
            }
        };
        let plain = Particle::draw(&mut rng, 0, 1);
        let leaves = NAMES.map(|name| format!("<!ELEMENT {name} (#PCDATA)>")).concat();
        let prolog = format!("<!DOCTYPE r [<!ELEMENT r {}>{leaves}]>", plain.as_dtd());
        let by_dtd = check(&mut rng, &plain, &own_dtd, &prolog, false);
        counts.iter_mut().zip([by_xsd, by_dtd].concat()).for_each(|(all, more)| *all += more);
    }
    assert!(counts.iter().all(|&count| count > 200), "{counts:?}");
}
