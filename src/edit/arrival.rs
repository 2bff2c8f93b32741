//! Making nodes of content, ready to be linked.

use super::content::{Kind, Setting};
use super::lines::Side;
use super::rebind::Bindings;
use super::refusal::{KIND, refuse};
use super::splice::as_refusal;
use crate::error::Result;
use crate::name::{
    declaration_name, declared_prefix, is_name_start, split_expanded_name, split_name, trim,
};
use crate::read::pseudo_attribute;
use crate::tree::{Builder, Document, Id, NodeKind, Spacing, Spot};
use crate::write::escape::{Escaper, with_line_ends};
use crate::write::respell_for;

const NEW_XML: &str = "in the new XML";

/// Nodes that are ready to be linked.
#[derive(Default)]
pub(super) struct Arrival {
    pub(super) nodes: Vec<Id>,
    /// Filler that follows the last of them.
    pub(super) trailer: String,
    /// Of a copy: the bindings that its original relies on.
    pub(super) needed: Option<Bindings>,
    /// Of a node that moves: the bindings around its old place, and how many ancestors it had.
    pub(super) old_bindings: Option<Bindings>,
    pub(super) old_ancestors: Option<usize>,
    /// The caller has spelled them, and may have used the prefixes of the query.
    pub(super) is_new_markup: bool,
    /// They are from under `xml:space="preserve"`, so their inner lines must not shift.
    pub(super) is_preserved: bool,
    /// They are an element with its comments, and the space between them was only layout.
    pub(super) has_old_layout: bool,
}

impl Document {
    /// Makes the nodes of `content`, to go into `parent` at `place`, on lines with `indent` if any.
    pub(super) fn materialize(
        &mut self,
        parent: Id,
        place: (Id, Side),
        content: Kind,
        indent: Option<&str>,
    ) -> Result<Arrival> {
        let escaper = self.escaper();
        let is_new_markup = matches!(content, Kind::Element { .. } | Kind::Xml(_));
        let is_copy = matches!(content, Kind::Copy { .. });
        let mut arrival = Arrival { is_new_markup, ..Arrival::default() };
        let mut markup = String::new();
        match content {
            Kind::Text { text, is_cdata } => {
                arrival.nodes.extend(self.new_text(&text, is_cdata)?);
                return Ok(arrival);
            }
            Kind::Element { name, declarations } => {
                markup = self.empty_element(parent, place, &name, declarations)?
            }
            Kind::Comment(text) => escaper.comment(&mut markup, &text, KIND)?,
            Kind::Instruction { target, data } => {
                escaper.instruction(&mut markup, &target, &data, KIND)?
            }
            Kind::Xml(xml) => markup = self.adapt(without_declaration(&xml))?,
            Kind::Copy { markup: xml, needed, is_preserved } => {
                arrival.is_preserved = is_preserved;
                markup = self.adapt(&xml)?;
                match markup.strip_prefix('<').is_some_and(|rest| rest.starts_with(is_name_start)) {
                    true => markup = self.with_missing_namespaces(markup, parent, &needed)?,
                    false => arrival.needed = Some(needed),
                }
            }
            Kind::Rendered(render) => {
                let spacing = self.spacing_at(parent, place);
                let xml = render(Setting {
                    indent_unit: indent.map(|indent| self.indent_unit(parent, indent)).as_deref(),
                    quote: self.style().quote,
                    empty_end: spacing.empty_end.unwrap_or("/>"),
                    escaper: Escaper { equals: spacing.equals.unwrap_or("="), ..escaper },
                    parent: self.view(parent),
                })?;
                markup = self.adapt(&xml)?;
            }
            Kind::Moved(_) => {}
            Kind::Unfit(kind) => {
                return refuse(format!(
                    "{} cannot be a child; use `set_attribute`",
                    kind.described()
                ));
            }
        }
        let needed = arrival.needed.as_deref().unwrap_or(&[]);
        let offers = if is_new_markup { self.offered_prefixes() } else { needed }.to_vec();
        (arrival.nodes, arrival.trailer) = self.parse_for(parent, markup, &offers)?;
        arrival.has_old_layout = is_copy && arrival.nodes.len() > 1;
        Ok(arrival)
    }

    /// The tag of a new element. `declarations` has the name and the value of each of its own.
    fn empty_element(
        &self,
        parent: Id,
        place: (Id, Side),
        name: &str,
        mut declarations: Vec<(String, String)>,
    ) -> Result<String> {
        let own = split_expanded_name(name).and_then(|(uri, local)| {
            let prefix = declared_prefix(&declarations.iter().find(|own| own.1 == uri)?.0)?;
            Some(if prefix.is_empty() { local.into() } else { format!("{prefix}:{local}") })
        });
        let written = self.written(parent, own.as_deref().unwrap_or(name), NodeKind::Element)?;
        let prefix = declaration_name(split_name(&written.name).0);
        if own.is_none() && name.starts_with("Q{") && declarations.iter().any(|own| own.0 == prefix)
        {
            return refuse(format!("{prefix} would put {name} into another namespace"));
        }
        declarations.extend(written.binding.map(|(_, uri)| (prefix, uri)));
        let spacing = self.spacing_at(parent, place);
        let escaper = Escaper { equals: spacing.equals.unwrap_or("="), ..self.escaper() };
        let mut tag = format!("<{}", written.name);
        for (name, uri) in declarations {
            escaper.check_name(&name, KIND)?;
            escaper.check_text(&uri, KIND)?;
            tag.push(' ');
            escaper.attribute(&mut tag, &name, &uri, self.style().quote);
        }
        Ok(tag + spacing.empty_end.unwrap_or("/>"))
    }

    /// How the tags around a place are spaced.
    fn spacing_at(&self, parent: Id, (target, side): (Id, Side)) -> Spacing {
        let (before, after) = match side {
            Side::Append => (self.last_child_of(parent), None),
            Side::Prepend => (None, self.first_child_of(parent)),
            _ => (Some(target), self.next_of(target)),
        };
        self.spacing_between(parent, before, after)
    }

    /// Reads `markup` as if it stood in `parent`, into nodes that are in no tree yet. It may also use the
    /// prefixes of `offers`. Also returns the filler after the last node.
    pub(super) fn parse_for(
        &mut self,
        parent: Id,
        markup: String,
        offers: &[(String, String)],
    ) -> Result<(Vec<Id>, String)> {
        let holder = self.new_node(NodeKind::Element);
        let mut builder = Builder::of_added(holder, self.source.added.len(), self.style());
        let before = self.filling();
        self.source.added.push_str(&markup);
        self.check_added_size()?;
        let mut parser = self.parser_in(parent, markup);
        for (prefix, uri) in offers {
            parser.inherit(prefix, uri);
        }
        let built = builder.add_all(self, &mut parser, &mut std::io::empty());
        self.adopt_new_nodes(holder, before);
        built.map_err(|error| as_refusal(error, NEW_XML))?;
        self.refuse_new_slips(&parser)?;
        let nodes: Vec<Id> = self.view(holder).children().map(|child| child.id).collect();
        for &node in &nodes {
            // Text that a reference supplies a piece of can be moved only once it is written out.
            if self.view(node).is_text() {
                self.touch(node);
            }
        }
        nodes.iter().for_each(|&node| self.unlink(node));
        Ok((nodes, self.take_filler(holder, Spot::Last)))
    }

    /// A caller's XML with this document's line ends, in characters that its encoding has.
    fn adapt(&self, xml: &str) -> Result<String> {
        Escaper::PLAIN.check_text(xml, KIND)?;
        let markup = with_line_ends(xml, self.style().line_end);
        let dtd = Some(self.dtd.clone().unwrap_or_default());
        respell_for(markup, self.escaper(), &self.options, dtd)
            .map_err(|error| as_refusal(error, NEW_XML))
    }
}

/// `xml` without the declaration that a whole file starts with.
fn without_declaration(xml: &str) -> &str {
    let xml = xml.strip_prefix('\u{FEFF}').unwrap_or(xml);
    match pseudo_attribute(xml, "version").and_then(|_| xml.split_once("?>")) {
        Some((_, rest)) => trim(rest),
        None => xml,
    }
}
