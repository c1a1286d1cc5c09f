"""Branch and bound over the leafless elementary trapping sets that hold one variable node.

Each step takes a check that the set touches once and that is still undecided. Either it
stays unsatisfied, or exactly one more of its variable nodes joins the set. Both choices rule out
its other variable nodes, so no set comes twice. All state is in arrays, so a call can pause.
"""

from typing import NamedTuple

from nbldpc.kernels.graphs.incidence import Incidence
from nbldpc.kernels.lanes.compiling import compiled, inline
from nbldpc.kernels.lanes.simd import Pointer

RULED_OUT = 2**24  # chosen: above any variable node's degree
DEPTH, SIZE, UNDECIDED, UNSATISFIED, TOUCHED, FOUND = range(6)  # the places in `Search.counts`
_NO_CHOICE, _STAYS_UNSATISFIED = -1, -2


class Search(NamedTuple):
    size: int  # a
    most_unsatisfied: int  # the largest b
    largest_degree: int  # of a variable node
    has_four_cycles: bool
    counts: Pointer
    members: Pointer
    touches: Pointer  # [variable]: its undecided checks, plus RULED_OUT for each reason to omit it
    by_touches: Pointer  # [t]: the variable nodes that may join and have t ≥ 2 undecided checks
    spare: (
        Pointer  # [variable]: how many more of its checks may stay unsatisfied, lest it be a leaf
    )
    degrees: Pointer  # [check]: within the set; 2 also for one that stays unsatisfied
    touched: Pointer  # the checks in the order in which the set met them
    owners: Pointer  # [check]: the member that met it first
    # For each depth:
    places: Pointer  # of its check in `touched`
    edges: Pointer  # the next to try
    choices: Pointer  # the variable node that is being tried
    found: Pointer  # [set]: b, and then the members


@inline
def _add_to_row(graph: Incidence, search: Search, check: int, change: int) -> None:
    for edge in range(graph.row_starts[check], graph.row_starts[check + 1]):
        i = graph.row_columns[edge]
        old = search.touches[i]
        search.touches[i] = new = old + change
        if 2 <= old < RULED_OUT:
            search.by_touches[old] -= 1
        if 2 <= new < RULED_OUT:
            search.by_touches[new] += 1


@inline
def _decide(graph: Incidence, search: Search, check: int, step: int) -> None:
    """A `step` of -1 undoes that of 1, here and below."""
    search.degrees[check] += step
    search.counts[UNDECIDED] -= step
    _add_to_row(graph, search, check, step * (RULED_OUT - 1))


@inline
def _join(graph: Incidence, search: Search, i: int, step: int) -> None:
    search.members[search.counts[SIZE] - (step < 0)] = i
    search.counts[SIZE] += step
    for edge in range(graph.column_starts[i], graph.column_starts[i + 1]):
        check = graph.column_rows[edge]
        if search.degrees[check] + (step > 0) == 2:
            _decide(graph, search, check, step)
            continue
        if step > 0:
            search.touched[search.counts[TOUCHED]] = check
            search.owners[check] = i
        search.degrees[check] += step
        search.counts[TOUCHED] += step
        search.counts[UNDECIDED] += step
        _add_to_row(graph, search, check, step)


@inline
def _choose(graph: Incidence, search: Search, check: int, choice: int, step: int) -> None:
    if choice == _STAYS_UNSATISFIED:
        search.spare[search.owners[check]] -= step
        search.counts[UNSATISFIED] += step
        _decide(graph, search, check, step)
    else:
        _join(graph, search, choice, step)


@inline
def _shortfall(search: Search, left: int) -> int:
    """A lower bound on the unsatisfied checks too many, after `left` more nodes have joined."""
    excess = search.counts[UNDECIDED] + search.counts[UNSATISFIED] - search.most_unsatisfied
    for touches in range(search.largest_degree, 1, -1):
        taken = min(left, search.by_touches[touches])
        excess -= taken * touches
        left -= taken
    return excess - left


@inline
def _may_join(graph: Incidence, search: Search, i: int, shortfall: int) -> bool:
    """Bound the shortfall with `i` in the set. This only reads, and spares most joins."""
    if search.has_four_cycles:  # Those let a node gain two checks at once.
        return True
    for edge in range(graph.column_starts[i], graph.column_starts[i + 1]):
        check = graph.column_rows[edge]
        if search.degrees[check]:
            shortfall -= 1
            continue
        shortfall += 2  # for a new undecided check, and because `i` is counted below
        for other in range(graph.row_starts[check], graph.row_starts[check + 1]):
            touches = search.touches[graph.row_columns[other]]
            shortfall -= int((touches > 0) & (touches < RULED_OUT))
    return shortfall <= 0


@inline
def _next_choice(graph: Incidence, search: Search, depth: int, check: int) -> int:
    end = graph.row_starts[check + 1]
    left = search.size - search.counts[SIZE]
    shortfall = _shortfall(search, left - 1)
    while search.edges[depth] < end:
        i = graph.row_columns[search.edges[depth]]
        search.edges[depth] += 1
        if search.touches[i] < RULED_OUT and left and _may_join(graph, search, i, shortfall):
            return i
    search.edges[depth] += 1
    is_allowed = search.counts[UNSATISFIED] < search.most_unsatisfied
    if search.edges[depth] == end + 1 and is_allowed and search.spare[search.owners[check]] > 0:
        return _STAYS_UNSATISFIED
    return _NO_CHOICE


@inline
def _next_place(graph: Incidence, search: Search) -> int:
    """Take first a check through which a node would close a cycle, as that tightens the bound."""
    closers = 0
    for touches in range(2, search.largest_degree + 1):
        closers += search.by_touches[touches]
    for place in range(search.counts[TOUCHED]):
        check = search.touched[place]
        if search.degrees[check] == 1:
            if not closers:
                return place
            for edge in range(graph.row_starts[check], graph.row_starts[check + 1]):
                if 2 <= search.touches[graph.row_columns[edge]] < RULED_OUT:
                    return place
    return 0


@inline
def _descend(graph: Incidence, search: Search, depth: int) -> None:
    place = _next_place(graph, search)
    search.counts[DEPTH] = depth
    search.places[depth] = place
    search.edges[depth] = graph.row_starts[search.touched[place]]
    search.choices[depth] = _NO_CHOICE


@compiled
def grow_sets(graph: Incidence, search: Search, root: int, steps: int, capacity: int) -> bool:
    """Whether all sets with `root` are found. It pauses after `steps`, or at `capacity` sets."""
    counts = search.counts
    counts[FOUND] = 0
    if not counts[SIZE]:
        _join(graph, search, root, 1)
        _descend(graph, search, 0)
    for _ in range(steps):
        depth = counts[DEPTH]
        check = search.touched[search.places[depth]]
        if search.choices[depth] != _NO_CHOICE:
            _choose(graph, search, check, search.choices[depth], -1)
        search.choices[depth] = choice = _next_choice(graph, search, depth, check)
        if choice == _NO_CHOICE:
            if not depth:
                return True
            counts[DEPTH] = depth - 1
            continue
        _choose(graph, search, check, choice, 1)
        if counts[UNDECIDED]:
            if _shortfall(search, search.size - counts[SIZE]) <= 0:
                _descend(graph, search, depth + 1)
        elif counts[SIZE] == search.size:
            row = counts[FOUND] * (search.size + 1)
            search.found[row] = counts[UNSATISFIED]
            for k in range(search.size):
                search.found[row + 1 + k] = search.members[k]
            counts[FOUND] += 1
            if counts[FOUND] == capacity:
                break
    return False
