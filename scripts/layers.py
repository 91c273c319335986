"""Fails if a file of src includes or calls against the order of the folders, or if files call each other in a circle.

layers.py FOLDER, where FOLDER holds the objects of src. Run it from the top of a source tree.
"""

import re
import subprocess
import sys
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

# A folder may use itself and those before it. The empty name is src itself.
ORDER = ["kernels", "cpu", "cuda", "sys", "basis", "dm/mesh", "dm/space", "dm/problem", "dm/fields", "dm/io", "dm"]
ORDER += ["mat", "pc/core", "pc/geometric", "pc/algebraic", "pc", "ksp", "."]

Uses = dict[Path, set[Path]]


def place(path: Path) -> int:
    folder = "kernels" if path.parts[0] == "kernels" else path.parent.as_posix()
    if folder not in ORDER:
        sys.exit(f"src/{folder} has no place among the folders; add it to ORDER in scripts/layers.py")
    return ORDER.index(folder)


def includes(files: list[Path]) -> Uses:
    return {
        path: {Path(name) for name in re.findall(r'#\s*include "(.+)"', ("src" / path).read_text())} for path in files
    }


def calls(files: list[Path], objects: Path) -> Uses:
    """Which files define the symbols that each object leaves undefined."""
    home: dict[str, Path] = {}
    wanted: dict[Path, list[str]] = {}
    for path in files:
        compiled = objects / "src" / path.with_suffix(".o")
        if path.suffix == ".c" and compiled.exists():
            table = [line.split() for line in subprocess.check_output(["nm", "-gP", compiled], text=True).splitlines()]
            home |= {row[0]: path for row in table if row[1] in "TDBR"}
            wanted[path] = [row[0] for row in table if row[1] == "U"]
    return {path: {home[name] for name in names if name in home} for path, names in wanted.items()}


def faults(verb: str, uses: Uses) -> list[str]:
    found = [
        f"src/{path} {verb} src/{other}, whose folder comes later"
        for path, others in uses.items()
        for other in sorted(others)
        if place(other) > place(path)
    ]
    try:
        TopologicalSorter(uses).prepare()
    except CycleError as circle:
        found.append("a circle: " + f" {verb} ".join(f"src/{path}" for path in reversed(circle.args[1])))
    return found


def main() -> None:
    files = sorted(
        path.relative_to("src") for path in Path("src").rglob("*") if path.suffix in (".c", ".h", ".cu", ".cuh")
    )
    found = faults("includes", includes(files)) + faults("calls", calls(files, Path(sys.argv[1])))
    sys.exit("\n".join(found) or 0)


if __name__ == "__main__":
    main()
