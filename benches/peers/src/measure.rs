//! Timing, and tables.

use std::hint::black_box;
use std::time::{Duration, Instant};

/// Runs once, and gives the time in milliseconds.
pub type Trial<'t> = Box<dyn FnMut() -> f64 + 't>;

/// The time of `work`, without that of dropping its result.
pub fn once<T>(work: impl FnOnce() -> T) -> f64 {
    let start = Instant::now();
    let _result = black_box(work());
    start.elapsed().as_secs_f64() * 1e3
}

pub fn trial<'t, T>(mut work: impl FnMut() -> T + 't) -> Trial<'t> {
    Box::new(move || once(&mut work))
}

/// As [`trial`], with the heap's free memory given back to the system first, as it is in a new
/// process. Otherwise many small blocks cost no page faults, and one large block does.
pub fn cold<'t, T>(mut work: impl FnMut() -> T + 't) -> Trial<'t> {
    unsafe extern "C" {
        safe fn malloc_trim(pad: usize) -> i32;
    }
    Box::new(move || {
        malloc_trim(0);
        once(&mut work)
    })
}

/// For work too short to time alone. Dropping is included.
pub fn batch<'t, T>(mut work: impl FnMut() -> T + 't) -> Trial<'t> {
    const RUNS: u32 = 2000;
    Box::new(move || once(|| (0..RUNS).for_each(|_| drop(black_box(work())))) / f64::from(RUNS))
}

/// The median time of each trial. They take turns, so that a slow spell hits all alike. Each runs
/// twice in its turn and the second counts, so that none pays for the heap that another has left.
pub fn race<const N: usize>(mut trials: [Trial<'_>; N]) -> [f64; N] {
    let (mut times, start) = ([const { Vec::new() }; N], Instant::now());
    while times[0].len() < 5
        || (times[0].len() < 101 && start.elapsed() < Duration::from_millis(1500))
    {
        for (trial, times) in trials.iter_mut().zip(&mut times) {
            trial();
            times.push(trial());
        }
    }
    times.map(|mut times| {
        times.sort_by(f64::total_cmp);
        times[times.len() / 2]
    })
}

pub fn geometric_mean(values: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = values.len() as f64;
    (values.map(f64::ln).sum::<f64>() / count).exp()
}

pub fn heading(title: &str, columns: &[&str]) {
    println!("\n## {title}\n\n| {} |\n|{}", columns.join(" | "), "---|".repeat(columns.len()));
}

pub fn row(label: &str, cells: impl IntoIterator<Item = f64>) {
    let cell = |value: f64| match value {
        _ if value.is_nan() => " |".into(),
        100.0.. => format!(" {value:.0} |"),
        10.0.. => format!(" {value:.1} |"),
        0.1.. => format!(" {value:.2} |"),
        0.01.. => format!(" {value:.3} |"),
        _ => format!(" {value:.4} |"),
    };
    println!("| {label} |{}", cells.into_iter().map(cell).collect::<String>());
}

/// The first time, then its ratio to each of the others.
pub fn against(times: &[f64]) -> Vec<f64> {
    std::iter::once(times[0]).chain(times[1..].iter().map(|peer| times[0] / peer)).collect()
}

/// A last row, for rows that [`against`] made.
pub fn mean_row(label: &str, rows: &[Vec<f64>]) {
    let Some(first) = rows.first() else { return };
    let means = (1..first.len()).map(|column| geometric_mean(rows.iter().map(|row| row[column])));
    row(label, std::iter::once(f64::NAN).chain(means));
}

/// The most memory that this process has had so far.
pub fn peak_megabytes() -> f64 {
    peak_megabytes_of(std::process::id())
}

pub fn peak_megabytes_of(process: u32) -> f64 {
    let status = std::fs::read_to_string(format!("/proc/{process}/status")).unwrap();
    let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:")).unwrap();
    line.trim_end_matches("kB").trim().parse::<f64>().unwrap() * 1024.0 / 1e6
}

/// The numbers that a new process of the benchmark prints for these arguments.
pub fn in_new_process(arguments: &[&std::ffi::OsStr]) -> Vec<f64> {
    let program = std::env::current_exe().unwrap();
    let output = std::process::Command::new(program).args(arguments).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let printed = String::from_utf8(output.stdout).unwrap();
    printed.split_whitespace().map(|number| number.parse().unwrap()).collect()
}
