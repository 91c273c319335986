"""Runs the experiments, writes BUILD/bench/results.csv as it goes, and judges the project's bars."""

import argparse
import subprocess
from collections.abc import Callable
from pathlib import Path

import applications
import dealii_peer
import models
from bars import judge
from session import Row, Session

PAPER = "-pc_dgshmg_preset paper"

# What the paper measures on an A100: the operator in GDoF/s and the solve in MDoF/s, by uniform and adaptive depth
PUBLISHED = {(4, 0): (1.63, 3.3), (5, 0): (10.61, 22.4), (6, 0): (15.55, 74.4), (7, 0): (17.36, 89.6)}
PUBLISHED |= {(6, 1): (13.66, 57.5), (6, 2): (12.48, 48.4), (6, 3): (11.53, 42.2), (6, 4): (11.12, 39.5)}


def beside_paper(session: Session, mesh: tuple[int, int]) -> None:
    if "cuda" in session.options and mesh in PUBLISHED:
        print(
            f"{'':13}the paper, on an A100: operator {1000 * PUBLISHED[mesh][0]:.0f}, solve {PUBLISHED[mesh][1]} MDoF/s"
        )


def beside_bandwidth(row: Row) -> None:
    bandwidth = 24 * row["unknowns"] / row["triad"] / 1e9
    print(f"{'':13}a triad moves {bandwidth:.4g} GB/s")
    for kernel in (name.removesuffix("_ns") for name in row if name.endswith("_ns")):
        moved = row[f"{kernel}_bytes"] / row[f"{kernel}_ns"]
        print(f"{'':15}{kernel:14}{row[f'{kernel}_ns']:8.3g} ns per unknown{moved:8.4g} GB/s{moved / bandwidth:6.0%}")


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
    beside_bandwidth(session.rows["main", "split"])
    for case, row in models.a100(session.rows["main", "split"]).items():
        print(f"model        {case:34}" + ", ".join(f"{name} {value:.4g}" for name, value in row.items()))
        session.keep(case, row)


def uniform(session: Session) -> None:
    for refinements in range(session.base - 2, session.base + 2):
        for preset, size in (("fast", 56), ("paper", 76)):
            if session.fits(8**refinements, size):
                session.solve(f"{preset} {refinements}", f"-dm_refine {refinements} -pc_dgshmg_preset {preset}")
        beside_paper(session, (refinements, 0))


def adaptive(session: Session) -> None:
    for rounds, growth in enumerate((1.13, 1.78, 4.42, 15.0) if session.full else (1.5, 4.2), start=1):
        for preset, size in (("fast", 62), ("paper", 84)):
            if session.fits(growth * 8**session.base, size):
                session.solve(f"{preset} {rounds}", f"-adapt {rounds} -pc_dgshmg_preset {preset}")
            else:
                print(f"adaptive     {preset} {rounds}: left out, for lack of memory")
        beside_paper(session, (session.base, rounds))


def degrees(session: Session) -> None:
    """At least as many unknowns as the main case; a brick of three trees fills the gaps between powers of two."""
    for degree, (trees, fewer) in enumerate(((1, -1), (3, 1), (1, 0), (1, 0), (3, 2), (3, 2), (1, 1)), start=1):
        mesh = f"-dm_dgshadow_trees {trees},{trees},{trees} -dm_refine {session.base - fewer}"
        session.solve(str(degree), f"-dm_dgshadow_degree {degree} {mesh}")
    for degree, refinements in ((1, 11), (2, 10), (3, 10), (5, 9)):
        mesh = f"-dm_dgshadow_dim 2 -dm_refine {refinements - (0 if session.full else 3)}"
        session.solve(f"2D, {degree}", f"-dm_dgshadow_degree {degree} {mesh}")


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
        print(" " * 13 + ", ".join(f"{name} {value:.4g}" for name, value in summary.items()))
        session.keep(case, row | summary)


def peers(session: Session) -> None:
    program = dealii_peer.build(Path("build/dealii"))
    for ranks, suffix in ((1, ""), (2, ", 2 ranks")):
        session.solve(f"dgshadow{suffix}", "-solves 2 -ksp_type dgshcg", ranks)
        command = ["scripts/launch", str(ranks), str(program)]
        session.record(f"deal.II{suffix}", command, {"REFINEMENTS": str(session.base)})
        session.solve(f"dgshadow{suffix}", "-solves 2 -ksp_type dgshcg", ranks)
    small = f"-dm_refine {4 if session.full else 3}"
    session.solve("dgshadow, small", small)
    session.solve("BoomerAMG, small", f"{small} -options_file share/boomeramg.opts -ksp_norm_type natural -solves 1")


def main() -> None:
    experiments: dict[str, Callable[[Session], None]] = {"main": main_cases, "peers": peers}
    experiments |= {
        name: getattr(applications, name) for name in ("media", "data", "step", "coefficients", "steep", "front")
    }
    experiments |= {function.__name__: function for function in (uniform, adaptive, degrees, penalty, blocks, scaling)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--build", type=Path, default=Path("build"))
    parser.add_argument("--size", choices=("quick", "full"), default="quick")
    parser.add_argument("--peers", action="store_true")
    parser.add_argument("--only", default="", help=f"some of: {' '.join(experiments)}")
    parser.add_argument("--data", type=lambda text: Path(text) if text else None)
    parser.add_argument("--options", default="")
    arguments = parser.parse_args()
    chosen = arguments.only.split() or [name for name in experiments if arguments.peers or name != "peers"]
    if not set(chosen) <= set(experiments):
        parser.error(f"choose experiments from: {' '.join(experiments)}")
    session = Session(arguments.build, arguments.size == "full", arguments.options, arguments.data)
    for name in chosen:
        session.experiment = name
        experiments[name](session)
    print("\nThe bars" + ("" if session.full else ", which hold for SIZE=full; these meshes are smaller"))
    judge(session.rows)


if __name__ == "__main__":
    main()
