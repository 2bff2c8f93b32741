//! The structs that `xpick infer` gives for each real file, built as one crate.

use std::fs;
use std::path::Path;
use std::process::Command;

use crate::documents;

pub fn compile_and_decode(suites: &Path) -> Vec<String> {
    let (project, scratch) =
        (Path::new(env!("CARGO_MANIFEST_DIR")), Path::new(env!("CARGO_TARGET_TMPDIR")));
    let folder = scratch.join("inferred");
    fs::create_dir_all(folder.join("src")).unwrap();
    let mut samples = documents(suites, &["real"]);
    samples.push(project.join("testdata/awkward-names.xml"));

    let (mut modules, mut calls) = (String::new(), String::new());
    for (number, path) in samples.iter().enumerate() {
        let output =
            Command::new(env!("CARGO_BIN_EXE_xpick")).arg("infer").arg(path).output().unwrap();
        assert!(output.status.success(), "{path:?}: {}", String::from_utf8_lossy(&output.stderr));
        let code = String::from_utf8(output.stdout).unwrap();
        let root = code.split_once("pub struct ").unwrap().1.split_once(' ').unwrap().0;
        modules += &format!("pub mod sample{number} {{\n{code}}}\n");
        calls += &format!("    check::<sample{number}::{root}>({path:?});\n");
    }
    let check = r#"
        fn check<T: serde::Serialize + serde::de::DeserializeOwned>(path: &str) {
            let mut doc = xpick::Document::open(path).unwrap();
            match doc.edit("/*", |mut root| root.update(|_: &mut T| ())) {
                Ok(_) if doc.to_bytes() == std::fs::read(path).unwrap() => println!("ok"),
                other => println!("{path}: {other:?}"),
            }
        }"#;
    fs::write(
        folder.join("src/main.rs"),
        format!("#![deny(warnings)]\n//! Generated.\n{modules}{check}\nfn main() {{\n{calls}}}\n"),
    )
    .unwrap();
    // The project's own profile and lock file let this crate reuse what is built already.
    let manifest = format!(
        "[package]\nname = 'inferred'\nedition = '2024'\n[workspace]\n[dependencies]\n\
         xpick = {{ path = {project:?} }}\nserde = {{ version = '1', features = ['derive'] }}\n\
         [profile.dev]\ndebug = 'line-tables-only'\n[profile.dev.package.'*']\ndebug = false\n"
    );
    fs::write(folder.join("Cargo.toml"), manifest).unwrap();
    fs::copy(project.join("Cargo.lock"), folder.join("Cargo.lock")).unwrap();
    let mut cargo = Command::new(env!("CARGO"));
    let output = cargo
        .args(["run", "--quiet", "--offline", "--target-dir"])
        .arg(scratch.parent().unwrap())
        .current_dir(&folder)
        .output()
        .unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let report = String::from_utf8(output.stdout).unwrap();
    assert_eq!(report.lines().count(), samples.len());
    report.lines().filter(|line| *line != "ok").map(Into::into).collect()
}
