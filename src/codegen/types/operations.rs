//! The input, the output and the faults of each SOAP operation.

use super::builder::Builder;
use super::rank;
use crate::codegen::names::Scope;
use crate::codegen::rust::{Body, ItemId, Member, Type};
use crate::codegen::service::{Message, Operation, Part};
use crate::error::Result;
use crate::soap::Version;

impl<'s> Builder<'s> {
    pub(super) fn operations(&mut self, roots: &[String]) -> Result<()> {
        let service = &self.schema.service;
        for [port, owner, address] in &service.ports {
            let names = vec![format!("{port} address"), format!("{owner} {port} address")];
            let item = self.add(
                rank::OPERATION,
                names,
                &format!("Where the port {port} of the service {owner} listens."),
            );
            self.drafts[item].item.body = Body::Text(address.clone());
        }
        for binding in &service.other_bindings {
            self.add(
                rank::OPERATION,
                Vec::new(),
                &format!("The binding {binding} is not SOAP, so there is no code for it."),
            );
        }
        let mut wanted = service
            .operations
            .iter()
            .filter(|operation| roots.is_empty() || roots.contains(&operation.name));
        wanted.try_for_each(|operation| self.operation(operation))
    }

    fn operation(&mut self, operation: &'s Operation<'s>) -> Result<()> {
        let Operation { name, binding, version, .. } = operation;
        let is_other_version =
            |other: &Operation<'_>| other.name == *name && other.version != *version;
        let twin = if self.schema.service.operations.iter().any(is_other_version) {
            format!("{name} {version:?}")
        } else {
            format!("{binding} {name}")
        };
        let names = |role: &str| {
            [name, &twin, &format!("{binding} {name}")]
                .map(|name| format!("{name} {role}"))
                .to_vec()
        };
        let input = self.message(
            &operation.input,
            names("Input"),
            &format!("The request of {name}, in the binding {binding}.\n\n{}", operation.doc),
        )?;
        let output = operation
            .output
            .as_ref()
            .map(|output| self.message(output, names("Output"), &format!("The reply to {name}.")))
            .transpose()?;
        let faults = self.fault_variants(&operation.faults)?;
        let mut detail = Type::path("xpick::soap::NoDetail");
        if !faults.is_empty() {
            let item = self.add(
                rank::OPERATION,
                names("Fault"),
                &format!("The detail of a fault of {name}."),
            );
            self.drafts[item].item.body = Body::Enum(faults);
            detail = Type::Item(item);
        }
        let version = if *version == Version::Soap11 {
            "xpick::soap::Version::Soap11"
        } else {
            "xpick::soap::Version::Soap12"
        };
        let mut constants = vec![
            ("VERSION: xpick::soap::Version", version.into()),
            ("ACTION: &str", format!("{:?}", operation.action)),
        ];
        constants.extend(
            operation
                .addressing_action
                .iter()
                .map(|action| ("ADDRESSING_ACTION: Option<&str>", format!("Some({action:?})"))),
        );
        let item = self.add(rank::OPERATION, Vec::new(), "");
        self.drafts[item].item.body = Body::Operation(
            input,
            vec![("Output", output.map_or(Type::path("()"), Type::Item)), ("Detail", detail)],
            constants,
        );
        Ok(())
    }

    fn fault_variants(&mut self, parts: &'s [Part<'s>]) -> Result<Vec<Member>> {
        let mut elements = Vec::new();
        for part in parts.iter().filter(|part| part.is_element) {
            elements.extend(self.concrete(part.target.element(self.schema.model)?));
        }
        elements.sort_unstable();
        elements.dedup();
        let mut variants = self.element_variants(&elements, Self::element_type)?;
        let mut scope = Scope::of(variants.iter().map(|variant| &*variant.name));
        for part in parts.iter().filter(|part| !part.is_element) {
            // Of parts with one name, no detail shows which it is.
            if variants.iter().all(|variant| variant.xml_name != part.name) {
                let name = scope.type_or_variant(&part.name);
                variants.push(Member::new(name, part.xml_name(), Some(self.part_type(part)?)));
            }
        }
        Ok(variants)
    }

    fn message(
        &mut self,
        message: &'s Message<'s>,
        names: Vec<String>,
        doc: &str,
    ) -> Result<ItemId> {
        let item = self.add(rank::OPERATION, names, doc);
        let mut scope = Scope::default();
        let mut fields = Vec::new();
        for header in &message.headers {
            let name = scope.first_free_field(&[
                if header.is_element {
                    header.target.name.local.clone()
                } else {
                    header.name.clone()
                },
                format!("{} header", header.name),
            ]);
            fields.push(Member::new(
                name,
                format!("Header/{}", header.xml_name()),
                Some(self.part_type(header)?.inside("Option")),
            ));
        }
        let holder =
            message.wrapper.as_ref().map_or("Body".into(), |wrapper| format!("Body/{wrapper}"));
        for part in &message.parts {
            let is_body = message.wrapper.is_none() && message.parts.len() == 1;
            let name = scope.first_free_field(&[
                if is_body { "body".into() } else { part.name.clone() },
                format!("{} part", part.name),
            ]);
            let step = part.xml_name();
            fields.push(
                Member::new(name, format!("{holder}/{step}"), Some(self.part_type(part)?))
                    .required(),
            );
        }
        if message.parts.is_empty() && message.wrapper.is_some() {
            fields.push(Member::new(
                scope.first_free_field(&["body".into()]),
                holder,
                Some(Type::path("()")),
            ));
        }
        self.drafts[item].item.body = Body::Struct(fields);
        self.drafts[item].item.has_methods = true;
        Ok(item)
    }

    fn part_type(&mut self, part: &'s Part<'s>) -> Result<Type> {
        match part.is_element {
            true => self.element_type(part.target.element(self.schema.model)?),
            false => self.content_type(self.resolve(part.target.kind(self.schema.model)?)?),
        }
    }
}
