//! The atomic values that stay in xee's own form: large and derived integers, derived strings,
//! binary data and qualified names.

use std::rc::Rc;

use ibig::IBig;
use xee_interpreter::atomic::{BinaryType, IntegerType, StringType};
use xee_xpath::Atomic;
use xee_xpath_ast::Name;
use xot::xmlname::NameStrInfo;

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

    pub(crate) fn base64(bytes: &[u8]) -> Self {
        Self(Atomic::Binary(BinaryType::Base64, Rc::from(bytes)))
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
        NO_TREE
            .with_borrow(|tree| xee_xpath::Item::Atomic(self.0.clone()).string_value(tree))
            .unwrap_or_default()
    }
}
