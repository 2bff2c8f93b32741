//! How to read, and the limits on what is read.

use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use super::catalog::Catalog;
use super::cursor::Cursor;

/// Spans are 32 bits wide, and edits need room beside the source.
const LARGEST_TREE: u64 = (1 << 32) - 1;

/// Options for loading a [`Document`](crate::Document) or starting a [`Reader`](crate::Reader).
///
/// ```
/// let doc = xpick::ParseOptions::new().fragment(true).parse("<a/><a/>")?;
/// assert_eq!(doc.select("a")?.len(), 2);
/// # Ok::<(), xpick::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct ParseOptions {
    pub(crate) strict: bool,
    pub(crate) fragment: bool,
    pub(crate) recover: bool,
    pub(crate) html: bool,
    pub(crate) invents_root: bool,
    /// Where the input starts, if it is a part of a larger one.
    pub(crate) start: Option<Cursor>,
    /// The line end of that larger input, for a document that has none. It is known only once the
    /// document has been read.
    pub(crate) line_end_around: Option<Arc<OnceLock<&'static str>>>,
    pub(crate) encoding: Option<Arc<str>>,
    pub(crate) path: Option<Arc<PathBuf>>,
    pub(crate) external: Option<Arc<PathBuf>>,
    pub(crate) catalog: Option<Arc<Catalog>>,
    /// The real path of a file that stands in for the external subset of any DOCTYPE.
    pub(crate) external_subset: Option<Arc<PathBuf>>,
    /// The document has declared XML 1.1, which may refer to control characters.
    pub(crate) is_version_1_1: bool,
    pub(crate) max_size: u64,
    pub(crate) max_depth: usize,
    pub(crate) max_attributes: usize,
    pub(crate) max_namespaces: usize,
    pub(crate) max_expansion: Option<u64>,
}

impl Default for ParseOptions {
    fn default() -> Self {
        Self {
            strict: false,
            fragment: false,
            recover: false,
            html: false,
            invents_root: true,
            start: None,
            line_end_around: None,
            encoding: None,
            path: None,
            external: None,
            catalog: None,
            external_subset: None,
            is_version_1_1: false,
            max_size: 512 << 20,
            max_depth: 1024,
            max_attributes: 1024,
            max_namespaces: 1024,
            max_expansion: None,
        }
    }
}

impl ParseOptions {
    /// The defaults: everyday slips load with a warning, and every limit is on.
    pub fn new() -> Self {
        Self::default()
    }

    /// Strict, and with nothing of `other` but its limits.
    pub(crate) fn of_limits(other: &Self) -> Self {
        let &Self { max_size, max_depth, max_attributes, max_namespaces, max_expansion, .. } =
            other;
        Self {
            strict: true,
            max_size,
            max_depth,
            max_attributes,
            max_namespaces,
            max_expansion,
            ..Self::new()
        }
    }

    /// Follows the standard exactly: what would be a warning is an error.
    ///
    /// ```
    /// assert!(xpick::Document::parse("<a>&nbsp;</a>").is_ok());
    /// assert!(xpick::ParseOptions::new().strict(true).parse("<a>&nbsp;</a>").is_err());
    /// ```
    pub fn strict(mut self, strict: bool) -> Self {
        self.strict = strict;
        self
    }

    /// Accepts what may stand inside an element: any number of roots, with text between them.
    ///
    /// ```
    /// let log = xpick::ParseOptions::new().fragment(true).parse("<start/>\n<stop/>\n")?;
    /// assert_eq!(log.select("/*")?.len(), 2);
    /// # Ok::<(), xpick::Error>(())
    /// ```
    pub fn fragment(mut self, fragment: bool) -> Self {
        self.fragment = fragment;
        self
    }

    /// Repairs input that is not well-formed, with a warning for each repair. The document is then
    /// the repaired text, so what is written from it is well-formed. Limits still hold.
    ///
    /// ```
    /// let doc = xpick::ParseOptions::new().recover(true).parse("<p>R&D <b>now</p>")?;
    /// assert_eq!(doc.to_string(), "<p>R&amp;D <b>now</b></p>");
    /// assert_eq!(doc.warnings().len(), 2);
    /// # Ok::<(), xpick::Error>(())
    /// ```
    pub fn recover(mut self, recover: bool) -> Self {
        self.recover = recover;
        self
    }

    /// Reads HTML, as [`Document::parse_html`](crate::Document::parse_html) does. Bytes are read in the
    /// encoding that their mark or a `meta` gives. HTML is always a whole tree, and cannot be streamed.
    ///
    /// ```
    /// let page = b"<meta charset=latin1><p>caf\xE9";
    /// let doc = xpick::ParseOptions::new().html(true).from_bytes(page)?;
    /// assert_eq!(doc.extract::<String>("//p")?, "café");
    /// # Ok::<(), xpick::Error>(())
    /// ```
    #[cfg(feature = "html")]
    pub fn html(mut self, html: bool) -> Self {
        self.html = html;
        self
    }

    /// Whether [`recover`](Self::recover) makes an empty `<root/>` of input that holds no XML, as it
    /// does by default. Turn it off where the result is to replace the input: JSON, and whatever
    /// has no element, is then an error.
    pub fn invent_root(mut self, invent: bool) -> Self {
        self.invents_root = invent;
        self
    }

    /// Reads the bytes in this encoding, whatever the declaration says. A byte-order mark still
    /// decides.
    ///
    /// ```
    /// let doc = xpick::ParseOptions::new().encoding("windows-1252").from_bytes(b"<price>5 \x80</price>")?;
    /// assert_eq!(doc.root().text(), "5 €");
    /// # Ok::<(), xpick::Error>(())
    /// ```
    pub fn encoding(mut self, label: &str) -> Self {
        self.encoding = Some(label.into());
        self
    }

    /// Says which file the input is from, where it is not opened by its path. Errors name it, and
    /// `base-uri` gives it.
    pub fn source_path(mut self, path: impl AsRef<Path>) -> Self {
        self.path = Some(Arc::new(path.as_ref().into()));
        self
    }

    /// Reads external DTDs and entities from regular files under `folder`, judged after links are
    /// resolved. Without this option or a [catalog](Self::catalog), nothing is ever opened.
    ///
    /// ```
    /// # let folder = tempfile::tempdir()?;
    /// # let folder = folder.path();
    /// std::fs::write(folder.join("legal.ent"), "All rights reserved")?;
    /// let xml = "<!DOCTYPE page [<!ENTITY legal SYSTEM 'legal.ent'>]><page>&legal;</page>";
    /// let doc = xpick::ParseOptions::new().external(folder).parse(xml)?;
    /// assert_eq!(doc.root().text(), "All rights reserved");
    /// # Ok::<(), xpick::Error>(())
    /// ```
    pub fn external(mut self, folder: impl AsRef<Path>) -> Self {
        self.external = Some(Arc::new(folder.as_ref().into()));
        self
    }

    /// Reads external DTDs and entities from the files that `catalog` maps them to. Such a file may use
    /// those in its own folder. Catalogs are asked in the order in which they are added.
    pub fn catalog(mut self, catalog: &Catalog) -> Self {
        if !catalog.sets.is_empty() {
            let all = Arc::make_mut(self.catalog.get_or_insert_default());
            all.sets.extend(catalog.sets.iter().cloned());
        }
        self
    }

    /// Limits the bytes of a tree's input, or of one streamed record or token. The default is
    /// 512 MiB and the most is 4 GiB.
    ///
    /// ```
    /// let error = xpick::ParseOptions::new().max_size(100).open("testdata/catalog.xml").unwrap_err();
    /// assert_eq!(error.kind(), xpick::ErrorKind::Limit);
    /// ```
    pub fn max_size(mut self, bytes: u64) -> Self {
        self.max_size = bytes.min(LARGEST_TREE);
        self
    }

    /// Limits how deep elements nest. The default is 1,024.
    ///
    /// ```
    /// let options = xpick::ParseOptions::new().max_depth(2);
    /// assert!(options.parse("<a><b/></a>").is_ok());
    /// assert!(options.parse("<a><b><c/></b></a>").is_err());
    /// ```
    pub fn max_depth(mut self, levels: usize) -> Self {
        self.max_depth = levels;
        self
    }

    /// Limits the attributes of one element. The default is 1,024.
    pub fn max_attributes(mut self, count: usize) -> Self {
        self.max_attributes = count;
        self
    }

    /// Limits the namespaces in scope at one element. The default is 1,024.
    pub fn max_namespaces(mut self, count: usize) -> Self {
        self.max_namespaces = count;
        self
    }

    /// Limits the bytes that entities and attribute defaults add, in all. The default is 8 MiB or
    /// ten times the input, whichever is more.
    pub fn max_expansion(mut self, bytes: u64) -> Self {
        self.max_expansion = Some(bytes);
        self
    }
}
