//! `Split`

use std::path::Path;

use xpick::{Comparison, Document, ParseOptions, Records, Split};

use crate::generate::{document, pick, seeds};
use crate::{assert_mentions, doc, values};

/// The name and the text of each file.
fn files(folder: &Path) -> Vec<(String, String)> {
    let read = |entry: std::fs::DirEntry| {
        (entry.file_name().into_string().unwrap(), std::fs::read_to_string(entry.path()).unwrap())
    };
    let mut all: Vec<_> =
        std::fs::read_dir(folder).unwrap().map(|entry| read(entry.unwrap())).collect();
    all.sort();
    all
}

fn split_tree(mut split: Split<'_>, tree: &Document, query: &str) -> xpick::Result<()> {
    tree.select(query)?.into_iter().try_for_each(|element| split.add(element).map(drop))?;
    split.finish().map(drop)
}

#[test]
fn each_match_is_written_once_and_alike_from_a_stream_and_a_tree() {
    for (seed, mut rng) in seeds(200) {
        let xml = document(&mut rng);
        let tree = doc(&xml);
        let query = pick(&mut rng, &["//a", "//b[@k]", "/r/*/*", "/r/*[b]/b", "/r"]);
        let every = rng.u64(..4);
        let folders = [(); 2].map(|()| tempfile::tempdir().unwrap());
        let [mut streamed, whole] = folders.each_ref().map(|folder| match every {
            0 => Split::into_folder(folder),
            _ => Split::into_folder(folder).every(every),
        });
        let mut records = Records::from_reader(xml.as_bytes(), query).unwrap();
        while let Some(element) = records.next_node().unwrap() {
            streamed.add(element).unwrap();
        }
        streamed.finish().unwrap();
        split_tree(whole, &tree, query).unwrap();

        let [streamed, whole] = folders.each_ref().map(|folder| files(folder.path()));
        assert_eq!(streamed.len(), whole.len(), "seed {seed}");
        let parts: Vec<_> = streamed.iter().map(|(_, text)| doc(text)).collect();
        for (part, (_, other)) in parts.iter().zip(&whole) {
            assert!(part.diff(&doc(other)).is_empty(), "seed {seed}: {part}\n{other}");
        }
        if every == 0 {
            let matches = tree.select(query).unwrap();
            assert_eq!(parts.len(), matches.len(), "seed {seed}");
            for (part, original) in parts.iter().zip(matches) {
                let root = part.root_element().unwrap();
                let found = Comparison::new().ignore("@xml:space").run(original, root).unwrap();
                assert!(found.is_empty(), "seed {seed}: {found}");
                let is_preserved = "ancestor-or-self::*[@xml:space][1]/@xml:space = 'preserve'";
                let [before, after] =
                    [original, root].map(|top| top.extract::<bool>(is_preserved).unwrap());
                assert_eq!(before, after, "seed {seed}");
            }
        } else if query != "/r/*[b]/b" {
            let about = format!(
                "outermost({query}) ! (string(), ancestor-or-self::* ! (namespace-uri(), @k))"
            );
            let joined: Vec<_> = parts.iter().map(|part| values(part, &about)).collect();
            assert_eq!(joined.join("|"), values(&tree, &about), "seed {seed}");
        }
    }
}

/// The one file that `i` in `xml` is split into, from a stream.
fn split_off(xml: &str) -> String {
    let folder = tempfile::tempdir().unwrap();
    let mut records = Records::from_reader(xml.as_bytes(), "//*:i").unwrap();
    Split::into_folder(&folder).add(records.next_node().unwrap().unwrap()).unwrap();
    files(folder.path()).remove(0).1
}

#[test]
fn a_match_keeps_the_language_and_the_space_rule_that_it_inherits() {
    for (xml, expected) in [
        (
            "<l xmlns='u' xml:space='preserve' xml:lang='en'><m xml:lang='de'><i n='1'> <b/> </i></m></l>",
            r#"<i xmlns="u" n="1" xml:lang="de" xml:space="preserve"> <b/> </i>"#,
        ),
        ("<l xml:lang='en'><i xml:lang='de'/></l>", "<i xml:lang='de'/>"),
        ("<l xml:lang='en' xml:space='default'><m xml:lang=''><i/></m></l>", "<i/>"),
        ("<!DOCTYPE l [<!ATTLIST l xml:lang CDATA 'fr'>]><l><i/></l>", r#"<i xml:lang="fr"/>"#),
    ] {
        assert_eq!(split_off(xml).trim_end(), expected);
    }
}

#[test]
fn a_match_keeps_its_base() {
    let references =
        ["", "a", "a/", "a/b", "..", "../c/", "/d/e", "?q", "//h", "//h/f/g?q/r", "https://k/l/m"];
    let base = "resolve-uri('x', resolve-uri(string(/i/@xml:base), 'http://top/1/2/3/4'))";
    for outer in references {
        for inner in references {
            let resolved = format!(
                "resolve-uri('x', fold-left(('{outer}', '{inner}'), 'http://top/1/2/3/4', \
                 function($base, $next) {{ resolve-uri($next, $base) }}))"
            );
            let part =
                doc(&split_off(&format!("<l xml:base='{outer}'><i xml:base='{inner}'/></l>")));
            assert_eq!(values(&part, base), values(&part, &resolved), "{outer} {inner}");
        }
    }
}

#[test]
fn ancestors_are_opened_and_closed_as_the_matches_need() {
    let folder = tempfile::tempdir().unwrap();
    let xml = "<l v='1'>\n<g n='a'><i>1</i></g>\n<g n='b'><i>2</i><i>3</i></g></l><m><i>4</i></m>";
    let tree = ParseOptions::new().fragment(true).parse(xml).unwrap();
    split_tree(Split::into_folder(&folder).every(2), &tree, "//i").unwrap();
    let texts: Vec<_> = files(folder.path()).into_iter().map(|(_, text)| text).collect();
    assert_eq!(
        texts,
        [
            "<l v=\"1\">\n  <g n=\"a\"><i>1</i></g>\n  <g n=\"b\"><i>2</i></g>\n</l>\n",
            "<l v=\"1\">\n  <g n=\"b\"><i>3</i></g>\n</l>\n",
            "<m><i>4</i></m>\n"
        ]
    );
}

#[test]
fn a_name_stays_in_the_folder() {
    let folder = tempfile::tempdir().unwrap();
    let tree = doc(
        "<l><i>../up</i><i>/etc/x</i><i>a\\b:c</i><i>NUL</i><i>..</i><i> é.XML </i><i>com1.a</i></l>",
    );
    split_tree(Split::into_folder(&folder).name("."), &tree, "//i").unwrap();
    let names: Vec<_> = files(folder.path()).into_iter().map(|(name, _)| name).collect();
    assert_eq!(
        names,
        [
            "%2E.%2Fup.xml",
            "%2E..xml",
            "%2Fetc%2Fx.xml",
            "%4EUL.xml",
            "%63om1.a.xml",
            "a%5Cb%3Ac.xml",
            "é.XML"
        ]
    );
}

#[test]
fn nothing_is_overwritten_unasked_and_nothing_twice() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("a.xml"), "old").unwrap();
    let named = || Split::into_folder(&folder).name("@id");
    let twins = doc("<l><i id='a'>1</i><i id='a'>2</i></l>");
    assert_mentions(
        &split_tree(named(), &twins, "//i").unwrap_err(),
        &["exists already", "overwrite"],
    );
    assert_eq!(files(folder.path()), [("a.xml".into(), "old".into())]);
    assert_mentions(
        &split_tree(named().overwrite(true), &twins, "//i").unwrap_err(),
        &["/l/i[2]", "another element"],
    );
    assert_eq!(files(folder.path()), [("a.xml".into(), "<i id='a'>1</i>\n".into())]);
    for (xml, query, cause) in [
        ("<l><i/></l>", "//i", "no name"),
        ("<l k='1'/>", "//@k", "only an element"),
        ("<!DOCTYPE l SYSTEM 'l.dtd'><l><i id='b'>&u;</i></l>", "//i", "&u;"),
    ] {
        assert_mentions(&split_tree(named(), &doc(xml), query).unwrap_err(), &[cause]);
    }
    assert_eq!(files(folder.path()).len(), 1);
}
