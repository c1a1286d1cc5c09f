"""Weights of words, and the symmetries of a code that keep them."""

import math
from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import NDArray
from scipy.special import logsumexp

from nbldpc import _checks
from nbldpc.channels.modulations import BPSK, Modulation, signals_of
from nbldpc.codes.code import Code
from nbldpc.rings import Ring, Zmod

WEIGHTS = ("hamming", "lee", "bits")
_FADED_SNR = 5.0  # chosen: the SNR of a neighbouring point at which faded distances are ranked


def symbol_weights(code: Code, weight: str) -> NDArray[np.float64]:
    """(n, q), and 0 at punctured positions."""
    weight, q = _checks.choice("weight", weight, WEIGHTS), code.ring.q
    if weight == "lee" and code.ring != Zmod(q):
        raise ValueError(f"the Lee weight needs the integers modulo q, not {code.ring._name}")
    if weight == "bits" and q & (q - 1):
        raise ValueError(f"the weight in bits needs a power of two for q, not {q}")
    symbols = np.arange(q)
    each = {
        "hamming": symbols > 0,
        "lee": np.minimum(symbols, q - symbols),
        "bits": np.bitwise_count(symbols),
    }
    return _at_each_position(code, each[weight])


def signal_weights(
    code: Code, modulation: Modulation, steepness: float, fades: bool = False
) -> NDArray[np.float64]:
    """(n, q): the squared distance that adding a symbol moves the signal, the least being 1.

    Where that depends on the word sent, this is the one distance with the same mean chance of
    error, which falls by `steepness` nats with each unit. Bits that are packed count as on BPSK.
    """
    signals = signals_of(BPSK(code.ring.q) if modulation._packs_bits else modulation)
    gaps = (signals[code.ring.add] - signals[:, None]).astype(np.complex128)
    squares = gaps.real**2 + gaps.imag**2
    squares /= squares[squares > 0].min()
    if fades:  # A gain can all but erase any distance.
        squares = np.log1p(_FADED_SNR * squares) / np.log1p(_FADED_SNR)
    exponents = -steepness * squares.sum(axis=2)
    each = (math.log(code.ring.q) - logsumexp(exponents, axis=0)) / steepness
    # Rounded, so that every machine's logarithms give the same.
    return _at_each_position(code, np.round(each, 4) + 0)


def _at_each_position(code: Code, each: Any) -> NDArray[np.float64]:
    weights = np.tile(each.astype(np.float64), (code.n, 1))
    weights[code.punctured] = 0
    return weights


def weight_step(code: Code, weights: NDArray[np.float64]) -> int:
    """2 if a check that the code implies makes every weight even, and else 1."""
    ring, parities = code.ring, weights.max(axis=0) % 2
    # A coefficient that gives 0 for just the symbols of even weight, and one other value.
    for h, products in enumerate(ring.mul.T):
        if np.array_equal(products != 0, parities != 0) and len(set(products.tolist())) == 2:
            H = scipy.sparse.vstack(
                [code.H, scipy.sparse.csr_array(h * np.sign(weights.max(axis=1)[None]))]
            )
            return 2 if Code(H, ring).k == code.k else 1
    return 1


def weight_keeping_units(ring: Ring, weights: NDArray[np.float64]) -> Any:
    """[unit, symbol]: the product, for the units that change no symbol's weight."""
    each = weights.max(axis=0)
    return np.array([row for row in ring.mul[ring._inverse > 0] if np.array_equal(each[row], each)])


def leading_values(ring: Ring, weights: NDArray[np.float64]) -> NDArray[np.bool_]:
    """Nonzero symbols, such that a unit that keeps all weights brings any other to one of them."""
    symbols = np.arange(ring.q)
    return (weight_keeping_units(ring, weights).min(axis=0) == symbols) & (symbols > 0)


def cyclic_block(code: Code) -> int:
    """The largest size of blocks such that turning them all by one place permutes the checks."""
    H, is_punctured = code._matrix.astype(np.uint8), np.isin(np.arange(code.n), code.punctured)
    rng = np.random.default_rng(0)
    keys = rng.integers(2**40, size=code.n).astype(np.uint64)
    hashes = H @ keys
    order = np.argsort(hashes)

    def keeps_the_code(size: int) -> bool:
        sources = np.roll(np.arange(code.n).reshape(-1, size), 1, axis=1).ravel()
        if (is_punctured[sources] != is_punctured).any():
            return False
        moved = np.empty_like(keys)
        moved[sources] = keys
        wanted = H @ moved
        rows = order[np.searchsorted(hashes[order], wanted).clip(max=max(code.m - 1, 0))]
        return np.array_equal(hashes[rows], wanted) and not (H[rows] != H[:, sources]).nnz

    sizes = np.flatnonzero(code.n % np.arange(1, code.n + 1) == 0)[::-1] + 1
    return next((int(size) for size in sizes[:-1] if keeps_the_code(size)), 1)
