//! `comment_out` and `uncomment`.

use xpick::{Document, NodeMut};

use crate::generate::{dump, fragile_document, seeds};
use crate::{assert_mentions, doc};

fn comment_out(node: NodeMut<'_>) -> xpick::Result<()> {
    node.comment_out().map(drop)
}

fn uncomment(node: NodeMut<'_>) -> xpick::Result<()> {
    node.uncomment().map(drop)
}

#[test]
fn they_undo_each_other_byte_for_byte_or_refuse() {
    let mut undone = 0;
    for (seed, mut rng) in seeds(1000) {
        let xml = fragile_document(&mut rng);
        let mut tree = doc(&xml);
        let targets = tree.select("//* | //processing-instruction()").unwrap();
        let target = targets[rng.usize(..targets.len())].id();
        let Ok(path) =
            tree.node_mut(target).unwrap().comment_out().map(|comment| comment.as_node().path())
        else {
            assert_eq!(tree.to_string(), xml, "seed {seed}");
            continue;
        };
        let mut reloaded = doc(&tree.to_string());
        assert_eq!(dump(reloaded.root()), dump(tree.root()), "seed {seed}");
        assert_eq!(
            reloaded.edit(&path, uncomment).map_err(|error| format!("seed {seed}: {error}")),
            Ok(1)
        );
        assert_eq!(reloaded.to_string(), xml, "seed {seed}");
        assert_eq!(dump(reloaded.root()), dump(doc(&xml).root()), "seed {seed}");
        undone += 1;
    }
    assert!(undone > 400, "{undone}");
}

#[test]
fn a_comment_as_people_write_it_comes_back_in_line() {
    let mut tree = doc("<s xmlns='u'>\n  <!--\n  <c\n     n='1'/>\n  <d/>\n  -->\n</s>");
    tree.edit("//comment()", uncomment).unwrap();
    assert_eq!(tree.to_string(), "<s xmlns='u'>\n  <c\n     n='1'/>\n  <d/>\n</s>");
    assert_eq!(tree.first("//d").unwrap().unwrap().namespace(), Some("u"));
}

#[test]
fn what_could_not_be_undone_is_refused() {
    type Verb = fn(NodeMut<'_>) -> xpick::Result<()>;
    for (xml, query, verb, cause) in [
        ("<r><a><!--c--></a></r>", "//a", comment_out as Verb, "--"),
        ("<r><a k='--'/></r>", "//a", comment_out, "--"),
        ("<r/>", "/r", comment_out, "root element"),
        ("<r k='1'/>", "//@k", comment_out, "attribute"),
        ("<!DOCTYPE r [<!ENTITY e '<a/>'>]><r>&e;</r>", "//a", comment_out, "entity"),
        ("<r><!-- to do --></r>", "//comment()", uncomment, "remark"),
        ("<r><!-- <a/> is off --></r>", "//comment()", uncomment, "remark"),
        ("<r><!-- <a> --></r>", "//comment()", uncomment, "<a>"),
        ("<r><!-- <p:a/> --></r>", "//comment()", uncomment, "prefix"),
        ("<!-- <a/> --><r/>", "//comment()", uncomment, "second root"),
        ("<r><a/></r>", "//a", uncomment, "only a comment"),
    ] {
        let mut tree = doc(xml);
        assert_mentions(&tree.edit(query, verb).unwrap_err(), &[cause]);
        assert_eq!(tree.to_string(), xml);
    }
    let two_codes = b"<?xml version='1.0' encoding='windows-31j'?><r><a>\x87\x90\x81\xE0</a></r>";
    let mut tree = Document::from_bytes(two_codes).unwrap();
    assert_mentions(&tree.edit("//a", comment_out).unwrap_err(), &["two codes"]);
}
