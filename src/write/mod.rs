//! Writing: the source with edits spliced in, other forms of a document, and new documents.

mod atomic;
mod canonical;
mod encode;
pub(crate) mod escape;
mod format;
mod lossless;
mod standalone;
mod transcode;
mod writer;

pub use atomic::AtomicFile;
pub(crate) use encode::Encoder;
pub use format::Format;
pub(crate) use lossless::spell;
pub(crate) use standalone::with_declarations;
pub(crate) use transcode::respell_for;
pub use writer::Writer;
