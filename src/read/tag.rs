//! Start and end tags, with their attributes and namespaces.

use foldhash::HashMap;

use super::parser::Parser;
use super::scan::{find, local_name_end, skip_space};
use super::scope::BindingId;
use super::slip::{Slip, Step, Stop};
use super::state::{OpenElement, Piece, RawAttribute, Stage, Token, split_at_prefix};
use crate::name::{binding_fault, declared_prefix};

impl Parser {
    /// QName ::= (NCName ':')? NCName. Returns the prefix's length and the name's end.
    #[inline(always)]
    fn qualified_name(&mut self, at: usize, what: &str) -> Step<(usize, usize)> {
        let end = local_name_end(&self.text, at);
        if end == at {
            return Err(self.expected(at, what));
        }
        if self.text.as_bytes().get(end) != Some(&b':') {
            return Ok((0, end));
        }
        match local_name_end(&self.text, end + 1) {
            local_end if local_end == end + 1 => {
                Err(self.expected(local_end, "a name after the colon"))
            }
            local_end => Ok((end - at, local_end)),
        }
    }

    /// STag ::= '<' Name (S Attribute)* S? '>'; EmptyElemTag ends in '/>'
    #[inline(always)]
    pub(super) fn start_tag(&mut self) -> Step<Token> {
        let start = self.pos;
        let (prefix_length, name_end) =
            self.qualified_name(start + 1, "a name after '<' (write &lt; for the character)")?;
        self.attributes.clear();
        let (end, needs_care) = match self.text.as_bytes().get(name_end) {
            Some(b'>') => (name_end + 1, false),
            _ => self.attribute_list(name_end)?,
        };
        self.name = Piece::of(start + 1, name_end);
        self.prefix_length = prefix_length;
        let scope_mark = self.scope.mark();
        let stage = self.stage;
        if let Err(stop) = self.judge_tag(needs_care) {
            // A repair reads the tag again.
            self.scope.restore(scope_mark);
            self.stage = stage;
            return Err(stop);
        }
        self.open.push(OpenElement { start, end, name_length: name_end - start - 1, scope_mark });
        if !self.frames.is_empty() {
            self.save_open_tags();
        }
        self.end_is_due = self.text.as_bytes()[end - 2] == b'/';
        self.pos = end;
        Ok(Token::Start)
    }

    #[inline(always)]
    fn judge_tag(&mut self, needs_care: bool) -> Step<()> {
        if self.open.is_empty() || self.open.len() >= self.options.max_depth {
            self.check_element_place()?;
        }
        if needs_care || self.prefix_length > 0 || self.dtd.is_some() {
            self.complete_tag()?;
        } else {
            self.binding = self.scope.default_binding();
        }
        if self.attributes.len() > 1 { self.check_distinct_attributes() } else { Ok(()) }
    }

    /// Returns the tag's end, and whether any attribute is more than a plain name and value.
    #[inline(always)]
    fn attribute_list(&mut self, mut at: usize) -> Step<(usize, bool)> {
        let mut needs_care = false;
        loop {
            let bytes = self.text.as_bytes();
            let next = skip_space(bytes, at);
            match bytes[next..] {
                [b'>', ..] => return Ok((next + 1, needs_care)),
                [b'/', b'>', ..] => return Ok((next + 2, needs_care)),
                [b'/', ..] => return Err(self.expected(next + 1, "'>' after '/'")),
                _ if next == at => {
                    return Err(self.expected(next, "a space, '>' or '/>' in the tag"));
                }
                _ => {}
            }
            let attribute = self.attribute(next)?;
            at = attribute.value.end + 1;
            needs_care |= attribute.needs_rewriting
                | attribute.is_declaration
                | (attribute.prefix_length > 0);
            self.attributes.push(attribute);
            if self.attributes.len() > self.options.max_attributes {
                self.check_attribute_count(next)?;
            }
        }
    }

    /// Attribute ::= Name Eq AttValue
    #[inline(always)]
    fn attribute(&mut self, start: usize) -> Step<RawAttribute> {
        let (prefix_length, name_end) =
            self.qualified_name(start, "an attribute name, '>' or '/>'")?;
        let bytes = self.text.as_bytes();
        let equals = skip_space(bytes, name_end);
        if bytes.get(equals) != Some(&b'=') {
            return Err(self.expected(equals, "'=' after the attribute name"));
        }
        let open = skip_space(bytes, equals + 1);
        let Some(&quote @ (b'"' | b'\'')) = bytes.get(open) else {
            return Err(self.expected(open, "a quote to open the attribute value"));
        };
        let mut close = find(bytes, open + 1, [quote, b'<', b'&', b'\n', b'\r', b'\t']);
        let needs_rewriting = bytes.get(close) != Some(&quote);
        if needs_rewriting {
            close = find(bytes, close, [quote, b'<']);
            match bytes.get(close) {
                None => return Err(Stop::More),
                Some(b'<') => {
                    let message =
                        "'<' cannot stand in an attribute value; write &lt; or close the quote";
                    return Err(self.syntax(close, message));
                }
                Some(_) => {}
            }
        }
        let leading_part = if prefix_length > 0 { start + prefix_length } else { name_end };
        Ok(RawAttribute {
            name: Piece::of(start, name_end),
            value: Piece::of(open + 1, close),
            prefix_length,
            needs_rewriting,
            is_declaration: &bytes[start..leading_part] == b"xmlns",
            binding: BindingId::NONE,
        })
    }

    /// Declarations count against their own limit, not against that of attributes.
    #[cold]
    fn check_attribute_count(&mut self, at: usize) -> Step<()> {
        let declarations = self.attributes.iter().filter(|a| a.is_declaration).count();
        self.check_namespace_count(declarations, at)?;
        let most = self.options.max_attributes;
        if self.attributes.len() - declarations > most {
            let what = format!("the element has more attributes than the limit of {most}");
            return Err(self.limit(at, what, "max_attributes"));
        }
        Ok(())
    }

    fn check_namespace_count(&mut self, count: usize, at: usize) -> Step<()> {
        let most = self.options.max_namespaces;
        if count > most {
            let what = format!("more namespaces are in scope than the limit of {most}");
            return Err(self.limit(at, what, "max_namespaces"));
        }
        Ok(())
    }

    #[cold]
    fn check_element_place(&mut self) -> Step<()> {
        let most = self.options.max_depth;
        if self.open.len() >= most {
            let what = format!("elements nest deeper than the depth limit of {most}");
            return Err(self.limit(self.start, what, "max_depth"));
        }
        if self.stage == Stage::Content && !self.options.fragment {
            let message = format!(
                "<{}> is a second root element; the `fragment` option reads several roots, and the `documents` option one document after another",
                self.name()
            );
            return Err(self.syntax(self.start, message));
        }
        self.stage = Stage::Content;
        self.has_element = true;
        Ok(())
    }

    /// Expands values, applies the DTD, and resolves prefixes.
    fn complete_tag(&mut self) -> Step<()> {
        self.scratch.clear();
        for index in 0..self.attributes.len() {
            let RawAttribute { needs_rewriting, value, .. } = self.attributes[index];
            if needs_rewriting {
                self.attributes[index].value =
                    self.attribute_value_in_scratch(value.start..value.end)?;
            }
        }
        if self.dtd.as_ref().is_some_and(|dtd| dtd.has_attribute_lists()) {
            self.apply_attribute_list()?;
        }
        for index in 0..self.attributes.len() {
            if self.attributes[index].is_declaration {
                self.declare(self.attributes[index])?;
            }
        }
        self.binding = self.resolve(self.name, self.prefix_length)?;
        for index in 0..self.attributes.len() {
            let RawAttribute { name, prefix_length, is_declaration, .. } = self.attributes[index];
            if prefix_length > 0 && !is_declaration {
                self.attributes[index].binding = self.resolve(name, prefix_length)?;
            }
        }
        Ok(())
    }

    fn apply_attribute_list(&mut self) -> Step<()> {
        let Some(dtd) = self.dtd.clone() else { return Ok(()) };
        let Some(list) = dtd.attribute_list(self.name()) else { return Ok(()) };
        let mut given = Vec::new();
        for index in 0..self.attributes.len() {
            let attribute = self.attributes[index];
            let Some(rule) = list.rule(self.piece(attribute.name)) else { continue };
            given.extend(rule.default);
            if rule.is_tokenized {
                let value = super::dtd::collapse_spaces(self.piece(attribute.value));
                self.attributes[index].value = self.in_scratch(&value);
            }
        }
        given.sort_unstable();
        for (index, (name, value)) in list.defaults.iter().enumerate() {
            if given.binary_search(&index).is_err() {
                self.charge_expansion(name.len() + value.len() + 4, self.start)?;
                let attribute = RawAttribute {
                    name: self.in_scratch(name),
                    value: self.in_scratch(value),
                    prefix_length: name.find(':').unwrap_or(0),
                    needs_rewriting: false,
                    is_declaration: declared_prefix(name).is_some(),
                    binding: BindingId::NONE,
                };
                self.attributes.push(attribute);
            }
        }
        self.check_attribute_count(self.start)
    }

    fn in_scratch(&mut self, text: &str) -> Piece {
        let start = self.scratch.len();
        self.scratch.push_str(text);
        Piece { start, end: self.scratch.len(), rewritten: true }
    }

    fn declare(&mut self, attribute: RawAttribute) -> Step<()> {
        let piece =
            |p: Piece| &(if p.rewritten { &self.scratch } else { &self.text })[p.start..p.end];
        let prefix = declared_prefix(piece(attribute.name)).unwrap_or_default();
        let uri = piece(attribute.value);
        let at = self.place_of(attribute.name);
        if let Some(fault) = binding_fault(prefix, uri) {
            return Err(self.syntax(at, fault));
        }
        self.scope.declare(prefix, uri);
        self.check_namespace_count(self.scope.count(), at)
    }

    fn resolve(&mut self, name: Piece, prefix_length: usize) -> Step<BindingId> {
        let prefix = &self.piece(name)[..prefix_length];
        let binding = self.scope.lookup(prefix);
        if binding == BindingId::UNDECLARED {
            let at = self.place_of(name);
            if prefix == "xmlns" {
                return Err(self.syntax(at, "an element cannot have the prefix xmlns"));
            }
            let slip = Slip::Prefix(prefix.into());
            if !self.is_reported(&slip) {
                let fault = format!("the prefix {prefix} is never declared");
                self.slip(slip, at, &fault, "names with it are in no namespace")?;
            }
        }
        Ok(binding)
    }

    fn place_of(&self, name: Piece) -> usize {
        if name.rewritten { self.start } else { name.start }
    }

    #[inline(always)]
    fn check_distinct_attributes(&mut self) -> Step<()> {
        // Most tags are cleared by one bit for each name, taken from its last bytes and length.
        let mut seen = 0_u64;
        let mut clash = false;
        for attribute in &self.attributes {
            let Piece { start, end, rewritten } = attribute.name;
            let bytes = if rewritten { self.scratch.as_bytes() } else { self.text.as_bytes() };
            let local = start + attribute.prefix_length + usize::from(attribute.prefix_length > 0);
            let key =
                (end - local) * 11 + usize::from(bytes[local]) * 5 + usize::from(bytes[end - 1]);
            clash |= seen & (1 << (key % 64)) != 0;
            seen |= 1 << (key % 64);
        }
        if clash { self.compare_attribute_names() } else { Ok(()) }
    }

    fn compare_attribute_names(&mut self) -> Step<()> {
        let identity = |attribute: &RawAttribute| match self.uri(attribute.binding) {
            "" => (self.piece(attribute.name), None),
            uri => (self.attribute_name_parts(attribute).1, Some(uri)),
        };
        let all = &self.attributes;
        let twins = if all.len() <= 12 {
            (1..all.len()).find_map(|later| {
                let name = identity(&all[later]);
                Some((all[..later].iter().position(|earlier| identity(earlier) == name)?, later))
            })
        } else {
            let mut seen = HashMap::with_capacity_and_hasher(all.len(), Default::default());
            (0..all.len())
                .find_map(|later| Some((seen.insert(identity(&all[later]), later)?, later)))
        };
        let Some((earlier, later)) = twins else { return Ok(()) };
        let message = match (self.piece(all[earlier].name), self.piece(all[later].name)) {
            (first, second) if first == second => format!("the attribute {first} is given twice"),
            (first, second) => format!("{first} and {second} are the same attribute, given twice"),
        };
        Err(self.syntax(self.place_of(all[later].name), message))
    }

    /// ETag ::= '</' Name S? '>'
    #[inline(always)]
    pub(super) fn end_tag(&mut self) -> Step<Token> {
        let name_start = self.pos + 2;
        if let Some(open) = self.open.last().filter(|_| self.saved_tags.len() < self.open.len()) {
            let bytes = self.text.as_bytes();
            let name_end = name_start + open.name_length;
            if bytes.get(name_end) == Some(&b'>')
                && super::scan::same_bytes(bytes, open.start + 1, name_start, open.name_length)
            {
                self.name = Piece::of(name_start, name_end);
                self.pos = name_end + 1;
                self.close_element();
                return Ok(Token::End);
            }
        }
        self.unusual_end_tag(name_start)
    }

    fn unusual_end_tag(&mut self, name_start: usize) -> Step<Token> {
        let (_, name_end) = self.qualified_name(name_start, "a name after '</'")?;
        let close = skip_space(self.text.as_bytes(), name_end);
        if self.text.as_bytes().get(close) != Some(&b'>') {
            return Err(self.expected(close, "'>' to close the end tag"));
        }
        self.name = Piece::of(name_start, name_end);
        if self.depth() <= self.frames.last().map_or(0, |frame| frame.depth) {
            return Err(
                self.syntax(self.start, format!("the end tag </{}> has no start tag", self.name()))
            );
        }
        let innermost = self.depth() - 1;
        if self.open_name(innermost) != self.name() {
            let line = self.open_tag(innermost).1.line;
            let found = self.name();
            let open = self.open_name(innermost);
            let hint = self.html_hint();
            let message =
                format!("the end tag </{found}> does not match <{open}> from line {line}{hint}");
            return Err(self.syntax(self.start, message));
        }
        self.pos = close + 1;
        self.close_element();
        Ok(Token::End)
    }

    /// The attributes and declarations of the start tag in source order, then the DTD's defaults.
    #[inline]
    pub(crate) fn attributes(&self) -> &[RawAttribute] {
        &self.attributes
    }

    #[inline]
    pub(crate) fn attribute_name(&self, attribute: &RawAttribute) -> &str {
        self.piece(attribute.name)
    }

    #[inline]
    pub(crate) fn attribute_name_parts(&self, attribute: &RawAttribute) -> (&str, &str) {
        split_at_prefix(self.piece(attribute.name), attribute.prefix_length)
    }

    #[inline]
    pub(crate) fn attribute_value(&self, attribute: &RawAttribute) -> &str {
        self.piece(attribute.value)
    }

    /// Where the attribute's name starts, counted from the start of the tag; 0 for a default.
    #[inline]
    pub(crate) fn attribute_offset(&self, attribute: &RawAttribute) -> usize {
        self.place_of(attribute.name) - self.start
    }
}
