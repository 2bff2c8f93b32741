//! Loading a whole document.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use super::build::Builder;
use super::document::Document;
use crate::error::{Error, ErrorKind, Result};
#[cfg(feature = "html")]
use crate::read::html;
use crate::read::{ParseOptions, Parser};

impl Document {
    /// Loads the file at `path`.
    ///
    /// ```
    /// let doc = xpick::Document::open("testdata/catalog.xml")?;
    /// assert_eq!(doc.root_element().unwrap().name(), "catalog");
    /// # Ok::<(), xpick::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the file cannot be read, is not of its encoding, is not well-formed, or passes a limit of
    /// [`ParseOptions`]. The error has the file, the line and the column.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        ParseOptions::new().open(path)
    }

    /// Loads text that is decoded already. A declared encoding applies only to saving.
    ///
    /// ```
    /// let doc = xpick::Document::parse("<stock><tea kg='2'/></stock>")?;
    /// assert_eq!(doc.extract::<u8>("//tea/@kg")?, 2);
    /// # Ok::<(), xpick::Error>(())
    /// ```
    pub fn parse(text: &str) -> Result<Self> {
        ParseOptions::new().parse(text)
    }

    /// Loads bytes, in the encoding that their byte-order mark or declaration gives, else UTF-8.
    ///
    /// ```
    /// let doc = xpick::Document::from_bytes(b"<?xml version='1.0' encoding='latin1'?><a>\xE9</a>")?;
    /// assert_eq!(doc.root().text(), "é");
    /// # Ok::<(), xpick::Error>(())
    /// ```
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        ParseOptions::new().from_bytes(bytes)
    }

    /// Loads all that `reader` gives.
    ///
    /// ```
    /// let doc = xpick::Document::from_reader(std::fs::File::open("testdata/catalog.xml")?)?;
    /// assert_eq!(doc.select("//book")?.len(), 3);
    /// # Ok::<(), xpick::Error>(())
    /// ```
    pub fn from_reader(reader: impl Read) -> Result<Self> {
        ParseOptions::new().from_reader(reader)
    }
}

#[cfg(feature = "html")]
impl Document {
    /// Loads a web page as a browser would, with the elements that it leaves out filled in.
    ///
    /// HTML's elements are in no namespace. The document is XML from then on, and so is all that is
    /// written from it. Where a name or a comment had to change for that, there is a
    /// [warning](Self::warnings).
    ///
    /// ```
    /// let doc = xpick::Document::parse_html("<UL><li><a href=/tea>Tea<li>R&D</ul>")?;
    /// assert_eq!(doc.extract::<String>("/html/body/ul/li[1]/a/@href")?, "/tea");
    /// # Ok::<(), xpick::Error>(())
    /// ```
    ///
    /// # Errors
    /// Only if the page passes a limit of [`ParseOptions`].
    pub fn parse_html(text: &str) -> Result<Self> {
        ParseOptions::new().html(true).parse(text)
    }
}

impl std::str::FromStr for Document {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Self::parse(text)
    }
}

pub(crate) fn open_file(path: &Path) -> Result<File> {
    File::open(path).map_err(|error| Error::from(error).in_file(path))
}

impl ParseOptions {
    /// As [`Document::open`], with these options.
    ///
    /// ```
    /// let options = xpick::ParseOptions::new().strict(true);
    /// let doc = options.open("testdata/catalog.xml")?;
    /// assert!(doc.warnings().is_empty());
    /// # Ok::<(), xpick::Error>(())
    /// ```
    pub fn open(&self, path: impl AsRef<Path>) -> Result<Document> {
        let path = path.as_ref();
        let file = open_file(path)?;
        let size = file.metadata().map_or(0, |metadata| metadata.len());
        self.clone().source_path(path).read_all(file, size)
    }

    /// As [`Document::parse`], with these options.
    ///
    /// ```
    /// let doc = xpick::ParseOptions::new().recover(true).parse("<menu>Fish & chips")?;
    /// assert_eq!(doc.root().text(), "Fish & chips");
    /// # Ok::<(), xpick::Error>(())
    /// ```
    pub fn parse(&self, text: &str) -> Result<Document> {
        self.load(text.len() as u64, || {
            #[cfg(feature = "html")]
            if self.html {
                return self.build_from_html(html::from_text(text, self)?);
            }
            self.build(Parser::of_text(text, self))
        })
    }

    /// As [`Document::from_bytes`], with these options.
    ///
    /// ```
    /// let options = xpick::ParseOptions::new().encoding("ISO-8859-1");
    /// assert_eq!(options.from_bytes(b"<town>K\xF6ln</town>")?.root().text(), "Köln");
    /// # Ok::<(), xpick::Error>(())
    /// ```
    pub fn from_bytes(&self, bytes: &[u8]) -> Result<Document> {
        self.load(bytes.len() as u64, || self.build_from_bytes(bytes.to_vec()))
    }

    /// As [`Document::from_reader`], with these options.
    ///
    /// ```
    /// let upload = "<note>far too long</note>".as_bytes();
    /// let error = xpick::ParseOptions::new().max_size(10).from_reader(upload).unwrap_err();
    /// assert_eq!(error.kind(), xpick::ErrorKind::Limit);
    /// ```
    pub fn from_reader(&self, reader: impl Read) -> Result<Document> {
        self.read_all(reader, 0)
    }

    fn read_all(&self, reader: impl Read, expected_size: u64) -> Result<Document> {
        self.load(expected_size, || {
            let mut bytes = Vec::with_capacity(expected_size as usize);
            reader.take(self.max_size + 1).read_to_end(&mut bytes)?;
            self.check_size(bytes.len() as u64)?;
            self.build_from_bytes(bytes)
        })
    }

    fn load(&self, size: u64, read: impl FnOnce() -> Result<Document>) -> Result<Document> {
        let loaded = self.check_size(size).and_then(|()| read());
        match &self.path {
            Some(path) => loaded.map_err(|error| error.in_file(path)),
            None => loaded,
        }
    }

    fn build_from_bytes(&self, bytes: Vec<u8>) -> Result<Document> {
        #[cfg(feature = "html")]
        if self.html {
            return self.build_from_html(html::from_bytes(&bytes, self)?);
        }
        self.build(Parser::of_bytes(bytes, self)?)
    }

    #[cfg(feature = "html")]
    fn build_from_html(&self, page: html::Converted) -> Result<Document> {
        // It is the page whose size is limited, and the XML is longer.
        let options = Self { path: self.path.clone(), ..Self::of_limits(self) }.max_size(u64::MAX);
        let mut doc = options.parse(&page.xml).map_err(|error| match error.position() {
            Some(in_xml) => error.at(page.places.of(in_xml.byte as usize), None),
            None => error,
        })?;
        doc.options.max_size = self.max_size;
        doc.warnings = page.warnings;
        doc.source.html_places = Some(page.places.into());
        Ok(doc)
    }

    fn check_size(&self, size: u64) -> Result<()> {
        if size <= self.max_size {
            return Ok(());
        }
        let message = format!(
            "the input is larger than the size limit of {} bytes for one tree; stream it with \
             `Records`, or raise the `max_size` option",
            self.max_size
        );
        Err(Error::new(ErrorKind::Limit, message))
    }

    fn build(&self, mut parser: Parser) -> Result<Document> {
        // Growing would copy the records, and room that is never touched costs nothing.
        let mut doc = Document::blank(self, (parser.upcoming().len() / 6).min(1 << 22));
        Builder::new(doc.root_id).add_all(&mut doc, &mut parser, &mut io::empty())?;
        doc.dtd = parser.dtd().cloned();
        doc.options.is_version_1_1 = parser.options().is_version_1_1;
        doc.warnings = std::mem::take(&mut parser.warnings);
        doc.slips = std::mem::take(&mut parser.slips);
        doc.source.origin = parser.origin();
        doc.source.input_digest = parser.input_digest();
        doc.source.start = parser.origin().first_place(self);
        doc.source.odd_spellings = parser.take_odd_spellings(u64::MAX);
        doc.source.text = parser.into_text();
        let root = doc.root_id;
        let end = doc.source.text.len();
        doc.meta_mut(root).end = end as u32;
        Ok(doc)
    }
}
