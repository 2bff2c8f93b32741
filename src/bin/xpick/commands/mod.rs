//! A file or a folder for each subcommand, with its flags and its `run`. Start at `check.rs`, the smallest.

pub mod check;
pub mod diff;
pub mod edit;
pub mod format;
pub mod from_json;
pub mod from_schema;
pub mod infer;
pub mod man;
pub mod paths;
pub mod select;
pub mod split;
pub mod validate;
