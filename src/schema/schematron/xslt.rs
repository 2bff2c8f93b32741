//! The part of XSLT that rules borrow: variables, functions and keys, and the instructions in them.

use super::markup::{
    Kind, attribute, check_attributes, kind_of, required, unsupported, value, word,
};
use super::queries::{Builder, Site};
use crate::error::Result;
use crate::name::is_blank;
use crate::read::ParseOptions;
use crate::schema::xsd::error_at;
use crate::tree::Node;
use crate::xpath::program::{SequenceType, Signature, Slot, Term};

/// What becomes of the text that an instruction makes.
#[derive(Clone, Copy)]
pub(super) enum Text {
    /// Only its value is read, so no node need be made.
    Value,
    Node,
}

impl Text {
    fn for_type(wanted: Option<&SequenceType>) -> Self {
        if wanted.is_some_and(SequenceType::is_atomic) { Self::Value } else { Self::Node }
    }

    fn of(self, value: Term) -> Term {
        match self {
            Self::Value => value,
            Self::Node => value.into_text_node(),
        }
    }
}

/// A function whose name and types are known, so that others can call it.
pub(super) struct Function<'s> {
    element: Node<'s>,
    body: usize,
    text: Text,
}

fn says_something(node: &Node<'_>) -> bool {
    node.is_element() || node.is_text() && !is_blank(node.leaf_text())
}

fn content(element: Node<'_>) -> impl Iterator<Item = Node<'_>> {
    element.children().filter(says_something)
}

fn is_parameter(node: &Node<'_>) -> bool {
    node.is_element() && kind_of(*node) == Kind::Xsl("param")
}

/// The content of a variable as a document, if it is markup with no instruction in it.
fn literal_markup(variable: Node<'_>) -> Result<Option<Term>> {
    let is_instruction =
        |node: Node<'_>| node.is_element() && matches!(kind_of(node), Kind::Xsl(_));
    if variable.elements().next().is_none() || variable.descendants().any(is_instruction) {
        return Ok(None);
    }
    let mut attributes = variable.descendants().flat_map(Node::attributes);
    if let Some(template) = attributes.find(|attribute| attribute.leaf_text().contains(['{', '}']))
    {
        return Err(error_at(template, "attribute value templates are not supported"));
    }
    let mut doc = ParseOptions::new().fragment(true).parse(&variable.inner_xml())?;
    let idle = doc.root().descendants().filter(|node| !says_something(node));
    for id in idle.map(Node::id).collect::<Vec<_>>().into_iter().rev() {
        doc.node_mut(id).map_or(Ok(()), |node| node.remove())?;
    }
    Ok(Some(Term::markup(doc)))
}

impl<'s> Builder<'s> {
    pub(super) fn declare_function(&mut self, element: Node<'s>) -> Result<Function<'s>> {
        check_attributes(element)?;
        let holder = required(element, "name")?;
        let name = self.name_in(holder)?;
        if name.0.is_empty() {
            return Err(error_at(holder, "the name of a function needs a prefix"));
        }
        let mut parameters = Vec::new();
        for parameter in content(element).take_while(is_parameter) {
            check_attributes(parameter)?;
            if attribute(parameter, "select").is_some() || content(parameter).next().is_some() {
                return Err(error_at(parameter, "a parameter of a function has no default"));
            }
            parameters.push(self.type_of(parameter)?.unwrap_or(SequenceType::ANY));
        }
        let result = self.type_of(element)?;
        let text = Text::for_type(result.as_ref());
        let signature = Signature { parameters, result: result.unwrap_or(SequenceType::ANY) };
        match self.compiler.declare_function(name, word(holder), signature) {
            Some(body) => Ok(Function { element, body, text }),
            None => {
                Err(error_at(holder, format!("the function {} is defined twice", word(holder))))
            }
        }
    }

    pub(super) fn define_function(&mut self, function: &Function<'s>) -> Result<()> {
        let mut site = Site::default();
        let mut count = 0;
        for parameter in content(function.element).take_while(is_parameter) {
            site.bind(self.name_in(required(parameter, "name")?)?, Slot::Parameter(count));
            count += 1;
        }
        site.parameters = Some(count);
        let term =
            self.instructions(content(function.element).skip(count), &site, function.text)?;
        let body = self.compiler.part(term, site.parameters);
        self.compiler.define(function.body, body);
        Ok(())
    }

    pub(super) fn define_key(&mut self, element: Node<'s>) -> Result<()> {
        check_attributes(element)?;
        let site = Site::default();
        let nodes = self.matcher(required(element, "match")?, &site)?;
        let values = self.selected(element, "use", &site, Text::Value)?;
        let values = self.compiler.part(values, None);
        self.compiler.define_key(word(required(element, "name")?), nodes, values);
        Ok(())
    }

    /// Compiles the value of a `let`, a variable or a global parameter.
    pub(super) fn define_variable(
        &mut self,
        element: Node<'s>,
        body: usize,
        site: &Site<'s>,
    ) -> Result<()> {
        check_attributes(element)?;
        let query = if matches!(kind_of(element), Kind::Xsl(_)) { "select" } else { "value" };
        let wanted = self.type_of(element)?;
        let has_content = content(element).next().is_some();
        let term = match (attribute(element, query), &wanted) {
            (None, None) if !has_content => Term::string(""),
            (None, None) if let Some(markup) = literal_markup(element)? => markup,
            (None, Some(_)) if let Some(markup) = literal_markup(element)? => markup.children(),
            (None, None) => self.instructions(content(element), site, Text::Node)?.into_tree(),
            _ => self.selected(element, query, site, Text::for_type(wanted.as_ref()))?,
        };
        let what = format!("${}", word(required(element, "name")?));
        let term = wanted.into_iter().fold(term, |term, wanted| term.converted(wanted, &what));
        let part = self.compiler.part(term, site.parameters);
        self.compiler.define(body, part);
        Ok(())
    }

    /// Adds a variable of a rule or a function to `site`.
    pub(super) fn add_variable(&mut self, element: Node<'s>, site: &mut Site<'s>) -> Result<()> {
        let body = self.compiler.declare();
        self.define_variable(element, body, site)?;
        site.bind(self.name_in(required(element, "name")?)?, Slot::Framed(body));
        Ok(())
    }

    /// What the attribute `query` of `element` gives, or else its content.
    fn selected(
        &mut self,
        element: Node<'s>,
        query: &str,
        site: &Site<'s>,
        text: Text,
    ) -> Result<Term> {
        match attribute(element, query) {
            Some(_) if content(element).next().is_some() => {
                Err(error_at(element, format!("<{}> has both {query} and content", element.name())))
            }
            Some(holder) => self.term(holder, site),
            None => self.instructions(content(element), site, text),
        }
    }

    fn instructions(
        &mut self,
        nodes: impl Iterator<Item = Node<'s>>,
        site: &Site<'s>,
        text: Text,
    ) -> Result<Term> {
        let mut site = site.clone();
        let mut terms = Vec::new();
        for node in nodes {
            stacker::maybe_grow(256 << 10, 4 << 20, || {
                if node.is_element() && kind_of(node) == Kind::Xsl("variable") {
                    return self.add_variable(node, &mut site);
                }
                self.instruction(node, &site, text).map(|term| terms.push(term))
            })?;
        }
        Ok(Term::sequence(terms))
    }

    pub(super) fn instruction(
        &mut self,
        node: Node<'s>,
        site: &Site<'s>,
        text: Text,
    ) -> Result<Term> {
        let literal = |words: &str| text.of(Term::string(words).joined(""));
        if node.is_text() {
            return Ok(literal(node.leaf_text()));
        }
        self.sources.count(node)?;
        let Kind::Xsl(name @ ("text" | "sequence" | "value-of" | "if" | "choose")) = kind_of(node)
        else {
            return Err(unsupported(node));
        };
        check_attributes(node)?;
        match name {
            "text" => node
                .elements()
                .next()
                .map_or(Ok(literal(&node.text())), |inner| Err(unsupported(inner))),
            "sequence" => self.selected(node, "select", site, text),
            "value-of" => self.value_of(node, site).map(|value| text.of(value)),
            "if" => {
                Ok(Term::choice(vec![self.branch(node, site, text)?], Term::sequence(Vec::new())))
            }
            _ => self.choose(node, site, text),
        }
    }

    fn value_of(&mut self, element: Node<'s>, site: &Site<'s>) -> Result<Term> {
        let separator = match attribute(element, "separator") {
            Some(given) if given.leaf_text().contains(['{', '}']) => {
                return Err(error_at(given, "attribute value templates are not supported"));
            }
            Some(given) => given.leaf_text(),
            None if value(element, "select").is_some() => " ",
            None => "",
        };
        // No separator comes between text nodes, so where there is one they must be nodes.
        let text = if separator.is_empty() { Text::Value } else { Text::Node };
        Ok(self.selected(element, "select", site, text)?.joined(separator))
    }

    fn branch(&mut self, element: Node<'s>, site: &Site<'s>, text: Text) -> Result<(Term, Term)> {
        let test = self.term(required(element, "test")?, site)?;
        Ok((test, self.instructions(content(element), site, text)?))
    }

    fn choose(&mut self, element: Node<'s>, site: &Site<'s>, text: Text) -> Result<Term> {
        let mut branches = Vec::new();
        let mut otherwise = None;
        for child in content(element) {
            if child.is_text() || otherwise.is_some() {
                return Err(error_at(
                    child,
                    "a choice has only branches, and `otherwise` is the last",
                ));
            }
            match kind_of(child) {
                Kind::Xsl("when") => branches.push(self.branch(child, site, text)?),
                Kind::Xsl("otherwise") => {
                    otherwise = Some(self.instructions(content(child), site, text)?)
                }
                _ => return Err(unsupported(child)),
            }
            check_attributes(child)?;
        }
        Ok(Term::choice(branches, otherwise.unwrap_or(Term::sequence(Vec::new()))))
    }
}
