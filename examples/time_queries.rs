//! Times XPath queries on a file, without the time of loading it.
//!
//! ```sh
//! cargo run --release --example time_queries -- testdata/catalog.xml 'count(//book)' 'sum(//price)'
//! ```
//!
//! For each query it prints the first item of the result, a tab, and the median milliseconds of
//! compiling and running it. Each run gets a fresh tree, which has no indexes from an earlier query.

use std::error::Error;
use std::time::Instant;

use xpick::{Document, XPath};

const TURNS: usize = 5;

fn main() -> Result<(), Box<dyn Error>> {
    let mut arguments = std::env::args().skip(1);
    let file = arguments.next().ok_or("usage: time_queries FILE QUERY...")?;
    for query in arguments {
        let mut answer = String::new();
        let mut times = Vec::new();
        for _ in 0..TURNS {
            let doc = Document::open(&file)?;
            let start = Instant::now();
            let items = doc.evaluate(XPath::new(&query)?)?;
            times.push(start.elapsed().as_secs_f64() * 1e3);
            answer = items.first().map(ToString::to_string).unwrap_or_default();
        }
        times.sort_by(f64::total_cmp);
        println!("{answer}\t{}", times[TURNS / 2]);
    }
    Ok(())
}
