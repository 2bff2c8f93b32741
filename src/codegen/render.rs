//! Items as source text, laid out as rustfmt would.

use super::methods::methods;
use super::rust::{Body, Item, Member, Type, spelled};

const WIDTH: usize = 100;
const INDENT: &str = "    ";

struct Renderer<'r> {
    items: &'r [Item],
    is_in_struct: bool,
    out: String,
}

pub(super) fn render(items: &[Item]) -> String {
    let mut renderer = Renderer {
        items,
        is_in_struct: false,
        out: "use serde::{Deserialize, Serialize};\n".into(),
    };
    for item in items {
        renderer.item(item);
        renderer.out += &methods(items, item);
    }
    renderer.out
}

fn fits(line: &str) -> bool {
    line.chars().count() <= WIDTH
}

/// `Outer<inner>,` or `Some(inner);` with `inner` on a line of its own.
fn opened(indent: &str, text: &str) -> String {
    let Some(open) = text.find(['<', '(']).filter(|_| !text.starts_with('"')) else {
        return text.into();
    };
    let deeper = format!("{indent}{INDENT}");
    let close = text.len() - 2;
    let inner = format!("{},", &text[open + 1..close]);
    let inner = if fits(&format!("{deeper}{inner}")) { inner } else { opened(&deeper, &inner) };
    format!("{}\n{deeper}{inner}\n{indent}{}", &text[..=open], &text[close..])
}

/// A word of a schema's documentation, so that Markdown shows it as it is.
fn escaped(word: &str, starts_line: bool) -> String {
    let is_url = ["http://", "https://"].iter().any(|scheme| word.starts_with(scheme))
        && !word.contains(['<', '>']);
    if is_url {
        let url = word.trim_end_matches(['.', ',', ')', ';', ':']);
        return format!("<{url}>{}", &word[url.len()..]);
    }
    let is_item = |at: usize| {
        starts_line
            && at > 0
            && at + 1 == word.len()
            && word[..at].bytes().all(|byte| byte.is_ascii_digit())
    };
    let mut out = String::new();
    for (at, c) in word.char_indices() {
        let is_markup = match c {
            '\\' | '`' | '*' | '[' | ']' | '<' | '~' => true,
            '#' | '>' | '-' | '+' | '=' | '|' => starts_line && at == 0,
            '.' | ')' => is_item(at),
            _ => false,
        };
        out.extend(is_markup.then_some('\\'));
        out.push(c);
    }
    out
}

impl Renderer<'_> {
    fn line(&mut self, indent: &str, text: &str) {
        self.out.extend([indent, text, "\n"]);
    }

    /// Paragraphs are parted by a blank line, and each is filled afresh.
    fn comment(&mut self, indent: &str, opener: &str, text: &str) {
        // rustc refuses the characters that turn the direction of text.
        let is_shown = |c: &char| {
            !matches!(c, '\u{202A}'..='\u{202E}' | '\u{2066}'..='\u{2069}')
                && (!c.is_control() || c.is_whitespace())
        };
        let text: String = text.chars().filter(is_shown).collect();
        let lines: Vec<_> = text.lines().map(str::trim).collect();
        for (number, paragraph) in
            lines.split(|line| line.is_empty()).filter(|lines| !lines.is_empty()).enumerate()
        {
            if number > 0 {
                self.line(indent, opener);
            }
            let mut line = opener.to_owned();
            for word in paragraph.iter().flat_map(|line| line.split_whitespace()) {
                if line != opener && !fits(&format!("{indent}{line} {}", escaped(word, false))) {
                    self.line(indent, &std::mem::replace(&mut line, opener.into()));
                }
                line = format!("{line} {}", escaped(word, line == opener));
            }
            self.line(indent, &line);
        }
    }

    /// One argument to an attribute, since rustfmt wraps several by a width that users may set.
    fn serde(&mut self, indent: &str, argument: &str) {
        let whole = format!("#[serde({argument})]");
        // In a struct, rustfmt keeps room for a comma even here.
        match fits(&format!("{indent}{whole}{}", if self.is_in_struct { "," } else { "" })) {
            true => self.line(indent, &whole),
            false => {
                self.line(indent, &format!("#[serde(\n{indent}{INDENT}{argument}\n{indent})]"))
            }
        }
    }

    fn rename(&mut self, indent: &str, xml_name: &str, rust_name: &str) {
        // The compiler normalizes an identifier, so one that is not ASCII may reach serde changed.
        if !xml_name.is_ascii() || xml_name != rust_name.trim_start_matches("r#") {
            self.serde(indent, &format!("rename = {xml_name:?}"));
        }
    }

    /// `left right`. If that is too long, `right` gets a line of its own, or else is opened up.
    fn pair(&mut self, indent: &str, left: &str, right: &str) {
        let text = match fits(&format!("{indent}{left} {right}")) {
            true => format!("{left} {right}"),
            false if fits(&format!("{indent}{INDENT}{right}")) => {
                format!("{left}\n{indent}{INDENT}{right}")
            }
            false => format!("{left} {}", opened(indent, right)),
        };
        self.line(indent, &text);
    }

    fn spelled(&self, kind: &Type) -> String {
        spelled(self.items, kind)
    }

    fn item(&mut self, item: &Item) {
        let name = &item.name;
        self.out.push('\n');
        self.comment("", if matches!(item.body, Body::Remark) { "//" } else { "///" }, &item.doc);
        if !item.derives.is_empty() {
            self.line("", &format!("#[derive({})]", item.derives.join(", ")));
        }
        item.allows.iter().for_each(|lint| self.line("", &format!("#[allow({lint})]")));
        // Some letters have only one case.
        if !name.is_ascii() || item.body.members().iter().any(|member| !member.name.is_ascii()) {
            self.line("", "#[allow(nonstandard_style)]");
        }
        item.xml_name.iter().for_each(|xml_name| self.rename("", xml_name, name));
        if item.denies_unknown {
            self.serde("", "deny_unknown_fields");
        }
        match &item.body {
            Body::Remark => {}
            Body::Struct(fields) => self.members(&format!("pub struct {name}"), fields, true),
            Body::Enum(variants) => self.members(&format!("pub enum {name}"), variants, false),
            Body::Alias(kind) => {
                self.pair("", &format!("pub type {name} ="), &format!("{};", self.spelled(kind)))
            }
            Body::Text(text) => {
                self.pair("", &format!("pub const {name}: &str ="), &format!("{text:?};"))
            }
            Body::Operation(input, types, constants) => {
                let head = "impl xpick::soap::Operation";
                let input = &self.items[*input].name;
                let whole = format!("{head} for {input} {{");
                self.line(
                    "",
                    &if fits(&whole) { whole } else { format!("{head}\n{INDENT}for {input}\n{{") },
                );
                types.iter().for_each(|(name, kind)| {
                    self.pair(
                        INDENT,
                        &format!("type {name} ="),
                        &format!("{};", self.spelled(kind)),
                    )
                });
                constants.iter().for_each(|(name, value)| {
                    self.pair(INDENT, &format!("const {name} ="), &format!("{value};"))
                });
                self.line("", "}");
            }
        }
    }

    fn members(&mut self, head: &str, members: &[Member], are_fields: bool) {
        if members.is_empty() {
            return self.line("", &format!("{head} {{}}"));
        }
        self.line("", &format!("{head} {{"));
        self.is_in_struct = are_fields;
        for Member { name, doc, xml_name, aliases, serde, kind, .. } in members {
            self.comment(INDENT, "///", doc);
            self.rename(INDENT, xml_name, name);
            aliases.iter().for_each(|alias| self.serde(INDENT, &format!("alias = {alias:?}")));
            serde.iter().for_each(|argument| self.serde(INDENT, argument));
            match kind.as_ref().map(|kind| self.spelled(kind)) {
                None => self.line(INDENT, &format!("{name},")),
                Some(kind) if are_fields => {
                    self.pair(INDENT, &format!("pub {name}:"), &format!("{kind},"))
                }
                Some(kind) if fits(&format!("{INDENT}{name}({kind}),")) => {
                    self.line(INDENT, &format!("{name}({kind}),"))
                }
                Some(kind) => {
                    self.line(INDENT, &format!("{name}(\n{INDENT}{INDENT}{kind},\n{INDENT}),"))
                }
            }
        }
        self.is_in_struct = false;
        self.line("", "}");
    }
}
