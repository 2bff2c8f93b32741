//! What a field's name means, and which nodes it selects.

use smallvec::SmallVec;

use super::options::Namespaces;
use crate::name::{
    NameKey, XSI_URI, declared_prefix, is_blank, is_local_name, is_name, split_expanded_name,
    split_name,
};
use crate::tree::{NameSpace, Node, NodeKind};

/// The variant for an element that no other variant is named after.
pub(super) const OTHER: &str = "$other";

/// The field that is as `$extra`, with the attributes of children that are decoded as plain values.
pub(super) const UNUSED: &str = "$unused";

/// The field for the elements that no other takes, with their places. Also the variant for a text that
/// no other variant is named after.
pub(super) const UNKNOWN: &str = "$unknown";

/// The name of the type in the variant for an `xsi:type` that no other variant is named after.
pub(super) const ANY_TYPE: &str = "*";

pub(super) type Nodes<'a> = SmallVec<[Node<'a>; 8]>;

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Field {
    /// The elements to go down through first.
    pub(super) parents: Vec<FieldName>,
    pub(super) target: Target,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Target {
    Element(FieldName),
    Attribute(FieldName),
    /// `@xmlns` or `@xmlns:p`, with the prefix.
    Declaration(String),
    Text,
    Value,
    /// As `Value`, with all text.
    Mixed,
    /// The children that have any of these names, in order.
    Choice(Vec<FieldName>),
    Name,
    Attrs,
    /// As `Attrs`, with the element's own declarations.
    Extra,
    Inner,
    Rest,
    /// The [`strays`], each with its place.
    Unknown,
    /// The element itself, as an [`Origin`](crate::Origin).
    Origin,
    /// Any other XPath.
    Query,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct FieldName {
    pub(super) written: String,
    pub(super) local: String,
    pub(super) local_key: NameKey,
    /// `None` for a plain name, which takes any prefix.
    space: Option<NameSpace>,
    /// It is a map's key, which takes only the prefix that it has.
    pub(super) is_exact: bool,
}

impl FieldName {
    pub(super) fn parse(written: &str) -> Option<Self> {
        let (space, local) = match (split_expanded_name(written), split_name(written)) {
            (Some((uri, local)), _) if is_local_name(local) => {
                (Some(NameSpace::Uri(uri.into())), local)
            }
            _ if !is_name(written) => return None,
            (_, ("", local)) => (None, local),
            (_, (prefix, local)) => (Some(NameSpace::Prefix(prefix.into())), local),
        };
        Some(Self {
            written: written.into(),
            local: local.into(),
            local_key: NameKey::of(local),
            space,
            is_exact: false,
        })
    }

    pub(super) fn space(&self) -> Option<&NameSpace> {
        self.space.as_ref()
    }

    #[inline]
    pub(super) fn is_plain(&self) -> bool {
        self.space.is_none()
    }

    /// Whether `node`, which has the right local name, is in the right namespace.
    #[inline(always)]
    fn is_in_space(&self, node: Node<'_>, namespaces: &Namespaces) -> bool {
        self.is_plain() && !self.is_exact && namespaces.0.is_empty()
            || self.is_in_given_space(node, namespaces)
    }

    fn is_in_given_space(&self, node: Node<'_>, namespaces: &Namespaces) -> bool {
        match &self.space {
            None | Some(NameSpace::Prefix(_)) if self.is_exact => node.name() == self.written,
            None => namespaces.uri("").is_none_or(|uri| !node.is_element() || node.uri() == uri),
            Some(space @ NameSpace::Prefix(prefix)) => match namespaces.uri(prefix) {
                Some(uri) => node.uri() == uri,
                // .NET writes this namespace under other prefixes.
                None => space.holds(node) || &**prefix == "xsi" && node.uri() == XSI_URI,
            },
            Some(space) => space.holds(node),
        }
    }

    #[inline(always)]
    pub(super) fn matches(&self, node: Node<'_>, namespaces: &Namespaces) -> bool {
        node.has_local_name(self.local_key, &self.local) && self.is_in_space(node, namespaces)
    }

    /// Adds those of `siblings` that this name selects.
    #[inline]
    pub(super) fn pick<'a>(
        &self,
        siblings: impl Iterator<Item = Node<'a>>,
        namespaces: &Namespaces,
        found: &mut Nodes<'a>,
    ) {
        let start = found.len();
        siblings.filter(|&node| self.matches(node, namespaces)).for_each(|node| found.push(node));
        // Beside <link>, <atom:link> is another thing, unless the prefix is just another spelling.
        if found.len() > start + 1
            && self.is_plain()
            && found[start..].iter().any(|node| node.has_prefix())
            && let Some(plain) = found[start..].iter().copied().find(|node| !node.has_prefix())
        {
            let is_same = |node: &Node<'_>| {
                node.prefix().is_none() || !node.uri().is_empty() && node.uri() == plain.uri()
            };
            let kept: Nodes<'a> = found.drain(start..).filter(is_same).collect();
            found.extend(kept);
        }
    }

    pub(super) fn pick_children<'a>(
        &self,
        parents: &[Node<'a>],
        namespaces: &Namespaces,
    ) -> Nodes<'a> {
        let mut found = Nodes::new();
        for parent in parents {
            match parent.family_in_edits() {
                Some(family) => {
                    let namesakes = family.named(NodeKind::Element, &self.local).items();
                    self.pick(namesakes.map(|id| parent.doc.view(id)), namespaces, &mut found);
                }
                None => self.pick(parent.elements(), namespaces, &mut found),
            }
        }
        found
    }
}

/// The steps of a path. The slashes in a namespace part none.
pub(super) fn steps_of(path: &str) -> impl Iterator<Item = &str> {
    let mut in_braces = false;
    path.split(move |c| {
        in_braces = c == '{' || in_braces && c != '}';
        c == '/' && !in_braces
    })
}

/// The names in `Q{uri}(a|b)|Q{other}(c)`.
fn choice_names(mut groups: &str) -> Option<Vec<FieldName>> {
    let mut names = Vec::new();
    loop {
        let (uri, rest) = groups.strip_prefix("Q{")?.split_once("}(")?;
        let (locals, rest) = rest.split_once(')')?;
        for local in locals.split('|') {
            names.push(FieldName::parse(&format!("Q{{{uri}}}{local}"))?);
        }
        match rest {
            "" => return Some(names),
            _ => groups = rest.strip_prefix('|')?,
        }
    }
}

/// Of a variant that `xsi:type` picks: the type's name, and whether it is the one for no `xsi:type`.
pub(super) fn type_of_variant(variant: &str) -> Option<(&str, bool)> {
    let rest = variant.strip_prefix("xsi:type")?;
    rest.strip_prefix('=')
        .map(|name| (name, false))
        .or(rest.strip_prefix("?=").map(|name| (name, true)))
}

impl Target {
    fn parse(step: &str) -> Option<Self> {
        Some(match (step, step.strip_prefix('@')) {
            ("$text", _) => Self::Text,
            ("$value", _) => Self::Value,
            ("$mixed", _) => Self::Mixed,
            ("$extra" | UNUSED, _) => Self::Extra,
            ("$name", _) => Self::Name,
            ("$attrs", _) => Self::Attrs,
            ("$inner", _) => Self::Inner,
            ("$rest", _) => Self::Rest,
            (UNKNOWN, _) => Self::Unknown,
            ("$origin", _) => Self::Origin,
            (_, Some(name)) => match declared_prefix(name) {
                Some(prefix) if is_name(name) => Self::Declaration(prefix.into()),
                _ => Self::Attribute(FieldName::parse(name)?),
            },
            (_, None) if step.ends_with(')') => Self::Choice(choice_names(step)?),
            (name, None) => Self::Element(FieldName::parse(name)?),
        })
    }

    /// Whether it takes what no other field does.
    pub(super) fn takes_leftovers(&self) -> bool {
        matches!(
            self,
            Self::Value | Self::Mixed | Self::Attrs | Self::Extra | Self::Rest | Self::Unknown
        )
    }
}

impl Field {
    /// The meaning of a struct field's name.
    pub(super) fn parse(name: &str) -> Self {
        Self::parse_path(name).unwrap_or(Self { parents: Vec::new(), target: Target::Query })
    }

    fn parse_path(name: &str) -> Option<Self> {
        let mut steps: Vec<&str> = steps_of(name).collect();
        let target = Target::parse(steps.pop()?)?;
        let parents = steps.into_iter().map(FieldName::parse).collect::<Option<Vec<_>>>()?;
        let can_end_path = matches!(
            target,
            Target::Element(_) | Target::Attribute(_) | Target::Text | Target::Inner
        );
        (parents.is_empty() || can_end_path).then_some(Self { parents, target })
    }

    /// The meaning of a map's key. A key is data, so it cannot be a path or bring in markup.
    pub(super) fn parse_key(key: &str) -> Option<Self> {
        let mut target = Target::parse(key)?;
        match &mut target {
            Target::Name
            | Target::Attrs
            | Target::Inner
            | Target::Rest
            | Target::Unknown
            | Target::Extra
            | Target::Mixed
            | Target::Origin
            | Target::Choice(_) => return None,
            Target::Element(name) | Target::Attribute(name) => name.is_exact = true,
            _ => {}
        }
        Some(Self { parents: Vec::new(), target })
    }

    /// The name of the children that the field takes.
    pub(super) fn first_step(&self) -> Option<&FieldName> {
        match (&self.parents[..], &self.target) {
            ([first, ..], _) | ([], Target::Element(first)) => Some(first),
            _ => None,
        }
    }

    /// The names of the children that the field takes, also if it is a choice.
    pub(super) fn child_names(&self) -> &[FieldName] {
        match &self.target {
            Target::Choice(names) => names,
            _ => self.first_step().map_or(&[], std::slice::from_ref),
        }
    }

    /// The elements that the field's target is looked for in.
    pub(super) fn holders<'a>(&self, element: Node<'a>, namespaces: &Namespaces) -> Nodes<'a> {
        self.parents.iter().fold(Nodes::from_slice(&[element]), |level, step| {
            step.pick_children(&level, namespaces)
        })
    }

    /// Whether it is `a/$text` or `a/$inner`, to which each holder gives one value.
    pub(super) fn reads_holders(&self) -> bool {
        !self.parents.is_empty() && matches!(self.target, Target::Text | Target::Inner)
    }

    /// The elements or attributes that the field selects.
    pub(super) fn select<'a>(&self, element: Node<'a>, namespaces: &Namespaces) -> Nodes<'a> {
        let holders = self.holders(element, namespaces);
        let mut found = Nodes::new();
        match &self.target {
            Target::Element(name) => return name.pick_children(&holders, namespaces),
            Target::Choice(names) => {
                let is_named =
                    |child: &Node<'_>| names.iter().any(|name| name.matches(*child, namespaces));
                found.extend(element.elements().filter(is_named));
            }
            Target::Attribute(name) => {
                holders
                    .iter()
                    .for_each(|holder| name.pick(holder.attributes(), namespaces, &mut found));
            }
            _ => {}
        }
        found
    }

    /// A name in `element` that this field would match but for letter case, with the field's own.
    pub(super) fn near_miss<'a>(
        &self,
        element: Node<'a>,
        namespaces: &Namespaces,
    ) -> Option<(Node<'a>, &str)> {
        let mut level = Nodes::from_slice(&[element]);
        let is_near = |node: &Node<'_>, name: &FieldName| {
            let local = node.local_name();
            local != name.local
                && local.len() == name.local.len()
                && local.to_lowercase() == name.local.to_lowercase()
        };
        let last = if let Target::Element(name) = &self.target { Some(name) } else { None };
        for name in self.parents.iter().chain(last) {
            let next = name.pick_children(&level, namespaces);
            if next.is_empty() {
                return level
                    .iter()
                    .flat_map(|node| node.elements())
                    .find(|node| is_near(node, name))
                    .map(|node| (node, &*name.local));
            }
            level = next;
        }
        let Target::Attribute(name) = &self.target else { return None };
        level
            .iter()
            .flat_map(|node| node.attributes())
            .find(|node| is_near(node, name))
            .map(|node| (node, &*name.local))
    }
}

/// The attributes and children of `element` that none of `fields` takes, in order. Text counts
/// unless it is only layout.
pub(super) fn leftovers<'a, 'f>(
    element: Node<'a>,
    fields: impl Iterator<Item = &'f Field>,
    namespaces: &Namespaces,
) -> Vec<Node<'a>> {
    let mut taken = foldhash::HashSet::default();
    let mut is_text_taken = false;
    let mut is_mixed = false;
    for field in fields {
        match (field.first_step(), &field.target) {
            (Some(name), _) => taken.extend(name.pick_children(&[element], namespaces)),
            (None, Target::Mixed) => is_mixed = true,
            (None, Target::Attribute(_) | Target::Choice(_)) => {
                taken.extend(field.select(element, namespaces))
            }
            (None, Target::Text) => is_text_taken = true,
            (None, Target::Inner) => taken.extend(element.children()),
            _ => {}
        }
    }
    let wants_text = !is_text_taken && (is_mixed || has_words(element));
    let is_content = |node: &Node<'_>| node.is_element() || node.is_text() && wants_text;
    element
        .attributes()
        .chain(element.children().filter(is_content))
        .filter(|node| !taken.contains(node))
        .collect()
}

/// Parts some [`leftovers`] into those for `$unknown`, if that is among the `fields`, and the rest. A
/// `$rest` or a `$value` keeps the elements that stand between those of the fields before and after it.
pub(super) fn strays<'a, 'f>(
    element: Node<'a>,
    left: Vec<Node<'a>>,
    fields: impl Iterator<Item = &'f Field> + Clone,
    namespaces: &Namespaces,
) -> (Vec<Node<'a>>, Vec<Node<'a>>) {
    if !fields.clone().any(|field| field.target == Target::Unknown) {
        return (Vec::new(), left);
    }
    let is_open =
        |field: &Field| matches!(field.target, Target::Value | Target::Mixed | Target::Rest);
    let Some(open) = fields.clone().position(is_open) else {
        return left.into_iter().partition(|node| node.is_element());
    };
    let children = |field: &'f Field| {
        field.child_names().iter().flat_map(move |name| name.pick_children(&[element], namespaces))
    };
    let before = fields.clone().take(open).flat_map(children).max();
    let after = fields.skip(open).flat_map(children).min();
    let is_outside = |node: Node<'a>| {
        before.is_some_and(|last| node < last) || after.is_some_and(|first| node > first)
    };
    left.into_iter().partition(|&node| node.is_element() && is_outside(node))
}

/// Those of some [`leftovers`] that not even `$attrs`, `$value` or `$rest` takes.
pub(super) fn unclaimed<'a, 'f>(
    mut nodes: Vec<Node<'a>>,
    fields: impl Iterator<Item = &'f Field> + Clone,
) -> Vec<Node<'a>> {
    let has = |target| fields.clone().any(|field| field.target == target);
    let attrs = has(Target::Attrs) || has(Target::Extra);
    let value = has(Target::Value) || has(Target::Mixed);
    let rest = has(Target::Rest) || has(Target::Unknown);
    nodes.retain(|node| match node.kind() {
        NodeKind::Attribute => !attrs,
        NodeKind::Element => !value && !rest,
        _ => !value,
    });
    nodes
}

/// Whether `element` has text that is more than the layout of its child elements.
#[inline]
pub(super) fn has_own_text(element: Node<'_>) -> bool {
    match element.elements().next() {
        Some(_) => has_words(element),
        None => element.children().any(Node::is_text),
    }
}

fn has_words(element: Node<'_>) -> bool {
    element.children().any(|child| child.is_text() && !is_blank(child.leaf_text()))
}

/// Whether an element at the end of `a/$text` or `a/$inner` stands for a value, which may be empty.
pub(super) fn holds_value(holder: Node<'_>) -> bool {
    holder.first_child().is_some() || holder.nil_attribute().is_none()
}
