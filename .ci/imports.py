"""Fails if the imports between the files of src/ go in a circle. Run it from the project's root."""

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


def main() -> None:
    files = {module_of(file): file for file in Path("src").rglob("*.rs")}
    imports = {
        str(file): {str(files[target_of(path, module, set(files))]) for path in paths_in(file.read_text())}
        - {str(file)}
        for module, file in files.items()
    }
    try:
        TopologicalSorter(imports).prepare()
    except CycleError as error:
        sys.exit("imports go in a circle: " + " <- ".join(error.args[1]))


if __name__ == "__main__":
    main()
