//! Generated expressions over generated documents: ours against plain xee, and against themselves.

use fastrand::Rng;
use xee_xpath::{Documents, Queries, Query};
use xpick::{Document, XPath};

use crate::generate::{self, pick, seeds};
use crate::random_edits::Edit;

struct Generator {
    rng: Rng,
    /// Plain xee never matches a named instruction, and in `(ancestor::a)[1]` it counts backwards.
    is_for_xee: bool,
}

impl Generator {
    fn pick(&mut self, choices: &[&'static str]) -> &'static str {
        pick(&mut self.rng, choices)
    }

    fn step(&mut self, depth: u8) -> String {
        let axis = self.pick(&[
            "",
            "",
            "",
            "",
            "descendant::",
            "descendant-or-self::",
            "parent::",
            "ancestor::",
            "ancestor-or-self::",
            "following-sibling::",
            "preceding-sibling::",
            "following::",
            "preceding::",
            "self::",
        ]);
        let instruction = if self.is_for_xee {
            "processing-instruction()"
        } else {
            "processing-instruction('pi')"
        };
        let test = self.pick(&[
            "a",
            "a",
            "b",
            "c",
            "*",
            "*",
            "*",
            "p:a",
            "q:*",
            "*:a",
            "Q{urn:p}a",
            "node()",
            "text()",
            "comment()",
            instruction,
        ]);
        (0..self.rng.u8(..3).min(depth)).fold(format!("{axis}{test}"), |step, _| {
            format!("{step}[{}]", self.predicate(depth - 1))
        })
    }

    /// xee goes wrong on the sibling and document-order axes of attributes, so those come last.
    fn path(&mut self, depth: u8) -> String {
        let here = if self.is_for_xee { "./" } else { "" };
        let mut path =
            format!("{}{}", self.pick(&[here, here, "//", "//", "/*/", ".//"]), self.step(depth));
        for _ in 0..self.rng.u8(..3) {
            path = format!("{path}{}{}", self.pick(&["/", "/", "//"]), self.step(depth));
        }
        path + self.pick(&["", "", "", "", "/@k", "/@*", "/@p:k", "/@k/..", "//@*[1]"])
    }

    fn nodes(&mut self, depth: u8) -> String {
        match self.rng.u8(..8) {
            0 => format!(
                "({} {} {})",
                self.path(depth),
                self.pick(&["|", "|", "except", "intersect"]),
                self.path(depth)
            ),
            1 => format!(
                "({})[{}]",
                self.path(depth),
                self.pick(&["1", "2", "last()", "position() < 3"])
            ),
            _ => self.path(depth),
        }
    }

    fn string(&mut self, depth: u8) -> String {
        let inner = depth.saturating_sub(1);
        match if depth == 0 { 0 } else { self.rng.u8(..7) } {
            0 => self
                .pick(&[
                    "'1'",
                    "'x'",
                    "''",
                    "'a b'",
                    "string(.)",
                    "local-name()",
                    "string(@k)",
                    "namespace-uri()",
                ])
                .into(),
            1 => format!("string(({})[1])", self.nodes(inner)),
            2 => format!(
                "{}({})",
                self.pick(&["normalize-space", "upper-case", "lower-case"]),
                self.string(inner)
            ),
            3 => format!(
                "{}({}, {})",
                self.pick(&["concat", "substring-before", "substring-after"]),
                self.string(inner),
                self.string(inner)
            ),
            4 => format!(
                "substring({}, {}, 2)",
                self.string(inner),
                self.pick(&["1", "0", "1.5", "2"])
            ),
            5 => format!("translate({}, 'ax1', 'B')", self.string(inner)),
            _ => format!("string({})", self.number(inner)),
        }
    }

    fn number(&mut self, depth: u8) -> String {
        let inner = depth.saturating_sub(1);
        match if depth == 0 { 0 } else { self.rng.u8(..6) } {
            0 => self
                .pick(&["1", "2", "2.5", "3e0", "position()", "last()", "number(@k)", "number(.)"])
                .into(),
            1 => format!("count({})", self.nodes(inner)),
            2 => format!("string-length({})", self.string(inner)),
            3 => format!("{}({})", self.pick(&["floor", "ceiling", "-"]), self.number(inner)),
            4 => format!(
                "({} {} {})",
                self.number(inner),
                self.pick(&["div", "mod"]),
                // Plain xee writes only 16 digits of a third.
                self.pick(&["2", "4", "0.5"])
            ),
            _ => format!(
                "({} {} {})",
                self.number(inner),
                self.pick(&["+", "-", "*"]),
                self.number(inner)
            ),
        }
    }

    fn predicate(&mut self, depth: u8) -> String {
        let (comparison, inner) =
            (self.pick(&["=", "=", "!=", "<", ">="]), depth.saturating_sub(1));
        match self.rng.u8(..11) {
            0 | 1 => self
                .pick(&[
                    "1",
                    "1",
                    "2",
                    "last()",
                    "@k",
                    "@k = '1'",
                    "position() > 1",
                    "'x' = @*",
                    ". = '1'",
                ])
                .into(),
            2 => self.nodes(depth),
            3 => format!("{} {comparison} {}", self.nodes(depth), self.string(depth)),
            4 => format!("{} {comparison} {}", self.nodes(depth), self.nodes(depth)),
            5 => {
                let test = format!("{} {comparison} {}", self.number(depth), self.number(depth));
                // xee sorts NaN above all numbers.
                match test.contains("number(") {
                    true => test.replace(" < ", " != ").replace(" >= ", " != "),
                    false => test,
                }
            }
            6 => format!(
                "{}({})",
                self.pick(&["not", "exists", "empty", "boolean"]),
                self.nodes(depth)
            ),
            7 => format!(
                "{}({}, {})",
                self.pick(&["contains", "starts-with", "ends-with"]),
                self.string(depth),
                self.string(depth)
            ),
            8 if depth > 0 => format!(
                "({}) {} ({})",
                self.predicate(inner),
                self.pick(&["and", "or"]),
                self.predicate(inner)
            ),
            9 => format!("{} = ('1', 'x')", self.nodes(depth)),
            _ => self.number(depth),
        }
    }

    fn expression(&mut self) -> String {
        match self.rng.u8(..10) {
            3 | 4 => {
                let (start, name) = (
                    self.pick(&["//", "/*/", "//a/", "/r//b//"]),
                    self.pick(&["a", "b", "*", "p:a"]),
                );
                format!(
                    "{start}{name}[{}]{}",
                    self.predicate(0),
                    self.pick(&["", "", "/@k", "/text()", "/*"])
                )
            }
            0 => format!("//* ! {}", self.string(2)),
            1 => format!("//* ! ({})", self.number(2)),
            2 => format!("for $n in {} return count($n/{})", self.nodes(1), self.step(1)),
            _ => self.nodes(2),
        }
    }
}

/// Calls `check` on documents, half of them edited, with expressions for each.
fn each_case(is_for_xee: bool, mut check: impl FnMut(&Document, &str, &str)) {
    for (seed, mut rng) in seeds(24) {
        let mut doc = Document::parse(&generate::document(&mut rng)).unwrap();
        if seed % 4 == 3 {
            // A tree this large is searched through its name index.
            let filler = xpick::Content::xml(
                &"<z k='' l='' m='' n='' o='' p='' q='' r='' s=''/>".repeat(52),
            );
            doc.edit("/*", |mut root| {
                root.append(xpick::Content::element("gone"))?.append(filler.clone()).map(drop)
            })
            .unwrap();
            doc.edit("/*/gone", |gone| gone.remove()).unwrap();
        }
        for _ in 0..(seed % 2) * 10 {
            let _refusals_are_fine = Edit::draw(&mut rng, &doc).apply(&mut doc);
        }
        let mut generator = Generator { rng, is_for_xee };
        for _ in 0..26 {
            let expression = generator.expression();
            check(&doc, &expression, &format!("seed {seed}: {expression}\n{doc}"));
        }
    }
}

#[test]
fn the_plan_equals_plain_xee() {
    let mut nonempty = 0;
    each_case(true, |doc, expression, context| {
        let xpath = XPath::builder()
            .exact_names(true)
            .namespace("p", "urn:p")
            .namespace("q", "urn:q")
            .build(expression)
            .unwrap();
        assert!(xpath.explain().contains("route: direct\n"), "{context}");
        let (xot, root) = doc.to_xot();
        // Nodes are compared by their place in a walk of the tree.
        let our_nodes = doc.select("/ | //node() | //@*").unwrap();
        let their_nodes: Vec<_> =
            xot.all_descendants(root).filter(|&node| !xot.is_namespace_node(node)).collect();
        let ours = doc.evaluate(&xpath).unwrap_or_else(|error| panic!("{context}\n{error}"));
        let number = |node| format!("#{:?}", our_nodes.iter().position(|&known| known == node));
        let described: Vec<_> = ours
            .iter()
            .map(|item| item.as_node().map_or_else(|| item.to_string(), number))
            .collect();

        let mut documents = Documents::new();
        *documents.xot_mut() = xot;
        let mut settings = xee_xpath::context::StaticContextBuilder::default();
        settings.namespaces([("p", "urn:p"), ("q", "urn:q")]);
        let theirs =
            Queries::new(settings).sequence(expression).unwrap().execute(&mut documents, root);
        let theirs = match theirs {
            // Plain xee fails on a predicate that gives several nodes. The next test covers those.
            Err(error) if error.error.code() == "XPTY0004" => return,
            other => other.unwrap_or_else(|error| panic!("{context}\n{error:?}")),
        };
        let describe = |item: xee_xpath::Item| match item.to_node() {
            Ok(node) => format!("#{:?}", their_nodes.iter().position(|&known| known == node)),
            Err(_) => item.string_value(documents.xot()).unwrap(),
        };
        assert_eq!(described, theirs.iter().map(describe).collect::<Vec<_>>(), "{context}");
        if ours.iter().all(|item| item.as_node().is_some()) {
            assert_eq!(
                doc.first(&xpath).unwrap(),
                ours.first().and_then(|item| item.as_node()),
                "{context}"
            );
        }
        nonempty += usize::from(!ours.is_empty());
    });
    assert!(nonempty > 150, "only {nonempty} cases gave anything");
}

#[test]
fn an_expression_has_one_meaning_wherever_it_stands() {
    let mut streamed = 0;
    each_case(false, |doc, expression, context| {
        let wanted = doc.evaluate(expression).unwrap();
        for form in [
            "(function($focus) { $focus ! (E) })(.)",
            "for-each(., function($focus) { $focus ! (E) })",
            "let $focus := . return (function() { $focus ! (E) })()",
            "map { 1: [E] }?1?*",
            "fold-right(E, (), insert-before(?, 2, ?))",
            "let $all := (E) return ($all[1], subsequence($all, 2, 2), $all[position() > 3])",
            "let $once := (E) return for $item in $once return $item",
            "for $turn in 1 to 3 return (E)[$turn = 3]",
            "head(E), (E)[2], (E)[position() = 3 to 4], (E)[position() > 4]",
            "if (exists(E)) then ((((((((E)))))))) else ()",
        ] {
            let query = form.replace('E', expression);
            assert_eq!(doc.evaluate(&query).unwrap(), wanted, "{form}, {context}");
        }
        if XPath::new(expression).unwrap().check_streamable().is_ok() {
            let (xml, mut found) = (doc.to_string(), Vec::new());
            let described = |item: &xpick::Item<'_>| {
                (item.as_node().map(|node| node.name().to_owned()), item.to_string())
            };
            let each = |item: xpick::Item<'_>| {
                found.push(described(&item));
                Ok(())
            };
            xpick::Reader::new(xml.as_bytes()).evaluate(expression, each).unwrap();
            assert_eq!(
                found,
                wanted.iter().map(described).collect::<Vec<_>>(),
                "streamed, {context}"
            );
            streamed += 1;
        }
    });
    assert!(streamed > 10, "only {streamed} cases streamed");
}

#[test]
fn a_reverse_step_in_brackets_is_in_document_order() {
    let doc = Document::parse("<a><b><c/></b></a>").unwrap();
    assert_eq!(crate::values(&doc, "//c ! ((ancestor::*)[1], ancestor::*[1]) ! name()"), "a|b");
}
