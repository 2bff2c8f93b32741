//! How much of a document an expression can see, which decides whether it works in a stream.

use super::callee::Code;
use super::plan::{Axis, AxisStep, Expr, Function, Gives, Step};
use super::query::XPath;
use crate::tree::NodeKind;

/// What an expression needs around its context element.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub(crate) enum Reach {
    /// The start tags of the element and its ancestors.
    Tags,
    /// Those, and all that is inside the element.
    Subtree,
    Document,
}

/// Where the nodes of a result may be, seen from the context element.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Place {
    /// The result has no nodes of the document.
    Nowhere,
    /// Attributes of the element or its ancestors.
    InTags,
    /// At least this many levels below the element; negated, so that higher sorts later.
    Below(i32),
    Itself,
    /// The element or any ancestor.
    Above,
}

/// These look at more of the tree than their arguments and what is inside them.
const LOOKING_OUTWARD: [&str; 6] =
    ["root", "path", "generate-id", "element-with-id", "idref", "function-lookup"];
/// These need no more than the start tags of a node and its ancestors.
const READING_TAGS: [&str; 3] = ["node-name", "base-uri", "document-uri"];

struct Survey {
    reach: Reach,
    locals: Vec<Place>,
}

fn higher(a: Place, b: Place) -> Place {
    match (a, b) {
        // A mix of these behaves as the element does: it can be read, but has no known siblings.
        (Place::InTags, Place::Below(_) | Place::Itself)
        | (Place::Below(_) | Place::Itself, Place::InTags) => Place::Itself,
        _ if a > b => a,
        _ => b,
    }
}

impl Survey {
    fn need(&mut self, reach: Reach) {
        if reach > self.reach {
            self.reach = reach;
        }
    }

    /// Notes that the content of the nodes at `place` is read.
    fn read(&mut self, place: Place) {
        self.need(match place {
            Place::Nowhere | Place::InTags => Reach::Tags,
            Place::Below(_) | Place::Itself => Reach::Subtree,
            Place::Above => Reach::Document,
        });
    }

    fn read_all<'e>(&mut self, parts: impl IntoIterator<Item = &'e Expr>, focus: Place) -> Place {
        parts.into_iter().fold(Place::Nowhere, |all, part| {
            let place = self.place(part, focus);
            self.read(place);
            higher(all, place)
        })
    }

    /// Looks at `parts`, of whose nodes only existence, identity or names matter.
    fn look_at<'e>(&mut self, parts: impl IntoIterator<Item = &'e Expr>, focus: Place) -> Place {
        parts.into_iter().fold(Place::Nowhere, |all, part| higher(all, self.place(part, focus)))
    }

    fn place(&mut self, expr: &Expr, focus: Place) -> Place {
        stacker::maybe_grow(64 << 10, 1 << 20, || self.place_on_stack(expr, focus))
    }

    fn place_on_stack(&mut self, expr: &Expr, focus: Place) -> Place {
        use Function::{Boolean, Count, Empty, Exists, Lang, LocalName, Name, NamespaceUri, Not};
        let parts = || expr.parts().into_iter().map(|(part, _)| part);
        let place = match expr {
            Expr::Context => focus,
            Expr::Local(index) => self.locals[*index],
            Expr::Root if focus == Place::Nowhere => focus,
            Expr::Root => Place::Above,
            Expr::Path(start, steps) => {
                steps.iter().fold(self.place(start, focus), |place, step| match step {
                    Step::Expr(each) => self.place(each, place),
                    Step::Axis(step) => self.step(step, place),
                })
            }
            Expr::Filter(base, predicates) => {
                let place = self.place(base, focus);
                self.look_at(predicates.iter().map(|predicate| &predicate.expr), place);
                place
            }
            Expr::Map(first, rest) => {
                rest.iter().fold(self.place(first, focus), |place, each| self.place(each, place))
            }
            Expr::Bind(_, bound, body) => {
                let bound = self.place(bound, focus);
                self.locals.push(bound);
                let place = self.place(body, focus);
                self.locals.pop();
                place
            }
            Expr::Call(Function::Id, _) => self.everything(),
            // A function can go anywhere from the nodes that it is given.
            Expr::Function(_) | Expr::Reference(..) => self.everything(),
            Expr::Invoke(callee, ..)
                if callee.is(&LOOKING_OUTWARD) || matches!(callee.code, Code::Custom(_)) =>
            {
                if self.look_at(parts(), focus) == Place::Nowhere {
                    Place::Nowhere
                } else {
                    self.everything()
                }
            }
            Expr::Invoke(callee, ..) if callee.is(&READING_TAGS) => {
                self.look_at(parts(), focus);
                Place::Nowhere
            }
            Expr::Invoke(callee, ..)
                if callee.is(&["parse-xml", "parse-xml-fragment", "json-to-xml", "parse-json"]) =>
            {
                self.read_all(parts(), focus);
                Place::Nowhere
            }
            Expr::Call(
                Boolean | Count | Empty | Exists | Lang | LocalName | Name | NamespaceUri | Not,
                _,
            ) => {
                self.look_at(parts(), focus);
                Place::Nowhere
            }
            Expr::Or(_)
            | Expr::And(_)
            | Expr::Union(_)
            | Expr::Sequence(_)
            | Expr::If(..)
            | Expr::Once(..) => self.look_at(parts(), focus),
            Expr::Call(..) => {
                self.read_all(parts(), focus);
                Place::Nowhere
            }
            _ => self.read_all(parts(), focus),
        };
        if matches!(expr.gives(), Gives::Boolean | Gives::String) { Place::Nowhere } else { place }
    }

    fn everything(&mut self) -> Place {
        self.need(Reach::Document);
        Place::Above
    }

    fn step(&mut self, step: &AxisStep, from: Place) -> Place {
        let level = match from {
            Place::Below(negated) => Some(-negated),
            Place::Itself => Some(0),
            _ => None,
        };
        let at_level = |level: i32| if level == 0 { Place::Itself } else { Place::Below(-level) };
        let place = match (step.axis, level) {
            _ if from == Place::Nowhere => from,
            (Axis::Itself, _) => from,
            (Axis::Attribute | Axis::Namespace, Some(level @ 1..)) => at_level(level + 1),
            // `Itself` may stand for deeper nodes too, but reaching those has already counted.
            (Axis::Attribute | Axis::Namespace, _) => Place::InTags,
            (Axis::Parent, Some(level @ 1..)) => at_level(level - 1),
            (Axis::Parent | Axis::Ancestor | Axis::AncestorOrSelf, _) => Place::Above,
            (Axis::Child | Axis::Descendant, Some(level)) => at_level(level + 1),
            (Axis::DescendantOrSelf, Some(_))
            | (Axis::FollowingSibling | Axis::PrecedingSibling, Some(1..)) => from,
            _ => self.everything(),
        };
        if from != Place::Nowhere
            && matches!(step.axis, Axis::Child | Axis::Descendant | Axis::DescendantOrSelf)
        {
            self.need(Reach::Subtree);
        }
        self.look_at(step.predicates.iter().map(|predicate| &predicate.expr), place);
        if step.test.kind == Some(NodeKind::Attribute) && place == Place::Above {
            Place::InTags
        } else {
            place
        }
    }
}

impl Expr {
    /// What the expression needs as a predicate, where nodes count only by being there.
    pub(crate) fn reach_as_test(&self) -> Reach {
        let mut survey = Survey { reach: Reach::Tags, locals: Vec::new() };
        survey.place(self, Place::Itself);
        survey.reach
    }
}

impl XPath {
    /// Whether the query gives the same from a streamed record as from that element in the whole
    /// tree: it reads only the element's subtree and the start tags of its ancestors.
    ///
    /// ```
    /// assert!(xpick::XPath::new("../@updated")?.stays_in_record());
    /// assert!(!xpick::XPath::new("../title")?.stays_in_record());
    /// # Ok::<(), xpick::Error>(())
    /// ```
    pub fn stays_in_record(&self) -> bool {
        let mut survey = Survey { reach: Reach::Tags, locals: Vec::new() };
        survey.read_all([&self.0.expr], Place::Itself);
        survey.reach < Reach::Document
    }
}
