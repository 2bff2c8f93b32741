//! Giving new nodes lines of their own, where their siblings have such.

use super::layout::LINE_ENDS;
use crate::tree::{Document, End, Id, Node, NodeKind};

/// Where new content goes, seen from a node.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Side {
    Append,
    Prepend,
    Before,
    After,
    Replace,
}

impl Document {
    /// The indentation that a new line at this place gets, if lines are laid out there.
    pub(super) fn indent_for(&mut self, parent: Id, target: Id, side: Side) -> Option<String> {
        if self.is_top_level(parent) || !self.is_laid_out(parent) || self.view(target).is_text() {
            return None;
        }
        let view = self.view(parent);
        match side {
            // In `<!-- of b --> <b/>` it is the comment that starts the line.
            Side::Before => self
                .indent_of(target)
                .or_else(|| self.indent_of(self.start_of_unit(target)))
                .map(Into::into),
            Side::After | Side::Replace => self.indent_of(target).map(Into::into),
            _ if view.children().all(Node::is_text) => {
                let own = self.indent_of_empty(parent)?;
                if parent == self.root_id {
                    return Some(own);
                }
                let unit = self.indent_unit(self.parent_of(parent), &own);
                Some(own + &unit)
            }
            Side::Append => self.indent_among(view.children().rev()),
            Side::Prepend => self.indent_among(view.children()),
        }
    }

    /// An element starts at the comments above it.
    fn start_of_unit(&self, id: Id) -> Id {
        if self.view(id).is_element() { self.start_of_comments(id) } else { id }
    }

    /// Whether `nodes`, whose text is all blank, are words of a sentence all the same, as
    /// `<b>two</b> <i>words</i>` are.
    pub(super) fn are_words(&self, nodes: &[Id]) -> bool {
        let parts_words = |three: &[Id]| {
            self.view(three[0]).is_element()
                && self.is_inline_space(self.view(three[1]))
                && self.view(three[2]).is_element()
        };
        nodes.windows(3).any(parts_words) || nodes.iter().any(|&id| self.view(id).is_inline())
    }

    /// Cuts `nodes`, whose text is all blank, into lines. The space at the ends of each is left out.
    fn lines_of(&self, nodes: &[Id]) -> Vec<Vec<Id>> {
        let are_words = self.are_words(nodes);
        let mut lines: Vec<Vec<Id>> = Vec::new();
        let mut space = None;
        for &node in nodes {
            if self.view(node).is_text() {
                space = Some(node);
                continue;
            }
            let space = space.take();
            let follows_element = |line: &[Id]| line.iter().any(|&id| self.view(id).is_element());
            let stays_on = |line: &[Id]| match space {
                Some(space) => self.is_inline_space(self.view(space)),
                None => {
                    are_words || self.meta(node).kind == NodeKind::Comment && follows_element(line)
                }
            };
            match lines.last_mut().filter(|line| stays_on(line)) {
                Some(line) => line.extend(space.into_iter().chain([node])),
                None => lines.push(vec![node]),
            }
        }
        lines
    }

    /// Links `nodes` on lines that start with `indent`. Returns all that it has linked.
    pub(super) fn link_on_lines(
        &mut self,
        parent: Id,
        (target, side): (Id, Side),
        nodes: &[Id],
        indent: &str,
    ) -> Vec<Id> {
        let mut all = Vec::new();
        for line in self.lines_of(nodes) {
            if !all.is_empty() {
                all.push(self.new_line(indent));
            }
            all.extend(line);
        }
        let view = self.view(parent);
        let after = match side {
            Side::Append => view.children().rfind(|child| !child.is_text()).map(|child| child.id),
            Side::Prepend if parent == self.root_id => None,
            Side::Prepend => self.last_comment_on_line(view.children()).flatten(),
            Side::After => Some(self.end_of_line(target)),
            Side::Replace => Some(target),
            Side::Before => return self.link_above(parent, target, all, indent),
        };
        if view.last_child().is_none() {
            let own = self.indent_of_empty(parent).unwrap_or_default();
            all.insert(0, self.new_line(indent));
            all.push(self.new_line(&own));
        } else if parent == self.root_id && after.is_none() {
            all.push(self.new_line(indent));
        } else if side != Side::Replace {
            all.insert(0, self.new_line_after(parent, after, indent));
        }
        self.link_all(parent, after, all)
    }

    /// Puts `lines` above `target` and its comments. A new comment joins those.
    fn link_above(&mut self, parent: Id, target: Id, mut lines: Vec<Id>, indent: &str) -> Vec<Id> {
        let joins_comments = self.indent_of(target).is_some()
            && lines
                .iter()
                .all(|&id| matches!(self.meta(id).kind, NodeKind::Comment | NodeKind::Text));
        let below = if joins_comments { target } else { self.start_of_unit(target) };
        // The new line takes over the space before `below`, which may be indented otherwise.
        let own = self.indent_of(below).unwrap_or(indent).to_owned();
        let above = self.previous_of(below);
        if let Some(space) = above.filter(|_| own != indent) {
            let spelling = self.spelling(space);
            self.set_space(space, format!("{}{indent}", &spelling[..spelling.len() - own.len()]));
        }
        lines.push(self.new_line(&own));
        self.link_all(parent, above, lines)
    }

    /// As [`new_line`](Self::new_line), for the place after `after`. The line that ends there keeps
    /// its trailing space and its kind of line end.
    fn new_line_after(&mut self, parent: Id, after: Option<Id>, indent: &str) -> Id {
        let next = after.map_or_else(|| self.first_child_of(parent), |after| self.next_of(after));
        let space = self.space(next.map(|next| self.view(next))).unwrap_or("");
        let (Some(next), Some(trailing)) = (next, space.find(LINE_ENDS)) else {
            return self.new_line(indent);
        };
        let line_end = if space[trailing..].starts_with("\r\n") { 2 } else { 1 };
        let spelling = format!("{}{indent}", &space[..trailing + line_end]);
        self.trim_space(next, End::Front, trailing);
        self.new_layout(spelling)
    }
}
