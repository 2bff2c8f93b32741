//! [`Rules`] and its builder.

use std::fmt;
use std::io::Write;
use std::path::Path;
use std::sync::Arc;

use super::compile::compile;
use super::files::complete;
use super::model::RuleSet;
use super::outcome::Subject;
use super::run::run;
use super::sources::Sources;
use super::svrl::Svrl;
use crate::error::{Error, ErrorKind, Result};
use crate::schema::check::check_tree;
use crate::schema::editing::edit_checked;
use crate::schema::report::{NOT_JUDGED, Report, Violation};
use crate::schema::xsd::Input;
use crate::tree::{Document, Node, NodeKind};

/// Compiled ISO Schematron. It is cheap to clone, and can be shared between threads.
///
/// ```
/// let rules = xpick::Rules::open("testdata/schemas/order.sch")?;
/// let mut doc = xpick::Document::open("testdata/schemas/order.xml")?;
/// assert!(rules.validate(doc.root()).is_valid());
///
/// doc.ensure_text("//line/count", 5000)?;
/// let report = rules.validate(doc.root());
/// assert_eq!(report.violations()[0].rule(), "bulk");
/// # Ok::<(), xpick::Error>(())
/// ```
#[derive(Clone)]
pub struct Rules(Arc<[RuleSet]>);

/// Says what [`Rules`] are made of.
///
/// ```
/// let rules = xpick::Rules::builder().file("testdata/schemas/order.sch").phase("lines").build()?;
/// # Ok::<(), xpick::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct RulesBuilder {
    inputs: Vec<Input>,
    phase: Option<String>,
}

impl RulesBuilder {
    /// Adds a `.sch` file, with the local files that it includes. Each that is added has its own
    /// variables and functions.
    pub fn file(mut self, path: impl AsRef<Path>) -> Self {
        self.inputs.push(Input::File(path.as_ref().into()));
        self
    }

    /// Adds the text of a `.sch` file. Having no folder, it can include nothing.
    pub fn text(mut self, text: &str) -> Self {
        self.inputs.push(Input::Text(text.into()));
        self
    }

    /// Runs only the patterns of this phase, in place of the file's `defaultPhase`. `#ALL` runs all.
    pub fn phase(mut self, id: &str) -> Self {
        self.phase = Some(id.into());
        self
    }

    /// Reads and compiles the files.
    ///
    /// # Errors
    /// If a file cannot be read, lacks the phase, has a faulty query, or uses a part of XSLT that is not
    /// supported. The error has the file and the line.
    pub fn build(&self) -> Result<Rules> {
        if self.inputs.is_empty() {
            return Err(Error::new(ErrorKind::Schema, "no file or text of rules is given"));
        }
        let set_of = |input: &Input| {
            let sources = Sources::default();
            let phase = self.phase.as_deref();
            match input {
                Input::File(path) => compile(sources.open(path)?, &sources, phase),
                Input::Text(text) => compile(&complete(Document::parse(text)?)?, &sources, phase),
            }
        };
        self.inputs.iter().map(set_of).collect::<Result<_>>().map(Rules)
    }
}

impl Rules {
    /// Compiles the `.sch` file at `path`, with the local files that it includes.
    ///
    /// ```
    /// let rules = xpick::Rules::open("testdata/schemas/order.sch")?;
    /// let order = xpick::Document::open("testdata/schemas/order.xml")?;
    /// assert!(rules.validate(order.root()).is_valid());
    /// # Ok::<(), xpick::Error>(())
    /// ```
    ///
    /// # Errors
    /// As for [`RulesBuilder::build`].
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::builder().file(path).build()
    }

    /// Compiles the text of rules that need no other file.
    ///
    /// ```
    /// let rules = xpick::Rules::parse(
    ///     "<schema xmlns='http://purl.oclc.org/dsdl/schematron'><pattern><rule context='stay'>\
    ///      <assert test='@nights > 0'>A stay has a night</assert></rule></pattern></schema>",
    /// )?;
    /// let doc = xpick::Document::parse("<stay nights='0'/>")?;
    /// assert_eq!(rules.validate(doc.root()).violations()[0].message(), "A stay has a night");
    /// # Ok::<(), xpick::Error>(())
    /// ```
    pub fn parse(text: &str) -> Result<Self> {
        Self::builder().text(text).build()
    }

    /// Starts rules of several files, or for one phase.
    ///
    /// ```
    /// let rules = xpick::Rules::builder().file("testdata/schemas/order.sch").phase("lines").build()?;
    /// let order = xpick::Document::open("testdata/schemas/order.xml")?;
    /// assert!(rules.validate(order.root()).is_valid());
    /// # Ok::<(), xpick::Error>(())
    /// ```
    pub fn builder() -> RulesBuilder {
        RulesBuilder::default()
    }

    /// Checks a document node, or one element as if it were the root of a document.
    ///
    /// ```
    /// let rules = xpick::Rules::parse(
    ///     "<schema xmlns='http://purl.oclc.org/dsdl/schematron'><pattern><rule context='/pay'>
    ///        <assert test='@to'>A payment needs a payee</assert>
    ///      </rule></pattern></schema>",
    /// )?;
    /// let doc = xpick::Document::parse("<envelope><pay/></envelope>")?;
    /// let report = rules.validate(doc.first("//pay")?.unwrap());
    /// assert_eq!(report.violations()[0].path(), "/envelope/pay");
    /// # Ok::<(), xpick::Error>(())
    /// ```
    pub fn validate(&self, node: Node<'_>) -> Report {
        let mut report = unjudged_parts(node);
        if let Err(error) = self.check(node, &mut report, None)
            && report.is_valid()
        {
            report.violations.push(Violation::at(
                node,
                NOT_JUDGED,
                "error",
                error.message().into(),
            ));
        }
        report
    }

    /// As [`validate`](Self::validate), and writes the standard's report to `out`.
    ///
    /// ```
    /// let rules = xpick::Rules::open("testdata/schemas/order.sch")?;
    /// let doc = xpick::Document::open("testdata/schemas/order.xml")?;
    /// let mut svrl = Vec::new();
    /// assert!(rules.write_svrl(doc.root(), &mut svrl)?.is_valid());
    /// assert!(xpick::Document::from_bytes(&svrl)?.first("//svrl:fired-rule")?.is_some());
    /// # Ok::<(), xpick::Error>(())
    /// ```
    ///
    /// # Errors
    /// If writing fails, or a part of the document cannot be judged, which SVRL has no way to say.
    /// In that case nothing is written.
    pub fn write_svrl(&self, node: Node<'_>, mut out: impl Write) -> Result<Report> {
        unjudged_parts(node).into_result()?;
        let mut report = Report::default();
        let mut text = Vec::new();
        let mut svrl = Svrl::start(&mut text, &self.0)?;
        self.check(node, &mut report, Some(&mut svrl))?;
        svrl.finish()?;
        if let Some(gap) = report.violations.iter().find(|each| each.rule == NOT_JUDGED) {
            return Err(gap.clone().into());
        }
        out.write_all(&text)?;
        Ok(report)
    }

    /// Runs `change`, and takes it back if it brings an error that `doc` did not have. It validates
    /// the document twice, so put a loop of edits inside it, and not it inside a loop.
    ///
    /// ```
    /// let rules = xpick::Rules::open("testdata/schemas/order.sch")?;
    /// let mut doc = xpick::Document::open("testdata/schemas/order.xml")?;
    /// assert!(rules.edit(&mut doc, |doc| doc.ensure_text("//line/count", 5000)).is_err());
    /// assert!(!doc.is_modified());
    /// # Ok::<(), xpick::Error>(())
    /// ```
    ///
    /// # Errors
    /// If `change` fails or brings an error, or the document cannot be judged.
    pub fn edit<T>(
        &self,
        doc: &mut Document,
        change: impl FnOnce(&mut Document) -> Result<T>,
    ) -> Result<T> {
        edit_checked(doc, &|top| self.validate(top), change)
    }

    fn check(
        &self,
        node: Node<'_>,
        report: &mut Report,
        mut svrl: Option<&mut Svrl<'_>>,
    ) -> Result<()> {
        if !matches!(node.kind(), NodeKind::Document | NodeKind::Element) {
            return Ok(());
        }
        let subject = Subject::of(node)?;
        let places = subject.places();
        for (number, set) in self.0.iter().enumerate() {
            run(set, subject.document(), |found| {
                found.add_to(report, number, &places);
                svrl.as_mut().map_or(Ok(()), |svrl| svrl.add(found, &places))
            })?;
        }
        Ok(())
    }
}

/// What no rule could be sure of, such as an entity that was not read.
fn unjudged_parts(node: Node<'_>) -> Report {
    Report::of(check_tree(node, &mut |_, _, _| Ok(Vec::new())))
}

impl std::str::FromStr for Rules {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Self::parse(text)
    }
}

impl fmt::Debug for Rules {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Rules").finish_non_exhaustive()
    }
}
