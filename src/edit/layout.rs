//! The white space that lays elements out on lines.

use crate::name::is_blank;
use crate::tree::{Document, Edge, Flags, Id, Node, NodeKind};
use crate::write::escape::with_line_ends;

const LINE_ENDS: [char; 2] = ['\n', '\r'];
/// How many siblings are looked at to find one that starts a line.
const NEARBY: usize = 8;

/// What follows the last line end of `space`.
fn last_indent(space: &str) -> Option<&str> {
    Some(&space[space.rfind(LINE_ENDS)? + 1..])
}

impl Document {
    /// Whether white space between the children of `parent` is layout, and not part of a text.
    pub(super) fn is_laid_out(&mut self, parent: Id) -> bool {
        if !self.has(parent, Flags::TEXT_CHECKED) {
            self.set_flags(parent, Flags::HOLDS_TEXT, self.view(parent).is_running_text());
            self.set_flags(parent, Flags::TEXT_CHECKED, true);
        }
        let is_laid_out = !self.has(parent, Flags::HOLDS_TEXT)
            && self.view(parent).self_and_ancestors().find_map(Node::preserves_space) != Some(true);
        if is_laid_out && !self.source.laid_out_names.contains(self.view(parent).local_name()) {
            self.source.laid_out_names.insert(self.view(parent).local_name().into());
        }
        is_laid_out
    }

    /// Removes the indentation that edits have added inside `parent`, which is getting its first
    /// words. `spared` stays whatever it is.
    pub(super) fn take_back_layout(&mut self, parent: Id, spared: Id) {
        if self.has(parent, Flags::HOLDS_TEXT) || !self.has(parent, Flags::DIRTY) {
            return;
        }
        let is_added = |node: &Node<'_>| {
            self.has(node.id, Flags::INDENTATION) && node.id != spared && is_blank(node.leaf_text())
        };
        for space in self
            .view(parent)
            .descendants()
            .filter(is_added)
            .map(|space| space.id)
            .collect::<Vec<_>>()
        {
            self.detach(space);
        }
    }

    /// Removes the white space between the children of `parent`, and keeps edits from adding more.
    pub(crate) fn drop_layout(&mut self, parent: Id) {
        let spaces = self
            .view(parent)
            .children()
            .filter(|child| child.is_text() && is_blank(child.leaf_text()));
        for space in spaces.map(|space| space.id).collect::<Vec<_>>() {
            self.detach(space);
        }
        self.set_flags(parent, Flags::TEXT_CHECKED | Flags::HOLDS_TEXT, true);
    }

    /// The spelling of `node`, if it is text that is written as plain white space and nothing else.
    fn space(&self, node: Option<Node<'_>>) -> Option<&str> {
        let node = node.filter(|node| node.is_text() && !self.has(node.id, Flags::COLLAPSED))?;
        let spelling = self.spelling(node.id);
        // A reference beside it may supply more of its text.
        let is_whole = node.leaf_text().len() + spelling.matches("\r\n").count() == spelling.len();
        (is_blank(spelling) && is_whole).then_some(spelling)
    }

    /// The indentation of a node that starts a line.
    pub(super) fn indent_of(&self, id: Id) -> Option<&str> {
        let node = self.view(id);
        match node.previous_sibling() {
            None if self.parent_of(id) == self.root_id => {
                self.space(node.next_sibling()).and_then(last_indent).map(|_| "")
            }
            previous => self.space(previous).and_then(last_indent),
        }
    }

    /// The indentation of the first of `siblings` that starts a line; an element's if there is one.
    pub(super) fn indent_among<'n>(
        &self,
        siblings: impl Iterator<Item = Node<'n>>,
    ) -> Option<String> {
        let indents = siblings.filter(|sibling| !sibling.is_text()).take(NEARBY);
        let indents =
            indents.filter_map(|sibling| Some((sibling.is_element(), self.indent_of(sibling.id)?)));
        indents.min_by_key(|&(is_element, _)| !is_element).map(|(_, indent)| indent.into())
    }

    /// For an element with no child but white space: its own indentation, if it is laid out.
    pub(super) fn indent_of_empty(&mut self, element: Id) -> Option<String> {
        if let Some(only) = self.view(element).last_child() {
            return self.space(Some(only)).and_then(last_indent).map(Into::into);
        }
        let is_on_lines = element != self.root_id && self.is_laid_out(self.parent_of(element));
        self.indent_of(element).filter(|_| is_on_lines).map(Into::into)
    }

    /// What one level adds to the indentation, judged by a node of `parent` that has `indent`.
    pub(super) fn indent_unit(&self, parent: Id, indent: &str) -> String {
        let depth = self.view(parent).ancestors().count();
        let unit = match self.indent_of(parent) {
            Some(outer) => indent.strip_prefix(outer),
            None => indent.get(..indent.len() / depth.max(1)),
        };
        let is_flush = depth > 0 && indent.is_empty();
        unit.filter(|unit| !unit.is_empty() || is_flush).unwrap_or("  ").into()
    }

    /// A text node that starts a new line with `indent`.
    pub(super) fn new_line(&mut self, indent: &str) -> Id {
        let id = self
            .new_spelled_text(&format!("\n{indent}"), format!("{}{indent}", self.style().line_end));
        self.set_flags(id, Flags::INDENTATION, true);
        id
    }

    fn is_inline_space(&self, node: Node<'_>) -> bool {
        self.space(Some(node)).is_some_and(|space| !space.contains(LINE_ENDS))
    }

    /// The last node of the line of `id`, if only comments follow it there; else `id`.
    pub(crate) fn end_of_line(&self, id: Id) -> Id {
        let mut last = id;
        for node in self.view(id).following_siblings() {
            match node.kind() {
                NodeKind::Comment => last = node.id,
                _ if self.is_inline_space(node) => {}
                _ if self.space(Some(node)).is_some() => return last,
                _ => return id,
            }
        }
        if self.indent_of(id).is_some() { last } else { id }
    }

    /// The first of the comments that stand on the lines just above `id`; else `id`.
    pub(crate) fn start_of_comments(&self, id: Id) -> Id {
        let mut first = id;
        for node in self.view(id).preceding_siblings() {
            match node.kind() {
                NodeKind::Comment if self.indent_of(node.id).is_some() => first = node.id,
                NodeKind::Comment => {}
                _ if self.space(Some(node)).is_some()
                    && node.leaf_text().matches('\n').count() < 2 => {}
                _ => break,
            }
        }
        first
    }

    fn set_space(&mut self, id: Id, spelling: String) {
        match spelling.is_empty() {
            true => self.detach(id),
            false if spelling == self.spelling(id) => {}
            false => self.respell_leaf(id, &with_line_ends(&spelling, "\n"), spelling),
        }
    }

    /// Takes away the line of a node that stands alone on it, and leaves the node.
    pub(super) fn remove_line_of(&mut self, id: Id) {
        if self.view(id).is_text() || !self.is_laid_out(self.parent_of(id)) {
            return;
        }
        let (previous, next) = (self.view(id).previous_sibling(), self.view(id).next_sibling());
        let Some((next, after)) = next.zip(self.space(next)) else { return };
        let Some(line_end) = after.find(LINE_ENDS) else { return };
        let (next, after) = (next.id, after[line_end..].to_owned());
        match previous.zip(self.space(previous)) {
            Some((previous, before)) => {
                let Some(last) = before.rfind(LINE_ENDS) else { return };
                let start = if before[..=last].ends_with("\r\n") { last - 1 } else { last };
                self.set_space(previous.id, before[..start].into());
                self.set_space(next, after);
            }
            None if previous.is_none() && self.parent_of(id) == self.root_id => {
                let skipped = if after.starts_with("\r\n") { 2 } else { 1 };
                self.set_space(next, after[skipped..].into());
            }
            None => {}
        }
    }

    /// Shifts the lines inside `element`, so that its end tag comes to stand at `indent`.
    pub(super) fn reindent(&mut self, element: Id, indent: &str) {
        let Some(base) = self
            .space(self.view(element).last_child())
            .and_then(last_indent)
            .filter(|base| *base != indent)
        else {
            return;
        };
        let mut shifted = Vec::new();
        let mut walk = self.view(element).walk();
        while let Some(edge) = walk.next() {
            let Edge::Open(node) = edge else { continue };
            if node.is_element() {
                let is_leaf = node.children().all(Node::is_text);
                if is_leaf
                    || node.is_running_text()
                    || node.preserves_space() == Some(true)
                    || self.has(node.id, Flags::COLLAPSED)
                {
                    walk.skip_subtree();
                }
            } else if let Some((space, old)) =
                self.space(Some(node)).and_then(|space| Some((space, last_indent(space)?)))
            {
                let lines = &space[..space.len() - old.len()];
                shifted.extend(
                    old.strip_prefix(base)
                        .map(|deeper| (node.id, format!("{lines}{indent}{deeper}"))),
                );
            }
        }
        for (id, spelling) in shifted {
            self.set_space(id, spelling);
        }
    }

    /// Moves the children of `element` one level out, to where it stands at `indent`.
    pub(super) fn outdent_children(&mut self, element: Id, indent: &str) {
        let children: Vec<Id> = self.view(element).children().map(|child| child.id).collect();
        for (index, &child) in children.iter().enumerate() {
            match self
                .space(Some(self.view(child)))
                .and_then(|space| Some((space, last_indent(space)?)))
            {
                Some(_) if index == 0 || index + 1 == children.len() => self.detach(child),
                Some((space, old)) => {
                    self.set_space(child, format!("{}{indent}", &space[..space.len() - old.len()]))
                }
                None => self.reindent(child, indent),
            }
        }
    }
}
