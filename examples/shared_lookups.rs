//! Serves lookups on one shared document from several threads. Each line of standard input is a
//! book's id, or `?` and an untrusted query.
//!
//! ```text
//! printf 'b2\n?count(//tag)\n' | cargo run --example shared_lookups -- testdata/catalog.xml
//! ```

use std::error::Error;
use std::sync::{Mutex, mpsc};

use serde::Deserialize;
use xpick::{Document, XPath};

const WORKERS: usize = 4;
const MAX_STEPS: u64 = 1_000_000;

#[derive(Deserialize)]
struct Book<'a> {
    title: &'a str,
    price: f64,
}

fn answer(catalog: &Document, by_id: &XPath, request: &str) -> xpick::Result<String> {
    if let Some(query) = request.strip_prefix('?') {
        let query = XPath::builder().max_steps(MAX_STEPS).build(query)?;
        return Ok(catalog
            .evaluate(query)?
            .iter()
            .map(|item| item.text())
            .collect::<Vec<_>>()
            .join(", "));
    }
    let book: Option<Book<'_>> = catalog.extract(by_id.with("id", request))?;
    Ok(book.map_or("no such book".into(), |book| format!("{}, {:.2}", book.title, book.price)))
}

fn main() -> Result<(), Box<dyn Error>> {
    let catalog = Document::open(std::env::args().nth(1).ok_or("usage: shared_lookups CATALOG")?)?;
    let by_id = XPath::new("//book[@id = $id]")?;
    let (sender, receiver) = mpsc::channel::<String>();
    let receiver = Mutex::new(receiver);
    std::thread::scope(|scope| {
        for _ in 0..WORKERS {
            scope.spawn(|| {
                while let Some(request) = receiver.lock().ok().and_then(|queue| queue.recv().ok()) {
                    match answer(&catalog, &by_id, &request) {
                        Ok(answer) => println!("{request}: {answer}"),
                        Err(error) => println!("{request}: error: {error}"),
                    }
                }
            });
        }
        // The workers stop when the sender is dropped.
        std::io::stdin().lines().try_for_each(move |line| Ok(sender.send(line?)?))
    })
}
