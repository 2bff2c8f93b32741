//! Whole documents that must all be in memory at once.

use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use xpick::{Document, Node};

use super::args::Sources;
use super::batch::{self, Manner};
use super::find::Inputs;
use super::name::Name;
use super::report::{Failure, Status};

pub struct Loaded {
    pub name: Name,
    pub doc: Document,
}

/// Reports each input that is bad, and fails if there is one.
pub fn load_all(inputs: &Inputs, sources: &Sources) -> Result<Vec<Loaded>, Failure> {
    match load_good(inputs, sources)? {
        (_, Status::Failed) => Err(Failure::Reported),
        (all, _) => Ok(all),
    }
}

/// Reports each input that is bad. Returns the others, and the worst status.
pub fn load_good(inputs: &Inputs, sources: &Sources) -> Result<(Vec<Loaded>, Status), Failure> {
    let all = Mutex::new(Vec::new());
    // A query has documents in the order in which they were loaded.
    let manner = Manner { is_sequential: true, ..Manner::default() };
    let tally = batch::run(inputs, sources, manner, |job| {
        let mut number = 0;
        job.each_part(|job, mut part| {
            number += 1;
            // `document-uri` must tell the documents of one file apart.
            if let Some(path) = job.input.path() {
                let mut address = path.as_os_str().to_owned();
                address.push(job.name.after(&job.input.name()));
                if sources.documents {
                    address.push(format!("!{number}"));
                }
                part.options = part.options.source_path(address);
            }
            let doc = part.load(job.progress)?;
            job.warn(doc.warnings());
            let loaded = Loaded { name: job.name.clone(), doc };
            all.lock().unwrap_or_else(PoisonError::into_inner).push(loaded);
            Ok(Status::Done)
        })
    })?;
    Ok((all.into_inner().unwrap_or_else(PoisonError::into_inner), tally.worst()))
}

/// The documents of a file, a folder or `ARCHIVE!MEMBER`. `members` serves an archive that names none.
pub fn load_named(
    path: &Path,
    members: &[String],
    sources: &Sources,
) -> Result<Vec<Loaded>, Failure> {
    let (file, members) = match split_member(path) {
        Some((archive, member)) => (archive, vec![member]),
        None => (path.into(), members.into()),
    };
    let mut own = sources.clone();
    own.takes_member_in_name = true;
    // A glob that keeps a file out of the inputs must not keep it from being named.
    if !file.is_dir() {
        own.glob.clear();
    }
    own.documents = false;
    own.members = members;
    own.files = vec![file];
    load_all(&Inputs::find(&own)?, &own)
}

/// A name may have a `!` of its own, so it is the files that show where to split.
fn split_member(path: &Path) -> Option<(PathBuf, String)> {
    let text = path.to_str().filter(|_| !path.exists())?;
    let mut marks = text.match_indices('!').map(|(at, _)| at);
    let at = marks.find(|&at| Path::new(&text[..at]).is_file())?;
    Some((text[..at].into(), text[at + 1..].into()))
}

pub fn roots(all: &[Loaded]) -> Vec<Node<'_>> {
    all.iter().map(|loaded| loaded.doc.root()).collect()
}
