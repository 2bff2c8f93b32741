//! Which elements and attributes may stand where in a schema's file.

use foldhash::HashSet;

use super::markup::{broken, literal};
use crate::error::{Result, quoted};
use crate::name::{XS_URI, is_blank, is_local_name, tokens, trim};
use crate::schema::model::Language;
use crate::schema::value::Value;
use crate::schema::wording::{listed, nearest};
use crate::tree::Node;
use crate::xpath::atomic::{Xs, is_numeral, is_string_of, parse_boolean};

/// The rules for one element in one place. After its name may come a `/` and a word for the place.
/// An attribute with a `!` is required. The children come in order, each as rows with `|` between
/// them, and then `?` or `*` unless there must be one.
struct Row {
    name: &'static str,
    attributes: &'static str,
    children: &'static [&'static str],
}

const fn row(
    name: &'static str,
    attributes: &'static str,
    children: &'static [&'static str],
) -> Row {
    Row { name, attributes, children }
}

const NOTE: &str = "annotation?";
const TYPE: &str = "simpleType|complexType?";
const MODEL: &str = "group|all|choice|sequence?";
const PARTICLES: &str = "element|group|choice|sequence|any*";
const ATTRIBUTES: &str = "attribute|attributeGroup*";
const KEYS: &str = "unique|key|keyref*";
const FACETS: &str = "minExclusive|minInclusive|maxExclusive|maxInclusive|totalDigits|fractionDigits|\
    length|minLength|maxLength|enumeration|whiteSpace|pattern|assertion|explicitTimezone*";
const GLOBALS: &str = "simpleType/top|complexType/top|group/top|attributeGroup/top|element/top|\
    attribute/top|notation|annotation*";
const COMPLEX_CONTENT: &[&str] =
    &[NOTE, "openContent?", MODEL, ATTRIBUTES, "anyAttribute?", "assert*"];
const ELEMENT_CONTENT: &[&str] = &[NOTE, TYPE, "alternative*", KEYS];
const DERIVED_CONTENT: &[&str] = &[NOTE, "simpleContent|complexContent"];

const ROWS: &[Row] = &[
    row("annotation", "", &["appinfo|documentation*"]),
    row(
        "element",
        "name ref type minOccurs maxOccurs default fixed nillable block form targetNamespace",
        ELEMENT_CONTENT,
    ),
    row(
        "element/top",
        "name! type substitutionGroup default fixed nillable abstract final block",
        ELEMENT_CONTENT,
    ),
    row(
        "attribute",
        "name ref type use default fixed form targetNamespace inheritable",
        &[NOTE, "simpleType?"],
    ),
    row("attribute/top", "name! type default fixed inheritable", &[NOTE, "simpleType?"]),
    row("complexType", "mixed defaultAttributesApply", COMPLEX_CONTENT),
    row(
        "complexType/top",
        "name! mixed abstract final block defaultAttributesApply",
        COMPLEX_CONTENT,
    ),
    row("simpleContent", "", &[NOTE, "restriction/text|extension/text"]),
    row("complexContent", "mixed", &[NOTE, "restriction/complex|extension/complex"]),
    row(
        "restriction/text",
        "base!",
        &[NOTE, "simpleType?", FACETS, ATTRIBUTES, "anyAttribute?", "assert*"],
    ),
    row("extension/text", "base!", &[NOTE, ATTRIBUTES, "anyAttribute?", "assert*"]),
    row("restriction/complex", "base!", COMPLEX_CONTENT),
    row("extension/complex", "base!", COMPLEX_CONTENT),
    row("sequence", "minOccurs maxOccurs", &[NOTE, PARTICLES]),
    row("choice", "minOccurs maxOccurs", &[NOTE, PARTICLES]),
    row("all", "minOccurs maxOccurs", &[NOTE, "element|any|group*"]),
    row("sequence/top", "", &[NOTE, PARTICLES]),
    row("choice/top", "", &[NOTE, PARTICLES]),
    row("all/top", "", &[NOTE, "element|any|group*"]),
    row("group", "ref! minOccurs maxOccurs", &[NOTE]),
    row("group/top", "name!", &[NOTE, "all/top|choice/top|sequence/top"]),
    row("attributeGroup", "ref!", &[NOTE]),
    row("attributeGroup/top", "name!", &[NOTE, ATTRIBUTES, "anyAttribute?"]),
    row("any", "namespace notNamespace notQName processContents minOccurs maxOccurs", &[NOTE]),
    row("any/open", "namespace notNamespace notQName processContents", &[NOTE]),
    row("anyAttribute", "namespace notNamespace notQName processContents", &[NOTE]),
    row("simpleType", "", &[NOTE, "restriction|list|union"]),
    row("simpleType/top", "name! final", &[NOTE, "restriction|list|union"]),
    row("restriction", "base", &[NOTE, "simpleType?", FACETS]),
    row("list", "itemType", &[NOTE, "simpleType?"]),
    row("union", "memberTypes", &[NOTE, "simpleType*"]),
    row("enumeration", "value!", &[NOTE]),
    row("pattern", "value!", &[NOTE]),
    row("assertion", "test! xpathDefaultNamespace", &[NOTE]),
    row("assert", "test! xpathDefaultNamespace", &[NOTE]),
    row("alternative", "test type xpathDefaultNamespace", &[NOTE, TYPE]),
    row("openContent", "mode", &[NOTE, "any/open?"]),
    row("defaultOpenContent", "mode appliesToEmpty", &[NOTE, "any/open"]),
    row("unique", "name ref", &[NOTE, "selector?", "field*"]),
    row("key", "name ref", &[NOTE, "selector?", "field*"]),
    row("keyref", "name ref refer", &[NOTE, "selector?", "field*"]),
    row("selector", "xpath! xpathDefaultNamespace", &[NOTE]),
    row("field", "xpath! xpathDefaultNamespace", &[NOTE]),
    row("notation", "name! public system", &[NOTE]),
    row("include", "schemaLocation!", &[NOTE]),
    row("import", "namespace schemaLocation", &[NOTE]),
    row(
        "redefine",
        "schemaLocation!",
        &["annotation|simpleType/top|complexType/top|group/top|attributeGroup/top*"],
    ),
    row("override", "schemaLocation!", &[GLOBALS]),
    row("appinfo", "source", &[]),
    row("documentation", "source", &[]),
    row(
        "schema",
        "targetNamespace version finalDefault blockDefault attributeFormDefault elementFormDefault \
         defaultAttributes xpathDefaultNamespace",
        &["include|import|redefine|override|annotation*", "defaultOpenContent?", GLOBALS],
    ),
];
/// For the facets that have no row of their own.
const FACET: Row = row("facet", "value! fixed", &[NOTE]);

const ELEMENTS_OF_1_1: [&str; 7] = [
    "alternative",
    "assert",
    "assertion",
    "defaultOpenContent",
    "explicitTimezone",
    "openContent",
    "override",
];

pub(super) fn is_facet(local: &str, language: Language) -> bool {
    FACETS.split(['|', '*']).any(|facet| facet == local)
        && (language == Language::Xsd11 || !ELEMENTS_OF_1_1.contains(&local))
}

/// The error for something that XSD 1.0 lacks.
pub(super) fn needs_version_1_1<T>(node: Node<'_>, what: &str) -> Result<T> {
    broken(node, "s4s-version", format!("{what} is of XSD 1.1, which the `xsd11` option turns on"))
}

fn is_attribute_of_1_1(element: &str, attribute: &str) -> bool {
    match attribute {
        "targetNamespace" => element != "schema",
        "ref" => matches!(element, "unique" | "key" | "keyref"),
        "notNamespace" | "notQName" | "inheritable" | "xpathDefaultNamespace" => true,
        _ => attribute.starts_with("defaultAttributes"),
    }
}

fn local_name_of(row: &str) -> &str {
    row.split_once('/').map_or(row, |(local, _)| local)
}

fn rows_in(slot: &str) -> impl Iterator<Item = &str> {
    slot.trim_end_matches(['?', '*']).split('|')
}

struct Checker<'d> {
    language: Language,
    ids: HashSet<&'d str>,
}

pub(super) fn check(schema: Node<'_>, language: Language) -> Result<()> {
    let mut checker = Checker { language, ids: HashSet::default() };
    let mut pending = vec![(schema, "schema")];
    while let Some((node, name)) = pending.pop() {
        let row = ROWS.iter().find(|row| row.name == name).unwrap_or(&FACET);
        checker.attributes(node, row)?;
        let first_child = pending.len();
        if !row.children.is_empty() {
            checker.children(node, row, &mut pending)?;
        }
        pending[first_child..].reverse();
    }
    Ok(())
}

impl<'d> Checker<'d> {
    /// Adds each child to `found`, with the name of its row.
    fn children(
        &self,
        node: Node<'d>,
        row: &Row,
        found: &mut Vec<(Node<'d>, &'static str)>,
    ) -> Result<()> {
        if let Some(text) =
            node.children().find(|child| child.is_text() && !is_blank(child.leaf_text()))
        {
            return broken(
                text,
                "s4s-elt-character",
                format!("<{}> cannot hold text", node.name()),
            );
        }
        let is_derived = row.name.starts_with("complexType")
            && node
                .elements()
                .any(|child| matches!(child.local_name(), "simpleContent" | "complexContent"));
        let slots = if is_derived { DERIVED_CONTENT } else { row.children };
        let mut children = node.elements().peekable();
        for slot in slots {
            let mut is_filled = false;
            while let Some(&child) = children.peek().filter(|child| child.uri() == XS_URI)
                && (!is_filled || slot.ends_with('*'))
                && let Some(row) =
                    rows_in(slot).find(|row| local_name_of(row) == child.local_name())
            {
                if self.language == Language::Xsd10 && ELEMENTS_OF_1_1.contains(&row) {
                    return needs_version_1_1(child, &format!("xs:{row}"));
                }
                found.push((child, row));
                children.next();
                is_filled = true;
            }
            if !is_filled && !slot.ends_with(['?', '*']) && children.peek().is_none() {
                let wanted: Vec<_> =
                    rows_in(slot).map(|row| format!("xs:{}", local_name_of(row))).collect();
                let message =
                    format!("<{}> needs {}", node.name(), listed(wanted.into_iter(), "or"));
                return broken(node, "s4s-elt-must-match", message);
            }
        }
        let Some(stray) = children.next() else { return Ok(()) };
        let allowed = slots.iter().flat_map(|slot| rows_in(slot)).map(local_name_of);
        let reason = match nearest(stray.local_name(), allowed.map(|local| (local, local))) {
            _ if stray.uri() != XS_URI => format!(", since it is not in {XS_URI}"),
            Some(near) if near == stray.local_name() => " at this place".into(),
            Some(near) => format!("; did you mean {near}?"),
            None => String::new(),
        };
        broken(
            stray,
            "s4s-elt-invalid-content",
            format!("<{}> cannot stand in <{}>{reason}", stray.name(), node.name()),
        )
    }

    fn attributes(&mut self, node: Node<'d>, row: &Row) -> Result<()> {
        let names = || row.attributes.split(' ').map(|name| name.trim_end_matches('!'));
        for attribute in node.attributes() {
            let name = attribute.name();
            let is_id = name == "id" && !row.children.is_empty();
            let is_foreign = !matches!(attribute.uri(), "" | XS_URI);
            if !is_id && !is_foreign && !names().any(|known| known == name) {
                let near = nearest(name, names().map(|known| (known, known)));
                let hint = near.map(|near| format!("; did you mean {near}?")).unwrap_or_default();
                let message =
                    format!("<{}> cannot have the attribute {name} here{hint}", node.name());
                return broken(attribute, "s4s-att-not-allowed", message);
            }
            if self.language == Language::Xsd10 && is_attribute_of_1_1(node.local_name(), name) {
                return needs_version_1_1(
                    attribute,
                    &format!("the attribute {name} in this place"),
                );
            }
            let text = trim(attribute.leaf_text());
            if let Some(demand) = self.unmet_demand(node.local_name(), name, text) {
                let message = format!("{name} is {}, but must be {demand}", quoted(text));
                return broken(attribute, "s4s-att-invalid-value", message);
            }
            if is_id && !self.ids.insert(text) {
                return broken(attribute, "cvc-id.2", format!("the id {text} is given twice"));
            }
        }
        let mut needed = row.attributes.split(' ').filter_map(|name| name.strip_suffix('!'));
        match needed.find(|name| literal(node, name).is_none()) {
            Some(name) => broken(
                node,
                "s4s-att-must-appear",
                format!("<{}> needs the attribute {name}", node.name()),
            ),
            None => Ok(()),
        }
    }

    /// What the attribute's value must be, if `text` is not that.
    fn unmet_demand(&self, element: &str, attribute: &str, text: &str) -> Option<String> {
        let unless = |holds: bool, demand: &str| (!holds).then(|| demand.to_owned());
        let one_of = |words: &[&str]| {
            (!words.contains(&text))
                .then(|| listed(words.iter().map(|word| word.to_string()), "or"))
        };
        let some_of = |words: &[&str]| {
            let holds = text == "#all" || tokens(text).all(|word| words.contains(&word));
            (!holds).then(|| format!("#all, or some of {}", words.join(", ")))
        };
        let is_version_1_0 = self.language == Language::Xsd10;
        let is_uri = |text: &str| Value::read(Xs::AnyURI, text, is_version_1_0, |_| None).is_some();
        match (attribute, element) {
            ("id" | "name", _) => unless(is_local_name(text), "an XML name with no colon"),
            ("minOccurs", _) => unless(count_in(text).is_some(), "a count"),
            ("maxOccurs", _) => {
                unless(count_in(text).is_some() || text == "unbounded", "a count or unbounded")
            }
            ("fixed", "element" | "attribute") => None,
            (
                "abstract"
                | "appliesToEmpty"
                | "defaultAttributesApply"
                | "fixed"
                | "inheritable"
                | "mixed"
                | "nillable",
                _,
            ) => unless(parse_boolean(text).is_some(), "true or false"),
            ("form" | "elementFormDefault" | "attributeFormDefault", _) => {
                one_of(&["qualified", "unqualified"])
            }
            ("use", _) => one_of(&["optional", "required", "prohibited"]),
            ("processContents", _) => one_of(&["strict", "lax", "skip"]),
            ("mode", "openContent") => one_of(&["interleave", "suffix", "none"]),
            ("mode", _) => one_of(&["interleave", "suffix"]),
            ("block", "element") | ("blockDefault", _) => {
                some_of(&["extension", "restriction", "substitution"])
            }
            ("final", "simpleType") if is_version_1_0 => some_of(&["restriction", "list", "union"]),
            ("final", "simpleType") | ("finalDefault", _) => {
                some_of(&["extension", "restriction", "list", "union"])
            }
            ("block" | "final", _) => some_of(&["extension", "restriction"]),
            ("namespace", "any" | "anyAttribute") if matches!(text, "##any" | "##other") => None,
            ("namespace", "any" | "anyAttribute") | ("notNamespace", _) => {
                let fits = |word| {
                    matches!(word, "##targetNamespace" | "##local")
                        || !word.starts_with("##") && is_uri(word)
                };
                unless(
                    tokens(text).all(fits),
                    "a list of namespaces, ##targetNamespace and ##local",
                )
            }
            ("targetNamespace", "schema") | ("namespace", _) => {
                unless(!text.is_empty() && is_uri(text), "a URI")
            }
            ("source" | "system" | "schemaLocation", _) => unless(is_uri(text), "a URI"),
            ("xml:lang", _) => {
                unless(is_string_of(Xs::Language, text), "a language, such as en-GB")
            }
            _ => None,
        }
    }
}

/// A count that is too large for any document stands for the largest.
pub(super) fn count_in(text: &str) -> Option<u64> {
    let digits = text.trim_start_matches(['+', '-']);
    let is_negative = text.starts_with('-') && digits.bytes().any(|digit| digit != b'0');
    (is_numeral(text, 0) && !is_negative)
        .then(|| digits.parse().unwrap_or(u64::MAX).min(u64::MAX - 1))
}
