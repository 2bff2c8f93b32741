//! Whole jobs of the command: `diff`, `split`, and a query on HTML.

use std::io::Write;
use std::path::Path;
use std::process::{Command, Output, Stdio};

use crate::Inputs;
use crate::measure::{against, heading, once, peak_megabytes_of, race, row, trial};

fn xpick() -> Command {
    Command::new(std::env::var_os("XPICK_COMMAND").expect("XPICK_COMMAND is set"))
}

fn lines(output: Output) -> usize {
    assert!(output.status.code().is_some_and(|code| code < 2), "{output:?}");
    String::from_utf8(output.stdout).unwrap().lines().count()
}

pub fn run(inputs: &Inputs) {
    diff(inputs);
    split(inputs);
    html(inputs);
}

fn diff(inputs: &Inputs) {
    heading("Two catalogs that differ in five places", &["Books", "xpick diff, ms", "One load"]);
    for books in [30_000, 300_000] {
        let old = inputs.catalog(books);
        let mut changed = xpick::Document::open(&old).unwrap();
        let book = |tenths| format!("/catalog/book[{}]", books * tenths / 10);
        changed.edit(book(1), |book| book.remove()).unwrap();
        changed
            .edit(book(3), |mut book| book.insert_after(xpick::Content::element("book")).map(drop))
            .unwrap();
        for tenths in [5, 7, 9] {
            changed.edit(book(tenths) + "/price", |mut price| price.set_text("free")).unwrap();
        }
        let new = inputs.scratch.path().join("changed.xml");
        changed.save(&new).unwrap();
        let compare = || {
            assert_eq!(
                lines(xpick().args(["diff", "--json"]).args([&old, &new]).output().unwrap()),
                5
            )
        };
        // `last()` makes it build the tree, and the query itself costs nothing.
        let load =
            || lines(xpick().args(["select", "count(/*[last()]/..)"]).arg(&old).output().unwrap());
        row(&books.to_string(), against(&race([trial(compare), trial(load)])));
    }
}

fn split(inputs: &Inputs) {
    heading("Splitting a pipe, 10,000 books to a file", &["Input", "xpick, s", "Peak, MB"]);
    let catalog = std::fs::read_to_string(inputs.catalog(30_000)).unwrap();
    let books = catalog.find("<book ").unwrap()..catalog.rfind("</catalog>").unwrap();
    for (label, copies) in [("100 MB", 10), ("1 GB", 100)] {
        let folder = tempfile::tempdir_in(&inputs.scratch).unwrap();
        let mut command = xpick();
        command.args(["split", "//book", "--every", "10000", "--into"]).arg(folder.path());
        let mut peak = 0.0;
        let time = once(|| {
            let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
            let mut pipe = child.stdin.take().unwrap();
            pipe.write_all(b"<catalog>").unwrap();
            (0..copies).for_each(|_| pipe.write_all(catalog[books.clone()].as_bytes()).unwrap());
            // A process that has ended has no status to read.
            peak = peak_megabytes_of(child.id());
            pipe.write_all(b"</catalog>").unwrap();
            drop(pipe);
            assert_eq!(lines(child.wait_with_output().unwrap()), 3 * copies);
        });
        row(label, [time / 1e3, peak]);
    }
}

fn html(inputs: &Inputs) {
    heading("A query on HTML", &["Job", "xpick, ms", "xmllint --html"]);
    let mut page = String::from("<!DOCTYPE html><meta charset=utf-8><title>Books</title><table>\n");
    let mut number = 0;
    while page.len() < 1_000_000 {
        number += 1;
        page += &format!(
            "<tr class=book><td>{number}<td><a href=\"/books/{number}?a=1&amp;b=2\">Book {number}</a>\
             <td><p>A <b>quiet</b> tale of rivers &amp; stones,&nbsp;told again.<br>In stock</p>\n"
        );
    }
    let path = inputs.scratch.path().join("page.html");
    std::fs::write(&path, page + "</table>").unwrap();
    let query = "//tr[td[1] = '5000']//a/text()";
    let answer = |mut command: Command, flags: &[&str], path: &Path| {
        assert_eq!(
            command.args(flags).arg(query).arg(path).output().unwrap().stdout,
            b"Book 5000\n"
        );
    };
    let ours = || answer(xpick(), &["select", "--html"], &path);
    let theirs = || answer(Command::new("xmllint"), &["--html", "--xpath"], &path);
    row("One lookup in 1 MB", against(&race([trial(ours), trial(theirs)])));
}
