"""Builds the library against the PETSc of the user's petsc4py, and puts it into the package."""

import json
import os
import re
import shutil
import subprocess
import sys
import zlib
from pathlib import Path

from setuptools import Distribution, setup
from setuptools.command.build_py import build_py

HEADER = Path("include/dgshadow.h")


def users_petsc() -> dict[str, str]:
    """pip hides the user's packages from a build through the environment, so a child without those settings asks."""
    hiding = ("PYTHONPATH", "PYTHONNOUSERSITE")
    question = "import json, petsc4py; print(json.dumps(petsc4py.get_config()))"
    for environment in (dict(os.environ), {name: value for name, value in os.environ.items() if name not in hiding}):
        answer = subprocess.run([sys.executable, "-c", question], env=environment, capture_output=True, text=True)
        if not answer.returncode:
            config = json.loads(answer.stdout.splitlines()[-1])
            return {name: config[name] for name in ("PETSC_DIR", "PETSC_ARCH")}
    sys.exit(
        f"dgshadow builds on the PETSc of your petsc4py, and {sys.executable} finds no petsc4py. Install it first. "
        "On Debian that is python3-petsc4py, in a venv with --system-site-packages. "
        "If it is reached through PYTHONPATH, add pip's --no-build-isolation."
    )


class BuildLibrary(build_py):  # type: ignore[misc]
    def run(self) -> None:
        super().run()
        petsc = users_petsc()
        folder = f"build/python/{zlib.crc32(repr(petsc).encode()):08x}"
        package = Path("python" if self.editable_mode else self.build_lib, "dgshadow")
        settings = [f"{name}={value}" for name, value in petsc.items()]
        subprocess.run(["make", *settings, f"BUILD={folder}", f"{folder}/lib/libdgshadow.so"], check=True)
        shutil.copy(f"{folder}/lib/libdgshadow.so", package)
        shutil.copy(HEADER, package)


class BinaryDistribution(Distribution):  # type: ignore[misc]
    def has_ext_modules(self) -> bool:
        return True


setup(
    version=re.findall(r'DGSHADOW_VERSION "(.*)"', HEADER.read_text())[0],
    cmdclass={"build_py": BuildLibrary},
    distclass=BinaryDistribution,
    options={"build": {"build_base": "build/python"}},
)
