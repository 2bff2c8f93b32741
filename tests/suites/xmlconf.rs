//! The W3C XML Conformance Test Suite.

use std::fs;
use std::path::Path;

use xpick::{Document, Node, NodeKind, ParseOptions, Reader};

struct Case {
    id: String,
    is_well_formed: bool,
    input: Vec<u8>,
    output: Option<String>,
}

fn cases(suites: &Path) -> Vec<Case> {
    let folder = suites.join("xmlconf");
    let table = fs::read_to_string(folder.join("cases.tsv")).unwrap();
    let case = |line: &str| {
        let cells: Vec<_> = line.split('\t').collect();
        let output =
            (!cells[3].is_empty()).then(|| fs::read_to_string(folder.join(cells[3])).unwrap());
        Case {
            id: cells[0].into(),
            is_well_formed: cells[1] != "not-wf",
            input: fs::read(folder.join(cells[2])).unwrap(),
            output,
        }
    };
    let cases: Vec<_> = table.lines().skip(1).map(case).collect();
    assert_eq!(cases.len(), 1718);
    cases
}

pub fn verdicts_and_content(suites: &Path) -> Vec<String> {
    let judge = |case: Case| match (
        ParseOptions::new().strict(true).from_bytes(&case.input),
        case.is_well_formed,
    ) {
        (Ok(_), false) => Some(format!("{}: accepted", case.id)),
        (Err(error), true) => Some(format!("{}: {error}", case.id)),
        (Err(error), false) => {
            error.position().is_none().then(|| format!("{}: no place in {error}", case.id))
        }
        (Ok(doc), true) => {
            let (found, expected) = (suite_form(&doc), case.output?);
            (found != without_doctype(&expected))
                .then(|| format!("{}: {found:?} is not {expected:?}", case.id))
        }
    };
    cases(suites).into_iter().filter_map(judge).collect()
}

pub fn streams_and_writes_back(suites: &Path) -> Vec<String> {
    struct ByteByByte<'a>(&'a [u8]);
    impl std::io::Read for ByteByByte<'_> {
        fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
            self.0.read(&mut buffer[..1])
        }
    }
    let judge = |case: Case| {
        let options = ParseOptions::new().strict(true);
        let streamed = Reader::new_with(ByteByByte(&case.input), &options).skip_element();
        if streamed.is_ok() != case.is_well_formed {
            return Some(format!("{}: streamed, {streamed:?}", case.id));
        }
        let mut doc = options.from_bytes(&case.input).ok()?;
        if doc.to_bytes() != case.input {
            return Some(format!("{}: other bytes", case.id));
        }
        doc.edit("//*", |mut element| element.set_attribute("marked", "<\t>")).unwrap();
        let reloaded = options.from_bytes(&doc.to_bytes()).map(|again| suite_form(&again));
        (reloaded.as_ref().ok() != Some(&suite_form(&doc)))
            .then(|| format!("{}: edited, it reloads as {reloaded:?}", case.id))
    };
    cases(suites).into_iter().filter_map(judge).collect()
}

/// The second canonical form lists notations, and the DTD's instructions, which are no content.
fn without_doctype(expected: &str) -> &str {
    expected
        .split_once("]>\n")
        .filter(|(before, _)| before.contains("<!DOCTYPE"))
        .map_or(expected, |(_, after)| after)
}

fn suite_form(doc: &Document) -> String {
    doc.root().children().map(node_form).collect()
}

fn node_form(node: Node<'_>) -> String {
    let escaped = |text: &str| {
        let replacements = [
            ('&', "&amp;"),
            ('<', "&lt;"),
            ('>', "&gt;"),
            ('"', "&quot;"),
            ('\t', "&#9;"),
            ('\n', "&#10;"),
            ('\r', "&#13;"),
        ];
        replacements
            .iter()
            .fold(text.to_owned(), |text, (c, reference)| text.replace(*c, reference))
    };
    match node.kind() {
        NodeKind::Text => escaped(&node.text()),
        NodeKind::ProcessingInstruction => format!("<?{} {}?>", node.name(), node.text()),
        NodeKind::Element => {
            let mut attributes: Vec<_> =
                node.attributes().map(|a| (a.name(), escaped(&a.text()))).collect();
            attributes.sort();
            let attributes: String =
                attributes.iter().map(|(name, value)| format!(" {name}=\"{value}\"")).collect();
            format!(
                "<{0}{attributes}>{1}</{0}>",
                node.name(),
                node.children().map(node_form).collect::<String>()
            )
        }
        _ => String::new(),
    }
}
