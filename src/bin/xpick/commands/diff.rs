//! `xpick diff`

use std::io::{self, BufWriter, Write};
use std::path::Path;

use clap::Args;
use xpick::{Change, Comparison, Difference, Position};

use crate::shared::args::Sources;
use crate::shared::json::Json;
use crate::shared::loading::{Loaded, load_named};
use crate::shared::name::Name;
use crate::shared::queries::QueryFlags;
use crate::shared::report::{Failure, Status};
use crate::shared::screen::{self, Syntax};

const EXAMPLES: &str = "\
Examples:
  xpick diff expected.xml reply.xml
  xpick diff --ignore //@timestamp --ignore '//comment()' --ignore-order old.xml new.xml.gz
  xpick diff --member word/document.xml draft.docx final.docx

Prefixes, quotes, the order of attributes, CDATA, references, encoding and indentation do not count.
Exit status: 0 the same, 1 they differ, 2 error.";

#[derive(Args)]
#[command(
    after_help = EXAMPLES,
    override_usage = "xpick diff [OPTIONS] <OLD> <NEW>",
    mut_arg("files", |files| files.help("The old file and the new one; - is standard input")),
)]
pub struct Diff {
    /// Leave out what this selects in either document
    #[arg(long = "ignore", value_name = "XPATH")]
    ignored: Vec<String>,

    /// Let the children of an element stand in any order
    #[arg(long)]
    ignore_order: bool,

    /// Print JSON Lines, with change, path, old, new, file and line
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    queries: QueryFlags,

    #[command(flatten)]
    sources: Sources,
}

impl Diff {
    pub fn run(self) -> Result<Status, Failure> {
        let [old, new] = &self.sources.files[..] else {
            return Err("diff takes two files: the old one and the new one".to_owned().into());
        };
        let queries = self.queries.load(&self.sources)?;
        let ignored: Vec<_> = self
            .ignored
            .iter()
            .map(|text| queries.compile_checked(text))
            .collect::<Result<_, _>>()?;
        let mut comparison = Comparison::new().ignore_order(self.ignore_order);
        for xpath in &ignored {
            comparison = comparison.ignore(queries.bind(xpath));
        }
        let (old, new) = rayon::join(|| self.load(old), || self.load(new));
        let old = old?;
        let new = new?;
        let differences = comparison.run(old.doc.root(), new.doc.root())?;

        let mut out = BufWriter::new(io::stdout());
        let printed = differences.iter().try_for_each(|difference| {
            let file = if difference.change == Change::Removed { &old.name } else { &new.name };
            self.print(difference, file, &mut out)
        });
        match printed.and_then(|()| out.flush()) {
            // The status must still say that they differ when `head` has seen enough.
            Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(error.into()),
            _ if differences.is_empty() => Ok(Status::Done),
            _ => Ok(Status::NoMatch),
        }
    }

    fn load(&self, path: &Path) -> Result<Loaded, Failure> {
        let refuse =
            |what: &str| Err(format!("diff compares one document with one, and {what}").into());
        if self.sources.documents {
            return refuse("so has no use for --documents");
        }
        if path.is_dir() {
            return refuse(&format!("{} is a folder", path.display()));
        }
        match <[Loaded; 1]>::try_from(load_named(path, &self.sources.members, &self.sources)?) {
            Ok([only]) => Ok(only),
            Err(all) => refuse(&format!("{} members of {} match", all.len(), path.display())),
        }
    }

    fn print(&self, difference: &Difference, file: &Name, out: &mut dyn Write) -> io::Result<()> {
        if self.json {
            let mut bytes = Vec::new();
            as_json(difference, file).write(&mut bytes);
            screen::write(&bytes, Syntax::Json, out)?;
            return out.write_all(b"\n");
        }
        let line =
            difference.position().map_or(String::new(), |position| format!(":{}", position.line));
        screen::write(format!("{file}{line}: {difference}\n").as_bytes(), Syntax::Diff, out)
    }
}

fn as_json(difference: &Difference, file: &Name) -> Json {
    let text = |value: &Option<String>| value.as_ref().map_or(Json::Null, Json::text);
    let line = |position: Option<Position>| {
        position.map_or(Json::Null, |position| Json::Number(position.line.to_string()))
    };
    let entries = [
        ("change", Json::text(difference.change)),
        ("path", Json::text(&difference.path)),
        ("old", text(&difference.old)),
        ("new", text(&difference.new)),
        ("file", Json::text(file)),
        ("line", line(difference.position())),
        ("old_line", line(difference.old_position)),
        ("new_line", line(difference.new_position)),
    ];
    Json::Object(entries.into_iter().map(|(key, value)| (key.into(), value)).collect())
}
