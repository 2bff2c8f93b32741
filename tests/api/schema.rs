//! Code from schemas. The modules are checked in, and a test keeps them equal to what is generated.

use std::fs;

use xpick::codegen::FromSchema;
use xpick::soap::{CallError, Operation};
use xpick::xs::{Nillable, OrDefault, QName};
use xpick::{Document, ErrorKind};

use crate::{assert_mentions, doc, values};

pub mod atlas {
    include!("../../testdata/schemas/atlas.rs");
}

pub mod shop {
    include!("../../testdata/schemas/shop.rs");
}

const ATLAS: &str = include_str!("../../testdata/schemas/atlas.xml");

fn generator(file: &str) -> FromSchema {
    FromSchema::new()
        .file(format!("testdata/schemas/{file}"))
        .catalog("testdata/schemas/catalog.xml")
}

fn read(xml: &str) -> atlas::Atlas {
    let atlas::AnyRoot::Atlas(atlas) = xpick::from_str(xml).unwrap() else { panic!() };
    atlas
}

#[test]
fn the_checked_in_modules_are_what_is_generated() {
    for schema in ["order.xsd", "atlas.xsd", "shop.wsdl", "invoice.xsd", "corners.xsd", "reply.xsd"]
    {
        let module = std::path::Path::new("testdata/schemas").join(schema).with_extension("rs");
        let stored = fs::read_to_string(module).unwrap();
        assert!(
            generator(schema).lenient(schema == "reply.xsd").generate().unwrap() == stored,
            "run xpick from-schema on {schema}"
        );
    }
}

#[test]
fn a_document_is_written_again_with_all_that_it_had() {
    let written = xpick::to_string(&atlas::AnyRoot::Atlas(read(ATLAS))).unwrap();
    let all = "//* ! (local-name(), namespace-uri(), sort(@* ! (name() || '=' || .)), \
               text()[normalize-space() or ../self::about])";
    assert_eq!(values(&doc(&written), all), values(&doc(ATLAS), all));
    assert_eq!(read(&written), read(ATLAS));
}

const TYPED: &str = "<atlas xmlns='urn:example:atlas' xmlns:s='http://www.w3.org/2001/XMLSchema' \
    xmlns:i='http://www.w3.org/2001/XMLSchema-instance'><name i:type='s:token'>n</name>\
    <walk>1</walk><turn i:nil='false'>N</turn><walk i:type='s:byte' unit='m'>2</walk></atlas>";

#[test]
fn attributes_of_plain_values_are_written_again() {
    let lists = ATLAS
        .replace("<sizes", "<sizes i:type='a:sizes'")
        .replace("<visible/>", "<visible i:type='x'/>");
    let root = "<scale xmlns='urn:example:atlas' xmlns:i='http://www.w3.org/2001/XMLSchema-instance' i:schemaLocation='a b'";
    for xml in [
        TYPED,
        &lists,
        &format!("{root}>5</scale>"),
        &format!("{root}/>"),
        &format!("{root} i:nil='true'/>"),
    ] {
        let value: atlas::AnyRoot = xpick::from_str(xml).unwrap();
        let written = xpick::to_string(&value).unwrap();
        let all = "//* ! (local-name(), sort(@* ! (local-name() || '=' || .)), text()[normalize-space()])";
        assert_eq!(values(&doc(&written), all), values(&doc(xml), all));
        assert_eq!(xpick::from_str::<atlas::AnyRoot>(&written).unwrap(), value);
    }
    let mut longer = read(TYPED);
    longer.step.insert(0, atlas::Step::Walk(0));
    assert_mentions(
        &xpick::to_string(&atlas::AnyRoot::Atlas(longer)).unwrap_err(),
        &["walk[2 of 2]", "3 such"],
    );
}

#[test]
fn an_update_leaves_the_attributes_of_plain_values_on_their_elements() {
    let mut doc = doc(TYPED);
    let change = |atlas: &mut atlas::Atlas| {
        atlas.step.remove(0);
        atlas.extra.retain(|(name, _)| !name.ends_with("name/@i:type"));
    };
    doc.edit("/*", |mut root| root.update(change)).unwrap();
    assert_eq!(
        doc.to_string(),
        TYPED.replace("<walk>1</walk>", "").replace(" i:type='s:token'", "")
    );
}

#[test]
fn unused_is_refused_where_serde_hides_the_types() {
    #[derive(Debug, serde::Deserialize)]
    struct Outer {
        #[serde(flatten)]
        _inner: Inner,
    }
    #[derive(Debug, serde::Deserialize)]
    struct Inner {
        #[serde(rename = "$unused")]
        _unused: Vec<(String, String)>,
    }
    assert_mentions(
        &xpick::from_str::<Outer>("<a><n k='1'/></a>").unwrap_err(),
        &["$unused", "$extra"],
    );
}

#[test]
fn values_have_their_types() {
    let atlas = read(ATLAS);
    let scalars = atlas.scalars.unwrap();
    assert_eq!((scalars.month, &*scalars.code, scalars.depth), (3, "007", Some(Nillable::NIL)));
    assert_eq!(scalars.visible, [OrDefault::Default, OrDefault::Value(false)]);
    assert_eq!(scalars.sizes[0].items, [1, 2]);
    let names = [("urn:z", "one"), ("urn:other", "two"), ("urn:example:atlas", "three")];
    assert_eq!(scalars.names.items, names.map(|(uri, local)| QName::new(uri, local)));
    assert!(matches!(atlas.shape[..], [atlas::AnyShape::Circle(_), atlas::AnyShape::Dot(_)]));
    assert_eq!((atlas.edition, atlas.feature.len(), atlas.step.len()), (None, 3, 4));
}

#[test]
fn a_value_made_in_rust_gets_its_declarations() {
    let made = atlas::Atlas {
        kind: Some(QName::new("urn:new", "k")),
        shape: vec![atlas::AnyShape::Dot(Default::default())],
        ..Default::default()
    };
    let written = xpick::to_string(&atlas::AnyRoot::Atlas(made.clone())).unwrap();
    let back = read(&written);
    assert!(
        back.kind == made.kind && matches!(back.shape[..], [atlas::AnyShape::Dot(_)]),
        "{written}"
    );
}

#[test]
fn what_the_schema_forbids_is_not_dropped_in_silence() {
    for (old, new, message) in [
        ("<month>", "<stray/><month>", "stray"),
        ("\"circle\"", "\"square\"", "square"),
        (" i:type=\"circle\"", "", "xsi:type"),
    ] {
        assert_mentions(
            &xpick::from_str::<atlas::AnyRoot>(&ATLAS.replace(old, new)).unwrap_err(),
            &[message, "line"],
        );
    }
}

#[test]
fn an_update_changes_only_its_bytes_and_keeps_the_order() {
    let change = |xml: &str, change: fn(&mut atlas::Atlas)| {
        let mut doc = Document::parse(xml).unwrap();
        doc.edit("/*", |mut root| root.update(change)).unwrap();
        doc.to_string()
    };
    let widened = change(ATLAS, |atlas| {
        let atlas::AnyShape::Circle(circle) = &mut atlas.shape[0] else { panic!() };
        circle.radius = Some(2.5);
        atlas.step.remove(1);
        atlas.kind = Some(QName::new("urn:other", "plan"));
    });
    assert_eq!(
        widened,
        ATLAS.replace(">1.5<", ">2.5<").replace("<turn>N</turn>", "").replace("o:map", "o:plan")
    );
    let retyped = change(ATLAS, |atlas| atlas.shape[0] = atlas::AnyShape::Dot(Default::default()));
    assert!(matches!(read(&retyped).shape[0], atlas::AnyShape::Dot(_)));
    let filled =
        change("<atlas xmlns='urn:example:atlas'><name/><x xmlns='o'/></atlas>", |atlas| {
            atlas.step.push(atlas::Step::Walk(1))
        });
    assert_eq!(
        filled,
        "<atlas xmlns='urn:example:atlas'><name/><walk>1</walk><x xmlns='o'/></atlas>"
    );
}

#[test]
fn options_narrow_and_map() {
    let code =
        generator("atlas.xsd").root("town").map_type("xs:decimal", "my::Exact").generate().unwrap();
    assert!(code.contains("pub value: my::Exact") && !code.contains("Scalars"), "{code}");
    assert_mentions(&generator("atlas.xsd").root("none").generate().unwrap_err(), &["none"]);
    assert_mentions(
        &generator("atlas.xsd").map_type("xs:none", "u8").generate().unwrap_err(),
        &["xs:none"],
    );
}

#[test]
fn what_cannot_be_generated_is_an_error_with_its_place() {
    let schema = |inside: &str| {
        format!(
            "<schema xmlns='http://www.w3.org/2001/XMLSchema' xmlns:t='t' targetNamespace='t'>\n{inside}</schema>"
        )
    };
    let encoded = fs::read_to_string("testdata/schemas/shop.wsdl")
        .unwrap()
        .replace("\"literal\"", "\"encoded\"");
    let cases = [
        (
            schema("<import namespace='u' schemaLocation='https://example.org/u.xsd'/>"),
            "<uri name=\"https://example.org/u.xsd\" uri=\"u.xsd\"/>",
        ),
        (schema("<include schemaLocation='urn:example:u.xsd:1.2'/>"), "uri=\"u.xsd\"/>"),
        (schema("<include schemaLocation='gone.xsd'/>"), "gone.xsd"),
        (schema("<override schemaLocation='other.xsd'/>"), "xs:override"),
        (schema("<element name='a' type='t:gone'/>"), "gone"),
        (schema("<simpleType name='a'><restriction base='t:a'/></simpleType>"), "itself"),
        (
            schema(
                "<group name='g'><sequence><group ref='t:g'/></sequence></group><complexType name='c'><group ref='t:g'/></complexType>",
            ),
            "itself",
        ),
        (encoded, "encoded"),
    ];
    let file = tempfile::NamedTempFile::new().unwrap();
    for (text, message) in cases {
        fs::write(&file, text).unwrap();
        let error = FromSchema::new().file(&file).generate().unwrap_err();
        assert_mentions(&error, &[message]);
        assert!(
            error.kind() == ErrorKind::Schema
                && error.file() == Some(file.path())
                && error.position().unwrap().line > 1,
            "{error}"
        );
    }
}

#[test]
fn operations_build_requests_and_read_replies() {
    let names = |body: &str| {
        values(
            &doc(body),
            "//* ! (local-name() || ':' || tokenize(namespace-uri(), '[:/]')[. != ''][last()] || text())",
        )
    };
    let stock = shop::GetStockInput {
        token: Some("t".into()),
        body: shop::GetStock { item: "<a>".into(), ..Default::default() },
    };
    assert_eq!(
        names(&stock.request("u").unwrap().body),
        "Envelope:envelope|Header:envelope|token:shopt|Body:envelope|getStock:shop|item:shop<a>"
    );
    let add = shop::AddInput { left: 1, right: 2 }.request("u").unwrap();
    assert_eq!(
        names(&add.body),
        "Envelope:soap-envelope|Body:soap-envelope|add:till|left:1|right:2"
    );
    assert_eq!(
        add.headers,
        [(
            "Content-Type",
            "application/soap+xml; charset=utf-8; action=\"urn:example:add\"".into()
        )]
    );
    shop::RingInput::default()
        .call("to", |request| {
            assert_eq!(
                values(&doc(&request.body), "//*:Action, //*:To, count(//*:ring)"),
                "urn:example:ring|to|1"
            );
            Ok::<_, std::io::Error>(Vec::new())
        })
        .unwrap();

    let reply = |body: &str| {
        shop::GetStockInput::reply(format!("<e:Envelope xmlns:e='http://www.w3.org/2003/05/soap-envelope' xmlns='urn:example:shop'><e:Body>{body}</e:Body></e:Envelope>").as_bytes())
    };
    assert_eq!(reply("<stock>4</stock>").unwrap().body, 4);
    let fault = "<e:Fault><e:Code><e:Value>e:Sender</e:Value><e:Subcode><e:Value>late</e:Value></e:Subcode></e:Code>\
                 <e:Reason><e:Text>no</e:Text></e:Reason><e:Detail><trace/><unknownItem>x</unknownItem></e:Detail></e:Fault>";
    let Err(CallError::Fault(fault)) = reply(fault) else { panic!() };
    assert_eq!(
        (&*fault.code.local, &*fault.subcodes[0].local, &*fault.reason),
        ("Sender", "late", "no")
    );
    assert_eq!(fault.detail, Some(shop::GetStockFault::UnknownItem("x".into())));
    assert!(matches!(reply("<other/>"), Err(CallError::Xml(_))));
    assert!(
        shop::GetStockInput::reply(b"<html/>").unwrap_err().to_string().contains("SOAP envelope")
    );
}
