"""Sets of sparse words, as the rows of a SciPy CSR array."""

from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike, NDArray

from nbldpc.codes.code import Code
from nbldpc.kernels.graphs.incidence import Incidence, incidence_of
from nbldpc.kernels.graphs.words import choose_multiples, count_unsatisfied

Words = Any  # a scipy.sparse.csr_array of uint8, of shape (words, n); SciPy ships no types


def graph_of(code: Code) -> Incidence:
    return incidence_of(code._matrix, code.ring.add, code.ring.mul)


def sparse_words(dense: ArrayLike) -> Words:
    return scipy.sparse.csr_array(np.asarray(dense, np.uint8))


def no_words(n: int) -> Words:
    return sparse_words(np.zeros((0, n)))


def stacked(*sets: Words) -> Words:
    return scipy.sparse.vstack(sets, format="csr", dtype=np.uint8)


def with_entries(words: Words, symbols: Any, columns: Any = None, n: int | None = None) -> Words:
    columns, n = words.indices if columns is None else columns, n or words.shape[1]
    parts = np.array(symbols, np.uint8), np.array(columns), words.indptr.copy()
    changed = scipy.sparse.csr_array(parts, shape=(words.shape[0], n))
    changed.eliminate_zeros()
    changed.sort_indices()
    return changed


def totals_of(words: Words, weights: NDArray[np.float64]) -> NDArray[Any]:
    """Each word's weight, from those of each symbol at each position, of shape (n, q)."""
    rows = np.repeat(np.arange(words.shape[0]), np.diff(words.indptr))
    return np.bincount(rows, weights[words.indices, words.data], words.shape[0])


def lightest_multiples(words: Words, weights: Any, products: Any) -> tuple[Words, Any, Any]:
    """Each word's lightest multiple, its weight and its hash. `products` has a row per factor."""
    totals, hashes = np.zeros(words.shape[0]), np.zeros(words.shape[0], np.uint64)
    places = words.indptr.astype(np.int64), words.indices.astype(np.int64)
    symbols, table = words.data.astype(np.uint8), np.array(weights, np.float64, order="C")
    products = np.array(products, np.uint8, order="C")
    choose_multiples(totals, hashes, *places, symbols, table, products)
    return with_entries(words, symbols), totals, hashes


def hashes_of(words: Words) -> NDArray[np.uint64]:
    q = int(words.data.max(initial=0)) + 1
    return lightest_multiples(words, np.zeros((words.shape[1], q)), [np.arange(q)])[2]


def distinct(words: Words) -> Words:
    """Without repeats, which are recognised by a 64-bit hash."""
    return words[np.sort(np.unique(hashes_of(words), return_index=True)[1])]


def shifted(words: Words, block: int, places: int) -> Words:
    """With each block of columns shifted cyclically by so many places."""
    columns = words.indices
    return with_entries(words, words.data, columns - columns % block + (columns + places) % block)


def with_all_shifts(words: Words, block: int) -> Words:
    return distinct(stacked(*(shifted(words, block, places) for places in range(block))))


def unsatisfied_checks(code: Code, words: Words) -> NDArray[np.int64]:
    counts, places = np.zeros(words.shape[0], np.int64), (words.indptr, words.indices, words.data)
    arrays = [part.astype(np.int64) for part in places]
    count_unsatisfied(counts, graph_of(code), np.zeros(code.m, np.uint8), *arrays)
    return counts
