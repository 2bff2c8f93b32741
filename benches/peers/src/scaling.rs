//! Ten times the input should take about ten times the time and memory.

use std::hint::black_box;

use xpick::{Content, Document, Format, Reader, Records};

use crate::Inputs;
use crate::load::peak;
use crate::measure::{cold, heading, once, race, row, trial};

fn numbered(count: usize, part: impl Fn(usize) -> String) -> String {
    (0..count).map(part).collect()
}

type Shape = fn(usize) -> String;

/// At 10, the deep, attribute and namespace shapes are ten times as extreme, and near their limits.
const SHAPES: [(&str, Shape); 7] = [
    ("Wide", |n| format!("<r>{}</r>", "<a>1</a>".repeat(n * 20_000))),
    ("Deep", |n| {
        format!("<r>{}</r>", ("<a>".repeat(n * 100) + &"</a>".repeat(n * 100)).repeat(200))
    }),
    ("Attributes", |n| {
        format!(
            "<r>{}</r>",
            format!("<a{}/>", numbered(n * 100, |i| format!(" k{i}='v'"))).repeat(200)
        )
    }),
    ("Namespaces", |n| {
        let element = format!(
            "<a{}>{}</a>",
            numbered(n * 100, |i| format!(" xmlns:p{i}='u{i}'")),
            numbered(n * 100, |i| format!("<p{i}:b/>"))
        );
        format!("<r>{}</r>", element.repeat(100))
    }),
    ("Entities", |n| {
        format!(
            "<!DOCTYPE r [<!ENTITY t 'text'><!ENTITY m '<a>&t;</a>'>]><r>{}</r>",
            "&t;&m;".repeat(n * 10_000)
        )
    }),
    ("One huge text", |n| {
        format!("<r>{}</r>", "a line of text &amp; more\r\n".repeat(n * 100_000))
    }),
    ("A warning on every line", |n| {
        format!("<r>{}</r>", numbered(n * 10_000, |i| format!("<u{}:a>&nbsp;</u{0}:a>\n", i % 500)))
    }),
];

type Job = fn(&mut Document, usize);

const EDITS: [(&str, Job); 5] = [
    ("Set text, one query", |doc, _| _ = doc.edit("//a", |mut a| a.set_text("new")).unwrap()),
    ("Add an attribute, one query", |doc, _| {
        _ = doc.edit("//a", |mut a| a.set_attribute("k", 1)).unwrap()
    }),
    ("Remove, one query", |doc, _| _ = doc.edit("//a", |a| a.remove()).unwrap()),
    ("Append to one parent, a query each", |doc, count| {
        (0..count).for_each(|_| {
            _ = doc.edit("/r", |mut r| r.append(Content::xml("<b>t</b>")).map(drop)).unwrap()
        });
    }),
    ("Reverse a list through `update`", |doc, _| {
        _ = doc.edit("/r", |mut r| r.update(|list: &mut Vec<u32>| list.reverse())).unwrap()
    }),
];

pub fn run(inputs: &Inputs) {
    heading(
        "Ten times the input, over the input",
        &["Shape", "Load", "Memory", "Stream", "Query", "Canonical form"],
    );
    for (name, shape) in SHAPES {
        let texts = [shape(1), shape(10)];
        let docs = texts.each_ref().map(|text| Document::parse(text).unwrap());
        let growth = |work: &dyn Fn(usize)| {
            let [small, large] = race([trial(|| work(0)), trial(|| work(1))]);
            large / small
        };
        let path = inputs.scratch.path().join("shape.xml");
        let [small, large] = texts
            .each_ref()
            .map(|text| std::fs::write(&path, text).map(|()| peak("xpick", &path)).unwrap());
        let [small_load, large_load] =
            race(texts.each_ref().map(|text| cold(|| Document::parse(text).unwrap())));
        row(
            name,
            [
                large_load / small_load,
                large / small,
                growth(&|size| Reader::new(texts[size].as_bytes()).skip_element().unwrap()),
                growth(&|size| {
                    drop(black_box(
                        docs[size]
                            .evaluate("count(//*//node()[not(@z)]) + string-length(/)")
                            .unwrap(),
                    ))
                }),
                growth(&|size| drop(black_box(docs[size].format(&Format::canonical()).unwrap()))),
            ],
        );
    }

    heading("100,000 over 10,000", &["Job", "100,000, ms", "Growth"]);
    let lists = [10_000, 100_000].map(|count| {
        (count, format!("<r>\n{}</r>", numbered(count, |i| format!("  <a>{i}</a>\n"))))
    });
    let growth_row = |name: &str, time: &dyn Fn(&str, usize) -> f64| {
        let [small, large] =
            race(lists.each_ref().map(|(count, text)| Box::new(|| time(text, *count)) as _));
        row(name, [large, large / small]);
    };
    for (name, edit) in EDITS {
        growth_row(name, &|text, count| {
            let mut doc = Document::parse(text).unwrap();
            once(|| (edit(&mut doc, count), doc.to_bytes()))
        });
    }
    growth_row("A decoding error on every line of a stream", &|text, count| {
        let errors = || {
            Records::from_reader(text.as_bytes(), "//a")
                .unwrap()
                .decode::<Vec<char>>()
                .filter(Result::is_err)
                .count()
        };
        once(|| assert_eq!(errors(), count - 10))
    });
    growth_row("A decoding error on every line of a tree", &|text, count| {
        let doc = Document::parse(text).unwrap();
        once(|| {
            assert_eq!(
                doc.select("//a").unwrap().iter().filter(|a| a.decode::<char>().is_err()).count(),
                count - 10
            )
        })
    });
}
