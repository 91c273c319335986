"""Runs the benchmark programs, and keeps what they print in BUILD/bench/results.csv."""

import csv
import os
import re
import subprocess
import sys
import time
from pathlib import Path

Row = dict[str, float]
MEMORY = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")


def summary(row: Row) -> str:
    if "solve" not in row:
        return ""
    texts = {"iterations": "{:4.0f} iterations", "error": "error {:.3e}", "conductivity": "conductivity {:.8g}"}
    words = [
        f"{row['unknowns'] / 1e6:7.2f}M unknowns",
        *(text.format(row[name]) for name, text in texts.items() if name in row),
    ]
    words += [f"{name} {row['unknowns'] / row[name] / 1e6:.4g} MDoF/s" for name in ("operator", "solve") if name in row]
    return ", ".join(words) + ("" if row.get("converged", 1) else ", NOT CONVERGED")


class Session:
    def __init__(self, build: Path, full: bool, options: str, data: Path | None) -> None:
        self.build, self.full, self.options, self.data = build, full, options, data
        self.base = 6 if full else 4  # refinements of the main case
        self.experiment = ""
        self.rows: dict[tuple[str, str], Row] = {}
        (build / "bench").mkdir(parents=True, exist_ok=True)

    def record(self, case: str, command: list[str], environment: dict[str, str] | None = None) -> Row:
        """Runs a program that prints name=value pairs. A case that runs again keeps its least times."""
        start = time.monotonic()
        print(f"{self.experiment:13}{case:34}", end="", flush=True)
        result = subprocess.run(command, capture_output=True, text=True, env=os.environ | (environment or {}))
        if result.returncode:
            sys.exit(f"\n{' '.join(command)} failed:\n{result.stdout}{result.stderr}")
        row = {name: float(value) for name, value in re.findall(r"(\w+)=([-+.\de]+)(?=\s)", result.stdout)}
        print(summary(row), end="")
        print(f"  ({time.monotonic() - start:.0f} s)")
        for name, value in self.rows.get((self.experiment, case), {}).items():
            if name in ("mesh", "setup", "solve", "operator", "cycle", "triad") or name.endswith("_ns"):
                row[name] = min(row[name], value)
        return self.keep(case, row)

    def keep(self, case: str, row: Row) -> Row:
        self.rows[self.experiment, case] = row
        with (self.build / "bench/results.csv").open("w", newline="") as file:
            writer = csv.writer(file)
            writer.writerow(["experiment", "case", "quantity", "value"])
            writer.writerows([*key, name, value] for key, row in self.rows.items() for name, value in row.items())
        return row

    def solve(self, case: str, options: str, ranks: int = 1, build: Path | None = None) -> Row:
        """Runs the benchmark program, on the mesh of the main case unless the options differ."""
        program = str((build or self.build) / "bin/bench")
        words = f"-dm_refine {self.base} -solves {1 if self.full else 3} {self.options} {options}".split()
        return self.record(case, ["scripts/launch", str(ranks), program, *words])

    def fits(self, cells: float, bytes_per_unknown: float) -> bool:
        """Whether a mesh of degree 3 leaves a fifth of the memory free; on a GPU, of the first one's."""
        memory = MEMORY
        if "cuda" in self.options:
            query = ["nvidia-smi", "--query-gpu=memory.total", "--format=csv,noheader,nounits"]
            memory = min(memory, int(subprocess.check_output(query, text=True).split()[0]) << 20)
        return cells * 64 * bytes_per_unknown < 0.8 * memory
