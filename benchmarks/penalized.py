"""PenalizedLP against belief propagation and penalized ADMM, and the tools that study failures.

python benchmarks/penalized.py [PART ...]
"""

import runpy
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from common import (
    Frames,
    awgn,
    best_seconds,
    lifted_at_random,
    mackay,
    public_code,
    rate_of,
    run_parts,
    timed,
    z4,
)

import nbldpc as nl
from nbldpc.kernels.check_node.rule import Method
from nbldpc.kernels.check_node.semirings import soft_minimum

Table = Iterator[list[str]]
ADMM = runpy.run_path(str(Path(__file__).parents[1] / "examples" / "admm.py"))["PenalizedADMM"]
BP = partial(nl.SumProduct, max_iterations=200)
BATCH = 2**23  # costs


def codes() -> Iterator[tuple[str, nl.Code, float, int]]:
    """Each with a level in its waterfall, and frames for some hundred errors."""
    yield "Tanner", nl.tanner_code(), 3, 400_000
    yield "Z4 (504,252)", z4(mackay(504)), 2, 100_000
    wimax = public_code("binary/WIMAX_288_576.alist", lambda: lifted_at_random(12, 24, 24))
    yield "WiMAX (576,288)", wimax, 2.25, 300_000
    stand_in = partial(nl.regular_code(204).relabel, nl.GF(16), "random")
    gf16 = public_code("nonbinary/alist/204.102.3.6.16.txt", stand_in, values="integer")
    yield "GF(16) (204,102)", gf16, 2.1, 40_000
    stand_in = partial(lifted_at_random, 42, 52, 64)
    five_g = public_code("standards/NR_2_0_64.txt", stand_in, layout="base-graph", size=64)
    yield "5G base graph 2, size 64", five_g.puncture(range(128)), 0.3, 30_000
    yield "MacKay (8000,4000)", mackay(8000), 1.3, 4000


def waterfalls() -> Table:
    """Frame errors on the same frames with 200 iterations, and time on one thread"""
    yield ["code", "Eb/N0", "frames", "BP", "PenalizedLP", "ratio", "µs: BP", "ours", "ratio"]
    for name, code, level, count in codes():
        decoders = BP(code, threads=1), nl.PenalizedLP(code, threads=1)
        size = min(BATCH // (code.n * code.ring.q), count)
        errors, seconds = np.zeros(2, int), np.zeros(2)
        for seed in range(batches := count // size):
            frames = Frames(code, level, size, seed)
            errors += [frames.errors(each.decode(frames.costs)) for each in decoders]
            seconds += best_seconds(*(partial(x.decode, frames.costs) for x in decoders), rounds=1)
        times = [f"{1e6 * each / batches / size:.1f}" for each in seconds]
        cells = [*map(str, errors), f"{errors[1] / errors[0]:.2f}", *times]
        yield [name, str(level), f"{batches * size:,}", *cells, f"{seconds[1] / seconds[0]:.2f}"]


def admm() -> Table:
    """Frame errors of the example's penalized ADMM, with μ = 3"""
    yield ["code", "frames", "BP", "α = 0.8", "α = 1.3", "PenalizedLP"]
    for name, code, level, count in codes():
        if code.ring.q == 2 and code.n < 1000:
            decoders = [BP(code), ADMM(code), ADMM(code, alpha=1.3), nl.PenalizedLP(code)]
            channel = awgn(code, level)
            points = nl.simulate(code, decoders, channel, max_frames=count // 10, max_errors=None)
            yield [name, f"{count // 10:,}", *(str(each.frame_errors) for each in points)]


class Exact(nl.PenalizedLP):
    """The same rule on exact logarithms."""

    def _plan(self, unit):
        plan = super()._plan(unit)
        return replace(plan, method=Method(soft_minimum, plan.method.sweep), fallbacks=())


def floor_of(code: nl.Code, level: float, runs: int, **others: object) -> Table:
    decoders = {
        "PenalizedLP": nl.PenalizedLP(code),
        "min-sum × 0.875": nl.MinSum(
            code, scale=0.875, schedule="layered", precision="float32", max_iterations=200
        ),
        "BP": BP(code),
    }
    yield ["decoder", "estimate", "largest class", "seconds"]
    for label, decoder in (decoders | others).items():
        [found], seconds = timed(nl.estimate, code, decoder, awgn(code, level), runs=runs)
        event = found.events[0]
        yield [label, rate_of(found), f"({event.size},{event.broken_checks})", seconds]


def tanner_floor() -> Table:
    """Tanner's code at 6 dB, with 200 iterations"""
    code = nl.tanner_code()
    yield from floor_of(code, 6, 8, exact=Exact(code))


def z4_floor() -> Table:
    """MacKay's (504,252) over Z4 at 4 dB, with 200 iterations"""
    yield from floor_of(z4(mackay(504)), 4, 4)


def searches() -> Table:
    """Pseudocodewords and trapping sets, on all threads"""
    yield ["search", "found", "seconds"]
    for seed in range(3):
        found, seconds = timed(nl.minimum_pseudo_weight, nl.tanner_code(), seed=seed)
        yield [f"Tanner's least pseudo-weight, seed {seed}", f"{found.weight:.4f}", seconds]
    found, seconds = timed(nl.trapping_sets, nl.tanner_code(), 8, 4)
    yield ["Tanner's trapping sets", str(found.counts), seconds]
    stand_in = partial(nl.peg_code, 2640, 1320)
    margulis = public_code("messy/row_lists_margulis.txt", stand_in, layout="row-lists")
    found, seconds = timed(nl.trapping_sets, margulis, 12, 4)
    yield ["Margulis's", str(found.counts), seconds]


if __name__ == "__main__":
    run_parts(waterfalls, admm, tanner_floor, z4_floor, searches)
