//! The results of a query as JSON.

use std::collections::HashSet;

use xpick::{DecodeOptions, Error, Item, Node, NodeKind, Result};

use crate::shared::json::Json;
use crate::shared::report::Once;

/// Values are recursive, so this bounds them whatever --max-depth allows.
const MAX_DEPTH: usize = 1025;

pub struct ToJson {
    options: DecodeOptions,
    is_ordered: bool,
    keeps_root: bool,
    lost_order: Once,
    lost_root: Once,
}

/// Text stays text. Only what the query itself made a number or a boolean becomes one.
pub fn scalar(item: &Item<'_>) -> Json {
    match (item.as_f64(), item.as_bool()) {
        (Some(number), _) if number.is_finite() || !item.text().ends_with(char::is_alphabetic) => {
            Json::Number(item.full_text().into())
        }
        (_, Some(value)) => Json::Boolean(value),
        _ => Json::Text(item.text().into()),
    }
}

/// Whether a name comes back among the children after another has come between.
fn interleaves(element: Node<'_>) -> bool {
    let mut names = element.elements().map(Node::name).collect::<Vec<_>>();
    names.dedup();
    names.len() > 2 && names.iter().collect::<HashSet<_>>().len() < names.len()
}

impl ToJson {
    pub fn new(arrays: &[String], is_ordered: bool, keeps_root: bool) -> Self {
        let options = DecodeOptions::new().max_depth(MAX_DEPTH).ordered(is_ordered);
        Self {
            options: arrays.iter().fold(options, |options, name| options.array(name)),
            is_ordered,
            keeps_root,
            lost_order: Once::default(),
            lost_root: Once::default(),
        }
    }

    /// A node as its data, a map as an object and an array as an array.
    pub fn structure(&self, item: &Item<'_>) -> Result<Json> {
        let sequence = |items: &Vec<Item<'_>>| match &items[..] {
            [] => Ok(Json::Null),
            [only] => self.structure(only),
            all => {
                all.iter().map(|item| self.structure(item)).collect::<Result<_>>().map(Json::Array)
            }
        };
        if let Some(entries) = item.as_map() {
            let mut keys = HashSet::new();
            if let Some((key, _)) = entries.iter().find(|(key, _)| !keys.insert(key.full_text())) {
                return Err(Error::other(format!(
                    "two keys of a map are both {:?} in JSON",
                    key.text()
                )));
            }
            let entries =
                entries.iter().map(|(key, value)| Ok((key.full_text().into(), sequence(value)?)));
            return entries.collect::<Result<_>>().map(Json::Object);
        }
        match (item.as_array(), item.as_node()) {
            (Some(members), _) => {
                members.iter().map(sequence).collect::<Result<_>>().map(Json::Array)
            }
            (_, Some(node)) => self.record(node),
            _ => Ok(scalar(item)),
        }
    }

    fn record(&self, node: Node<'_>) -> Result<Json> {
        let mut value = self.options.decode(node)?;
        if !self.is_ordered && !self.lost_order.is_said() {
            self.note_lost_order(node)?;
        }
        if let Some(root) = self.root_behind(node, &value)? {
            if self.keeps_root {
                return self.record(root);
            }
            let name = root.name();
            self.lost_root.say(&format!(
                "note: the JSON is the content of <{name}>, without its name; from-json takes that as --root {name}, or --with-root keeps it"
            ));
        }
        if node.is_element() {
            self.declare(node, &mut value);
            if self.keeps_root {
                return Ok(Json::Object(vec![(node.name().into(), value)]));
            }
        }
        Ok(value)
    }

    /// A document stands for its root element, but a fragment has each of its roots by name.
    fn root_behind<'a>(&self, node: Node<'a>, value: &Json) -> Result<Option<Node<'a>>> {
        let matters = self.keeps_root || !self.lost_root.is_said();
        match node.elements().next() {
            Some(root) if matters && node.kind() == NodeKind::Document => {
                Ok((*value == self.options.decode(root)?).then_some(root))
            }
            _ => Ok(None),
        }
    }

    fn note_lost_order(&self, record: Node<'_>) -> Result<()> {
        for element in
            [record].into_iter().chain(record.descendants()).filter(|&node| interleaves(node))
        {
            if matches!(self.options.decode(element)?, Json::Object(entries) if entries.iter().all(|(key, _)| key != "$value"))
            {
                self.lost_order.say(&format!("note: JSON groups children by name, which loses their order in {}; --ordered keeps it", element.path()));
                break;
            }
        }
        Ok(())
    }

    /// Adds the declarations from above `element` that its value needs.
    fn declare(&self, element: Node<'_>, value: &mut Json) {
        let shows_itself = self.is_ordered || self.keeps_root;
        let is_needed = |prefix: &str| match prefix {
            "" => element
                .descendants()
                .chain(shows_itself.then_some(element))
                .any(|node| node.is_element() && node.prefix().is_none()),
            _ => {
                let written = format!("{prefix}:");
                element.prefix() == Some(prefix) || value.mentions(&|text| text.contains(&written))
            }
        };
        let key = |prefix: &str| {
            if prefix.is_empty() { "@xmlns".to_owned() } else { format!("@xmlns:{prefix}") }
        };
        let inherited =
            element.namespaces().filter(|&(prefix, _)| prefix != "xml" && is_needed(prefix));
        let mut declarations: Vec<_> =
            inherited.map(|(prefix, uri)| (key(prefix), Json::text(uri))).collect();
        match value {
            Json::Object(entries) => {
                declarations.retain(|(key, _)| entries.iter().all(|(own, _)| own != key));
                entries.splice(..0, declarations);
            }
            Json::Text(text) if shows_itself && !declarations.is_empty() => {
                declarations.push(("$text".into(), Json::Text(std::mem::take(text))));
                *value = Json::Object(declarations);
            }
            Json::Null if self.keeps_root && !declarations.is_empty() => {
                *value = Json::Object(declarations)
            }
            _ => {}
        }
    }
}
