"""Codes, decoders and channels whose tiny error rates have formulas. A benchmark uses them too."""

import math

import numpy as np
import scipy.linalg
from scipy.stats import binom, norm

import nbldpc as nl


def repetitions(*lengths, ring=None):
    ring = ring or nl.GF(2)
    minus_one = int(np.argmin(ring.add[1]))
    chains = [np.eye(n - 1, n) + minus_one * np.eye(n - 1, n, 1) for n in lengths]
    return nl.Code(scipy.linalg.block_diag(*chains), ring)


class Repeated:
    """ML for equal repetition codes side by side."""

    simulation_key = "1"

    def __init__(self, length):
        self.length = length

    def decode(self, costs):
        frames, _, q = costs.shape
        sums = np.einsum("fclq->fcq", costs.reshape(frames, -1, self.length, q))
        return sums.argmin(axis=2).repeat(self.length, axis=1)


class SteepThenLight:
    """It corrects up to 6 wrong decisions among 120 repeated bits, and is ML on the other 5."""

    def decode(self, costs):
        llrs = costs[..., 1] - costs[..., 0]
        words, ones = llrs < 0, np.count_nonzero(llrs[:, :120] < 0, axis=1)
        words[ones <= 6, :120], words[ones >= 114, :120] = False, True
        words[:, 120:] = llrs[:, 120:].sum(axis=1, keepdims=True) < 0
        return words


def any_of(count, chance):
    return -math.expm1(count * math.log1p(-chance))


def bpsk(length, esn0_db):
    return norm.sf(math.sqrt(2 * length * 10 ** (esn0_db / 10)))


def faded(length, esn0_db):
    """Proakis's formula for combining so many branches."""
    snr = 10 ** (esn0_db / 10)
    wrong = (1 - math.sqrt(snr / (1 + snr))) / 2
    return binom.sf(length - 1, 2 * length - 1, wrong)


def plurality_of_five(rate):
    """Over GF(3), with ties settled at random."""
    chance = 0
    for a in range(6):
        for b in range(6 - a):
            right, ways = 5 - a - b, math.comb(5, a) * math.comb(5 - a, b)
            wins = (right == max(right, a, b)) / [right, a, b].count(max(right, a, b))
            chance += ways * (rate / 2) ** (a + b) * (1 - rate) ** right * (1 - wins)
    return chance


def cases():
    """By name: the code, decoder and channel, and the rate."""
    one = nl.BPSK()
    return {
        "ten repetition codes": (
            (repetitions(*[15] * 10), Repeated(15), nl.AWGN(one, esn0_db=2.24)),
            any_of(10, bpsk(15, 2.24)),
        ),
        "a light word under a steep waterfall": (
            (repetitions(120, 5), SteepThenLight(), nl.AWGN(one, esn0_db=8.8)),
            binom.sf(6, 120, bpsk(1, 8.8)) + bpsk(5, 8.8),
        ),
        "binary symmetric": (
            (repetitions(*[9] * 4), Repeated(9), nl.QarySymmetric(2, 0.002)),
            any_of(4, binom.sf(4, 9, 0.002)),
        ),
        "ternary symmetric": (
            (repetitions(5, 5, ring=nl.GF(3)), Repeated(5), nl.QarySymmetric(3, 1e-3)),
            any_of(2, plurality_of_five(1e-3)),
        ),
        "erasures": (
            (repetitions(6, 6, 6), Repeated(6), nl.QaryErasure(2, 0.02)),
            any_of(3, 0.02**6 / 2),
        ),
        "fading": (
            (repetitions(4, 4, 4), Repeated(4), nl.Rayleigh(one, esn0_db=20)),
            any_of(3, faded(4, 20)),
        ),
        "uncoded 16-QAM": (
            (nl.Code(np.zeros((1, 6)), nl.GF(16)), Repeated(1), nl.AWGN(nl.QAM(16), esn0_db=23)),
            any_of(12, 1.5 * bpsk(0.1, 23)),
        ),
        "bits on 16-QAM": (
            (
                nl.Code(np.zeros((1, 22))),
                Repeated(1),
                nl.AWGN(nl.BitMapped(nl.QAM(16)), esn0_db=23),
            ),
            any_of(11, 1.5 * bpsk(0.1, 23)),
        ),
    }
