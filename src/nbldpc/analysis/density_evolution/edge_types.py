"""A multi-edge-type ensemble: classes of nodes, each with so many edges of each type.

Degree distributions have one type, and a protograph has one for each nonzero entry. The types of a
given graph come from colour refinement.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import NDArray

from nbldpc.codes.circulants import hashed

Integers = NDArray[np.integer]

_NODES_A_CLASS = 25  # chosen: refinement stops before a graph's classes are smaller, on average
_QUICK_LEVELS = 4  # chosen: a random graph's classes have multiplied beyond any limit by then
_CHAIN_DEPTH = 8  # chosen: standards' protographs need up to 4 rounds to tell their types apart


@dataclass(frozen=True, eq=False)
class Nodes:
    """The classes of variable nodes, or those of check nodes."""

    edges: Any  # SciPy CSR, [class, type]
    shares: NDArray[np.float64]  # of the code's length

    @property
    def degrees(self) -> Integers:
        return self.edges.sum(axis=1)

    @cached_property
    def sockets(self) -> NDArray[np.float64]:
        """Each type's edges, per variable node."""
        return self.edges.T @ self.shares

    @cached_property
    def senders(self) -> Any:
        """[class, type]: the share of the type's edges that end at the class."""
        return scipy.sparse.csr_array(self.edges * self.shares[:, None] / self.sockets)


@dataclass(frozen=True, eq=False)
class EdgeTypes:
    variables: Nodes
    checks: Nodes
    sent: NDArray[np.bool_]  # for each class of variable nodes; the others are punctured

    @property
    def count(self) -> int:
        return self.variables.edges.shape[1]

    @property
    def classes(self) -> int:
        return len(self.variables.shares) + len(self.checks.shares)

    @cached_property
    def lumped(self) -> "EdgeTypes":
        """The same evolution on fewer types: those whose densities are always equal become one."""
        colours = self._colours[0]
        merge = scipy.sparse.csr_array((np.ones(self.count, int), (np.arange(self.count), colours)))
        variables, firsts = _classes(self.variables.edges @ merge, self.variables.shares, self.sent)
        checks = _classes(self.checks.edges @ merge, self.checks.shares)[0]
        return EdgeTypes(variables, checks, self.sent[firsts])

    @property
    def is_chain(self) -> bool:
        """Whether news takes many iterations to reach all types, as in a spatially coupled code."""
        return self._colours[1] > _CHAIN_DEPTH

    @cached_property
    def _colours(self) -> tuple[Integers, int]:
        """Each type's colour once refinement changes nothing, and the rounds that this took."""
        colours = np.zeros(self.count, int)
        rounds = 0
        while True:
            traits = [colours]
            for nodes, marks in (self.variables, self.sent), (self.checks, 0):
                # A weighted mean of hashes tells apart the mixtures that send on each type.
                numbers = _row_hashes(nodes.edges, colours, marks).view(np.uint32).reshape(-1, 2)
                traits += [*np.round(nodes.senders.T @ (numbers / 2**32), 9).T]
            finer = _numbered(*traits)
            if finer.max() == colours.max():
                return colours, rounds
            colours = finer
            rounds += 1


def _numbered(*traits: Any) -> Integers:
    """A number from 0 up for each distinct combination."""
    numbers = np.zeros(len(traits[0]), np.int64)
    for trait in traits:
        ranks = np.unique(trait, return_inverse=True)[1]
        numbers = np.unique(numbers * (ranks.max(initial=0) + 1) + ranks, return_inverse=True)[1]
    return numbers


def _row_hashes(counts: Any, colours: Integers, marks: Any) -> NDArray[np.uint64]:
    """Of the colours that each row counts, and of its mark."""
    return hashed(counts.astype(np.uint64) @ hashed(colours) + np.asarray(marks, np.uint64))


def _classes(edges: Any, shares: Any, marks: Any = 0) -> tuple[Nodes, Integers]:
    """Equal rows become one class. Also gives a row of each."""
    hashes = _row_hashes(edges, np.arange(edges.shape[1]), marks)
    _, firsts, classes = np.unique(hashes, return_index=True, return_inverse=True)
    return Nodes(edges[firsts].sorted_indices(), np.bincount(classes, shares).astype(float)), firsts


def of_protograph(base: Integers, sent: NDArray[np.bool_]) -> EdgeTypes:
    m, n = base.shape
    return of_graph(scipy.sparse.csr_array(base), sent, np.arange(m), np.arange(n))


def of_graph(H: Any, sent: Any, row_colours: Integers, column_colours: Integers) -> EdgeTypes:
    """A type is a pair of colours. `H` counts the edges, and has no empty row."""
    (m, n), entries = H.shape, H.tocoo()
    types = _numbered(row_colours[entries.row], column_colours[entries.col])

    def counts(nodes: Integers, size: int) -> Any:
        return scipy.sparse.csr_array((entries.data, (nodes, types)), (size, types.max() + 1))

    variables, firsts = _classes(counts(entries.col, n), np.full(n, 1 / n), sent)
    return EdgeTypes(
        variables, _classes(counts(entries.row, m), np.full(m, 1 / n))[0], sent[firsts]
    )


def shown_by_graph(H: Any, sent: NDArray[np.bool_], most_classes: int) -> tuple[EdgeTypes, bool]:
    """The finest types whose classes are still few and large. They only approximate the graph.

    Also gives whether refinement was cut short while it crept along a chain.
    """
    found = of_graph(H, sent, np.zeros(H.shape[0], int), np.zeros(H.shape[1], int))
    large = sum(H.shape) // _NODES_A_CLASS
    for level, colours in enumerate(_ever_finer_colours(H, sent)):
        finer = of_graph(H, sent, *colours)
        # The first level is kept even for small classes, as degrees alone would mislead.
        if finer.classes > (min(most_classes, large) if level else max(most_classes, large)):
            return found, level > _QUICK_LEVELS
        if level > 1 and finer.count == found.count:
            break
        found = finer
    return found, False


def _ever_finer_colours(H: Any, sent: NDArray[np.bool_]) -> Iterator[tuple[Integers, Integers]]:
    """First the checks with a node of degree 1 are set apart, and the nodes of low degree."""
    degrees = H.sum(axis=0)
    is_extension = H @ (degrees == 1) > 0
    in_core = H.T @ ~is_extension
    yield _numbered(is_extension), _numbered(sent, degrees == 1, np.minimum(in_core, 3))
    rows, columns = _numbered(is_extension, H.sum(axis=1)), _numbered(sent, degrees, in_core)
    while True:
        yield rows, columns
        rows, columns = (
            _numbered(_row_hashes(H, columns, rows)),
            _numbered(_row_hashes(H.T, rows, columns)),
        )
