//! Generated types: making values with them, and the declarations that a plain mapping gets wrong.

use xpick::Schema;

use crate::schema::shop;
use crate::{assert_mentions, doc, values};

mod corners {
    include!("../../testdata/schemas/corners.rs");
}

mod order {
    include!("../../testdata/schemas/order.rs");
}

const CORNERS: &str =
    "xmlns:c='https://example.org/@corners/v1' xmlns:i='http://www.w3.org/2001/XMLSchema-instance'";

#[track_caller]
fn assert_valid(schema: &str, xml: &str) {
    let report =
        Schema::open(format!("testdata/schemas/{schema}")).unwrap().validate(doc(xml).root());
    assert!(report.is_valid(), "{xml}\n{report}");
}

/// Reads `xml` and writes it again, and checks that the copy is valid and has the same parts.
#[track_caller]
fn copied(xml: &str) -> corners::AnyRoot {
    let value: corners::AnyRoot = xpick::from_str(xml).unwrap();
    let written = xpick::to_string(&value).unwrap();
    assert_valid("corners.xsd", &written);
    let all = "//* ! (node-name(), sort(@* ! (name() || '=' || .)), normalize-space(text()), namespace-uri-for-prefix('p', .))";
    assert_eq!(values(&doc(&written), all), values(&doc(xml), all));
    assert_eq!(xpick::from_str::<corners::AnyRoot>(&written).unwrap(), value);
    value
}

#[test]
fn new_takes_what_is_required_and_the_struct_writes_its_element() {
    let made = order::Order::new(
        order::State::Open,
        "2026-03-01".into(),
        vec![order::Line::new("Wick".into(), 2)],
    );
    assert_valid("order.xsd", &xpick::to_string(&made).unwrap());
    assert_eq!(shop::GetStockInput::new(shop::GetStock::new("a".into())).token, None);
}

#[test]
fn enums_of_values_convert_to_and_from_text() {
    assert_eq!(
        (corners::Stock::InStock.as_str(), format!("{:>5}", corners::Stock::Gone)),
        ("in stock", " gone".into())
    );
    assert_eq!("in stock".parse::<corners::Stock>().unwrap(), corners::Stock::InStock);
    crate::assert_mentions(&"lost".parse::<corners::Stock>().unwrap_err(), &["lost", "gone"]);
}

#[test]
fn fixed_values_are_filled_in() {
    let made = corners::Fixed::new();
    assert_valid("corners.xsd", &xpick::to_string(&made).unwrap());
    assert_eq!(
        (&*made.version, made.sizes, made.rush),
        (corners::Fixed::VERSION, Some(vec![1, 2]), None)
    );
    assert_eq!((corners::Fixed::VERSION, corners::Fixed::RUSH), ("7.31 \"b\"", "true"));
    assert!(
        include_str!("../../testdata/schemas/corners.rs").contains("Its value is always \"true\"")
    );
}

#[test]
fn spellings_that_patterns_and_prefixes_need_are_kept() {
    copied(&format!(
        "<c:spelled {CORNERS} c:k='1' i:noNamespaceSchemaLocation='a.xsd'><pub>in\n  stock</pub><zip kind='a'>01234</zip>\
         <days>01 15</days><code>1</code><code xmlns:p='urn:p'>p:late</code></c:spelled>"
    ));
}

#[test]
fn each_of_two_declarations_of_a_name_is_heeded() {
    for last in ["<x i:nil='true'/>", "<x/>", "<x>2</x>"] {
        copied(&format!("<c:twice {CORNERS}><x>1</x><m/>{last}</c:twice>"));
    }
}

#[test]
fn a_wildcard_takes_the_namesakes_in_its_place() {
    let xml = format!(
        "<c:open {CORNERS}><id>a</id><id>1</id><end/><n>007</n><id><b/></id><end>e</end></c:open>"
    );
    let corners::AnyRoot::Open(open) = copied(&xml) else { panic!() };
    let is_other = open.content.iter().map(|item| matches!(item, corners::OpenContent::Other(_)));
    assert_eq!(is_other.collect::<Vec<_>>(), [true, false, false, true, true, true]);
    assert!(xpick::from_str::<corners::Open>(&xml.replace(">1<", ">x<")).is_err());
}

#[test]
fn a_global_element_that_is_not_defined_is_left_out_unless_it_is_needed() {
    let generate = |declarations: &str, root: Option<&str>| {
        let schema = format!(
            "<xs:schema xmlns:xs='http://www.w3.org/2001/XMLSchema'>{declarations}</xs:schema>"
        );
        let folder = crate::folder_of(&[("s.xsd", &schema)]);
        let generator = xpick::codegen::FromSchema::new().file(folder.path().join("s.xsd"));
        root.into_iter()
            .fold(generator, |generator, root| generator.root(root))
            .generate_with_warnings()
    };
    let good = "<xs:element name='good' type='xs:int'/>";
    let user = "<xs:element name='user'><xs:complexType><xs:sequence><xs:element ref='bad'/>\
                </xs:sequence></xs:complexType></xs:element>";
    let bad = "<xs:element name='bad' type='gone'/>";
    let (code, warnings) = generate(&format!("{good}{bad}"), None).unwrap();
    assert!(code.contains("Good(") && !code.contains("Bad("), "{code}");
    assert_mentions(&warnings[0], &["the element bad is left out", "gone is not defined"]);
    for (others, root) in [("", None), (user, None), (good, Some("bad"))] {
        let error = generate(&format!("{others}{bad}"), root).unwrap_err();
        assert_mentions(&error, &["gone is not defined"]);
    }

    let (code, warnings) =
        generate("<xs:element name='lone' substitutionGroup='gone'/>", None).unwrap();
    assert!(code.contains("Lone("), "{code}");
    assert_mentions(&warnings[0], &["the element lone stands for no other", "gone is not defined"]);
}

#[test]
fn names_outside_ascii_and_schemas_of_types_alone_give_sound_code() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("types.xsd");
    // The first two are one letter to the compiler, and the third has no capital.
    let values = ["\u{1FBB}", "\u{386}", "\u{27A}"]
        .map(|value| format!("<enumeration value='{value}'/>"))
        .concat();
    let schema = format!(
        "<schema xmlns='http://www.w3.org/2001/XMLSchema'><simpleType name='t'>\
         <restriction base='string'>{values}</restriction></simpleType></schema>"
    );
    std::fs::write(&path, schema).unwrap();
    let code = xpick::codegen::FromSchema::new().file(&path).generate().unwrap();
    for part in [
        "rename = \"\u{1FBB}\"",
        "rename = \"\u{386}\"",
        "#[allow(nonstandard_style)]\npub enum T",
        "Other(String)",
    ] {
        assert!(code.contains(part), "{part} in {code}");
    }
    assert_eq!(code.matches("    \u{386},").count(), 1, "{code}");
}
