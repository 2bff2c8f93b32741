//! Loading a file, making one edit and writing it, each time in a new process.

use std::fs::File;
use std::path::Path;
use std::process::Command;

use xpick::Document;

use crate::measure::{
    against, heading, in_new_process, mean_row, once, peak_megabytes, race, row, trial,
};
use crate::native::{libxml2, pugixml};
use crate::{Inputs, file_name};

const LIBRARIES: [&str; 3] = ["xpick", "pugixml", "libxml2"];

/// No library syncs the file.
fn edit(library: &str, input: &Path, output: &Path) {
    match library {
        "xpick" => {
            let mut doc = Document::open(input).unwrap();
            doc.edit("/*/*[1]", |mut first| first.set_attribute("lang", "xx")).unwrap();
            doc.write_to(File::create(output).unwrap()).unwrap();
        }
        "pugixml" => pugixml::Doc::open(input).edited().save(output),
        _ => libxml2::Doc::open(input).edited().save(output),
    }
}

/// Prints the time, and the growth of the peak memory.
pub fn print_cost(library: &str, input: &Path) {
    let folder = tempfile::tempdir().unwrap();
    let (tiny, output) = (folder.path().join("tiny.xml"), folder.path().join("out.xml"));
    // A tiny file first, so that the pages of the library's code are not counted.
    std::fs::write(&tiny, crate::catalog::generate(1)).unwrap();
    edit(library, &tiny, &folder.path().join("tiny-out.xml"));
    let before = peak_megabytes();
    let time = once(|| edit(library, input, &output));
    println!("{time} {}", peak_megabytes() - before);
    assert_eq!(Document::open(output).unwrap().extract::<String>("/*/*[1]/@lang").unwrap(), "xx");
}

pub fn run(inputs: &Inputs) {
    let columns = ["Input", "xpick, ms", "pugixml", "libxml2", "xpick, MB", "pugixml", "libxml2"];
    heading("Load, one edit, write", &columns);
    let measure = |path: &Path| {
        let cost =
            |library: &str| in_new_process(&["--edit".as_ref(), library.as_ref(), path.as_ref()]);
        let times = race(LIBRARIES.map(|library| Box::new(move || cost(library)[0]) as _));
        let cells = [against(&times), against(&LIBRARIES.map(|library| cost(library)[1]))].concat();
        row(&file_name(path), cells.clone());
        cells
    };
    let mut real: Vec<_> = inputs.big.iter().map(|path| measure(path)).collect();
    real.iter_mut().for_each(|cells| cells[3] = f64::NAN);
    mean_row("Geometric mean of these", &real);
    measure(&inputs.catalog(30_000));
}

pub fn by_command(inputs: &Inputs) {
    heading("One edit by the command, printed", &["Input", "xpick, ms", "xmlstarlet"]);
    let command = std::env::var_os("XPICK_COMMAND").expect("XPICK_COMMAND is set");
    let path = inputs.catalog(30_000);
    let target = "//book[@id='b2999']/@lang";
    let ours = || {
        Command::new(&command)
            .args(["edit", "--set", target, "xx"])
            .arg(&path)
            .output()
            .unwrap()
            .stdout
    };
    let theirs = || {
        Command::new("xmlstarlet")
            .args(["ed", "-P", "-u", target, "-v", "xx"])
            .arg(&path)
            .output()
            .unwrap()
            .stdout
    };
    assert!(ours() == theirs() && ours().len() > 1 << 20);
    row(&file_name(&path), against(&race([trial(ours), trial(theirs)])));
}
