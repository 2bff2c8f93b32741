//! The operations of `xpick edit`: their flags, and the library's verb for each.

use std::cell::Cell;

use clap::ArgMatches;
use xpick::{Content, Document, Node, NodeId, NodeMut, Query, Rewrite, XPath};

use crate::shared::queries::{Queries, outside_brackets};
use crate::shared::report::{Failure, Once};

type NodeVerb = fn(NodeMut<'_>, &[String]) -> xpick::Result<()>;

#[derive(Clone, Copy)]
enum Verb {
    /// Acts on each match by itself, and so works in a stream.
    Each(NodeVerb),
    /// Takes a second query.
    Computed(fn(&mut Document, Query<'_>, Query<'_>) -> xpick::Result<usize>),
    Ensure,
}

/// The flag, the names of its values, its help, and what it does.
const OPERATIONS: [(&str, &[&str], &str, Verb); 18] = [
    (
        "set",
        &["XPATH", "VALUE"],
        "Set the text of any node",
        Verb::Each(|mut node, values| node.set_text(&values[0])),
    ),
    (
        "set-expr",
        &["XPATH", "EXPR"],
        "Set each to what EXPR gives for it",
        Verb::Computed(|doc, nodes, value| doc.set_each(nodes, value)),
    ),
    (
        "set-attr",
        &["XPATH", "NAME", "VALUE"],
        "Set an attribute on elements",
        Verb::Each(|mut node, values| node.set_attribute(&values[0], &values[1])),
    ),
    ("ensure", &["PATH", "VALUE"], "Make what is missing, and set it", Verb::Ensure),
    ("delete", &["XPATH"], "Remove nodes", Verb::Each(|node, _| node.remove())),
    (
        "rename",
        &["XPATH", "NAME"],
        "Rename elements or attributes",
        Verb::Each(|mut node, values| node.rename(&values[0])),
    ),
    (
        "append",
        &["XPATH", "XML"],
        "Add XML after the last child",
        Verb::Each(|mut node, xml| node.append(Content::xml(&xml[0])).map(drop)),
    ),
    (
        "prepend",
        &["XPATH", "XML"],
        "Add XML before the first child",
        Verb::Each(|mut node, xml| node.prepend(Content::xml(&xml[0])).map(drop)),
    ),
    (
        "before",
        &["XPATH", "XML"],
        "Add XML before nodes",
        Verb::Each(|mut node, xml| node.insert_before(Content::xml(&xml[0])).map(drop)),
    ),
    (
        "after",
        &["XPATH", "XML"],
        "Add XML after nodes",
        Verb::Each(|mut node, xml| node.insert_after(Content::xml(&xml[0])).map(drop)),
    ),
    (
        "replace",
        &["XPATH", "XML"],
        "Put XML in the place of nodes",
        Verb::Each(|node, xml| node.replace(Content::xml(&xml[0])).map(drop)),
    ),
    (
        "move",
        &["XPATH", "TARGET"],
        "Move each to the end of TARGET",
        Verb::Computed(|doc, nodes, target| doc.move_each(nodes, target)),
    ),
    (
        "copy",
        &["XPATH", "TARGET"],
        "Copy each to the end of TARGET",
        Verb::Computed(|doc, nodes, target| doc.copy_each(nodes, target)),
    ),
    (
        "sort",
        &["XPATH", "KEY"],
        "Order elements within each parent",
        Verb::Computed(|doc, nodes, key| doc.sort_each(nodes, key)),
    ),
    (
        "wrap",
        &["XPATH", "NAME"],
        "Put a new element around each",
        Verb::Each(|mut node, values| node.wrap(&values[0]).map(drop)),
    ),
    (
        "unwrap",
        &["XPATH"],
        "Remove elements and keep their content",
        Verb::Each(|node, _| node.unwrap()),
    ),
    (
        "comment-out",
        &["XPATH"],
        "Put elements into comments",
        Verb::Each(|node, _| node.comment_out().map(drop)),
    ),
    (
        "uncomment",
        &["XPATH"],
        "Bring back the markup in comments",
        Verb::Each(|node, _| node.uncomment().map(drop)),
    ),
];

pub fn flags() -> impl Iterator<Item = clap::Arg> {
    OPERATIONS.into_iter().map(|(flag, values, help, _)| {
        let arg = clap::Arg::new(flag)
            .long(flag)
            .value_names(values.iter().copied())
            .num_args(values.len())
            .help(help);
        arg.action(clap::ArgAction::Append).allow_hyphen_values(true).help_heading("Operations")
    })
}

pub struct Operation {
    pub flag: &'static str,
    /// The query as it was given, then the other values.
    pub given: Vec<String>,
    pub xpath: XPath,
    second: Option<XPath>,
    /// For `--delete`: the prefix whose declaration is to go from the elements that match.
    declaration: Option<String>,
    verb: Verb,
}

/// What an operation has done to one document.
#[derive(Default)]
pub struct Effects {
    pub matches: Cell<usize>,
    /// How many elements have lost their child elements to a value, and the path of the first.
    pub emptied: Cell<usize>,
    pub first_emptied: Cell<Option<String>>,
}

impl Effects {
    fn note_emptied(&self, element: Node<'_>) {
        if self.emptied.replace(self.emptied.get() + 1) == 0 {
            self.first_emptied.set(Some(element.path()));
        }
    }
}

fn has_child_elements(node: Node<'_>) -> bool {
    node.elements().next().is_some()
}

/// To XPath a declaration is no attribute, though it looks like one. If `query` ends in one, this
/// gives the query for its elements, and its prefix.
fn split_declaration(query: &str) -> Result<Option<(String, String)>, Failure> {
    let (elements, last) = query.trim().rsplit_once('/').unwrap_or((".", query.trim()));
    let prefix = match last.strip_prefix("@xmlns:").or(last.strip_prefix("namespace::")) {
        Some(prefix) if xpick::is_name(prefix) => prefix,
        _ if last == "@xmlns" => "",
        _ => return Ok(None),
    };
    let outside: String = outside_brackets(elements).map(|(_, c)| c).collect();
    if outside.contains(['|', ',', ' ']) {
        return Err(format!("give {last} a --delete of its own, with one path").into());
    }
    Ok(Some((
        if elements.ends_with('/') || elements.is_empty() {
            format!("{elements}/*")
        } else {
            elements.into()
        },
        prefix.into(),
    )))
}

impl Operation {
    /// In the order of the command line.
    pub fn all(matches: &ArgMatches, queries: &Queries) -> Result<Vec<Self>, Failure> {
        let mut numbered = Vec::new();
        for (flag, names, _, verb) in OPERATIONS {
            let values: Vec<String> =
                matches.get_many(flag).into_iter().flatten().cloned().collect();
            let indices = matches.indices_of(flag).into_iter().flatten().step_by(names.len());
            numbered.extend(
                indices
                    .zip(values.chunks(names.len()))
                    .map(|(index, given)| (index, flag, given.to_vec(), verb)),
            );
        }
        numbered.sort_by_key(|(index, ..)| *index);
        if numbered.is_empty() {
            return Err("there is no operation to apply, such as --set XPATH VALUE; see --help"
                .to_owned()
                .into());
        }
        numbered
            .into_iter()
            .map(|(_, flag, given, verb)| Self::new(flag, given, verb, queries))
            .collect()
    }

    fn new(
        flag: &'static str,
        given: Vec<String>,
        verb: Verb,
        queries: &Queries,
    ) -> Result<Self, Failure> {
        if flag == "replace" && given[1].trim().is_empty() {
            Once::default().say(&format!("warning: --replace {} is given no XML, so it removes what it matches; --delete says that", given[0]));
        }
        let compile = |text: &str| queries.compile_checked(text);
        let (query, declaration) =
            if flag == "delete" { split_declaration(&given[0])? } else { None }.unzip();
        Ok(Self {
            xpath: compile(query.as_ref().unwrap_or(&given[0]))?,
            second: matches!(verb, Verb::Computed(_)).then(|| compile(&given[1])).transpose()?,
            flag,
            given,
            declaration,
            verb,
        })
    }

    /// Changes one match, and counts it if it had anything to change.
    fn change(
        &self,
        verb: NodeVerb,
        mut node: NodeMut<'_>,
        effects: &Effects,
    ) -> xpick::Result<()> {
        let old = node.as_node();
        if self.flag == "set" && has_child_elements(old) && old.text() != self.given[1] {
            effects.note_emptied(old);
        }
        let counts = match &self.declaration {
            Some(prefix) => node.remove_namespace(prefix)?,
            None => verb(node, &self.given[1..]).map(|()| true)?,
        };
        effects.matches.set(effects.matches.get() + usize::from(counts));
        Ok(())
    }

    pub fn apply(
        &self,
        doc: &mut Document,
        queries: &Queries,
        schema: Option<&xpick::Schema>,
    ) -> xpick::Result<Effects> {
        let query = queries.bind(&self.xpath);
        let effects = Effects::default();
        match self.verb {
            Verb::Each(verb) => _ = doc.edit(query, |node| self.change(verb, node, &effects))?,
            Verb::Computed(verb) => {
                let at_risk = self.parents_to_be_set(doc, query.clone())?;
                let second = queries.bind(self.second.as_ref().unwrap_or(&self.xpath));
                effects.matches.set(verb(doc, query, second)?);
                let left = at_risk.into_iter().filter_map(|id| doc.node(id));
                for emptied in left.filter(|&element| !has_child_elements(element)) {
                    effects.note_emptied(emptied);
                }
            }
            Verb::Ensure => {
                match schema {
                    Some(schema) => schema.ensure_text(doc, query, &self.given[1])?,
                    None => doc.ensure_text(query, &self.given[1])?,
                }
                effects.matches.set(1);
            }
        }
        Ok(effects)
    }

    /// The matches of `--set-expr` that have child elements.
    fn parents_to_be_set(&self, doc: &Document, query: Query<'_>) -> xpick::Result<Vec<NodeId>> {
        if self.flag != "set-expr" {
            return Ok(Vec::new());
        }
        let parents = doc.select(query)?.into_iter().filter(|&node| has_child_elements(node));
        Ok(parents.map(Node::id).collect())
    }

    pub fn add_to<'c>(
        &'c self,
        rewrite: Rewrite<'c>,
        queries: &Queries,
        effects: &'c Effects,
    ) -> Result<Rewrite<'c>, Failure> {
        match self.verb {
            Verb::Each(verb) => Ok(rewrite
                .edit(queries.bind(&self.xpath), move |node| self.change(verb, node, effects))?),
            _ => Err(format!("--{} needs the whole document, so it cannot be streamed", self.flag)
                .into()),
        }
    }
}
