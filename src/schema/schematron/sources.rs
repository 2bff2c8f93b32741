//! The files of a set of rules, read as if each `include` had been replaced by what it names.

use std::cell::{Cell, RefCell};
use std::path::{Path, PathBuf};

use elsa::FrozenVec;
use foldhash::HashMap;

use super::files::{folder_of, read};
use super::markup::{Kind, attribute, check_attributes, kind_of, required, value, word};
use crate::error::{Error, ErrorKind, Result, quoted};
use crate::read::local_file;
use crate::schema::xsd::error_at;
use crate::tree::{Document, Node};

/// For `include` and `extends`.
pub(super) const MAX_NESTING: usize = 64;
/// Each use of a file, an abstract pattern or an abstract rule counts its elements again.
const MAX_ELEMENTS: usize = 1_000_000;

#[derive(Default)]
pub(super) struct Sources {
    documents: FrozenVec<Box<Document>>,
    /// By their real paths.
    numbers: RefCell<HashMap<PathBuf, usize>>,
    elements: Cell<usize>,
}

pub(super) fn too_nested(element: Node<'_>) -> Error {
    let name = element.name();
    error_at(
        element,
        format!("<{name}> goes in a circle, or deeper than the limit of {MAX_NESTING}"),
    )
}

impl Sources {
    pub(super) fn open(&self, path: &Path) -> Result<&Document> {
        let real = path.canonicalize().unwrap_or_else(|_| path.into());
        if let Some(&number) = self.numbers.borrow().get(&real) {
            return Ok(&self.documents[number]);
        }
        let doc = read(path)?;
        self.numbers.borrow_mut().insert(real, self.documents.len());
        Ok(self.documents.push_get(Box::new(doc)))
    }

    /// The child elements that say something, from whichever file they come.
    pub(super) fn children<'s>(&'s self, parent: Node<'s>) -> Result<Vec<Node<'s>>> {
        let mut children = Vec::new();
        parent.elements().try_for_each(|child| self.add(child, 0, &mut children))?;
        Ok(children)
    }

    /// Counts `element` against the limit.
    pub(super) fn count(&self, element: Node<'_>) -> Result<()> {
        self.elements.set(self.elements.get() + 1);
        if self.elements.get() > MAX_ELEMENTS {
            let message =
                format!("the rules grow to more than the limit of {MAX_ELEMENTS} elements");
            return Err(element.locate(Error::new(ErrorKind::Limit, message)));
        }
        Ok(())
    }

    fn add<'s>(&'s self, element: Node<'s>, depth: usize, all: &mut Vec<Node<'s>>) -> Result<()> {
        self.count(element)?;
        match kind_of(element) {
            Kind::Foreign | Kind::Sch("p") => Ok(()),
            Kind::Sch("include" | "extends") if depth == MAX_NESTING => Err(too_nested(element)),
            Kind::Sch("include") => self.add(self.target_of(element)?, depth + 1, all),
            Kind::Sch("extends") if attribute(element, "href").is_some() => {
                let mut children = self.target_of(element)?.elements();
                children.try_for_each(|child| self.add(child, depth + 1, all))
            }
            Kind::Sch(_) => {
                all.push(element);
                check_attributes(element)
            }
            Kind::Xsl(_) => {
                all.push(element);
                Ok(())
            }
        }
    }

    /// The element that the `href` of `link` names.
    fn target_of<'s>(&'s self, link: Node<'s>) -> Result<Node<'s>> {
        let href = required(link, "href")?;
        let (location, id) = match word(href).split_once('#') {
            Some((location, id)) => (location, Some(id)),
            None => (word(href), None),
        };
        let doc = if location.is_empty() { link.doc } else { self.named_by(href, location)? };
        let has_id = |element: &Node<'_>| value(*element, "id").or(value(*element, "xml:id")) == id;
        let target = match id {
            Some(_) => doc.root().descendants().filter(|node| node.is_element()).find(has_id),
            None => doc.root_element(),
        };
        match target {
            Some(target) if kind_of(target) != Kind::Foreign => Ok(target),
            _ => Err(error_at(
                href,
                format!("{} names no element of Schematron", quoted(word(href))),
            )),
        }
    }

    fn named_by(&self, href: Node<'_>, location: &str) -> Result<&Document> {
        let shown = quoted(location);
        let Some(file) = &href.doc.file else {
            return Err(error_at(
                href,
                format!("rules that are given as text have no folder to find {shown} in"),
            ));
        };
        let Some(path) = local_file(folder_of(file), location) else {
            return Err(error_at(href, format!("{shown} is a URL, and none is ever opened")));
        };
        if !path.is_file() {
            return Err(error_at(href, format!("there is no file {}", path.display())));
        }
        self.open(&path)
    }
}
