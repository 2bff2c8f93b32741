"""Fails if the imports in src/ go in a circle, or down the table in docs/architecture.md.

Run it from the project's root.
"""

import re
import sys
from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

Module = tuple[str, ...]


def module_of(file: Path) -> Module:
    """The library is under `src`, and the command under `xpick`."""
    parts = file.with_suffix("").parts
    parts = parts[2:] if "bin" in parts else parts
    return parts[:-1] if parts[-1] in ("mod", "lib", "main") else parts


def paths_in(source: str) -> Iterator[list[str]]:
    """Each path that starts in the crate, with one level of braces multiplied out."""
    # In a module inside a file, `super` is that file.
    code = re.sub(r"//.*|pub\(in [^)]*\)|  use super::.*", "", source.partition("#[cfg(test)]")[0])
    for stem, names in re.findall(r"(?<![\w:])([a-z_]\w*::(?:\w+::)*)(\{[^}]*\}|\w+)", code):
        for name in names.strip("{}").split(","):
            if name.strip():
                yield (stem + name.split()[0]).split("::")


def target_of(path: list[str], start: Module, modules: set[Module]) -> Module:
    for step in path:
        if step == "crate":
            start = start[:1]
        elif step == "super":
            start = start[:-1]
        elif (*start, step) in modules:
            start = (*start, step)
        elif step != "self":
            break
    return start


def layers() -> dict[str, int]:
    """For each file and folder at the top of `src`, its row in the table."""
    table = Path("docs/architecture.md").read_text().partition("| In `src/` |")[2].partition("\n\n")[0]
    cells = [row.split("|")[1] for row in table.splitlines()[2:]]
    return {name: row for row, cell in enumerate(cells) for name in re.findall(r"`(\w+)", cell)}


def check_direction(imports: dict[str, set[str]]) -> None:
    rows = layers()

    def row_of(file: str) -> int:
        top = Path(file).with_suffix("").parts[1]
        if top not in rows:
            sys.exit(f"{file} is in no row of the table in docs/architecture.md")
        return rows[top]

    # These two only gather the rest, and a path that starts nowhere in the crate ends at the first.
    roots = {"src/lib.rs", "src/manual.rs"}
    for file in sorted(imports.keys() - roots):
        for target in sorted(imports[file] - roots):
            if row_of(target) > row_of(file):
                sys.exit(f"{file} imports {target}, which stands below it in docs/architecture.md")


def main() -> None:
    files = {module_of(file): file for file in Path("src").rglob("*.rs")}
    imports = {
        str(file): {str(files[target_of(path, module, set(files))]) for path in paths_in(file.read_text())}
        - {str(file)}
        for module, file in files.items()
    }
    check_direction(imports)
    try:
        TopologicalSorter(imports).prepare()
    except CycleError as error:
        sys.exit("imports go in a circle: " + " <- ".join(error.args[1]))


if __name__ == "__main__":
    main()
