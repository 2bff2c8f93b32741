//! A short stand-in for the bytes of a file, to tell later whether it has changed.

use std::io::{self, BufRead, BufReader, Read};

use xxhash_rust::xxh3::{Xxh3Default, xxh3_128};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Digest(u128);

impl Digest {
    pub(crate) fn of(bytes: &[u8]) -> Self {
        Self(xxh3_128(bytes))
    }

    /// Of all that `source` gives.
    pub(crate) fn of_reader(source: impl Read) -> io::Result<Self> {
        let mut hasher = Xxh3Default::new();
        let mut source = BufReader::with_capacity(1 << 16, source);
        loop {
            let count = match source.fill_buf() {
                Ok([]) => return Ok(Self(hasher.digest128())),
                Ok(bytes) => {
                    hasher.update(bytes);
                    bytes.len()
                }
                Err(error) if error.kind() == io::ErrorKind::Interrupted => 0,
                Err(error) => return Err(error),
            };
            source.consume(count);
        }
    }
}
