"""For each family of schemas: whether xsd-parser's code compiles, and how many samples it keeps.

Usage: compare.py SCHEMAS SCRATCH [FAMILY...]
A sample is kept if its copy is valid by xmllint, and has the same elements, attributes and values.
"""

import csv
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

HERE = Path(__file__).resolve().parent
# Each family counts with the best of these.
SETTINGS = [["apart"], ["apart", "explicit"], ["apart", "explicit", "unoptimized"], []]
OUTCOMES = ["not generated", "does not compile", "compiles"]
MANIFEST = """[package]
name = "copy"
edition = "2024"
[dependencies]
quick-xml = "0.38"
regex = "1"
xsd-parser-types = { version = "0.2.1", features = ["quick-xml", "xml", "base64"] }
[profile.dev]
debug = false
incremental = false
[workspace]
"""
COPY = """
fn copy<T>(text: &str, root: &str) -> Result<String, Box<dyn std::error::Error>>
where
    T: xsd_parser_types::quick_xml::WithDeserializer + xsd_parser_types::quick_xml::WithSerializer,
{
    use xsd_parser_types::quick_xml::{DeserializeSync, SerializeSync, SliceReader, Writer};
    let mut writer = Writer::new(Vec::new());
    T::deserialize(&mut SliceReader::new(text))?.serialize(root, &mut writer)?;
    Ok(String::from_utf8(writer.into_inner())?)
}
"""


def run(*command: str | Path) -> subprocess.CompletedProcess[bytes]:
    return subprocess.run(command, capture_output=True, check=False)


def local_copy(family: Path, scratch: Path) -> Path:
    """xsd-parser reads no catalog, so the locations in it are replaced in a copy."""
    copy = scratch / family.name
    shutil.rmtree(copy, ignore_errors=True)
    shutil.copytree(family, copy, copy_function=shutil.copyfile)
    for catalog in copy.glob("catalog.xml"):
        for entry in ElementTree.parse(catalog).iterfind("{*}system"):
            old, new = (f'schemaLocation="{entry.attrib[key]}"'.encode() for key in ("systemId", "uri"))
            for schema in copy.rglob("*.xsd"):
                schema.write_bytes(schema.read_bytes().replace(old, new))
    return copy


def value(text: str) -> object:
    try:
        return [float({"true": "1", "false": "0"}.get(token, token)) for token in text.split()]
    except ValueError:
        return text.strip()


def outline(element: ElementTree.Element, sorts: bool) -> object:
    """Attributes of the xsi namespace are passed over, which is in xsd-parser's favour."""
    children = sorted(element, key=lambda child: child.tag) if sorts else list(element)
    attributes = {key: value(text) for key, text in element.items() if "XMLSchema-instance" not in key}
    text = "".join(filter(None, [element.text, *(child.tail for child in element)]))
    return element.tag, attributes, value(text), [outline(child, sorts) for child in children]


def root_type(code: str, tag: str) -> tuple[str, str] | None:
    """The path of the type for a root element, and the name to write it under."""
    local, module = tag.rpartition("}")[2], ""
    for indent, kind, name in re.findall(r"^( *)pub (mod|type|struct|enum) (\w+)", code, re.MULTILINE):
        module = module if indent else name if kind == "mod" else ""
        if name.lower() == re.sub(r"[\W_]", "", local).lower() + "root":
            written = re.search(rf'"(\w+:{local})"', code)
            prefixed = f"{module}:{local}" if module else local
            return (f"{module}::{name}" if module else name), written[1] if written else prefixed
    return None


def judge(entry: Path, samples: list[Path], scratch: Path, settings: list[str]) -> tuple[int, int]:
    """An index into OUTCOMES, and how many samples are kept."""
    generated = run(scratch / "target/debug/examples/xsd-parser-peer", entry, *settings)
    source = scratch / "src/main.rs"
    if generated.returncode:
        print(generated.stderr.decode()[:300], file=sys.stderr)
        return 0, 0
    source.write_bytes(generated.stdout)
    run("rustfmt", "--edition", "2024", source)
    code, roots = source.read_text(), {sample: ElementTree.parse(sample).getroot() for sample in samples}
    found = {root.tag: root_type(code, root.tag) for root in roots.values()}
    arms = "".join(f'"{tag}" => copy::<{to[0]}>(&text, "{to[1]}"),' for tag, to in found.items() if to)
    source.write_text(
        f"#![allow(warnings)]\n{code}{COPY}fn main() {{ let given: Vec<_> = std::env::args().collect();"
        "let text = std::fs::read_to_string(&given[2]).unwrap();"
        f'print!("{{}}", match &*given[1] {{ {arms} _ => panic!() }}.unwrap()); }}'
    )
    built = run("cargo", "build", "--quiet", "--manifest-path", scratch / "Cargo.toml")
    if built.returncode:
        print(built.stderr.decode()[:300], file=sys.stderr)
        return 1, 0
    kept, copy, sorts = 0, scratch / "copy.xml", b":all" in entry.read_bytes()
    for sample, root in roots.items():
        copied = run(scratch / "target/debug/copy", root.tag, sample)
        copy.write_bytes(copied.stdout)
        checked = run("xmllint", "--nonet", "--noout", "--schema", entry, copy)
        if checked.returncode:
            print((copied.stderr or checked.stderr).decode()[:300], file=sys.stderr)
        else:
            kept += outline(ElementTree.parse(copy).getroot(), sorts) == outline(root, sorts)
    return 2, kept


def main(schemas: Path, scratch: Path, wanted: list[str]) -> None:
    (scratch / "src").mkdir(parents=True, exist_ok=True)
    (scratch / "Cargo.toml").write_text(MANIFEST)
    os.environ["CARGO_TARGET_DIR"] = str(scratch / "target")
    subprocess.run(["cargo", "build", "--quiet", "--locked", "--examples"], cwd=HERE, check=True)
    for row in csv.DictReader((schemas / "index.tsv").read_text().splitlines(), delimiter="\t"):
        if row["kind"] == "xsd" and (not wanted or row["family"] in wanted):
            samples = sorted((local_copy(schemas / row["family"], scratch) / "samples").iterdir())
            best = (0, 0)
            for settings in SETTINGS:
                if best[1] < len(samples):
                    best = max(best, judge(scratch / row["entry"], samples, scratch, settings))
            print(row["family"], OUTCOMES[best[0]], best[1], len(samples), sep="\t", flush=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]).resolve(), sys.argv[3:])
