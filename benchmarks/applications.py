"""The experiments on users' problems: rough media, odd grids, a whole time step, and error against time."""

import subprocess
from pathlib import Path

from session import MEMORY, Session

PLANE = "-dm_dgshadow_dim 2 -dm_dgshadow_form assembled"
MEDIA = {"disc": 1e3, "checker": 1e4, "blobs": 1e-6, "binary": 1e-6, "loguniform": 1e6}
STAGES = "solve dgshcg load_vec load_batch load_point points averages gradient fluxes estimate adapt setup transfer"
BOOMERAMG = "-options_file share/boomeramg.opts -ksp_norm_type natural"


def media(session: Session) -> None:
    for name, other in MEDIA.items():
        for refinements in (5, 9 if session.full else 6):
            session.solve(
                f"{name}, {2**refinements}^2", f"{PLANE} -medium {name} -other {other} -dm_refine {refinements}"
            )
    session.solve("BoomerAMG, blobs, 32^2", f"{PLANE} -medium blobs -dm_refine 5 {BOOMERAMG}")
    for _ in range(2 if session.full else 1):
        for name in ("constant", "blobs", "loguniform"):
            session.solve(f"3D, {name}", f"-medium {name} -source -dm_refine {session.base - (not session.full)}")
    small = f"-medium blobs -source -dm_refine {session.base - 2}"
    session.solve("3D, small", small)
    session.solve("BoomerAMG, 3D, small", f"{small} {BOOMERAMG}")
    session.solve("bubble", f"{PLANE} -medium disc -other 816 -dm_refine 4 -adapt 4 -source")
    cube = f"-medium constant -source -dm_refine {session.base - 2}"
    for aspect in (8, 30):
        session.solve(f"aspect {aspect}, one long axis", f"{cube} -dm_dgshadow_upper 1,1,{aspect}")
        session.solve(f"aspect {aspect}, two long axes", f"{cube} -dm_dgshadow_upper 1,{aspect},{aspect}")
    for alpha in (1e-8, 1e4, 1e20):
        sides = f"-dm_dgshadow_bc {','.join(['robin'] * 6)} -dm_dgshadow_robin {','.join([str(alpha)] * 6)}"
        session.solve(f"alpha {alpha:g}", f"{cube} {sides}")
    nx, ny, nz = (100, 60, 37) if session.full else (25, 15, 9)
    box = f"-dm_dgshadow_cells {nx},{ny},{nz} -dm_dgshadow_upper 1,{ny / nx},{nz / nx}"
    session.solve("odd cells", f"-medium constant -source -dm_refine 0 {box}")


def data(session: Session) -> None:
    """SPE10, Berea sandstone and a battery electrode, from the folder DATA; docs/performance.md lists the files."""
    if not session.data:
        print("data         left out; give make a folder as DATA")
        return
    import numpy as np
    from numpy.typing import ArrayLike

    def saved(name: str, array: ArrayLike) -> Path:
        np.save(session.build / "bench" / name, array)
        return session.build / "bench" / f"{name}.npy"

    def flow(case: str, options: str, ranks: int = 1) -> None:
        session.solve(case, f"-dm_refine 0 {options}", ranks)

    kx, kz = (np.load(session.data / f"spe10_{name}.npy") for name in ("kx", "kz"))
    for layer in range(85) if session.full else (0, 84):
        flow(f"SPE10 layer {layer + 1}", f"-file {saved('layer', kx[layer])} -spacing 20,10")
    flow("BoomerAMG, SPE10 layer 85", f"-file {saved('layer', kx[84])} -spacing 20,10 {BOOMERAMG}")
    parts = {"block": np.s_[40:50, :16, :12]} | ({"whole": np.s_[:, :, :]} if session.full else {})
    for name, part in parts.items():
        files = f"-file {saved('kx', kx[part])} -file_z {saved('kz', kz[part])} -spacing 20,10,2 -dm_dgshadow_degree 1"
        for axis in range(3 if name == "whole" else 1):
            flow(f"SPE10 {name}, {'xyz'[axis]}", f"{files} -axis {axis}")

    def crop(side: int, porosity: float) -> str:
        """The largest corner that fits, at 140 bytes per voxel and 2,700 more per pore."""
        fits = int((0.92 * MEMORY / (140 + 2700 * porosity)) ** (1 / 3)) // 32 * 32
        return f"-dm_dgshadow_degree 1 -crop {min(side, fits if session.full else 64)}"

    rock = saved("berea", np.load(session.data / "berea.npz")["pore"])
    for axis in range(3):
        flow(f"Berea, {'xyz'[axis]}", f"-file {rock} -phase 1 -axis {axis} {crop(400, 0.2)}", 2)
    electrode = saved("electrode", np.load(session.data / "electrode.npz")["phase"])
    flow("electrode, z", f"-file {electrode} -phase 0 -axis 2 {crop(256, 0.45)}", 2)


def step(session: Session) -> None:
    """The stages of an adaptive step, and the fastest ways to the solution beside FFTW's sine transform."""
    default = "-dm_dgshadow_form assembled"
    row = session.solve("stages", f"{default} -step")
    for name in STAGES.split():
        print(f"{'':15}{name:12}{row[name]:9.3g} s{row[name] / row['solve']:8.3f} of the solve")
    session.solve("stages, 2 ranks", f"{default} -step", 2)
    session.solve("dgshcg", f"{default} -ksp_type dgshcg")
    session.solve(
        "full multigrid", f"{default} -pc_dgshmg_full -ksp_type richardson -ksp_norm_type none -ksp_max_it 1 -solves 3"
    )
    subprocess.run(["make", f"BUILD={session.build}", f"{session.build}/bin/fftw"], check=True, close_fds=False)
    session.record("FFTW", [f"{session.build}/bin/fftw", str(4 << session.base)])


def coefficients(session: Session) -> None:
    """A smooth kappa that is read at Gauss points, and free space, each beside the plain problem."""
    for _ in range(2):
        session.solve("constant", "")
        session.solve("smooth kappa", "-waves 1 -inside")
        session.solve("exact sides", f"-dm_refine {session.base - 1}")
        session.solve("open", f"-dm_refine {session.base - 1} -dm_dgshadow_bc {','.join(['open'] * 6)}")


def steep(session: Session) -> None:
    """Coefficients that are far from their cell's mean: the radius at an axis, and the smoothed rim of a bubble."""
    plane = f"{PLANE} -dm_refine {session.base + 2} -source"
    for degree in (3, 7):
        session.solve(
            f"axis, p = {degree}",
            f"{plane} -medium constant -axis 1 -dm_dgshadow_coordinates axisymmetric -dm_dgshadow_degree {degree}",
        )
    rim = "-medium disc -rim -other 816"
    session.solve("rim, 2D", f"{plane} {rim}")
    session.solve("rim, 2D, 2 ranks", f"{plane} {rim}", 2)
    session.solve("rim, 3D", f"{rim} -source -dm_refine {session.base - 1}")


def front(session: Session) -> None:
    for degree in (1, 3, 5):
        for kind, option in (("adaptive", ""), ("uniform", "-uniform")):
            session.solve(
                f"{kind}, p = {degree}",
                f"-front {8 if session.full else 0.3} -dm_refine 3 -dm_dgshadow_degree {degree} {option}",
            )
