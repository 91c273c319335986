"""Models of GPUs, from counted bytes and flops and from real partitions. They measure no GPU."""

from math import log, log2

Row = dict[str, float]

BANDWIDTH, FP64_PEAK = 2039e9, 9.7e12  # an A100 80 GB, as in the paper's roofline
ACHIEVED = 0.6  # of that bandwidth, as the paper's operator reaches
LAUNCH, MESSAGE, LINK, REDUCTION_STEP = 5e-6, 5e-6, 25e9, 4e-6  # seconds, seconds, bytes per second, seconds
CG_BYTES = 104  # two dot products and three updates


def cycle_bytes(steps: int) -> float:
    """Per entry of a level: entry, the smoothing steps, residual, prolongation and exit, in FP32."""
    return 16 + (2 * steps - 2) * 12 + 8.5 + 8.5 + 16


def a100(row: Row) -> dict[str, Row]:
    """The roofline bound of the operator and of the default solve on a uniform mesh."""
    operator = max(row["fused_bytes"] / BANDWIDTH, row["fused_flops"] / FP64_PEAK)
    cycle = cycle_bytes(5) + (cycle_bytes(5) - 8) / 7  # coarser levels read and write no FP64 vector
    solve = (row["iterations"] + 1) * cycle + row["iterations"] * (CG_BYTES + row["fused_bytes"])
    return {
        "A100 bound, operator": {"bytes": row["fused_bytes"], "flops": row["fused_flops"], "GDoF/s": 1e-9 / operator},
        "A100 bound, solve": {"bytes": solve, "MDoF/s": 1e-6 * BANDWIDTH / solve},
    }


def partition(row: Row, ranks: int) -> Row:
    """The busiest rank's messages and bytes per iteration, and weak scaling to 1,000 GPUs of 16.8M unknowns each.

    The partition is blown up to that load: families grow with the volume and halos with its surface, each rank
    keeps its partners, and the added levels cost latency alone. Messages do not overlap with work.
    """
    steps = 3 if row["shadows"] else 5
    levels = [f"level{level}" for level in range(1, int(row["levels"]))]
    passes = {level: (2 * steps, 2, 4) for level in levels} | {"split": (1, 2, 8)}  # halos, transfers, bytes a value

    def traffic(level: str, what: str) -> float:
        return (
            passes[level][0] * row[f"{level}_halo_{what}_max"] + passes[level][1] * row[f"{level}_parents_{what}_max"]
        )

    def work(statistic: str) -> float:
        stored = sum(row[f"{level}_stored_{statistic}"] for level in levels) * cycle_bytes(steps)
        return 512 * (stored + row[f"split_stored_{statistic}"] * (CG_BYTES + 16)) / (ACHIEVED * BANDWIDTH)

    messages = sum(traffic(level, "messages") for level in passes)
    volume = sum(traffic(level, "values") * passes[level][2] for level in passes)
    growth = 2**24 * ranks / row["unknowns"]
    depth = len(levels) + log(growth * 1000 / ranks, 8)
    alone = growth * work("mean") + 6 * (2 * steps + 2) * LAUNCH
    parallel = growth * work("max") + depth * (8 * steps + 4) * LAUNCH + 2 * log2(1000) * REDUCTION_STEP
    parallel += messages * depth / len(levels) * MESSAGE + growth ** (2 / 3) * volume / LINK
    return {
        "partition efficiency": sum(row[f"{level}_families_mean"] for level in levels)
        / sum(row[f"{level}_families_max"] for level in levels),
        "messages": messages,
        "MB": volume / 1e6,
        "modelled efficiency on 1,000 GPUs": alone / parallel,
    }
