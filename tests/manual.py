"""The page of options lists exactly the options that -help shows, with their defaults, and every public function.

Each of those has a manual block in the header, which names its parameters, and each listed one of PETSc's is tested.
"""

import re
from pathlib import Path

from programs import BUILD, launch

page = Path("docs/options.md").read_text()
shown = {}
section = ""
for line in (
    launch(1, BUILD / "tests/pictures", "-help").splitlines()
    + launch(1, BUILD / "bin/ex1", "-help", "-dm_refine", 0, "-adapt", 0).splitlines()
):
    if not line.startswith("  -"):
        section = line
    elif re.search(r"(DM|PC) dgsh\w+ options", section) or "dgsh" in line.split()[0]:
        name, default, function = re.match(r"  (-\w+):? <(?:now )?([^ >]*).*\((\w+)\)", line).groups()
        shown.setdefault(name, (default.lower().replace(".,", ",").rstrip("."), function))

rows = re.findall(r"^\| `(-\w+)` \| (.*?) \| .* \| `(\w+)` \|$", page, re.MULTILINE)
listed = {name: (default, function) for name, default, function in rows}
assert set(listed) == set(shown), f"only in one of the page and -help: {set(listed) ^ set(shown)}"
for name, (default, function) in listed.items():
    assert function == shown[name][1], f"{name} is set by {shown[name][1]}"
    assert not default.startswith("`") or default.strip("`") == shown[name][0], f"{name} defaults to {shown[name][0]}"

for function in re.findall(r"PETSC_EXTERN PetscErrorCode (\w+)", Path("include/dgshadow.h").read_text()):
    assert f"`{function}`" in page or f"`{function.replace('Get', 'Set', 1)}`" in page, f"{function} is not on the page"

header = Path("include/dgshadow.h").read_text()
blocks = re.findall(r"/\* ((?:(?!\*/).)*)\*/\n((?:PETSC_EXTERN .*?;\n)+)", header, re.DOTALL)
assert sum(prototypes.count(";") for _, prototypes in blocks) == header.count("PETSC_EXTERN")
for block, prototypes in blocks:
    described = set(re.findall(r"\w+", " ".join(re.findall(r"^(?:     )?(\w[\w, ]*) - ", block, re.MULTILINE))))
    names = set(re.findall(r"(\w+)(?:\[\])?[(,)]", prototypes)) - {"void"}
    assert names == described and "ollective" in block, (
        f"the block above {prototypes} is wrong about {names ^ described}"
    )
for name, (_, function) in listed.items():
    assert "DGSh" not in function or any(name in block and function in block for block, _ in blocks), name

tested = Path("tests/petsc_functions.c").read_text()
for function in re.findall(
    r"`((?:DM|Mat)\w+)`", page[page.index("## PETSc's own functions") : page.index("## Settings")]
):
    assert function in tested, f"{function} is listed and has no test"
