//! Validation by XML Schema: what is told, and where.

use std::fs;

use xpick::{Document, ErrorKind, Report, Schema};

use crate::{Trickle, assert_mentions, doc, encoded, on_small_stack};

pub fn xsd(inside: &str) -> String {
    format!("<xs:schema xmlns:xs='http://www.w3.org/2001/XMLSchema'>\n{inside}</xs:schema>")
}

pub fn schema(inside: &str) -> Schema {
    Schema::parse(&xsd(inside)).unwrap()
}

fn schema_1_1(inside: &str) -> Schema {
    Schema::builder().text(&xsd(inside)).xsd11(true).build().unwrap()
}

/// For a root `r` with this content.
pub fn root_of(content: &str) -> String {
    format!("<xs:element name='r'><xs:complexType>{content}</xs:complexType></xs:element>")
}

/// The report on `xml`, which must be the same for a tree and a stream.
#[track_caller]
pub fn report(schema: &Schema, xml: &str) -> Report {
    let on_tree = schema.validate(doc(xml).root());
    for piece in [1, usize::MAX] {
        let streamed = schema.validate_reader(Trickle(xml.as_bytes(), piece)).unwrap();
        assert_eq!(streamed.to_string(), on_tree.to_string(), "{xml}");
    }
    on_tree
}

/// Each violation's path and message, on a line of its own.
#[track_caller]
pub fn told(schema: &Schema, xml: &str) -> String {
    let report = report(schema, xml);
    let lines =
        report.violations().iter().map(|each| format!("{}: {}", each.path(), each.message()));
    lines.collect::<Vec<_>>().join("\n")
}

const XSI: &str = "xmlns:xsi='http://www.w3.org/2001/XMLSchema-instance'";

#[test]
fn a_value_is_told_with_what_is_allowed() {
    for (base, facets, good, bad, message) in [
        ("int", "", " +007 ", "7.0", r#"is "7.0", but must be an xs:int"#),
        ("unsignedByte", "", "255", "256", "must be at most 255"),
        ("date", "", "123456789-02-28Z", "2023-02-29", "such as 2031-12-24"),
        (
            "decimal",
            "<xs:fractionDigits value='2'/>",
            "1.500",
            "1.505",
            "at most 2 digits after the point",
        ),
        (
            "decimal",
            "<xs:maxExclusive value='1'/>",
            &format!("0.{}", "9".repeat(60)),
            "1.0",
            "less than 1",
        ),
        (
            "dateTime",
            "<xs:minInclusive value='2000-01-01T12:00:00Z'/>",
            "2000-01-02T03:00:00",
            "2000-01-02T01:00:00",
            "at least",
        ),
        ("duration", "<xs:maxInclusive value='P1M'/>", "P27D", "P30D", "at most P1M"),
        ("token", "<xs:maxLength value='3'/>", " é  é ", "abcd", "at most 3 characters, not 4"),
        ("hexBinary", "<xs:length value='2'/>", "0aFF", "0a", "exactly 2 bytes, not 1"),
        (
            "string",
            r"<xs:pattern value='^\d+'/><xs:pattern value='x'/>",
            "^1",
            "1",
            r"match the pattern ^\d+ or x",
        ),
        (
            "double",
            "<xs:enumeration value='0'/><xs:enumeration value='NaN'/>",
            "-0e3",
            "1",
            r#"be "0" or "NaN""#,
        ),
        (
            "token",
            "<xs:enumeration value='small'/><xs:enumeration value='large'/>",
            "large",
            "Smal",
            r#"(did you mean "small"?)"#,
        ),
        ("NMTOKENS", "", "a b", "a b,", r#"has the item "b,", which must be an xs:NMTOKEN"#),
        ("QName", "", "p:a", "q:a", "whose prefix is declared"),
        ("string", "<xs:maxLength value='1'/>", "x", &"x".repeat(99), "\"..., but must"),
    ] {
        let schema = schema(&format!(
            "<xs:element name='v'><xs:simpleType><xs:restriction base='xs:{base}'>{facets}</xs:restriction></xs:simpleType></xs:element>"
        ));
        assert_eq!(told(&schema, &format!("<v xmlns:p='u'>{good}</v>")), "", "{base}");
        let told = told(&schema, &format!("<v>{bad}</v>"));
        assert!(told.contains(message) && !told.contains('\n'), "{told}");
    }
}

#[test]
fn one_fault_among_children_is_told_once() {
    let schema = schema(&root_of(
        "<xs:sequence><xs:element name='name'/><xs:element name='age' type='xs:int'/>\
         <xs:element name='phone' minOccurs='0' maxOccurs='2'/>\
         <xs:choice><xs:element name='post'/><xs:element name='mail'/></xs:choice></xs:sequence>",
    ));
    for (children, expected) in [
        ("name age mail", ""),
        ("age mail", "/r/age: <name> must come before <age>"),
        ("mail", "/r/mail: <name> and <age> must come before <mail>"),
        ("name age", "/r: <r> lacks one of <post> or <mail>"),
        ("age name mail", "/r/age: <name> must come before <age>"),
        ("mail name age", "/r/mail: <name> and <age> must come before <mail>"),
        ("nmae age mail", "/r/nmae: <nmae> is not allowed here; did you mean <name>?"),
        ("title age mail", "/r/title: <title> is not allowed here; expected <name>"),
        ("name x age mail", "/r/x: <x> is not allowed here; expected <age>"),
        ("name age mail phone", "/r/phone: <phone> cannot come here; no more elements can come"),
        (
            "name age phone phone phone phone mail",
            "/r/phone[3]: <phone> can come at most 2 times here; expected <post> or <mail>",
        ),
        ("name name age mail", "/r/name[2]: <name> can come only once here; expected <age>"),
    ] {
        let children: String =
            children.split(' ').map(|name| format!("<{name}>1</{name}>")).collect();
        assert_eq!(told(&schema, &format!("<r>{children}</r>")), expected);
    }
    let two = told(&schema, "<r><age>old</age><mail/></r>");
    assert!(two.ends_with("\n/r/age: <age> is \"old\", but must be an xs:int"), "{two}");
    assert_eq!(
        told(&schema, "<r><name/> hi <age>1</age>!<mail/></r>"),
        "/r: <r> can hold only elements, but has the text \"hi\""
    );
}

#[test]
fn attributes_and_namespaces_get_hints() {
    let text = xsd(&root_of(
        "<xs:sequence><xs:element name='a' minOccurs='0'/></xs:sequence>\
         <xs:attribute name='count' use='required'/><xs:attribute name='unit' fixed='kg'/>",
    ));
    let schema =
        Schema::parse(&text.replace("<xs:schema", "<xs:schema targetNamespace='urn:v2'")).unwrap();
    for (xml, expected) in [
        ("<p:r xmlns:p='urn:v2' count=''><a/></p:r>", ""),
        (
            "<r xmlns='urn:v1'/>",
            "/r: <r> is in the namespace urn:v1, but the schema declares it in the namespace urn:v2",
        ),
        (
            "<r xmlns='urn:v2' count=''><a/></r>",
            "/r/a: <a> is in the namespace urn:v2, but here it must be in no namespace",
        ),
        (
            "<r xmlns='urn:v2' cuont=''/>",
            "/r/@cuont: <r> cannot have the attribute cuont; did you mean count?",
        ),
        ("<r xmlns='urn:v2'/>", "/r: <r> lacks the attribute count"),
        (
            "<r xmlns='urn:v2' count='' x=''/>",
            "/r/@x: <r> cannot have the attribute x; it can have count and unit",
        ),
        (
            "<r xmlns='urn:v2' count='' unit='g'/>",
            "/r/@unit: the attribute unit is \"g\", but must be \"kg\"",
        ),
    ] {
        assert_eq!(told(&schema, xml), expected);
    }
}

#[test]
fn types_and_elements_stand_for_others() {
    let schema = schema(
        &(root_of("<xs:sequence><xs:element ref='shape' maxOccurs='9'/></xs:sequence>")
            + "<xs:complexType name='Shape' abstract='true'/>\
           <xs:complexType name='Disc'><xs:complexContent><xs:extension base='Shape'>\
             <xs:attribute name='size' type='xs:int'/></xs:extension></xs:complexContent></xs:complexType>\
           <xs:element name='shape' type='Shape' nillable='true'/>\
           <xs:element name='disc' type='Disc' substitutionGroup='shape'/>"),
    );
    for (child, expected) in [
        ("<disc size='1'/><shape xsi:type='Disc' size='2' xsi:nil='true'/>", ""),
        ("<shape/>", "/r/shape: <shape> has the abstract type Shape; xsi:type can be Disc"),
        (
            "<shape xsi:type='Box' size='1'/>",
            "/r/shape/@xsi:type: xsi:type is \"Box\", which is no type in no namespace; xsi:type can be Disc",
        ),
        (
            "<disc xsi:nil='true'/>",
            "/r/disc/@xsi:nil: <disc> is not nillable, so it cannot have xsi:nil",
        ),
        ("<disc> </disc>", "/r/disc: <disc> must be empty, but has white space"),
    ] {
        assert_eq!(told(&schema, &format!("<r {XSI}>{child}</r>")), expected);
    }
}

#[test]
fn keys_go_by_value_and_name_both_places() {
    let schema = schema(
        "<xs:element name='r'><xs:complexType><xs:choice maxOccurs='unbounded'><xs:element name='i'>\
           <xs:complexType><xs:attribute name='n' type='xs:decimal' use='required'/><xs:attribute name='id' type='xs:ID'/></xs:complexType>\
         </xs:element><xs:element name='to' type='xs:int'/><xs:element name='see' type='xs:IDREFS'/></xs:choice></xs:complexType>\
         <xs:key name='k'><xs:selector xpath='i'/><xs:field xpath='@n'/></xs:key>\
         <xs:keyref name='ref' refer='k'><xs:selector xpath='.//to'/><xs:field xpath='.'/></xs:keyref></xs:element>",
    );
    for (children, expected) in [
        ("<to>01</to><see>a a</see><i n='1.0' id='a'/><to>1</to>", ""),
        ("\n<i n='1.0'/>\n<i n='1'/>", "/r/i[2]: the key k has the value \"1\" already, on line 2"),
        (
            "<to>2</to><i n='1'/><to>1</to>",
            "/r/to[1]: the keyref ref has the value \"2\", but its key k has no such value",
        ),
        ("<i/>", "/r/i: <i> lacks the attribute n"),
        (
            "<i n='x'/>",
            "/r/i/@n: the attribute n is \"x\", but must be an xs:decimal, such as -12.5",
        ),
        (
            "<i n='1' id='a'/><i n='2' id='a'/>",
            "/r/i[2]/@id: the ID \"a\" is there already, on line 1",
        ),
        ("<see>b</see>", "/r/see: no element has the ID \"b\""),
    ] {
        assert_eq!(told(&schema, &format!("<r>{children}</r>")), expected);
    }
}

#[test]
fn version_1_1_is_asked_for() {
    let range = root_of(
        "<xs:sequence><xs:element name='n' type='xs:int' maxOccurs='9'/></xs:sequence>\
         <xs:attribute name='most' type='xs:int' default='10'/><xs:assert test='sum(n) le @most'/>",
    );
    assert_mentions(
        &Schema::parse(&xsd(&range)).unwrap_err(),
        &["line 2", "xs:assert", "`xsd11` option"],
    );
    let by_itself = xsd(&range).replace(
        "<xs:schema",
        "<xs:schema xmlns:vc='http://www.w3.org/2007/XMLSchema-versioning' vc:minVersion='1.1'",
    );
    for schema in [schema_1_1(&range), Schema::parse(&by_itself).unwrap()] {
        assert_eq!(told(&schema, "<r><n>9</n></r>"), "");
        assert_eq!(
            told(&schema, "<r><n>9</n><n>2</n></r>"),
            "/r: <r> fails the test sum(n) le @most"
        );
    }
    let chosen = schema_1_1(
        "<xs:complexType name='Open'><xs:openContent><xs:any processContents='skip'/></xs:openContent>\
           <xs:sequence><xs:element name='a'/></xs:sequence><xs:attribute name='kind'/></xs:complexType>\
         <xs:element name='r'><xs:alternative test=\"@kind = 'open'\" type='Open'/><xs:alternative type='xs:int'/></xs:element>",
    );
    assert_eq!(told(&chosen, "<r kind='open'><x/><a/><y/></r>"), "");
    assert_eq!(told(&chosen, "<r kind='open'><x/></r>"), "/r: <r> lacks <a>");
    assert_eq!(told(&chosen, "<r>x</r>"), "/r: <r> is \"x\", but must be an xs:int");
}

#[test]
fn a_faulty_schema_is_an_error_with_its_place_and_rule() {
    let restriction = |base: &str, own: &str| {
        format!(
            "<xs:complexType name='B'><xs:sequence>{base}</xs:sequence></xs:complexType><xs:complexType name='R'><xs:complexContent>\
             <xs:restriction base='B'><xs:sequence>{own}</xs:sequence></xs:restriction></xs:complexContent></xs:complexType>"
        )
    };
    for (inside, rule, message) in [
        ("<xs:element name='r' type='xs:strnig'/>".into(), "src-resolve", "did you mean Q{http://www.w3.org/2001/XMLSchema}string?"),
        ("<xs:element name='r' nilable='true'/>".into(), "s4s-att-not-allowed", "did you mean nillable?"),
        ("<xs:element name='r'/><xs:element name='r'/>".into(), "sch-props-correct.2", "also defined on line 2"),
        ("<xs:element name='r' type='xs:int' default='x'/>".into(), "e-props-correct.2", "the default is \"x\""),
        (root_of("<xs:sequence><xs:element name='a' minOccurs='0'/><xs:element name='a'/></xs:sequence>"), "cos-nonambig", "<a>"),
        (restriction("<xs:element name='a'/>", "<xs:element name='a' maxOccurs='2'/>"), "derivation-ok-restriction.5", "<a> may come 1 to 2 times"),
        ("<xs:simpleType name='t'><xs:restriction base='xs:string'><xs:pattern value='(a'/></xs:restriction></xs:simpleType>".into(), "InvalidRegex", "not closed"),
    ] {
        let error = Schema::parse(&xsd(&inside)).unwrap_err();
        assert_mentions(&error, &[message]);
        assert_eq!((error.kind(), error.code(), error.position().unwrap().line), (ErrorKind::Schema, Some(rule), 2));
    }
}

#[test]
fn an_element_is_checked_as_its_ancestors_declare_it() {
    let schema = Schema::open("testdata/schemas/order.xsd").unwrap();
    let order = fs::read_to_string("testdata/schemas/order.xml").unwrap().replace(">2<", ">-2<");
    let envelope =
        doc(&format!("<envelope><body>{}</body></envelope>", order.split_once("?>").unwrap().1));
    for (path, count) in
        [("//order", 1), ("//line", 1), ("//placed", 0), ("//body", 1), ("//@state", 1)]
    {
        assert_eq!(
            schema.validate(envelope.first(path).unwrap().unwrap()).violations().len(),
            count,
            "{path}"
        );
    }
    let error =
        schema.validate(envelope.first("//order").unwrap().unwrap()).into_result().unwrap_err();
    assert_eq!(
        (error.kind(), error.path()),
        (ErrorKind::Invalid, Some("/envelope/body/order/line/count"))
    );
    assert!(Schema::open("testdata/schemas/shop.wsdl").is_ok());
}

#[test]
fn what_is_not_read_is_never_valid() {
    let schema = schema("<xs:element name='r' type='xs:string'/>");
    for xml in [
        "<!DOCTYPE r SYSTEM 'r.dtd'><r>&unread;</r>",
        "<r>&nbsp;</r>",
        "<p:r/>",
        " <?xml version='1.0'?><r/>",
    ] {
        assert!(schema.validate_reader(xml.as_bytes()).is_err(), "{xml}");
        assert!(!schema.validate(doc(xml).root()).is_valid(), "{xml}");
    }
    let lax = root_of(
        "<xs:sequence><xs:any namespace='##other' processContents='lax' minOccurs='0'/></xs:sequence>",
    );
    let schema = self::schema(&format!(
        "<xs:import namespace='u' schemaLocation='https://example.org/u.xsd'/>{lax}"
    ));
    assert_mentions(schema.warnings()[0], &["none is ever fetched"]);
    assert_eq!(told(&schema, "<r><x xmlns='other'/></r>"), "");
    assert_mentions(
        &schema.validate_reader(&b"<r><x xmlns='u'/></r>"[..]).unwrap_err(),
        &["u.xsd"],
    );
    assert_eq!(
        schema.validate(doc("<r><x xmlns='u'/></r>").root()).violations()[0].rule(),
        "not-judged"
    );
}

#[test]
fn places_hold_in_long_streams_and_other_encodings() {
    let schema = schema(&root_of(
        "<xs:sequence><xs:element name='n' type='xs:int' maxOccurs='unbounded'/><xs:element name='end'/></xs:sequence>",
    ));
    let xml = format!(
        "<?xml version='1.0' encoding='UTF-16'?>\r\n<r>\r\n{}<!--é--><n>x</n></r>",
        "<n>1</n>\r\n".repeat(20_000)
    );
    let bytes = [&[0xFF, 0xFE][..], &encoded(&xml, "utf-16le")].concat();
    let streamed = schema.validate_reader(&bytes[..]).unwrap();
    assert_eq!(
        streamed.to_string(),
        schema.validate(Document::from_bytes(&bytes).unwrap().root()).to_string()
    );
    let places: Vec<_> = streamed
        .violations()
        .iter()
        .map(|each| (each.position().unwrap().line, each.position().unwrap().column))
        .collect();
    assert_eq!(places, [(20_003, 9), (2, 1)]);
}

#[test]
fn large_schemas_compile_or_are_refused_on_a_small_stack() {
    on_small_stack(|| {
        let chain =
            |count: usize, link: &dyn Fn(usize) -> String| (0..count).map(link).collect::<String>();
        let types = |count| {
            chain(count, &|n| {
                format!(
                    "<xs:simpleType name='t{n}'><xs:restriction base='t{}'/></xs:simpleType>",
                    n + 1
                )
            }) + &format!(
                "<xs:simpleType name='t{count}'><xs:list itemType='xs:int'/></xs:simpleType><xs:element name='r' type='t0'/>"
            )
        };
        assert_eq!(told(&schema(&types(200)), "<r>1 2</r>"), "");
        let doubling = chain(40, &|n| {
            format!(
                "<xs:group name='g{n}'><xs:sequence><xs:group ref='g{0}'/><xs:group ref='g{0}'/></xs:sequence></xs:group>",
                n + 1
            )
        }) + "<xs:group name='g40'><xs:sequence><xs:element name='a'/></xs:sequence></xs:group>";
        let unions = |count, members: &str| {
            chain(count, &|n| {
                format!(
                    "<xs:simpleType name='u{n}'><xs:union memberTypes='{}'/></xs:simpleType>",
                    members.replace('N', &(n + 1).to_string())
                )
            }) + &format!(
                "<xs:simpleType name='u{count}'><xs:restriction base='xs:int'/></xs:simpleType><xs:element name='r' type='u0'/>"
            )
        };
        assert!(!report(&schema(&unions(250, "uN")), "<r>x</r>").is_valid());
        for inside in [types(5000), doubling, unions(40, "uN uN")] {
            assert_eq!(Schema::parse(&xsd(&inside)).unwrap_err().kind(), ErrorKind::Limit);
        }
        let deep = root_of(
            &("<xs:sequence maxOccurs='2'>".repeat(1000)
                + "<xs:element name='a'/>"
                + &"</xs:sequence>".repeat(1000)),
        );
        assert_eq!(told(&schema(&deep), "<r><a/></r>"), "");
        let counted = root_of(
            "<xs:sequence maxOccurs='99999'><xs:element name='a' maxOccurs='999999'/></xs:sequence>",
        );
        assert_eq!(told(&schema(&counted), &format!("<r>{}</r>", "<a/>".repeat(5000))), "");
    });
}

#[test]
fn a_schema_is_shared_between_threads() {
    let schema = Schema::open("testdata/schemas/order.xsd").unwrap();
    let threads = [0; 4].map(|_| {
        let schema = schema.clone();
        std::thread::spawn(move || {
            schema.validate_reader(fs::File::open("testdata/schemas/order.xml").unwrap()).unwrap()
        })
    });
    assert!(threads.into_iter().all(|thread| thread.join().unwrap().is_valid()));
}
