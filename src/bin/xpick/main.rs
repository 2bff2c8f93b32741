//! The `xpick` command.

mod args;
mod batch;
mod check;
mod edit;
mod format;
mod from_json;
mod infer;
mod input;
mod progress;
mod report;
mod rows;
mod select;

use std::io::Write;
use std::process::ExitCode;

use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};

use crate::report::{Failure, Status};

const EXAMPLES: &str = "\
Examples:
  xpick select '//dependency/artifactId' --text pom.xml
  xpick select //book --field id=@id --field title=title --csv catalog.xml
  xpick edit -i pom.xml --set /project/version 2.1.0
  xpick format --indent 4 config.xml
  xpick check exports/

Exit status: 0 found or done, 1 nothing matched, 2 error.";

/// Pick XML nodes with XPath, and edit files with only the edited bytes changed
#[derive(Parser)]
#[command(name = "xpick", version, after_help = EXAMPLES)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Print what an XPath selects
    Select(select::Select),
    /// Change documents, and leave all other bytes as they are
    Edit(edit::Edit),
    /// Indent, minify or canonicalize documents
    Format(format::Format),
    /// Report errors and warnings
    Check(check::Check),
    /// Print Rust structs that decode the samples
    Infer(infer::Infer),
    /// Turn JSON into XML
    FromJson(from_json::FromJson),
    /// Print completions for a shell
    #[command(
        after_help = "Example:\n  xpick completions bash > ~/.local/share/bash-completion/completions/xpick"
    )]
    Completions { shell: clap_complete::Shell },
}

fn run() -> Result<Status, Failure> {
    let matches = Cli::command().get_matches();
    let cli = Cli::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    match cli.command {
        Command::Select(select) => select.run(),
        Command::Edit(edit) => edit.run(matches.subcommand().map_or(&matches, |(_, own)| own)),
        Command::Format(format) => format.run(),
        Command::Check(check) => check.run(),
        Command::Infer(infer) => infer.run(),
        Command::FromJson(from_json) => from_json.run(),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "xpick", &mut script);
            std::io::stdout().write_all(&script)?;
            Ok(Status::Done)
        }
    }
}

fn main() -> ExitCode {
    // The library turns a panic inside xee into an error, which is reported like any other.
    let report_panic = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        let is_from_xee = |file: &str| {
            ["xee-", "regexml", "rust_decimal", "chrono", "ibig", "xot-"]
                .iter()
                .any(|name| file.contains(name))
        };
        if !panic.location().is_some_and(|place| is_from_xee(place.file())) {
            report_panic(panic);
        }
    }));
    let status = run().unwrap_or_else(|failure| {
        if failure.is_closed_pipe() {
            return Status::Done;
        }
        report::print(&failure.render(None));
        Status::Failed
    });
    ExitCode::from(status as u8)
}
