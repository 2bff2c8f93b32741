//! The code that `xpick from-schema` gives for real schemas: linted, built and run.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use xpick::{Document, Node};

use crate::programs::{libraries, output_of};

pub struct Family {
    pub name: String,
    pub entry: PathBuf,
    pub catalog: Option<PathBuf>,
    /// Where its code and its results go.
    scratch: PathBuf,
}

pub fn families(suites: &Path, kind: &str) -> Vec<Family> {
    let folder = suites.join("schemas");
    let index = fs::read_to_string(folder.join("index.tsv")).unwrap();
    let rows =
        index.lines().map(|line| line.split('\t').collect::<Vec<_>>()).filter(|row| row[1] == kind);
    let family = |row: Vec<&str>| Family {
        name: row[0].into(),
        entry: folder.join(row[2]),
        catalog: (!row[3].is_empty()).then(|| folder.join(row[3])),
        scratch: Path::new(env!("CARGO_TARGET_TMPDIR")).join("schemas").join(row[0]),
    };
    let all: Vec<_> = rows.map(family).collect();
    assert!(all.len() >= 5);
    all
}

impl Family {
    fn generate(&self) -> Result<String, String> {
        _ = fs::remove_dir_all(&self.scratch);
        fs::create_dir_all(&self.scratch).unwrap();
        let mut xpick = Command::new(env!("CARGO_BIN_EXE_xpick"));
        xpick
            .arg("from-schema")
            .arg(&self.entry)
            .args(self.catalog.iter().flat_map(|path| ["--catalog".as_ref(), path.as_os_str()]));
        let code = output_of(&mut xpick)?;
        fs::write(self.scratch.join("types.rs"), &code).unwrap();
        // An empty configuration, so that this project's does not apply.
        fs::write(self.scratch.join("rustfmt.toml"), "").unwrap();
        output_of(
            Command::new("rustfmt")
                .args(["--edition", "2024", "--check"])
                .arg(self.scratch.join("types.rs")),
        )?;
        Ok(code)
    }

    /// Builds `main` with the generated code as the module `types`, and gives the command for it.
    fn build(&self, main: &str, libraries: &[String]) -> Result<Command, String> {
        let (source, program) = (self.scratch.join("main.rs"), self.scratch.join("program"));
        fs::write(&source, format!("pub mod types;\n{main}")).unwrap();
        let mut clippy = Command::new("clippy-driver");
        clippy.env("CLIPPY_CONF_DIR", &self.scratch).args([
            "--edition",
            "2024",
            "-Dwarnings",
            "-Cstrip=symbols",
            "-o",
        ]);
        output_of(clippy.arg(&program).arg(source).args(libraries)).map(|_| Command::new(program))
    }
}

/// A value, or what it is as a number or a boolean, since Rust's types write those in one way.
fn value(text: &str) -> String {
    let token = |token: &str| match token {
        "true" | "false" => u8::from(token == "true").to_string(),
        _ => token.parse::<f64>().map_or(token.into(), |number| number.to_string()),
    };
    let tokens: Vec<_> = text.split_whitespace().collect();
    match tokens.iter().all(|each| token(each).parse::<f64>().is_ok()) && !tokens.is_empty() {
        true => tokens.into_iter().map(token).collect::<Vec<_>>().join(" "),
        false => text.into(),
    }
}

/// A line for each element, attribute and text. `sorts` is for schemas that use `xs:all`.
fn outline(element: Node<'_>, sorts: bool, lines: &mut Vec<String>) {
    let name =
        |node: Node<'_>| format!("{{{}}}{}", node.namespace().unwrap_or(""), node.local_name());
    let attribute = |node: Node<'_>| match node
        .text()
        .split_once(':')
        .filter(|_| node.local_name() == "type")
    {
        Some((prefix, local)) => {
            format!("@{}={:?}{local}", name(node), node.lookup_namespace(prefix))
        }
        None => format!("@{}={}", name(node), value(&node.text())),
    };
    let mut attributes: Vec<_> = element.attributes().map(attribute).collect();
    attributes.sort();
    lines.extend([name(element)].into_iter().chain(attributes));
    let mut children: Vec<_> = element.elements().collect();
    let texts =
        element.children().filter(|child| child.is_text()).map(Node::text).collect::<String>();
    let is_layout = texts.trim().is_empty();
    lines.extend((!is_layout && element.local_name() != "MessageID").then(|| value(&texts)));
    if sorts && is_layout {
        children.sort_by_key(|child| child.local_name());
    }
    children.into_iter().for_each(|child| outline(child, sorts, lines));
    lines.push("end".into());
}

fn compare(old: &Path, new: &Path, sorts: bool) -> Result<(), String> {
    let [old_lines, new_lines] = [old, new].map(|path| {
        let mut lines = Vec::new();
        outline(Document::open(path).unwrap().root_element().unwrap(), sorts, &mut lines);
        lines
    });
    // The items of a list are written with one space between them.
    let differs =
        |(old, new): &(&String, &String)| old != new && !old.split_whitespace().eq(new.split(' '));
    match old_lines.iter().zip(&new_lines).find(differs) {
        Some(pair) => Err(format!("{} differs: {pair:?}", old.display())),
        None => Ok(()),
    }
}

/// Runs `check` on two families at a time, and gives the failures.
fn each(
    families: &[Family],
    check: impl Fn(&Family, &[String]) -> Result<(), String> + Sync,
) -> Vec<String> {
    let (libraries, next) =
        (libraries(env!("CARGO_MANIFEST_DIR").as_ref()), std::sync::Mutex::new(families.iter()));
    let work = || {
        let mine = std::iter::from_fn(|| next.lock().unwrap().next());
        mine.filter_map(|family| {
            Some(format!("{}: {}", family.name, check(family, &libraries).err()?))
        })
        .collect::<Vec<_>>()
    };
    std::thread::scope(|scope| {
        [scope.spawn(work), scope.spawn(work)].map(|thread| thread.join().unwrap()).concat()
    })
}

const COPY: &str = r#"
fn main() -> xpick::Result<()> {
    let paths: Vec<_> = std::env::args().collect();
    let root: types::AnyRoot = xpick::from_reader(std::fs::File::open(&paths[1])?)?;
    let xml = xpick::to_string(&root)?;
    assert!(xpick::from_str::<types::AnyRoot>(&xml)? == root || xml.contains("NaN"));
    Ok(std::fs::write(&paths[2], xml)?)
}"#;

pub fn keep_their_samples(suites: &Path) -> Vec<String> {
    each(&families(suites, "xsd"), |family, libraries| {
        family.generate()?;
        let program = family.build(COPY, libraries)?;
        let sorts = fs::read(&family.entry)
            .map(|bytes| String::from_utf8_lossy(&bytes).contains(":all"))
            .unwrap();
        for sample in
            fs::read_dir(suites.join("schemas").join(&family.name).join("samples")).unwrap()
        {
            let (sample, copy) = (sample.unwrap().path(), family.scratch.join("copy.xml"));
            output_of(Command::new(program.get_program()).args([&sample, &copy]))
                .map_err(|error| format!("{}: {error}", sample.display()))?;
            let mut xmllint = Command::new("xmllint");
            xmllint
                .env("XML_CATALOG_FILES", family.catalog.clone().unwrap_or_default())
                .args(["--nonet", "--noout", "--schema"]);
            output_of(xmllint.args([&family.entry, &copy]))?;
            compare(&sample, &copy, sorts)?;
        }
        Ok(())
    })
}

/// Reads the values from zeep's request and writes ours, then reads zeep's reply and fault.
const EXCHANGE: &str = r#"
use xpick::soap::{CallError, Operation};

fn exchange<T>(stem: &str)
where
    T: Operation<Output: serde::Serialize> + serde::de::DeserializeOwned,
{
    let (read, write) = (|kind| std::fs::read(format!("{stem}.{kind}")), |kind, text: String| std::fs::write(format!("{stem}.our-{kind}"), text).unwrap());
    let Ok(theirs) = read("request") else { return };
    let request = xpick::from_reader::<T>(&theirs[..]).expect(stem).request("http://localhost/service").unwrap();
    write("headers", request.headers.iter().map(|(name, value)| format!("{name}: {value}\n")).collect());
    write("request", request.body);
    if let Ok(reply) = read("reply") {
        let output = T::reply(&reply).unwrap_or_else(|error| panic!("{stem}: {error}"));
        write("reply", xpick::SerializeOptions::new().root("Envelope").to_string(&output).unwrap());
    }
    let Err(CallError::Fault(fault)) = T::reply(&read("fault").unwrap()) else { panic!("{stem}: no fault") };
    assert_eq!((&*fault.reason, fault.detail.is_some()), ("refused", !fault.detail_xml.is_empty()), "{stem}");
}
"#;

pub fn agree_with_zeep(suites: &Path) -> Vec<String> {
    each(&families(suites, "wsdl"), |family, libraries| {
        let code = family.generate()?.replace("\n/// ", " ");
        let peer = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/suites/zeep_peer.py");
        let stems =
            output_of(Command::new("python3").arg(peer).args([&family.entry, &family.scratch]))?;
        let call = |item: &str| {
            let (operation, rest) = item.split_once(", in the binding ")?;
            let input = rest.split_once("pub struct ")?.1.split_once(' ')?.0;
            Some(format!(
                "exchange::<types::{input}>(\"{}.{operation}\");\n",
                rest.split_once('.')?.0
            ))
        };
        let calls: String = code.split("The request of ").skip(1).filter_map(call).collect();
        output_of(
            family
                .build(&format!("{EXCHANGE}fn main() {{\n{calls}}}"), libraries)?
                .current_dir(&family.scratch),
        )?;
        for stem in stems.lines() {
            let file = |kind: &str| family.scratch.join(format!("{stem}.{kind}"));
            compare(&file("request"), &file("our-request"), false)?;
            let [theirs, ours] =
                ["headers", "our-headers"].map(|kind| fs::read_to_string(file(kind)).unwrap());
            assert_eq!(theirs, ours);
            if file("reply").exists() {
                let leaves = |kind| {
                    Document::open(file(kind))
                        .unwrap()
                        .evaluate("/*/*//*[not(*)] ! (local-name() || .)")
                        .unwrap()
                        .iter()
                        .map(|item| item.text().into_owned())
                        .collect::<Vec<_>>()
                };
                assert_eq!(leaves("reply"), leaves("our-reply"), "{stem}");
            }
        }
        println!("{}: {} operations", family.name, stems.lines().count());
        if stems.is_empty() { Err("zeep has written no request".into()) } else { Ok(()) }
    })
}
