//! The command, as a user runs it.

mod edit;
mod others;
mod select;

use std::io::Write;
use std::path::Path;
use std::process::{Command, Stdio};

#[derive(Debug)]
struct Run {
    status: i32,
    out: String,
    err: String,
}

fn command() -> Command {
    Command::new(env!("CARGO_BIN_EXE_xpick"))
}

fn run_in(folder: &Path, arguments: &[&str], input: &[u8]) -> Run {
    let mut command = command();
    command.current_dir(folder).args(arguments);
    let mut child = command
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    let mut stdin = child.stdin.take().unwrap();
    let output = std::thread::scope(|scope| {
        // The command may rightly stop before it has read everything.
        scope.spawn(move || stdin.write_all(input).is_ok());
        child.wait_with_output().unwrap()
    });
    let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
    Run {
        status: output.status.code().unwrap(),
        out: text(&output.stdout),
        err: text(&output.stderr),
    }
}

fn run(arguments: &[&str], input: &str) -> Run {
    run_in(Path::new("."), arguments, input.as_bytes())
}

impl Run {
    #[track_caller]
    fn gives(self, status: i32, out: &str) -> Self {
        assert_eq!((self.status, &*self.out), (status, out), "{}", self.err);
        self
    }

    #[track_caller]
    fn says(self, message: &str) -> Self {
        assert!(self.err.contains(message), "{:?} lacks {message:?}", self.err);
        self
    }
}

fn gzipped(text: &str) -> Vec<u8> {
    let mut packer = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    packer.write_all(text.as_bytes()).unwrap();
    packer.finish().unwrap()
}
