//! What a DTD declares that only validation needs.

#![cfg_attr(not(feature = "validate"), expect(dead_code))]

#[derive(Debug, Default)]
pub(crate) struct Declarations {
    /// The name in the DOCTYPE.
    pub(crate) root: String,
    pub(crate) is_standalone: bool,
    pub(crate) elements: Vec<ElementDeclaration>,
    /// Without those that repeat an earlier one.
    pub(crate) attributes: Vec<AttributeDeclaration>,
    pub(crate) notations: Vec<String>,
    /// The notation of each unparsed entity.
    pub(crate) unparsed: Vec<String>,
    /// The system identifier of the first part that was not read.
    pub(crate) unread: Option<String>,
    /// The rules that only the reader can see broken, each with a message.
    pub(crate) faults: Vec<(&'static str, String)>,
}

#[derive(Debug)]
pub(crate) struct ElementDeclaration {
    pub(crate) name: String,
    pub(crate) content: ContentSpec,
    /// Whether it is from the external subset or from a parameter entity.
    pub(crate) is_external: bool,
}

#[derive(Debug)]
pub(crate) enum ContentSpec {
    Empty,
    Any,
    Mixed(Vec<String>),
    Children(Vec<ContentToken>),
}

/// A part of a model such as `(a, (b | c)*)`. Commas are left out.
#[derive(Debug)]
pub(crate) enum ContentToken {
    Open,
    Close,
    Or,
    Name(String),
    /// `?`, `*` or `+`.
    Repeat(char),
}

#[derive(Debug, Default)]
pub(crate) struct AttributeDeclaration {
    pub(crate) element: String,
    pub(crate) name: String,
    /// Its keyword, which for an enumeration is `NMTOKEN`.
    pub(crate) kind: String,
    /// Of an enumeration or a `NOTATION`.
    pub(crate) values: Vec<String>,
    pub(crate) default: Option<String>,
    pub(crate) is_fixed: bool,
    pub(crate) is_required: bool,
    pub(crate) is_external: bool,
}

impl Declarations {
    /// Many a DOCTYPE only declares entities.
    pub(crate) fn is_for_validation(&self) -> bool {
        !self.elements.is_empty() || self.unread.is_some()
    }
}
