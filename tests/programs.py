"""What the Python tests share."""

import os
import re
import subprocess
import sys
from pathlib import Path

BUILD = Path(os.environ["BUILD"])
SCRATCH = Path(os.environ["SCRATCH"])


def launch(ranks, *command, fails=False):
    words = [str(word) for word in command] + os.environ["TEST_OPTIONS"].split()
    result = subprocess.run(["scripts/launch", str(ranks), *words], capture_output=True, text=True, check=False)
    assert bool(result.returncode) == fails, f"{words} ended with {result.returncode}:\n{result.stdout}{result.stderr}"
    return result.stdout + (result.stderr if fails else "")


def tutorial(ranks, name, options=""):
    output = launch(ranks, BUILD / "bin" / name, "-malloc_dump", *options.split())
    assert not re.search(r"^\[ *\d+\] *\d+ bytes", output, re.MULTILINE), f"{name} leaks:\n{output}"
    return output


def figures(output, label):
    """The numbers that follow a label."""
    return [float(number) for number in re.findall(rf"{label} ([-+.\de]+\d|\d)", output)]


def skip(reason):
    print(reason)
    sys.exit(77)
