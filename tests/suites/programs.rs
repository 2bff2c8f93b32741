//! Building programs from generated code.

use std::path::Path;
use std::process::Command;

/// rustc's flags for the xpick and serde that these tests use. A crate of its own would build xee again.
pub fn libraries(project: &Path) -> Vec<String> {
    let profile = if cfg!(debug_assertions) { "test" } else { "release" };
    let mut cargo = Command::new(env!("CARGO"));
    cargo.args([
        "test",
        "--no-run",
        "--test",
        "suites",
        "--message-format=json",
        "--profile",
        profile,
    ]);
    let messages = String::from_utf8(cargo.current_dir(project).output().unwrap().stdout).unwrap();
    let mut flags = Vec::new();
    for message in
        messages.lines().map(|line| serde_json::from_str::<serde_json::Value>(line).unwrap())
    {
        // Another serde, without `derive`, is built for xee's macros.
        let derives =
            message["features"].as_array().is_some_and(|all| all.contains(&"derive".into()));
        let is_wanted = |name: &&str| *name == "xpick" || *name == "serde" && derives;
        let name = message["target"]["name"].as_str().filter(is_wanted);
        let library = message["filenames"][0].as_str().filter(|file| file.ends_with(".rlib"));
        if let Some((name, library)) = name.zip(library) {
            let folder = Path::new(library).parent().unwrap().display();
            flags.extend([format!("--extern={name}={library}"), format!("-Ldependency={folder}")]);
        }
    }
    flags
}

/// What it prints; if it fails, the start of that and of its errors.
pub fn output_of(command: &mut Command) -> Result<String, String> {
    let output = command.output().map_err(|error| format!("{command:?}: {error}"))?;
    let [out, err] =
        [output.stdout, output.stderr].map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
    if output.status.success() { Ok(out) } else { Err((err + &out).chars().take(1500).collect()) }
}
