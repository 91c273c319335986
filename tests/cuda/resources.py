"""Reports the registers, shared memory and occupancy of every kernel, and fails on spills up to degree 5."""

import csv
import re
import sys
from pathlib import Path

ENTRY = re.compile(
    r"Compiling entry function '\w*?run_([a-z_]+?)6Params\w*' for 'sm_(\d+)'.*?"
    r"(\d+) bytes stack frame, (\d+) bytes spill stores.*?Used (\d+) registers([^\n]*)",
    re.DOTALL,
)
MAIN = [("fused", "FP64"), ("patch_smooth", "FP32")]
KERNELS = {"0": 38, "1": 22}  # in FP64 and FP32


def occupancy(arch, threads, registers, shared):
    """The share of a multiprocessor's threads that can be resident, by the limits in NVIDIA's programming guide."""
    most_threads, most_blocks, shared_bytes = {80: (2048, 32, 164), 90: (2048, 32, 228), 100: (2048, 32, 228)}.get(
        arch, (1536, 24, 100)
    )
    warps = 4 * (16384 // (-(-registers // 8) * 8 * 32))
    blocks = min(most_blocks, most_threads // threads, warps * 32 // threads, shared_bytes * 1024 // (shared + 1024))
    return blocks * threads / most_threads


def read(path):
    dim, degree, single = path.stem.split("_")[1:]
    team = -(-((int(degree) + 1) ** (int(dim) - 1) << int(dim)) // 32) * 32
    threads = -(-128 // team) * team
    rows = []
    for kernel, arch, stack, spills, registers, rest in ENTRY.findall(path.read_text()):
        shared = int((re.findall(r"(\d+) bytes smem", rest) or [0])[0])
        rows.append(
            {
                "dim": int(dim),
                "degree": int(degree),
                "precision": "FP32" if single == "1" else "FP64",
                "kernel": kernel,
                "arch": int(arch),
                "threads": threads,
                "registers": int(registers),
                "shared": shared,
                "stack": int(stack),
                "spills": int(spills),
                "occupancy": round(occupancy(int(arch), threads, int(registers), shared), 2),
            }
        )
    archs = {row["arch"] for row in rows}
    assert 80 in archs and len(rows) == KERNELS[single] * len(archs), f"{path} does not list every kernel"
    return rows


def main():
    paths = [Path(name) for name in sys.argv[1:]]
    rows = [row for path in paths for row in read(path)]
    table = paths[0].parent / "kernels.csv"
    with table.open("w", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]))
        writer.writeheader()
        writer.writerows(rows)
    cubic = sorted((row for row in rows if row["dim"] == 3 and row["degree"] == 3), key=lambda row: row["arch"])
    main_kernels = [row for row in cubic if (row["kernel"], row["precision"]) in MAIN]
    for values in [list(cubic[0])] + [row.values() for row in main_kernels]:
        print("".join(f"{value:>15}" for value in list(values)[2:]))
    spilling = [row for row in rows if row["spills"]]
    print(f"{len(rows)} kernels, of which {len(spilling)} spill; all are in {table}")
    faults = [row for row in spilling if row["degree"] <= 5 and row["arch"] == 80]
    faults += [row for row in main_kernels if row["occupancy"] < 0.5]
    sys.exit(f"These kernels spill or fill too little of the GPU: {faults}" if faults else 0)


main()
