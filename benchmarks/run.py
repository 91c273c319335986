"""Runs the experiments, writes BUILD/bench/results.csv as it goes, and judges the project's bars."""

import argparse
import csv
import os
import re
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path

import dealii_peer
import models
from bars import judge

Row = dict[str, float]
PAPER = "-pc_dgshmg_preset paper"


class Session:
    def __init__(self, build: Path, full: bool, options: str) -> None:
        self.build, self.full, self.options = build, full, options
        self.base = 6 if full else 4  # refinements of the main case
        self.experiment = ""
        self.rows: dict[tuple[str, str], Row] = {}
        (build / "bench").mkdir(parents=True, exist_ok=True)

    def record(self, case: str, command: list[str], environment: dict[str, str] | None = None) -> Row:
        """Runs a program that prints name=value pairs. A case that runs again keeps its least times."""
        start = time.monotonic()
        print(f"{self.experiment:10}{case:34}", end="", flush=True)
        result = subprocess.run(command, capture_output=True, text=True, env=os.environ | (environment or {}))
        if result.returncode:
            sys.exit(f"\n{' '.join(command)} failed:\n{result.stdout}{result.stderr}")
        row = {name: float(value) for name, value in re.findall(r"(\w+)=([-+.\de]+)(?=\s)", result.stdout)}
        if "solve" in row:
            rates = [row["unknowns"] / row[name] / 1e6 for name in ("operator", "solve")]
            print(f"{row['unknowns'] / 1e6:7.2f}M unknowns {row['iterations']:4.0f} iterations ", end="")
            print(f"error {row['error']:.3e}  " if "error" in row else " " * 17, end="")
            print(f"operator {rates[0]:7.1f}, solve {rates[1]:7.3f} MDoF/s", end="")
        print(f"  ({time.monotonic() - start:.0f} s)")
        for name, value in self.rows.get((self.experiment, case), {}).items():
            if name in ("setup", "solve", "operator", "cycle", "triad") or name.endswith("_ns"):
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
        program = str((build or self.build) / "bin/bench")
        words = f"-dm_refine {self.base} -solves {1 if self.full else 3} {self.options} {options}".split()
        return self.record(case, ["scripts/launch", str(ranks), program, *words])

    def fits(self, cells: float, bytes_per_unknown: float) -> bool:
        """Whether a mesh of degree 3 leaves a fifth of the memory free; on a GPU, of the first one's."""
        memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
        if "cuda" in self.options:
            query = ["nvidia-smi", "--query-gpu=memory.total", "--format=csv,noheader,nounits"]
            memory = min(memory, int(subprocess.check_output(query, text=True).split()[0]) << 20)
        return cells * 64 * bytes_per_unknown < 0.8 * memory


def main_cases(session: Session) -> None:
    """The cases whose ratios are judged, in turns, since a shared machine drifts."""
    for _ in range(3):
        session.solve("split", "-kernels")
        session.solve("assembled", "-dm_dgshadow_form assembled")
        session.solve("2 ranks", "", ranks=2)
        session.solve("adaptive", "-adapt 2 -uniform")
    session.solve("assembled, in turns", "-dm_dgshadow_form assembled -turns 6")
    session.solve("2 ranks, in turns", "-turns 10", ranks=2)
    session.solve("paper", f"{PAPER} -kernels")
    session.solve("sweep", "-mat_dgshadow_kernel sweep")
    session.solve("cell blocks", "-pc_dgshmg_patches 0")
    session.solve("cell blocks, adaptive", "-pc_dgshmg_patches 0 -adapt 2")
    session.solve("smooth kappa", "-waves 1")
    session.solve("smooth kappa, cell blocks", "-waves 1 -pc_dgshmg_patches 0")
    session.solve("FP64 levels", "-pc_dgshmg_precision double")
    session.solve("full multigrid", "-pc_dgshmg_full -ksp_type richardson -ksp_norm_type none -ksp_max_it 1 -solves 2")
    if "cuda" in session.options:
        session.solve("tensor cores", "-mat_dgshadow_tensor_cores")
        session.solve("chunks", "-pc_dgshmg_chunk 8192")
    else:
        session.solve("no chunks", "-pc_dgshmg_chunk 0")
    for case, row in models.a100(session.rows["main", "split"]).items():
        print(f"model     {case:34}" + ", ".join(f"{name} {value:.4g}" for name, value in row.items()))
        session.keep(case, row)


def uniform(session: Session) -> None:
    for refinements in range(session.base - 2, session.base + 2):
        for preset, size in (("fast", 56), ("paper", 76)):
            if session.fits(8**refinements, size):
                session.solve(f"{preset} {refinements}", f"-dm_refine {refinements} -pc_dgshmg_preset {preset}")


def adaptive(session: Session) -> None:
    for rounds, growth in enumerate((1.13, 1.78, 4.42, 15.0) if session.full else (1.5, 4.2), start=1):
        for preset, size in (("fast", 62), ("paper", 84)):
            if session.fits(growth * 8**session.base, size):
                session.solve(f"{preset} {rounds}", f"-adapt {rounds} -pc_dgshmg_preset {preset}")
            else:
                print(f"adaptive  {preset} {rounds}: left out, for lack of memory")


def degrees(session: Session) -> None:
    """At least as many unknowns as the main case; a brick of three trees fills the gaps between powers of two."""
    for degree, (trees, fewer) in enumerate(((1, -1), (3, 1), (1, 0), (1, 0), (3, 2), (3, 2), (1, 1)), start=1):
        mesh = f"-dm_dgshadow_trees {trees},{trees},{trees} -dm_refine {session.base - fewer}"
        session.solve(str(degree), f"-dm_dgshadow_degree {degree} {mesh}")


def penalty(session: Session) -> None:
    for constant in (1.1, 1.5, 2, 4, 8):
        for rounds in (0, 1):
            session.solve(
                f"{constant} {rounds}", f"{PAPER} -dm_refine 4 -adapt {rounds} -dm_dgshadow_penalty {constant}"
            )


def blocks(session: Session) -> None:
    for families in (1, 2, 4, 8):
        build = session.build / f"block{families}"
        settings = [f"BUILD={build}", f"BLOCK_FAMILIES={families}", "DEGREES=3", "CFLAGS=-O1"]
        subprocess.run(
            ["make", *settings, f"{build}/bin/bench"], stdout=subprocess.DEVNULL, check=True, close_fds=False
        )
        session.solve(str(8 * families), "-kernels -ksp_max_it 1", build=build)


def scaling(session: Session) -> None:
    cases = [(ranks, rounds, 1) for ranks in ((8, 27, 64) if session.full else (8,)) for rounds in (0, 2)]
    for ranks, rounds, share in [*cases, (cases[-1][0], 2, 0)]:
        case = f"{ranks} ranks, depth {rounds}" + ("" if share else ", unshared")
        row = session.solve(
            case, f"-partition -vec_type standard -adapt {rounds} -dm_dgshadow_share_levels {share}", ranks
        )
        summary = models.partition(row, ranks)
        print(" " * 10 + ", ".join(f"{name} {value:.4g}" for name, value in summary.items()))
        session.keep(case, row | summary)


def peers(session: Session) -> None:
    program = dealii_peer.build(Path("build/dealii"))
    session.solve("dgshadow", "-solves 2")
    session.record("deal.II", ["scripts/launch", "1", str(program)], {"REFINEMENTS": str(session.base)})
    session.solve("dgshadow", "-solves 2")
    small = f"-dm_refine {4 if session.full else 3}"
    session.solve("dgshadow, small", small)
    session.solve("BoomerAMG, small", f"{small} -options_file share/boomeramg.opts -ksp_norm_type natural -solves 1")


def main() -> None:
    experiments: dict[str, Callable[[Session], None]] = {"main": main_cases, "peers": peers}
    experiments |= {function.__name__: function for function in (uniform, adaptive, degrees, penalty, blocks, scaling)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--build", type=Path, default=Path("build"))
    parser.add_argument("--size", choices=("quick", "full"), default="quick")
    parser.add_argument("--peers", action="store_true")
    parser.add_argument("--only", default="", help=f"some of: {' '.join(experiments)}")
    parser.add_argument("--options", default="")
    arguments = parser.parse_args()
    chosen = arguments.only.split() or [name for name in experiments if arguments.peers or name != "peers"]
    if not set(chosen) <= set(experiments):
        parser.error(f"choose experiments from: {' '.join(experiments)}")
    session = Session(arguments.build, arguments.size == "full", arguments.options)
    for name in chosen:
        session.experiment = name
        experiments[name](session)
    print("\nThe bars" + ("" if session.full else ", which hold for SIZE=full; these meshes are smaller"))
    judge(session.rows)


if __name__ == "__main__":
    main()
