"""Listing the small trapping sets of a Tanner graph, with no decoder."""

import warnings
from collections.abc import Callable
from concurrent.futures import CancelledError
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from nbldpc import _checks
from nbldpc._checks import NbldpcWarning
from nbldpc.analysis.passes import checked_seconds
from nbldpc.analysis.weights import cyclic_block
from nbldpc.analysis.words import graph_of
from nbldpc.codes.code import Code, checked_code
from nbldpc.decoders.engine.threads import at_most, check_cancelled, checked_threads, for_each
from nbldpc.kernels.graphs.incidence import Incidence
from nbldpc.kernels.graphs.trapping import FOUND, RULED_OUT, Search, grow_sets
from nbldpc.rings import GF

Sets = NDArray[np.int32]

_STEPS_A_CALL, _SETS_A_CALL = 2**21, 4096  # chosen: a call takes about a tenth of a second
_MOST_ENTRIES = 2**26  # chosen: of all sets of one size, so that sorting them takes about 1 GiB


@dataclass(frozen=True, eq=False)
class TrappingSets:
    """What `trapping_sets` found.

    Attributes:
        sets: for each class (a, b), int32 (count, a). A row holds one set's variable nodes, in
            rising order.
        complete_to: the lists are proved complete up to this size a. Larger ones may lack sets.
    """

    sets: dict[tuple[int, int], Sets]
    complete_to: int

    @property
    def counts(self) -> dict[tuple[int, int], int]:
        """The number of sets in each class (a, b) that has any."""
        return {kind: len(members) for kind, members in self.sets.items()}

    def __repr__(self) -> str:
        return f"TrappingSets(counts={self.counts}, complete_to={self.complete_to})"


def trapping_sets(
    code: Code,
    max_size: int,
    max_unsatisfied: int,
    *,
    time_limit: float | None = None,
    threads: int | None = None,
    progress: Callable[[TrappingSets], None] | None = None,
) -> TrappingSets:
    """List the connected, leafless, elementary (a, b) trapping sets of a code's Tanner graph.

    A set of a variable nodes is *elementary* if no check has more than two of them, and b counts
    the checks that have just one. It is *leafless* if each node shares at least two checks with
    others. Only the graph counts: over a larger ring, the coefficients decide whether a set can
    satisfy its shared checks. The time grows exponentially with a and b. A quasi-cyclic code is
    searched from one column of each circulant.

    Args:
        code: its coefficients and puncturing are ignored.
        max_size: the largest a.
        max_unsatisfied: the largest b.
        time_limit: seconds, not counting compilation or the sorting of what was found.
            `complete_to` says how far the search got. Too many sets also end it, with a warning.
        threads: None is one for each core.
        progress: called with the result so far, whenever a size is complete.

    Returns:
        A result with `counts` and `sets` by (a, b), and `complete_to`.

    Raises:
        ValueError: if an argument is invalid.

    >>> from nbldpc import tanner_code
    >>> trapping_sets(tanner_code(), 8, 3).counts
    {(5, 3): 155, (7, 3): 930, (8, 2): 465}
    """
    code = checked_code(code)
    max_size = _checks.integer("max_size", max_size, 1)
    max_unsatisfied = min(_checks.integer("max_unsatisfied", max_unsatisfied, 0), code.m)
    threads, progress = checked_threads(threads), _checks.hook("progress", progress)
    pattern = Code(code._matrix != 0, GF(2))
    graph, block = graph_of(pattern), cyclic_block(pattern)
    roots = [i for i in range(0, code.n, block) if np.diff(graph.column_starts[i : i + 2]) >= 2]
    has_four_cycles = pattern.girth == 4
    result = TrappingSets({}, 1)
    with at_most(checked_seconds(time_limit)):
        for size in range(2, min(max_size, code.n) + 1):
            listing = _Listing(graph, block, size, max_unsatisfied, has_four_cycles)
            try:
                for_each(listing.search_from, roots, threads)
            except MemoryError:
                warnings.warn(
                    f"there are too many trapping sets of size {size} to keep, so the list ends at "
                    f"size {size - 1}; lower max_unsatisfied to go further",
                    NbldpcWarning,
                    stacklevel=2,
                )
                return result
            except CancelledError:
                result = TrappingSets(result.sets | listing.classes(), size - 1)
                raise
            progress(result := TrappingSets(result.sets | listing.classes(), size))
        result = TrappingSets(result.sets, max_size)
    return result


class _Listing:
    """The sets of one size. Each has a shift that holds the first column of its first circulant."""

    def __init__(
        self, graph: Incidence, block: int, size: int, most_unsatisfied: int, has_four_cycles: bool
    ) -> None:
        self.graph = graph
        self.block = block
        self.size = size
        self.has_four_cycles = has_four_cycles
        self.degrees = np.diff(graph.column_starts)
        if np.ptp(self.degrees % 2) == 0:  # b has the parity of the set's number of edges.
            most_unsatisfied -= (most_unsatisfied - size * int(self.degrees[0])) % 2
        self.most_unsatisfied = most_unsatisfied
        self.rows: list[Sets] = []  # each is b, and then the members
        self.entries = 0

    def search_from(self, root: int) -> None:
        graph, size, largest = self.graph, self.size, int(self.degrees.max())
        touches = np.where(self.degrees < 2, RULED_OUT, 0)
        touches[: root + 1] = RULED_OUT
        depth = min(size * largest, graph.m) + 1
        search = Search(
            size,
            self.most_unsatisfied,
            largest,
            self.has_four_cycles,
            counts=np.zeros(FOUND + 1, np.int64),
            members=np.zeros(size, np.int32),
            touches=touches,
            by_touches=np.zeros(largest + 1, np.int64),
            spare=self.degrees - 2,
            degrees=np.zeros(graph.m, np.int32),
            touched=np.zeros(depth, np.int32),
            owners=np.zeros(graph.m, np.int32),
            places=np.zeros(depth, np.int64),
            edges=np.zeros(depth, np.int64),
            choices=np.zeros(depth, np.int64),
            found=np.zeros(_SETS_A_CALL * (size + 1), np.int32),
        )
        is_done = False
        while not is_done:
            check_cancelled()
            is_done = grow_sets(graph, search, root, _STEPS_A_CALL, _SETS_A_CALL)
            self._keep(search.found.reshape(-1, size + 1)[: search.counts[FOUND]].copy())

    def _keep(self, rows: Sets) -> None:
        self.entries += rows.size * self.block
        if self.entries > _MOST_ENTRIES:
            raise MemoryError
        if len(rows):
            self.rows.append(rows)

    def classes(self) -> dict[tuple[int, int], Sets]:
        rows = np.vstack([np.zeros((0, self.size + 1), np.int32), *self.rows])
        shifts = np.arange(self.block, dtype=np.int32)[:, None, None]
        found = {}
        for b in np.unique(rows[:, 0]).tolist():
            members = rows[rows[:, 0] == b, 1:]
            shifted = members - members % self.block + (members + shifts) % self.block
            found[self.size, b] = np.unique(np.sort(shifted.reshape(-1, self.size)), axis=0)
        return found
