//! Running one job on each input: in parallel, with output in the order of the inputs.

use std::cell::Cell;
use std::io::{self, BufWriter, IsTerminal, Seek, Write};
use std::rc::Rc;

use rayon::prelude::*;
use tempfile::SpooledTempFile;
use xpick::Warning;

use super::args::Sources;
use super::find::Inputs;
use super::input::Input;
use super::name::Name;
use super::progress::{Progress, Tracked};
use super::report::{self, Failure, Status};

/// How many inputs are worked on before their output is printed.
const BATCH_SIZE: usize = 128;
/// Output of one input beyond this many bytes waits in a temporary file.
const SPOOL_SIZE: usize = 128 << 10;
/// JSON values nest three levels for each level of elements.
pub const STACK_SIZE: usize = 64 << 20;

/// One input, and where its results go.
pub struct Job<'j> {
    pub input: &'j Input,
    pub sources: &'j Sources,
    /// Of the input, or of the member that is being read.
    pub name: Name,
    pub is_one_of_several: bool,
    pub out: &'j mut dyn Write,
    pub progress: &'j Progress,
    /// Whether --recover has passed over the missing end of a packed input.
    pub was_cut: Rc<Cell<bool>>,
    /// Whether `out` is standard output, and not a place where output waits for its turn.
    is_live: bool,
    messages: String,
    tally: Tally,
}

/// Which statuses there have been.
#[derive(Clone, Copy, Default)]
pub struct Tally([bool; 3]);

#[derive(Clone, Copy, Default)]
pub struct Manner {
    pub is_sequential: bool,
    /// The work goes on when nobody reads the output any more.
    pub outlives_output: bool,
}

struct Output<W>(W, Manner);

impl Tally {
    pub fn has(self, status: Status) -> bool {
        self.0[status as usize]
    }

    pub fn worst(self) -> Status {
        [Status::Failed, Status::NoMatch]
            .into_iter()
            .find(|&status| self.has(status))
            .unwrap_or(Status::Done)
    }

    /// As grep has it: one match anywhere is success.
    pub fn of_search(self) -> Status {
        [Status::Failed, Status::Done]
            .into_iter()
            .find(|&status| self.has(status))
            .unwrap_or(Status::NoMatch)
    }

    fn add(&mut self, other: Self) {
        self.0 = std::array::from_fn(|index| self.0[index] | other.0[index]);
    }
}

impl Job<'_> {
    pub fn warn(&mut self, warnings: &[Warning]) {
        for warning in warnings.iter().filter(|_| !self.sources.no_warnings) {
            self.messages.push_str(&report::render_warning(&self.name.to_string(), warning));
        }
    }

    pub fn note(&mut self, message: &str) {
        self.messages.push_str(&format!("{}: {message}\n", self.name));
    }

    /// For a whole message, of which there may be too many to keep.
    pub fn tell(&mut self, message: &str) -> io::Result<()> {
        self.messages.push_str(message);
        if self.is_live { self.print_messages() } else { Ok(()) }
    }

    fn print_messages(&mut self) -> io::Result<()> {
        let flushed = self.out.flush();
        self.progress.suspend(|| report::print(&std::mem::take(&mut self.messages)));
        flushed
    }

    /// Ends the work on one document. An error from here ends the whole run.
    pub fn conclude(&mut self, outcome: Result<Status, Failure>) -> Result<(), Failure> {
        let (status, end) = match outcome {
            Ok(status) => (status, None),
            Err(failure) if failure.ends_quietly() => (Status::Done, Some(failure)),
            Err(failure) => {
                self.messages.push_str(&failure.render(Some(&self.name.to_string())));
                (Status::Failed, None)
            }
        };
        self.tally.0[status as usize] = true;
        if self.is_live && (self.sources.documents || !self.messages.is_empty()) {
            self.print_messages()?;
        }
        end.map_or(Ok(()), Err)
    }
}

impl<W> Output<W> {
    fn tolerating<T>(&self, result: io::Result<T>, instead: T) -> io::Result<T> {
        match result {
            Err(error) if self.1.outlives_output && error.kind() == io::ErrorKind::BrokenPipe => {
                Ok(instead)
            }
            other => other,
        }
    }
}

impl<W: Write> Write for Output<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let result = self.0.write(bytes);
        self.tolerating(result, bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        let result = self.0.flush();
        self.tolerating(result, ())
    }
}

/// An input that fails is reported, and the rest go on.
pub fn run(
    inputs: &Inputs,
    sources: &Sources,
    manner: Manner,
    work: impl Fn(&mut Job<'_>) -> Result<(), Failure> + Sync,
) -> Result<Tally, Failure> {
    let progress = Progress::new(|| inputs.total_size());
    // Gives the statuses, the messages that are yet to be printed, and whether to go on.
    let do_one = |input: &Input, out: &mut dyn Write, is_live: bool| {
        let name = input.name();
        let messages = String::new();
        let tally = Tally::default();
        let mut job = Job {
            input,
            sources,
            name,
            is_one_of_several: inputs.all.len() > 1,
            out,
            progress: &progress,
            was_cut: Rc::default(),
            is_live,
            messages,
            tally,
        };
        let goes_on = work(&mut job).or_else(|failure| job.conclude(Err(failure))).is_ok();
        if job.was_cut.get() && !sources.no_warnings {
            job.note("warning: the packed data is cut off; repaired: it is read as far as it goes");
        }
        (job.tally, job.messages, goes_on)
    };
    // A person at a terminal should see each result as it comes.
    let (capacity, bar) = if io::stdout().is_terminal() {
        (0, progress.clone())
    } else {
        (1 << 16, Progress::default())
    };
    let mut out = BufWriter::with_capacity(capacity, Output(Tracked(io::stdout(), bar), manner));
    let mut total = Tally::default();
    let mut run_all = || -> Result<(), Failure> {
        if inputs.all.len() == 1 || manner.is_sequential || sources.documents {
            for input in &inputs.all {
                let (tally, messages, goes_on) = do_one(input, &mut out, true);
                progress.suspend(|| report::print(&messages));
                total.add(tally);
                if !goes_on {
                    break;
                }
            }
            return Ok(out.flush()?);
        }
        let pool = rayon::ThreadPoolBuilder::new()
            .stack_size(STACK_SIZE)
            .build()
            .map_err(|error| error.to_string())?;
        for batch in inputs.all.chunks(BATCH_SIZE) {
            let spool = |input| {
                let mut spooled = BufWriter::new(tempfile::spooled_tempfile(SPOOL_SIZE));
                let outcome = do_one(input, &mut spooled, false);
                (spooled, outcome)
            };
            for (spooled, (tally, messages, _)) in
                pool.install(|| batch.par_iter().with_max_len(1).map(spool).collect::<Vec<_>>())
            {
                total.add(tally);
                print_spooled(spooled, &messages, &mut out, &progress)?;
            }
        }
        Ok(out.flush()?)
    };
    let result = run_all();
    progress.finish();
    result.map(|()| total)
}

/// Prints the output of one input that has waited for its turn, and then its messages.
fn print_spooled(
    spooled: BufWriter<SpooledTempFile>,
    messages: &str,
    out: &mut dyn Write,
    progress: &Progress,
) -> io::Result<()> {
    let mut spooled = spooled.into_inner().map_err(io::IntoInnerError::into_error)?;
    spooled.rewind()?;
    io::copy(&mut spooled, out)?;
    if messages.is_empty() {
        return Ok(());
    }
    let flushed = out.flush();
    progress.suspend(|| report::print(messages));
    flushed
}
