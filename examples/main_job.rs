//! Load, select, decode, edit and validate, with no file and no clock. CI runs it on WebAssembly too.

use serde::{Deserialize, Serialize};
use xpick::{Document, Schema};

#[derive(Deserialize, Serialize)]
struct Line {
    item: String,
    count: u32,
}

fn main() -> xpick::Result<()> {
    let text = include_str!("../testdata/schemas/order.xml");
    let schema = Schema::parse(include_str!("../testdata/schemas/order.xsd"))?;

    let mut order = Document::parse(text)?;
    let line: Line = order.extract("//line[matches(item, '^W')]")?;
    assert_eq!((&*line.item, line.count), ("Wick", 2));

    order.edit("//line", |mut node| node.update(|line: &mut Line| line.count += 1))?;
    assert_eq!(order.to_string(), text.replace("<count>2", "<count>3"));
    schema.validate(order.root()).into_result()?;

    order.ensure_text("/order/@state", "lost")?;
    assert_eq!(schema.validate(order.root()).violations()[0].path(), "/order/@state");
    Ok(())
}
