"""The project's bars, as ratios within one run of the benchmarks."""

from collections.abc import Callable

Rows = dict[tuple[str, str], dict[str, float]]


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
        ("speed-up on 2 ranks", lambda: against("2 ranks"), ">=", 1.7),
        (again, lambda: ratio("2 ranks, in turns", "in_turns_plain", "in_turns_solve"), ">=", 1.7),
        ("assembled time over split", lambda: 1 / against("assembled"), "<=", 1.25),
        (again, lambda: ratio("assembled, in turns", "in_turns_solve", "in_turns_plain"), "<=", 1.25),
        ("solve rate at depth 2 over uniform", lambda: against("adaptive"), ">=", 0.7),
        ("operator rate at depth 2 over uniform", lambda: against("adaptive", "operator"), ">=", 0.8),
        (again, in_turns, ">=", 0.8),
        ("iterations away from the paper's", iterations_off, "<=", 1),
        (
            "slowest degree over cubic",
            lambda: min(rate("degrees", p) for p in "24567") / rate("degrees", "3"),
            ">=",
            0.5,
        ),
        ("solve rate over deal.II's", lambda: rate("peers", "dgshadow") / rate("peers", "deal.II"), ">=", 8),
        (
            "operator rate over deal.II's",
            lambda: rate("peers", "dgshadow", "operator") / rate("peers", "deal.II", "operator"),
            ">=",
            6,
        ),
    ]
    for name, measure, sense, bar in bars:
        try:
            value = measure()
        except KeyError:
            print(f"  {name:44} not measured")
            continue
        met = value <= bar if sense == "<=" else value >= bar
        print(f"  {name:44}{value:8.3g}   {sense} {bar:<5} {'met' if met else 'MISSED'}")
