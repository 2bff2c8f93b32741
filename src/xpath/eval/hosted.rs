//! Frames, and what a set of rules borrows from XSLT: lazy variables, functions, keys, files and text.

use std::path::Path;
use std::rc::Rc;

use foldhash::HashMap;

use super::convert::ADVICE;
use super::evaluator::{Evaluator, Focus};
use super::host::{Host, KeyIndex};
use crate::error::{Error, Result, quoted};
use crate::name::trim;
use crate::tree::{Node, NodeKind};
use crate::write::escape::Escaper;
use crate::xpath::callee::{Callee, Hosted};
use crate::xpath::plan::hosted::Part;
use crate::xpath::value::{Key, Local, Sequence, TextType, Value, failure};

/// The stamp that the global variables are kept under. No frame has it.
const GLOBAL: u64 = 0;

fn circle(what: String) -> Error {
    failure("XTDE0640", format!("{what} is defined by itself"))
}

/// The position of `node` among its siblings of the same kind, and their count.
fn place_among_siblings(node: Node<'_>) -> (usize, usize) {
    let is_alike = |sibling: &Node<'_>| sibling.kind() == node.kind();
    let position = 1 + node.preceding_siblings().filter(is_alike).count();
    (position, position + node.following_siblings().filter(is_alike).count())
}

impl<'a> Evaluator<'a> {
    fn host(&self) -> Host<'a> {
        self.host.expect("only a program has hosted code, and its runs have a host")
    }

    fn body(&self, number: usize) -> &'a Part {
        self.host().definitions.bodies[number].as_ref().expect("all that is declared is defined")
    }

    /// Runs `work` in a new frame, in which `current()` is `node`.
    pub(in crate::xpath) fn in_frame<T>(&self, node: Node<'a>, work: impl FnOnce() -> T) -> T {
        self.in_frame_of(vec![self.new_local(Value::Node(node).into())], work)
    }

    fn in_frame_of<T>(&self, frame: Vec<Local<'a>>, work: impl FnOnce() -> T) -> T {
        let stamp = frame[0].stamp;
        let outcome = self.with_locals(frame, work);
        self.tables().host.variables.borrow_mut().remove(&stamp);
        outcome
    }

    fn with_locals<T>(&self, locals: Vec<Local<'a>>, work: impl FnOnce() -> T) -> T {
        let outer = self.locals.replace(locals);
        let outcome = work();
        self.locals.replace(outer);
        outcome
    }

    /// Calls `read` with the focus that `part` starts from in this frame.
    fn at_current<T>(&self, part: &Part, read: impl FnOnce(Focus<'_, 'a>) -> T) -> T {
        let current = self.locals.borrow()[0].value.get(0).map(|item| item.into_owned());
        // A function has no current node, and its plan never reads this focus.
        let item = current.unwrap_or(Value::Boolean(false));
        let (position, size) = match item {
            Value::Node(node) if part.counts_siblings => place_among_siblings(node),
            _ => (1, 1),
        };
        read(Focus { item: &item, position, size })
    }

    pub(in crate::xpath) fn part_value(&self, part: &'a Part) -> Result<Sequence<'a>> {
        self.at_current(part, |focus| self.value(&part.expr, focus))
    }

    pub(in crate::xpath) fn part_holds(&self, part: &'a Part) -> Result<bool> {
        self.at_current(part, |focus| self.truth(&part.expr, focus))
    }

    /// `error` without its place in a query, or advice on options that rules do not have.
    pub(in crate::xpath) fn bare(error: Error) -> Error {
        error.unplaced().reworded(|words| words.split(ADVICE).next().unwrap_or(words).into())
    }

    /// Works a variable out on first use, so that one which is not needed cannot fail. Its frame is
    /// the first `frame_size` locals.
    pub(super) fn lazy_variable(
        &self,
        number: usize,
        name: &str,
        frame_size: usize,
    ) -> Result<Local<'a>> {
        let stamp = if frame_size == 0 { GLOBAL } else { self.locals.borrow()[0].stamp };
        let variables = &self.tables().host.variables;
        if let Some(known) = variables.borrow().get(&stamp).and_then(|all| all.get(&number)) {
            return known.clone().unwrap_or_else(|| Err(circle(format!("the variable ${name}"))));
        }
        let store = |value| variables.borrow_mut().entry(stamp).or_default().insert(number, value);
        store(None);
        let body = self.body(number);
        let value = self.in_call(body.depth, || {
            if frame_size == 0 {
                return self.in_frame(self.doc.root(), || self.part_value(body));
            }
            let frame = self.locals.borrow()[..frame_size].to_vec();
            self.with_locals(frame, || self.part_value(body))
        });
        let local = value.map(|value| self.new_local(value));
        store(Some(local.clone()));
        local
    }

    pub(super) fn run_hosted(
        &self,
        hosted: &Hosted,
        callee: &Callee,
        arguments: &mut [Sequence<'a>],
    ) -> Result<Sequence<'a>> {
        let mut result = match hosted {
            Hosted::Variable(_) => unreachable!("`invoke_expression` looks a variable up"),
            Hosted::Function(number) => {
                let body = self.body(*number);
                let values = std::iter::once(Sequence::EMPTY)
                    .chain(arguments.iter_mut().map(Sequence::take));
                let frame = values.map(|value| self.new_local(value)).collect();
                self.in_call(body.depth, || self.in_frame_of(frame, || self.part_value(body)))?
            }
            Hosted::Key => self.by_key(arguments, callee.arity == 3)?,
            Hosted::Open(file) => {
                self.open_all(callee, arguments, file.as_deref().map(|file| file.as_path()))?
            }
            Hosted::Join => {
                let separator = self.string_argument(&arguments[1], "separator")?.into_owned();
                Value::Text(TextType::Untyped, self.joined(&arguments[0], &separator)?.into())
                    .into()
            }
            Hosted::TextNode => {
                // No tree has an empty text node. Its parent has the same value, and is as true.
                let tree = self.tree_of(arguments[0].take())?;
                Value::Node(tree.first_child().unwrap_or(tree)).into()
            }
            Hosted::Tree => Value::Node(self.tree_of(arguments[0].take())?).into(),
            Hosted::Markup(doc) => Value::Node(self.admit(doc, false).root()).into(),
            Hosted::Convert => {
                let mut value = arguments[0].take();
                if let Some(signature) = &callee.signature {
                    self.convert(&mut value, &signature.result, &callee.local)?;
                }
                value
            }
        };
        if let (Hosted::Function(_), Some(signature)) = (hosted, &callee.signature) {
            self.convert(
                &mut result,
                &signature.result,
                &format_args!("the result of {callee}()"),
            )?;
        }
        Ok(result)
    }

    /// What `xsl:value-of` makes of `items`.
    pub(in crate::xpath) fn joined(&self, items: &Sequence<'a>, separator: &str) -> Result<String> {
        let most = if self.xpath1 { 1 } else { usize::MAX };
        let mut words: Vec<String> = Vec::new();
        let mut follows_text = false;
        for item in items.iter().take(most) {
            let is_text = matches!(*item, Value::Node(node) if node.is_text());
            for atom in self.atomized(item.into_owned().into())?.iter() {
                let word = self.string_value(&atom)?;
                match words.last_mut() {
                    Some(last) if is_text && follows_text => last.push_str(&word),
                    _ => words.push(word.into_owned()),
                }
            }
            follows_text = is_text;
        }
        Ok(words.join(separator))
    }

    /// A new document node with copies of `items` as its children.
    fn tree_of(&self, items: Sequence<'a>) -> Result<Node<'a>> {
        let mut xml = String::new();
        let mut follows_atom = false;
        for item in items.iter() {
            let is_atom = !matches!(*item, Value::Node(_));
            if is_atom && follows_atom {
                xml.push(' ');
            }
            match *item {
                Value::Node(node) if node.is_attached_to_tag() => {
                    let message = "an attribute cannot be the content of a variable with no `as`";
                    return Err(failure("XTDE0420", message));
                }
                Value::Node(node) if node.kind() == NodeKind::Document => xml += &node.inner_xml(),
                Value::Node(node) if !node.is_text() => xml += &node.to_xml(),
                _ => Escaper::PLAIN.text(&mut xml, &self.string_value(&item)?),
            }
            follows_atom = is_atom;
        }
        self.parse(&xml, true)
    }

    /// `key(name, values, node)`, in the document of that node or else `is_within` it.
    fn by_key(&self, arguments: &[Sequence<'a>], is_within: bool) -> Result<Sequence<'a>> {
        let name = self.string_argument(&arguments[0], "key()")?;
        let Some(top) = self.node_argument(&arguments[2], "key()")? else {
            return Ok(Sequence::EMPTY);
        };
        let index = self.key_index(trim(&name), top.doc.root())?;
        let keys = self.keys_of(arguments[1].clone())?;
        let mut nodes: Vec<_> =
            keys.iter().filter_map(|key| index.get(key)).flatten().copied().collect();
        if is_within {
            nodes.retain(|node| node.self_and_ancestors().any(|outer| outer == top));
        }
        Ok(Sequence::Nodes(self.in_document_order(nodes)?))
    }

    fn keys_of(&self, values: Sequence<'a>) -> Result<Vec<Key<'a>>> {
        let key_of = |value: &Value<'a>| match self.xpath1 {
            true => Ok(Key::Text(self.string_value(value)?.into_owned().into())),
            false => Ok(Key::of(value)),
        };
        self.atomized(values)?.iter().map(|value| key_of(&value)).collect()
    }

    fn key_index(&self, name: &str, document: Node<'a>) -> Result<KeyIndex<'a>> {
        let Some(first) = self.host().definitions.keys.iter().find(|key| key.name == name) else {
            return Err(failure("XTDE1260", format!("there is no key {}", quoted(name))));
        };
        let indexes = &self.tables().host.keys;
        let slot = (first.name.as_str(), document);
        if let Some(known) = indexes.borrow().get(&slot) {
            return known.clone().unwrap_or_else(|| Err(circle(format!("the key {name}"))));
        }
        indexes.borrow_mut().insert(slot, None);
        let index = self.in_call(self.plan.depth, || self.build_index(name, document));
        indexes.borrow_mut().insert(slot, Some(index.clone()));
        index
    }

    #[expect(clippy::mutable_key_type, reason = "a shared text changes only what it has cached")]
    fn build_index(&self, name: &str, document: Node<'a>) -> Result<KeyIndex<'a>> {
        let all = self.host().definitions.keys.iter();
        let definitions: Vec<_> = all.filter(|key| key.name == name).collect();
        let mut index: HashMap<_, Vec<_>> = HashMap::default();
        for node in document.self_and_descendants().flat_map(Node::with_attributes) {
            for definition in &definitions {
                let values =
                    self.in_frame(node, || match self.matches(&definition.nodes, node) {
                        Ok(true) => self.part_value(&definition.values),
                        Ok(false) | Err(_) => Ok(Sequence::EMPTY),
                    })?;
                for key in self.keys_of(values)? {
                    index.entry(key).or_default().push(node);
                }
            }
        }
        Ok(Rc::new(index))
    }

    /// `doc`, `doc-available` and `document`, where the call stands in `file`.
    fn open_all(
        &self,
        callee: &Callee,
        arguments: &[Sequence<'a>],
        file: Option<&Path>,
    ) -> Result<Sequence<'a>> {
        let file_of = |value: &Value<'a>| match value {
            Value::Node(node) => node.doc.file.as_deref().map(|path| path.as_path()),
            _ => None,
        };
        let given_base = arguments.get(1).and_then(|base| file_of(&*base.get(0)?));
        let open = |location: &Value<'a>| {
            let base = given_base.or(file_of(location)).or(file);
            self.open(&self.string_value(location)?, base)
        };
        let nodes = arguments[0].iter().map(|location| open(&location)).collect::<Result<Vec<_>>>();
        if callee.local == "doc-available" {
            return Ok(nodes.is_ok_and(|nodes| !nodes.is_empty()).into());
        }
        Ok(Sequence::Nodes(self.in_document_order(nodes?)?))
    }

    /// The document node of a file, which is the same all through the run.
    pub(in crate::xpath) fn open(&self, location: &str, base: Option<&Path>) -> Result<Node<'a>> {
        let mut files = self.tables().host.files.borrow_mut();
        let read = || Ok(self.admit(&(self.host().open)(location, base)?, false).root());
        files.entry((location.into(), base.map(Into::into))).or_insert_with(read).clone()
    }
}
