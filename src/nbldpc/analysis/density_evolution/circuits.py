"""One side of an iteration, as products of densities and then a mixture of them.

A node sends on each edge the product of what its other edges bring. At a variable node that product
is a convolution of LLRs, and at a check node it is the box-plus. Powers go by squaring, and a
product that several classes need is made once.
"""

from dataclasses import dataclass
from functools import cache
from itertools import accumulate, pairwise
from typing import Any

import numpy as np
import scipy.sparse

from nbldpc.analysis.density_evolution.edge_types import Integers, Nodes


@dataclass(frozen=True, eq=False)
class Circuit:
    """Its registers hold each type's incoming density, the neutral one, the channel's, and then
    the products.
    """

    inputs: int
    factors: Integers  # [product]: the registers of its two factors
    levels: list[slice]  # of products that need only earlier levels
    # [output, register]: each type's outgoing density, and for variable nodes the a posteriori one.
    mixture: Any

    @property
    def registers(self) -> int:
        return self.inputs + len(self.factors)


def circuit_of(nodes: Nodes, sent: Any = None) -> Circuit:
    """`sent` is given for variable nodes: whether each class hears the channel."""
    types = nodes.edges.shape[1]
    neutral, channel = types, types + 1
    factors: list[tuple[int, int]] = []
    depths = [0] * (types + 2)

    @cache
    def times(left: int, right: int) -> int:
        if neutral in (left, right):
            return left + right - neutral
        factors.append((left, right))
        depths.append(1 + max(depths[left], depths[right]))
        return len(depths) - 1

    @cache
    def power(kind: int, count: int) -> int:
        if count < 2:
            return kind if count else neutral
        rest = count // 2 if count % 2 == 0 else 1
        return times(power(kind, count - rest), power(kind, rest))

    entries = []
    for number, (start, end) in enumerate(pairwise(nodes.edges.indptr.tolist())):
        own = list(
            zip(
                nodes.edges.indices[start:end].tolist(),
                nodes.edges.data[start:end].tolist(),
                strict=True,
            )
        )
        share = nodes.shares[number]
        powers = [power(kind, count) for kind, count in own]
        first = channel if sent is not None and sent[number] else neutral
        before = list(accumulate(powers[:-1], times, initial=first))
        after = list(accumulate(powers[:0:-1], times, initial=neutral))[::-1]
        for (kind, count), left, right in zip(own, before, after, strict=False):
            outgoing = times(times(left, right), power(kind, count - 1))
            entries.append((share * count / nodes.sockets[kind], kind, outgoing))
        if sent is not None:
            posterior = times(before[-1], powers[-1]) if own else first
            entries.append((share / nodes.shares.sum(), types, posterior))

    order = np.argsort(depths, kind="stable")
    places = np.argsort(order)
    weights, outputs, sources = map(np.array, zip(*entries, strict=True))
    shape = types + (sent is not None), len(depths)
    starts = np.searchsorted(np.sort(depths), np.arange(1, max(depths) + 2)) - (types + 2)
    return Circuit(
        inputs=types + 2,
        factors=places[np.array(factors, int).reshape(-1, 2)[order[types + 2 :] - (types + 2)]],
        levels=[slice(*ends) for ends in pairwise(starts.tolist())],
        mixture=scipy.sparse.csr_array((weights, (outputs, places[sources])), shape),
    )
