//! Replacing files.
#![cfg(unix)]

use std::fs;
use std::io::Write;
use std::os::unix::fs::{MetadataExt, PermissionsExt, symlink};

use xpick::{AtomicFile, ErrorKind};

use crate::doc;

#[test]
fn saving_keeps_permissions_follows_links_and_spares_an_unchanged_file() {
    let folder = tempfile::tempdir().unwrap();
    let (real, link) = (folder.path().join("real.xml"), folder.path().join("link.xml"));
    fs::write(&real, "<old/>").unwrap();
    fs::set_permissions(&real, fs::Permissions::from_mode(0o640)).unwrap();
    symlink("real.xml", &link).unwrap();

    doc("<new/>").save(&link).unwrap();
    let saved = fs::metadata(&real).unwrap();
    assert!(link.is_symlink());
    assert_eq!(
        (fs::read_to_string(&real).unwrap().as_str(), saved.mode() & 0o777),
        ("<new/>", 0o640)
    );

    doc("<new/>").save(&link).unwrap();
    let mut same = AtomicFile::create(&link).unwrap();
    same.write_all(b"<new/>").unwrap();
    same.commit().unwrap();
    assert_eq!(fs::metadata(&real).unwrap().ino(), saved.ino());
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 2);
}

#[test]
fn an_abandoned_or_impossible_save_leaves_nothing_behind() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.xml");
    fs::write(&path, "<old/>").unwrap();
    AtomicFile::create(&path).unwrap().write_all(b"<half").unwrap();
    assert_eq!(fs::read_to_string(&path).unwrap(), "<old/>");
    for target in [folder.path().to_owned(), folder.path().join("missing/a.xml")] {
        let error = doc("<new/>").save(&target).unwrap_err();
        assert_eq!((error.kind(), error.file()), (ErrorKind::Io, Some(&*target)));
    }
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
}
