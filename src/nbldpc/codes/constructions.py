"""Regular, PEG and quasi-cyclic binary codes, and the code that a generator matrix spans."""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import combinations
from math import comb
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from nbldpc import _checks
from nbldpc.codes.code import Code
from nbldpc.codes.limits import check_dense, check_size
from nbldpc.codes.sparse import SparseRows
from nbldpc.rings import GF, Ring

_SWAPS_WITHOUT_PROGRESS = 200_000  # after this many, over the variable degree, give up; chosen


def binary_code(rows: ArrayLike, columns: ArrayLike, m: int, n: int) -> Code:
    rows, columns = np.ravel(rows), np.ravel(columns)
    return Code(SparseRows.from_entries(rows, columns, np.ones(len(rows)), (m, n)), GF(2))


def regular_code(n: int, column_weight: int = 3, row_weight: int = 6, seed: int = 0) -> Code:
    """A random regular code with no 4-cycles.

    Args:
        n: the length, which is the number of variable nodes.
        column_weight: the variable degree.
        row_weight: the check degree.
        seed: fixes every random choice.

    Returns:
        A `Code` over GF(2). Its `relabel` moves it to another ring.

    Raises:
        ValueError: if an argument is invalid.

    >>> code = regular_code(504, column_weight=3, row_weight=6, seed=1)
    >>> code.m, code.H.nnz
    (252, 1512)
    """
    n, seed = _checks.integer("n", n, 1), _checks.integer("seed", seed, 0)
    column_weight = _checks.integer("column_weight", column_weight, 1)
    row_weight = _checks.integer("row_weight", row_weight, 1, n)
    m, remainder = divmod(n * column_weight, row_weight)
    if remainder:
        raise ValueError(
            f"n × column_weight = {n * column_weight} is no multiple of row_weight = {row_weight}"
        )
    check_size(m, n, n * column_weight)
    shape = f"({column_weight},{row_weight})-regular code of length {n}"
    if n * comb(column_weight, 2) > comb(m, 2) or m * comb(row_weight, 2) > comb(n, 2):
        raise ValueError(f"every {shape} has 4-cycles; use a larger n or smaller weights")
    rng = np.random.default_rng(seed)
    checks_of = rng.permutation(np.repeat(np.arange(m), row_weight)).reshape(n, -1).tolist()
    if not _remove_four_cycles(checks_of, rng):
        raise ValueError(f"found no {shape} without 4-cycles; use a larger n, or peg_code")
    return binary_code(checks_of, np.repeat(np.arange(n), column_weight), m, n)


def _remove_four_cycles(checks_of: list[list[int]], rng: np.random.Generator) -> bool:
    """Swap edge ends until no two columns share a pair of checks. Degrees stay as they are."""
    uses: Counter[tuple[int, int]] = Counter()

    def pairs(column: int) -> Iterator[tuple[int, int]]:
        return combinations(sorted(checks_of[column]), 2)

    def tally(column: int, step: int) -> int:
        """Add or remove a column's pairs, and return the change in the number of clashes."""
        clashes = 0
        for pair in pairs(column):
            clashes += pair[0] == pair[1] or uses[pair] + min(step, 0) > 0
            uses[pair] += step
        return step * clashes

    def swap(a: int, i: int, b: int, j: int) -> int:
        change = tally(a, -1) + tally(b, -1)
        checks_of[a][i], checks_of[b][j] = checks_of[b][j], checks_of[a][i]
        return change + tally(a, 1) + tally(b, 1)

    n, weight = len(checks_of), len(checks_of[0])
    suspects, idle = [column for column in range(n) if tally(column, 1)], 0
    while suspects and idle < _SWAPS_WITHOUT_PROGRESS // weight:
        draw = int(rng.integers(len(suspects) * n * weight**2))
        at, other, i, j = map(int, np.unravel_index(draw, (len(suspects), n, weight, weight)))
        column = suspects[at]
        if not any(pair[0] == pair[1] or uses[pair] > 1 for pair in pairs(column)):
            suspects[at] = suspects[-1]
            suspects.pop()
        elif other != column:
            change = swap(column, i, other, j)
            idle = 0 if change < 0 else idle + 1
            if change > 0:
                swap(column, i, other, j)
            else:
                suspects.append(other)
    return not suspects


def peg_code(n: int, m: int, column_weight: int | Sequence[int] = 3, seed: int = 0) -> Code:
    """A code by progressive edge growth (Hu, Eleftheriou and Arnold, 2005).

    Each new edge goes to the check node farthest from its variable node, and of least degree.
    `column_weight` is one weight, or one for each column. The time grows as n².

    Args:
        n: the length, which is the number of variable nodes.
        m: the number of parity checks.
        column_weight: the variable degree, or a list with one for each column.
        seed: fixes every random choice.

    Returns:
        A `Code` over GF(2). Its `relabel` moves it to another ring.

    Raises:
        ValueError: if an argument is invalid.

    >>> peg_code(96, 48, column_weight=3).H.nnz
    288
    """
    n, m = _checks.integer("n", n, 1), _checks.integer("m", m, 1)
    check_size(m, n)
    if np.shape(column_weight) not in ((), (n,)):
        raise ValueError(f"column_weight must be one integer, or {n} of them")
    weights = np.broadcast_to(column_weight, n)
    for weight in np.unique(weights).tolist():
        _checks.integer("column_weight", weight, 1, m)
    weights = weights.astype(np.intp)
    check_size(m, n, int(weights.sum()))
    rng = np.random.default_rng(_checks.integer("seed", seed, 0))

    # Checks that share a column, padded with m, which stands for no check.
    neighbours, filled = np.full((m, 8), m), np.zeros(m, np.intp)
    degrees, rows, columns = np.zeros(m, np.intp), [], []
    # A random order keeps a column's place in its rows unrelated to when it was added.
    shuffled = rng.permutation(n)
    for column in shuffled[np.argsort(weights[shuffled], kind="stable")]:
        own: list[int] = []
        for _ in range(weights[column]):
            farthest = _farthest_checks(neighbours, own)
            check = int(rng.choice(farthest[degrees[farthest] == degrees[farthest].min()]))
            while filled.max() + len(own) > neighbours.shape[1]:
                neighbours = np.pad(neighbours, ((0, 0), (0, 4)), constant_values=m)
            for other in own:
                neighbours[check, filled[check]], neighbours[other, filled[other]] = other, check
                filled[[check, other]] += 1
            degrees[check] += 1
            own.append(check)
        rows += own
        columns += [column] * len(own)
    return binary_code(rows, columns, m, n)


def _farthest_checks(neighbours: NDArray[Any], sources: list[int]) -> NDArray[np.intp]:
    unseen, frontier = np.ones(len(neighbours) + 1, bool), np.array(sources, np.intp)
    unseen[frontier] = unseen[-1] = False
    while unseen.any():
        reached = np.zeros_like(unseen)
        reached[neighbours[frontier]] = True
        frontier = np.flatnonzero(reached & unseen)
        if not len(frontier):
            return np.flatnonzero(unseen)
        unseen[frontier] = False
    return frontier


def quasi_cyclic_code(shifts: Any, size: int) -> Code:
    """A quasi-cyclic code from its base graph of shifts.

    Expand each shift s to a block whose row r has a one in column (r + s) mod `size`.

    A shift of -1 is a block of zeros, and a list of shifts is the sum of their blocks.

    Args:
        shifts: a matrix of integers, or of lists of them.
        size: the size of the circulants.

    Returns:
        A `Code` over GF(2). Its `relabel` moves it to another ring.

    Raises:
        ValueError: if an argument is invalid.

    >>> quasi_cyclic_code([[1, -1]], 3).H.toarray().tolist()
    [[0, 1, 0, 0, 0, 0], [0, 0, 1, 0, 0, 0], [1, 0, 0, 0, 0, 0]]
    >>> quasi_cyclic_code([[(0, 1), 2]], 3).H.toarray().tolist()
    [[1, 1, 0, 0, 0, 1], [0, 1, 1, 1, 0, 0], [1, 0, 1, 0, 1, 0]]
    """
    size, base = _checks.integer("size", size, 1, 2**31), _stacked(shifts)
    if (wrong := ~((base >= -1) & (base < 2**31) & (base == np.floor(base)))).any():
        place = _checks.first_place("shifts", wrong.any(axis=2))
        raise ValueError(f"{place} is {base[wrong][0]:g}, but a shift is an integer from -1 up")
    base = np.sort(np.where(base < 0, -1, base.astype(np.intp) % size))
    if (twice := ((np.diff(base) == 0) & (base[..., 1:] >= 0)).any(axis=2)).any():
        raise ValueError(f"{_checks.first_place('shifts', twice)} has a shift twice, modulo {size}")
    rows, columns, _ = np.nonzero(base >= 0)
    return lifted_code(rows, columns, base[base >= 0], np.ones(len(rows)), base.shape, size, GF(2))


def lifted_code(
    rows: Any, columns: Any, shifts: Any, labels: Any, shape: Any, size: int, ring: Ring
) -> Code:
    """A circulant for each edge of a base graph of this `shape`, times the edge's label."""
    m, n = shape[0] * size, shape[1] * size
    check_size(m, n, len(rows) * size)
    within = np.arange(size)
    checks = rows[:, None] * size + within
    positions = columns[:, None] * size + (within + shifts[:, None]) % size
    entries = checks.ravel(), positions.ravel(), np.repeat(labels, size)
    return Code(SparseRows.from_entries(*entries, (m, n)), ring)


def _stacked(shifts: Any) -> NDArray[Any]:
    """(rows, columns, shifts of a block), padded with -1."""
    if not isinstance(shifts, np.ndarray) or shifts.dtype.hasobject:
        with suppress(TypeError):
            blocks = [[list(s) if np.iterable(s) else [s] for s in row] for row in shifts]
            depth = max((len(block) for row in blocks for block in row), default=1)
            shifts = [[block + [-1] * (depth - len(block)) for block in row] for row in blocks]
    base = _checks.real_array("shifts", shifts)
    if base.ndim not in (2, 3):
        raise ValueError(f"shifts must be a matrix, not of shape {base.shape}")
    return np.atleast_3d(base)


def generated_by(rows: Code) -> Code:
    """The words Σ_r m_r · G[r], where G is the matrix of `rows`. Its checks are seldom sparse."""
    ring, G = rows.ring, rows._matrix
    # A check's entries multiply from the right, so they solve G in the opposite ring.
    commutes = np.array_equal(ring.mul, ring.mul.T)
    checks = Code(G, ring if commutes else Ring(ring.add, ring.mul.T))
    # A free symbol's multiples follow from 1, but one with fewer values needs each of them.
    places, values = list[int](), list[int]()
    for place, size in enumerate(checks.message_ranges.tolist()):
        own = [ring._one] if size == ring.q else range(1, size)
        places += [place] * len(own)
        values += own
    check_dense(len(places), 8 * rows.n)
    messages = np.zeros((len(places), len(checks.message_ranges)), np.uint8)
    messages[np.arange(len(places)), places] = values
    code = Code(checks.encode(messages), ring, punctured=rows.punctured)
    spanned = rows.m - Code(G.T, ring).k if rows.m else 0
    if code.k > spanned + 1e-9:
        raise ValueError(f"over {ring._name}, no checks have just these rows' span as their code")
    return code
