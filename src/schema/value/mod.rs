//! The values of the built-in types: what a text stands for, and how two values compare. The lexical
//! forms are read by XPath's code. Start at `lexical.rs`.

mod decimal;
mod lexical;
mod ordered;

pub(super) use self::decimal::Decimal;
pub(super) use self::lexical::{Value, example_of};
pub(super) use self::ordered::Ordered;
