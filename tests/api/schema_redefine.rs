//! A schema with `xs:redefine` gives the code of the schema that it stands for.

use xpick::codegen::FromSchema;

use crate::assert_mentions;

/// Writes each schema to its file, and gives those that `given` names to the generator.
fn generate(files: &[(&str, &str)], given: &[&str]) -> xpick::Result<String> {
    let folder = tempfile::tempdir().unwrap();
    for (name, content) in files {
        // A chameleon has no namespace of its own, and takes that of the file that redefines it.
        let namespace = if *name == "chameleon" { "" } else { "xmlns='t' targetNamespace='t'" };
        let schema = format!(
            "<x:schema xmlns:x='http://www.w3.org/2001/XMLSchema' {namespace}>\n{content}</x:schema>"
        );
        std::fs::write(folder.path().join(name), schema).unwrap();
    }
    given.iter().fold(FromSchema::new(), |all, name| all.file(folder.path().join(name))).generate()
}

fn redefine(file: &str, content: &str) -> String {
    format!("<x:redefine schemaLocation='{file}'>{content}</x:redefine>")
}

fn sequence(names: &str) -> String {
    let element = |name| format!("<x:element name='{name}' type='x:int'/>");
    format!("<x:sequence>{}</x:sequence>", names.split(' ').map(element).collect::<String>())
}

fn complex(name: &str, content: &str) -> String {
    format!("<x:complexType name='{name}'>{content}</x:complexType>")
}

fn derived(name: &str, how: &str, base: &str, content: &str) -> String {
    let content = format!("<x:{how} base='{base}'>{content}</x:{how}>");
    complex(name, &format!("<x:complexContent>{content}</x:complexContent>"))
}

fn named(what: &str, content: &str) -> String {
    format!("<x:{what} name='T'>{content}</x:{what}>")
}

const ROOT: &str = "<x:element name='root' type='T'/>";

#[test]
fn a_redefinition_takes_the_place_of_the_old_one_everywhere() {
    let (id, unit) = ("<x:attribute name='id'/>", "<x:attribute name='unit'/>");
    let restricted = |base, facets: &str| {
        named("simpleType", &format!("<x:restriction base='{base}'>{facets}</x:restriction>"))
    };
    let with_text = |how, base, content: &str| {
        let content = format!("<x:{how} base='{base}'>{content}</x:{how}>");
        complex("T", &format!("<x:simpleContent>{content}</x:simpleContent>"))
    };
    let (red, blue) = ("<x:enumeration value='red'/>", "<x:enumeration value='blue'/>");
    let (least, most) = ("<x:minInclusive value='1'/>", "<x:maxInclusive value='9'/>");
    let parent = complex("Parent", &sequence("p"));
    // The old definition, the new one, what both come to, and the rest of the old file.
    let cases = [
        (
            complex("T", &(sequence("a") + id)),
            derived("T", "extension", "T", &(sequence("b") + unit)),
            complex("T", &(sequence("a b") + id + unit)),
            derived("Child", "extension", "T", &sequence("c")),
        ),
        (
            derived("T", "extension", "Parent", &(sequence("a") + id + unit)),
            derived(
                "T",
                "restriction",
                "T",
                &(sequence("p") + "<x:attribute name='id' use='prohibited'/>"),
            ),
            derived("T", "restriction", "Parent", &(sequence("p") + unit)),
            parent,
        ),
        (
            with_text("extension", "x:int", id),
            with_text("extension", "T", unit),
            with_text("extension", "x:int", &[id, unit].concat()),
            String::new(),
        ),
        (
            restricted("x:string", &[red, blue].concat()),
            restricted("T", red),
            restricted("x:string", red),
            String::new(),
        ),
        (
            restricted("x:integer", least),
            restricted("T", most),
            restricted("x:integer", &[least, most].concat()),
            String::new(),
        ),
        (
            named("group", &sequence("a")),
            named(
                "group",
                &format!("<x:sequence>{}<x:group ref='T'/></x:sequence>", sequence("b")),
            ),
            named("group", &sequence("b a")),
            complex("T", "<x:group ref='T'/>"),
        ),
        (
            named(
                "group",
                "<x:choice><x:element name='a' type='x:int'/><x:element name='b'/></x:choice>",
            ),
            named("group", &sequence("a")),
            named("group", &sequence("a")),
            complex("T", "<x:group ref='T'/>"),
        ),
        (
            named("attributeGroup", id),
            named("attributeGroup", &format!("<x:attributeGroup ref='T'/>{unit}")),
            named("attributeGroup", &[id, unit].concat()),
            complex("T", "<x:attributeGroup ref='T'/>"),
        ),
    ];
    for (old, new, whole, rest) in cases {
        let expected = generate(&[("main", &(whole + &rest + ROOT))], &["main"]).unwrap();
        let old = old + &rest + ROOT;
        for base in ["base", "chameleon"] {
            let code = generate(&[(base, &old), ("main", &redefine(base, &new))], &["main"]);
            assert_eq!(code.unwrap(), expected, "{new}");
        }
    }
}

#[test]
fn redefinitions_build_on_each_other_in_any_order_of_the_files() {
    let adding = |file, name| redefine(file, &derived("T", "extension", "T", &sequence(name)));
    let files = [
        ("base", &*(complex("T", &sequence("a")) + ROOT)),
        ("inner", &adding("base", "b")),
        ("between", "<x:include schemaLocation='inner'/>"),
        ("outer", &adding("between", "c")),
        ("rival", &adding("base", "d")),
    ];
    let expected = generate(&[("main", &(complex("T", &sequence("a b c")) + ROOT))], &["main"]);
    let expected = expected.unwrap();
    for given in [&["outer"][..], &["base", "inner", "outer"], &["inner", "outer", "base"]] {
        assert_eq!(generate(&files, given).unwrap(), expected, "{given:?}");
    }
    let error = generate(&files, &["inner", "rival"]).unwrap_err();
    assert_mentions(&error, &["rival", "Q{t}T is also redefined"]);
}

#[test]
fn a_redefinition_must_have_an_old_one_to_build_on() {
    for (new, message) in [
        (derived("Gone", "extension", "Gone", ""), "the type Q{t}Gone is not defined"),
        (named("group", &sequence("a")), "the group T is not defined"),
        (complex("T", &sequence("b")), "must extend or restrict its old self"),
        (ROOT.into(), "xs:element in this place"),
    ] {
        let files = [("base", &*complex("T", &sequence("a"))), ("main", &redefine("base", &new))];
        let error = generate(&files, &["main"]).unwrap_err();
        assert_mentions(&error, &["main", message]);
        assert_eq!(error.position().unwrap().line, 2);
    }
}
