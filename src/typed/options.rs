//! Options for decoding and serializing.

/// Options for turning nodes into typed values.
///
/// ```
/// let options = xpick::DecodeOptions::new().trim(true).root("name");
/// let name: String = options.from_str("<name> Ada </name>")?;
/// assert_eq!(name, "Ada");
/// # Ok::<(), xpick::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct DecodeOptions {
    pub(super) trim: bool,
    pub(super) root: Option<String>,
    pub(super) namespaces: Namespaces,
    pub(super) arrays: Vec<String>,
    pub(super) ordered: bool,
    pub(super) max_depth: usize,
}

/// Options for writing typed values as XML.
///
/// ```
/// let options = xpick::SerializeOptions::new().root("sizes").indent("  ");
/// let xml = options.to_string(&[1, 2])?;
/// assert_eq!(xml, "<sizes>\n  <item>1</item>\n  <item>2</item>\n</sizes>\n");
/// # Ok::<(), xpick::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct SerializeOptions {
    pub(super) root: Option<String>,
    pub(super) declaration: bool,
    pub(super) doctype: Option<(Option<String>, Option<String>)>,
    pub(super) indent: Option<String>,
    pub(super) namespaces: Namespaces,
    pub(super) expand_empty: bool,
    pub(super) is_version_1_1: bool,
}

/// Prefixes that the caller has bound, with their URIs.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Namespaces(pub(super) Vec<(String, String)>);

impl Namespaces {
    #[inline]
    pub(super) fn uri(&self, prefix: &str) -> Option<&str> {
        self.0.iter().find(|(bound, _)| bound == prefix).map(|(_, uri)| &**uri)
    }

    fn bind(&mut self, prefix: &str, uri: &str) {
        self.0.retain(|(bound, _)| bound != prefix);
        self.0.push((prefix.into(), uri.into()));
    }
}

impl Default for DecodeOptions {
    fn default() -> Self {
        Self {
            trim: false,
            root: None,
            namespaces: Namespaces::default(),
            arrays: Vec::new(),
            ordered: false,
            max_depth: 128,
        }
    }
}

impl DecodeOptions {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// Trims white space from both ends of strings.
    pub fn trim(mut self, trim: bool) -> Self {
        self.trim = trim;
        self
    }

    /// In a self-describing type such as `serde_json::Value`, lists the children of every element
    /// in their order under `$value`, with the space between them, in place of grouping by name.
    pub fn ordered(mut self, ordered: bool) -> Self {
        self.ordered = ordered;
        self
    }

    /// Requires the decoded element to have this name, spelled as for a field.
    pub fn root(mut self, name: &str) -> Self {
        self.root = Some(name.into());
        self
    }

    /// Makes field names with `prefix` match by `uri`, whatever the document calls that namespace.
    /// The empty prefix does the same for element fields that have none.
    ///
    /// ```
    /// #[derive(serde::Deserialize)]
    /// struct Item {
    ///     #[serde(rename = "dc:creator")]
    ///     creator: String,
    /// }
    ///
    /// let xml = "<item xmlns:any='urn:dc'><any:creator>Ada</any:creator></item>";
    /// let item: Item = xpick::DecodeOptions::new().namespace("dc", "urn:dc").from_str(xml)?;
    /// assert_eq!(item.creator, "Ada");
    /// # Ok::<(), xpick::Error>(())
    /// ```
    pub fn namespace(mut self, prefix: &str, uri: &str) -> Self {
        self.namespaces.bind(prefix, uri);
        self
    }

    /// In a self-describing value such as `serde_json::Value`, makes elements of this name an
    /// array even where there is only one.
    ///
    /// ```
    /// let options = xpick::DecodeOptions::new().array("tag");
    /// let json: serde_json::Value = options.from_str("<tags><tag>city</tag></tags>")?;
    /// assert_eq!(json.to_string(), r#"{"tag":["city"]}"#);
    /// # Ok::<(), xpick::Error>(())
    /// ```
    pub fn array(mut self, name: &str) -> Self {
        self.arrays.push(name.into());
        self
    }

    /// Limits how many levels of elements are decoded. The default is 128.
    pub fn max_depth(mut self, levels: usize) -> Self {
        self.max_depth = levels;
        self
    }
}

impl SerializeOptions {
    /// The defaults: no declaration, no added space, and the root named after the type.
    pub fn new() -> Self {
        Self::default()
    }

    /// Names the root element.
    pub fn root(mut self, name: &str) -> Self {
        self.root = Some(name.into());
        self
    }

    /// Starts with an XML declaration.
    pub fn declaration(mut self, declaration: bool) -> Self {
        self.declaration = declaration;
        self
    }

    /// Writes XML 1.1, with its declaration. It allows control characters other than NUL, but few
    /// programs read it.
    pub fn version_1_1(mut self, is_version_1_1: bool) -> Self {
        self.is_version_1_1 = is_version_1_1;
        self
    }

    /// Writes a DOCTYPE for the root element, with these identifiers.
    pub fn doctype(mut self, public_id: Option<&str>, system_id: Option<&str>) -> Self {
        self.doctype = Some((public_id.map(Into::into), system_id.map(Into::into)));
        self
    }

    /// Puts each element on its own line, with one `indent` for each level. Mixed content gets no
    /// added space.
    pub fn indent(mut self, indent: &str) -> Self {
        self.indent = Some(indent.into());
        self
    }

    /// Binds `prefix` for field names, and picks it for names written `Q{uri}name`. It is declared
    /// on the root if it is used. The empty prefix sets the default namespace.
    pub fn namespace(mut self, prefix: &str, uri: &str) -> Self {
        self.namespaces.bind(prefix, uri);
        self
    }

    /// Writes `<a></a>` in place of `<a/>`.
    pub fn expand_empty(mut self, expand: bool) -> Self {
        self.expand_empty = expand;
        self
    }
}
