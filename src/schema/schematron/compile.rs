//! From the elements of a Schematron schema to its patterns, rules and checks.

use std::rc::Rc;

use foldhash::{HashMap, HashSet};

use super::dispatch::Dispatch;
use super::files::Files;
use super::markup::{
    Kind, SCHEMATRON_URI, attribute, check_attributes, is_abstract, kind_of, required, unsupported,
    value, word,
};
use super::model::{Check, Labels, Pattern, Remark, Rule, RuleSet};
use super::params::Params;
use super::queries::{Builder, Site};
use super::sources::{MAX_NESTING, Sources, too_nested};
use super::variables::{Global, defined_twice, is_variable};
use crate::error::{Error, Result, quoted};
use crate::name::{collapse_space, is_local_name, tokens};
use crate::schema::wording::nearest;
use crate::schema::xsd::error_at;
use crate::tree::{Document, Node};

/// The children of `schema`, sorted by what they are.
#[derive(Default)]
struct Outline<'s> {
    title: Option<Node<'s>>,
    namespaces: Vec<(String, String)>,
    variables: Vec<Node<'s>>,
    functions: Vec<Node<'s>>,
    keys: Vec<Node<'s>>,
    phases: Vec<Node<'s>>,
    patterns: Vec<Node<'s>>,
    diagnostics: Vec<Node<'s>>,
    properties: Vec<Node<'s>>,
}

/// A pattern that is to run, with what it takes from an abstract one.
struct Active<'s> {
    element: Node<'s>,
    title: Option<Node<'s>>,
    documents: Option<Node<'s>>,
    params: Option<Rc<Params<'s>>>,
    variables: Vec<Global<'s>>,
    rules: Vec<Node<'s>>,
}

/// Those of the attributes with these `names` that `element` has.
fn labels_of(element: Node<'_>, names: &[&'static str]) -> Labels {
    names.iter().filter_map(|&name| Some((name, value(element, name)?.into()))).collect()
}

fn title_label(name: &'static str, title: Option<Node<'_>>) -> Option<(&'static str, String)> {
    title.map(|title| (name, collapse_space(&title.text())))
}

/// The one of `candidates` that has this `id`, which `holder` refers to.
fn by_id<'s>(candidates: &[Node<'s>], id: &str, what: &str, holder: Node<'_>) -> Result<Node<'s>> {
    let ids = candidates.iter().filter_map(|&each| Some((value(each, "id")?, each)));
    if let Some((_, found)) = ids.clone().find(|(own, _)| *own == id) {
        return Ok(found);
    }
    let hint =
        nearest(id, ids.map(|(own, _)| (own, own))).map(|near| format!("; did you mean {near}?"));
    Err(error_at(holder, format!("there is no {what} {}{}", quoted(id), hint.unwrap_or_default())))
}

fn not_schematron(root: Node<'_>) -> Error {
    let message =
        format!("<{}> is not the <schema> of ISO Schematron, in {SCHEMATRON_URI}", root.name());
    error_at(root, message)
}

/// Whether the queries are XPath 1.0.
fn is_xpath1(schema: Node<'_>) -> Result<bool> {
    let Some(binding) = attribute(schema, "queryBinding") else { return Ok(true) };
    match word(binding).to_ascii_lowercase().as_str() {
        "xslt" | "xslt1" | "xpath" | "xpath1" => Ok(true),
        "xslt2" | "xslt3" | "xpath2" | "xpath3" | "xpath31" => Ok(false),
        _ => {
            let known = "xslt, xslt2, xslt3, xpath, xpath2, xpath3 and xpath31 are";
            Err(error_at(
                binding,
                format!("the binding {} is not supported; {known}", quoted(word(binding))),
            ))
        }
    }
}

impl<'s> Outline<'s> {
    fn of(schema: Node<'s>, sources: &'s Sources) -> Result<Self> {
        let mut outline = Self::default();
        for child in sources.children(schema)? {
            match kind_of(child) {
                Kind::Sch("title") => outline.title = Some(child),
                Kind::Sch("ns") => outline.add_namespace(child)?,
                Kind::Sch("let" | "param") | Kind::Xsl("variable" | "param") => {
                    outline.variables.push(child)
                }
                Kind::Xsl("function") => outline.functions.push(child),
                Kind::Xsl("key") => outline.keys.push(child),
                Kind::Sch("phase") => outline.phases.push(child),
                Kind::Sch("pattern") => outline.patterns.push(child),
                Kind::Sch("diagnostics") => outline.diagnostics.extend(sources.children(child)?),
                Kind::Sch("properties") => outline.properties.extend(sources.children(child)?),
                _ => return Err(unsupported(child)),
            }
        }
        Ok(outline)
    }

    fn add_namespace(&mut self, element: Node<'_>) -> Result<()> {
        let prefix = required(element, "prefix")?;
        let uri = word(required(element, "uri")?);
        if !is_local_name(word(prefix)) {
            return Err(error_at(prefix, format!("{} cannot be a prefix", quoted(word(prefix)))));
        }
        self.namespaces.push((word(prefix).into(), uri.into()));
        Ok(())
    }

    /// The phase that is to run; `None` for all patterns.
    fn phase(&self, schema: Node<'s>, wanted: Option<&str>) -> Result<Option<Node<'s>>> {
        match wanted.filter(|&id| id != "#DEFAULT").or(value(schema, "defaultPhase")) {
            None | Some("#ALL") => Ok(None),
            Some(id) => by_id(&self.phases, id, "phase", schema).map(Some),
        }
    }
}

struct Compiling<'s> {
    builder: Builder<'s>,
    outline: Outline<'s>,
    patterns: Vec<Pattern>,
    rules: Vec<Rule>,
    checks: usize,
}

pub(super) fn compile<'s>(
    doc: &'s Document,
    sources: &'s Sources,
    phase: Option<&str>,
) -> Result<RuleSet> {
    let schema = doc.root_element().unwrap_or(doc.root());
    if kind_of(schema) != Kind::Sch("schema") {
        return Err(not_schematron(schema));
    }
    check_attributes(schema)?;
    let outline = Outline::of(schema, sources)?;
    let phase = outline.phase(schema, phase)?;
    let builder = Builder::new(sources, is_xpath1(schema)?, &outline.namespaces);
    let mut compiling =
        Compiling { builder, outline, patterns: Vec::new(), rules: Vec::new(), checks: 0 };
    compiling.all(phase)?;

    let Compiling { builder, outline, patterns, rules, .. } = compiling;
    let mut labels = labels_of(schema, &["schemaVersion"]);
    labels.extend(title_label("title", outline.title));
    labels.extend(phase.and_then(|phase| Some(("phase", value(phase, "id")?.into()))));
    Ok(RuleSet {
        file: doc.file.clone(),
        labels,
        namespaces: outline.namespaces,
        program: builder.compiler.finish(),
        patterns,
        dispatch: Dispatch::new(rules.iter().map(|rule| &rule.context)),
        rules,
        files: Files::beside(doc.file.as_deref().map(|file| file.as_path())),
    })
}

impl<'s> Compiling<'s> {
    /// Everything is declared before anything is compiled, since the order in the files does not count.
    fn all(&mut self, phase: Option<Node<'s>>) -> Result<()> {
        let (patterns, of_phase) = self.contents_of_phase(phase)?;
        let patterns: Vec<_> =
            patterns.into_iter().map(|each| self.activate(each)).collect::<Result<_>>()?;
        let Self { builder, outline, .. } = self;
        let of_schema = builder.declare_globals(outline.variables.iter().copied())?;
        let of_phase = builder.declare_globals(of_phase.into_iter())?;
        builder
            .publish(&of_schema, patterns.iter().flat_map(|each| &each.variables).chain(&of_phase));
        let functions =
            outline.functions.iter().map(|&function| builder.declare_function(function));
        let functions: Vec<_> = functions.collect::<Result<_>>()?;

        functions.iter().try_for_each(|function| builder.define_function(function))?;
        outline.keys.iter().try_for_each(|&key| builder.define_key(key))?;
        builder.define_globals(&of_schema, &mut Site::default())?;
        let mut site = Site::default();
        builder.define_globals(&of_phase, &mut site)?;
        for pattern in &patterns {
            self.pattern(pattern, site.clone())?;
            self.builder.check_hiding(&of_schema, &pattern.variables)?;
        }
        Ok(())
    }

    /// Its patterns, in the order of the schema, and its variables.
    fn contents_of_phase(&self, phase: Option<Node<'s>>) -> Result<(Vec<Node<'s>>, Vec<Node<'s>>)> {
        let mut patterns = self.outline.patterns.clone();
        patterns.retain(|&pattern| !is_abstract(pattern));
        let Some(phase) = phase else { return Ok((patterns, Vec::new())) };
        let mut active = HashSet::default();
        let mut variables = Vec::new();
        for child in self.builder.sources.children(phase)? {
            match kind_of(child) {
                Kind::Sch("active") => {
                    let holder = required(child, "pattern")?;
                    by_id(&patterns, word(holder), "pattern", holder)?;
                    active.insert(Some(word(holder)));
                }
                Kind::Sch("title") => {}
                _ if is_variable(child) => variables.push(child),
                _ => return Err(unsupported(child)),
            }
        }
        patterns.retain(|&pattern| active.contains(&value(pattern, "id")));
        Ok((patterns, variables))
    }

    fn activate(&mut self, element: Node<'s>) -> Result<Active<'s>> {
        let sources = self.builder.sources;
        let mut children = sources.children(element)?;
        let mut documents = attribute(element, "documents");
        let mut params = None;
        if let Some(holder) = attribute(element, "is-a") {
            let mut abstracts = self.outline.patterns.clone();
            abstracts.retain(|&pattern| is_abstract(pattern));
            let template = by_id(&abstracts, word(holder), "abstract pattern", holder)?;
            children.extend(sources.children(template)?);
            documents = documents.or(attribute(template, "documents"));
            params = Some(Params::default());
        }
        let mut title = None;
        let mut variables = Vec::new();
        let mut rules = Vec::new();
        for child in children {
            match kind_of(child) {
                Kind::Sch("title") => title = title.or(Some(child)),
                Kind::Sch("param") if let Some(params) = &mut params => params.add(child)?,
                Kind::Sch("rule") => rules.push(child),
                _ if is_variable(child) => variables.push(child),
                _ => return Err(unsupported(child)),
            }
        }
        let variables = self.builder.declare_globals(variables.into_iter())?;
        Ok(Active { element, title, documents, params: params.map(Rc::new), variables, rules })
    }

    fn pattern(&mut self, pattern: &Active<'s>, mut site: Site<'s>) -> Result<()> {
        site.params = pattern.params.clone();
        self.builder.define_globals(&pattern.variables, &mut site)?;
        let (abstracts, rules): (Vec<_>, Vec<_>) =
            pattern.rules.iter().partition(|&&rule| is_abstract(rule));
        for element in rules {
            let holder = required(element, "context")?;
            let mut labels = vec![("context", self.builder.text_of(holder, &site).into_owned())];
            labels.extend(labels_of(element, &["id", "role", "flag"]));
            let context = self.builder.matcher(holder, &site)?;
            let checks = self.checks_of(element, &abstracts, site.clone())?;
            self.rules.push(Rule { pattern: self.patterns.len(), labels, context, checks });
        }
        let mut labels = labels_of(pattern.element, &["id", "role"]);
        labels.extend(title_label("name", pattern.title));
        let documents =
            pattern.documents.map(|holder| self.builder.part(holder, &site)).transpose()?;
        self.patterns.push(Pattern { labels, documents });
        Ok(())
    }

    /// The children of `rule`, with those of the `abstracts` that it extends.
    fn contents_of_rule(
        &self,
        rule: Node<'s>,
        abstracts: &[Node<'s>],
        depth: usize,
    ) -> Result<Vec<Node<'s>>> {
        let mut contents = Vec::new();
        for child in self.builder.sources.children(rule)? {
            match kind_of(child) {
                Kind::Sch("extends") if depth == MAX_NESTING => return Err(too_nested(child)),
                Kind::Sch("extends") => {
                    let holder = required(child, "rule")?;
                    let base = by_id(
                        abstracts,
                        word(holder),
                        "abstract rule in this pattern with the id",
                        holder,
                    )?;
                    contents.extend(self.contents_of_rule(base, abstracts, depth + 1)?);
                }
                _ => contents.push(child),
            }
        }
        Ok(contents)
    }

    fn checks_of(
        &mut self,
        rule: Node<'s>,
        abstracts: &[Node<'s>],
        mut site: Site<'s>,
    ) -> Result<Vec<Check>> {
        let mut checks = Vec::new();
        // A rule may define a variable again that comes from a rule which it extends.
        let mut defined = HashMap::default();
        for child in self.contents_of_rule(rule, abstracts, 0)? {
            match kind_of(child) {
                Kind::Sch("assert" | "report") => checks.push(self.check(child, rule, &site)?),
                Kind::Sch("title") => {}
                _ if is_variable(child) => {
                    let name = self.builder.name_in(required(child, "name")?)?;
                    if *defined.entry((child.parent(), name)).or_insert(child) != child {
                        return defined_twice(child);
                    }
                    self.builder.add_variable(child, &mut site)?;
                }
                _ => return Err(unsupported(child)),
            }
        }
        Ok(checks)
    }

    fn check(&mut self, element: Node<'s>, rule: Node<'s>, site: &Site<'s>) -> Result<Check> {
        let holder = required(element, "test")?;
        let mut labels = vec![("test", self.builder.text_of(holder, site).into_owned())];
        labels.extend(labels_of(element, &["id", "role", "flag", "severity", "see"]));
        let stated =
            ["flag", "role", "severity"].into_iter().filter_map(|name| value(element, name));
        let severity = stated.into_iter().find(|word| !word.is_empty()).unwrap_or("error");
        let subject = attribute(element, "subject").or(attribute(rule, "subject"));
        self.checks += 1;
        Ok(Check {
            number: self.checks,
            labels,
            is_report: element.local_name() == "report",
            test: self.builder.part(holder, site)?,
            subject: subject.map(|holder| self.builder.part(holder, site)).transpose()?,
            severity: severity.into(),
            message: self.builder.message(element, site)?,
            diagnostics: self.remarks(attribute(element, "diagnostics"), "diagnostic", site)?,
            properties: self.remarks(attribute(element, "properties"), "property", site)?,
        })
    }

    /// The diagnostics or the properties that `holder` lists. They see the variables of their user.
    fn remarks(
        &mut self,
        holder: Option<Node<'s>>,
        what: &'static str,
        site: &Site<'s>,
    ) -> Result<Vec<Remark>> {
        let Some(holder) = holder else { return Ok(Vec::new()) };
        let Self { builder, outline, .. } = self;
        let candidates =
            if what == "property" { &outline.properties } else { &outline.diagnostics };
        let remark = |id: &str| {
            let element = by_id(candidates, id, what, holder)?;
            let mut labels = vec![(what, id.to_owned())];
            labels.extend(labels_of(element, &["role", "scheme"]));
            Ok(Remark { labels, message: builder.message(element, site)? })
        };
        tokens(word(holder)).map(remark).collect()
    }
}
