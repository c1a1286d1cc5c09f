"""The decoders for circuits: their errors, their speed, and what short words cost.

python benchmarks/hardware.py [PART ...]
"""

from collections.abc import Iterator
from functools import partial

import numpy as np
from common import Frames, awgn, best_seconds, dvb, mackay, public_code, run_parts, short_beidou
from yardstick import Yardstick

import nbldpc as nl

Table = Iterator[list[str]]


def gf64(n: int, k: int) -> nl.Code:
    return public_code(
        f"nonbinary/row-pairs/N{6 * n}_K{6 * k}_GF64.txt",
        lambda: nl.peg_code(n, n - k, 2).relabel(nl.GF(64), "random"),
        values="exponent",
    )


def peers_offset(code: nl.Code, level: float) -> float:
    """Lab-STICC's simulator takes 0.3/σ²."""
    return 0.6 / awgn(code, level).n0


def counts() -> Table:
    """Frame errors on the same frames, with a scalar prototype's in brackets"""
    points = (gf64(96, 80), 3.5, 9, 3000), (gf64(16, 8), 2.5, 30, 8000)
    frames = [Frames(code, level, count) for code, level, _, count in points]
    yield ["decoder", "(96,80), 3.5 dB, 3,000 frames", "(16,8), 2.5 dB, 8,000 frames"]
    for name, kind, options, expected in (
        ("sum-product", nl.SumProduct, {}, (98, 186)),
        ("min-sum", nl.MinSum, {}, (195, 204)),
        ("20 kept, offset 1", nl.ExtendedMinSum, {}, (163, 242)),
        ("the same in float32", nl.ExtendedMinSum, {"precision": "float32"}, (163, 242)),
        ("the same in 6 bits", nl.ExtendedMinSum, {"bits": 6}, (168, 246)),
        ("20 kept, offset 0.3/σ²", nl.ExtendedMinSum, None, (168, 311)),
        ("8 kept, offset 1", nl.ExtendedMinSum, {"kept": 8}, (425, 812)),
        ("min-max", nl.MinMax, {}, (367, 504)),
    ):
        row = [name]
        for (code, level, most, _), own, count in zip(points, frames, expected, strict=True):
            given = {"offset": peers_offset(code, level)} if options is None else options
            result = kind(code, schedule="layered", max_iterations=most, **given).decode(own.costs)
            row.append(f"{own.errors(result)} ({count})")
        yield row
    row = ["message FER with the peer's options (the peer's)"]
    for (code, level, most, _), peers in zip(points, (0.059, 0.043), strict=True):
        decoder = nl.ExtendedMinSum(code, offset=peers_offset(code, level), max_iterations=most)
        [point] = nl.simulate(code, decoder, awgn(code, level), max_errors=4000)
        row.append(f"{point.message_fer:.4f} ({peers})")
    yield row


def speeds() -> Table:
    """One thread, layered"""
    large, binary = Frames(gf64(96, 80), 3.5, 3000), Frames(mackay(1008), 2.5, 20_000)
    ems = partial(nl.ExtendedMinSum, large.code, max_iterations=9, threads=1)
    min_sum = partial(nl.MinSum, binary.code, scale=0.875, schedule="layered", threads=1)
    work = {
        "extended min-sum, GF(64) (96,80), 3.5 dB": (ems(), large),
        "the same in float32": (ems(precision="float32"), large),
        "the same in 6 bits": (ems(bits=6), large),
        "min-sum × 0.875, binary (1008,504), 2.5 dB": (min_sum(), binary),
        "the same in 6 bits, with beliefs in 8": (min_sum(bits=6, belief_bits=8), binary),
    }
    calls, yardstick = [partial(d.decode, f.costs) for d, f in work.values()], Yardstick()
    errors = [own.errors(decoder.decode(own.costs)) for decoder, own in work.values()]
    seconds = best_seconds(yardstick.run, *calls)[1:]
    yield ["work", "frames/s", "× ldpc", "frame errors"]
    for (name, (_, own)), each, count in zip(work.items(), seconds, errors, strict=True):
        rate = own.count / each
        yield [name, f"{rate:,.0f}", f"{rate / yardstick.rate:.1f}", f"{count} / {own.count:,}"]


def level_for(
    code: nl.Code, decoder: object, levels: list[float], fer: float, errors: int
) -> float:
    points = nl.simulate(code, decoder, [awgn(code, x) for x in levels], max_errors=errors)
    return float(np.polyval(np.polyfit(np.log([x.fer for x in points]), levels, 1), np.log(fer)))


def losses() -> Table:
    """The Eb/N0 lost against float32"""
    binary, large = mackay(1008), short_beidou()
    min_sum = partial(nl.MinSum, binary, scale=0.875, schedule="layered")
    int8, int16 = {"bits": 6, "belief_bits": 8}, {"precision": "int16"}
    yield ["decoder", "at FER", "dB"]
    for name, make, options, levels, fer in (
        ("binary min-sum in int8 lanes", min_sum, int8, [1.75, 2], 1e-2),
        ("the same", min_sum, int8, [2.4, 2.6], 1e-4),
        ("the same with step=0.25", min_sum, int8 | {"step": 0.25}, [1.75, 2], 1e-2),
        ("min-max in int16", partial(nl.MinMax, large), int16, [1.5, 2], 1e-1),
    ):
        short, exact = (
            level_for(each.code, each, levels, fer, 300)
            for each in (make(**options), make(precision="float32"))
        )
        yield [name, f"{fer:g}", f"{short - exact:.3f}"]


def grouping() -> Table:
    """The Eb/N0 at which DVB-S2 has FER 0.1, with 20 iterations of offset min-sum in int8 lanes"""
    options = {"offset": 0.5, "bits": 6, "belief_bits": 8, "step": 0.25, "max_iterations": 20}
    code = dvb()
    yield ["schedule", "dB"]
    for schedule in "layered", "grouped":
        decoder = nl.MinSum(code, schedule=schedule, **options)
        yield [schedule, f"{level_for(code, decoder, [1.15, 1.2], 0.1, 100):.3f}"]


def heavy_columns() -> Table:
    """512 frames of a GF(32) (837,713) code of weight 4, at 4.2 dB with 15 iterations"""
    frames = Frames(nl.peg_code(837, 124, 4).relabel(nl.GF(32), "random"), 4.2, 512)
    yield ["decoder", "options", "failures"]
    for kind, options in (
        (nl.ExtendedMinSum, {}),
        (nl.ExtendedMinSum, {"scale": 0.75}),
        (nl.ExtendedMinSum, {"kept": 8, "offset": 0.3}),
        (nl.MinMax, {}),
        (nl.MinMax, {"scale": 0.75}),
    ):
        result = kind(frames.code, max_iterations=15, **options).decode(frames.costs)
        yield [kind.__name__, str(options), str(frames.errors(result))]


def word_lengths() -> Table:
    """Extended min-sum with 15 iterations, on a GF(64) (16,8) code"""
    code = gf64(16, 8)
    yield ["bits", "step", "FER at 3 dB, counted", "at 7 dB, estimated"]
    for bits, step in (4, 1.0), (5, 1.0), (6, 0.5), (None, None):
        options = {"bits": bits, "belief_bits": bits + 2, "step": step} if bits else {}
        decoder = nl.ExtendedMinSum(code, max_iterations=15, **options)
        [point] = nl.simulate(code, decoder, awgn(code, 3), max_errors=4000)
        [found] = nl.estimate(code, decoder, awgn(code, 7))
        interval = "{:.1e} ({:.1e}..{:.1e})".format(found.fer, *found.fer_interval())
        yield [str(bits or "unlimited"), str(step or ""), f"{point.fer:.2e}", interval]


if __name__ == "__main__":
    run_parts(counts, speeds, losses, grouping, heavy_columns, word_lengths)
