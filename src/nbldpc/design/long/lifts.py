"""Lifting a protograph by circulants, whose shifts leave few short cycles."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike

from nbldpc import _checks
from nbldpc.codes.code import Code, checked_columns
from nbldpc.codes.constructions import lifted_code
from nbldpc.codes.limits import check_size
from nbldpc.codes.protographs import checked_base, permuted_copies
from nbldpc.decoders.engine.threads import for_each
from nbldpc.design.long.shifts import Cycles, annealed, closed_walks
from nbldpc.design.options import Options
from nbldpc.rings import GF, Ring, checked_ring

_COPIES, _LEAST_SIZE = range(16, 3, -1), 16  # sizes of a first lift; least circulant; chosen
# Annealing runs; caps on factors and on base rows for `_products`. Chosen.
_SEARCHES, _MOST_PRODUCTS, _MOST_PRODUCT_ROWS = 2, 150, 5


def lift_code(
    base: ArrayLike,
    size: int,
    ring: Ring | None = None,
    *,
    punctured: ArrayLike = (),
    effort: float = 1.0,
    seed: int = 0,
    threads: int | None = None,
    progress: Callable[[float], None] | None = None,
) -> Code:
    """A quasi-cyclic code with `size` copies of each row and column of a protograph.

    Parallel edges would cap the girth and the distance at any size. So such a base is first lifted
    by random permutations of up to 16, if that divides `size`, and the circulants are that much
    smaller. Over a larger ring than the default, GF(2), each circulant gets a random unit.

    Args:
        base: the protograph: a matrix that counts edges.
        size: the lifting size.
        ring: None is GF(2).
        punctured: the columns of `base` that are not transmitted.
        effort: multiplies the work. With the seed it fixes the result.
        seed: fixes every random choice.
        threads: the most threads to use. None is one for each core.
        progress: called with the share of the work that is done, from 0 to 1.

    Returns:
        A `Code`.

    Raises:
        ValueError: if an argument is invalid.

    >>> code = lift_code([[1, 1, 1, 1]] * 3, 40)
    >>> code.n, code.circulant_size
    (160, 40)
    """
    counts = checked_base(base)
    size = _checks.integer("size", size, 1)
    ring = GF(2) if ring is None else checked_ring(ring)
    punctured_blocks = checked_columns("punctured", punctured, counts.shape[1])
    options = Options(None, effort, seed, threads, progress)
    check_size(len(counts) * size, counts.shape[1] * size, int(counts.sum()) * size)
    if size < counts.max():
        raise ValueError(f"{counts.max()} parallel edges need a size of at least that, not {size}")
    rng = np.random.default_rng([seed, 0])
    copies = first_copies(counts, size)
    if copies > 1:
        rows, columns = permuted_copies(counts, copies, rng)
    else:
        cells = np.repeat(np.arange(counts.size), counts.ravel())
        rows, columns = np.divmod(cells, counts.shape[1])
    shifts = _best_shifts(rows, columns, size // copies, options)
    labels = rng.choice(np.flatnonzero(ring._inverse), len(rows))
    shape = np.multiply(counts.shape, copies)
    code = lifted_code(rows, columns, shifts, labels, shape.tolist(), size // copies, ring)
    return code.puncture((punctured_blocks[:, None] * size + np.arange(size)).ravel())


def first_copies(counts: Any, size: int) -> int:
    """The size of the first lift, which removes parallel edges by permutations, or 1 for none."""
    fitting = (x for x in _COPIES if size % x == 0 and counts.max() <= x <= size // _LEAST_SIZE)
    return next(fitting, 1) if counts.max() > 1 else 1


def _best_shifts(rows: Any, columns: Any, size: int, options: Options) -> Any:
    """Cycles of each length in turn join the search, until one length cannot be removed."""
    shifts = np.zeros(len(rows), np.int64)
    known = list[Cycles]()
    options.report(0)
    for cycles in closed_walks(rows, columns, size):
        known.append(cycles)
        shifts = _improved(shifts, rows, columns, size, known, options)
        options.report(1 - 0.7 ** len(known))
        if cycles.surviving(shifts, size).any():
            break
    options.report(1)
    return shifts


def _improved(
    start: Any, rows: Any, columns: Any, size: int, known: list[Cycles], options: Options
) -> Any:
    found: dict[int, Any] = {}

    def search(number: int) -> None:
        rng = np.random.default_rng([options.seed, len(known), number])
        free = scipy.sparse.eye_array(len(rows), dtype=np.int64, format="csr")
        found[number] = annealed(known, free, start, size, options.effort, rng)

    def cost(shifts: Any) -> list[float]:
        return [float(each.costs @ each.surviving(shifts, size)) for each in known]

    for_each(search, range(_SEARCHES), options.threads)
    best = min([start, *(found[number] for number in range(_SEARCHES))], key=cost)
    if not any(cost(best)):
        return best
    products = _products(rows, columns, size, known, options)
    return next((shifts for shifts in products if not any(cost(shifts))), best)


def _products(
    rows: Any, columns: Any, size: int, known: list[Cycles], options: Options
) -> Iterator[Any]:
    """Shifts that are a row's factor times a column's. Many cycles then have one and the same sum,
    which is how Tasdighi and Boutillon reach the smallest known sizes for dense bases.
    """
    rng = np.random.default_rng([options.seed, len(known)])
    count = rows.max() + 1
    is_dense = 3 <= count <= _MOST_PRODUCT_ROWS and len(rows) == count * (columns.max() + 1)
    for factor in rng.permutation(size)[: int(options.effort * _MOST_PRODUCTS * is_dense)].tolist():
        factors = np.array([0, *(pow(factor, power, size) for power in range(count - 1))])
        spread = scipy.sparse.csr_array((factors[rows], (np.arange(len(rows)), columns)))
        yield annealed(known, spread, rng.integers(size, size=spread.shape[1]), size, 0.01, rng)
