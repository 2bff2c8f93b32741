//! One `xs:schema` element into components.

use std::rc::Rc;

use super::components::{
    Attribute, AttributeUse, Complex, Element, ElementId, Facets, Kind, Name, Particle, Reference,
    Schema, Term, TypeDefinition, TypeId, TypeUse, Use, Wildcard,
};
use super::files::{Source, is};
use super::redefine::{Redefinition, Replacement};
use crate::error::Result;
use crate::name::{XS_URI, tokens, trim};
use crate::tree::Node;

/// These have no bearing on the shape of a document.
const IGNORED: [&str; 9] = [
    "annotation",
    "assert",
    "assertion",
    "import",
    "include",
    "key",
    "keyref",
    "notation",
    "unique",
];

struct Reader<'r> {
    schema: &'r mut Schema,
    source: &'r Source,
    top: Node<'r>,
    target: Rc<str>,
}

/// Returns the redefinitions, which must wait until all files are read.
pub(super) fn read(
    schema: &mut Schema,
    source: &Source,
    top: Node<'_>,
) -> Result<Vec<Redefinition>> {
    for (prefix, uri) in top.namespaces().filter(|(prefix, _)| !prefix.is_empty()) {
        if !schema.prefixes.iter().any(|known| known.0 == prefix && *known.1 == *uri) {
            schema.prefixes.push((prefix.into(), uri.into()));
        }
    }
    let mut reader = Reader { schema, source, top, target: source.target_namespace(top) };
    let (redefines, globals): (Vec<_>, Vec<_>) =
        parts(top).partition(|node| node.local_name() == "redefine");
    globals.into_iter().try_for_each(|node| reader.global(node))?;
    redefines.into_iter().flat_map(parts).map(|node| reader.redefinition(node)).collect()
}

fn parts(node: Node<'_>) -> impl Iterator<Item = Node<'_>> {
    node.elements()
        .filter(|child| child.namespace() == Some(XS_URI) && !IGNORED.contains(&child.local_name()))
}

fn flag(node: Node<'_>, attribute: &str) -> bool {
    matches!(node.attribute(attribute).map(trim), Some("true" | "1"))
}

fn default_of(node: Node<'_>) -> Option<String> {
    node.attribute("default").or(node.attribute("fixed")).map(Into::into)
}

fn documentation(node: Node<'_>) -> String {
    let notes =
        node.elements().filter(|&child| is(child, XS_URI, "annotation")).flat_map(Node::elements);
    let notes = notes.filter(|&note| {
        is(note, XS_URI, "documentation") && note.attribute("source") != Some("version")
    });
    // UN/CEFACT's schemas fill a form, of which one field is the description.
    let text = |note: Node<'_>| {
        note.descendants()
            .find(|inner| inner.local_name() == "Definition")
            .unwrap_or(note)
            .text()
            .into_owned()
    };
    notes.map(text).collect::<Vec<_>>().join("\n\n")
}

impl Reader<'_> {
    fn unsupported<T>(&self, node: Node<'_>) -> Result<T> {
        Err(self.source.unsupported(node, &format!("xs:{} in this place", node.local_name())))
    }

    /// Where two files define one name, the first counts.
    fn global(&mut self, node: Node<'_>) -> Result<()> {
        if matches!(node.local_name(), "override" | "defaultOpenContent") {
            return Err(self.source.unsupported(node, &format!("xs:{}", node.local_name())));
        }
        let name = Name { uri: self.target.clone(), local: self.source.name(node)?.into() };
        match node.local_name() {
            "element" if !self.schema.global_elements.contains_key(&name) => {
                let id = self.element(node, name.clone())?;
                self.schema.global_elements.insert(name, id);
            }
            "complexType" | "simpleType" if !self.schema.global_types.contains_key(&name) => {
                let id = self.add_type(node, name.clone())?;
                self.schema.global_types.insert(name, id);
            }
            "element" | "complexType" | "simpleType" => {}
            "attribute" => {
                let attribute = self.attribute(node, name.clone())?;
                self.schema.global_attributes.entry(name).or_insert(attribute);
            }
            "group" => {
                let group = self.group(node)?;
                self.schema.groups.entry(name).or_insert(group);
            }
            "attributeGroup" => {
                let uses = self.attribute_group(node)?;
                self.schema.attribute_groups.entry(name).or_insert(uses);
            }
            _ => return self.unsupported(node),
        }
        Ok(())
    }

    fn redefinition(&mut self, node: Node<'_>) -> Result<Redefinition> {
        let name = Name { uri: self.target.clone(), local: self.source.name(node)?.into() };
        let replacement = match node.local_name() {
            "complexType" | "simpleType" => {
                Replacement::Type(Box::new(self.definition(node, name.clone())?))
            }
            "group" => Replacement::Group(self.group(node)?),
            "attributeGroup" => Replacement::Attributes(self.attribute_group(node)?),
            _ => return self.unsupported(node),
        };
        Ok(Redefinition { target: Reference { name, place: self.source.place(node) }, replacement })
    }

    fn group(&mut self, node: Node<'_>) -> Result<Particle> {
        let inner = parts(node).map(|part| self.particle(part)).collect::<Result<Vec<_>>>()?.pop();
        let inner = inner.flatten().unwrap_or(Particle::sequence(Vec::new()));
        Ok(Particle { doc: documentation(node), ..inner })
    }

    fn attribute_group(&mut self, node: Node<'_>) -> Result<Vec<AttributeUse>> {
        parts(node).map(|part| self.attribute_use(part)).collect()
    }

    fn local_name(&self, node: Node<'_>, default_form: &str) -> Result<Name> {
        let is_qualified = node.attribute("form").or(self.top.attribute(default_form)).map(trim)
            == Some("qualified");
        let uri = node
            .attribute("targetNamespace")
            .map(Rc::from)
            .or(is_qualified.then(|| self.target.clone()));
        Ok(Name { uri: uri.unwrap_or_default(), local: self.source.name(node)?.into() })
    }

    /// The type that `attribute` names, or else the one inside `node`.
    fn type_use(&mut self, node: Node<'_>, attribute: &str) -> Result<Option<TypeUse>> {
        if node.attribute(attribute).is_some() {
            return Ok(Some(TypeUse::Named(self.source.reference(node, attribute)?)));
        }
        let Some(inner) =
            parts(node).find(|part| matches!(part.local_name(), "complexType" | "simpleType"))
        else {
            return Ok(None);
        };
        let owner = inner.ancestors().find_map(|outer| outer.attribute("name")).unwrap_or("value");
        self.add_type(inner, Name::new(&self.target, trim(owner)))
            .map(|id| Some(TypeUse::Inline(id)))
    }

    fn element(&mut self, node: Node<'_>, name: Name) -> Result<ElementId> {
        if let Some(alternative) = parts(node).find(|part| part.local_name() == "alternative") {
            return Err(self.source.unsupported(alternative, "xs:alternative, of XSD 1.1,"));
        }
        let element = Element {
            name,
            doc: documentation(node),
            place: self.source.place(node),
            kind: self.type_use(node, "type")?,
            head: node
                .attribute("substitutionGroup")
                .map(|_| self.source.reference(node, "substitutionGroup"))
                .transpose()?,
            is_abstract: flag(node, "abstract"),
            is_nillable: flag(node, "nillable"),
            default: default_of(node),
        };
        self.schema.elements.push(element);
        Ok(self.schema.elements.len() - 1)
    }

    fn attribute(&mut self, node: Node<'_>, name: Name) -> Result<Attribute> {
        Ok(Attribute {
            name,
            doc: documentation(node),
            kind: self.type_use(node, "type")?,
            default: default_of(node),
        })
    }

    fn attribute_use(&mut self, node: Node<'_>) -> Result<AttributeUse> {
        let how = match node.attribute("use").map(trim) {
            Some("required") => Use::Required,
            Some("prohibited") => Use::Prohibited,
            _ => Use::Optional,
        };
        Ok(match (node.local_name(), node.attribute("ref")) {
            ("attribute", None) => AttributeUse::Local(
                self.attribute(node, self.local_name(node, "attributeFormDefault")?)?,
                how,
            ),
            ("attribute", _) => AttributeUse::Global(
                self.source.reference(node, "ref")?,
                how,
                documentation(node),
                default_of(node),
            ),
            ("attributeGroup", _) => AttributeUse::Group(self.source.reference(node, "ref")?),
            ("anyAttribute", _) => AttributeUse::Any,
            _ => return self.unsupported(node),
        })
    }

    fn add_type(&mut self, node: Node<'_>, name: Name) -> Result<TypeId> {
        let definition = self.definition(node, name)?;
        self.schema.types.push(definition);
        Ok(self.schema.types.len() - 1)
    }

    fn definition(&mut self, node: Node<'_>, name: Name) -> Result<TypeDefinition> {
        let is_anonymous =
            node.parent().is_none_or(|outer| outer != self.top && !is(outer, XS_URI, "redefine"));
        let kind = stacker::maybe_grow(128 << 10, 2 << 20, || match node.local_name() {
            "complexType" => self.complex(node).map(Kind::Complex),
            _ => self.simple(node),
        })?;
        let owners = node
            .ancestors()
            .take_while(|&outer| outer != self.top)
            .filter_map(|outer| outer.attribute("name"));
        let (context, place) = (owners.skip(1).map(Into::into).collect(), self.source.place(node));
        Ok(TypeDefinition { name, is_anonymous, context, doc: documentation(node), place, kind })
    }

    fn simple(&mut self, node: Node<'_>) -> Result<Kind> {
        let incomplete = |reader: &Self| {
            reader.source.place(node).error("this simple type does not say what it is made from")
        };
        let part = parts(node).next().ok_or_else(|| incomplete(self))?;
        Ok(match part.local_name() {
            "union" => Kind::Union,
            "list" => Kind::List(self.type_use(part, "itemType")?.ok_or_else(|| incomplete(self))?),
            "restriction" => Kind::Restriction(
                self.type_use(part, "base")?.ok_or_else(|| incomplete(self))?,
                facets(part),
            ),
            _ => return self.unsupported(part),
        })
    }

    fn complex(&mut self, node: Node<'_>) -> Result<Complex> {
        let mut complex = Complex {
            is_abstract: flag(node, "abstract"),
            is_mixed: flag(node, "mixed"),
            ..Complex::default()
        };
        let mut holder = node;
        if let Some(content) =
            parts(node).find(|part| matches!(part.local_name(), "simpleContent" | "complexContent"))
        {
            holder = parts(content).next().ok_or_else(|| {
                self.source.place(content).error("this needs an extension or a restriction")
            })?;
            complex.base = Some(self.source.reference(holder, "base")?);
            complex.is_extension = holder.local_name() == "extension";
            complex.has_simple_content = content.local_name() == "simpleContent";
            complex.is_mixed =
                content.attribute("mixed").map_or(complex.is_mixed, |_| flag(content, "mixed"));
        }
        for part in parts(holder) {
            match part.local_name() {
                "sequence" | "choice" | "all" | "group" => {
                    complex.particle = self.particle(part)?
                }
                "attribute" | "attributeGroup" | "anyAttribute" => {
                    complex.attributes.push(self.attribute_use(part)?)
                }
                "openContent" => {
                    return Err(self.source.unsupported(part, "xs:openContent, of XSD 1.1,"));
                }
                // A facet only narrows the text of the base type.
                _ if complex.has_simple_content => {}
                _ => return self.unsupported(part),
            }
        }
        Ok(complex)
    }

    /// `None` for one that may not occur.
    fn particle(&mut self, node: Node<'_>) -> Result<Option<Particle>> {
        let count = |attribute| {
            node.attribute(attribute).map_or(1, |text| trim(text).parse().unwrap_or(u64::MAX))
        };
        let mut inner = || {
            let all = parts(node)
                .map(|part| stacker::maybe_grow(128 << 10, 2 << 20, || self.particle(part)));
            all.filter_map(Result::transpose).collect::<Result<Vec<_>>>()
        };
        let term = match (node.local_name(), node.attribute("ref")) {
            _ if count("maxOccurs") == 0 => return Ok(None),
            ("sequence" | "all", _) => Term::Sequence(inner()?),
            ("choice", _) => Term::Choice(inner()?),
            ("group", _) => Term::Group(self.source.reference(node, "ref")?),
            ("element", None) => {
                Term::Local(self.element(node, self.local_name(node, "elementFormDefault")?)?)
            }
            ("element", _) => match self.source.reference(node, "ref")? {
                // .NET puts a schema inside a document this way.
                Reference { name, .. } if *name.uri == *XS_URI => {
                    Term::Any(Wildcard::Only(vec![name.uri]))
                }
                reference => Term::Global(reference),
            },
            ("any", _) => Term::Any(self.wildcard(node)),
            _ => return self.unsupported(node),
        };
        Ok(Some(Particle {
            is_optional: count("minOccurs") == 0,
            repeats: count("maxOccurs") > 1,
            doc: documentation(node),
            term,
        }))
    }

    fn wildcard(&self, node: Node<'_>) -> Wildcard {
        let uri = |token| match token {
            "##targetNamespace" => self.target.clone(),
            "##local" => Rc::default(),
            _ => token.into(),
        };
        match node.attribute("namespace").map(trim) {
            None | Some("##any") => Wildcard::AllBut(Vec::new()),
            Some("##other") => Wildcard::AllBut(vec![self.target.clone(), Rc::default()]),
            Some(list) => Wildcard::Only(tokens(list).map(uri).collect()),
        }
    }
}

fn facets(restriction: Node<'_>) -> Facets {
    let mut facets = Facets::default();
    for facet in parts(restriction) {
        let value = facet.attribute("value").unwrap_or("");
        let number = trim(value).parse::<i128>().ok();
        match facet.local_name() {
            "enumeration" => facets.values.push((value.into(), documentation(facet))),
            "pattern" => facets.has_pattern = true,
            "minInclusive" | "minExclusive" => facets.least = number,
            "maxInclusive" | "maxExclusive" => facets.most = number,
            "totalDigits" => {
                let most =
                    number.and_then(|digits| 10_i128.checked_pow(u32::try_from(digits).ok()?));
                (facets.least, facets.most) =
                    (facets.least.or(most.map(|most| -most)), facets.most.or(most));
            }
            _ => {}
        }
    }
    facets
}
