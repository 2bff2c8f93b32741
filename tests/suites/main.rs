//! Checks against outside data, in the folder that `XPICK_SUITES` names, and against `xmllint`.
//! Without that variable they show as ignored.

mod damage;
mod generated;
mod infer;
mod patterns;
mod programs;
mod qt3;
mod real;
mod samples;
mod schemas;
mod schematron;
mod xmlconf;
mod xpath1;
mod xsd;

use std::path::{Path, PathBuf};
use std::process::Command;

use libtest_mimic::{Arguments, Trial};

/// Returns what went wrong.
type Check = fn(&Path) -> Vec<String>;

const CHECKS: [(&str, Check); 23] = [
    ("xmlconf_verdicts_and_content", xmlconf::verdicts_and_content),
    ("xmlconf_streams_and_writes_back", xmlconf::streams_and_writes_back),
    ("xmlconf_validity", xsd::dtd_cases),
    ("xsd", xsd::cases),
    ("schematron_conformance", schematron::conformance),
    ("schematron_invoices", schematron::invoices),
    ("schematron_articles", schematron::articles),
    ("qt3", qt3::cases),
    ("patterns_agree_with_python", patterns::agree_with_python),
    ("real_files_agree_with_libxml2", real::agree_with_libxml2),
    ("real_files_canonicalize_as_libxml2", real::canonicalize_as_libxml2),
    ("real_files_survive_an_edit_of_every_element", real::survive_an_edit_of_every_element),
    ("real_files_change_only_in_the_value_set", real::change_only_in_the_value_set),
    ("real_files_format_stably", real::format_stably),
    ("real_files_stream_as_they_load", real::stream_as_they_load),
    ("real_files_survive_ordered_json", real::survive_ordered_json),
    ("real_files_recover_from_damage", damage::recover),
    ("xpath1_agrees_with_libxml2", xpath1::agrees_with_libxml2),
    ("samples_get_the_verdicts_of_xmllint", samples::get_the_verdicts_of_xmllint),
    ("schemas_compile_and_keep_their_samples", schemas::keep_their_samples),
    ("schemas_of_services_agree_with_zeep", schemas::agree_with_zeep),
    ("generated_types_keep_the_instances_of_the_xsd_suite", generated::keep_instances),
    ("inferred_structs_compile_and_decode", infer::compile_and_decode),
];

fn main() -> std::process::ExitCode {
    let folder = std::env::var_os("XPICK_SUITES").map(PathBuf::from);
    let trial = |(name, check): (&str, Check)| {
        let is_ignored = folder.is_none();
        let folder = folder.clone();
        let run = move || {
            let folder = folder.ok_or("XPICK_SUITES is not set")?.canonicalize()?;
            match check(&folder) {
                failures if failures.is_empty() => Ok(()),
                failures => {
                    Err(format!("{} failures:\n{}", failures.len(), failures.join("\n")).into())
                }
            }
        };
        Trial::test(name, run).with_ignored_flag(is_ignored)
    };
    libtest_mimic::run(&Arguments::from_args(), CHECKS.map(trial).into()).exit_code()
}

/// The documents in these folders of the suites.
fn documents(suites: &Path, folders: &[&str]) -> Vec<PathBuf> {
    let entries = folders
        .iter()
        .flat_map(|folder| walkdir::WalkDir::new(suites.join(folder)).sort_by_file_name());
    let paths = entries.map(|entry| entry.unwrap().into_path());
    let files: Vec<_> =
        paths.filter(|path| path.is_file() && !path.ends_with("sources.tsv")).collect();
    assert!(files.len() >= 74, "the suites have only {} documents", files.len());
    files
}

/// What `xmllint` prints for `file`, with entities expanded and nothing else opened.
fn xmllint(arguments: &[&str], file: &Path) -> Vec<u8> {
    // Without the external DTD, libxml2 drops the two HTML entities that one file uses.
    let copy = tempfile::NamedTempFile::new().unwrap();
    let mut bytes = std::fs::read(file).unwrap();
    if file.ends_with("xhtml1.xhtml") {
        let text = String::from_utf8(bytes).unwrap();
        bytes = text.replace("&copy;", "&#169;").replace("&reg;", "&#174;").into();
    }
    std::fs::write(&copy, bytes).unwrap();
    let mut command = Command::new("xmllint");
    command.env("XML_CATALOG_FILES", "").args(["--nonet", "--noent", "--nocdata"]);
    command.args(arguments).arg(copy.path());
    let output = command.output().expect("xmllint, from libxml2-utils, must be installed");
    assert!(output.status.success(), "{file:?}: {}", String::from_utf8_lossy(&output.stderr));
    output.stdout
}
