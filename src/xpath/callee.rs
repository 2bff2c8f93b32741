//! What the name of a function means.

use std::fmt;
use std::sync::Arc;

use super::item::Item;
use super::types::{ItemType, Signature, Xs};
use super::variable::Variable;
use crate::error::Result;
use crate::name::XS_URI;

pub(crate) const FN_URI: &str = "http://www.w3.org/2005/xpath-functions";

/// The prefixes that always have their standard meaning in the names of functions and types.
pub(crate) const STANDARD_PREFIXES: [(&str, &str); 5] = [
    ("fn", FN_URI),
    ("xs", XS_URI),
    ("map", "http://www.w3.org/2005/xpath-functions/map"),
    ("array", "http://www.w3.org/2005/xpath-functions/array"),
    ("math", "http://www.w3.org/2005/xpath-functions/math"),
];

pub(crate) type Body = dyn for<'i> Fn(&[Vec<Item<'i>>]) -> Result<Variable> + Send + Sync;

/// A function of the caller's.
#[derive(Clone)]
pub(crate) struct Custom {
    /// As the caller wrote it.
    pub(crate) name: String,
    pub(crate) arity: usize,
    // A panic in it leaves nothing of ours half changed.
    pub(crate) body: Arc<std::panic::AssertUnwindSafe<Box<Body>>>,
}

impl fmt::Debug for Custom {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}#{}", self.name, self.arity)
    }
}

/// A named function with a number of arguments.
#[derive(Debug)]
pub(crate) struct Callee {
    pub(crate) uri: String,
    pub(crate) local: String,
    pub(crate) arity: usize,
    pub(crate) code: Code,
    /// With the implicit argument, if there is one. The core functions convert their own.
    pub(crate) signature: Option<Signature>,
    pub(crate) implicit: Option<Implicit>,
}

#[derive(Debug)]
pub(crate) enum Code {
    Core(Function),
    /// The number of a table in `eval/library`, and of a row in it.
    Library(usize, usize),
    Cast(Xs),
    /// The call as xee is to read it.
    Xee(String),
    Custom(Custom),
    #[cfg(feature = "validate")]
    Hosted(Hosted),
}

/// What a set of rules borrows from XSLT.
#[cfg(feature = "validate")]
#[derive(Debug)]
pub(crate) enum Hosted {
    /// The number of its body. Its arguments are the frame that it is worked out in, and a global
    /// variable has none.
    Variable(usize),
    /// The number of its body.
    Function(usize),
    Key,
    /// `doc`, `doc-available` or `document`, with the file that the call stands in.
    Open(Option<Arc<std::path::PathBuf>>),
    /// Items and a separator become one text.
    Join,
    TextNode,
    /// Items become the children of a new document node.
    Tree,
    /// The document node of markup that stands in the rules.
    Markup(Arc<crate::tree::Document>),
    /// Its argument, as the type that its signature gives.
    Convert,
}

/// A last argument that comes from the focus.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Implicit {
    Context,
    /// The context item, if there is one.
    AnyContext,
    StringOfContext,
    Position,
    Size,
}

impl Callee {
    pub(crate) fn prefix(&self) -> &'static str {
        STANDARD_PREFIXES.iter().find(|(_, uri)| *uri == self.uri).map_or("", |(prefix, _)| prefix)
    }

    pub(crate) fn is_custom(&self) -> bool {
        matches!(self.code, Code::Custom(_))
    }

    #[cfg(feature = "validate")]
    pub(crate) fn as_variable(&self) -> Option<usize> {
        if let Code::Hosted(Hosted::Variable(number)) = self.code { Some(number) } else { None }
    }

    pub(crate) fn is(&self, names: &[&str]) -> bool {
        self.uri == FN_URI && names.contains(&&*self.local)
    }

    pub(crate) fn gives(&self) -> Gives {
        match self.signature.as_ref().map(|signature| &signature.result) {
            Some(result) if result.may_be_many => Gives::Unknown,
            Some(result) if result.item == ItemType::Atomic(Xs::Boolean) => Gives::Boolean,
            Some(result) if result.item == ItemType::Atomic(Xs::String) => Gives::String,
            _ => Gives::Unknown,
        }
    }
}

impl fmt::Display for Callee {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.code, self.prefix()) {
            (Code::Custom(custom), _) => f.write_str(&custom.name),
            (_, "" | "fn") => f.write_str(&self.local),
            (_, prefix) => write!(f, "{prefix}:{}", self.local),
        }
    }
}

macro_rules! functions {
    ($($variant:ident $name:literal $least:literal..=$most:literal $kind:ident,)*) => {
        /// The core functions: those of XPath 1.0, and a few as common. They follow the dialect.
        #[derive(Clone, Copy, Debug, PartialEq)]
        pub(crate) enum Function { $($variant,)* }

        impl Function {
            pub(crate) fn named(name: &str, arity: usize) -> Option<Self> {
                match (name, arity) {
                    $(($name, $least..=$most) => Some(Self::$variant),)*
                    _ => None,
                }
            }

            pub(crate) fn name(self) -> &'static str {
                match self { $(Self::$variant => $name,)* }
            }

            pub(crate) fn gives(self) -> Gives {
                match self { $(Self::$variant => Gives::$kind,)* }
            }
        }
    };
}

functions! {
    Boolean "boolean" 1..=1 Boolean,
    Ceiling "ceiling" 1..=1 Unknown,
    Concat "concat" 2..=65536 String,
    Contains "contains" 2..=2 Boolean,
    Count "count" 1..=1 Unknown,
    Empty "empty" 1..=1 Boolean,
    EndsWith "ends-with" 2..=2 Boolean,
    Exists "exists" 1..=1 Boolean,
    False "false" 0..=0 Boolean,
    Floor "floor" 1..=1 Unknown,
    Id "id" 1..=2 Nodes,
    Lang "lang" 1..=2 Boolean,
    Last "last" 0..=0 Unknown,
    LocalName "local-name" 0..=1 String,
    LowerCase "lower-case" 1..=1 String,
    Name "name" 0..=1 String,
    NamespaceUri "namespace-uri" 0..=1 String,
    NormalizeSpace "normalize-space" 0..=1 String,
    Not "not" 1..=1 Boolean,
    Number "number" 0..=1 Unknown,
    Position "position" 0..=0 Unknown,
    Round "round" 1..=1 Unknown,
    StartsWith "starts-with" 2..=2 Boolean,
    String "string" 0..=1 String,
    StringLength "string-length" 0..=1 Unknown,
    Substring "substring" 2..=3 String,
    SubstringAfter "substring-after" 2..=2 String,
    SubstringBefore "substring-before" 2..=2 String,
    Sum "sum" 1..=1 Unknown,
    Translate "translate" 3..=3 String,
    True "true" 0..=0 Boolean,
    UpperCase "upper-case" 1..=1 String,
}

/// What is known of a result before the query runs.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Gives {
    Nodes,
    Boolean,
    String,
    /// It may be a number.
    Unknown,
}
