//! The Rust items that are to be printed.

use crate::schema::model::Preset;

/// An index into a list of items.
pub(super) type ItemId = usize;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Type {
    /// As it is written, such as `String` or `xpick::xs::QName`.
    Path(String),
    Item(ItemId),
    /// A generic type of one parameter, such as `Vec`.
    Of(&'static str, Box<Type>),
}

#[derive(Debug, Default)]
pub(super) struct Item {
    pub(super) name: String,
    pub(super) doc: String,
    pub(super) derives: Vec<&'static str>,
    pub(super) allows: Vec<&'static str>,
    /// What it is called in XML, if it names its own element.
    pub(super) xml_name: Option<String>,
    pub(super) denies_unknown: bool,
    /// Whether a struct has `new`, or an enum has `as_str` and its kin.
    pub(super) has_methods: bool,
    /// Whether it has a `Default` that cannot be derived.
    pub(super) spells_out_default: bool,
    pub(super) body: Body,
}

#[derive(Debug, Default)]
pub(super) enum Body {
    /// Nothing is printed but the doc, as a plain comment.
    #[default]
    Remark,
    Struct(Vec<Member>),
    Enum(Vec<Member>),
    Alias(Type),
    Text(String),
    /// `impl xpick::soap::Operation for` this item, with its associated types and constants.
    Operation(ItemId, Vec<(&'static str, Type)>, Vec<(&'static str, String)>),
}

/// A field or a variant.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Member {
    pub(super) name: String,
    pub(super) doc: String,
    /// The name that serde gives it.
    pub(super) xml_name: String,
    /// Further names that it is read by.
    pub(super) aliases: Vec<String>,
    /// A further argument for `#[serde]`.
    pub(super) serde: Option<&'static str>,
    /// `None` for a unit variant.
    pub(super) kind: Option<Type>,
    /// Whether the schema demands it, so that `new` must give it a value.
    pub(super) is_required: bool,
    pub(super) fixed: Option<Fixed>,
}

/// The only value that a field may have.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Fixed {
    pub(super) text: String,
    /// The prefixes in scope where the schema has it, with their namespaces.
    pub(super) namespaces: Vec<(String, String)>,
    /// Not if it says something that the element is there, or how often.
    pub(super) is_filled_in: bool,
}

impl Type {
    pub(super) fn path(path: &str) -> Self {
        Self::Path(path.into())
    }

    pub(super) fn inside(self, generic: &'static str) -> Self {
        Self::Of(generic, Box::new(self))
    }

    pub(super) fn inside_if(self, condition: bool, generic: &'static str) -> Self {
        if condition { self.inside(generic) } else { self }
    }

    pub(super) fn item(&self) -> Option<ItemId> {
        match self {
            Self::Path(_) => None,
            Self::Item(id) => Some(*id),
            Self::Of(_, inner) => inner.item(),
        }
    }

    /// The innermost type, if a value holds it in itself and not on the heap.
    pub(super) fn inline(&mut self) -> Option<&mut Self> {
        match self {
            Self::Of("Vec" | "Box" | "xpick::xs::List", _) => None,
            Self::Of(_, inner) => inner.inline(),
            _ => Some(self),
        }
    }
}

/// `kind` as it is written among these `items`.
pub(super) fn spelled(items: &[Item], kind: &Type) -> String {
    match kind {
        Type::Path(path) => path.clone(),
        Type::Item(id) => items[*id].name.clone(),
        Type::Of(generic, inner) => format!("{generic}<{}>", spelled(items, inner)),
    }
}

impl Fixed {
    pub(super) fn of(preset: Option<&Preset>, is_filled_in: bool) -> Option<Self> {
        let Preset { text, namespaces, .. } = preset.filter(|preset| preset.is_fixed)?;
        Some(Self { text: text.clone(), namespaces: namespaces.clone(), is_filled_in })
    }
}

impl Body {
    pub(super) fn members(&self) -> &[Member] {
        match self {
            Self::Struct(members) | Self::Enum(members) => members,
            _ => &[],
        }
    }
}

impl Member {
    pub(super) fn required(self) -> Self {
        Self { is_required: true, ..self }
    }

    pub(super) fn new(name: String, xml_name: impl Into<String>, kind: Option<Type>) -> Self {
        Self { name, xml_name: xml_name.into(), kind, ..Self::default() }
    }
}

impl Body {
    pub(super) fn types(&mut self) -> Vec<&mut Type> {
        match self {
            Self::Struct(members) | Self::Enum(members) => {
                members.iter_mut().filter_map(|member| member.kind.as_mut()).collect()
            }
            Self::Alias(kind) => vec![kind],
            Self::Operation(_, types, _) => types.iter_mut().map(|(_, kind)| kind).collect(),
            Self::Remark | Self::Text(_) => Vec::new(),
        }
    }
}
