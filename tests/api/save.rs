//! Replacing files.
#![cfg(unix)]

use std::fs;
use std::io::Write;
use std::os::unix::fs::{MetadataExt, PermissionsExt, symlink};
use std::path::Path;

use xpick::{AtomicFile, Document, ErrorKind};

use crate::{assert_mentions, doc};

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

#[test]
fn threads_that_edit_one_file_take_turns() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("count.xml");
    fs::write(&path, "<n>0</n>").unwrap();
    std::thread::scope(|scope| {
        for _ in 0..20 {
            scope.spawn(|| Document::edit_file(&path, |doc| doc.set_each("/n", ". + 1")).unwrap());
        }
    });
    assert_eq!(fs::read_to_string(&path).unwrap(), "<n>20</n>");
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
}

#[test]
fn a_save_undoes_no_other() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.xml");
    let meddlers: [(fn(&Path), _); 3] = [
        (|path| fs::write(path, "<n>9</n>").unwrap(), "changed"),
        (|path| doc("<n>9</n>").save(path).unwrap(), "changed"),
        (|path| fs::remove_file(path).unwrap(), "removed"),
    ];
    for (meddle, cause) in meddlers {
        fs::write(&path, "<n>0</n>").unwrap();
        let mut loaded = Document::open(&path).unwrap();
        for number in 1..3 {
            loaded.edit("/n", |mut n| n.set_text(number)).unwrap();
            loaded.save_if_unchanged(&path).unwrap();
        }
        let held = Document::edit_file(&path, |doc| {
            meddle(&path);
            doc.set_each("/n", "3")
        });
        for error in [held.unwrap_err(), loaded.save_if_unchanged(&path).unwrap_err()] {
            assert_eq!(error.kind(), ErrorKind::Conflict);
            assert_mentions(&error, &[cause]);
        }
        assert!(fs::read_to_string(&path).ok().is_none_or(|text| text == "<n>9</n>"));
    }
}

#[test]
fn a_thread_does_not_wait_for_itself() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.xml");
    fs::write(&path, "<n/>").unwrap();
    let nested = Document::edit_file(&path, |_| Document::edit_file(&path, |_| Ok(())));
    assert_eq!(nested.unwrap_err().kind(), ErrorKind::Conflict);
}
