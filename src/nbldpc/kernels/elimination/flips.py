"""Trying sums of *flips*: codewords that each change one reliable digit of a re-encoded word."""

import math
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from nbldpc.kernels.lanes.compiling import Kernel, inline
from nbldpc.kernels.lanes.machine import advance
from nbldpc.kernels.lanes.simd import Pointer

# Chosen: sums of 2, 3, … flips are drawn from this many of the likeliest.
_WIDTHS = (300, 120, 60, 40, 32)
BLOCK = 6  # Chosen: the cells whose costs are added between tests against the best.
HIGHEST_ORDER = len(_WIDTHS) + 1


class Labels(NamedTuple):
    n: int
    q: int
    bits: int  # that a label takes in a cell
    per_cell: int
    digits: int  # in a label
    addition: Pointer
    values: Pointer  # [label, which]
    # For each digit of a word:
    positions: Pointer
    which: Pointer
    radices: Pointer
    places: Pointer


class Cells(NamedTuple):
    cell_of: Pointer  # [position], or -1 if it holds no pivot
    scale_of: Pointer  # [position]: what its label is multiplied by in that cell
    where: Pointer  # the same two for each pivot's digit
    scales: Pointer
    tables: Pointer  # [cell, byte]: the cost


class Trials(NamedTuple):
    order: int
    kept: int  # the flips that are kept for sums; the place after them serves all others
    stride: int  # the bytes for the cells of a flip or a sum
    widths: Pointer
    base: Pointer  # the re-encoded word
    # Each flip's cells, and the one position outside them that it changes, or -1.
    flips: Pointer
    positions: Pointer
    changes: Pointer
    # The sum under way: its symbols outside the cells, and for each number of flips in it
    word: Pointer
    sums: Pointer  # its cells,
    outside: Pointer  # the cost outside them,
    picks: Pointer  # the next flip,
    replaced: Pointer  # and the symbol that this one replaced.
    candidate: Pointer


class Best(NamedTuple):
    """One frame's cheapest distinct words so far, in no order."""

    size: int
    words: Pointer
    totals: Pointer


@inline
def dearest_place(best: Best) -> int:
    dearest = 0
    for place in range(1, best.size):
        dearest = place if best.totals[place] > best.totals[dearest] else dearest
    return dearest


@inline
def _enlist(best: Best, word: Pointer, total: float, n: int) -> float:
    """Put it in the place of the dearest, unless it is there. Gives the new cost to beat."""
    dearest = dearest_place(best)
    for place in range(best.size):
        i = 0 if best.totals[place] == total else n + 1
        while i < n and best.words[place * n + i] == word[i]:
            i += 1
        if i == n:
            return best.totals[dearest]
    for i in range(n):
        best.words[dearest * n + i] = word[i]
    best.totals[dearest] = total
    return best.totals[dearest_place(best)]


def new_cells(n: int) -> Cells:
    cell_of, scale_of, where, scales = (np.zeros(size, np.int64) for size in (n, n, 8 * n, 8 * n))
    return Cells(cell_of, scale_of, where, scales, tables=np.zeros(256 * (n + BLOCK)))


def new_trials(n: int, order: int) -> Trials:
    kept, depths, stride = _WIDTHS[0], order + 1, n + BLOCK
    return Trials(
        order,
        kept,
        stride,
        np.array(_WIDTHS, np.int64),
        base=np.zeros(n, np.uint8),
        flips=np.zeros((kept + 1) * stride, np.uint8),
        positions=np.zeros(kept + 1, np.int64),
        changes=np.zeros(kept + 1, np.int64),
        word=np.zeros(n, np.uint8),
        sums=np.zeros(depths * stride, np.uint8),
        outside=np.zeros(depths),
        picks=np.zeros(depths, np.int64),
        replaced=np.zeros(depths, np.uint8),
        candidate=np.zeros(n, np.uint8),
    )


def sums_tried(order: int, flips: int) -> int:
    widths = [flips, *(min(width, flips) for width in _WIDTHS)]
    return 1 + sum(math.comb(widths[size], size + 1) for size in range(order))


@cache
def make_plus(binary: bool) -> Kernel:
    @inline
    def plus(a: int, b: int, labels: Labels) -> Any:
        if binary:
            return np.int64(a) ^ np.int64(b)
        return np.int64(labels.addition[np.int64(a) * labels.q + np.int64(b)])

    return plus


@cache
def make_try_flips(binary: bool) -> Kernel:
    """Try the newest flip, and its sums with those before it. Gives the cost to beat after."""
    plus = make_plus(binary)

    @inline
    def consider(
        best: Best,
        lowest: float,
        costs: Pointer,
        sums: Pointer,
        flip: Pointer,
        labels: Labels,
        cells: Cells,
        trials: Trials,
    ) -> float:
        """Costs are added afresh, as the running total had subtractions in it."""
        total = 0.0
        for i in range(labels.n):
            symbol, cell = np.int64(trials.word[i]), cells.cell_of[i]
            if cell >= 0:
                symbol = plus(sums[cell], flip[cell], labels) // cells.scale_of[i] % labels.q
            trials.candidate[i], total = symbol, total + costs[i * labels.q + symbol]
        return _enlist(best, trials.candidate, total, labels.n) if total < lowest else lowest

    @inline
    def first_below(
        lowest: float,
        costs: Pointer,
        depth: int,
        start: int,
        end: int,
        used: int,
        labels: Labels,
        cells: Cells,
        trials: Trials,
    ) -> int:
        """The first of these flips that brings the sum so far below `lowest`, or `end`."""
        sums, outside = advance(trials.sums, depth * trials.stride), trials.outside[depth]
        for pick in range(start, end):
            total = outside
            i = trials.positions[pick]
            flip = advance(trials.flips, pick * trials.stride)
            if i >= 0:
                own, before = advance(costs, i * labels.q), trials.word[i]
                total += own[plus(before, trials.changes[pick], labels)] - own[before]
            # A test after every cell would be mispredicted more than it saves.
            for cell in range(0, used, BLOCK):
                if total >= lowest:
                    break
                tables = advance(cells.tables, cell * 256)
                block = tables[plus(sums[cell], flip[cell], labels)]
                for k in range(1, BLOCK):
                    block += tables[k * 256 + plus(sums[cell + k], flip[cell + k], labels)]
                total += block
            if total < lowest:
                return pick
        return end

    @inline
    def try_flips(
        best: Best,
        lowest: float,
        costs: Pointer,
        newest: int,
        used: int,
        labels: Labels,
        cells: Cells,
        trials: Trials,
    ) -> float:
        stride, word, picks, deepest = trials.stride, trials.word, trials.picks, 0
        while deepest + 1 < trials.order and newest < trials.widths[deepest]:
            deepest += 1
        depth, picks[0] = 0, newest
        while True:
            pick, end = picks[depth], picks[depth - 1] if depth else newest + 1
            stop = end if depth == deepest else min(pick + 1, end)
            cheaper = first_below(lowest, costs, depth, pick, stop, used, labels, cells, trials)
            pick = cheaper if depth == deepest else pick
            if pick < end:
                i, outside = trials.positions[pick], trials.outside[depth]
                sums = advance(trials.sums, depth * stride)
                flip = advance(trials.flips, pick * stride)
                if i >= 0:
                    own, before = advance(costs, i * labels.q), word[i]
                    word[i] = plus(before, trials.changes[pick], labels)
                    trials.replaced[depth] = before
                    outside += own[word[i]] - own[before]
                if cheaper == pick:
                    lowest = consider(best, lowest, costs, sums, flip, labels, cells, trials)
                picks[depth] = pick
                if depth < deepest and outside < math.inf:
                    for cell in range(used):
                        sums[stride + cell] = plus(sums[cell], flip[cell], labels)
                    depth += 1
                    picks[depth], trials.outside[depth] = 0, outside
                    continue
            elif depth:
                depth -= 1
            else:
                return lowest
            if trials.positions[picks[depth]] >= 0:
                word[trials.positions[picks[depth]]] = trials.replaced[depth]
            picks[depth] += 1

    return try_flips
