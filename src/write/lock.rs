//! The lock behind a [`FileTurn`](super::FileTurn). It ends with the process, however that ends.

use std::fs::File;
use std::io;
use std::path::Path;

/// Held until it is dropped.
#[derive(Debug)]
pub(super) struct Lock {
    /// `None` where the file system has no locks. The check before a save still holds there.
    _holder: Option<File>,
}

/// On Unix the lock is `flock` on the file itself.
#[cfg(unix)]
impl Lock {
    pub(super) fn wait_for(path: &Path) -> io::Result<Self> {
        use std::os::unix::fs::MetadataExt;

        loop {
            let Some(file) = locked(path)? else { return Ok(Self { _holder: None }) };
            // Whoever had the lock may have saved, and so put another file at the path.
            let held = file.metadata()?;
            let present = path.metadata()?;
            if (held.dev(), held.ino()) == (present.dev(), present.ino()) {
                return Ok(Self { _holder: Some(file) });
            }
        }
    }
}

#[cfg(unix)]
fn locked(path: &Path) -> io::Result<Option<File>> {
    use std::fs::TryLockError;

    let mut file = File::open(path)?;
    let mut attempt = file.try_lock();
    if matches!(attempt, Err(TryLockError::Error(_))) {
        // NFS locks only a file that is open for writing.
        let Ok(writable) = File::options().write(true).open(path) else { return Ok(None) };
        file = writable;
        attempt = file.try_lock();
    }
    match attempt {
        Ok(()) => return Ok(Some(file)),
        Err(TryLockError::Error(_)) => return Ok(None),
        Err(TryLockError::WouldBlock) if is_lock_inherited(&file) => return Ok(None),
        Err(TryLockError::WouldBlock) => {}
    }
    loop {
        match file.lock() {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            result => return result.map(|()| Some(file)),
        }
    }
}

/// Whether the caller has locked `file` for this process, as `flock f.xml xpick edit -i f.xml`
/// does. Waiting for that lock would never end. Only Linux tells.
#[cfg(unix)]
fn is_lock_inherited(file: &File) -> bool {
    use std::os::unix::fs::MetadataExt;

    let Ok(about) = file.metadata() else { return false };
    let Ok(descriptors) = std::fs::read_dir("/proc/self/fdinfo") else { return false };
    let inode = format!(":{}", about.ino());
    let this_process = std::process::id().to_string();
    // Such a line reads `lock: 1: FLOCK ADVISORY WRITE <process> <device>:<inode> 0 EOF`.
    let is_callers_lock = |line: &str| match line.split_whitespace().collect::<Vec<_>>()[..] {
        ["lock:", _, "FLOCK", _, _, locker, place, ..] => {
            locker != this_process && place.ends_with(&inode)
        }
        _ => false,
    };
    descriptors
        .flatten()
        .filter_map(|descriptor| std::fs::read_to_string(descriptor.path()).ok())
        .any(|details| details.lines().any(is_callers_lock))
}

/// Windows cannot replace a file that is open, so the lock is a file beside it. Nobody else can
/// open that, and the system removes it when it is closed.
#[cfg(windows)]
impl Lock {
    pub(super) fn wait_for(path: &Path) -> io::Result<Self> {
        use std::os::windows::fs::OpenOptionsExt;

        const DELETE_ON_CLOSE: u32 = 0x0400_0000;
        const SHARING_VIOLATION: i32 = 32;
        /// Access is denied for a moment while the last holder's file is being removed. If it
        /// stays so, the folder is not writable, and the save will say that.
        const MOST_DENIALS: usize = 50;

        let mut name = std::ffi::OsString::from(".xpick-");
        name.push(path.file_name().unwrap_or_default());
        name.push(".lock");
        let mut options = File::options();
        options.write(true).create(true).share_mode(0).custom_flags(DELETE_ON_CLOSE);
        let mut denials = 0;
        while denials < MOST_DENIALS {
            match options.open(path.with_file_name(&name)) {
                Ok(file) => return Ok(Self { _holder: Some(file) }),
                Err(error) if error.raw_os_error() == Some(SHARING_VIOLATION) => denials = 0,
                Err(error) if error.kind() == io::ErrorKind::PermissionDenied => denials += 1,
                Err(_) => break,
            }
            std::thread::sleep(std::time::Duration::from_millis(10));
        }
        Ok(Self { _holder: None })
    }
}

#[cfg(not(any(unix, windows)))]
impl Lock {
    pub(super) fn wait_for(_: &Path) -> io::Result<Self> {
        Ok(Self { _holder: None })
    }
}
