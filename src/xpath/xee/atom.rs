//! The atomic values that stay in xee's own form: large and derived integers, derived strings,
//! binary data and qualified names.

use std::rc::Rc;

use base64::prelude::{BASE64_STANDARD, Engine};
use ibig::IBig;
use xee_interpreter::atomic::{BinaryType, IntegerType, StringType};
use xee_xpath::Atomic;
use xee_xpath_ast::Name;
use xot::xmlname::NameStrInfo;

use crate::name::{collapse_space, is_space};
use crate::xpath::lexical::{integer_bounds, is_string_of};
use crate::xpath::types::Xs;

#[derive(Clone, Debug)]
pub(crate) struct Atom(pub(super) Atomic);

thread_local! {
    /// xee asks for a tree even where no node is involved.
    pub(super) static NO_TREE: std::cell::RefCell<xot::Xot> = Default::default();
}

macro_rules! same_names {
    ($value:expr, $from:ident, $($name:ident)*) => {
        match $value { $($from::$name => Xs::$name,)* }
    };
}

impl Atom {
    pub(crate) fn integer(number: IBig) -> Self {
        Self(number.into())
    }

    pub(crate) fn name(uri: &str, prefix: &str, local: &str) -> Self {
        Self(Name::new(local.into(), uri.into(), prefix.into()).into())
    }

    /// An xs:NCName, of a text that is known to be one.
    pub(crate) fn local_name(local: &str) -> Self {
        Self(Atomic::String(StringType::NCName, local.into()))
    }

    pub(crate) fn base64(bytes: &[u8]) -> Self {
        Self(Atomic::Binary(BinaryType::Base64, Rc::from(bytes)))
    }

    pub(crate) fn hex(bytes: &[u8]) -> Self {
        Self(Atomic::Binary(BinaryType::Hex, Rc::from(bytes)))
    }

    /// `None` if the type has no such number.
    pub(crate) fn derived_integer(kind: Xs, number: IBig) -> Option<Self> {
        // All bounds are well within 128 bits.
        let beyond = if number < 0.into() { i128::MIN } else { i128::MAX };
        let near = i128::try_from(&number).unwrap_or(beyond);
        let (least, most) = integer_bounds(kind);
        let fits = least.is_none_or(|least| near >= least) && most.is_none_or(|most| near <= most);
        let kind = match kind {
            Xs::NonPositiveInteger => IntegerType::NonPositiveInteger,
            Xs::NegativeInteger => IntegerType::NegativeInteger,
            Xs::NonNegativeInteger => IntegerType::NonNegativeInteger,
            Xs::PositiveInteger => IntegerType::PositiveInteger,
            Xs::Long => IntegerType::Long,
            Xs::Int => IntegerType::Int,
            Xs::Short => IntegerType::Short,
            Xs::Byte => IntegerType::Byte,
            Xs::UnsignedLong => IntegerType::UnsignedLong,
            Xs::UnsignedInt => IntegerType::UnsignedInt,
            Xs::UnsignedShort => IntegerType::UnsignedShort,
            Xs::UnsignedByte => IntegerType::UnsignedByte,
            _ => return None,
        };
        fits.then(|| Self(Atomic::Integer(kind, Rc::new(number))))
    }

    /// With its white space as the type has it. `None` if the type has no such text.
    pub(crate) fn derived_string(kind: Xs, text: &str) -> Option<Self> {
        let text = match kind {
            Xs::NormalizedString => text.replace(is_space, " "),
            _ => collapse_space(text),
        };
        let fits = is_string_of(kind, &text);
        let kind = match kind {
            Xs::NormalizedString => StringType::NormalizedString,
            Xs::Token => StringType::Token,
            Xs::Language => StringType::Language,
            Xs::NMTOKEN => StringType::NMTOKEN,
            Xs::Name => StringType::Name,
            Xs::NCName => StringType::NCName,
            Xs::ID => StringType::ID,
            Xs::IDREF => StringType::IDREF,
            Xs::ENTITY => StringType::ENTITY,
            _ => return None,
        };
        fits.then(|| Self(Atomic::String(kind, text.into())))
    }

    pub(crate) fn as_integer(&self) -> Option<&IBig> {
        if let Atomic::Integer(_, number) = &self.0 { Some(number) } else { None }
    }

    pub(crate) fn as_str(&self) -> Option<&str> {
        if let Atomic::String(_, text) = &self.0 { Some(text) } else { None }
    }

    pub(crate) fn as_bytes(&self) -> Option<&[u8]> {
        if let Atomic::Binary(_, bytes) = &self.0 { Some(bytes) } else { None }
    }

    /// The namespace and the local name.
    pub(crate) fn as_name(&self) -> Option<(&str, &str)> {
        if let Atomic::QName(name) = &self.0 {
            Some((name.namespace(), name.local_name()))
        } else {
            None
        }
    }

    pub(crate) fn kind(&self) -> Xs {
        match &self.0 {
            Atomic::Integer(kind, _) => same_names!(kind, IntegerType,
                Integer NonPositiveInteger NegativeInteger NonNegativeInteger PositiveInteger
                Long Int Short Byte UnsignedLong UnsignedInt UnsignedShort UnsignedByte),
            Atomic::String(kind, _) => same_names!(kind, StringType,
                String NormalizedString Token Language NMTOKEN Name NCName ID IDREF ENTITY AnyURI),
            Atomic::Binary(BinaryType::Hex, _) => Xs::HexBinary,
            Atomic::Binary(BinaryType::Base64, _) => Xs::Base64Binary,
            Atomic::QName(_) => Xs::QName,
            _ => Xs::AnyAtomicType,
        }
    }

    /// The string value, which every atomic value has.
    pub(crate) fn text(&self) -> String {
        match &self.0 {
            Atomic::Integer(_, number) => number.to_string(),
            Atomic::Binary(BinaryType::Hex, bytes) => hex::encode_upper(bytes),
            Atomic::Binary(BinaryType::Base64, bytes) => BASE64_STANDARD.encode(bytes),
            other => {
                let item = xee_xpath::Item::Atomic(other.clone());
                NO_TREE.with_borrow(|tree| item.string_value(tree)).unwrap_or_default()
            }
        }
    }
}
