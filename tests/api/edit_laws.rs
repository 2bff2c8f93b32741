//! An edit changes only what it names, layout never changes text, and a failed edit changes nothing.

use std::collections::HashMap;

use xpick::{Document, Node, NodeId, NodeKind};

use crate::encoded;
use crate::generate::{self, dump, pick, seeds};
use crate::random_edits::{Edit, VERBS, Verb};

/// What an element means, apart from its content.
fn meaning(element: Node<'_>) -> String {
    let attribute = |attribute: Node<'_>| {
        let value = attribute.text();
        let prefix = value.split_once(':').map_or("", |(prefix, _)| prefix);
        let of_type = (attribute.name() == "xsi:type").then(|| element.lookup_namespace(prefix));
        format!(" {:?} {}={value:?} {of_type:?}", attribute.namespace(), attribute.name())
    };
    let attributes: String = element.attributes().map(attribute).collect();
    format!("{:?} {}{attributes}", element.namespace(), element.name())
}

/// The numbers of the references to unread entities, in order.
fn references(xml: &str) -> Vec<u32> {
    let number = |rest: &str| rest.split_once(';')?.0.parse().ok();
    xml.split("&u").skip(1).filter_map(number).collect()
}

/// Indentation that an earlier edit has added may be taken back, so it does not count.
fn markup(element: Node<'_>, is_as_read: bool) -> String {
    let xml = element.inner_xml();
    if is_as_read { xml } else { xml.split_whitespace().collect() }
}

fn has_words(element: Node<'_>) -> bool {
    element.children().any(|child| child.is_text() && !child.text().trim().is_empty())
}

fn is_preserved(element: Node<'_>) -> bool {
    element.ancestors().chain([element]).any(|outer| outer.attribute("xml:space").is_some())
}

/// What must still hold of an element after an edit, if it is still there.
struct Promise {
    element: NodeId,
    meaning: Option<String>,
    text: Option<String>,
    markup: Option<String>,
    is_as_read: bool,
}

/// What must still hold of a document after an edit.
struct Promises {
    elements: Vec<Promise>,
    /// These nodes must still be there.
    survivors: Vec<NodeId>,
    references: Vec<u32>,
}

impl Promises {
    fn of(doc: &Document, as_read: &HashMap<NodeId, String>, edit: &Edit) -> Self {
        let nodes = |ids: &[NodeId]| ids.iter().map(|&id| doc.node(id).unwrap()).collect();
        let targets: Vec<Node<'_>> = nodes(&edit.targets);
        let named: Vec<Node<'_>> = nodes(&[&edit.targets[..], &edit.others].concat());
        let is_in = |node: Node<'_>, outer: &[Node<'_>]| {
            outer.contains(&node) || node.ancestors().any(|ancestor| outer.contains(&ancestor))
        };
        let is_destructive = matches!(
            edit.verb,
            Verb::SetText
                | Verb::SetCdata
                | Verb::SetEach
                | Verb::Replace
                | Verb::Remove
                | Verb::Take
        );
        // These may find an element below their target, or a name in it, to change.
        let reaches_inside = matches!(edit.verb, Verb::Ensure | Verb::DeclareNamespace);
        let changes_tag = matches!(
            edit.verb,
            Verb::SetAttribute | Verb::RemoveAttribute | Verb::RenameAttribute | Verb::Rename
        );
        let takes_content = |element: Node<'_>| match edit.verb {
            Verb::MoveEach | Verb::CopyEach => edit.others.contains(&element.id()),
            Verb::Wrap | Verb::InsertBefore | Verb::InsertAfter | Verb::SortEach => false,
            _ => targets.contains(&element),
        };

        let mut promises =
            Self { elements: Vec::new(), survivors: Vec::new(), references: Vec::new() };
        for element in doc.select("//*").unwrap() {
            let is_free = edit.verb == Verb::StripNamespaces
                || (reaches_inside || changes_tag && edit.names.contains(&"xmlns"))
                    && is_in(element, &targets);
            let has_named_attribute =
                element.attributes().any(|attribute| named.contains(&attribute));
            let takes_attribute = edit.others.contains(&element.id())
                && targets.iter().any(|node| node.kind() == NodeKind::Attribute);
            let keeps_tag = !(is_free
                || has_named_attribute
                || takes_attribute
                || changes_tag && targets.contains(&element));
            let holds_named =
                named.iter().any(|node| node.ancestors().any(|outer| outer == element));
            let keeps_content = !is_free && !holds_named && !takes_content(element);
            let is_as_read = as_read.get(&element.id()) == Some(&element.inner_xml());
            promises.elements.push(Promise {
                is_as_read,
                element: element.id(),
                meaning: keeps_tag.then(|| meaning(element)),
                text: (keeps_content && (has_words(element) || is_preserved(element)))
                    .then(|| element.text().into()),
                markup: (keeps_content && keeps_tag && !is_in(element, &named))
                    .then(|| markup(element, is_as_read)),
            });
        }
        for node in doc.select("//* | //comment() | //processing-instruction()").unwrap() {
            let is_unwrapped = edit.verb == Verb::Unwrap && targets.contains(&node);
            if !(is_unwrapped || is_destructive && is_in(node, &targets)) {
                promises.survivors.push(node.id());
            }
        }
        promises.references = references(&doc.to_string());
        if is_destructive || edit.verb == Verb::Ensure {
            // A text's references go only when its words are replaced.
            let is_set = matches!(edit.verb, Verb::SetText | Verb::SetCdata | Verb::SetEach);
            let doomed =
                targets.iter().filter(|node| !node.is_text() || is_set || edit.verb == Verb::Take);
            let doomed: Vec<u32> = doomed.flat_map(|node| references(&node.to_xml())).collect();
            promises.references.retain(|number| !doomed.contains(number));
        }
        promises
    }

    #[track_caller]
    fn check(&self, doc: &Document, context: &str) {
        for promise in &self.elements {
            let Some(element) = doc.node(promise.element) else { continue };
            let parts = [
                (&promise.meaning, meaning(element)),
                (&promise.text, element.text().into()),
                (&promise.markup, markup(element, promise.is_as_read)),
            ];
            for (promised, actual) in parts {
                if let Some(promised) = promised {
                    assert_eq!(*promised, actual, "{element:?}, {context}");
                }
            }
        }
        assert!(
            self.survivors.iter().all(|&id| doc.node(id).is_some()),
            "a node is lost, {context}"
        );
        let left = references(&doc.to_string());
        let lost: Vec<_> = self.references.iter().filter(|number| !left.contains(number)).collect();
        assert!(lost.is_empty(), "the references {lost:?} are lost, {context}");
    }
}

#[test]
fn an_edit_changes_only_what_it_names() {
    let mut applied = HashMap::<String, u32>::new();
    for (seed, mut rng) in seeds(400) {
        let label = pick(&mut rng, &["utf-8", "utf-16be", "shift_jis", "euc-jp", "gb2312", "big5"]);
        let xml = format!(
            "<?xml version='1.0' encoding='{label}'?>{}",
            generate::fragile_document(&mut rng)
        );
        let mut doc = Document::from_bytes(&encoded(&xml, label)).unwrap();
        let elements = doc.select("//*").unwrap();
        let as_read = elements.iter().map(|node| (node.id(), node.inner_xml())).collect();
        for _ in 0..10 {
            let edit = Edit::draw(&mut rng, &doc);
            let promises = Promises::of(&doc, &as_read, &edit);
            let before = doc.to_string();
            let result = edit.apply(&mut doc);
            let after = doc.to_string();
            let context = format!("seed {seed}: {edit:?}\n{before:?}\n{after:?}");
            if result.is_err() {
                assert!(after == before, "{context}");
                continue;
            }
            *applied.entry(format!("{:?}", edit.verb)).or_default() += 1;
            promises.check(&doc, &context);

            if xml.contains("\r\n") {
                assert!(after.matches('\n').count() == after.matches("\r\n").count(), "{context}");
            }
            if matches!(label, "shift_jis" | "euc-jp" | "big5") {
                assert!(!after.contains('①'), "only a superset has it, {context}");
            }
            let reloaded = Document::from_bytes(&doc.to_bytes());
            let reloaded = reloaded.unwrap_or_else(|error| panic!("{context}\n{error}"));
            assert!(dump(reloaded.root()) == dump(doc.root()), "{context}");
        }
    }
    assert!(
        applied.len() == VERBS.len() && applied.values().all(|&count| count > 5),
        "{applied:?}"
    );
}
