//! Loops of edits and lookups: ten times the items should take about ten times as long, and rounds that
//! leave nothing behind should take no memory.

use std::collections::BTreeMap;
use std::hint::black_box;

use serde::{Deserialize, Serialize};
use xpick::{Content, Document, Node, NodeId, NodeMut, Result, XPath};

use crate::Inputs;
use crate::measure::{heading, in_new_process, once, peak_megabytes, race, row};

const SIZES: [usize; 2] = [2000, 20_000];

fn numbered(count: usize, part: impl Fn(usize) -> String) -> String {
    (0..count).map(part).collect()
}

fn list(count: usize) -> String {
    let item = |number| format!("    <a id='k{number}' xml:id='k{number}'><b>x</b><c>y</c></a>\n");
    format!("<r>\n  <l v='0'>\n{}  </l>\n  <end/>\n</r>", numbered(count, item))
}

fn ids(doc: &Document, query: &str) -> Vec<NodeId> {
    doc.select(query).unwrap().into_iter().map(Node::id).collect()
}

/// The time for the larger size, and that over the time for the smaller.
fn growth(
    sizes: [usize; 2],
    input: impl Fn(usize) -> String,
    work: impl Fn(&mut Document, usize),
) -> [f64; 2] {
    let inputs = sizes.map(|count| (count, input(count)));
    let work = &work;
    let [small, large] = race(inputs.each_ref().map(|(count, text)| {
        Box::new(move || {
            let mut doc = Document::parse(text).unwrap();
            once(|| (work(&mut doc, *count), doc.to_bytes()))
        }) as _
    }));
    [large, large / small]
}

type Verb = fn(NodeMut<'_>) -> Result<()>;

/// Each is given the `b` of an item.
const VERBS: [(&str, Verb); 13] = [
    ("`set_text`", |mut b| b.set_text("new")),
    ("`set_attribute`", |mut b| b.set_attribute("k", 1)),
    ("`rename`", |mut b| b.rename("n")),
    ("`append`", |mut b| b.append(Content::element("b")).map(drop)),
    ("`insert_after`, in the list", |b| {
        b.into_parent().unwrap().insert_after(Content::element("n")).map(drop)
    }),
    ("`replace`", |b| b.replace(Content::xml("<b>new</b>")).map(drop)),
    ("`remove`", |b| b.remove()),
    ("`wrap`", |mut b| b.wrap("w").map(drop)),
    ("`unwrap`", |b| b.unwrap()),
    ("A move", |b| {
        let (id, end) = (
            b.id(),
            b.as_node().document().root_element().unwrap().elements().next_back().unwrap().id(),
        );
        b.into_node(end)?.append(Content::moved(id)).map(drop)
    }),
    ("`update`", |mut b| b.update(|text: &mut String| text.push('!'))),
    ("`with_xot`", |mut b| b.with_xot(|xot, b| xot.append_text(b, "!"))),
    ("A refused edit", |b| {
        assert!(b.into_parent().unwrap().insert_after(Content::xml("<n/><open>")).is_err());
        Ok(())
    }),
];

/// Each is asked from an item, whose key is `$k` and whose number is `$n`. None is for `path()`.
const LOOKUPS: [(&str, Option<&str>); 7] = [
    ("By value", Some("//a[@id = $k]")),
    ("`id()`", Some("id($k)")),
    ("By position", Some("/r/l/a[$n]")),
    ("`[last()]`", Some("//a[last()]")),
    ("Local", Some("c | b | .//*/text()")),
    ("A node as a variable", Some("$item/c")),
    ("`path()`", None),
];

fn verb_with_lookup(doc: &mut Document, verb: Verb, lookup: Option<&str>) {
    let takes_node = lookup.is_some_and(|text| text.contains("$item"));
    let xpath = lookup.map(|text| XPath::new(text).unwrap());
    for ((item, b), number) in ids(doc, "//a").into_iter().zip(ids(doc, "//b")).zip(0_u32..) {
        verb(doc.node_mut(b).unwrap()).unwrap();
        let item = doc.node(item).unwrap();
        let Some(xpath) = &xpath else {
            black_box(item.path());
            continue;
        };
        let query = xpath
            .with("k", format!("k{number}"))
            .with("n", number + 1)
            .with("item", takes_node.then_some(item));
        assert!(!item.select(query).unwrap().is_empty());
    }
}

#[derive(Serialize, Deserialize)]
struct Counter {
    #[serde(rename = "@v")]
    value: usize,
}

fn each(doc: &mut Document, ids: Vec<NodeId>, mut edit: impl FnMut(NodeMut<'_>) -> Result<()>) {
    ids.into_iter().for_each(|id| edit(doc.node_mut(id).unwrap()).unwrap());
}

fn backwards(doc: &mut Document, _: usize) {
    each(doc, ids(doc, "reverse(//a)"), |a| a.remove());
}

type Loop = (&'static str, fn(usize) -> String, fn(&mut Document, usize));

const LOOPS: [Loop; 11] = [
    ("Edit, then a decoding error", list, |doc, _| {
        each(doc, ids(doc, "//b"), |mut b| {
            b.set_text("z").map(|()| assert!(b.as_node().decode::<u8>().is_err()))
        });
    }),
    ("Look up by id, then edit what was compared", list, |doc, count| {
        let item = XPath::new("//a[@id = $k]").unwrap();
        for number in 0..count {
            assert_eq!(
                doc.edit(item.with("k", format!("k{number}")), |mut a| a
                    .set_attribute("id", number))
                    .unwrap(),
                1
            );
        }
    }),
    (
        "`ensure_text` of new keys",
        |_| "<c>\n</c>".into(),
        |doc, count| {
            let path = XPath::new("/c/e[@key = $k]/@v").unwrap();
            (0..count)
                .for_each(|number| doc.ensure_text(path.with("k", number.to_string()), 1).unwrap());
        },
    ),
    (
        "`ensure_text` of new names",
        |_| "<c>\n</c>".into(),
        |doc, count| {
            (0..count).for_each(|number| doc.ensure_text(format!("/c/k{number}"), 1).unwrap());
        },
    ),
    ("`update` of one attribute of a large parent", list, |doc, count| {
        let parent = ids(doc, "/r/l")[0];
        each(doc, vec![parent; count], |mut l| l.update(|l: &mut Counter| l.value += 1));
    }),
    (
        "`update` of a large map",
        |count| format!("<m>\n{}</m>", numbered(count, |n| format!("  <k{n}>1</k{n}>\n"))),
        |doc, count| {
            let change = |map: &mut BTreeMap<String, usize>| {
                map.values_mut().for_each(|value| *value += 1);
                map.extend((0..count).map(|number| (format!("new{number}"), 1)));
            };
            doc.root_element_mut().unwrap().update(change).unwrap();
        },
    ),
    (
        "Prepend text",
        |_| "<p/>".into(),
        |doc, count| {
            let mut p = doc.root_element_mut().unwrap();
            (0..count).for_each(|_| _ = p.prepend(Content::text("some more words ")).unwrap());
        },
    ),
    (
        "Remove backwards in prose",
        |count| format!("<p>{}</p>", "some more words <a/>".repeat(count)),
        backwards,
    ),
    (
        "Remove backwards between blank lines",
        |count| format!("<r>\n{}</r>", "  <a/>\n\n".repeat(count)),
        backwards,
    ),
    (
        "Remove forwards between blank lines",
        |count| format!("<r>\n{}</r>", "  <a/>\n\n".repeat(count)),
        |doc, _| {
            doc.edit("//a", |a| a.remove()).unwrap();
        },
    ),
    ("Insert after `[last()]`", list, |doc, count| {
        let last = XPath::new("(//a)[last()]").unwrap();
        (0..count).for_each(|_| {
            _ = doc.edit(&last, |mut a| a.insert_after(Content::element("a")).map(drop)).unwrap()
        });
    }),
];

fn wide_tags(count: usize) -> String {
    format!("<r>{}</r>", format!("<a{}/>", numbered(count, |n| format!(" x{n}='{n}'"))).repeat(50))
}

fn nested(depth: usize) -> String {
    format!("<r>{}</r>", ("<a>".repeat(depth) + &"</a>".repeat(depth)).repeat(37))
}

/// The size is that of one tag, or the depth.
const EXTREMES: [Loop; 5] = [
    ("Set each attribute of a tag", wide_tags, |doc, _| _ = doc.set_each("//@*", ". + 1").unwrap()),
    ("Remove each attribute of a tag", wide_tags, |doc, _| {
        _ = doc.edit("//@*", |it| it.remove()).unwrap()
    }),
    (
        "Add attributes to a tag",
        |_| wide_tags(0),
        |doc, count| {
            doc.edit("//a", |mut a| {
                (0..count).try_for_each(|n| a.set_attribute(&format!("x{n}"), n))
            })
            .unwrap();
        },
    ),
    ("Unwrap nested elements", nested, |doc, _| _ = doc.edit("//a", |a| a.unwrap()).unwrap()),
    ("Move nested elements", nested, |doc, _| _ = doc.move_each("//a", "/r").unwrap()),
];

pub fn crossed(_: &Inputs) {
    let columns: Vec<_> =
        ["Verb, then"].into_iter().chain(LOOKUPS.map(|lookup| lookup.0)).collect();
    heading("Growth of an edit and a lookup for each item: 20,000 items over 2,000", &columns);
    for (name, verb) in VERBS {
        row(
            name,
            LOOKUPS.map(|(_, lookup)| {
                growth(SIZES, list, |doc, _| verb_with_lookup(doc, verb, lookup))[1]
            }),
        );
    }
}

pub fn run(_: &Inputs) {
    heading("Loops: 20,000 items over 2,000", &["Loop", "20,000, ms", "Growth"]);
    LOOPS.into_iter().for_each(|(name, input, work)| row(name, growth(SIZES, input, work)));
    heading("Wide tags and deep nesting: 1,000 over 100", &["Loop", "1,000, ms", "Growth"]);
    EXTREMES
        .into_iter()
        .for_each(|(name, input, work)| row(name, growth([100, 1000], input, work)));

    heading(
        "A million rounds, as the growth of peak memory",
        &["Round", "In 3 books, MB", "In 30,000 books, MB"],
    );
    for (name, _) in ROUNDS {
        row(
            name,
            ["3", "30000"].map(|books| {
                in_new_process(&["--rounds".as_ref(), name.as_ref(), books.as_ref()])[0]
            }),
        );
    }
}

type Round = fn(&mut NodeMut<'_>);

const ROUNDS: [(&str, Round); 2] = [
    ("Add a node and remove it", |root| {
        root.append(Content::xml("<n k='1'>text</n>")).unwrap().remove().unwrap()
    }),
    ("A refused edit", |root| assert!(root.append(Content::xml("<n k='1'>text</m>")).is_err())),
];

pub fn print_growth(name: &str, books: usize) {
    let mut doc = Document::parse(&crate::catalog::generate(books)).unwrap();
    let (_, round) = ROUNDS.into_iter().find(|round| round.0 == name).unwrap();
    // This makes the peak what the process has now, without the text that was parsed.
    std::fs::write("/proc/self/clear_refs", "5").unwrap();
    let before = peak_megabytes();
    let mut root = doc.root_element_mut().unwrap();
    (0..1_000_000).for_each(|_| round(&mut root));
    println!("{}", peak_megabytes() - before);
}
