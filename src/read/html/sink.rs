//! The xot tree that html5ever builds, and the limits on it.

use std::borrow::Cow;
use std::cell::{Cell, OnceCell, RefCell};
use std::rc::Rc;

use foldhash::HashMap;
use html5ever::interface::{ElementFlags, NodeOrText, QuirksMode, TreeSink};
use html5ever::tendril::StrTendril;
use html5ever::{Attribute, QualName, local_name, ns};
use xot::{NameId, Xot};

use crate::error::Position;
use crate::read::entity::LEAST_EXPANSION_LIMIT;
use crate::read::options::ParseOptions;

/// xot's ids of names have 16 bits, and it has a few names of its own.
const MOST_NAMES: usize = 65_000;
/// What an element or an attribute counts for, besides its name and its value.
const MARKUP_BYTES: usize = 4;

#[derive(Clone, Copy)]
pub(super) struct Place {
    /// In the decoded page.
    pub(super) offset: usize,
    pub(super) position: Position,
}

/// Its names and comments are as HTML has them, and need not be legal in XML.
pub(super) struct Tree {
    pub(super) xot: Xot,
    pub(super) document: xot::Node,
    pub(super) places: HashMap<xot::Node, Place>,
    names: HashMap<QualName, NameId>,
}

pub(super) type Handle = Rc<Held>;

pub(super) struct Held {
    node: xot::Node,
    name: QualName,
    /// Whether it is a MathML annotation with HTML in it.
    holds_html: bool,
}

pub(super) struct Sink {
    tree: RefCell<Tree>,
    /// Of the token that is being handled.
    place: Cell<Place>,
    failure: OnceCell<String>,
    /// The bytes of all tags made so far. A formatting element that is left open is made again in each
    /// later block, so a small page can give very many.
    markup_size: Cell<u64>,
    page_size: u64,
    max_expansion: u64,
    max_depth: usize,
    max_attributes: usize,
}

pub(super) fn too_many_attributes(most: usize) -> String {
    format!(
        "the element has more attributes than the limit of {most}; the `max_attributes` option raises it"
    )
}

fn nameless(node: xot::Node) -> Handle {
    Rc::new(Held { node, name: QualName::new(None, ns!(), local_name!("")), holds_html: false })
}

impl Sink {
    pub(super) fn new(options: &ParseOptions, page_size: usize, start: Place) -> Self {
        let mut xot = Xot::new();
        // xot would copy the whole text for each piece that is added to it.
        xot.set_text_consolidation(false);
        let document = xot.new_document();
        let page_size = page_size as u64;
        Self {
            tree: RefCell::new(Tree {
                xot,
                document,
                places: HashMap::default(),
                names: HashMap::default(),
            }),
            place: Cell::new(start),
            failure: OnceCell::new(),
            markup_size: Cell::new(0),
            page_size,
            max_expansion: options
                .max_expansion
                .unwrap_or(LEAST_EXPANSION_LIMIT.max(10 * page_size)),
            max_depth: options.max_depth,
            max_attributes: options.max_attributes,
        }
    }

    pub(super) fn move_to(&self, place: Place) {
        self.place.set(place);
    }

    /// html5ever takes no error from us, so the first is kept for the end.
    pub(super) fn fail(&self, message: String) {
        _ = self.failure.set(message);
    }

    pub(super) fn has_failed(&self) -> bool {
        self.failure.get().is_some()
    }

    pub(super) fn into_tree(self) -> Result<Tree, String> {
        match self.failure.into_inner() {
            Some(message) => Err(message),
            None => Ok(self.tree.into_inner()),
        }
    }

    fn charge(&self, bytes: usize) {
        self.markup_size.update(|size| size + (bytes + MARKUP_BYTES) as u64);
        if self.markup_size.get().saturating_sub(self.page_size) > self.max_expansion {
            let most = self.max_expansion;
            self.fail(format!(
                "elements that are left open are repeated past the limit of {most} bytes; the `max_expansion` option raises it"
            ));
        }
    }

    fn name_id(&self, tree: &mut Tree, name: &QualName) -> NameId {
        if let Some(&known) = tree.names.get(name) {
            return known;
        }
        if tree.names.len() == MOST_NAMES {
            self.fail(format!("the page has more than {MOST_NAMES} different names"));
            return tree.xot.xml_id_name();
        }
        let namespace = tree.xot.add_namespace(&name.ns);
        let id = tree.xot.add_name_ns(&name.local, namespace);
        tree.names.insert(name.clone(), id);
        id
    }

    fn add_attributes(&self, tree: &mut Tree, element: xot::Node, attributes: Vec<Attribute>) {
        let mut count = tree.xot.attributes(element).len();
        for Attribute { name, value } in attributes {
            self.charge(name.local.len() + value.len());
            let name = self.name_id(tree, &name);
            if self.has_failed() || tree.xot.get_attribute(element, name).is_some() {
                continue;
            }
            tree.xot.set_attribute(element, name, &*value);
            count += 1;
            if count > self.max_attributes {
                self.fail(too_many_attributes(self.max_attributes));
            }
        }
    }

    /// The node to link; `None` if `child` is text that has joined the text `before` it.
    fn node_of(
        &self,
        tree: &mut Tree,
        child: NodeOrText<Handle>,
        before: Option<xot::Node>,
    ) -> Option<xot::Node> {
        let text = match child {
            NodeOrText::AppendNode(handle) => return Some(handle.node),
            NodeOrText::AppendText(text) => text,
        };
        if let Some(earlier) = before.and_then(|node| tree.xot.text_mut(node)) {
            earlier.get_mut().push_str(&text);
            return None;
        }
        let node = tree.xot.new_text(&text);
        tree.places.insert(node, self.place.get());
        Some(node)
    }

    fn check_link(&self, xot: &Xot, node: xot::Node, linked: Result<(), xot::Error>) {
        if let Err(error) = linked {
            self.fail(format!("the page's tree cannot be built: {error}"));
        }
        // The ancestors include the node itself and the document.
        if xot.is_element(node) && xot.ancestors(node).skip(1).nth(self.max_depth).is_some() {
            let most = self.max_depth;
            self.fail(format!("elements nest deeper than the depth limit of {most}; the `max_depth` option raises it"));
        }
    }
}

impl TreeSink for Sink {
    type Handle = Handle;
    type Output = ();
    type ElemName<'a> = &'a QualName;

    fn finish(self) {}

    fn parse_error(&self, _: Cow<'static, str>) {}

    fn set_quirks_mode(&self, _: QuirksMode) {}

    fn append_doctype_to_document(&self, _: StrTendril, _: StrTendril, _: StrTendril) {}

    fn get_document(&self) -> Handle {
        nameless(self.tree.borrow().document)
    }

    fn elem_name<'a>(&'a self, target: &'a Handle) -> &'a QualName {
        &target.name
    }

    fn same_node(&self, first: &Handle, second: &Handle) -> bool {
        first.node == second.node
    }

    fn is_mathml_annotation_xml_integration_point(&self, target: &Handle) -> bool {
        target.holds_html
    }

    /// A query must be able to reach what is in a template, so it stays with the element.
    fn get_template_contents(&self, template: &Handle) -> Handle {
        template.clone()
    }

    fn allow_declarative_shadow_roots(&self, _: &Handle) -> bool {
        false
    }

    fn create_element(
        &self,
        name: QualName,
        attributes: Vec<Attribute>,
        flags: ElementFlags,
    ) -> Handle {
        let tree = &mut *self.tree.borrow_mut();
        self.charge(name.local.len());
        let id = self.name_id(tree, &name);
        let node = tree.xot.new_element(id);
        tree.places.insert(node, self.place.get());
        self.add_attributes(tree, node, attributes);
        Rc::new(Held { node, name, holds_html: flags.mathml_annotation_xml_integration_point })
    }

    fn add_attrs_if_missing(&self, target: &Handle, attributes: Vec<Attribute>) {
        self.add_attributes(&mut self.tree.borrow_mut(), target.node, attributes);
    }

    fn create_comment(&self, text: StrTendril) -> Handle {
        let tree = &mut *self.tree.borrow_mut();
        let node = tree.xot.new_comment(&text);
        tree.places.insert(node, self.place.get());
        nameless(node)
    }

    /// HTML reads an instruction as a comment.
    fn create_pi(&self, target: StrTendril, data: StrTendril) -> Handle {
        self.create_comment(format!("?{target} {data}?").into())
    }

    fn append(&self, parent: &Handle, child: NodeOrText<Handle>) {
        let tree = &mut *self.tree.borrow_mut();
        let last = tree.xot.last_child(parent.node);
        if let Some(node) = self.node_of(tree, child, last) {
            let linked = tree.xot.append(parent.node, node);
            self.check_link(&tree.xot, node, linked);
        }
    }

    fn append_before_sibling(&self, sibling: &Handle, child: NodeOrText<Handle>) {
        let tree = &mut *self.tree.borrow_mut();
        let previous = tree.xot.previous_sibling(sibling.node);
        if let Some(node) = self.node_of(tree, child, previous) {
            let linked = tree.xot.insert_before(sibling.node, node);
            self.check_link(&tree.xot, node, linked);
        }
    }

    fn append_based_on_parent_node(
        &self,
        table: &Handle,
        fallback: &Handle,
        child: NodeOrText<Handle>,
    ) {
        let is_in_tree = self.tree.borrow().xot.parent(table.node).is_some();
        if is_in_tree {
            self.append_before_sibling(table, child)
        } else {
            self.append(fallback, child)
        }
    }

    fn remove_from_parent(&self, target: &Handle) {
        let xot = &mut self.tree.borrow_mut().xot;
        let unlinked = xot.detach(target.node);
        self.check_link(xot, target.node, unlinked);
    }

    fn reparent_children(&self, from: &Handle, to: &Handle) {
        let xot = &mut self.tree.borrow_mut().xot;
        for child in xot.children(from.node).collect::<Vec<_>>() {
            let linked = xot.append(to.node, child);
            self.check_link(xot, child, linked);
        }
    }
}
