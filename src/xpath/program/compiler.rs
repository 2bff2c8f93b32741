//! Compiling the expressions of one program.

use std::path::PathBuf;
use std::sync::Arc;

use foldhash::HashMap;

use super::links::{Linker, MAX_STEPS, straighten};
use super::term::{Term, callee};
use crate::error::{Error, ErrorKind, Result};
use crate::xpath::callee::{Callee, FN_URI, Function, Hosted, Implicit};
use crate::xpath::eval::resolve;
use crate::xpath::optimize::optimize_part;
use crate::xpath::plan::hosted::{Definitions, KeyDefinition, Link, Matcher, Part};
use crate::xpath::plan::{Expr, Plan, Settings, TypeOperator, Usage};
use crate::xpath::types::{SequenceType, Signature};
use crate::xpath::xee::{PartCompiler, Surroundings};

/// A namespace and a local name.
pub(crate) type Name = (String, String);

pub(crate) struct Program {
    /// Has no expression of its own, but the settings and the depth for all of them.
    pub(super) plan: Plan,
    pub(super) definitions: Definitions,
}

/// The prefixes that the text of an expression can use.
pub(crate) struct Dialect(PartCompiler);

/// Where the value of a variable is found.
#[derive(Clone, Copy)]
pub(crate) enum Slot {
    /// With the number of its body, which is evaluated once in a run.
    Global(usize),
    /// With the number of its body, which is evaluated once in a frame.
    Framed(usize),
    /// Of the function, from 0.
    Parameter(usize),
}

/// Where an expression stands.
pub(crate) struct Scope<'s> {
    pub(crate) dialect: &'s Dialect,
    /// Finds a variable by its namespace and its local name.
    pub(crate) variables: &'s dyn Fn(&str, &str) -> Option<Slot>,
    /// How many the function around it has, if there is one.
    pub(crate) parameters: Option<usize>,
    pub(crate) file: Option<Arc<PathBuf>>,
}

struct Declared {
    /// With its prefix.
    written: String,
    signature: Signature,
    body: usize,
}

pub(crate) struct Compiler {
    xpath1: bool,
    functions: HashMap<(Name, usize), Declared>,
    definitions: Definitions,
    /// How many parts are worked out once.
    slots: usize,
    deepest: usize,
}

/// Runs what recurses on an expression that is so deep.
fn with_stack<T>(depth: usize, work: impl FnOnce() -> T) -> T {
    let needed = (128 << 10) + depth * (24 << 10);
    stacker::maybe_grow(needed, needed + (1 << 20), work)
}

impl Compiler {
    pub(crate) fn new(xpath1: bool) -> Self {
        let (functions, definitions) = Default::default();
        Self { xpath1, functions, definitions, slots: 0, deepest: 0 }
    }

    /// Of two `namespaces` with one prefix, the later counts.
    pub(crate) fn dialect(&self, namespaces: Vec<(String, String)>) -> Dialect {
        let exact_names = true;
        let xpath1 = self.xpath1;
        let usage = Usage::Rules;
        let settings = Settings { namespaces, exact_names, xpath1, usage, ..Settings::default() };
        Dialect(PartCompiler::new(settings, resolve))
    }

    /// The number of a body that [`define`](Self::define) must be given later.
    pub(crate) fn declare(&mut self) -> usize {
        self.definitions.bodies.push(None);
        self.definitions.bodies.len() - 1
    }

    /// As [`declare`](Self::declare); `None` if a function has this name and arity already.
    pub(crate) fn declare_function(
        &mut self,
        name: Name,
        written: &str,
        signature: Signature,
    ) -> Option<usize> {
        let body = self.declare();
        let arity = signature.parameters.len();
        let declared = Declared { written: written.into(), signature, body };
        self.functions.insert((name, arity), declared).is_none().then_some(body)
    }

    pub(crate) fn define(&mut self, number: usize, body: Part) {
        self.definitions.bodies[number] = Some(body);
    }

    pub(crate) fn define_key(&mut self, name: &str, nodes: Matcher, values: Part) {
        self.definitions.keys.push(KeyDefinition { name: name.into(), nodes, values });
    }

    pub(crate) fn term(&mut self, text: &str, scope: &Scope<'_>) -> Result<Term> {
        let names = Names { functions: &self.functions, scope };
        let (expr, depth) = scope.dialect.0.compile(text, &names)?;
        Ok(Term { expr, depth })
    }

    /// `parameters` as in [`Scope`].
    pub(crate) fn part(&mut self, term: Term, parameters: Option<usize>) -> Part {
        let Term { mut expr, depth } = term;
        let locals = 1 + parameters.unwrap_or(0);
        let part = with_stack(depth, || {
            let counts_siblings = expr.calls_in_focus(&[Function::Position, Function::Last]);
            optimize_part(&mut expr, locals, &mut self.slots, self.xpath1);
            Part { depth: depth.max(expr.height() / 2), expr, counts_siblings }
        });
        self.deepest = self.deepest.max(part.depth);
        part
    }

    pub(crate) fn matcher(&mut self, text: &str, scope: &Scope<'_>) -> Result<Matcher> {
        let Term { mut expr, depth } = self.term(text, scope)?;
        with_stack(depth, || {
            let Some(steps) = straighten(&mut expr) else {
                let message =
                    "this is no XSLT pattern, which may only go down to the nodes that it matches";
                return Err(Error::new(ErrorKind::XPath, message).with_code("XTSE0340"));
            };
            if steps > MAX_STEPS {
                let message = format!("the pattern is longer than the limit of {MAX_STEPS} steps");
                return Err(Error::new(ErrorKind::Limit, message));
            }
            let uses_current = expr.contains(&mut |part| matches!(part, Expr::Local(0)));
            let optimize = &mut |expr: &mut Expr| {
                optimize_part(expr, 1, &mut self.slots, self.xpath1);
                self.deepest = self.deepest.max(depth).max(expr.height() / 2);
            };
            Ok(Matcher {
                last: Linker { optimize }.link(Arc::new(Link::Anything), expr),
                uses_current,
            })
        })
    }

    pub(crate) fn sequence_type(&mut self, text: &str, scope: &Scope<'_>) -> Result<SequenceType> {
        let not_a_type = || {
            let message = format!("{} is not a type", crate::error::quoted(text));
            Error::new(ErrorKind::XPath, message).with_code("XPST0003")
        };
        let term = self.term(&format!(". treat as {text}"), scope);
        let term = term.map_err(|error| match error.code() {
            Some("XPST0003") => not_a_type(),
            _ => error.unplaced(),
        })?;
        match &term.expr {
            Expr::Typed(_, operator) if let TypeOperator::Treat(wanted) = &**operator => {
                Ok(wanted.clone())
            }
            _ => Err(not_a_type()),
        }
    }

    pub(crate) fn finish(self) -> Program {
        let plan = Plan {
            text: String::new(),
            settings: self.dialect(Vec::new()).0.settings,
            expr: Expr::Sequence(Vec::new()),
            variables: Vec::new(),
            document_prefixes: Vec::new(),
            depth: self.deepest,
        };
        Program { plan, definitions: self.definitions }
    }
}

struct Names<'n> {
    functions: &'n HashMap<(Name, usize), Declared>,
    scope: &'n Scope<'n>,
}

/// One of the functions that XSLT adds to XPath.
fn of_xslt(local: &str, arity: usize, file: Option<Arc<PathBuf>>) -> Option<Callee> {
    let (hosted, parameters, result) = match (local, arity) {
        ("key", 2 | 3) => (Hosted::Key, "string item* node", "node*"),
        ("doc", 1) => (Hosted::Open(file), "string?", "document?"),
        ("doc-available", 1) => (Hosted::Open(file), "string?", "boolean"),
        ("document", 1 | 2) => (Hosted::Open(file), "item* node", "document*"),
        _ => return None,
    };
    let parameters = parameters.split(' ').map(SequenceType::of_word).collect();
    Some(Callee {
        signature: Some(Signature { parameters, result: SequenceType::of_word(result) }),
        implicit: (local == "key" && arity == 2).then_some(Implicit::Context),
        ..callee(hosted, local, arity)
    })
}

impl Surroundings for Names<'_> {
    fn locals(&self) -> usize {
        1 + self.scope.parameters.unwrap_or(0)
    }

    fn has_focus(&self) -> bool {
        self.scope.parameters.is_none()
    }

    fn variable(&self, uri: &str, local: &str) -> Option<Expr> {
        let (body, frame_size) = match (self.scope.variables)(uri, local)? {
            Slot::Parameter(index) => return Some(Expr::Local(1 + index)),
            Slot::Global(body) => (body, 0),
            Slot::Framed(body) => (body, self.locals()),
        };
        let variable = Arc::new(callee(Hosted::Variable(body), local, frame_size));
        Some(Expr::Invoke(variable, (0..frame_size).map(Expr::Local).collect(), vec![0]))
    }

    fn function(&self, uri: &str, local: &str, arity: usize) -> Option<Callee> {
        if uri == FN_URI {
            return of_xslt(local, arity, self.scope.file.clone());
        }
        let declared = self.functions.get(&((uri.into(), local.into()), arity))?;
        let signature = Some(declared.signature.clone());
        Some(Callee {
            signature,
            ..callee(Hosted::Function(declared.body), &declared.written, arity)
        })
    }

    fn stand_in(&self, uri: &str, local: &str) -> Option<Expr> {
        (uri == FN_URI && local == "current" && self.has_focus()).then_some(Expr::Local(0))
    }
}
