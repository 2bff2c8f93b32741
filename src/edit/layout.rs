//! The white space that lays elements out on lines.

use crate::name::is_blank;
use crate::tree::{Document, Edge, End, Flags, Id, NEARBY, Node, NodeKind, Spot};
use crate::write::escape::with_line_ends;

pub(super) const LINE_ENDS: [char; 2] = ['\n', '\r'];

/// What follows the last line end of `space`.
fn last_indent(space: &str) -> Option<&str> {
    Some(&space[space.rfind(LINE_ENDS)? + 1..])
}

impl Document {
    /// Whether white space between the children of `parent` is layout, and not part of a text.
    pub(super) fn is_laid_out(&mut self, parent: Id) -> bool {
        let is_laid_out = !self.judge_running_text(parent) && !self.view(parent).is_preserved();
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
        let is_space = |node: Node<'_>| node.is_text() && is_blank(node.leaf_text());
        let is_added = |node: Node<'_>| self.has(node.id, Flags::INDENTATION);
        let mut added = Vec::new();
        let mut walk = self.view(parent).walk();
        while let Some(edge) = walk.next() {
            let Edge::Open(node) = edge else { continue };
            if is_space(node) && is_added(node) && node.id != spared {
                added.push(node.id);
            }
            // An inner element that was laid out in the first place keeps all its lines.
            if node.id != parent && node.children().any(|child| is_space(child) && !is_added(child))
            {
                walk.skip_subtree();
            }
        }
        for space in added {
            self.spare_references(space);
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
            self.spare_references(space);
            self.detach(space);
        }
        self.take_for_running_text(parent);
    }

    /// Keeps edits from adding or removing white space in `parent`.
    pub(crate) fn take_for_running_text(&mut self, parent: Id) {
        self.set_flags(parent, Flags::TEXT_CHECKED | Flags::HOLDS_TEXT, true);
    }

    /// The spelling of `node`, if it is text that is written as plain white space and nothing else.
    pub(super) fn space(&self, node: Option<Node<'_>>) -> Option<&str> {
        let node = node.filter(|node| node.is_text() && !self.has(node.id, Flags::COLLAPSED))?;
        // A reference beside it may supply more of its text.
        let entity =
            |id: Option<Id>| self.expansion(id.filter(|&id| self.has(id, Flags::COLLAPSED))?);
        let is_whole = self.source.expansions.is_empty()
            || entity(self.previous_of(node.id)).is_none_or(|before| before.tail.is_empty())
                && entity(self.next_of(node.id)).is_none_or(|after| after.head.is_empty());
        (is_whole && self.is_spelled_blank(node.id)).then(|| self.spelling(node.id))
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
        self.new_layout(format!("{}{indent}", self.style().line_end))
    }

    /// A text node of white space that is no part of any text.
    pub(super) fn new_layout(&mut self, spelling: String) -> Id {
        let id = self.new_spelled_text(&with_line_ends(&spelling, "\n"), spelling);
        self.set_flags(id, Flags::INDENTATION, true);
        id
    }

    pub(super) fn is_inline_space(&self, node: Node<'_>) -> bool {
        self.space(Some(node)).is_some_and(|space| !space.contains(LINE_ENDS))
    }

    /// The last node of the line of `id`, if only comments follow it there; else `id`.
    pub(crate) fn end_of_line(&self, id: Id) -> Id {
        let rest = self.view(id).following_siblings();
        if let Some(last) = self.last_comment_on_line(rest.clone()) {
            return last.unwrap_or(id);
        }
        // In `<a/> <!-- of a --></list>` the parent's end tag ends the line.
        let is_comment = |node: &Node<'_>| node.kind() == NodeKind::Comment;
        let is_last = rest.clone().all(|node| is_comment(&node) || self.is_inline_space(node));
        match is_last && self.indent_of(id).is_some() {
            true => rest.rev().find(is_comment).map_or(id, |last| last.id),
            false => id,
        }
    }

    /// If `nodes` have only comments before their first line end: the last of those, if any.
    pub(super) fn last_comment_on_line<'n>(
        &self,
        nodes: impl Iterator<Item = Node<'n>>,
    ) -> Option<Option<Id>> {
        let mut last = None;
        for node in nodes {
            match node.kind() {
                NodeKind::Comment => last = Some(node.id),
                _ if self.is_inline_space(node) => {}
                _ => return self.space(Some(node)).map(|_| last),
            }
        }
        None
    }

    /// The first of the comments that stand on the lines just above `id`; else `id`.
    pub(crate) fn start_of_comments(&self, id: Id) -> Id {
        let mut first = id;
        for node in self.view(id).preceding_siblings() {
            match node.kind() {
                // A reference to an entity parts an element from the comments above it.
                _ if node
                    .next_sibling()
                    .is_some_and(|next| self.has_reference_at(next.id, Spot::Before)) =>
                {
                    break;
                }
                NodeKind::Comment if self.indent_of(node.id).is_some() => first = node.id,
                NodeKind::Comment => {}
                _ if self.space(Some(node)).is_some()
                    && node.leaf_text().matches('\n').nth(1).is_none() => {}
                _ => break,
            }
        }
        first
    }

    pub(super) fn set_space(&mut self, id: Id, spelling: String) {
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
        let previous = self.view(id).previous_sibling();
        let next = self.view(id).next_sibling();
        let Some((next, after)) = next.zip(self.space(next)) else { return };
        let Some(line_end) = after.find(LINE_ENDS) else { return };
        let next = next.id;
        match previous.zip(self.space(previous)) {
            Some((previous, before)) => {
                let Some(last) = before.rfind(LINE_ENDS) else { return };
                let start = if before[..=last].ends_with("\r\n") { last - 1 } else { last };
                self.trim_space(previous.id, End::Back, before.len() - start);
                self.trim_space(next, End::Front, line_end);
            }
            None if previous.is_none() && self.parent_of(id) == self.root_id => {
                let length = if after[line_end..].starts_with("\r\n") { 2 } else { 1 };
                self.trim_space(next, End::Front, line_end + length);
            }
            None => {}
        }
    }

    /// Takes `count` bytes off one end of a [`space`](Self::space).
    pub(super) fn trim_space(&mut self, id: Id, end: End, count: usize) {
        if count == self.spelling(id).len() {
            self.detach(id);
        } else if count > 0 {
            self.touch(id);
            self.cut_space(id, end, count);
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
