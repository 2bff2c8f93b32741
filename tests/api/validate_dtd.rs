//! Validation by a DTD, and finding DTDs and schemas through catalogs and hints.

use std::ops::ControlFlow;
use std::path::Path;

use xpick::{Catalog, ParseOptions, Schema};

use crate::validate::{report, xsd};
use crate::{assert_mentions, folder_of, values};

fn catalog(entries: &str) -> String {
    format!("<catalog xmlns='urn:oasis:names:tc:entity:xmlns:xml:catalog'>{entries}</catalog>")
}

fn count(schema: &Schema, xml: &str, options: &ParseOptions) -> xpick::Result<usize> {
    let mut count = 0;
    schema.validate_each(xml.as_bytes(), options, |_| {
        count += 1;
        ControlFlow::Continue(())
    })?;
    Ok(count)
}

#[test]
fn each_rule_of_a_dtd_is_told_by_its_name() {
    let schema = Schema::builder().dtd(true).build().unwrap();
    let base = "<!ELEMENT r (a+, p:b?)><!ELEMENT a EMPTY><!ELEMENT p:b (#PCDATA | a)*>\
        <!ATTLIST p:b xmlns:p CDATA #FIXED 'u'><!ATTLIST a id ID #IMPLIED to IDREF #IMPLIED size (s | m) 's'>";
    for (more, root, rules) in [
        ("", "<r> <a to='x' size=' m '/><p:b>t<a id='x'/></p:b></r>", ""),
        ("", "<r><p:b/></r>", "vc-element-valid"),
        ("", "<r><a><!----></a></r>", "vc-element-valid"),
        ("<!ENTITY s '&#38;#32;'>", "<r><a/>&s;</r>", "vc-element-valid"),
        ("", "<r xmlns:q='u'><a/></r>", "vc-attribute-value-type"),
        ("", "<r><a size='l' to='y'/></r>", "vc-enumeration vc-idref"),
        ("", "<r><a id='x'/><a id='x'/></r>", "vc-id"),
        ("", "<a/>", "vc-root-element-type"),
        ("<!ELEMENT a ANY>", "<r><a/></r>", "vc-unique-element-type-declaration"),
        ("<!ATTLIST r k CDATA #REQUIRED>", "<r><a/></r>", "vc-required-attribute"),
        ("<!ATTLIST r k ENTITY #IMPLIED>", "<r k='e'><a/></r>", "vc-entity-name"),
    ] {
        let report = report(&schema, &format!("<!DOCTYPE r [{base}{more}]>{root}"));
        let found: Vec<_> = report.violations().iter().map(|each| each.rule()).collect();
        assert_eq!(found.join(" "), rules, "{root}");
    }
    assert_mentions(&schema.validate_reader(&b"<r/>"[..]).unwrap_err(), &["no DOCTYPE"]);
    let partly = "<!DOCTYPE r SYSTEM 'r.dtd' [<!ELEMENT r EMPTY>]><r/>";
    assert_mentions(
        &schema.validate_reader(partly.as_bytes()).unwrap_err(),
        &["r.dtd", "not read"],
    );
    assert!(!schema.validate(crate::doc(partly).root()).is_valid());
}

#[test]
fn a_given_dtd_stands_in_for_the_one_that_a_document_names() {
    let files = folder_of(&[
        ("dtd/r.dtd", "<!ENTITY % signs SYSTEM 'signs.ent'>%signs;<!ELEMENT r (#PCDATA)>"),
        ("dtd/signs.ent", "<!ENTITY sign '+'>"),
        ("bad.dtd", "<!ELEMENT r ANY><!ELEMENT r ANY>"),
    ]);
    let schema = Schema::builder().dtd_file(files.path().join("dtd/r.dtd")).build().unwrap();
    for (xml, is_valid) in [
        ("<r/>", true),
        ("<!DOCTYPE r SYSTEM 'http://example.org/r'><r>&sign;</r>", true),
        ("<r><r/></r>", false),
    ] {
        assert_eq!(schema.validate_reader(xml.as_bytes()).unwrap().is_valid(), is_valid);
    }
    assert_mentions(
        &Schema::builder().dtd_file(files.path().join("bad.dtd")).build().unwrap_err(),
        &["bad.dtd", "twice"],
    );
}

#[test]
fn catalogs_are_searched_in_the_order_of_the_standard() {
    let id = "systemId='http://example.org/s/r.dtd'";
    let start = "systemIdStartString='http://example.org/s/'";
    for (entries, expected) in [
        (format!("<nextCatalog catalog='next.xml'/><system {id} uri='own/r.dtd'/>"), "own"),
        ("<nextCatalog catalog='gone.xml'/><nextCatalog catalog='main.xml'/><nextCatalog catalog='next.xml'/>".into(), "next"),
        (format!("<group xml:base='own/any.xml'><system {id} uri='r.dtd'/></group>"), "own"),
        (format!("<delegateSystem {start} catalog='next.xml'/><public publicId='-//R//EN' uri='own/r.dtd'/>"), "next"),
        (format!("<delegateSystem {start} catalog='empty.xml'/><nextCatalog catalog='next.xml'/>"), ""),
        (format!("<rewriteSystem systemIdStartString='http://' rewritePrefix='next/'/><rewriteSystem {start} rewritePrefix='own/'/>"), "own"),
        ("<public publicId=' -//R//EN ' uri='own/r.dtd'/>".into(), "own"),
        ("<group prefer='system'><public publicId='-//R//EN' uri='own/r.dtd'/></group>".into(), ""),
    ] {
        let files = folder_of(&[
            ("main.xml", &catalog(&entries)),
            ("next.xml", &catalog(&format!("<system {id} uri='next/r.dtd'/>"))),
            ("empty.xml", &catalog("")),
            ("own/r.dtd", "<!ATTLIST r from CDATA 'own'>"),
            ("next/r.dtd", "<!ATTLIST r from CDATA 'next'>"),
        ]);
        let options = ParseOptions::new().catalog(&Catalog::open(files.path().join("main.xml")).unwrap());
        let doc = options.parse("<!DOCTYPE r PUBLIC '-//R//EN' 'http://example.org/s/r.dtd'><r/>").unwrap();
        assert_eq!(values(&doc, "/r/@from"), expected, "{entries}");
    }
}

#[test]
fn a_document_reaches_only_the_files_that_are_allowed() {
    let element = "<xs:element name='r' type='xs:int'/>";
    let files = folder_of(&[
        (
            "catalog.xml",
            &catalog(
                "<rewriteSystem systemIdStartString='http://example.org/' rewritePrefix='open/'/>",
            ),
        ),
        ("open/r.xsd", &xsd(element)),
        ("open/climbing.xsd", &xsd("<xs:include schemaLocation='../closed/r.xsd'/>")),
        ("closed/r.xsd", &xsd(element)),
    ]);
    let naming = |location: &str| {
        format!(
            "<r xmlns:xsi='http://www.w3.org/2001/XMLSchema-instance' xsi:noNamespaceSchemaLocation='{location}'>x</r>"
        )
    };
    let plain = Schema::builder().hints(true).build().unwrap();
    let mapped =
        Schema::builder().hints(true).catalog(files.path().join("catalog.xml")).build().unwrap();
    let beside = ParseOptions::new().source_path(files.path().join("open/r.xml"));
    let allowed = beside.clone().external(files.path().join(Path::new("open")));
    assert_eq!(count(&plain, &naming("r.xsd"), &allowed).unwrap(), 1);
    assert_eq!(count(&mapped, &naming("http://example.org/r.xsd"), &beside).unwrap(), 1);
    for (schema, location, options) in [
        (&plain, "r.xsd", &beside),
        (&plain, "../closed/r.xsd", &allowed),
        (&plain, "climbing.xsd", &allowed),
        (&mapped, "http://example.org/%2E%2E/closed/r.xsd", &allowed),
    ] {
        assert_mentions(&count(schema, &naming(location), options).unwrap_err(), &["r.xsd"]);
    }
    assert_mentions(&count(&plain, "<r/>", &allowed).unwrap_err(), &["names no schema"]);
}
