"""Rings, codes and frames to test on."""

import itertools

import numpy as np
from hypothesis import strategies as st

import nbldpc as nl
from nbldpc.decoders.engine.tanner import has_unit_coefficients


def _triangular_matrices():
    """Upper triangular 2 × 2 matrices over GF(2): they do not commute, and 1 is not symbol 1."""
    elements = [np.array([[a, b], [0, c]]) for a, b, c in itertools.product(range(2), repeat=3)]
    elements = [elements[i] for i in (0, 3, 6, 1, 7, 4, 2, 5)]
    index = {element.tobytes(): i for i, element in enumerate(elements)}
    add = [[index[((x + y) % 2).tobytes()] for y in elements] for x in elements]
    return nl.Ring(add, [[index[(x @ y % 2).tobytes()] for y in elements] for x in elements])


RINGS = {
    "Z2": nl.Zmod(2),
    "Z3": nl.Zmod(3),
    "Z4": nl.Zmod(4),
    "Z6": nl.Zmod(6),
    "Z8": nl.Zmod(8),
    "GF4": nl.GF(4),
    "GF8": nl.GF(8),
    "GF9": nl.GF(9),
    "triangular": _triangular_matrices(),
}

# Z2 × Z4 has digits of two sizes.
_PAIRS = np.array(list(itertools.product(range(2), range(4))))
SEARCH_RINGS = RINGS | {
    "Z12": nl.Zmod(12),
    "Z2xZ4": nl.Ring(
        *(op(_PAIRS[:, None], _PAIRS) % [2, 4] @ [4, 1] for op in (np.add, np.multiply))
    ),
}

seeds = st.integers(0, 2**32 - 1)


def units(ring):
    return np.flatnonzero([len(set(row)) == ring.q for row in ring.mul.tolist()])


def small_code(ring, rng):
    """Any matrix at all: empty rows and columns, repeated rows and zero divisors come up."""
    n = rng.integers(1, 1 + int(np.log(5000) / np.log(ring.q)))
    shape = rng.integers(0, 5), n
    return nl.Code(rng.integers(ring.q, size=shape) * (rng.random(shape) < 0.7), ring)


def code_to_decode(name, rng):
    """Each form of the trellis needs its own kernels, so only two rings get both."""
    forms = {"Z3": [True], "GF4": [True], "Z6": [False], "triangular": [False]}.get(
        name, [True, False]
    )
    while has_unit_coefficients(code := small_code(RINGS[name], rng)) not in forms:
        pass
    return code


def labelled(pattern, ring, rng, zero_divisors):
    """The first two entries of each row are units, so that no symbol is ruled out."""
    H = np.array(pattern)
    others = np.setdiff1d(np.arange(1, ring.q), units(ring)) if zero_divisors else []
    for row in H:
        for place, column in enumerate(np.flatnonzero(row)):
            row[column] = rng.choice(others if place == 2 and len(others) else units(ring))
    return nl.Code(H, ring)


LOOPY = [
    [1, 1, 0, 1, 0, 1, 0],
    [0, 1, 1, 0, 1, 0, 0],
    [0, 0, 0, 0, 0, 0, 0],
    [1, 0, 1, 1, 1, 0, 0],
    [0, 0, 0, 0, 1, 1, 0],
]
TREE = [[1, 1, 1, 0, 0], [0, 0, 1, 1, 1]]


def mixed_costs(code, rng, frames):
    """From 1e-3 to 1e3, within a frame or between frames, and some infinite."""
    shape = frames, code.n, code.ring.q
    sizes = 10 ** rng.uniform(-3, 3, shape if rng.random() < 0.5 else (frames, 1, 1))
    costs = rng.random(shape) * sizes
    impossible = rng.random(shape) < rng.choice([0, 0.15])
    impossible[impossible.all(axis=-1)] = False
    return np.where(impossible, np.inf, costs)


def noisy_frames(code, ebn0_db, frames, seed=0, modulation=nl.PSK):
    rng = np.random.default_rng(seed)
    channel = nl.AWGN(modulation(code.ring.q), ebn0_db=ebn0_db, rate=code.rate)
    words = code.random_words(frames, rng)
    return words, channel.costs(channel.send(words, rng))
