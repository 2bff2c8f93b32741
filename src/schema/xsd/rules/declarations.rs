//! The rules for one element's declaration, and for one that restates another.

use crate::error::Result;
use crate::schema::model::{Content, Element, ElementId, Methods, Model, Preset};
use crate::schema::xsd::compiler::{Compiler, Site};
use crate::schema::xsd::markup::broken;

impl<'s> Compiler<'s> {
    pub(super) fn judge_element(&mut self, id: ElementId, site: Site<'s>) -> Result<()> {
        let model = &self.model;
        let element = &model.elements[id];
        let kind = element.kind;
        self.check_notation(site, kind)?;
        for head in element.heads.iter().map(|&head| &model.elements[head]) {
            if !model.derives(kind, head.kind, head.is_final_for) {
                let own = model.type_name(kind);
                let other = model.type_name(head.kind);
                let message = format!(
                    "to stand for {}, {own} must be derived from {other} in a way that it allows",
                    head.name.local
                );
                return broken(site.node, "e-props-correct.4", message);
            }
        }
        for other in element.alternatives.iter().map(|alternative| alternative.kind) {
            if Some(other) != model.built_in("error") && !model.derives(other, kind, element.blocks)
            {
                let message = format!(
                    "the alternative {} is not derived from {}",
                    model.type_name(other),
                    model.type_name(kind)
                );
                return broken(site.node, "e-props-correct.7", message);
            }
        }
        let Some(preset) = element.preset.clone() else { return Ok(()) };
        let key = match (model.text_type(kind), model.complex(kind).map(|complex| &complex.content))
        {
            (Some(text), _) => self.preset_key(site.node, text, &preset, "e-props-correct.2")?,
            (_, Some(Content::Elements { particle, is_mixed: true, .. }))
                if self.may_be_empty(particle) =>
            {
                preset.text.clone()
            }
            _ => {
                return broken(
                    site.node,
                    "cos-valid-default.2",
                    "only an element that may hold text alone can have a default or fixed value",
                );
            }
        };
        self.model.elements[id].preset = Some(Preset { key, ..preset });
        Ok(())
    }
}

/// Whether `own` keeps what `base` has fixed.
pub(super) fn keeps_fixed(own: Option<&Preset>, base: Option<&Preset>) -> bool {
    base.filter(|base| base.is_fixed).is_none_or(|base| {
        // Their types may differ, so that one text has two values.
        own.is_some_and(|own| own.is_fixed && (own.key == base.key || own.text == base.text))
    })
}

pub(super) fn have_same_alternatives(first: &Element, second: &Element) -> bool {
    let table = |element: &Element| -> Vec<_> {
        let rows = element.alternatives.iter();
        rows.map(|row| (row.test.as_ref().map(|test| test.as_str().to_owned()), row.kind)).collect()
    };
    table(first) == table(second)
}

/// Why the declaration `own` allows what `base` does not, if it does.
pub(super) fn widening(model: &Model, own: ElementId, base: ElementId) -> Option<String> {
    if own == base {
        return None;
    }
    let own = &model.elements[own];
    let base = &model.elements[base];
    let reason = if own.is_nillable && !base.is_nillable {
        "is nillable, and in the base it is not".into()
    } else if !keeps_fixed(own.preset.as_ref(), base.preset.as_ref()) {
        "lacks the fixed value that it has in the base".into()
    } else if !own.blocks.has(base.blocks) {
        "blocks less than it does in the base".into()
    } else if !keeps_constraints(model, own, base) {
        "has other identity constraints than in the base".into()
    } else if !have_same_alternatives(own, base) {
        "has other alternatives than in the base".into()
    } else if !model.derives(own.kind, base.kind, Methods::EXTENSION) {
        format!("has a type that does not restrict {}", model.type_name(base.kind))
    } else {
        return None;
    };
    Some(format!("<{}> {reason}", own.name.local))
}

/// XSD 1.0 has this the wrong way round, and its schemas rely on that.
fn keeps_constraints(model: &Model, own: &Element, base: &Element) -> bool {
    let (fewer, more) = match model.language {
        crate::schema::model::Language::Xsd10 => (own, base),
        _ => (base, own),
    };
    fewer.constraints.iter().all(|id| more.constraints.contains(id))
}
