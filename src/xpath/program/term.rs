//! Expressions that are put together as XSLT's instructions say.

use std::sync::Arc;

use crate::tree::Document;
use crate::xpath::callee::{Callee, Code, Function, Hosted};
use crate::xpath::plan::{Axis, AxisStep, Constant, Expr, Step};
use crate::xpath::types::{ItemType, SequenceType, Signature, Test};

/// An expression as it is written, which can still become a part of another.
pub(crate) struct Term {
    pub(super) expr: Expr,
    /// How deep it nests.
    pub(super) depth: usize,
}

/// `name` is for messages.
pub(super) fn callee(hosted: Hosted, name: &str, arity: usize) -> Callee {
    let code = Code::Hosted(hosted);
    Callee { uri: String::new(), local: name.into(), arity, code, signature: None, implicit: None }
}

impl Term {
    /// `build` makes one expression of those of the `parts`.
    fn around(parts: Vec<Self>, build: impl FnOnce(Vec<Expr>) -> Expr) -> Self {
        let depth = 1 + parts.iter().map(|part| part.depth).max().unwrap_or(0);
        Self { expr: build(parts.into_iter().map(|part| part.expr).collect()), depth }
    }

    fn call(callee: Callee, arguments: Vec<Self>) -> Self {
        Self::around(arguments, |arguments| Expr::Invoke(Arc::new(callee), arguments, vec![0]))
    }

    pub(crate) fn string(text: &str) -> Self {
        Self { expr: Expr::Constant(Constant::String(text.into())), depth: 1 }
    }

    pub(crate) fn name_of_context() -> Self {
        Self { expr: Expr::Call(Function::Name, vec![Expr::Context]), depth: 2 }
    }

    /// The document node of `doc`.
    pub(crate) fn markup(doc: Document) -> Self {
        Self::call(callee(Hosted::Markup(Arc::new(doc)), "markup", 0), Vec::new())
    }

    pub(crate) fn sequence(mut parts: Vec<Self>) -> Self {
        if parts.len() == 1 { parts.remove(0) } else { Self::around(parts, Expr::Sequence) }
    }

    /// `branches` are conditions with their results.
    pub(crate) fn choice(branches: Vec<(Self, Self)>, otherwise: Self) -> Self {
        let deepest = branches.iter().map(|(test, then)| test.depth.max(then.depth)).max();
        let depth = 1 + deepest.unwrap_or(0).max(otherwise.depth);
        let branches = branches.into_iter().map(|(test, then)| (test.expr, then.expr)).collect();
        Self { expr: Expr::If(branches, Box::new(otherwise.expr)), depth }
    }

    /// The text that `xsl:value-of` makes of it, as an untyped value.
    pub(crate) fn joined(self, separator: &str) -> Self {
        Self::call(callee(Hosted::Join, "value-of", 2), vec![self, Self::string(separator)])
    }

    pub(crate) fn into_text_node(self) -> Self {
        Self::call(callee(Hosted::TextNode, "text", 1), vec![self])
    }

    /// A new document node, with copies of its items as the children.
    pub(crate) fn into_tree(self) -> Self {
        Self::call(callee(Hosted::Tree, "tree", 1), vec![self])
    }

    pub(crate) fn children(self) -> Self {
        let step = Step::Axis(AxisStep::new(Axis::Child, Test::default()));
        Self { expr: Expr::Path(Box::new(self.expr), vec![step]), depth: self.depth + 1 }
    }

    /// `what` is for the message if it does not have the type.
    pub(crate) fn converted(self, wanted: SequenceType, what: &str) -> Self {
        let signature = Some(Signature { parameters: vec![SequenceType::ANY], result: wanted });
        Self::call(Callee { signature, ..callee(Hosted::Convert, what, 1) }, vec![self])
    }
}

impl SequenceType {
    /// Whether a node that is converted to it leaves only its value.
    pub(crate) fn is_atomic(&self) -> bool {
        matches!(self.item, ItemType::Atomic(_))
    }
}
