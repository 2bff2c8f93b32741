//! `xpick select` with a query that calls `collection()`, once all the inputs have been loaded.

use std::collections::HashMap;
use std::io::{self, BufWriter, Write};

use xpick::{Document, Item, XPath};

use super::search::{Search, Wanted};
use crate::shared::loading::Loaded;
use crate::shared::name::Name;
use crate::shared::report::{Failure, Status};

/// A query that runs once has no one document that `/` could mean.
pub fn check_context(xpath: &XPath, documents: &[Loaded]) -> Result<(), Failure> {
    if xpath.uses_collection() && xpath.uses_context() && documents.len() != 1 {
        let message = "a query that calls collection() runs once for all the inputs, so each of its \
                       paths must start at collection() or at a variable";
        return Err(message.to_owned().into());
    }
    Ok(())
}

pub fn run(search: &Search<'_>, documents: &[Loaded]) -> Result<Status, Failure> {
    let mut out = BufWriter::new(io::stdout());
    let mut total = 0;
    if search.xpath.uses_collection() {
        total = run_once(search, documents, &mut out)?;
    } else {
        // Only a field calls it.
        for Loaded { name, doc } in documents {
            let placed =
                |error| Failure::Rendered(Failure::from(error).render(Some(&name.to_string())));
            total += search.print_items(
                doc.evaluate(&search.query).map_err(placed)?,
                |_| name,
                &mut out,
            )?;
        }
    }
    out.flush()?;
    if total == 0 {
        documents.iter().for_each(|loaded| search.note_miss_in(&loaded.doc));
        return Ok(Status::NoMatch);
    }
    Ok(Status::Done)
}

fn run_once(
    search: &Search<'_>,
    documents: &[Loaded],
    out: &mut dyn Write,
) -> Result<u64, Failure> {
    let blank = Document::parse("<_/>")?;
    let context = documents.first().map_or(&blank, |first| &first.doc);
    let names: HashMap<_, _> =
        documents.iter().map(|loaded| (loaded.doc.root().id(), &loaded.name)).collect();
    let all = Name("collection()".into());
    let file_of = |item: &Item<'_>| {
        let root = item.as_node().map(|node| node.document().root().id());
        root.and_then(|root| names.get(&root).copied()).unwrap_or(&all)
    };
    let items = context.evaluate(&search.query)?;
    let count = match search.wanted {
        Wanted::FileNames => {
            let mut files: Vec<_> = items.iter().map(file_of).collect();
            let mut seen = std::collections::HashSet::new();
            files.retain(|file| file.0 != all.0 && seen.insert(&file.0));
            files.iter().try_for_each(|file| search.print_summary(file, 1, out))?;
            return Ok(files.len() as u64);
        }
        _ => search.print_items(items, file_of, out)?,
    };
    search.print_summary(&all, count, out)?;
    Ok(count)
}
