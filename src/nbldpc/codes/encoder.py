"""Messages to codewords and back, from an elimination."""

import math
from collections import Counter

import numpy as np

from nbldpc._checks import Symbols
from nbldpc.codes.elimination import Elimination
from nbldpc.kernels.elimination.row_operations import row_steps
from nbldpc.kernels.elimination.transposing import transpose_into
from nbldpc.rings import Ring

# Frames are encoded side by side, in blocks small enough to stay in the cache. Chosen.
_BLOCK = 512


class Encoder:
    def __init__(self, elimination: Elimination, ring: Ring, n: int) -> None:
        self.elimination, self.ring, self.n = elimination, ring, n
        ranges = np.zeros(n, np.int64)
        ranges[elimination.free] = ring.q
        for level in elimination.levels:
            ranges[level.position] = len(level.values)
        self.positions = np.flatnonzero(ranges > 1)
        self.ranges = ranges[self.positions]
        self.positions.flags.writeable = self.ranges.flags.writeable = False
        self.levels = [
            (int(np.searchsorted(self.positions, level.position)), level)
            for level in elimination.levels
            if len(level.values) > 1
        ]
        tables, sums = (ring.add, ring.mul, ring._arithmetic), n + np.arange(elimination.spare_rows)
        self._substitute = row_steps(*elimination.substitutions, *tables)
        self._sum_leftovers = row_steps(*elimination.leftover_sums, *tables)
        self._solve_dense = row_steps(
            elimination.dense_targets[:, None], sums, elimination.dense_factors, *tables
        )

    @property
    def dimension(self) -> int | float:
        q, counts = self.ring.q, Counter(self.ranges.tolist())
        whole = counts.pop(q, 0)
        rest = math.prod(size**count for size, count in counts.items())
        fraction = math.log(rest, q)
        return whole + (round(fraction) if q ** round(fraction) == rest else fraction)

    def encode(self, messages: Symbols) -> Symbols:
        ring, plan = self.ring, self.elimination
        words = np.empty((len(messages), self.n), np.uint8)
        for start in range(0, len(messages), _BLOCK):
            block = np.empty((len(self.positions), min(_BLOCK, len(messages) - start)), np.uint8)
            transpose_into(block, messages[start : start + _BLOCK])
            rows = np.zeros((self.n + plan.spare_rows, block.shape[1]), np.uint8)
            rows[self.positions] = block
            for _, level in self.levels:
                rows[level.position] = 0
            for index, level in self.levels:
                level.choose(rows, block[index], ring)
            if len(plan.dense_targets):
                # With the gap's symbols at 0, the leftover checks' syndrome gives their values.
                self._substitute(rows)
                self._sum_leftovers(rows)
                self._solve_dense(rows)
                rows[plan.peeled] = 0
            self._substitute(rows)
            transpose_into(words[start : start + _BLOCK], rows[: self.n])
        return words

    def message(self, words: Symbols) -> Symbols:
        messages = words[..., self.positions]
        for index, level in self.levels:
            messages[..., index] = level.choices(messages[..., index], self.ring)
        return messages
