"""Counts the sm_80 instructions of the main kernels per unknown, and gives the rates that bound them on an A100.

Fails if a count has grown by a tenth over the one in tests/cuda/instructions.csv, or if the code has a loop.
"""

import csv
import os
import re
import subprocess
import sys
from collections import Counter
from pathlib import Path

UNKNOWNS_PER_THREAD = 4
CYCLES = 108 * 1.41e9  # of all multiprocessors, per second
ISSUED, FP32, FP64, L1_BYTES, DRAM_BYTES = 128 * CYCLES, 64 * CYCLES, 32 * CYCLES, 128 * CYCLES, 2039e9
CLASSES = {
    "floating": "DFMA DMUL DADD FFMA FMUL FADD MUFU F2F DMMA",
    "loads": "LDG",
    "stores": "STG",
    "shared": "LDS STS SHFL",
    "constant": "LDC",
}
LINE = re.compile(r"^\s+/\*([0-9a-f]{4})\*/\s+(?:@!?U?P\d+ )?([A-Z0-9_]+)(\S*)([^;]*);", re.MULTILINE)


def dump(tools, flag, path):
    environment = dict(os.environ, PATH=f"{tools}:{os.environ['PATH']}")
    return subprocess.run(["cuobjdump", flag, path], env=environment, check=True, capture_output=True, text=True).stdout


def count(name, code, registers):
    counts = Counter()
    for address, operation, suffix, operands in LINE.findall(code):
        if operation == "BRA":
            target = int(operands.split()[-1], 16)
            if target == int(address, 16):  # the trap after the end
                break
            assert target > int(address, 16), f"{name} has a loop, so its instructions cannot be counted"
        kind = next((kind for kind, members in CLASSES.items() if operation in members.split()), "other")
        counts.update(["all", kind])
        if kind in ("loads", "stores", "shared"):
            counts["bytes"] += 16 if ".128" in suffix else 8 if ".64" in suffix else 4
    row = {kind: counts[kind] / UNKNOWNS_PER_THREAD for kind in ["all", *CLASSES, "other"]}
    bounds = {
        "issue": ISSUED / row["all"],
        "FP": (FP32 if "patch" in name else FP64) / max(row["floating"], 1),
        "L1": L1_BYTES * UNKNOWNS_PER_THREAD / counts["bytes"],
        "DRAM": DRAM_BYTES / 16,
    }
    bounds["least"] = min(bounds.values())
    return {"kernel": name, **row, "registers": registers, **{key: round(rate / 1e9) for key, rate in bounds.items()}}


def main():
    tools, rows = sys.argv[1], []
    for path in sys.argv[2:]:
        registers = dict(re.findall(r"Function count_(\w+):\s+REG:(\d+)", dump(tools, "-res-usage", path)))
        parts = re.split(r"Function : count_(\w+)", dump(tools, "-sass", path))
        rows += [count(name, code, int(registers[name])) for name, code in zip(parts[1::2], parts[2::2], strict=True)]
    print("Instructions per unknown, then bounds in GDoF/s")
    for name, *values in [list(rows[0])] + [row.values() for row in rows]:
        print(f"{name:<19}" + "".join(f"{value:>10}" for value in values))
    with (Path(__file__).parent / "instructions.csv").open() as file:
        known = {row["kernel"]: row for row in csv.DictReader(file)}
    assert set(known) == {row["kernel"] for row in rows}, "instructions.csv does not list these kernels"
    for row in rows:
        for kind in ("all", "loads"):
            if row[kind] > 1.1 * float(known[row["kernel"]][kind]):
                sys.exit(f"{row['kernel']} has grown to {row[kind]} ({kind}), from {known[row['kernel']][kind]}")


main()
