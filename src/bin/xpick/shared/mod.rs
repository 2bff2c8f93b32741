//! What the subcommands share. `find.rs` lists the inputs that `args.rs` names, `batch.rs` runs a job on
//! each, and `parts.rs` hands the job its documents. `saving.rs` takes those that have changed.

mod archive;
pub mod args;
pub mod batch;
mod between;
pub mod find;
pub mod hints;
pub mod input;
pub mod json;
pub mod loading;
pub mod name;
mod packing;
pub mod parts;
mod patterns;
pub mod progress;
pub mod queries;
mod replacement;
pub mod report;
pub mod saving;
pub mod schemas;
pub mod screen;
#[cfg(unix)]
pub mod signals;
pub mod text;
mod unified;
