//! After any edits, a document answers as a reload of it does, and an undone edit leaves no trace.

use fastrand::Rng;
use xpick::{Content, Document, Node, Query, Variable, XPath};

use crate::doc;
use crate::generate::{self, dump, pick, seeds};
use crate::random_edits::Edit;

/// Each uses document order or one of the indexes.
const QUERIES: [&str; 22] = [
    "//a",
    "//*:b",
    "//b[@k = '1']",
    "//a[@k = ('2', 'x')]",
    "//a[b = 't']",
    "//c[. = '']",
    "//a[b/@k = '1']",
    "//b[@w = 7]",
    "/*/a",
    "/*/a[3]",
    "/*/*:a[last()]",
    "/*/*[last()]",
    "/*/b[$two]",
    "//a[1]",
    "//b[last()]",
    "(//a)[last()]",
    "(//c)[5]",
    "/*/*[2]//b",
    "(//c | //@k | //comment())[position() mod 7 = 0]",
    "(//b)[9]/preceding::a[1]",
    "id('i1 i2 i7')",
    "(//*//text())[position() mod 9 = 0]",
];

/// Large and wide enough for every index.
fn large_document(rng: &mut Rng) -> Document {
    let mut xml = generate::document(rng);
    let mut more = String::new();
    for number in 0..90 {
        let name = pick(rng, &["a", "a", "b", "c", "p:a"]);
        let inner = pick(rng, &["", "<b k='1'>t</b>", "<a><b w='07'/></a>", "<c/><!--c-->"]);
        let key = pick(rng, &["1", "2", "x"]);
        more += &format!("\n  <{name} k='{key}' xml:id='i{number}'>{inner}</{name}>");
    }
    let wide: String = (0..40).map(|number| format!(" w{number}=''")).collect();
    xml.insert_str(xml.rfind("</r").unwrap(), &format!("{more}<b{wide}/>"));
    doc(&xml)
}

fn answers(doc: &Document, queries: &[XPath]) -> Vec<String> {
    let paths =
        |nodes: Vec<Node<'_>>| nodes.into_iter().map(Node::path).collect::<Vec<_>>().join(" ");
    let answer = |xpath: &XPath| {
        let first = doc.first(xpath.with("two", 2)).map(|first| first.map(Node::path)).ok();
        format!("{first:?} {:?}", doc.select(xpath.with("two", 2)).map(paths).ok())
    };
    queries.iter().map(answer).collect()
}

/// Enough new nodes for a sweep, and for the labels at one place to run out.
fn churn(rng: &mut Rng, doc: &mut Document) {
    let mut root = doc.root_element_mut().unwrap();
    let garbage = Content::xml(&"<c k='&#49;' xmlns:z='u'><![CDATA[]]><b/>t</c>".repeat(300));
    root.append(Content::element("garbage").with_child(garbage)).unwrap().remove().unwrap();
    for _ in 0..rng.usize(..50) {
        root.prepend(Content::element("a")).unwrap();
    }
}

#[test]
fn queries_and_paths_after_edits_are_those_of_a_reload() {
    let indexed = QUERIES.map(|text| XPath::new(text).unwrap());
    // A step limit turns the indexes off.
    let plain = QUERIES.map(|text| XPath::builder().max_steps(u64::MAX).build(text).unwrap());
    for (seed, mut rng) in seeds(6) {
        let mut doc = large_document(&mut rng);
        let mut held = Variable::from(doc.root());
        for round in 0..30 {
            if round % 10 == 5 {
                churn(&mut rng, &mut doc);
            }
            let edits: Vec<Edit> = (0..rng.usize(1..4))
                .map(|_| {
                    let edit = Edit::draw(&mut rng, &doc);
                    let is_undone = rng.u8(..4) == 0;
                    // A few edits would take away most of the document.
                    _ = doc.transaction(|doc| {
                        edit.apply(doc).map_err(drop)?;
                        let is_large = doc.select("/*/*").unwrap().len() > 60;
                        if is_large && !is_undone { Ok(()) } else { Err(()) }
                    });
                    edit
                })
                .collect();
            let context = format!("seed {seed}, round {round}: {edits:?}");
            let reloaded = crate::doc(&doc.to_string());
            assert!(dump(doc.root()) == dump(reloaded.root()), "{context}");
            let pairs = answers(&doc, &indexed).into_iter().zip(answers(&reloaded, &plain));
            for (query, (actual, expected)) in QUERIES.iter().zip(pairs) {
                assert_eq!(actual, expected, "{query}, {context}");
            }

            // The copy in a variable is brought up to date when the one before it is out of use.
            drop(std::mem::replace(&mut held, doc.root().into()));
            let copy =
                reloaded.first(Query::from("$copy").with("copy", held.clone())).unwrap().unwrap();
            assert!(
                dump(copy) == dump(doc.root()) && copy.document().to_string() == doc.to_string(),
                "{context}"
            );
        }
    }
}

#[test]
fn an_undone_edit_leaves_no_trace() {
    let in_xot = |doc: &Document| {
        let (xot, root) = doc.to_xot();
        xot.to_string(root).ok()
    };
    for (seed, mut rng) in seeds(300) {
        let xml = generate::fragile_document(&mut rng);
        let (mut troubled, mut calm) = (doc(&xml), doc(&xml));
        for _ in 0..6 {
            _ = troubled.transaction(|doc| {
                (0..3).for_each(|_| _ = Edit::draw(&mut rng, doc).apply(doc));
                Err::<(), ()>(())
            });
            let choices = rng.u64(..);
            let edits = [&mut troubled, &mut calm].map(|doc| {
                let edit = Edit::draw(&mut Rng::with_seed(choices), doc);
                (edit.apply(doc).is_ok(), edit)
            });
            let context = format!("seed {seed}: {edits:?} in {xml:?}");
            assert_eq!(troubled.to_string(), calm.to_string(), "{context}");
            assert_eq!(in_xot(&troubled), in_xot(&calm), "{context}");
            assert_eq!(troubled.is_modified(), calm.to_string() != xml, "{context}");
        }
    }
}

#[test]
fn each_attribute_of_a_wide_tag_can_be_changed() {
    let tag =
        |names: &mut dyn Iterator<Item = String>| format!("<r{}/>", names.collect::<String>());
    let mut doc = doc(&tag(&mut (0..100).map(|number| format!(" a{number}='old'"))));
    let mut root = doc.root_element_mut().unwrap();
    for number in 0..100 {
        root.set_attribute(&format!("b{number}"), number).unwrap();
        root.rename_attribute(&format!("b{number}"), &format!("c{number}")).unwrap();
        assert!(root.remove_attribute(&format!("a{number}")).unwrap());
    }
    assert!(root.rename_attribute("c1", "c2").is_err());
    assert_eq!(doc.to_string(), tag(&mut (0..100).map(|number| format!(" c{number}='{number}'"))));
}
