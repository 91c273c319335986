"""The project's bars, as ratios within one run of the benchmarks."""

from collections.abc import Callable
from functools import partial

from applications import MEDIA

Rows = dict[tuple[str, str], dict[str, float]]
SHARES = {"estimate": 0.08, "fluxes": 0.08, "load_vec": 0.04, "points": 0.25, "setup": 0.15, "load_batch": 0.2}


def judge(rows: Rows) -> None:
    def rate(experiment: str, case: str, what: str = "solve") -> float:
        return rows[experiment, case]["unknowns"] / rows[experiment, case][what]

    def ratio(case: str, what: str, other: str) -> float:
        return rows["main", case][what] / rows["main", case][other]

    def against(case: str, what: str = "solve") -> float:
        return rate("main", case, what) / rate("main", "split", what)

    def in_turns() -> float:
        growth = rows["main", "adaptive"]["unknowns"] / rows["main", "split"]["unknowns"]
        return growth * ratio("adaptive", "in_turns_uniform", "in_turns_adaptive")

    def iterations_off() -> float:
        wanted = {("uniform", "paper 6"): 10, ("adaptive", "paper 1"): 12, ("adaptive", "paper 2"): 12}
        return max(abs(rows[key]["iterations"] - count) for key, count in wanted.items())

    def most(experiment: str, what: str, *starts: str) -> float:
        values = [
            row[what] for key, row in rows.items() if key[0] == experiment and key[1].startswith(starts) and what in row
        ]
        if not values:
            raise KeyError(starts)
        return max(values)

    def growth() -> float:
        return max(
            rows["media", f"{name}, 512^2"]["iterations"] / rows["media", f"{name}, 32^2"]["iterations"]
            for name in MEDIA
        )

    def rough_time() -> float:
        slowest = max(
            rows["media", f"3D, {name}"]["setup"] + rows["media", f"3D, {name}"]["solve"]
            for name in ("blobs", "loguniform")
        )
        return slowest / rows["media", "3D, constant"]["solve"]

    def share(stage: str, case: str = "stages") -> float:
        return rows["step", case][stage] / rows["step", case]["solve"]

    def size(experiment: str, case: str) -> float:
        return rows[experiment, case]["peak_bytes"] / rows[experiment, case]["unknowns"]

    again = "the same, timed in turns in one process"
    bars: list[tuple[str, Callable[[], float], str, float]] = [
        ("operator, in triads", lambda: ratio("split", "operator", "triad"), "<=", 3),
        ("solve, in triads", lambda: ratio("split", "solve", "triad"), "<=", 250),
        ("solve with the paper's preset, in triads", lambda: ratio("paper", "solve", "triad"), "<=", 500),
        ("set-up over solve", lambda: ratio("split", "setup", "solve"), "<=", 0.5),
        ("set-up over solve at depth 2", lambda: ratio("adaptive", "setup", "solve"), "<=", 0.5),
        ("bytes per unknown", lambda: ratio("split", "peak_bytes", "unknowns"), "<=", 64),
        ("bytes per unknown at depth 2", lambda: ratio("adaptive", "peak_bytes", "unknowns"), "<=", 64),
        ("bytes per unknown with the paper's preset", lambda: ratio("paper", "peak_bytes", "unknowns"), "<=", 80),
        (
            "error over the paper preset's",
            lambda: rows["main", "split"]["error"] / rows["main", "paper"]["error"],
            "<=",
            1.01,
        ),
        ("speed-up on 2 ranks", lambda: against("2 ranks"), ">=", 1.8),
        (again, lambda: ratio("2 ranks, in turns", "in_turns_plain", "in_turns_solve"), ">=", 1.8),
        ("assembled time over split", lambda: 1 / against("assembled"), "<=", 1.25),
        (again, lambda: ratio("assembled, in turns", "in_turns_solve", "in_turns_plain"), "<=", 1.25),
        ("solve rate at depth 2 over uniform", lambda: against("adaptive"), ">=", 0.7),
        ("operator rate at depth 2 over uniform", lambda: against("adaptive", "operator"), ">=", 0.8),
        (again, in_turns, ">=", 0.8),
        ("iterations away from the paper's", iterations_off, "<=", 1),
        (
            "slowest degree over cubic",
            lambda: (
                min(rate("degrees", p) for p in (*"124567", "2D, 1", "2D, 2", "2D, 3", "2D, 5")) / rate("degrees", "3")
            ),
            ">=",
            0.5,
        ),
        ("solve rate over deal.II's", lambda: rate("peers", "dgshadow") / rate("peers", "deal.II"), ">=", 20),
        (
            "the same on 2 ranks",
            lambda: rate("peers", "dgshadow, 2 ranks") / rate("peers", "deal.II, 2 ranks"),
            ">=",
            20,
        ),
        (
            "operator rate over deal.II's",
            lambda: rate("peers", "dgshadow", "operator") / rate("peers", "deal.II", "operator"),
            ">=",
            6,
        ),
        ("assembled operator time over split", lambda: 1 / against("assembled", "operator"), "<=", 1.1),
        ("assembled memory over split", lambda: size("main", "assembled") / size("main", "split"), "<=", 1.1),
        ("iterations on rough media", lambda: most("media", "iterations", *MEDIA, "3D"), "<=", 30),
        ("their growth from 32^2 to 512^2 cells", growth, "<=", 1.5),
        (
            "iterations on bubble, long cells, Robin",
            lambda: most("media", "iterations", "bubble", "aspect", "alpha"),
            "<=",
            20,
        ),
        ("inflow against outflow", lambda: most("media", "imbalance", *MEDIA), "<=", 1e-6),
        ("rough set-up and solve over plain solve", rough_time, "<=", 8),
        (
            "bytes per unknown on rough media",
            lambda: max(size("media", "3D, blobs"), size("media", "3D, loguniform")),
            "<=",
            150,
        ),
        ("iterations on SPE10", lambda: most("data", "iterations", "SPE10"), "<=", 30),
        ("iterations on Berea", lambda: most("data", "iterations", "Berea"), "<=", 30),
        ("inflow against outflow on those", lambda: most("data", "imbalance", "SPE10", "Berea"), "<=", 1e-6),
        ("GB for all of SPE10", lambda: most("data", "peak_bytes", "SPE10 whole") / 1e9, "<=", 6),
        (
            "SPE10 layer 85 off its value",
            lambda: abs(rows["data", "SPE10 layer 85"]["conductivity"] / 91.489134 - 1),
            "<=",
            1e-6,
        ),
        (
            "SPE10 block off its value",
            lambda: abs(rows["data", "SPE10 block, x"]["conductivity"] / 99.338855 - 1),
            "<=",
            1e-6,
        ),
        *((f"{stage} over solve", partial(share, stage), "<=", bar) for stage, bar in SHARES.items()),
        ("dgshcg's rate over cg's", lambda: 1 / share("dgshcg"), ">=", 1.25),
        ("the same on 2 ranks", lambda: 1 / share("dgshcg", "stages, 2 ranks"), ">=", 1.25),
        ("bytes per unknown with dgshcg", lambda: size("step", "dgshcg"), "<=", 56),
        ("full multigrid's time over FFTW's", lambda: rate("step", "FFTW") / rate("step", "full multigrid"), "<=", 1),
        (
            "smooth kappa's rate over constant",
            lambda: rate("coefficients", "smooth kappa") / rate("coefficients", "constant"),
            ">=",
            0.4,
        ),
        (
            "open sides' time over exact ones",
            lambda: rows["coefficients", "open"]["solve"] / rows["coefficients", "exact sides"]["solve"],
            "<=",
            3,
        ),
    ]
    print("  (those of experiments that did not run are left out)")
    for name, measure, sense, bar in bars:
        try:
            value = measure()
        except KeyError:
            continue
        met = value <= bar if sense == "<=" else value >= bar
        print(f"  {name:44}{value:8.3g}   {sense} {bar:<5} {'met' if met else 'MISSED'}")
