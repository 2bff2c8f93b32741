//! Which declaration and type an element has: by its place, its alternatives, and `xsi:type`.

use super::assertions::alternative_for;
use super::checker::Checker;
use super::findings::{Findings, spelled};
use super::frame::{Body, Governor};
use super::input::{Around, Subject, Tag};
use crate::error::quoted;
use crate::name::{is_name, split_name};
use crate::schema::content::Child;
use crate::schema::model::{ANY_TYPE, Element, Kind, Methods, Origin, Processing, TypeId};
use crate::schema::wording::{listed, namespace, nearest};
use crate::xpath::atomic::parse_boolean;

pub(super) struct Typing<'m> {
    pub(super) element: Option<&'m Element>,
    pub(super) kind: TypeId,
    pub(super) is_nil: bool,
}

impl<'m> Checker<'m> {
    /// `None` if the element is not to be checked.
    pub(super) fn typing(
        &self,
        governor: Governor,
        child: Child<'_>,
        tag: &Tag<'_>,
        around: Around<'_>,
        found: &mut Findings,
    ) -> Option<Typing<'m>> {
        let model = self.model;
        let id = match governor {
            Governor::Any(Processing::Skip) => return None,
            Governor::Any(_) => child.key.and_then(|key| model.global_elements.get(&key)).copied(),
            Governor::Element(id) => Some(id),
        };
        if id.is_none()
            && let Some(error) = self.compiled.doubt(child.uri, tag.name)
        {
            found.give_up(around, error);
            return None;
        }
        let element = id.map(|id| &model.elements[id]);
        let stated = tag.of_instance("type").filter(|_| !self.is_dtd());
        let mut kind = element.map_or(ANY_TYPE, |element| element.kind);
        let lacks_declaration = element.is_none()
            && stated.is_none()
            && matches!(governor, Governor::Any(Processing::Strict));
        if lacks_declaration || matches!(model.types[kind].kind, Kind::Missing(_)) {
            self.tell_undeclared(child, around, found);
            return None;
        }
        if let Some(element) = element {
            if element.is_abstract {
                self.tell_abstract(element, around, found);
                return None;
            }
            if !element.alternatives.is_empty() {
                kind = alternative_for(element, tag, &self.inherited, around).unwrap_or(kind);
            }
        }
        if let Some((index, written)) = stated {
            let blocked =
                element.map_or(Methods::NONE, |element| element.blocks) | model.blocks_of(kind);
            match self.stated_type(written, kind, blocked, around) {
                Ok(stated) => kind = stated,
                Err((rule, message)) => {
                    found.add(around, Subject::Attribute(index), rule, message);
                    return None;
                }
            }
        }
        if model.complex(kind).is_some_and(|complex| complex.is_abstract) {
            let name = model.type_name(kind);
            let message = format!(
                "<{}> has the abstract type {name}{}",
                tag.name,
                self.choices_for(kind, around)
            );
            found.add(around, Subject::Element, "cvc-type.2", message);
            return None;
        }
        if matches!(governor, Governor::Any(_)) && (element.is_some() || stated.is_some()) {
            self.check_against_sibling(child, kind, around, found);
        }
        let is_nil = !self.is_dtd() && is_nil(element, tag, around, found);
        Some(Typing { element, kind, is_nil })
    }

    fn stated_type(
        &self,
        written: &str,
        declared: TypeId,
        blocked: Methods,
        around: Around<'_>,
    ) -> Result<TypeId, (&'static str, String)> {
        let (prefix, local) = split_name(written);
        let uri = around.namespace_of(prefix).or(prefix.is_empty().then_some(""));
        let Some(uri) = uri.filter(|_| is_name(written)) else {
            return Err((
                "cvc-elt.4.1",
                format!(
                    "xsi:type is {}, but must be a name whose prefix is declared",
                    quoted(written)
                ),
            ));
        };
        let (rule, fault) = match self.model.type_named(uri, local) {
            Some(kind) if self.model.derives(kind, declared, blocked) => return Ok(kind),
            Some(_) => {
                ("cvc-elt.4.3", format!("cannot stand for {}", self.model.type_name(declared)))
            }
            None => ("cvc-elt.4.2", format!("is no type in {}", namespace(uri))),
        };
        Err((
            rule,
            format!(
                "xsi:type is {}, which {fault}{}",
                quoted(written),
                self.choices_for(declared, around)
            ),
        ))
    }

    /// The end of a message, with the types that may stand for `declared`.
    fn choices_for(&self, declared: TypeId, around: Around<'_>) -> String {
        let model = self.model;
        let fits = |&id: &TypeId| {
            model.types[id].origin == Origin::Global
                && !model.complex(id).is_some_and(|complex| complex.is_abstract)
                && model.derives(id, declared, model.blocks_of(declared))
        };
        let choices: Vec<_> = (0..model.types.len()).filter(fits).collect();
        match choices.is_empty() {
            true => String::new(),
            false => format!(
                "; xsi:type can be {}",
                listed(
                    choices.iter().map(|&id| spelled(around, &model.types[id].name, false)),
                    "or"
                )
            ),
        }
    }

    /// In XSD 1.1, a wildcard does not let a name have another type than its content model gives it.
    fn check_against_sibling(
        &self,
        child: Child<'_>,
        kind: TypeId,
        around: Around<'_>,
        found: &mut Findings,
    ) {
        let model = self.model;
        let Some(parent) =
            self.frames.last().filter(|_| model.language == crate::schema::model::Language::Xsd11)
        else {
            return;
        };
        if !matches!(parent.body, Body::Children(_)) {
            return;
        }
        let mut contents = model.lineage(parent.kind).filter_map(|id| self.compiled.content_of(id));
        let declared = contents.find_map(|content| content.declarations(child).first());
        if let Some(declared) = declared.map(|&(_, id)| model.elements[id].kind)
            && !model.derives(kind, declared, Methods::NONE)
        {
            let own = model.type_name(kind);
            let other = model.type_name(declared);
            let message = format!(
                "<{}> has the type {own} here, but its parent declares it as {other}",
                around.name()
            );
            found.add(around, Subject::Element, "cvc-complex-type.5", message);
        }
    }

    #[cold]
    fn tell_abstract(&self, element: &Element, around: Around<'_>, found: &mut Findings) {
        let members = element.substitutes.iter().map(|&id| &self.model.elements[id]);
        let names: Vec<_> = members.filter(|member| !member.is_abstract).collect();
        let mut message = format!("<{}> is abstract", around.name());
        if !names.is_empty() {
            let names =
                names.iter().map(|member| format!("<{}>", spelled(around, &member.name, false)));
            message.push_str(&format!("; use {} in its place", listed(names, "or")));
        }
        found.add(around, Subject::Element, "cvc-elt.2", message);
    }

    #[cold]
    fn tell_undeclared(&self, child: Child<'_>, around: Around<'_>, found: &mut Findings) {
        let model = self.model;
        let is_declared = |element: &&Element| {
            element.is_global && !matches!(model.types[element.kind].kind, Kind::Missing(_))
        };
        let globals: Vec<_> =
            model.elements.iter().filter(is_declared).map(|element| &element.name).collect();
        let name = around.name();
        let shown = |name| format!("<{}>", spelled(around, name, false));
        let message =
            match nearest(child.local, globals.iter().map(|&name| (name.local.as_str(), name))) {
                Some(near) if near.local == child.local => {
                    format!(
                        "<{name}> is in {}, but the schema declares it in {}",
                        namespace(child.uri),
                        namespace(&near.uri)
                    )
                }
                Some(near) => format!("<{name}> is not declared; did you mean {}?", shown(near)),
                None if self.frames.is_empty() && !globals.is_empty() => {
                    format!(
                        "<{name}> is not declared; the root can be {}",
                        listed(globals.into_iter().map(shown), "or")
                    )
                }
                None if self.is_dtd() => format!("<{name}> is not declared"),
                None => format!(
                    "<{name}> is not declared in {}; give the schema of that too",
                    namespace(child.uri)
                ),
            };
        let rule = if self.frames.is_empty() { "cvc-elt.1" } else { "cvc-complex-type.2.4.c" };
        found.add(around, Subject::Element, rule, message);
    }
}

fn is_nil(
    element: Option<&Element>,
    tag: &Tag<'_>,
    around: Around<'_>,
    found: &mut Findings,
) -> bool {
    let Some((index, written)) = tag.of_instance("nil") else { return false };
    let (rule, message) = match (element, parse_boolean(written)) {
        (_, None) => (
            "cvc-datatype-valid.1.2.1",
            format!("xsi:nil is {}, but must be true or false", quoted(written)),
        ),
        (None, _) => return false,
        (Some(element), _) if !element.is_nillable => {
            ("cvc-elt.3.1", format!("<{}> is not nillable, so it cannot have xsi:nil", tag.name))
        }
        (Some(element), Some(true))
            if element.preset.as_ref().is_some_and(|preset| preset.is_fixed) =>
        {
            ("cvc-elt.3.2.2", format!("<{}> has a fixed value, so it cannot be nil", tag.name))
        }
        (_, Some(is_nil)) => return is_nil,
    };
    found.add(around, Subject::Attribute(index), rule, message);
    // Its lack of content would be a second message for the same fault.
    written == "true" || written == "1"
}
