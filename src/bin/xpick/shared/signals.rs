//! Removing temporary files when a signal ends the command.

use std::io;
use std::process::{Command, Stdio};

use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM};
use xpick::AtomicFile;

pub fn clean_up_on_signals() -> io::Result<()> {
    // Under `nohup`, or in the background of a script, the caller wants the work to go on.
    let fatal =
        [SIGHUP, SIGINT, SIGQUIT, SIGTERM].into_iter().filter(|&signal| !is_ignored(signal));
    let mut signals = signal_hook::iterator::Signals::new(fatal)?;
    std::thread::spawn(move || {
        for signal in signals.forever() {
            AtomicFile::abandon_all();
            _ = signal_hook::low_level::emulate_default_handler(signal);
        }
    });
    Ok(())
}

/// Asking `sigaction` would take unsafe code.
fn is_ignored(signal: i32) -> bool {
    match ignored_by_linux_status() {
        Some(mask) => mask & (1 << (signal - 1)) != 0,
        None => child_outlives(signal),
    }
}

/// A bit for each signal, from the lowest.
fn ignored_by_linux_status() -> Option<u128> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"))?;
    u128::from_str_radix(mask.trim(), 16).ok()
}

/// A child ignores what its parent does.
fn child_outlives(signal: i32) -> bool {
    let mut shell = Command::new("/bin/sh");
    shell.args(["-c", &format!("ulimit -c 0; kill -{signal} $$")]);
    shell.stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::null());
    shell.status().is_ok_and(|status| status.success())
}
