//! Indexes change the time only: a query that is asked again gives what it gave the first time.

use xpick::{Content, Document, XPath};

use crate::generate::{pick, seeds};
use crate::{doc, values};

const VALUES: [&str; 8] = ["1", "01", "1.0", "-0", "0", "2", " 2", "x"];

fn library(rng: &mut fastrand::Rng) -> String {
    // In half of them every value is a number, so that numbers can be indexed.
    let pool = &VALUES[..rng.usize(7..9)];
    let mut xml = String::from("<r xmlns:p='u' ref='2'>");
    for _ in 0..3 {
        xml += "<shelf>";
        for _ in 0..60 {
            let (name, key) = (pick(rng, &["b", "b", "p:b", "c"]), pick(rng, &["k", "k", "p:k"]));
            let [a, b, c] = [(); 3].map(|()| pick(rng, pool));
            let inner = pick(rng, &["", "", "<b k='2'><n>1</n></b>"]);
            xml += &format!(
                "<{name} {key}='{a}'>  <n>{b}</n><n>{c}</n>{inner}<!--{:40}--></{name}>",
                ""
            );
        }
        xml += "</shelf>";
    }
    xml + "</r>"
}

fn query(rng: &mut fastrand::Rng) -> String {
    let own = pick(rng, &["@k", "@p:k", "@*", "n", "n/text()", "b/@k", "*:n", "."]);
    let other = pick(
        rng,
        &[
            "'1'",
            "'x'",
            "1",
            "0",
            "2e0",
            "('2', '1')",
            "(1, 2)",
            "()",
            "$v",
            "/r/@ref",
            "true()",
            "error()",
        ],
    );
    let test = match (pick(rng, &["=", "=", "=", "eq"]), rng.bool()) {
        (operator, true) => format!("{own} {operator} {other}"),
        (operator, false) => format!("{other} {operator} {own}"),
    };
    let steps = pick(rng, &["//b", "//p:b", "//*:b", "/r/shelf/b", "/r/shelf[2]//b", "//n"]);
    format!(
        "{steps}[{test}{}",
        pick(rng, &["]", "]", " and n = '2']", " or n = '2']", "][2]", "]/n"])
    )
}

fn outcome(doc: &Document, xpath: &XPath) -> String {
    let paths =
        |nodes: Vec<xpick::Node<'_>>| nodes.iter().map(|node| node.path()).collect::<String>();
    let all = doc.select(xpath.with("v", "01")).map(paths).map_err(|error| error.to_string());
    let first = doc
        .first(xpath.with("v", "01"))
        .map(|node| node.map(|node| node.path()))
        .map_err(|error| error.to_string());
    format!("{all:?} {first:?}")
}

#[test]
fn an_equality_that_is_asked_again_gives_the_same() {
    for (seed, mut rng) in seeds(8) {
        let mut doc = doc(&library(&mut rng));
        for _ in 0..25 {
            let (text, builder) = (query(&mut rng), XPath::builder().xpath1(rng.u8(..5) == 0));
            // A step limit turns every index off.
            let (Ok(xpath), Ok(plain)) =
                (builder.build(&text), builder.clone().max_steps(u64::MAX).build(&text))
            else {
                continue;
            };
            for _ in 0..2 {
                let expected = outcome(&doc, &plain);
                for _ in 0..3 {
                    assert_eq!(outcome(&doc, &xpath), expected, "seed {seed}: {text}");
                }
                let (target, choice) = (format!("(//b)[{}]", rng.usize(1..40)), rng.u8(..4));
                let edit = doc.edit(target, |mut node| match choice {
                    0 => node.set_attribute("k", "1"),
                    1 => node.insert_before(Content::xml("<b k='1'><n>2</n></b>")).map(drop),
                    2 => node.edit("n", |mut n| n.set_text("1")).map(drop),
                    _ => node.remove(),
                });
                edit.unwrap();
            }
        }
    }
}

#[test]
fn an_index_sees_what_a_running_edit_has_changed() {
    let mut doc = doc(&format!("<r>{}</r>", "<b k='old'/>".repeat(1000)));
    let count = "count(//b[@k = 'new'])";
    let change = doc.edit("/r/b[position() < 4]", |mut node| {
        let before =
            [(); 4].map(|()| values(node.as_node().document(), count).parse::<u32>().unwrap());
        node.set_attribute("k", "new")?;
        assert_eq!(node.as_node().extract::<u32>(count)?, before[3] + 1);
        Ok(())
    });
    assert_eq!((change.unwrap(), &*values(&doc, count)), (3, "3"));
}
