"""Draws FOLDER/results.csv, as make bench writes it, into FOLDER/results.png; the wave front also into front.png."""

import csv
import sys
from collections import defaultdict
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

Cases = dict[str, dict[str, float]]


def rate(row: dict[str, float], what: str = "solve") -> float:
    return row["unknowns"] / row[what] / 1e6


def by_preset(axes: Any, cases: Cases, label: str) -> None:
    for preset in ("fast", "paper"):
        rows = {int(case.split()[1]): row for case, row in cases.items() if case.startswith(preset)}
        axes.plot([str(key) for key in rows], [rate(row) for row in rows.values()], "o-", label=preset)
    axes.set(xlabel=label, ylabel="solve, MDoF/s", ylim=0)
    axes.legend()


def rates(axes: Any, cases: Cases, label: str) -> None:
    solves = {case: rate(row) for case, row in cases.items() if "solve" in row}
    axes.barh(list(solves), list(solves.values()))
    axes.set(xlabel="solve, MDoF/s", ylabel=label)


def roofline(axes: Any, cases: Cases, label: str) -> None:
    row = cases["split"]
    bandwidth, peak = 24 * row["unknowns"] / row["triad"] / 1e9, row["peak_flops"] / 1e9
    for name, top in (("FP64", peak), ("FP32", 2 * peak)):
        axes.loglog([1, top / bandwidth, 30], [bandwidth, top, top], "-", label=f"{name} roof of one core")
    for kernel in ("fused", "volume", "faces", "enter", "smooth", "residual", "prolong", "leave"):
        point = (row[f"{kernel}_flops"] / row[f"{kernel}_bytes"], row[f"{kernel}_flops"] / row[f"{kernel}_ns"])
        axes.loglog(*point, "o", label=kernel)
    axes.set(xlabel=label, ylabel="GFLOP/s")
    axes.legend(fontsize="x-small", ncol=2)


def blocks(axes: Any, cases: Cases, label: str) -> None:
    for kernel in ("fused", "fused_probe", "volume", "faces", "faces_probe", "smooth"):
        axes.plot(list(cases), [1e3 / row[f"{kernel}_ns"] for row in cases.values()], "o-", label=kernel)
    axes.set(xlabel=label, ylabel="MDoF/s", ylim=0)
    axes.legend(fontsize="small", ncol=2)


def penalty(axes: Any, cases: Cases, label: str) -> None:
    for depth in "01":
        rows = {case.split()[0]: row["iterations"] for case, row in cases.items() if case.endswith(f" {depth}")}
        axes.plot(list(rows), list(rows.values()), "o-", label=f"depth {depth}")
    axes.set(xlabel=label, ylabel="iterations", ylim=0)
    axes.legend()


def balance(axes: Any, cases: Cases, label: str) -> None:
    axes.barh(list(cases), [row["partition efficiency"] for row in cases.values()])
    axes.set(xlabel=label)


def iterations(axes: Any, cases: Cases, label: str) -> None:
    counts = {case: row["iterations"] for case, row in cases.items() if "layer" not in case or case.endswith("85")}
    axes.barh(list(counts), list(counts.values()))
    axes.set(xlabel=label, xscale="log")
    axes.tick_params(axis="y", labelsize="xx-small")


def stages(axes: Any, cases: Cases, label: str) -> None:
    counts = ("cells", "shadows", "unknowns", "iterations", "converged", "peak_bytes")
    seconds = {name: value for name, value in cases["stages"].items() if name not in counts}
    axes.barh(list(seconds), list(seconds.values()))
    axes.set(xlabel=label)


def front(axes: Any, cases: Cases, label: str) -> None:
    for index, (case, row) in enumerate(cases.items()):
        line = [[value for name, value in row.items() if name.startswith(what)] for what in ("seconds", "error")]
        axes.loglog(*line, "o-" if "adaptive" in case else "s--", color=f"C{index // 2}", markersize=3, label=case)
    axes.set(xlabel=label, ylabel="L2 error", xlim=2e-3, ylim=(None, 1))
    axes.grid(alpha=0.3)
    axes.legend(fontsize="small")


def main() -> None:
    folder = Path(sys.argv[1])
    results: dict[str, Cases] = defaultdict(lambda: defaultdict(dict))
    with (folder / "results.csv").open(newline="") as file:
        for line in csv.DictReader(file):
            results[line["experiment"]][line["case"]][line["quantity"]] = float(line["value"])
    panels = [
        ("main", rates, ""),
        ("main", roofline, "flops per byte"),
        ("peers", rates, ""),
        ("media", iterations, "iterations"),
        ("data", iterations, "iterations"),
        ("step", stages, "seconds"),
        ("coefficients", rates, ""),
        ("steep", iterations, "iterations"),
        ("front", front, "seconds"),
        ("uniform", by_preset, "uniform refinements"),
        ("adaptive", by_preset, "adaptive depth"),
        ("degrees", rates, "degree"),
        ("blocks", blocks, "cells per block"),
        ("penalty", penalty, "penalty C"),
        ("scaling", balance, "partition efficiency"),
    ]
    panels = [panel for panel in panels if panel[0] in results]
    figure = Figure(figsize=(16, 4 * -(-len(panels) // 3)), layout="constrained")
    for index, (experiment, draw, label) in enumerate(panels, start=1):
        draw(figure.add_subplot(-(-len(panels) // 3), 3, index, title=experiment), results[experiment], label)
    figure.savefig(folder / "results.png", dpi=90)
    if "front" in results:
        figure = Figure(figsize=(4.8, 3.6), layout="constrained")
        front(figure.add_subplot(), results["front"], "seconds on one core, with all meshes so far")
        figure.savefig(folder / "front.png", dpi=90)
    print(f"Wrote {folder}/results.csv and results.png")


if __name__ == "__main__":
    main()
