//! Services as they are found: with old operations, parts given by a type, and replies that have grown.

use std::fs;

use xpick::codegen::FromSchema;
use xpick::soap::{CallError, Operation};

use crate::assert_mentions;
use crate::schema::shop;

fn generated(
    changes: &[(&str, &str)],
    generator: FromSchema,
) -> xpick::Result<(String, Vec<xpick::Error>)> {
    let wsdl = fs::read_to_string("testdata/schemas/shop.wsdl").unwrap();
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, changes.iter().fold(wsdl, |wsdl, (old, new)| wsdl.replacen(old, new, 1)))
        .unwrap();
    generator.file(&file).generate_with_warnings()
}

fn envelope(body: &str) -> String {
    format!(
        "<e:Envelope xmlns:e='http://schemas.xmlsoap.org/soap/envelope/' xmlns:s='urn:example:shop'><e:Body>{body}</e:Body></e:Envelope>"
    )
}

#[test]
fn an_unsupported_operation_is_left_out_unless_it_is_asked_for() {
    let encoded = ("\"literal\" namespace", "\"encoded\" namespace");
    let (code, warnings) = generated(&[encoded], FromSchema::new()).unwrap();
    assert!(
        code.contains("Operation for RingInput")
            && !code.contains("AddInput")
            && code.contains("add is left out")
    );
    assert_mentions(&warnings[0], &["line", "add", "encoded"]);
    assert!(generated(&[encoded], FromSchema::new().root("ring")).unwrap().1.is_empty());
    assert_mentions(
        &generated(&[encoded], FromSchema::new().root("add")).unwrap_err(),
        &["encoded"],
    );

    let array = "<xs:import namespace='urn:encoding'/><xs:complexType name='list' xmlns:enc='urn:encoding'>\
        <xs:complexContent><xs:restriction base='enc:Array'/></xs:complexContent></xs:complexType><xs:element ";
    let (code, warnings) =
        generated(&[encoded, ("<xs:element ", array)], FromSchema::new()).unwrap();
    assert!(code.contains("Operation for GetStockInput") && warnings.len() == 2, "{warnings:?}");
}

#[test]
fn a_part_given_by_a_type_is_an_element_of_its_own_name() {
    let changes = [
        ("element=\"shop:unknownItem\"", "type='xs:int'"),
        ("element=\"shop:getStock\"", "type='xs:string'"),
    ];
    let (code, _) = generated(&changes, FromSchema::new()).unwrap();
    assert!(
        code.contains("rename = \"Body/query\"")
            && code.contains("rename = \"item\")]\n    Item(i32)"),
        "{code}"
    );
}

#[test]
fn a_missing_file_that_nothing_needs_is_a_warning() {
    let (_, warnings) = generated(
        &[("<xs:element ", "<xs:include schemaLocation='gone.xsd'/><xs:element ")],
        FromSchema::new(),
    )
    .unwrap();
    assert_mentions(&warnings[0], &["gone.xsd"]);
}

#[test]
fn a_fault_arrives_though_its_detail_does_not_decode() {
    let fault = "<e:Fault><faultcode>e:Client</faultcode><faultstring>sold out</faultstring>\
        <detail><s:unknownItem><since>May</since></s:unknownItem></detail></e:Fault>";
    let Err(CallError::Fault(fault)) = shop::GetStockInput::reply(envelope(fault).as_bytes())
    else {
        panic!()
    };
    assert_eq!((&*fault.reason, &fault.detail), ("sold out", &None));
    assert!(fault.detail_xml.contains("<since>May</since>"));
}

#[test]
fn a_reply_is_read_in_the_charset_of_its_header() {
    let fault = envelope("<e:Fault><faultstring>épuisé</faultstring></e:Fault>");
    let bytes = crate::encoded(&format!("<?xml version='1.0' encoding='UTF-8'?>{fault}"), "latin1");
    let outcome = shop::GetStockInput::reply_as(
        &bytes,
        "text/xml; action=\"a;charset=b\"; Charset=\"ISO-8859-1\"",
    );
    assert!(matches!(outcome, Err(CallError::Fault(fault)) if fault.reason == "épuisé"));
    assert!(matches!(shop::GetStockInput::reply(&bytes), Err(CallError::Xml(_))));
}
