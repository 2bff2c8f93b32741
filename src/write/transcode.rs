//! Preparing markup for an encoding that may lack some of its characters.

use std::fmt::Write;
use std::sync::Arc;

use super::escape::Escaper;
use crate::error::{ErrorKind, Result};
use crate::read::scan::{attribute_spans, declaration};
use crate::read::{Charset, Dtd, ParseOptions, Parser, Token, pseudo_attribute};

/// `text` with a declaration that names the encoding. `line_end` follows a new one.
pub(super) fn declaring(mut text: String, name: &str, line_end: &str) -> String {
    match (pseudo_attribute(&text, "encoding"), pseudo_attribute(&text, "version")) {
        (Some(label), _) => text.replace_range(label, name),
        (None, _) if name == Charset::Utf8.name() => {}
        (None, Some(version)) => text.insert_str(version.end + 1, &format!(" encoding=\"{name}\"")),
        (None, None) => text.insert_str(0, &(declaration("1.0", name) + line_end)),
    }
    text
}

/// `text` with references for the characters that the escaper's encoding lacks. With a `dtd`,
/// it is content of a document that has that DTD.
pub(crate) fn respell_for(
    text: String,
    escaper: Escaper,
    options: &ParseOptions,
    dtd: Option<Arc<Dtd>>,
) -> Result<String> {
    let needs_nothing = escaper.charset.is_unicode() && !escaper.is_version_1_1;
    if needs_nothing || text.chars().all(|c| escaper.spells_plainly(c)) {
        return Ok(text);
    }
    let options = options.clone().fragment(true).strict(false);
    let mut parser = match dtd {
        Some(dtd) => Parser::of_markup(text, &options, Some(dtd)),
        None => Parser::of_text(&text, &options),
    };
    let mut out = String::new();
    let mut copied = 0;
    loop {
        let token = parser.next(&mut std::io::empty())?;
        let span = parser.input_span();
        if span.end > copied {
            // An entity that gave no token, and the reference that gave this one, hold names.
            let own_start = if parser.reference().is_some() { span.end } else { span.start };
            let between = parser.input_text(copied..own_start);
            let respelled =
                escaper.check_encodable(between, "a name", ErrorKind::Encoding).and_then(|()| {
                    out.push_str(between);
                    if own_start < span.end {
                        respell_token(&parser, token, escaper, &mut out)
                    } else {
                        Ok(())
                    }
                });
            respelled.map_err(|error| parser.place(error))?;
            copied = span.end;
        }
        if token == Token::Eof {
            return Ok(out);
        }
    }
}

fn respell_token(parser: &Parser, token: Token, escaper: Escaper, out: &mut String) -> Result<()> {
    let spelling = parser.spelling();
    let check = |text, place| escaper.check_encodable(text, place, ErrorKind::Encoding);
    match token {
        Token::Text => push_with_references(spelling, escaper, out),
        Token::CData if !spelling.chars().all(|c| escaper.spells_plainly(c)) => {
            escaper.cdata(out, parser.value());
        }
        Token::Start => {
            check(parser.name(), "a name")?;
            parser
                .attributes()
                .iter()
                .try_for_each(|attribute| check(parser.attribute_name(attribute), "a name"))?;
            let mut copied = 0;
            for attribute in attribute_spans(spelling) {
                out.push_str(&spelling[copied..attribute.value.start]);
                copied = attribute.value.end;
                push_with_references(&spelling[attribute.value], escaper, out);
            }
            out.push_str(&spelling[copied..]);
        }
        _ => {
            let place = match token {
                Token::Comment => "a comment",
                Token::Instruction => "a processing instruction",
                Token::End => "a name",
                _ => "the DOCTYPE",
            };
            check(spelling, place)?;
            out.push_str(spelling);
        }
    }
    Ok(())
}

fn push_with_references(spelling: &str, escaper: Escaper, out: &mut String) {
    for c in spelling.chars() {
        match escaper.spells_plainly(c) {
            true => out.push(c),
            false => _ = write!(out, "&#{};", c as u32),
        }
    }
}
