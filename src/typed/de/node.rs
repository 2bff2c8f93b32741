//! [`Node`] as a serde deserializer. The caller's visitor can be used only once, so nothing that
//! it decodes by itself can be tried again.

use std::fmt::Display;

use serde::de::{self, Deserializer, Expected, Unexpected, Visitor};

use super::decoder::{Context, Decoder};
use super::error::{Complaint, Decoded, Fault, Log};
use super::memory::Memory;
use super::source::{Role, Source};
use crate::error::{Error, ErrorKind, Result};
use crate::tree::Node;
use crate::typed::options::DecodeOptions;

const ADVICE: &str = "; a `Deserializer` gets only one try, and `Node::decode` may succeed";

impl<'a> Node<'a> {
    fn decode_once<T>(self, decode: impl FnOnce(Decoder<'_, '_, 'a>) -> Decoded<T>) -> Result<T> {
        DecodeOptions::check_serde(ErrorKind::Decode)?;
        let options = DecodeOptions::new();
        let mut memory = Memory::default();
        let context = Context::new(&options, &mut memory);
        let items = [Source::of_node(self)];
        let decoder = Decoder::top(&context, self, "", &items, Role::of_node(self));
        let log = Log::open();
        let result = decode(decoder);
        // An error that a type has swallowed may be one that a second try would have mended.
        let is_doubtful =
            context.must_retry.get() || context.filled_unasked.get() && !log.take().is_empty();
        let mut fault = match result {
            Ok(value) if !is_doubtful => return Ok(value),
            Ok(_) => Fault::at(self, "the type has passed over an error"),
            Err(fault) => fault,
        };
        decoder.explain(&mut fault);
        if is_doubtful {
            fault.add(ADVICE);
        }
        Err(fault.into_error(self.doc))
    }
}

macro_rules! forward {
    ($($method:ident($($argument:ident: $type:ty),*))*) => {$(
        fn $method<V: Visitor<'a>>(self, $($argument: $type,)* visitor: V) -> Result<V::Value> {
            self.decode_once(|decoder| decoder.$method($($argument,)* visitor))
        }
    )*};
}

/// For `DeserializeSeed`, and for wrappers such as serde_path_to_error. [`Node::decode`] reads
/// more, since it can try again; the manual's page on mapping lists what.
///
/// ```
/// use serde::Deserialize;
///
/// let doc = xpick::Document::parse("<sizes><n>4</n><n>6</n></sizes>")?;
/// assert_eq!(Vec::<u8>::deserialize(doc.root())?, [4, 6]);
/// # Ok::<(), xpick::Error>(())
/// ```
impl<'a> Deserializer<'a> for Node<'a> {
    type Error = Error;

    forward! {
        deserialize_any() deserialize_bool() deserialize_char() deserialize_str()
        deserialize_i8() deserialize_i16() deserialize_i32() deserialize_i64() deserialize_i128()
        deserialize_u8() deserialize_u16() deserialize_u32() deserialize_u64() deserialize_u128()
        deserialize_f32() deserialize_f64() deserialize_string() deserialize_bytes()
        deserialize_byte_buf() deserialize_option() deserialize_unit() deserialize_seq()
        deserialize_map() deserialize_identifier() deserialize_ignored_any()
        deserialize_unit_struct(name: &'static str)
        deserialize_newtype_struct(name: &'static str)
        deserialize_tuple(length: usize)
        deserialize_tuple_struct(name: &'static str, length: usize)
        deserialize_struct(name: &'static str, fields: &'static [&'static str])
        deserialize_enum(name: &'static str, variants: &'static [&'static str])
    }
}

/// A type makes these after the node has been read, as a tagged enum does from serde's buffer.
fn after_reading(mut fault: Fault) -> Error {
    if matches!(fault.complaint(), Complaint::WrongSort(..) | Complaint::Missing(_)) {
        fault.add(ADVICE);
    }
    fault.0.error
}

impl de::Error for Error {
    fn custom<T: Display>(message: T) -> Self {
        after_reading(Fault::custom(message))
    }

    fn invalid_type(found: Unexpected<'_>, expected: &dyn Expected) -> Self {
        after_reading(Fault::invalid_type(found, expected))
    }

    fn invalid_value(found: Unexpected<'_>, expected: &dyn Expected) -> Self {
        after_reading(Fault::invalid_value(found, expected))
    }

    fn missing_field(field: &'static str) -> Self {
        after_reading(Fault::missing_field(field))
    }
}
