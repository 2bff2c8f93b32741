//! A reader's source, of which the start can be looked at beforehand.

use std::io::{self, Cursor, Read};

pub(super) struct Supply<R> {
    ahead: Cursor<Vec<u8>>,
    /// What ended the look ahead, to be given when its turn comes.
    failure: Option<io::Error>,
    source: R,
}

impl<R: Read> Supply<R> {
    pub(super) fn new(source: R) -> Self {
        Self { ahead: Cursor::default(), failure: None, source }
    }

    pub(super) fn into_inner(self) -> R {
        self.source
    }

    /// Up to `count` bytes from the start, which reading will still give.
    pub(super) fn look_ahead(&mut self, count: u64) -> &[u8] {
        self.failure = self.source.by_ref().take(count).read_to_end(self.ahead.get_mut()).err();
        self.ahead.get_ref()
    }
}

impl<R: Read> Read for Supply<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self.ahead.read(buffer)? {
            0 => self.failure.take().map_or_else(|| self.source.read(buffer), Err),
            count => Ok(count),
        }
    }
}
