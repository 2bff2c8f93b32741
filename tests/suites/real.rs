//! Files as people and programs save them.

use std::fs;
use std::path::Path;

use xpick::{Document, Format, Node, Records};

use crate::{documents, xmllint};

/// Runs `check`, which returns what is wrong, on every file.
fn each_file(suites: &Path, check: impl Fn(&Path, Document) -> Option<String>) -> Vec<String> {
    let judge = |path: &Path| {
        Document::open(path).map_or_else(|error| Some(error.to_string()), |doc| check(path, doc))
    };
    documents(suites, &["real", "big"])
        .iter()
        .filter_map(|path| Some(format!("{}: {}", path.display(), judge(path)?)))
        .collect()
}

/// The parts of `old` and `new` between their common start and their common end.
fn difference<'t>(old: &'t [u8], new: &'t [u8]) -> (&'t [u8], &'t [u8]) {
    let head = old.iter().zip(new).take_while(|(a, b)| a == b).count();
    let tail =
        old[head..].iter().rev().zip(new[head..].iter().rev()).take_while(|(a, b)| a == b).count();
    (&old[head..old.len() - tail], &new[head..new.len() - tail])
}

fn describe_difference(old: &[u8], new: &[u8]) -> Option<String> {
    let shown = |part: &[u8]| String::from_utf8_lossy(&part[..part.len().min(80)]).into_owned();
    let (old, new) = difference(old, new);
    (old != new).then(|| format!("{:?} against {:?}", shown(old), shown(new)))
}

pub fn agree_with_libxml2(suites: &Path) -> Vec<String> {
    each_file(suites, |path, doc| {
        let theirs = xmllint(
            &["--dtdattr", "--xpath", "concat(count(//*), ' ', count(//@*), ' ', string(/), '|')"],
            path,
        );
        let elements = || doc.root().descendants().filter(|node| node.is_element());
        let ours = format!(
            "{} {} {}|",
            elements().count(),
            elements().flat_map(Node::attributes).count(),
            doc.root().text()
        );
        describe_difference(theirs.trim_ascii_end(), ours.as_bytes())
    })
}

pub fn canonicalize_as_libxml2(suites: &Path) -> Vec<String> {
    each_file(suites, |path, doc| {
        let forms = [("--c14n", Format::canonical()), ("--exc-c14n", Format::exclusive())];
        forms.iter().find_map(|(flag, format)| {
            describe_difference(&xmllint(&[flag], path), &doc.format(format).unwrap())
        })
    })
}

pub fn survive_an_edit_of_every_element(suites: &Path) -> Vec<String> {
    each_file(suites, |path, mut doc| {
        let (original, canonical) =
            (fs::read(path).unwrap(), doc.format(&Format::canonical()).unwrap());
        let count =
            doc.edit("//*", |mut element| element.set_attribute("xpick-mark", "é<")).unwrap();
        let mut again = Document::from_bytes(&doc.to_bytes()).unwrap();
        assert_eq!(again.edit("//@xpick-mark[. = 'é<']", |mark| mark.remove()).unwrap(), count);
        if !path.ends_with("docs/docbook-xmllint.xml") {
            return describe_difference(&original, &again.to_bytes());
        }
        // Its references to an entity that holds an element are written out, and nothing else changes.
        let text = String::from_utf8(original).unwrap();
        let replacement =
            text.split_once("<!ENTITY xmllint \"").unwrap().1.split_once('"').unwrap().0;
        assert_eq!(again.format(&Format::canonical()).unwrap(), canonical);
        let (prolog, body) = text.split_once("]>").unwrap();
        let outside_comments = |part: &str| match part.split_once("<!--") {
            Some((content, comment)) => {
                format!("{}<!--{comment}", content.replace("&xmllint;", replacement))
            }
            None => part.replace("&xmllint;", replacement),
        };
        let body: String = body.split_inclusive("-->").map(outside_comments).collect();
        describe_difference(format!("{prolog}]>{body}").as_bytes(), &again.to_bytes())
    })
}

pub fn change_only_in_the_value_set(suites: &Path) -> Vec<String> {
    each_file(suites, |path, doc| {
        let original = fs::read(path).unwrap();
        let plain = "[string-length() < 20][not(translate(., 'abcdefghijklmnopqrstuvwxyz0123456789.', ''))][string()]";
        [format!("(//@*{plain})[last()]"), format!("(//*[not(*|comment())]{plain})[1]")]
            .iter()
            .find_map(|query| {
                let mut doc = doc.clone();
                let old_value = doc.first(query).unwrap()?.text().into_owned();
                doc.edit(query, |mut node| node.set_text("~")).unwrap();
                let new = doc.to_bytes();
                let (removed, added) = difference(&original, &new);
                let narrow = |bytes: &[u8]| {
                    bytes.iter().filter(|&&b| b != 0).map(|&b| char::from(b)).collect::<String>()
                };
                (narrow(removed) != old_value || narrow(added) != "~")
                    .then(|| format!("{query}: {:?}", describe_difference(&original, &new)))
            })
    })
}

pub fn format_stably(suites: &Path) -> Vec<String> {
    let words = |doc: &Document| {
        doc.select("//*[text()[normalize-space()]] | //@*")
            .unwrap()
            .iter()
            .map(|n| n.text().into_owned())
            .collect::<Vec<_>>()
    };
    each_file(suites, |_, doc| {
        [Format::pretty("  "), Format::minified(), Format::original().encoding("utf-16")]
            .iter()
            .find_map(|format| {
                let once = doc.format(format).unwrap();
                let again = Document::from_bytes(&once).unwrap();
                let changed =
                    (words(&again) != words(&doc)).then(|| format!("{format:?} changes text"));
                changed.or_else(|| describe_difference(&once, &again.format(format).unwrap()))
            })
    })
}

pub fn stream_as_they_load(suites: &Path) -> Vec<String> {
    each_file(suites, |path, doc| {
        ["/*/*", "//*[not(*)]", "/*/*/*/@*", "//*[@id or @name]/text()"].iter().find_map(|&query| {
            let describe = |node: Node<'_>| (node.to_xml(), node.position());
            let (mut records, mut streamed) = (Records::open(path, query).unwrap(), Vec::new());
            while let Some(node) = records.next_node().unwrap() {
                streamed.push(describe(node));
            }
            let loaded: Vec<_> = doc.select(query).unwrap().into_iter().map(describe).collect();
            (streamed != loaded).then(|| {
                format!("{query}: {:?}", streamed.iter().zip(&loaded).find(|(a, b)| a != b))
            })
        })
    })
}

pub fn survive_ordered_json(suites: &Path) -> Vec<String> {
    let xpick = |arguments: &[&str], file: &Path| {
        let output = std::process::Command::new(env!("CARGO_BIN_EXE_xpick"))
            .args(arguments)
            .arg(file)
            .output()
            .unwrap();
        if output.status.success() {
            Ok(output.stdout)
        } else {
            Err(String::from_utf8_lossy(&output.stderr).into_owned())
        }
    };
    each_file(suites, |path, doc| {
        let (json, root) = (
            tempfile::NamedTempFile::new().unwrap(),
            doc.root_element().unwrap().name().to_owned(),
        );
        let back = xpick(&["select", "--json", "--ordered", "/*"], path).and_then(|text| {
            std::fs::write(&json, text).unwrap();
            xpick(&["from-json", "--root", &root], json.path())
        });
        let canonical = |doc: &Document| {
            without_comments(&doc.root_element().unwrap().format(&Format::canonical()).unwrap())
        };
        back.map_or_else(Some, |xml| {
            describe_difference(&canonical(&doc), &canonical(&Document::from_bytes(&xml).unwrap()))
        })
    })
}

/// Canonical XML without its comments and instructions. In it, every `<` starts markup.
fn without_comments(canonical: &[u8]) -> Vec<u8> {
    let (mut rest, mut kept) = (str::from_utf8(canonical).unwrap(), String::new());
    while let Some(at) = rest.find('<') {
        let closer = [("<!--", "-->"), ("<?", "?>")]
            .into_iter()
            .find(|(opener, _)| rest[at..].starts_with(opener));
        kept.push_str(&rest[..at + usize::from(closer.is_none())]);
        rest = closer.map_or(&rest[at + 1..], |(opener, closer)| {
            rest[at + opener.len()..].split_once(closer).unwrap().1
        });
    }
    (kept + rest).into()
}
