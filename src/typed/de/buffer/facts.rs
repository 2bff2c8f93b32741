//! What is known of the types behind serde's buffer.

use std::hash::Hash;
use std::sync::Arc;

use foldhash::{HashMap, HashSet};

use crate::typed::de::keys::hash;
use crate::typed::de::selector::Selector;
use crate::typed::de::source::Role;

/// A spot inside a buffered type that has one type of its own. It is made of the outermost type,
/// the keys that lead down from there, and the values of the tags on the way.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(in crate::typed::de) struct Place(u64);

impl Place {
    pub(super) fn root(identity: impl Hash) -> Self {
        Self(hash(identity))
    }

    pub(in crate::typed::de) fn child(self, key: impl Hash) -> Self {
        Self(hash((self.0, key)))
    }

    /// Where the values of the keys that no field has go, if the struct takes them.
    pub(super) fn of_other_keys(self) -> Self {
        self.child("")
    }
}

/// How the type at a place reads its value.
#[derive(Clone, Copy, Debug)]
pub(super) struct Want {
    pub(super) form: Form,
    pub(super) is_optional: bool,
    /// Its errors are swallowed, as in a flattened `Option`, so it must get to see what is wrong.
    pub(super) is_lenient: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Form {
    Scalar(Scalar),
    Text,
    Unit,
    /// Whether the element is there.
    Flag,
    List {
        is_tuple: bool,
    },
    Map,
    Struct,
    /// With its variants, or with none if it takes any name.
    Enum(&'static [&'static str]),
    /// The tag of an internally tagged enum, likewise.
    Tag(&'static [&'static str]),
    /// Text, or a list, or perhaps a struct.
    Either {
        takes_struct: bool,
    },
    /// A self-describing value.
    Value,
    /// With what it makes of an empty element.
    Untagged(Sample),
    /// A field that its struct reads with no buffer.
    Direct,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Scalar {
    U8,
    U16,
    U32,
    U64,
    I8,
    I16,
    I32,
    I64,
    F32,
    F64,
    /// Of a type that does not say how wide it is.
    AnyInteger,
    Boolean,
    Character,
}

/// A value that is given in place of a marker, to see whether the type takes it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Sample {
    /// The marker inside `Some`.
    Wrapped,
    Bytes,
    /// The marker as a string.
    Word,
    EmptyText,
    EmptyMap,
    EmptyList,
    Float,
    Unsigned,
    Boolean,
    Unit,
}

#[derive(Clone)]
pub(super) struct Member {
    pub(super) selector: Arc<Selector>,
    pub(super) place: Place,
    pub(super) want: Want,
}

/// What is known of a struct, together with all that is flattened into it.
#[derive(Default)]
pub(super) struct Members {
    pub(super) found: Vec<Member>,
    /// Those whose values decide the types of the others, which are then known variant by variant.
    pub(super) tags: Vec<Member>,
    pub(super) denies_unknown: bool,
    /// The fields that it named as it refused an unknown one.
    pub(super) listed: Option<&'static [&'static str]>,
}

/// What a struct is given for the elements of one outline. Nodes go by their indices in that.
pub(super) struct Recipe {
    /// The text that each of these nodes must have.
    pub(super) tags: Vec<(u8, Box<str>)>,
    pub(super) ingredients: Vec<Ingredient>,
}

pub(super) struct Ingredient {
    pub(super) key: Box<str>,
    pub(super) role: Role,
    /// `None` for the element's own text.
    pub(super) nodes: Option<Vec<u8>>,
    pub(super) serving: Serving,
}

/// The simple ones among the forms.
pub(super) enum Serving {
    Scalar(Scalar),
    Text,
    /// The name of a variant that holds nothing, or of a tag's.
    OneOf(Vec<&'static str>),
    List(Box<Serving>),
    Struct(Place),
    Direct,
}

#[derive(Default)]
pub(in crate::typed::de) struct Facts {
    /// By a struct and an outline, one for each variant. They follow from the other facts.
    pub(super) recipes: HashMap<(Place, u64), Vec<Arc<Recipe>>>,
    pub(super) wants: HashMap<Place, Want>,
    pub(super) structs: HashMap<Place, Members>,
    /// Fields that have no default.
    pub(super) required: HashSet<Place>,
    /// Questions whose answer was that no type reads such a value.
    pub(super) unread: HashSet<Place>,
    /// A part of every place, so raising it sets all facts aside.
    pub(super) generation: u64,
}

impl Facts {
    pub(in crate::typed::de) fn len(&self) -> usize {
        self.wants.len() + self.unread.len()
    }
}

/// What holds for one buffered value only, because its data played a part in finding it.
#[derive(Clone, Default)]
pub(in crate::typed::de) struct Findings {
    /// As [`Facts::unread`], from runs in which a type swallowed an error.
    pub(super) unread: HashSet<Place>,
    /// Aliases to leave out where they add nothing.
    pub(super) skipped: HashSet<Place>,
    /// Texts that their types take only trimmed or, if they are blank, as `None`.
    pub(super) tidied: HashSet<Place>,
    /// How many errors the types swallow when all is well.
    pub(super) swallowed: usize,
}

impl Findings {
    pub(super) fn is_empty(&self) -> bool {
        self.unread.is_empty()
            && self.skipped.is_empty()
            && self.tidied.is_empty()
            && self.swallowed == 0
    }
}
