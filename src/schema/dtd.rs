//! The declarations of a DTD come in, and a model goes out.

use std::sync::Arc;

use foldhash::HashSet;

use super::compiled::Compiled;
use super::content::{ContentModel, DEEPEST};
use super::model::{
    ANY_SIMPLE_TYPE, ANY_TYPE, Attribute, AttributeUse, Complex, Content, Element, ElementId,
    Enumeration, Kind, Language, Model, Name, Origin, Particle, Preset, Processing, Simple, Term,
    Type, TypeId, UNBOUNDED, Use, Variety, WhiteSpace, Wildcard,
};
use super::text::TextChecker;
use crate::error::{Error, ErrorKind, Result};
use crate::read::declarations::{
    AttributeDeclaration, ContentSpec, ContentToken, Declarations, ElementDeclaration,
};

struct Converter<'d> {
    declarations: &'d Declarations,
    model: Model,
    faults: Vec<(&'static str, String)>,
    texts: TextChecker,
}

pub(super) fn compile(declarations: &Declarations) -> Result<Compiled> {
    if let Some(system) = &declarations.unread {
        let message = format!(
            "the part of the DTD in {system:?} was not read; allow its folder with the `external` option, or map it with the `catalog` option"
        );
        return Err(Error::new(ErrorKind::Schema, message));
    }
    let mut model = Model::new(Language::Dtd);
    for each in &mut model.types {
        if let Kind::Simple(simple) = &mut each.kind
            && simple.white_space == WhiteSpace::Collapse
        {
            simple.white_space = WhiteSpace::CollapseSpaces;
        }
    }
    let faults = declarations.faults.clone();
    let mut converter = Converter { declarations, model, faults, texts: TextChecker::default() };
    declarations.elements.iter().try_for_each(|element| converter.declare(element))?;
    declarations.attributes.iter().for_each(|attribute| converter.add_attribute(attribute));
    converter.check_notations();
    let Converter { model, faults, .. } = converter;
    let mut contents = Vec::new();
    for id in 0..model.types.len() {
        contents.push(match model.complex(id).map(|complex| &complex.content) {
            Some(Content::Elements { particle, .. }) => Some(
                ContentModel::new(&model, particle, None)
                    .ok_or_else(|| too_large(&model.types[id].name.local))?,
            ),
            _ => None,
        });
    }
    Ok(Compiled { faults, ..Compiled::new(model, contents) })
}

fn too_large(element: &str) -> Error {
    Error::new(
        ErrorKind::Limit,
        format!("the content model of <{element}> passes the limit on size or nesting"),
    )
}

fn repeated(names: &[String]) -> Option<&String> {
    let mut seen = HashSet::default();
    names.iter().find(|&name| !seen.insert(name))
}

impl Converter<'_> {
    /// The element of this name, which has no type until it is declared.
    fn element(&mut self, name: &str) -> ElementId {
        let name = Name::new("", name);
        let key = self.model.names.intern(&name);
        if let Some(&known) = self.model.global_elements.get(&key) {
            return known;
        }
        let undeclared = Kind::Missing(Error::new(ErrorKind::Schema, "not declared"));
        let kind = self.add_type(name.clone(), ANY_TYPE, undeclared);
        self.model.elements.push(Element { kind, ..Element::new(name, key, true) });
        self.model.global_elements.insert(key, self.model.elements.len() - 1);
        self.model.elements.len() - 1
    }

    fn add_type(&mut self, name: Name, base: TypeId, kind: Kind) -> TypeId {
        self.model.types.push(Type::new(name, Origin::Anonymous(Vec::new()), base, kind));
        self.model.types.len() - 1
    }

    fn declare(
        &mut self,
        ElementDeclaration { name, content, .. }: &ElementDeclaration,
    ) -> Result<()> {
        let id = self.element(name);
        let kind = self.model.elements[id].kind;
        if self.model.complex(kind).is_some() {
            self.faults.push((
                "vc-unique-element-type-declaration",
                format!("<{name}> is declared twice"),
            ));
            return Ok(());
        }
        let mixed = |term| Content::Elements {
            particle: Particle::new(0, UNBOUNDED, term),
            is_mixed: true,
            open: None,
        };
        let content = match content {
            ContentSpec::Empty => Content::Empty,
            ContentSpec::Any => mixed(Term::Any(Arc::new(Wildcard::of_all(Processing::Strict)))),
            ContentSpec::Mixed(names) => {
                if let Some(twice) = repeated(names) {
                    self.faults.push((
                        "vc-no-duplicate-types",
                        format!("the content of <{name}> lists {twice} twice"),
                    ));
                }
                let branches =
                    names.iter().map(|name| Particle::new(1, 1, Term::Element(self.element(name))));
                mixed(Term::Choice(branches.collect()))
            }
            ContentSpec::Children(tokens) => {
                let particle = self.particle(tokens).ok_or_else(|| too_large(name))?;
                Content::Elements { particle, is_mixed: false, open: None }
            }
        };
        self.model.types[kind].kind =
            Kind::Complex(Box::new(Complex { content, ..Complex::default() }));
        Ok(())
    }

    /// `None` if it nests too deep.
    fn particle(&mut self, tokens: &[ContentToken]) -> Option<Particle> {
        // The particles of each open group, and whether it is a choice.
        let mut groups = vec![(Vec::new(), false)];
        for token in tokens {
            let depth = groups.len();
            let (particles, is_choice) = groups.last_mut()?;
            match token {
                ContentToken::Open if depth > DEEPEST => return None,
                ContentToken::Open => groups.push((Vec::new(), false)),
                ContentToken::Name(name) => {
                    particles.push(Particle::new(1, 1, Term::Element(self.element(name))))
                }
                ContentToken::Or => *is_choice = true,
                ContentToken::Repeat(mark) => {
                    let last = particles.last_mut()?;
                    last.min = u64::from(*mark == '+');
                    last.max = if *mark == '?' { 1 } else { UNBOUNDED };
                }
                ContentToken::Close => {
                    let (inner, is_choice) = groups.pop()?;
                    let term = if is_choice {
                        Term::Choice(inner.into())
                    } else {
                        Term::Sequence(inner.into())
                    };
                    groups.last_mut()?.0.push(Particle::new(1, 1, term));
                }
            }
        }
        groups.pop()?.0.pop()
    }

    fn type_of(
        &mut self,
        AttributeDeclaration { name, kind, values, .. }: &AttributeDeclaration,
    ) -> TypeId {
        if values.is_empty() {
            return self.model.built_in(kind).unwrap_or(ANY_SIMPLE_TYPE);
        }
        let base = self.model.built_in("NMTOKEN").unwrap_or(ANY_SIMPLE_TYPE);
        let mut keys = HashSet::default();
        for value in values {
            if self.texts.check(&self.model, base, value, &|_| None, true).is_ok() {
                keys.insert(self.texts.meaning.key.as_str().into());
            }
        }
        let mut simple = Simple::new(
            Variety::Atomic(crate::xpath::atomic::Xs::Token),
            WhiteSpace::CollapseSpaces,
            false,
        );
        simple.facets.enumeration = Some(Arc::new(Enumeration { texts: values.clone(), keys }));
        self.add_type(Name::new("", name), base, Kind::Simple(simple.into()))
    }

    fn add_attribute(&mut self, declared: &AttributeDeclaration) {
        let kind = self.type_of(declared);
        let subject = format!("the attribute {} of <{}>", declared.name, declared.element);
        if let Some(twice) = repeated(&declared.values) {
            self.faults.push(("vc-no-duplicate-tokens", format!("{subject} lists {twice} twice")));
        }
        let mut preset = None;
        if let Some(text) = &declared.default {
            if declared.kind == "ID" {
                self.faults.push((
                    "vc-id-attribute-default",
                    format!("{subject} is an ID, so it cannot have a default"),
                ));
            }
            let outcome = self.texts.check(&self.model, kind, text, &|_| None, true);
            if let Some((_, message)) = outcome
                .err()
                .and_then(|misfit| misfit.told(&format!("the default of {subject}"), text).ok())
            {
                self.faults.push(("vc-attribute-default-value-syntactically-correct", message));
            }
            let key = self.texts.meaning.key.clone();
            preset = Some(Arc::new(Preset {
                text: text.clone(),
                is_fixed: declared.is_fixed,
                key,
                namespaces: Vec::new(),
            }));
        }
        let name = Name::new("", &declared.name);
        let key = self.model.names.intern(&name);
        self.model.attributes.push(Attribute::new(name, key, kind));
        let attribute = self.model.attributes.len() - 1;
        let how = if declared.is_required { Use::Required } else { Use::Optional };
        let element = self.element(&declared.element);
        if let Kind::Complex(complex) =
            &mut self.model.types[self.model.elements[element].kind].kind
        {
            complex.attributes.push(AttributeUse {
                attribute,
                key,
                how,
                preset,
                is_inheritable: false,
                doc: String::new(),
            });
            if declared.kind == "NOTATION" && matches!(complex.content, Content::Empty) {
                self.faults.push((
                    "vc-no-notation-on-empty-element",
                    format!("{subject} is a notation, so the element cannot be EMPTY"),
                ));
            }
        }
    }

    /// The rules on notations, and on what an element may have only one of.
    fn check_notations(&mut self) {
        let Declarations { attributes, notations, unparsed, .. } = self.declarations;
        if let Some(twice) = repeated(notations) {
            self.faults.push((
                "vc-unique-notation-name",
                format!("the notation {twice} is declared twice"),
            ));
        }
        let known: HashSet<_> = notations.iter().collect();
        let listed =
            attributes.iter().filter(|each| each.kind == "NOTATION").flat_map(|each| &each.values);
        for unknown in listed.chain(unparsed).filter(|name| !known.contains(name)) {
            self.faults
                .push(("vc-notation-declared", format!("the notation {unknown} is not declared")));
        }
        let mut seen = HashSet::default();
        for AttributeDeclaration { element, kind, .. } in attributes {
            let rule = match kind.as_str() {
                "ID" => "vc-one-id-per-element-type",
                "NOTATION" => "vc-one-notation-per-element-type",
                _ => continue,
            };
            if !seen.insert((element, kind)) {
                self.faults
                    .push((rule, format!("<{element}> has two attributes of the type {kind}")));
            }
        }
    }
}
