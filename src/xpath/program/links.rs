//! From an expression that is an XSLT pattern to the links by which a node is matched upwards.

use std::sync::Arc;

use crate::tree::NodeKind;
use crate::xpath::callee::{Code, Function, Hosted};
use crate::xpath::plan::hosted::{Link, Matcher};
use crate::xpath::plan::{Axis, AxisStep, Expr, Operator, Predicate, Step, Test};

/// Matching recurses on the steps.
pub(super) const MAX_STEPS: usize = 128;

/// Whether it starts a pattern wherever the focus is: a variable, or a call that finds nodes.
fn is_rooted(expr: &Expr) -> bool {
    match expr {
        Expr::Call(Function::Id, _) => true,
        Expr::Invoke(callee, ..) => {
            callee.is(&["element-with-id", "root"])
                || matches!(
                    callee.code,
                    Code::Hosted(Hosted::Variable(_) | Hosted::Key | Hosted::Open(_))
                )
        }
        Expr::Filter(base, _) => is_rooted(base),
        _ => false,
    }
}

/// `//a[1]` is planned as `descendant::a/parent::node()/child::a[1]`.
fn is_planned_detour(steps: &[Step]) -> bool {
    let [Step::Axis(down), Step::Axis(up), Step::Axis(child), ..] = steps else { return false };
    (down.axis, up.axis, child.axis) == (Axis::Descendant, Axis::Parent, Axis::Child)
        && down.predicates.is_empty()
        && up.predicates.is_empty()
        && up.test == Test::default()
        && down.test == child.test
}

/// Takes the detours out of `expr`. Returns the most steps on any way through it, if it is a pattern.
pub(super) fn straighten(expr: &mut Expr) -> Option<usize> {
    let longest = |all: Vec<&mut Expr>| {
        all.into_iter().try_fold(0, |most, each| Some(straighten(each)?.max(most)))
    };
    match expr {
        Expr::Context | Expr::Root => Some(0),
        _ if is_rooted(expr) => Some(1),
        Expr::Union(parts) => Some(1 + longest(parts.iter_mut().collect())?),
        Expr::Filter(base, _) => Some(1 + straighten(base)?),
        Expr::Chain(first, rest) => {
            let is_of_sets = |operator| matches!(operator, Operator::Intersect | Operator::Except);
            if !rest.iter().all(|&(operator, _)| is_of_sets(operator)) {
                return None;
            }
            longest(rest.iter_mut().map(|(_, next)| next).chain([&mut **first]).collect())
        }
        Expr::Path(start, steps) => Some(straighten(start)? + straighten_steps(steps)?),
        _ => None,
    }
}

fn straighten_steps(steps: &mut Vec<Step>) -> Option<usize> {
    let mut index = 0;
    while index < steps.len() {
        if is_planned_detour(&steps[index..]) {
            steps[index] = Step::Axis(AxisStep::new(Axis::DescendantOrSelf, Test::default()));
            steps.remove(index + 1);
        }
        index += 1;
    }
    let count = |step: &mut Step| match step {
        Step::Expr(each) if is_rooted(each) => None,
        Step::Expr(each) => straighten(each).map(|count| count.max(1)),
        Step::Axis(step) => {
            let goes_down = matches!(step.axis, Axis::Child | Axis::Attribute | Axis::Itself);
            (goes_down || step.axis.descends()).then_some(1)
        }
    };
    steps.iter_mut().map(count).sum()
}

/// `optimize` is for each expression that is left in the links.
pub(super) struct Linker<'l> {
    pub(super) optimize: &'l mut dyn FnMut(&mut Expr),
}

impl Linker<'_> {
    /// The link that matches what `expr`, which is straightened, selects from what `before` matches.
    pub(super) fn link(&mut self, before: Arc<Link>, expr: Expr) -> Arc<Link> {
        let is_start = matches!(*before, Link::Anything);
        match expr {
            Expr::Context => before,
            Expr::Root if is_start => Arc::new(Link::Document),
            Expr::Union(parts) => {
                let links = parts.into_iter().map(|part| self.link(before.clone(), part));
                Arc::new(Link::Union(links.collect()))
            }
            Expr::Path(start, steps) => {
                let start = self.link(before, *start);
                steps.into_iter().fold(start, |before, step| match step {
                    Step::Axis(step) => self.step(before, step),
                    Step::Expr(each) => self.link(before, each),
                })
            }
            _ if is_rooted(&expr) => self.selected(Arc::new(Link::Document), expr),
            Expr::Filter(base, predicates) if !predicates.iter().any(|each| each.is_positional) => {
                Arc::new(Link::Filter(self.link(before, *base), self.optimized(predicates)))
            }
            _ => self.selected(before, expr),
        }
    }

    fn step(&mut self, before: Arc<Link>, mut step: AxisStep) -> Arc<Link> {
        // No child is a document, so as a pattern this means the node itself.
        if step.test.kind == Some(NodeKind::Document) && matches!(*before, Link::Anything) {
            step.axis = Axis::Itself;
        }
        if step.is_positional() && !matches!(step.axis, Axis::Child | Axis::Attribute) {
            let path = Expr::Path(Box::new(Expr::Context), vec![Step::Axis(step)]);
            return self.selected(before, path);
        }
        step.predicates = self.optimized(step.predicates);
        Arc::new(Link::Step(before, step))
    }

    fn selected(&mut self, before: Arc<Link>, mut expr: Expr) -> Arc<Link> {
        (self.optimize)(&mut expr);
        Arc::new(Link::Selected(before, expr))
    }

    fn optimized(&mut self, predicates: Vec<Predicate>) -> Vec<Predicate> {
        let optimized = |Predicate { mut expr, .. }| {
            (self.optimize)(&mut expr);
            Predicate::new(expr)
        };
        predicates.into_iter().map(optimized).collect()
    }
}

impl Matcher {
    /// A node can match only if it passes one of these.
    pub(crate) fn last_tests(&self) -> Vec<Test> {
        let mut tests = Vec::new();
        let mut pending = vec![&*self.last];
        while let Some(link) = pending.pop() {
            match link {
                Link::Anything | Link::Selected(..) => tests.push(Test::default()),
                Link::Document => tests.push(Test::of_kind(NodeKind::Document)),
                Link::Union(links) => pending.extend(links.iter().map(Arc::as_ref)),
                Link::Step(_, step) => tests.push(step.test.clone()),
                Link::Filter(inner, _) => pending.push(inner),
            }
        }
        tests
    }
}
