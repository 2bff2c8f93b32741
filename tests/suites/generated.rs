//! Generated code for the schemas of the W3C's suite. All must give code. A seeded few hundred are also
//! built, and must write their instances back valid and whole.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use xpick::codegen::FromSchema;
use xpick::{Document, Node, ParseOptions, Schema, SchemaBuilder};

use crate::programs::{libraries, output_of};
use crate::xsd::Case;

const BUILT: usize = 300;
/// Each program takes a core and much memory to compile.
const IN_ONE_PROGRAM: usize = 50;

const COPY: &str = r#"
fn copy<T: serde::Serialize + serde::de::DeserializeOwned>(from: &str, to: &str) {
    let options = xpick::ParseOptions::new().max_attributes(usize::MAX);
    let written = options.open(from).and_then(|doc| xpick::to_string(&doc.decode::<T>()?));
    std::fs::write(to, written.unwrap_or_else(|error| error.to_string())).unwrap();
}"#;

struct Trial {
    name: String,
    schemas: Vec<PathBuf>,
    instance: PathBuf,
    code: String,
}

fn number_from(variable: &str) -> Option<usize> {
    std::env::var(variable).ok().map(|text| text.parse().unwrap())
}

pub fn keep_instances(suites: &Path) -> Vec<String> {
    let folder = suites.join("xsd");
    let mut rng = fastrand::Rng::with_seed(1);
    let mut failures = Vec::new();
    let mut trials = Vec::new();
    for case in Case::all(&folder).into_iter().filter(|case| case.valid && case.version == "1.0") {
        let (schemas, Some(instance)) = (case.files(&folder), &case.instance) else { continue };
        let instance = folder.join(instance);
        match schemas
            .iter()
            .fold(FromSchema::new().lenient(rng.usize(..4) == 0), FromSchema::file)
            .generate()
        {
            Ok(code) => trials.push(Trial { name: case.name, schemas, instance, code }),
            Err(error) => failures.push(format!("{}: {error}", case.name)),
        }
    }
    println!("{} schemas give code", trials.len());
    rng.shuffle(&mut trials);
    trials.truncate(BUILT * number_from("XPICK_SEEDS").unwrap_or(1));
    assert!(trials.len() >= BUILT);
    let libraries = libraries(env!("CARGO_MANIFEST_DIR").as_ref());
    for (number, batch) in trials.chunks(IN_ONE_PROGRAM).enumerate() {
        let scratch = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("generated/{number}"));
        if let Err(error) = copy_all(batch, &scratch, &libraries) {
            failures.push(error);
            continue;
        }
        let check = |(index, trial): (usize, &Trial)| {
            let outcome = trial.check(&scratch.join(format!("{index}.xml")));
            outcome.err().map(|error| format!("{}: {error}", trial.name))
        };
        failures.extend(batch.iter().enumerate().filter_map(check));
    }
    failures
}

/// Leaves the copy of each instance, or else an error's text, in a file that is named by its index.
fn copy_all(batch: &[Trial], scratch: &Path, libraries: &[String]) -> Result<(), String> {
    fs::create_dir_all(scratch).unwrap();
    let (mut modules, mut calls) = (String::new(), String::new());
    for (index, Trial { name, instance, code, .. }) in batch.iter().enumerate() {
        fs::write(scratch.join(format!("case{index}.rs")), format!("// {name}\n{code}")).unwrap();
        modules += &format!("mod case{index};\n");
        calls += &format!("copy::<case{index}::AnyRoot>({instance:?}, \"{index}.xml\");\n");
    }
    fs::write(scratch.join("main.rs"), format!("{modules}{COPY}\nfn main() {{\n{calls}}}"))
        .unwrap();
    let flags = ["--edition", "2024", "-Dwarnings", "-Cstrip=symbols", "main.rs"];
    // The suite has names in all scripts, and only a whole crate can allow those.
    let scripts = ["-Auncommon_codepoints", "-Aconfusable_idents", "-Amixed_script_confusables"];
    output_of(
        Command::new("rustc").args(flags).args(scripts).args(libraries).current_dir(scratch),
    )?;
    output_of(Command::new(scratch.join("main")).current_dir(scratch)).map(drop)
}

impl Trial {
    fn check(&self, copy: &Path) -> Result<(), Box<dyn std::error::Error>> {
        let written = fs::read_to_string(copy)?;
        // One instance has thousands of attributes on an element.
        let options = ParseOptions::new().max_attributes(usize::MAX);
        let copy = options.parse(&written).map_err(|_| written.clone())?;
        let original = options.open(&self.instance)?;
        // The few that the validator misjudges are counted with its own cases.
        if let Ok(schema) = compiled(&self.schemas)
            && schema.validate(original.root()).is_valid()
        {
            schema.validate(copy.root()).into_result()?;
        }
        let sorts = self.schemas.iter().any(|file| has_all_group(file));
        let [old, new] = [&original, &copy].map(|doc| outline(doc.root_element().unwrap(), sorts));
        match old.lines().zip(new.lines()).find(|(old, new)| old != new) {
            Some(pair) => Err(format!("differs: {pair:?}").into()),
            None => Ok(()),
        }
    }
}

fn compiled(files: &[PathBuf]) -> xpick::Result<Schema> {
    files.iter().fold(Schema::builder(), SchemaBuilder::file).build()
}

fn has_all_group(schema: &Path) -> bool {
    Document::open(schema)
        .is_ok_and(|doc| doc.root().descendants().any(|node| node.local_name() == "all"))
}

/// The tokens of `text`, with numbers and booleans by their value, and prefixes by what they stand for.
fn meaning(text: &str, at: Node<'_>) -> String {
    let token = |token: &str| match (token, token.parse::<i128>(), token.parse::<f64>()) {
        ("true", ..) => "1".into(),
        ("false", ..) => "0".into(),
        (_, Ok(whole), _) if whole.unsigned_abs() <= u64::MAX.into() && whole != 0 => {
            whole.to_string()
        }
        (_, _, Ok(number)) => (number + 0.0).to_string(),
        _ => match token
            .split_once(':')
            .and_then(|(prefix, local)| Some((at.lookup_namespace(prefix)?, local)))
        {
            Some((uri, local)) if at.lookup_namespace("") == Some(uri) => local.into(),
            Some((uri, local)) => format!("{{{uri}}}{local}"),
            None => token.into(),
        },
    };
    text.split([' ', '\t', '\n', '\r'])
        .filter(|word| !word.is_empty())
        .map(token)
        .collect::<Vec<_>>()
        .join(" ")
}

/// A line for each element, attribute and text.
fn outline(element: Node<'_>, sorts: bool) -> String {
    let name =
        |node: Node<'_>| format!("{{{}}}{}", node.namespace().unwrap_or(""), node.local_name());
    let attribute =
        |node: Node<'_>| format!("@{}={}\n", name(node), meaning(&node.text(), element));
    let mut attributes: Vec<_> = element.attributes().map(attribute).collect();
    attributes.sort();
    let mut children: Vec<_> = element.elements().map(|child| outline(child, sorts)).collect();
    if sorts {
        children.sort();
    }
    let text: String = element.children().filter(|child| child.is_text()).map(Node::text).collect();
    format!(
        "{}\n{}{}\n{}end\n",
        name(element),
        attributes.concat(),
        meaning(&text, element),
        children.concat()
    )
}
