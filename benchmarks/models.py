"""Models of GPUs, from counted bytes and flops and from real partitions. They measure no GPU."""

from math import log, log2

Row = dict[str, float]

BANDWIDTH, FP64_PEAK = 2039e9, 9.7e12  # an A100 80 GB, as in the paper's roofline
ACHIEVED = 0.6  # of that bandwidth, as the paper's operator reaches
LAUNCH, MESSAGE, LINK, REDUCTION_STEP = 5e-6, 5e-6, 25e9, 4e-6  # seconds, seconds, bytes per second, seconds
WAIT = 20e-6  # seconds: PetscSF drains the stream before each exchange, and the GPU idles until the next launch
GATHERED = 4  # the levels that one GPU takes whole
CG_BYTES = 72  # three updates; the operator and the cycle form the dot products
STEPS = 6  # of the smoother, each on one colour


# Per entry of an FP32 level: entry, the steps, residual and prolongation (which skip one colour), and exit
CYCLE_BYTES = 16 + (2 * STEPS - 1) * 8 + 6.5 + 4.5 + 20


def a100(row: Row) -> dict[str, Row]:
    """The roofline bound of the operator and of the default solve on a uniform mesh."""
    operator = max(row["fused_bytes"] / BANDWIDTH, row["fused_flops"] / FP64_PEAK)
    cycle = CYCLE_BYTES + (CYCLE_BYTES - 16) / 7  # coarser levels read and write no FP64 vector
    solve = (row["iterations"] + 1) * cycle + row["iterations"] * (CG_BYTES + row["fused_bytes"])
    return {
        "A100 bound, operator": {"bytes": row["fused_bytes"], "flops": row["fused_flops"], "GDoF/s": 1e-9 / operator},
        "A100 bound, solve": {"bytes": solve, "MDoF/s": 1e-6 * BANDWIDTH / solve},
    }


def partition(row: Row, ranks: int) -> Row:
    """The busiest rank's messages and bytes per iteration, and weak scaling to 1,000 GPUs of 16.8M unknowns each.

    The partition is blown up to that load: families grow with the volume and halos with its surface, each rank
    keeps its partners, and the added levels cost latency alone. Messages do not overlap with work. Each exchange costs
    a wait and two graphs, and a cycle with no exchanges a few graphs in all.
    """
    levels = [f"level{level}" for level in range(1, int(row["levels"]))]
    passes = {level: (2 * STEPS, 2, 4) for level in levels} | {"split": (1, 2, 8)}  # halos, transfers, bytes a value

    def traffic(level: str, what: str) -> float:
        transfers = row[f"{level}_parents_{what}_max"] + row[f"{level}_seams_{what}_max"]
        halos = ("red", "black") if f"{level}_red_{what}_max" in row else ("halo",)  # the colours take turns
        halo = sum(row[f"{level}_{name}_{what}_max"] for name in halos) / len(halos)
        return passes[level][0] * halo + passes[level][1] * transfers

    def work(statistic: str) -> float:
        stored = sum(row[f"{level}_families_{statistic}"] for level in levels) * CYCLE_BYTES
        return 512 * (stored + row[f"split_families_{statistic}"] * (CG_BYTES + 16)) / (ACHIEVED * BANDWIDTH)

    messages = sum(traffic(level, "messages") for level in passes)
    volume = sum(traffic(level, "values") * passes[level][2] for level in passes)
    growth = 2**24 * ranks / row["unknowns"]
    depth = len(levels) + log(growth * 1000 / ranks, 8)
    spread = sum(row[f"{level}_halo_messages_max"] > 0 for level in levels)
    exchanges = (depth - GATHERED) * (2 * STEPS + 2) + 1
    alone = growth * work("mean") + 8 * LAUNCH
    parallel = growth * work("max") + exchanges * (WAIT + 2 * LAUNCH) + 2 * log2(1000) * REDUCTION_STEP
    parallel += messages * (depth - GATHERED) / spread * MESSAGE + growth ** (2 / 3) * volume / LINK
    return {
        "partition efficiency": sum(row[f"{level}_families_mean"] for level in levels)
        / sum(row[f"{level}_families_max"] for level in levels),
        "messages": messages,
        "MB": volume / 1e6,
        "modelled efficiency on 1,000 GPUs": alone / parallel,
    }
