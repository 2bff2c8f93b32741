//! What a DTD demands beyond its model: some of that is about spelling, which no schema sees.

use super::checker::Checker;
use super::findings::{Findings, rename_for_dtd};
use super::frame::Body;
use super::input::{Around, Subject, Tag};
use crate::name::is_blank;
use crate::read::Dtd;
use crate::read::scan::attribute_spans;

fn not_standalone(around: Around<'_>, subject: Subject, reliance: &str, found: &mut Findings) {
    let message = format!("the document says that it is standalone, but {reliance}");
    found.add(around, subject, "vc-standalone-document-declaration", message);
}

impl Checker<'_> {
    /// The findings from `known` on are of this start tag.
    pub(super) fn start_by_dtd(
        &mut self,
        tag: &Tag<'_>,
        around: Around<'_>,
        found: &mut Findings,
        known: usize,
    ) {
        rename_for_dtd(&mut found.all[known..]);
        let Some(dtd) = around.dtd() else { return };
        let declarations = &dtd.declarations;
        if self.compiled.is_own_dtd && self.frames.len() == 1 {
            for (rule, message) in &self.compiled.faults {
                found.add(around, Subject::Element, rule, format!("in the DTD: {message}"));
            }
            if declarations.root != tag.name
                && around.place(Subject::Element).full_path().matches('/').count() == 1
            {
                let message = format!(
                    "the root is <{}>, but the DOCTYPE names <{}>",
                    tag.name, declarations.root
                );
                found.add(around, Subject::Element, "vc-root-element-type", message);
            }
        }
        if !declarations.is_standalone {
            return;
        }
        let spelling = around.spelling(Subject::Element);
        for (index, attribute) in tag.attributes.iter().enumerate() {
            let Some(declared) =
                dtd.attribute_rule(tag.name, attribute.name).filter(|each| each.is_external)
            else {
                continue;
            };
            let written = attribute_spans(&spelling)
                .find(|span| spelling[span.name.clone()] == *attribute.name);
            let reliance = match written
                .map(|span| spelling[span.value].replace(crate::name::is_space, " "))
            {
                None => "has its value",
                Some(written)
                    if declared.is_tokenized
                        && !written.contains('&')
                        && written != attribute.value =>
                {
                    "loses spaces"
                }
                Some(_) => continue,
            };
            let reliance =
                format!("the attribute {} {reliance} by an external declaration", attribute.name);
            not_standalone(around, Subject::Attribute(index), &reliance, found);
        }
    }

    pub(super) fn text_by_dtd(&mut self, text: &str, around: Around<'_>, found: &mut Findings) {
        let known = found.all.len();
        let holds_elements =
            |body: &Body<'_>| matches!(body, Body::Children(children) if !children.is_mixed);
        match self.frames.last_mut().filter(|frame| !frame.is_spoiled) {
            Some(frame) if holds_elements(&frame.body) && is_blank(text) => {
                let spelling = around.spelling(Subject::Text);
                let standalone = around.dtd().filter(|dtd| dtd.declarations.is_standalone);
                if around.dtd().unwrap_or(&Dtd::default()).escapes_characters(&spelling) {
                    frame.is_spoiled = true;
                    let message = format!(
                        "<{}> can hold only elements, and space that is written as such",
                        around.name()
                    );
                    found.add(around, Subject::Element, "vc-element-valid", message);
                } else if !text.is_empty()
                    && standalone.is_some_and(|dtd| dtd.is_external_element(around.name()))
                {
                    frame.is_spoiled = true;
                    not_standalone(
                        around,
                        Subject::Element,
                        "only an external declaration says that this space is no text",
                        found,
                    );
                }
            }
            _ if text.is_empty() => self.refuse_in_empty(around, found),
            _ => self.plain_text(text, around, found),
        }
        rename_for_dtd(&mut found.all[known..]);
    }

    /// For a comment or an instruction.
    pub(super) fn other_markup(&mut self, around: Around<'_>, found: &mut Findings) {
        self.end_text(found);
        self.refuse_in_empty(around, found);
    }

    /// Markup that stands for no text is content to a DTD.
    fn refuse_in_empty(&mut self, around: Around<'_>, found: &mut Findings) {
        let is_dtd = self.is_dtd();
        if let Some(frame) =
            self.frames.last_mut().filter(|frame| is_dtd && matches!(frame.body, Body::Empty))
            && !std::mem::replace(&mut frame.is_spoiled, true)
        {
            let message = format!(
                "<{}> must be empty, with not even a comment or a reference",
                around.name()
            );
            found.add(around, Subject::Element, "vc-element-valid", message);
        }
    }
}
