//! The built-in types of XML Schema.

pub(crate) use xee_schema_type::Xs;
