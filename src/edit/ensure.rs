//! Making what is missing of a path.

use std::fmt::Display;

use super::content::Content;
use super::node_mut::NodeMut;
use super::refusal::{KIND, refuse};
use crate::error::{Error, Result, quoted};
use crate::tree::{Document, Id, NamePattern, NameSpace, Node, NodeKind};
use crate::xpath::plan::{Axis, AxisStep, Comparison, Expr, Operator, Step};
use crate::xpath::{Bound, Query};

const NOT_A_PATH: &str = "it must be a path of child steps, with an optional attribute at the end";
const NOT_AN_EQUALITY: &str =
    "a predicate must have the form @a = 'v' or child = 'v', or join such with `and`";

struct Maker<'m> {
    doc: &'m mut Document,
    path: &'m Bound<'m>,
    place: Placer<'m>,
}

/// Where a new element goes.
#[cfg_attr(not(feature = "validate"), expect(dead_code))]
pub(crate) enum Placement<'d> {
    /// After its last namesake, or else at the end.
    Usual,
    Before(Node<'d>),
    After(Node<'d>),
}

/// Takes the parent, and the namespace and the written name of the new element.
type Placer<'p> = &'p dyn for<'d> Fn(Node<'d>, &str, &str) -> Placement<'d>;

impl Document {
    /// The one node that `path` selects, after making whatever is missing of it. What can be made
    /// is child steps and a last attribute, with predicates of the form `@a = 'v'` or `child = $v`,
    /// joined by `and`.
    ///
    /// ```
    /// let mut doc = xpick::Document::parse("<config/>")?;
    /// doc.ensure("/config/db[@name = 'main']/port")?.set_text(5432)?;
    /// assert_eq!(doc.to_string(), r#"<config><db name="main"><port>5432</port></db></config>"#);
    /// # Ok::<(), xpick::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the path selects several nodes, or has a missing part that cannot be made or that could
    /// go into several elements. Nothing is changed then.
    pub fn ensure<'q>(&mut self, path: impl Into<Query<'q>>) -> Result<NodeMut<'_>> {
        self.ensure_placed(path.into(), &|_, _, _| Placement::Usual)
    }

    pub(crate) fn ensure_placed(
        &mut self,
        path: Query<'_>,
        place: Placer<'_>,
    ) -> Result<NodeMut<'_>> {
        let id = self.ensure_then(&path.bind()?, place, |_| Ok(()))?;
        Ok(NodeMut::new(self, id))
    }

    /// As [`ensure`](Self::ensure), and sets the node's text, so that a second call changes nothing.
    /// An element that has child elements keeps them, and so takes only an empty text.
    ///
    /// ```
    /// let mut doc = xpick::Document::parse("<app/>")?;
    /// doc.ensure_text("/app/db/port", "5432")?;
    /// assert_eq!(doc.to_string(), "<app><db><port>5432</port></db></app>");
    /// # Ok::<(), xpick::Error>(())
    /// ```
    pub fn ensure_text<'q>(
        &mut self,
        path: impl Into<Query<'q>>,
        text: impl Display,
    ) -> Result<()> {
        self.ensure_text_placed(path.into(), &text.to_string(), &|_, _, _| Placement::Usual)
    }

    pub(crate) fn ensure_text_placed(
        &mut self,
        path: Query<'_>,
        text: &str,
        place: Placer<'_>,
    ) -> Result<()> {
        let has_elements = |node: Node<'_>| node.elements().next().is_some();
        let set = |mut node: NodeMut<'_>| match has_elements(node.as_node()) {
            false => node.set_text(text),
            _ if text.is_empty() => Ok(()),
            _ => Err(node.as_node().place(Error::new(
                KIND,
                "this element has child elements, which a text would replace",
            ))),
        };
        self.ensure_then(&path.bind()?, place, set).map(drop)
    }

    fn last_child_named(&self, parent: Id, name: &NamePattern) -> Option<Id> {
        let is_named = |&id: &Id| name.matches(self.view(id));
        match self.view(parent).family_in_edits().zip(name.local.as_deref()) {
            Some((family, local)) => family.named(NodeKind::Element, local).items().rfind(is_named),
            None => self.view(parent).elements().map(|child| child.id).rfind(is_named),
        }
    }

    fn ensure_then(
        &mut self,
        path: &Bound<'_>,
        place: Placer<'_>,
        change: impl FnOnce(NodeMut<'_>) -> Result<()>,
    ) -> Result<Id> {
        self.transaction(|doc| {
            doc.offering(path, |doc| {
                let mut maker = Maker { doc, path, place };
                let id = match maker.selected()?[..] {
                    [] => maker.make_path()?,
                    [only] => only,
                    ref all => {
                        return refuse(format!(
                            "{} matches {} nodes, and not one",
                            quoted(&path.plan().text),
                            all.len()
                        ));
                    }
                };
                change(NodeMut::new(maker.doc, id))?;
                match maker.selected()? == [id] {
                    true => Ok(id),
                    false => maker.cannot("what it would make does not match it"),
                }
            })
        })
    }
}

/// The pairs of a predicate's equalities: what is to have the value, and what gives the value.
fn equalities<'e>(predicate: &'e Expr, found: &mut Vec<(&'e Expr, &'e Expr)>) -> bool {
    let (left, right) = match predicate {
        Expr::And(parts) => return parts.iter().all(|part| equalities(part, found)),
        Expr::Compare(Comparison::Eq, left, right) => (&**left, &**right),
        Expr::Chain(left, rest) => match &rest[..] {
            [(Operator::Value(Comparison::Eq), right)] => (&**left, right),
            _ => return false,
        },
        _ => return false,
    };
    let is_value = |expr: &Expr| {
        !expr.contains(&mut |part| {
            !matches!(part, Expr::Constant(_) | Expr::Variable(_) | Expr::Sign { .. })
        })
    };
    let is_place = |expr: &Expr| matches!(expr, Expr::Context) || expr.as_short_path().is_some();
    let pair = [(left, right), (right, left)]
        .into_iter()
        .find(|(place, value)| is_place(place) && is_value(value));
    found.extend(pair);
    pair.is_some()
}

impl Maker<'_> {
    fn cannot<T>(&self, reason: &str) -> Result<T> {
        refuse(format!("{} cannot be made: {reason}", quoted(&self.path.plan().text)))
    }

    fn selected(&self) -> Result<Vec<Id>> {
        let nodes = self.path.select(self.doc.root())?;
        match nodes
            .iter()
            .all(|node| self.doc.is_current(*node) && node.kind() != NodeKind::Namespace)
        {
            true => Ok(nodes.into_iter().map(|node| node.id).collect()),
            false => self.cannot(NOT_A_PATH),
        }
    }

    fn make_path(&mut self) -> Result<Id> {
        match &self.path.plan().expr {
            Expr::Path(start, steps) if matches!(**start, Expr::Root | Expr::Context) => {
                self.follow(self.doc.root_id, steps)
            }
            _ => self.cannot(NOT_A_PATH),
        }
    }

    /// Takes `steps` from `start`, and makes those that lead nowhere.
    fn follow(&mut self, start: Id, steps: &[Step]) -> Result<Id> {
        let mut reached = vec![start];
        for step in steps {
            let step = match step {
                Step::Axis(step) if !step.axis.is_reverse() => step,
                Step::Expr(Expr::Context) => continue,
                _ => return self.cannot(NOT_A_PATH),
            };
            let mut next = self.path.step_from_each(step, self.doc, &reached)?;
            if next.is_empty() {
                next.push(self.make(step, &reached)?);
            }
            reached = next;
        }
        Ok(reached[0])
    }

    fn make(&mut self, step: &AxisStep, parents: &[Id]) -> Result<Id> {
        let name = match (step.axis, step.test.kind, &step.test.name) {
            (Axis::Child, Some(NodeKind::Element), Some(name))
            | (Axis::Attribute, Some(NodeKind::Attribute), Some(name)) => name,
            _ => return self.cannot(NOT_A_PATH),
        };
        let mut values = Vec::new();
        if !step.predicates.iter().all(|predicate| equalities(&predicate.expr, &mut values)) {
            return self.cannot(NOT_AN_EQUALITY);
        }
        let &[parent] = parents else {
            return self.cannot(&format!("{name} could go into any of {} nodes", parents.len()));
        };
        if let Some(root) = self.doc.root_element().filter(|_| self.doc.is_top_level(parent)) {
            return self.cannot(&format!(
                "its first step does not match the root element <{}>",
                root.name()
            ));
        }
        let (written, default) = self.spelled(name, parent, step.axis == Axis::Attribute)?;
        let made = if step.axis == Axis::Attribute {
            let mut parent = NodeMut::new(self.doc, parent);
            if parent.as_node().attribute(&written).is_some() {
                return self
                    .cannot(&format!("the attribute {written} is there, with another value"));
            }
            parent.set_attribute(&written, "")?;
            parent
                .as_node()
                .attribute_node(&written)
                .map_or(parent.slot(), |attribute| attribute.id)
        } else {
            let id = self.insert(parent, name, &written, default.as_deref())?;
            let mut element = NodeMut::new(self.doc, id);
            default.iter().try_for_each(|uri| element.declare_namespace("", uri))?;
            element.slot()
        };
        for (place, value) in values {
            let Some(text) = self.path.text_of(value, self.doc.root())? else {
                return self.cannot("a variable in a predicate must have one value");
            };
            let id = self.follow(made, place.as_short_path().unwrap_or_default())?;
            NodeMut::new(self.doc, id).set_text(text)?;
        }
        Ok(made)
    }

    /// Makes an element, which is to declare the `default` namespace if there is one.
    fn insert(
        &mut self,
        parent: Id,
        name: &NamePattern,
        written: &str,
        default: Option<&str>,
    ) -> Result<Id> {
        let doc = &*self.doc;
        let content = Content::element(written);
        let prefix = crate::name::split_name(written).0;
        let offered = doc.offered_prefixes().iter().find(|(own, _)| own == prefix);
        let uri = default
            .or(doc.view(parent).lookup_namespace(prefix))
            .or(offered.map(|(_, uri)| uri.as_str()));
        let earlier = match (self.place)(doc.view(parent), uri.unwrap_or(""), written) {
            Placement::Usual => doc.last_child_named(parent, name),
            Placement::After(sibling) => Some(sibling.id),
            Placement::Before(Node { id, .. }) => {
                return Ok(NodeMut::new(self.doc, id).insert_before(content)?.slot());
            }
        };
        Ok(match earlier {
            Some(id) => NodeMut::new(self.doc, id).insert_after(content)?.slot(),
            None => NodeMut::new(self.doc, parent).append(content)?.slot(),
        })
    }

    /// How to write the name inside `parent`, and the default namespace to declare for that.
    fn spelled(
        &self,
        name: &NamePattern,
        parent: Id,
        is_attribute: bool,
    ) -> Result<(String, Option<String>)> {
        let (Some(local), parent) = (name.local.as_deref(), self.doc.view(parent)) else {
            return self.cannot("a wildcard gives no name");
        };
        let qualified = |prefix: &str| {
            if prefix.is_empty() { local.to_owned() } else { format!("{prefix}:{local}") }
        };
        let uri = match &name.space {
            NameSpace::Any => return self.cannot("a wildcard gives no name"),
            NameSpace::Prefix(prefix) => return Ok((qualified(prefix), None)),
            NameSpace::Uri(uri)
                if uri.is_empty() && (is_attribute || parent.lookup_namespace("").is_none()) =>
            {
                return Ok((local.into(), None));
            }
            NameSpace::Uri(uri) => &**uri,
        };
        let offered = self.doc.offered_prefixes().iter().map(|(prefix, uri)| (&**prefix, &**uri));
        let mut bindings =
            parent.namespaces().chain(offered).chain([("xml", crate::name::XML_URI)]);
        match bindings.find(|&(prefix, bound)| bound == uri && !(is_attribute && prefix.is_empty()))
        {
            Some((prefix, _)) => Ok((qualified(prefix), None)),
            None if is_attribute => Ok((format!("Q{{{uri}}}{local}"), None)),
            None => Ok((local.into(), Some(uri.into()))),
        }
    }
}
