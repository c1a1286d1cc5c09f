"""A hash of each of many results, which `against.py` compares with an earlier commit's.

Stored campaigns can be continued only while these stay the same.
"""

import hashlib
import sys
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

import nbldpc as nl

Case = tuple[str, Callable[[], Any]]

RINGS = [nl.GF(2), nl.Zmod(3), nl.Zmod(4), nl.GF(4), nl.Zmod(6), nl.GF(8), nl.GF(9), nl.GF(16)]
LARGE_RINGS = [nl.GF(64), nl.GF(256)]
DECODERS = [
    nl.LCLP,
    nl.FastLP,
    nl.MinSum,
    nl.SumProduct,
    partial(nl.MinSum, bits=5, belief_bits=7, offset=0.5, schedule="layered"),
]
VARIANTS = [
    partial(nl.LCLP, kappa=8.0),
    partial(nl.LCLP, check_node="alternative"),
    partial(nl.FastLP, anneal_iterations=20),
    partial(nl.FastLP, precision="float32"),
    partial(nl.SumProduct, schedule="flooding"),
    partial(nl.MinSum, scale=0.8, precision="float32"),
    partial(nl.ExtendedMinSum, kept=3),
    nl.MinMax,
]


def awgn(code: nl.Code, level: float) -> nl.AWGN:
    q = code.ring.q
    return nl.AWGN(nl.PSK(q) if q & (q - 1) else nl.BPSK(q), ebn0_db=level, rate=code.rate)


def decoded(code: nl.Code, kind: Any, frames: int = 40, **options: Any) -> Any:
    rng, channel = np.random.default_rng(0), awgn(code, 2.5)
    words = code.random_words(frames, rng)
    costs = channel.costs(channel.send(words, rng))
    result = kind(code).decode(costs, **options)
    return (
        words,
        costs,
        [getattr(result, name) for name in ("words", "iterations", "beliefs")],
        [
            result.lower_bound,
            result.certified,
        ],
    )


def in_a_coset(code: nl.Code, kind: Any) -> Any:
    rng, channel = np.random.default_rng(0), nl.QarySymmetric(code.ring.q, 0.06)
    words = rng.integers(code.ring.q, size=(20, code.n))
    costs = channel.costs(channel.send(words, rng)).astype(np.float64)
    costs[:, 0] = np.where(np.arange(code.ring.q) == words[:, :1], 0, np.inf)
    result = kind(code).decode(costs, syndrome=code.syndrome(words), beliefs=True, certify=True)
    return result.words, result.iterations, result.beliefs, result.lower_bound


def name_of(kind: Any) -> str:
    return f"{kind.func.__name__}{kind.keywords}" if isinstance(kind, partial) else kind.__name__


def decoders() -> Iterator[Case]:
    short, paired = nl.regular_code(96, seed=1), nl.peg_code(32, 16, 2)
    for ring in RINGS + LARGE_RINGS:
        code = (paired if ring in LARGE_RINGS else short).relabel(ring, "random")
        for kind in DECODERS + (VARIANTS if ring.q in (2, 4, 6, 64) else []):
            yield f"{ring} {name_of(kind)}", partial(decoded, code, kind, beliefs=True)
    for ring in RINGS[0], RINGS[2], RINGS[7]:
        code = nl.regular_code(2004).relabel(ring, "random")
        for kind in DECODERS:
            yield (
                f"one frame, {ring} {name_of(kind)}",
                partial(decoded, code, kind, 1, beliefs=True),
            )
    zero_divisors = nl.Code(short.H.toarray() * np.resize([1, 2, 3], 96), nl.Zmod(4))
    for code in short, zero_divisors, short.relabel(nl.GF(8), "random"):
        for kind in DECODERS[:4]:
            yield f"coset, {code.ring} {name_of(kind)}", partial(in_a_coset, code, kind)
    for ring in RINGS[0], RINGS[2], RINGS[4]:
        code = nl.regular_code(48, 3, 4).relabel(ring, "random")
        searches = nl.MaximumLikelihood, partial(nl.OrderedStatistics, search="always")
        for kind in searches:
            yield f"{ring} {name_of(kind)}", partial(decoded, code, kind, 12, certify=True)


def received(channel: Any) -> Any:
    words = np.random.default_rng(0).integers(channel.q, size=(50, 120))
    return channel.costs(channel.send(words, 1))


def counted(code: nl.Code, kind: Any, channel: Any, **options: Any) -> Any:
    [point] = nl.simulate(code, kind(code), channel, max_errors=None, max_frames=3000, **options)
    return point.frame_errors, point.ser, point.mean_iterations, point.message_ber, point.curve


def estimated(code: nl.Code, channel: Any) -> Any:
    [estimate] = nl.estimate(code, nl.MinSum(code, scale=0.8), channel, runs=2)
    return estimate.fer, estimate.splitting_fer, estimate.importance_fer


def others() -> Iterator[Case]:
    mapped = nl.BitMapped(nl.QAM(16), 8)
    for modulation in nl.BPSK(), nl.BPSK(64), nl.PSK(4), nl.PSK(5), nl.QAM(64), mapped:
        for noise in nl.AWGN, nl.Rayleigh:
            yield repr(channel := noise(modulation, esn0_db=3)), partial(received, channel)
    tanner, z4 = nl.tanner_code(), nl.z4_80_48_code()
    yield "counts, bits", partial(counted, tanner, nl.MinSum, awgn(tanner, 2))
    psk = nl.AWGN(nl.PSK(4), ebn0_db=3, rate=z4.rate)
    yield "counts, Z4", partial(counted, z4, nl.FastLP, psk)
    erasures = nl.QaryErasure(4, 0.3)
    yield "counts, cosets", partial(counted, z4, nl.SumProduct, erasures, words="coset")
    yield "estimate, Gaussian", partial(estimated, tanner, awgn(tanner, 5))
    yield "estimate, symmetric", partial(estimated, tanner, nl.QarySymmetric(2, 0.01))
    designs = {
        "PEG": partial(nl.peg_code, 200, 100),
        "irregular": partial(nl.irregular_code, 2000, 1000, {2: 0.4, 3: 0.4, 8: 0.2}),
        "GF(64)": partial(nl.design_code, 24, 12, nl.GF(64), effort=0.2),
        "Z4": partial(nl.design_code, 48, 24, nl.Zmod(4), column_weight=3, effort=0.2),
        "lift": partial(nl.lift_code, [[1, 1, 1, 1], [1, 2, 1, 1]], 64, nl.GF(4), effort=0.2),
        "long": partial(nl.design_code, 4000, 2000, nl.GF(2), column_weight="auto", effort=0.1),
    }
    for name, design in designs.items():
        yield f"design, {name}", lambda design=design: design().H.toarray()
    yield "long encoder", lambda: nl.irregular_code(30_000, 15_000, {3: 1}).random_words(3, 0)
    yield "spectrum", lambda: nl.weight_spectrum(z4, 8).counts


def digest(result: Any) -> str:
    if isinstance(result, tuple | list):
        result = "".join(map(digest, result))
    content = result.tobytes() if isinstance(result, np.ndarray) else repr(result).encode()
    return hashlib.sha256(content).hexdigest()[:16]


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for name, work in (*decoders(), *others()):
        if all(word in name for word in sys.argv[1:]):
            print(name, digest(work()), sep="\t", flush=True)
