//! What a checker has found so far.

use super::input::{Around, Place, Subject};
use crate::error::Error;
use crate::schema::model::Name;
use crate::schema::report::Violation;

pub(super) struct Finding {
    pub(super) rule: &'static str,
    pub(super) message: String,
    pub(super) place: Place,
    /// See [`Violation`].
    pub(super) facts: Vec<String>,
}

#[derive(Default)]
pub(super) struct Findings {
    pub(super) all: Vec<Finding>,
    /// With those that have been handed on.
    pub(super) count: usize,
    /// Why the document cannot be judged.
    pub(super) failure: Option<(Error, Place)>,
}

impl Findings {
    #[cold]
    pub(super) fn add_at(
        &mut self,
        place: Place,
        rule: &'static str,
        message: String,
    ) -> &mut Finding {
        self.count += 1;
        self.all.push_mut(Finding { rule, message, place, facts: Vec::new() })
    }

    #[cold]
    pub(super) fn add(
        &mut self,
        around: Around<'_>,
        subject: Subject,
        rule: &'static str,
        message: String,
    ) -> &mut Finding {
        self.add_at(around.place(subject), rule, message)
    }

    #[cold]
    pub(super) fn give_up(&mut self, around: Around<'_>, error: Error) {
        self.failure.get_or_insert_with(|| (error, around.place(Subject::Element)));
    }
}

impl Place {
    pub(super) fn full_path(&self) -> String {
        self.trail.as_ref().map(|step| step.path()).unwrap_or_default() + &self.path
    }
}

impl From<Finding> for Violation {
    fn from(Finding { rule, message, place, facts }: Finding) -> Self {
        Self {
            rule: rule.into(),
            severity: "error".into(),
            message,
            path: place.full_path(),
            position: place.position,
            excerpt: place.excerpt,
            node: place.node,
            facts,
            diagnostics: Vec::new(),
        }
    }
}

/// For a message: as the document would write it here, if it can.
pub(super) fn spelled(around: Around<'_>, name: &Name, is_attribute: bool) -> String {
    let Name { uri, local } = name;
    let default = if is_attribute { None } else { around.namespace_of("") };
    if default.unwrap_or("") == &**uri {
        return local.clone();
    }
    let namespaces = around.namespaces();
    let mut bindings = namespaces.iter().chain(&[("xml", crate::name::XML_URI)]);
    match bindings.find(|(prefix, bound)| !prefix.is_empty() && *bound == &**uri) {
        Some((prefix, _)) => format!("{prefix}:{local}"),
        None => name.to_string(),
    }
}

/// Gives each finding the name that its rule has in the XML standard.
pub(super) fn rename_for_dtd(findings: &mut [Finding]) {
    for finding in findings {
        finding.rule = match finding.rule {
            "cvc-complex-type.3.2.2" | "cvc-datatype-valid.1.2.1" | "cvc-minLength-valid" => {
                "vc-attribute-value-type"
            }
            "cvc-complex-type.4" => "vc-required-attribute",
            "cvc-au" => "vc-fixed-attribute-default",
            "cvc-enumeration-valid" => "vc-enumeration",
            "cvc-id.1" => "vc-idref",
            "cvc-id.2" => "vc-id",
            "cvc-entity" => "vc-entity-name",
            rule if rule.starts_with("cvc-") => "vc-element-valid",
            rule => rule,
        };
    }
}
