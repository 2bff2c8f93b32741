//! Running one job on each input: in parallel, with output in the order of the inputs.

use std::io::{self, BufWriter, IsTerminal, Seek, Write};

use rayon::prelude::*;
use xpick::Warning;

use crate::input::{Input, Inputs};
use crate::progress::{Progress, Tracked};
use crate::report::{self, Failure, Status};

/// How many inputs are worked on before their output is printed.
const BATCH_SIZE: usize = 128;
/// Output of one input beyond this many bytes waits in a temporary file.
const SPOOL_SIZE: usize = 128 << 10;
/// JSON values nest as deep as the elements do.
const STACK_SIZE: usize = 16 << 20;

/// One input, and where its results go.
pub struct Job<'j> {
    pub input: &'j Input,
    pub name: String,
    pub out: &'j mut dyn Write,
    pub progress: &'j Progress,
    shows_warnings: bool,
    messages: String,
}

impl Job<'_> {
    pub fn warn(&mut self, warnings: &[Warning]) {
        for warning in warnings.iter().filter(|_| self.shows_warnings) {
            self.messages.push_str(&report::render_warning(&self.name, warning));
        }
    }

    pub fn note(&mut self, message: &str) {
        self.messages.push_str(&format!("{}: {message}\n", self.name));
    }
}

/// Returns the status of each input. An input that fails is reported, and the rest go on.
pub fn run(
    inputs: &Inputs,
    shows_warnings: bool,
    work: impl Fn(&mut Job<'_>) -> Result<Status, Failure> + Sync,
) -> Result<Vec<Status>, Failure> {
    let progress = Progress::new(|| inputs.total_size());
    let do_one = |input: &Input, out: &mut dyn Write| {
        let mut job = Job {
            input,
            name: input.name(),
            out,
            progress: &progress,
            shows_warnings,
            messages: String::new(),
        };
        match work(&mut job) {
            Err(failure) if failure.is_closed_pipe() => Err(failure),
            Err(failure) => Ok((Status::Failed, job.messages + &failure.render(Some(&job.name)))),
            Ok(status) => Ok((status, job.messages)),
        }
    };
    // A person at a terminal should see each result as it comes.
    let capacity = if io::stdout().is_terminal() { 0 } else { 1 << 16 };
    let mut out = BufWriter::with_capacity(
        capacity,
        Tracked(io::stdout(), if capacity == 0 { progress.clone() } else { Progress::default() }),
    );
    let mut statuses = Vec::new();
    let mut conclude = |out: &mut dyn Write, (status, messages): (Status, String)| {
        let flushed = if messages.is_empty() { Ok(()) } else { out.flush() };
        progress.suspend(|| report::print(&messages));
        statuses.push(status);
        flushed
    };
    let mut run_all = || -> Result<(), Failure> {
        if let [only] = &inputs.all[..] {
            let outcome = do_one(only, &mut out)?;
            conclude(&mut out, outcome)?;
        } else {
            let pool = rayon::ThreadPoolBuilder::new()
                .stack_size(STACK_SIZE)
                .build()
                .map_err(|error| error.to_string())?;
            for batch in inputs.all.chunks(BATCH_SIZE) {
                let spool = |input| {
                    let mut spooled = BufWriter::new(tempfile::spooled_tempfile(SPOOL_SIZE));
                    let outcome = do_one(input, &mut spooled)?;
                    Ok((spooled.into_inner().map_err(io::IntoInnerError::into_error)?, outcome))
                };
                let results: Vec<Result<_, Failure>> =
                    pool.install(|| batch.par_iter().with_max_len(1).map(spool).collect());
                for result in results {
                    let (mut spooled, outcome) = result?;
                    spooled.rewind()?;
                    io::copy(&mut spooled, &mut out as &mut dyn Write)?;
                    conclude(&mut out, outcome)?;
                }
            }
        }
        Ok(out.flush()?)
    };
    let result = run_all();
    progress.finish();
    result.map(|()| statuses)
}

/// The worst of the statuses.
pub fn worst(statuses: Vec<Status>) -> Status {
    statuses.into_iter().max().unwrap_or(Status::Done)
}
