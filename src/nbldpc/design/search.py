"""Designing a code, or only its coefficients."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse

from nbldpc import _checks
from nbldpc.analysis.thresholds.capacity import check_capacity
from nbldpc.channels.modulations import Modulation
from nbldpc.codes.code import Code, checked_code
from nbldpc.codes.irregular import apportioned_weights, irregular_code
from nbldpc.codes.limits import check_size
from nbldpc.design.graphs import annealed
from nbldpc.design.labels import has_odd_units, labelled
from nbldpc.design.long.search import long_design
from nbldpc.design.measure import Measure
from nbldpc.design.options import Options
from nbldpc.design.trials import Candidate, Trials
from nbldpc.rings import Ring, checked_ring

MOST_COLUMNS, MOST_EDGES = 30_000, 200_000  # past these, a design is a long one; chosen
_TRIES_AT_FULL_RANK = 8  # graphs drawn; chosen


def design_code(
    n: int,
    m: int,
    ring: Ring,
    *,
    column_weight: int | Mapping[int, float] | str = 2,
    channel: Any = None,
    size: int | None = None,
    largest_weight: int = 16,
    modulation: Modulation | None = None,
    effort: float = 1.0,
    seed: int = 0,
    threads: int | None = None,
    progress: Callable[[float], None] | None = None,
) -> Code:
    """A code of n symbols and m checks, with few short cycles and few low-weight codewords.

    The seed and `effort` fix the result. It is the best that a search found, and nothing about it
    is proved. With "auto" weights, with a `size`, or past 30,000 columns or 200,000 edges, it is a
    *long* design: an IRA code, perhaps with an extension, that encodes in linear time.
    Otherwise the rows' weights differ by at most 1.

    Args:
        n: the length, which is the number of variable nodes.
        m: the number of parity checks.
        ring: the code's ring.
        column_weight: the variable degree, of 2 or more; a degree distribution as for
            `irregular_code`; or "auto", which chooses the degrees by density evolution. Below a
            rate of 0.35, "auto" gives a core with a raptor-like extension. Degree 2 suits rings of
            16 symbols or more.
        channel: what "auto" chooses for. The default is Gaussian noise on `modulation`.
        size: of the circulants, which makes the code quasi-cyclic. It must divide n and m.
        largest_weight: the largest variable degree that "auto" takes. An extension needs far larger
            ones, and a value below 16 rules it out.
        modulation: a word's weight is its squared distance on this. The default is `BPSK` for
            GF(2^m), where that counts bits, and else `PSK`.
        effort: multiplies the work.
        seed: fixes every random choice.
        threads: the most threads to use. None is one for each core.
        progress: called with the share of the work that is done.

    Returns:
        A `Code`.

    Raises:
        ValueError: if an argument is invalid, or the rate is above the channel's capacity.

    >>> from nbldpc import GF, minimum_distance
    >>> code = design_code(8, 4, GF(16), effort=0.2)
    >>> code.k, minimum_distance(code, weight="bits").lower
    (4, 7)
    """
    options = Options(modulation, effort, seed, threads, progress)
    found = new_design(n, m, ring, column_weight, options, channel, size, largest_weight)
    return found if isinstance(found, Code) else found.after.code


def choose_labels(
    code: Code,
    ring: Ring | None = None,
    *,
    modulation: Modulation | None = None,
    effort: float = 1.0,
    seed: int = 0,
    threads: int | None = None,
    progress: Callable[[float], None] | None = None,
) -> Code:
    """New coefficients on this code's graph, over `ring` or its own. See `design_code`.

    Over its own ring the code comes back as it is, unless the search finds the new one's lightest
    word as heavy and its union bound as low. Redundant rows may become independent, which lowers k.

    Args:
        code: the code.
        ring: the new code's ring. None keeps the code's own.
        modulation: a codeword's weight is its squared distance on this. The default is `BPSK` for
            GF(2^m), where that counts bits, and else `PSK`.
        effort: multiplies the work.
        seed: fixes every random choice.
        threads: the most threads to use. None is one for each core.
        progress: called with the share of the work that is done, from 0 to 1.

    Returns:
        A new `Code`.

    Raises:
        ValueError: if an argument is invalid.

    >>> from nbldpc import GF, peg_code
    >>> choose_labels(peg_code(8, 4, 2), GF(16), effort=0.1).ring
    GF(16)
    """
    options = Options(modulation, effort, seed, threads, progress)
    return new_labels(code, ring, options).after.code


@dataclass(frozen=True)
class Design:
    measure: Measure
    after: Candidate
    before: Candidate | None = None


def new_design(
    n: int,
    m: int,
    ring: Ring,
    column_weight: Any,
    options: Options,
    channel: Any,
    size: Any,
    largest: Any,
) -> Design | Code:
    """A long design comes with no survey of its words."""
    n, m, ring = _checks.integer("n", n, 2), _checks.integer("m", m, 1), checked_ring(ring)
    if m >= n:
        raise ValueError(f"m counts the checks, and must be below n = {n}, or no word is left")
    check_size(m, n)
    options.signals(ring)
    if channel is not None:
        check_capacity(channel, ring.q, 1 - m / n)
    if isinstance(column_weight, str):
        _checks.choice("column_weight, if no number or shares,", column_weight, ["auto"])
    elif not isinstance(column_weight, Mapping):
        if (weight := _checks.integer("column_weight", column_weight, 2)) > m:
            raise ValueError(f"a column of weight {weight} needs that many checks, but m is {m}")
        column_weight = {weight: 1.0}
    is_long = isinstance(column_weight, str) or size is not None or n > MOST_COLUMNS
    if is_long or apportioned_weights(n, m, column_weight).sum() > MOST_EDGES:
        return long_design(n, m, ring, column_weight, size, largest, channel, options)
    return _short_design(n, m, ring, column_weight, options)


def _short_design(n: int, m: int, ring: Ring, column_weight: Any, options: Options) -> Design:
    weights = apportioned_weights(n, m, column_weight)
    trials = Trials(Code(scipy.sparse.csr_array((m, n)), ring), options)
    # Over GF(2), the rows sum to zero if all variable degrees are even.
    least_k = n - m + (not (weights % 2).any())

    def start(_: int, rng: np.random.Generator) -> Code:
        graphs = []
        for attempt in range(_TRIES_AT_FULL_RANK):
            graph = irregular_code(n, m, column_weight, int(rng.integers(2**62)))
            # If the best graphs all lack rank, a worse one may have it.
            graphs.append(annealed(graph, trials.depth if attempt < 4 else 0, rng))
            if not has_odd_units(ring) or graphs[-1].k == least_k:
                return labelled(graphs[-1].relabel(ring), rng)
        return labelled(min(graphs, key=lambda graph: graph.k).relabel(ring), rng)

    return Design(trials.measure, trials.run(start)[0])


def new_labels(code: Code, ring: Ring | None, options: Options) -> Design:
    n, edges = checked_code(code).n, code._rows.nnz
    for count, most, what in (n, MOST_COLUMNS, "columns"), (edges, MOST_EDGES, "edges"):
        if count > most:
            raise ValueError(
                f"labels for {count:,} {what} are over the limit of {most:,}; random ones serve a "
                "long code well"
            )
    ring = code.ring if ring is None else checked_ring(ring)
    given = code if ring == code.ring else code.relabel(ring)
    if not given.k:
        raise ValueError("the code has no nonzero word, so there is nothing to improve")
    trials = Trials(given, options)

    def start(number: int, rng: np.random.Generator) -> Code:
        # The last trial only scales the columns, which keeps whatever care went into the rest.
        return given if given is code and 0 < number == trials.count - 1 else labelled(given, rng)

    found = trials.run(start)
    before = trials.judged(given)
    better = (each for each in found if each.code.k and each.survey.is_as_good_as(before.survey))
    return Design(trials.measure, next(better, before), before)
