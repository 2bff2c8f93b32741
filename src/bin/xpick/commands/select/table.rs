//! The rows of `--auto-fields`, which wait in a temporary file until all columns are known.

use std::io::{self, BufReader, BufWriter, Seek};

use serde::{Deserialize, Serialize};
use tempfile::SpooledTempFile;
use xpick::{Columns, Node};

pub struct Table {
    columns: Columns,
    waiting: BufWriter<SpooledTempFile>,
}

#[derive(Deserialize, Serialize)]
pub struct WaitingRow {
    pub file: Vec<u8>,
    pub line: Option<u64>,
    /// Each value, with the number of its column.
    pub cells: Vec<(usize, String)>,
}

impl Table {
    pub fn new() -> Self {
        Self {
            columns: Columns::new(),
            waiting: BufWriter::new(tempfile::spooled_tempfile(4 << 20)),
        }
    }

    pub fn add(&mut self, file: &[u8], line: Option<u64>, record: Node<'_>) -> io::Result<()> {
        let row = WaitingRow { file: file.into(), line, cells: self.columns.read(record) };
        Ok(serde_json::to_writer(&mut self.waiting, &row)?)
    }

    /// The names of the columns, and the rows.
    pub fn finish(self) -> io::Result<(Vec<String>, impl Iterator<Item = io::Result<WaitingRow>>)> {
        let mut file = self.waiting.into_inner().map_err(io::IntoInnerError::into_error)?;
        file.rewind()?;
        let rows = serde_json::Deserializer::from_reader(BufReader::new(file)).into_iter();
        Ok((self.columns.names(), rows.map(|row| Ok(row?))))
    }
}
