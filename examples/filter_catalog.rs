//! Decodes a catalog of any size from standard input, and sums the prices of its German books.
//!
//! ```text
//! cargo run --example filter_catalog < testdata/catalog.xml
//! ```

use serde::Deserialize;
use xpick::Records;

#[derive(Deserialize)]
struct Book {
    #[serde(rename = "@lang")]
    language: String,
    price: f64,
}

fn main() -> xpick::Result<()> {
    let (mut count, mut total) = (0, 0.0);
    for book in Records::from_reader(std::io::stdin().lock(), "//book")?.decode::<Book>() {
        let book = book?;
        if book.language == "de" {
            count += 1;
            total += book.price;
        }
    }
    println!("German books: {count}, worth {total:.2}");
    Ok(())
}
