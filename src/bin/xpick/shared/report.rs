//! Exit statuses, and messages for standard error.

use std::error::Error as _;
use std::io::{self, IsTerminal, Write};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use xpick::{ErrorKind, Position, Violation, Warning};

/// The library's options, which messages name, and which have a flag of the same name.
const OPTIONS: [&str; 18] = [
    "catalog",
    "documents",
    "encoding",
    "external",
    "fragment",
    "html",
    "max_attributes",
    "max_depth",
    "max_expansion",
    "max_namespaces",
    "max_size",
    "max_steps",
    "overwrite",
    "recover",
    "root",
    "schema",
    "xpath1",
    "xsd11",
];

/// The library's advice, and what a user of the command can do instead.
const ADVICE: [(&str, &str); 7] = [
    ("give one with `with_collection`", "only select has one, and --doc NAME=FOLDER serves here"),
    ("set it with `with`", "set it with --var or --doc"),
    ("; `evaluate` and `extract` take any result", ""),
    ("use `set_attribute`", "use --set-attr"),
    (
        "use `declare_namespace` on its element",
        "use --set-attr or --delete with its xmlns attribute",
    ),
    ("bind it with `namespace`", "bind it with --ns"),
    ("; mark it `skip_serializing`", ""),
];

/// How this subcommand can stream an input that is too large for one tree, if it can.
pub static WAY_TO_STREAM: OnceLock<&str> = OnceLock::new();

/// A message that is printed at most once, however often there is cause.
#[derive(Default)]
pub struct Once(AtomicBool);

impl Once {
    pub fn say(&self, message: &str) {
        if !self.0.swap(true, Relaxed) {
            print(&format!("xpick: {message}\n"));
        }
    }

    pub fn is_said(&self) -> bool {
        self.0.load(Relaxed)
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    Done = 0,
    NoMatch = 1,
    Failed = 2,
}

pub enum Failure {
    Library(xpick::Error),
    /// An error in the text of a query.
    Query(xpick::Error),
    Other(String),
    /// A whole message, with its place.
    Rendered(String),
    /// The messages have been printed already.
    Reported,
    /// No fault: all the results that were asked for have been printed.
    Enough,
}

impl From<xpick::Error> for Failure {
    fn from(error: xpick::Error) -> Self {
        Self::Library(error)
    }
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        Self::Library(error.into())
    }
}

impl From<String> for Failure {
    fn from(message: String) -> Self {
        Self::Other(message)
    }
}

impl Failure {
    /// Whether nobody wants more output.
    pub fn ends_quietly(&self) -> bool {
        let Self::Library(error) = self else { return matches!(self, Self::Enough) };
        error
            .source()
            .and_then(|cause| cause.downcast_ref::<io::Error>())
            .is_some_and(|cause| cause.kind() == io::ErrorKind::BrokenPipe)
    }

    /// The message, for a failure that happened in `file` if one is given.
    pub fn render(&self, file: Option<&str>) -> String {
        let (error, subject) = match self {
            Self::Other(message) => {
                return line(file.unwrap_or("xpick"), None, "error", message, None);
            }
            Self::Rendered(message) => return message.clone(),
            Self::Enough | Self::Reported => return String::new(),
            Self::Query(error) => (error, "query"),
            Self::Library(error)
                if error.kind() == ErrorKind::XPath
                    && error.path().is_none()
                    && error.position().is_some() =>
            {
                (error, "query")
            }
            Self::Library(error) => (error, file.unwrap_or("xpick")),
        };
        let mut message = error.message().to_owned();
        message.extend(error.code().map(|code| format!(" [{code}]")));
        message.extend(error.path().map(|path| format!(" (at {path})")));
        line(subject, error.position(), "error", &message, error.excerpt())
    }
}

pub fn render_warning(file: &str, warning: &Warning) -> String {
    line(file, Some(warning.position()), "warning", warning.message(), Some(warning.excerpt()))
}

pub fn render_as_warning(error: &xpick::Error) -> String {
    let file = error.file().map_or("xpick".into(), |file| file.display().to_string());
    line(&file, error.position(), "warning", error.message(), error.excerpt())
}

pub fn render_violation(file: &str, violation: &Violation) -> String {
    let rule = match violation.rule() {
        "" => String::new(),
        rule => format!(" [{rule}]"),
    };
    let message = format!("{}{rule} (at {})", violation.message(), violation.path());
    let head =
        line(file, violation.position(), violation.severity(), &message, violation.excerpt());
    violation.diagnostics().iter().fold(head, |all, diagnostic| format!("{all}  {diagnostic}\n"))
}

fn line(
    subject: &str,
    position: Option<Position>,
    level: &str,
    message: &str,
    excerpt: Option<&str>,
) -> String {
    let as_flag = |message: String, name: &&str| {
        message
            .replace(&format!("`{name}` option"), &format!("--{} option", name.replace('_', "-")))
    };
    let message = OPTIONS.iter().fold(message.to_owned(), as_flag);
    let streaming = ("stream it with `Records`, or ", *WAY_TO_STREAM.get().unwrap_or(&""));
    let message = ADVICE
        .iter()
        .chain([&streaming])
        .fold(message, |message, (old, new)| message.replace(old, new));
    let place = position
        .map(|position| format!(":{}:{}", position.line, position.column))
        .unwrap_or_default();
    let excerpt: String =
        excerpt.into_iter().flat_map(str::lines).map(|line| format!("  {line}\n")).collect();
    format!("{subject}{place}: {level}: {message}\n{excerpt}")
}

/// If standard error is closed, there is nowhere left to say so.
pub fn print(message: &str) {
    let shown = io::stderr().is_terminal().then(|| super::screen::harmless(message));
    _ = io::stderr().write_all(shown.as_deref().unwrap_or(message).as_bytes());
}
