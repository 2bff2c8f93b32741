//! The `xpick` command: arguments and files come in, and results, messages and a status go out.

mod commands;
mod shared;

use std::backtrace::{Backtrace, BacktraceStatus};
use std::ffi::OsString;
use std::io::Write;
use std::process::ExitCode;
use std::sync::{Mutex, PoisonError};

use clap::{ColorChoice, CommandFactory, FromArgMatches, Parser, Subcommand};

use crate::commands::{
    check, diff, edit, format, from_json, from_schema, infer, man, paths, select, split, validate,
};
use crate::shared::report::{self, Failure, Status};
use crate::shared::{batch, screen};

const EXAMPLES: &str = "\
Examples:
  xpick paths catalog.xml
  xpick select '//dependency/artifactId' --text pom.xml
  xpick select //book --field id=@id --field title=title --csv catalog.xml
  xpick edit -i pom.xml --set /project/version 2.1.0
  xpick format --indent 4 config.xml
  xpick diff expected.xml reply.xml
  xpick check exports/
  xpick validate --schema order.xsd order.xml

Exit status: 0 found or done, 1 nothing matched, 2 error.";

/// Pick XML nodes with XPath, and edit files with only the edited bytes changed
#[derive(Parser)]
#[command(name = "xpick", version, after_help = EXAMPLES)]
struct Cli {
    #[command(subcommand)]
    command: Command,

    /// When to colour XML, JSON and diffs
    #[arg(long, value_name = "WHEN", default_value_t, global = true, help_heading = "Output")]
    color: ColorChoice,
}

#[derive(Subcommand)]
enum Command {
    /// Print what an XPath selects
    Select(select::Select),
    /// Change documents, and leave all other bytes as they are
    Edit(edit::Edit),
    /// List the distinct paths in documents, with their counts
    Paths(paths::Paths),
    /// Indent, minify or canonicalize documents
    Format(format::Format),
    /// Compare the content of two documents
    Diff(diff::Diff),
    /// Write the elements that an XPath selects to files
    Split(split::Split),
    /// Report errors and warnings
    Check(check::Check),
    /// Check documents against an XML Schema or a DTD
    Validate(validate::Validate),
    /// Print Rust structs that decode the samples
    Infer(infer::Infer),
    /// Print Rust types for XSD and WSDL files
    FromSchema(from_schema::FromSchema),
    /// Turn JSON into XML
    FromJson(from_json::FromJson),
    /// Print completions for a shell
    #[command(
        after_help = "Example:\n  xpick completions bash > ~/.local/share/bash-completion/completions/xpick"
    )]
    Completions { shell: clap_complete::Shell },
    /// Print the manual page
    #[command(after_help = "Example:\n  xpick man > ~/.local/share/man/man1/xpick.1")]
    Man,
}

/// A query may be a negative number, which `-0` would be taken for.
fn arguments() -> Vec<OsString> {
    let mut arguments: Vec<_> = std::env::args_os().collect();
    if arguments
        .iter()
        .find(|word| *word == "select" || *word == "edit")
        .is_some_and(|word| word == "select")
    {
        let flags = arguments.iter_mut().take_while(|argument| *argument != "--");
        flags.filter(|argument| *argument == "-0").for_each(|flag| *flag = "--null".into());
    }
    arguments
}

fn run() -> Result<Status, Failure> {
    let mut command = Cli::command();
    let matches =
        command.try_get_matches_from_mut(arguments()).unwrap_or_else(|error| error.exit());
    let cli = Cli::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    screen::choose(cli.color);
    match cli.command {
        Command::Select(select) => {
            report::WAY_TO_STREAM.get_or_init(
                || "use a query that streams (--explain says why this one does not), or ",
            );
            select.run()
        }
        Command::Edit(edit) => {
            report::WAY_TO_STREAM.get_or_init(|| "add --stream, or ");
            edit.run(
                command.find_subcommand("edit").unwrap_or(&command),
                matches.subcommand().map_or(&matches, |(_, own)| own),
            )
        }
        Command::Paths(paths) => paths.run(),
        Command::Format(format) => format.run(),
        Command::Diff(diff) => diff.run(),
        Command::Split(split) => split.run(),
        Command::Check(check) => check.run(),
        Command::Validate(validate) => validate.run(),
        Command::Infer(infer) => infer.run(),
        Command::FromSchema(from_schema) => from_schema.run(),
        Command::FromJson(from_json) => from_json.run(),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "xpick", &mut script);
            std::io::stdout().write_all(&script)?;
            Ok(Status::Done)
        }
        Command::Man => man::run(Cli::command()),
    }
}

fn main() -> ExitCode {
    // The library catches a panic inside xee and makes an error of it. So a panic is only noted here,
    // and is told if it gets all the way out.
    static LAST_PANIC: Mutex<String> = Mutex::new(String::new());
    std::panic::set_hook(Box::new(|panic| {
        let backtrace = Backtrace::capture();
        let mut note = LAST_PANIC.lock().unwrap_or_else(PoisonError::into_inner);
        *note = format!("xpick: internal error: {panic}\n");
        if backtrace.status() == BacktraceStatus::Captured {
            *note += &backtrace.to_string();
        }
    }));
    let status = match std::panic::catch_unwind(|| stacker::grow(batch::STACK_SIZE, run)) {
        Ok(Ok(status)) => status,
        Ok(Err(failure)) if failure.ends_quietly() => Status::Done,
        Ok(Err(failure)) => {
            report::print(&failure.render(None));
            Status::Failed
        }
        Err(panic) => {
            report::print(&LAST_PANIC.lock().unwrap_or_else(PoisonError::into_inner));
            std::panic::resume_unwind(panic)
        }
    };
    ExitCode::from(status as u8)
}
