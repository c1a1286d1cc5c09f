"""Long designs against standards' and published codes, with sum-product on both sides.

python benchmarks/long_designs.py [PART ...]
"""

import resource
from collections.abc import Iterator
from typing import Any

import numpy as np
from common import AR4JA, dvb, low_rate_ensembles, public_code, qkd, run_parts, timed, z4

import nbldpc as nl
from nbldpc.simulation.figures.curves import crossing

Table = Iterator[list[str]]
BITS = nl.GF(2)
HEADING = ["code", "level", "failures", "undetected"]


def counted(
    code: nl.Code, channel: Any, iterations: int, frames: int, errors: Any = None
) -> nl.Point:
    decoder = nl.SumProduct(code, schedule="grouped", max_iterations=iterations)
    return nl.simulate(code, decoder, channel, words="coset", max_frames=frames, max_errors=errors)[
        0
    ]


def cells(name: str, point: nl.Point) -> list[str]:
    level = point.error_rate if point.ebn0_db is None else point.ebn0_db
    return [
        name,
        f"{level:g}",
        f"{point.frame_errors} / {point.frames:,}",
        str(point.undetected_errors),
    ]


def designed(n: int, ring: nl.Ring, **options: Any) -> tuple[nl.Code, list[str]]:
    code, seconds = timed(nl.design_code, n, n // 2, ring, column_weight="auto", **options)
    weights, counts = np.unique((code.H != 0).sum(axis=0), return_counts=True)
    shares = " ".join(f"{w}:{count / n:.3f}" for w, count in zip(weights, counts, strict=True))
    return code, [f"designed in {seconds} s: {shares}", "", "", ""]


def waterfall(
    name: str, code: nl.Code, signals: Any, level: float, step: float, fer: float
) -> Table:
    """From a level above that rate to one below it, with 50 iterations."""
    points: list[nl.Point] = []
    rate = (code.n - code.m) / (code.n - len(code.punctured))
    while not points or points[-1].fer >= fer:
        channel = nl.AWGN(signals, ebn0_db=round(level + step * len(points), 3), rate=rate)
        points.append(counted(code, channel, 50, int(40 / fer), 40))
        yield cells(name, points[-1])
    found = crossing(points, fer)
    yield [f"{name} at FER {fer:g}", "-" if found is None else f"{found:.3f}", "", ""]


def broadcast() -> Table:
    """Binary (64800,32400), size 360, BPSK, 50 iterations"""
    code, note = designed(64_800, BITS, size=360)
    yield from (HEADING, note)
    yield from waterfall("designed", code, nl.BPSK(), 0.55, 0.05, 1e-2)
    yield from waterfall("DVB-S2", dvb(), nl.BPSK(), 0.7, 0.05, 1e-2)
    yield cells("designed", counted(code, nl.AWGN(nl.BPSK(), ebn0_db=0.9, rate=0.5), 50, 20_000))


def short_keys() -> Table:
    """Binary (16384,8192), symmetric channel, 100 iterations"""
    channel = nl.QarySymmetric(2, 0.089)
    code, note = designed(16_384, BITS, channel=channel)
    yield from (HEADING, note)
    yield cells("designed", counted(code, channel, 100, 20_000))
    yield cells("LDPC4QKD", counted(qkd(16_384), channel, 100, 20_000, 60))


def long_keys() -> Table:
    """Binary (819200,409600), size 1024, symmetric channel, 100 iterations"""
    channel = nl.QarySymmetric(2, 0.1)
    code, note = designed(819_200, BITS, channel=channel, size=1024)
    yield from (HEADING, note, cells("designed", counted(code, channel, 100, 200)))


def nonbinary_keys() -> Table:
    """GF(8) (30000,15000), symmetric channel at an efficiency of 1.089, 100 iterations"""
    channel = nl.QarySymmetric(8, 0.22)
    code, note = designed(30_000, nl.GF(8), channel=channel)
    yield from (HEADING, note, cells("designed", counted(code, channel, 100, 1000)))


def papers_ring() -> Table:
    """Z4 (10000,5000), QPSK, 50 iterations"""
    code, note = designed(10_000, nl.Zmod(4))
    yield from (HEADING, note)
    yield from waterfall("designed", code, nl.PSK(4), 0.6, 0.1, 1e-2)
    yield from waterfall("(3,6)", z4(nl.regular_code(10_000)), nl.PSK(4), 1.2, 0.1, 1e-2)


def protograph() -> Table:
    """AR4JA at (8192,4096), BPSK, 50 iterations"""
    code, seconds = timed(nl.lift_code, AR4JA, 2048, punctured=[4])
    yield from (HEADING, [f"lifted in {seconds} s, girth {code.girth}", "", "", ""])
    yield from waterfall("lifted", code, nl.BPSK(), 1.1, 0.1, 1e-3)
    standard = public_code("binary/AR4JA_4096_8192.qc", lambda: code)
    yield from waterfall("CCSDS", standard, nl.BPSK(), 1.1, 0.1, 1e-3)


def girths() -> Table:
    """A 3 × 6 base of ones"""
    yield ["size", "girth", "seconds"]
    for size in 120, 100, 91:
        code, seconds = timed(nl.lift_code, np.ones((3, 6)), size)
        yield [str(size), str(code.girth), seconds]


def constellation() -> Table:
    """3,840 bits at rate 1/2 on 64-QAM, 50 iterations"""
    signals = nl.QAM(64)
    code, note = designed(640, nl.GF(64), modulation=signals)
    yield from (HEADING, note)
    yield from waterfall("GF(64)", code, signals, 5.0, 0.25, 1e-2)
    # Base graph 2 at size 192 has 1,920 message bits. Its first 12 block rows leave 3,840 to send.
    whole = public_code(
        "standards/bg2.csv", lambda: nl.regular_code(9984), layout="nr-table", size=192
    )
    five_g = nl.Code(whole.H[: 12 * 192, : 22 * 192], punctured=range(2 * 192))
    yield from waterfall("5G", five_g, nl.BitMapped(signals, interleaver=0), 5.5, 0.25, 1e-2)


def efficiency_table(n: int, rate: float, betas: tuple[float, ...], frames: int) -> Table:
    def channel_at(level: float) -> nl.AWGN:
        return nl.AWGN(nl.BPSK(), ebn0_db=level, rate=rate)

    code, seconds = timed(
        nl.design_code, n, n - round(rate * n), BITS, column_weight="auto", threads=1
    )
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
    published = low_rate_ensembles()[rate]._draw(n, np.random.default_rng(0))[0]
    levels = [10 * np.log10((4 ** (rate / beta) - 1) / 2 / rate) for beta in betas]
    yield [
        "code",
        "threshold",
        *(f"β = {x}, {y:.2f} dB" for x, y in zip(betas, levels, strict=True)),
    ]
    for name, each in (f"ours, in {seconds} s and {peak:.1f} GiB", code), ("published", published):
        found = nl.threshold(each, nl.SumProduct, channel_at, (-1.6, 0))
        decoder = nl.SumProduct(each, max_iterations=300)
        points = nl.simulate(
            each,
            decoder,
            map(channel_at, levels),
            words="coset",
            max_frames=frames,
            max_errors=None,
        )
        yield [name, f"{found.level:.3f}", *(f"{x.frame_errors} / {x.frames}" for x in points)]


def rate_tenth() -> Table:
    """Binary, rate 0.1 and length 200,000, layered BP with 300 iterations"""
    yield from efficiency_table(200_000, 0.1, (0.93, 0.95), 512)


def rate_fiftieth() -> Table:
    """Binary, rate 0.02 and length 960,000, layered BP with 300 iterations"""
    yield from efficiency_table(960_000, 0.02, (0.955,), 512)


if __name__ == "__main__":
    run_parts(
        broadcast,
        short_keys,
        long_keys,
        nonbinary_keys,
        papers_ring,
        protograph,
        girths,
        constellation,
        rate_tenth,
        rate_fiftieth,
    )
