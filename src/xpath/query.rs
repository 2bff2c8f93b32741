//! Compiled queries, their options and their variables.

use std::cell::RefCell;
use std::fmt;
use std::panic::AssertUnwindSafe;
use std::sync::Arc;

use foldhash::HashMap;

use super::callee::Custom;
use super::eval::{Bindings, resolve};
use super::item::Item;
use super::plan::{
    Anchor, AxisStep, Expr, Plan, Settings, Step, Test, Uses, Warner, error_in_query,
};
use super::variable::Variable;
use super::xee::compile;
use crate::error::{Error, ErrorKind, Result};
use crate::name::is_local_name;
use crate::tree::NodeKind;

/// Each thread keeps the plans of at most twice this many query strings.
const CACHE_GENERATION: usize = 128;

/// A compiled query. It is cheap to clone, and can be shared between threads and documents.
///
/// ```
/// use xpick::{Document, XPath};
///
/// let doc = Document::parse("<r><vlan id='100'/><vlan id='200'/></r>")?;
/// let by_id = XPath::new("//vlan[@id = $id]")?;
/// assert_eq!(doc.first(by_id.with("id", 200))?.unwrap().path(), "/r/vlan[2]");
/// # Ok::<(), xpick::Error>(())
/// ```
#[derive(Clone)]
pub struct XPath(pub(crate) Arc<Plan>);

/// Options for compiling an [`XPath`].
///
/// ```
/// let names = xpick::XPath::builder().namespace("s", "urn:shop").build("//s:name")?;
/// let doc = xpick::Document::parse("<x:name xmlns:x='urn:shop'>tea</x:name>")?;
/// assert_eq!(doc.extract::<&str>(&names)?, "tea");
/// # Ok::<(), xpick::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct XPathBuilder(pub(super) Settings);

/// What the lookup methods take: the text of a query, an [`XPath`], or one with variables set.
///
/// ```
/// let query = xpick::Query::from("count(//n[. >= $least and . <= $most])");
/// let doc = xpick::Document::parse("<l><n>4</n><n>9</n></l>")?;
/// assert_eq!(doc.extract::<u8>(query.with("least", 1).with("most", 5))?, 1);
/// # Ok::<(), xpick::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Query<'q> {
    source: Source<'q>,
    variables: Vec<(String, Variable)>,
    collection: Option<Variable>,
    position: (usize, usize),
}

#[derive(Clone, Debug)]
enum Source<'q> {
    Text(std::borrow::Cow<'q, str>),
    Compiled(std::borrow::Cow<'q, XPath>),
}

/// A plan with a value for each of its variables.
pub(crate) struct Bound<'q> {
    pub(crate) xpath: std::borrow::Cow<'q, XPath>,
    pub(crate) bindings: Bindings,
}

impl XPath {
    /// Compiles XPath 3.1, with names meaning what they would in the document.
    ///
    /// ```
    /// let dear = xpick::XPath::new("//book[price > 50]/@id")?;
    /// let doc = xpick::Document::open("testdata/catalog.xml")?;
    /// assert_eq!(doc.extract::<&str>(&dear)?, "b3");
    /// # Ok::<(), xpick::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the text is not XPath, calls a function that does not exist, or nests too deep. The
    /// position is in the query.
    pub fn new(text: &str) -> Result<Self> {
        Self::builder().build(text)
    }

    /// Starts a set of options.
    ///
    /// ```
    /// let doc = xpick::Document::parse("<feed xmlns='http://www.w3.org/2005/Atom'><entry/></feed>")?;
    /// let builder = xpick::XPath::builder().namespace("a", "http://www.w3.org/2005/Atom");
    /// assert_eq!(doc.select(builder.build("/a:feed/a:entry")?)?.len(), 1);
    /// # Ok::<(), xpick::Error>(())
    /// ```
    pub fn builder() -> XPathBuilder {
        XPathBuilder::default()
    }

    /// The query with the variable `$name` set. Call `with` again on the result for more.
    ///
    /// ```
    /// let doc = xpick::Document::parse("<l><n id=\"it's\">4</n></l>")?;
    /// let by_id = xpick::XPath::new("//n[@id = $id]")?;
    /// assert_eq!(doc.extract::<u8>(by_id.with("id", "it's"))?, 4);
    /// # Ok::<(), xpick::Error>(())
    /// ```
    pub fn with(&self, name: &str, value: impl Into<Variable>) -> Query<'_> {
        Query::from(self).with(name, value)
    }

    /// The text of the query.
    pub fn as_str(&self) -> &str {
        &self.0.text
    }

    /// The names that the query looks for, as it writes them. Those of attributes start with `@`.
    pub fn names(&self) -> Vec<String> {
        let mut names = Vec::new();
        self.0.expr.contains(&mut |expr| {
            let steps = if let Expr::Path(_, steps) = expr { &steps[..] } else { &[] };
            for step in steps {
                if let Step::Axis(AxisStep { test: Test { kind, name: Some(name) }, .. }) = step {
                    let name = format!(
                        "{}{name}",
                        if *kind == Some(NodeKind::Attribute) { "@" } else { "" }
                    );
                    names.extend((!names.contains(&name)).then_some(name));
                }
            }
            false
        });
        names
    }

    /// Whether the result may depend on `last()` of the context node, which a stream cannot know.
    pub fn uses_last(&self) -> bool {
        self.0.expr.calls_in_focus(&[super::plan::Function::Last])
    }

    /// Whether the query calls `collection()`.
    pub fn uses_collection(&self) -> bool {
        self.0.expr.contains(&mut |expr| match expr {
            Expr::Invoke(callee, ..) | Expr::Reference(callee, ..) => {
                callee.is(&["collection"]) && !callee.is_custom()
            }
            _ => false,
        })
    }

    /// Whether the query looks at its context node, as `//a` does and `$other//a` does not.
    pub fn uses_context(&self) -> bool {
        let stack = self.0.stack_to_walk();
        stacker::maybe_grow(stack, 2 * stack, || {
            Uses::of(&self.0.expr, 0).anchor != Anchor::Nothing
        })
    }

    /// The same query, planned for one run over many nodes.
    pub(super) fn for_loop(&self) -> Result<Self> {
        XPathBuilder(Settings { is_looped: true, ..self.0.settings.clone() }).build(&self.0.text)
    }

    /// A double, as this query's dialect writes it.
    pub(crate) fn double(&self, number: f64) -> Item<'static> {
        let text = super::value::format_double(number, self.0.settings.xpath1);
        Item(super::item::Kind::Number(super::types::Xs::Double, number, text))
    }

    /// The plan of `text`, from this thread's cache if it is there.
    pub(crate) fn cached(text: &str) -> Result<Self> {
        thread_local! {
            /// The plans used lately, and those of the generation before.
            static PLANS: RefCell<[HashMap<Box<str>, XPath>; 2]> = RefCell::default();
        }
        PLANS.with_borrow_mut(|[recent, older]| {
            if let Some(known) = recent.get(text) {
                return Ok(known.clone());
            }
            let xpath = older.remove(text).map_or_else(|| Self::new(text), Ok)?;
            if recent.len() >= CACHE_GENERATION {
                *older = std::mem::take(recent);
            }
            recent.insert(text.into(), xpath.clone());
            Ok(xpath)
        })
    }
}

impl XPathBuilder {
    /// Makes names with `prefix` match by `uri`, whatever the document calls that namespace. The
    /// empty prefix does the same for element names that have none.
    ///
    /// ```
    /// let doc = xpick::Document::parse("<feed xmlns='urn:atom'><id>7</id></feed>")?;
    /// let id = xpick::XPath::builder().namespace("a", "urn:atom").build("/a:feed/a:id")?;
    /// assert_eq!(doc.extract::<u8>(&id)?, 7);
    /// # Ok::<(), xpick::Error>(())
    /// ```
    pub fn namespace(mut self, prefix: &str, uri: &str) -> Self {
        self.0.namespaces.push((prefix.into(), uri.into()));
        self
    }

    /// Follows the standard's rule for names: one without a prefix is in no namespace, and every
    /// prefix must be bound.
    ///
    /// ```
    /// let doc = xpick::Document::parse("<a xmlns='urn:a'/>")?;
    /// assert_eq!(doc.select("/a")?.len(), 1);
    /// assert_eq!(doc.select(xpick::XPath::builder().exact_names(true).build("/a")?)?.len(), 0);
    /// # Ok::<(), xpick::Error>(())
    /// ```
    pub fn exact_names(mut self, exact: bool) -> Self {
        self.0.exact_names = exact;
        self
    }

    /// Gives the query the meaning it has in XPath 1.0, as in lxml, xmllint and browsers.
    ///
    /// ```
    /// let first_tag = xpick::XPath::builder().xpath1(true).build("string(//tag)")?;
    /// let doc = xpick::Document::open("testdata/catalog.xml")?;
    /// assert_eq!(doc.extract::<String>(&first_tag)?, "water");
    /// # Ok::<(), xpick::Error>(())
    /// ```
    pub fn xpath1(mut self, xpath1: bool) -> Self {
        self.0.xpath1 = xpath1;
        self
    }

    /// Stops each run after this many steps, and refuses a pattern with a back-reference. A step
    /// is a node visited, an operation, or 16 bytes of text handled.
    ///
    /// ```
    /// let long = xpick::XPath::builder().max_steps(1000).build("count((1 to 99999)[. mod 7 = 0])")?;
    /// assert!(xpick::Document::parse("<a/>")?.evaluate(&long).is_err());
    /// # Ok::<(), xpick::Error>(())
    /// ```
    pub fn max_steps(mut self, steps: u64) -> Self {
        self.0.max_steps = Some(steps);
        self
    }

    /// Adds a function that takes `arity` arguments, each a sequence. The name may have a prefix
    /// that [`namespace`](Self::namespace) binds, and hides a standard function of that name.
    ///
    /// ```
    /// use xpick::{Document, Item, XPath};
    ///
    /// let shout = XPath::builder()
    ///     .function("shout", 1, |arguments: &[Vec<Item>]| Ok(arguments[0][0].text().to_uppercase()))
    ///     .build("//name ! shout(.)")?;
    /// assert_eq!(Document::parse("<name>ada</name>")?.extract::<String>(shout)?, "ADA");
    /// # Ok::<(), xpick::Error>(())
    /// ```
    pub fn function<V: Into<Variable>>(
        mut self,
        name: &str,
        arity: usize,
        function: impl Fn(&[Vec<Item<'_>>]) -> Result<V> + Send + Sync + 'static,
    ) -> Self {
        let body: Box<super::callee::Body> =
            Box::new(move |arguments| function(arguments).map(Into::into));
        self.0.functions.push(Custom {
            name: name.into(),
            arity,
            body: Arc::new(AssertUnwindSafe(body)),
        });
        self
    }

    /// Calls `warn` when a run does what the standard says and the writer may not have meant: it
    /// orders two nodes as text, and as numbers they would have gone the other way.
    pub fn on_warning(mut self, warn: impl Fn(&str) + Send + Sync + 'static) -> Self {
        self.0.warner = Some(Warner(Arc::new(AssertUnwindSafe(Box::new(warn)))));
        self
    }

    /// Compiles `text` with these options.
    pub fn build(&self, text: &str) -> Result<XPath> {
        if let Some((prefix, _)) = self
            .0
            .namespaces
            .iter()
            .find(|(prefix, _)| !prefix.is_empty() && !is_local_name(prefix))
        {
            return Err(Error::new(ErrorKind::XPath, format!("{prefix:?} cannot be a prefix"))
                .with_code("XPST0081"));
        }
        if let Some(custom) =
            self.0.functions.iter().find(|custom| self.0.function_name(&custom.name).is_none())
        {
            let message = format!(
                "{:?} cannot name a function: it is no XML name, or its prefix is not bound",
                custom.name
            );
            return Err(Error::new(ErrorKind::XPath, message).with_code("XPST0081"));
        }
        compile(text, &self.0, resolve).map(|plan| XPath(Arc::new(plan)))
    }
}

impl<'q> Query<'q> {
    /// Sets the variable `$name`.
    pub fn with(mut self, name: &str, value: impl Into<Variable>) -> Self {
        self.variables.push((name.trim_start_matches('$').into(), value.into()));
        self
    }

    /// Sets what `collection()` gives. Nodes of different documents are in the order in which those
    /// were loaded.
    ///
    /// ```
    /// use xpick::{Document, Query};
    ///
    /// let unit = Document::parse("<suite tests='3'/>")?;
    /// let system = Document::parse("<suite tests='4'/>")?;
    /// let total = Query::from("sum(collection()/suite/@tests)");
    /// assert_eq!(unit.extract::<u8>(total.with_collection([unit.root(), system.root()]))?, 7);
    /// # Ok::<(), xpick::Error>(())
    /// ```
    pub fn with_collection(mut self, nodes: impl Into<Variable>) -> Self {
        self.collection = Some(nodes.into());
        self
    }

    /// Sets what `position()` and `last()` give for the context node. Both are 1 otherwise.
    pub fn at(mut self, position: usize, last: usize) -> Self {
        self.position = (position, last);
        self
    }

    fn of(source: Source<'q>) -> Self {
        Self { source, variables: Vec::new(), collection: None, position: (1, 1) }
    }

    pub(crate) fn bind(mut self) -> Result<Bound<'q>> {
        let xpath = match self.source {
            Source::Text(text) => std::borrow::Cow::Owned(XPath::cached(&text)?),
            Source::Compiled(xpath) => xpath,
        };
        let value_of =
            |name: &String| match self.variables.iter().rposition(|(given, _)| given == name) {
                Some(index) => Ok(self.variables.remove(index).1),
                None => {
                    let at = xpath.as_str().find(&format!("${name}")).unwrap_or(0);
                    let message = format!("the variable ${name} has no value; set it with `with`");
                    Err(error_in_query(xpath.as_str(), at, "XPST0008", message))
                }
            };
        let variables = xpath.0.variables.iter().map(value_of).collect::<Result<_>>()?;
        let mut bindings = Bindings::new(variables, self.position);
        bindings.collection = self.collection;
        Ok(Bound { xpath, bindings })
    }
}

impl Bound<'_> {
    pub(crate) fn plan(&self) -> &Plan {
        &self.xpath.0
    }

    pub(crate) fn into_owned(self) -> Bound<'static> {
        Bound { xpath: std::borrow::Cow::Owned(self.xpath.into_owned()), bindings: self.bindings }
    }
}

impl<'q> From<&'q str> for Query<'q> {
    fn from(text: &'q str) -> Self {
        Self::of(Source::Text(text.into()))
    }
}

impl<'q> From<&'q String> for Query<'q> {
    fn from(text: &'q String) -> Self {
        Self::of(Source::Text(text.into()))
    }
}

impl From<String> for Query<'_> {
    fn from(text: String) -> Self {
        Self::of(Source::Text(text.into()))
    }
}

impl<'q> From<&'q XPath> for Query<'q> {
    fn from(xpath: &'q XPath) -> Self {
        Self::of(Source::Compiled(std::borrow::Cow::Borrowed(xpath)))
    }
}

impl From<XPath> for Query<'_> {
    fn from(xpath: XPath) -> Self {
        Self::of(Source::Compiled(std::borrow::Cow::Owned(xpath)))
    }
}

impl<'q> From<&Query<'q>> for Query<'q> {
    fn from(query: &Query<'q>) -> Self {
        query.clone()
    }
}

impl std::str::FromStr for XPath {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Self::new(text)
    }
}

impl fmt::Display for XPath {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.as_str())
    }
}

impl fmt::Debug for XPath {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("XPath").field(&self.as_str()).finish()
    }
}
