//! xpick beside its peers. Each section checks that all give the same answers, and prints ratios
//! from this one run: xpick's time over the peer's, so that less than 1 is faster.

mod command;
mod flattened;
mod load;
mod measure;
mod native;
mod queries;
mod saxon;
mod scaling;
mod typed;
mod write;

use std::path::{Path, PathBuf};
use std::process::Command;

pub struct Inputs {
    pub big: Vec<PathBuf>,
    pub queries: Vec<String>,
    pub scratch: tempfile::TempDir,
    generator: PathBuf,
}

impl Inputs {
    fn new() -> Self {
        let suites = PathBuf::from(std::env::var_os("XPICK_SUITES").expect("XPICK_SUITES is set"));
        let mut big: Vec<_> =
            suites.join("big").read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
        big.retain(|path| !path.ends_with("sources.tsv"));
        big.sort();
        let queries = std::fs::read_to_string(suites.join("../bench/queries.txt"))
            .unwrap()
            .lines()
            .map(Into::into)
            .collect();
        Self {
            big,
            queries,
            scratch: tempfile::tempdir().unwrap(),
            generator: suites.join("../bench/catalog.py"),
        }
    }

    /// The file of a catalog with this many books. 3,000 make 1 MB.
    pub fn catalog(&self, books: usize) -> PathBuf {
        let path = self.scratch.path().join(format!("catalog-{books}.xml"));
        if !path.exists() {
            let output = Command::new("python3")
                .arg(&self.generator)
                .arg(books.to_string())
                .output()
                .unwrap();
            assert!(output.status.success());
            std::fs::write(&path, output.stdout).unwrap();
        }
        path
    }
}

pub fn file_name(path: &Path) -> String {
    path.file_name().unwrap().to_string_lossy().into_owned()
}

type Section = fn(&Inputs);

const SECTIONS: [(&str, Section); 10] = [
    ("load", load::time),
    ("memory", load::memory),
    ("lookup", queries::one_lookup),
    ("queries", queries::repeated),
    ("saxon", saxon::run),
    ("typed", typed::run),
    ("flatten", |_| flattened::run()),
    ("write", write::run),
    ("command", command::run),
    ("scaling", scaling::run),
];

fn main() {
    let arguments: Vec<String> =
        std::env::args().skip(1).filter(|argument| argument != "--bench").collect();
    if let [flag, library, path] = &arguments[..]
        && flag == "--peak"
    {
        return load::print_peak(library, Path::new(path));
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
