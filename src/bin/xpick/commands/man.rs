//! `xpick man`: one page that has the help of every subcommand.

use std::io::{self, Write};

use clap::Command;
use clap_mangen::Man;
use clap_mangen::roff::{Roff, roman};

use crate::shared::report::{Failure, Status};

pub fn run(mut command: Command) -> Result<Status, Failure> {
    command = command.disable_help_subcommand(true);
    command.build();
    let mut page = Vec::new();
    let top = Man::new(command.clone());
    top.render_title(&mut page)?;
    top.render_name_section(&mut page)?;
    top.render_synopsis_section(&mut page)?;
    top.render_options_section(&mut page)?;
    Roff::new().control("SH", ["EXAMPLES"]).to_writer(&mut page)?;
    examples(&command, &mut page)?;
    for subcommand in command.get_subcommands() {
        section(subcommand, &mut page)?;
    }
    io::stdout().write_all(&page)?;
    Ok(Status::Done)
}

fn section(command: &Command, page: &mut Vec<u8>) -> io::Result<()> {
    let title = format!("XPICK {}", command.get_name().to_uppercase());
    let about = command.get_about().unwrap_or_default();
    Roff::new().control("SH", [&*title]).text([roman(about.to_string())]).to_writer(page)?;
    let man = Man::new(command.clone());
    let mut parts = Vec::new();
    man.render_synopsis_section(&mut parts)?;
    man.render_options_section(&mut parts)?;
    // These would be the sections of a page of its own.
    page.extend(String::from_utf8_lossy(&parts).replace("\n.SH ", "\n.SS ").bytes());
    if command.get_after_help().is_some() {
        Roff::new().control("SS", ["EXAMPLES"]).to_writer(page)?;
    }
    examples(command, page)
}

fn examples(command: &Command, page: &mut Vec<u8>) -> io::Result<()> {
    let text = command.get_after_help().unwrap_or_default().to_string();
    let text = text.trim_start_matches("Examples:\n").trim_start_matches("Example:\n");
    Roff::new().control("nf", []).text([roman(text)]).control("fi", []).to_writer(page)
}
