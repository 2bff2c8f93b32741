//! A document or a series of calls comes in, and bytes go out. Start at `lossless.rs`, which copies the
//! source with the edits spliced in. `format.rs` gives other layouts, `writer.rs` writes new documents,
//! and `save.rs` replaces files, through `atomic.rs` and `turn.rs`.

mod atomic;
mod canonical;
mod encode;
pub(crate) mod escape;
mod format;
mod lock;
mod lossless;
mod save;
mod standalone;
mod transcode;
mod turn;
mod writer;

pub use atomic::AtomicFile;
pub(crate) use encode::Encoder;
pub use format::Format;
pub(crate) use lossless::spell;
pub(crate) use standalone::with_declarations;
pub(crate) use transcode::respell_for;
pub use turn::FileTurn;
pub use writer::Writer;
