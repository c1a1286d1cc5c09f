"""What `against.py` times. It runs on earlier commits too.

For each name on standard input, this prints that work's seconds, frames and errors.
"""

import sys
import time
import tracemalloc
from collections.abc import Callable
from functools import cache, partial
from typing import Any

import numpy as np
from common import Frames, awgn, beidou, ccsds, dvb, five_g, mackay, qkd, short_gf64, wifi, z4

import nbldpc as nl

Work = Callable[[], tuple[int, Callable[[], Any]]]  # gives its frames, and how to count errors
GROUPED = "grouped" if hasattr(nl.Code, "circulant_size") else "layered"
MIN_SUM = partial(nl.MinSum, scale=0.875, schedule="layered")
OFFSET = partial(nl.MinSum, offset=0.5, schedule="layered", max_iterations=20)
INT8 = partial(OFFSET, bits=6, belief_bits=8, step=0.25)


def batch(code: nl.Code, kind: Any, level: float, count: int) -> Work:
    frames, decoder = Frames(code, level, count), kind(code, threads=1)
    return lambda: (count, partial(frames.errors, decoder.decode(frames.costs)))


def simulation(code: nl.Code, kind: Any, level: float, count: int) -> Work:
    options = {"max_errors": None, "max_frames": count, "workers": 1}
    run = partial(nl.simulate, code, kind(code), awgn(code, level), **options)
    return lambda: (count, partial(int, run()[0].frame_errors))


def lone(code: nl.Code, kind: Any, level: float, count: int) -> Work:
    frames, decoder = Frames(code, level, count), kind(code, threads=1)

    def work() -> Any:
        words = [decoder.decode(costs).words for costs in frames.costs]
        return count, lambda: (words != frames.words).any(axis=1).sum()

    return work


def key(measures_memory: bool = False) -> Work:
    code, channel = qkd(819_200), nl.QarySymmetric(2, 0.095)
    sent = np.random.default_rng(0).integers(2, size=code.n)
    costs, syndrome = channel.costs(channel.send(sent, 1)), code.syndrome(sent)
    decoder = nl.SumProduct(code, threads=1)

    def work() -> Any:
        words = decoder.decode(costs, syndrome=syndrome).words
        return 1, lambda: (words != sent).any()

    if measures_memory:
        work()
        tracemalloc.start()
        nl.SumProduct(code, threads=1).decode(costs, syndrome=syndrome)
        print("peak", tracemalloc.get_traced_memory()[1] >> 20)
    return work


@cache
def gf16() -> nl.Code:
    return nl.regular_code(4000).relabel(nl.GF(16), "random")


BATCHES: dict[str, Callable[[], Work]] = {
    "decode, binary": lambda: batch(mackay(1008), MIN_SUM, 2.5, 20_000),
    "decode, binary sum-product": lambda: batch(mackay(1008), nl.SumProduct, 2, 3000),
    "decode, Z4 sum-product": lambda: batch(z4(mackay(504)), nl.SumProduct, 2.2, 2000),
    "decode, Z4 LCLP": lambda: batch(z4(mackay(504)), nl.LCLP, 3.25, 1000),
    "decode, Z4 FastLP, length 5,040": lambda: batch(
        z4(nl.regular_code(5040)), nl.FastLP, 3.25, 400
    ),
    "simulate, length 64,800": lambda: simulation(
        nl.irregular_code(64_800, 32_400, {3: 1}), MIN_SUM, 2.5, 64
    ),
    "decode, GF(64)": lambda: batch(beidou(), partial(nl.SumProduct, max_iterations=30), 2, 4000),
    "simulate, binary": lambda: simulation(mackay(1008), MIN_SUM, 2.5, 30_000),
    "simulate, Z4": lambda: simulation(z4(mackay(504)), nl.FastLP, 3.25, 15_000),
    "simulate, DVB-S2 sum-product": lambda: simulation(
        dvb(), partial(nl.SumProduct, schedule=GROUPED), 1.2, 32
    ),
}


def over(ring: nl.Ring) -> nl.Code:
    """A code of about 1,000 bits. Large rings get the usual column weight of 2."""
    n = 1000 // (ring.q - 1).bit_length() // 2 * 2
    graph = nl.peg_code(n, n // 2, 2) if ring.q > 16 else nl.regular_code(n)
    return graph.relabel(ring, "random")


def ring_batch(ring: nl.Ring, kind: Any) -> Work:
    count = max(32, 60_000 // ring.q ** (1 if kind is nl.SumProduct else 2) // 8)
    return batch(over(ring), partial(kind, max_iterations=10), 3, count)


def encoding(code: nl.Code, count: int, calls: int) -> Work:
    messages = code.message(code.random_words(count, 0))

    def work() -> Any:
        words = [code.encode(messages) for _ in range(calls)]
        return count * calls, lambda: code.syndrome(words[0]).any()

    return work


RINGS = [nl.GF(2), nl.Zmod(3), nl.Zmod(4), nl.Zmod(6), *map(nl.GF, (8, 9, 16, 32, 64, 256))]
OVER_RINGS: dict[str, Callable[[], Work]] = {
    f"{ring} {kind.__name__}": partial(ring_batch, ring, kind)
    for ring in RINGS
    for kind in (nl.LCLP, nl.FastLP, nl.MinSum, nl.SumProduct)
    if ring.q <= 64 or kind is nl.SumProduct
} | {
    f"{ring} {kind.__name__}": partial(ring_batch, ring, kind)
    for ring, kind in ((RINGS[6], nl.MinMax), (RINGS[8], nl.ExtendedMinSum), (RINGS[9], nl.MinSum))
}
ALWAYS_OSD = partial(nl.OrderedStatistics, search="always")
OTHERS: dict[str, Callable[[], Work]] = {
    "encode, binary": lambda: encoding(mackay(1008), 20_000, 1),
    "encode, Z4": lambda: encoding(z4(mackay(504)), 20_000, 1),
    "encode, Z6": lambda: encoding(over(nl.Zmod(6)), 2000, 1),
    "encode, GF(64)": lambda: encoding(beidou(), 20_000, 1),
    "encode, DVB-S2": lambda: encoding(dvb(), 16, 5),
    "encode, one frame": lambda: encoding(beidou(), 1, 300),
    "ML, binary": lambda: batch(nl.tanner_code(), nl.MaximumLikelihood, 2.5, 100),
    "ML, Z4": lambda: batch(nl.z4_80_48_code(), nl.MaximumLikelihood, 3.5, 100),
    "OSD, binary": lambda: batch(ccsds(), ALWAYS_OSD, 2, 300),
    "OSD, Z4": lambda: batch(nl.z4_80_48_code(), ALWAYS_OSD, 3, 200),
    "OSD, GF(64)": lambda: batch(short_gf64(), ALWAYS_OSD, 2, 200),
}
LONE_FRAMES: dict[str, Callable[[], Work]] = {
    "5G, int8 min-sum": lambda: lone(five_g(), INT8, 1.2, 16),
    "5G, default precision": lambda: lone(five_g(), OFFSET, 1.2, 8),
    "5G, sum-product": lambda: lone(five_g(), nl.SumProduct, 1.2, 8),
    "DVB-S2, int8 min-sum": lambda: lone(dvb(), partial(INT8, schedule=GROUPED), 1.4, 4),
    "Wi-Fi, int8 min-sum": lambda: lone(wifi(), INT8, 2.5, 200),
    "(8000,4000), min-sum": lambda: lone(mackay(8000), nl.MinSum, 2.2, 20),
    "(8000,4000), sum-product": lambda: lone(mackay(8000), nl.SumProduct, 1.6, 20),
    "(8000,4000), FastLP over Z4": lambda: lone(z4(mackay(8000)), nl.FastLP, 2.6, 8),
    "GF(16), sum-product": lambda: lone(gf16(), nl.SumProduct, 1.8, 4),
    "GF(16), extended min-sum": lambda: lone(gf16(), nl.ExtendedMinSum, 2.8, 3),
    "GF(64), sum-product": lambda: lone(beidou(), nl.SumProduct, 2, 200),
    "a key of 819,200 bits": key,
    "the call alone": lambda: lone(nl.octacode(), nl.FastLP, 10, 1000),
}


@cache
def prepared(name: str) -> Work:
    work = (BATCHES | OVER_RINGS | OTHERS | LONE_FRAMES)[name]()
    work()
    return work


if __name__ == "__main__":
    if sys.argv[1:] == ["memory"]:
        key(measures_memory=True)
        sys.exit()
    for line in sys.stdin:
        work = prepared(line.strip())
        began = time.perf_counter()
        frames, errors = work()
        print("timed", time.perf_counter() - began, frames, int(errors()), flush=True)
