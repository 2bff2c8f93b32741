//! xpick beside its peers. Each section checks that all give the same answers, and prints ratios
//! from this one run: xpick's time over the peer's, so that less than 1 is faster.

mod catalog;
mod command;
mod flattened;
mod jobs;
mod kinds;
mod load;
mod loops;
mod measure;
mod native;
mod queries;
mod saxon;
mod scaling;
mod typed;
mod validate;
mod write;

use std::path::{Path, PathBuf};

pub struct Inputs {
    /// Real files, if `XPICK_SUITES` names a folder that has them.
    pub big: Vec<PathBuf>,
    pub scratch: tempfile::TempDir,
}

impl Inputs {
    fn new() -> Self {
        let folder = std::env::var_os("XPICK_SUITES")
            .map(|suites| Path::new(&suites).join("big").read_dir().unwrap());
        let mut big: Vec<_> =
            folder.into_iter().flatten().map(|entry| entry.unwrap().path()).collect();
        big.retain(|path| !path.ends_with("sources.tsv"));
        big.sort();
        Self { big, scratch: tempfile::tempdir().unwrap() }
    }

    /// The file of a catalog with this many books.
    pub fn catalog(&self, books: usize) -> PathBuf {
        let path = self.scratch.path().join(format!("catalog-{books}.xml"));
        if !path.exists() {
            std::fs::write(&path, catalog::generate(books)).unwrap();
        }
        path
    }
}

pub fn file_name(path: &Path) -> String {
    path.file_name().unwrap().to_string_lossy().into_owned()
}

type Section = fn(&Inputs);

const SECTIONS: [(&str, Section); 17] = [
    ("load", load::time),
    ("memory", load::memory),
    ("lookup", queries::one_lookup),
    ("queries", queries::on_a_tree),
    ("index", queries::by_id),
    ("saxon", saxon::run),
    ("kinds", kinds::run),
    ("typed", typed::run),
    ("flatten", |_| flattened::run()),
    ("write", write::run),
    ("loops", loops::run),
    ("crossed", loops::crossed),
    ("command", command::run),
    ("edit-command", write::by_command),
    ("jobs", jobs::run),
    ("validate", validate::run),
    ("scaling", scaling::run),
];

fn main() {
    let arguments: Vec<String> =
        std::env::args().skip(1).filter(|argument| argument != "--bench").collect();
    // The benchmark runs itself for what must be measured in a new process.
    match &arguments.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["--peak", library, path] => return load::print_peak(library, Path::new(path)),
        ["--edit", library, path] => return write::print_cost(library, Path::new(path)),
        ["--rounds", name, books] => return loops::print_growth(name, books.parse().unwrap()),
        _ => {}
    }
    assert!(
        arguments.iter().all(|name| SECTIONS.iter().any(|section| section.0 == name)),
        "no such section"
    );
    let inputs = Inputs::new();
    for (_, section) in SECTIONS
        .iter()
        .filter(|(name, _)| arguments.is_empty() || arguments.iter().any(|wanted| wanted == name))
    {
        section(&inputs);
    }
}
