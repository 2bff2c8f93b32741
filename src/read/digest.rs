//! A short stand-in for the bytes of a file, to tell later whether it has changed.

use std::io::{self, Read};

use xxhash_rust::xxh3::{Xxh3Default, xxh3_128};

use super::input::read_some;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Digest(u128);

impl Digest {
    pub(crate) fn of(bytes: &[u8]) -> Self {
        Self(xxh3_128(bytes))
    }

    /// Of all that `source` gives.
    pub(crate) fn of_reader(mut source: impl Read) -> io::Result<Self> {
        let mut hasher = Xxh3Default::new();
        let mut buffer = vec![0; 1 << 16];
        loop {
            match read_some(&mut source, &mut buffer)? {
                0 => return Ok(Self(hasher.digest128())),
                count => hasher.update(&buffer[..count]),
            }
        }
    }
}
