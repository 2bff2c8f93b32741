//! Output for a person: in colour, and with no control character that a terminal would obey.

use std::io::{self, IsTerminal, Read, Write};
use std::sync::OnceLock;

use clap::ColorChoice;

const PLAIN: &str = "0";
const BOLD: &str = "1";
const DIM: &str = "2";
const RED: &str = "31";
const GREEN: &str = "32";
const YELLOW: &str = "33";
const BLUE: &str = "1;34";
const CYAN: &str = "36";

static SCREEN: OnceLock<Screen> = OnceLock::new();

#[derive(Clone, Copy, Default)]
struct Screen {
    is_terminal: bool,
    has_colour: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Syntax {
    Text,
    Xml,
    Json,
    Diff,
}

/// What the last character was a part of.
#[derive(Clone, Copy, PartialEq)]
enum Within {
    Nothing,
    Name,
    Tag,
    Quotes(char),
    Escape,
    /// All up to this closer has one colour.
    Run(&'static str, &'static str),
}

struct Painter {
    screen: Screen,
    syntax: Syntax,
    within: Within,
    colour: &'static str,
    /// The last characters of a run, as many as its closer has.
    recent: String,
    /// For each open JSON container, whether it is an object; and whether a key comes next.
    objects: (Vec<bool>, bool),
    line: usize,
}

pub fn choose(choice: ColorChoice) {
    let is_terminal = io::stdout().is_terminal();
    let is_unwanted = std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty())
        || std::env::var_os("TERM").is_some_and(|name| name == "dumb");
    let has_colour =
        choice == ColorChoice::Always || choice == ColorChoice::Auto && is_terminal && !is_unwanted;
    SCREEN.get_or_init(|| Screen { is_terminal, has_colour });
}

/// A message, with its control characters spelled out.
pub fn harmless(text: &str) -> String {
    let mut out = Vec::new();
    Painter::new(Screen { is_terminal: true, has_colour: false }, Syntax::Text).paint(
        text.as_bytes(),
        true,
        &mut out,
    );
    String::from_utf8_lossy(&out).into()
}

pub fn write(mut bytes: &[u8], syntax: Syntax, out: &mut dyn Write) -> io::Result<()> {
    match SCREEN.get().filter(|screen| screen.is_terminal || screen.has_colour) {
        Some(_) => copy(&mut bytes, syntax, out),
        None => out.write_all(bytes),
    }
}

/// Copies one piece of output, which is all of one syntax, to standard output or on its way there.
pub fn copy(source: &mut dyn Read, syntax: Syntax, out: &mut dyn Write) -> io::Result<()> {
    let Some(&screen) = SCREEN.get().filter(|screen| screen.is_terminal || screen.has_colour)
    else {
        return io::copy(source, out).map(drop);
    };
    let mut painter = Painter::new(screen, syntax);
    let mut pending = Vec::new();
    let mut painted = Vec::new();
    loop {
        let is_last = source.take(1 << 16).read_to_end(&mut pending)? < 1 << 16;
        // Colour codes would break the pairs of UTF-16.
        painter.screen.has_colour &= !pending.iter().take(4).any(|&byte| byte == 0);
        pending.drain(..painter.paint(&pending, is_last, &mut painted));
        out.write_all(&std::mem::take(&mut painted))?;
        if is_last {
            return Ok(());
        }
    }
}

impl Painter {
    fn new(screen: Screen, syntax: Syntax) -> Self {
        Self {
            screen,
            syntax,
            within: Within::Nothing,
            colour: PLAIN,
            recent: String::new(),
            objects: (Vec::new(), false),
            line: 0,
        }
    }

    /// Returns how many bytes it has dealt with. The last few wait, unless there are no more, since
    /// what a character is can depend on those after it.
    fn paint(&mut self, bytes: &[u8], is_last: bool, out: &mut Vec<u8>) -> usize {
        let end = if is_last { bytes.len() } else { bytes.len().saturating_sub(16) };
        let mut at = 0;
        while at < end {
            let rest = &bytes[at..];
            let head = rest[..rest.len().min(4)].utf8_chunks().next();
            let c = head.and_then(|chunk| chunk.valid().chars().next());
            let length = c.map_or(1, char::len_utf8);
            let colour = self.colour_of(c.unwrap_or(char::REPLACEMENT_CHARACTER), rest);
            // A pager starts each line afresh.
            self.switch_to(if matches!(c, Some('\n' | '\r')) { PLAIN } else { colour }, out);
            let is_harmless =
                |c: char| !c.is_control() || matches!(c, '\n' | '\t') || rest.starts_with(b"\r\n");
            let code = c.map_or(rest[0].into(), u32::from);
            match self.syntax {
                _ if !self.screen.is_terminal || c.is_some_and(is_harmless) => {
                    out.extend_from_slice(&rest[..length])
                }
                Syntax::Json => out.extend(format!("\\u{code:04x}").bytes()),
                Syntax::Xml if c.is_some() => out.extend(format!("&#x{code:X};").bytes()),
                _ => out.extend(format!("\\x{code:02X}").bytes()),
            }
            at += length;
        }
        if is_last {
            self.switch_to(PLAIN, out);
        }
        at
    }

    fn switch_to(&mut self, colour: &'static str, out: &mut Vec<u8>) {
        if self.screen.has_colour && std::mem::replace(&mut self.colour, colour) != colour {
            out.extend(
                if colour == PLAIN { "\x1b[0m".into() } else { format!("\x1b[0;{colour}m") }
                    .bytes(),
            );
        }
    }

    fn colour_of(&mut self, c: char, rest: &[u8]) -> &'static str {
        let colour;
        (self.within, colour) = match (self.within, self.syntax) {
            (Within::Run(closer, colour), _) => {
                self.recent.push(c);
                self.recent.drain(
                    ..self
                        .recent
                        .floor_char_boundary(self.recent.len().saturating_sub(closer.len())),
                );
                (if self.recent.ends_with(closer) { Within::Nothing } else { self.within }, colour)
            }
            (_, Syntax::Text) => (Within::Nothing, PLAIN),
            (_, Syntax::Xml) => self.in_xml(c, rest),
            (_, Syntax::Json) => self.in_json(c),
            (_, Syntax::Diff) => {
                self.line += 1;
                let colour = match c {
                    _ if self.line <= 2 => BOLD,
                    '@' => CYAN,
                    '-' => RED,
                    '+' => GREEN,
                    _ => PLAIN,
                };
                (Within::Run("\n", colour), colour)
            }
        };
        colour
    }

    fn in_xml(&self, c: char, rest: &[u8]) -> (Within, &'static str) {
        match (self.within, c) {
            (Within::Nothing, '<') => match rest {
                [_, b'!', b'-', ..] => (Within::Run("-->", DIM), DIM),
                [_, b'!', b'[', ..] => (Within::Run("]]>", YELLOW), YELLOW),
                [_, b'?', ..] => (Within::Run("?>", DIM), DIM),
                [_, b'!', ..] => (Within::Run(">", DIM), DIM),
                _ => (Within::Name, BLUE),
            },
            (Within::Nothing, _) => (Within::Nothing, PLAIN),
            (Within::Quotes(quote), _) => {
                (if c == quote { Within::Tag } else { self.within }, GREEN)
            }
            (_, '>') => (Within::Nothing, BLUE),
            (_, '"' | '\'') => (Within::Quotes(c), GREEN),
            (_, ' ' | '\t' | '\n' | '\r' | '=') => (Within::Tag, PLAIN),
            (Within::Name, _) | (_, '/') => (self.within, BLUE),
            _ => (Within::Tag, CYAN),
        }
    }

    fn in_json(&mut self, c: char) -> (Within, &'static str) {
        let (open, is_key) = &mut self.objects;
        let quoted = if *is_key { BLUE } else { GREEN };
        match (self.within, c) {
            (Within::Quotes(_), '"') => return (Within::Nothing, quoted),
            (Within::Quotes(_), '\\') => return (Within::Escape, quoted),
            (Within::Quotes(_) | Within::Escape, _) | (_, '"') => {
                return (Within::Quotes('"'), quoted);
            }
            (_, '{' | '[') => open.push(c == '{'),
            (_, '}' | ']') => _ = open.pop(),
            (_, ',' | ':') => {}
            _ => return (Within::Nothing, YELLOW),
        }
        *is_key = c != ':' && open.last() == Some(&true);
        (Within::Nothing, PLAIN)
    }
}
