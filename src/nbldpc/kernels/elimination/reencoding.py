"""Ordered statistics (Fossorier and Lin): re-encode from the reliable digits, and vary them.

Symbols are labels here (see `codes/digits.py`). Positions that hold a pivot follow from the rest.
They are packed into *cells* of one byte, most reliable first, and each cell has a table of costs.
So a candidate's cost is a few lookups, and most are dropped after the first cells.
"""

import math
from functools import cache
from typing import NamedTuple

from nbldpc.kernels.elimination.echelon import (
    DigitMatrix,
    Echelon,
    make_eliminate,
    make_reduce,
    vectors_for,
)
from nbldpc.kernels.elimination.flips import (
    BLOCK,
    Best,
    Cells,
    Labels,
    Trials,
    dearest_place,
    make_plus,
    make_try_flips,
)
from nbldpc.kernels.lanes.compiling import Kernel, compiled, inline
from nbldpc.kernels.lanes.machine import advance
from nbldpc.kernels.lanes.simd import Pointer


class Attempts(NamedTuple):
    """One order of reliability for each of some frames."""

    frames: int
    costs: Pointer  # [frame, position, label], at least 0
    syndromes: Pointer  # [frame, row of the digit matrix]
    decisions: Pointer  # [frame, position], each of finite cost
    weights: Pointer  # [frame, digit, value]: how likely it is
    orders: Pointer  # [frame]: the digits, least reliable first
    changes: Pointer  # [frame]: digit × modulus + value, likeliest first
    # [frame, place]: the best so far, which the kernel improves.
    list_size: int
    words: Pointer
    totals: Pointer


@cache
def _make_spread(binary: bool) -> Kernel:
    """Add a multiple of a relation's pivots to `out`, where `where` and `scales` say."""
    vectors, plus = vectors_for(binary), make_plus(binary)
    entry, leading = vectors.entry, vectors.leading

    @inline
    def spread(
        out: Pointer,
        where: Pointer,
        scales: Pointer,
        relation: Pointer,
        times: int,
        rank: int,
        labels: Labels,
        echelon: Echelon,
    ) -> None:
        slot = leading(relation, 0, rank)
        while slot < rank:
            amount = 1
            if not binary:
                amount = entry(relation, slot) * times % labels.radices[echelon.pivots[slot]]
            out[where[slot]] = plus(out[where[slot]], amount * scales[slot], labels)
            slot = leading(relation, slot + 1, rank)

    return spread


@inline
def _digit_value(word: Pointer, digit: int, labels: Labels) -> int:
    return labels.values[word[labels.positions[digit]] * labels.digits + labels.which[digit]]


@cache
def _make_reencode(binary: bool) -> Kernel:
    """Change the pivots of `word` to meet the syndrome. Gives False if no word meets it."""
    vectors, reduce, spread = vectors_for(binary), make_reduce(binary), _make_spread(binary)
    shift, add_entry = vectors.shift, vectors.add_entry

    @inline
    def reencode(
        word: Pointer,
        syndrome: Pointer,
        weights: Pointer,
        rank: int,
        matrix: DigitMatrix,
        echelon: Echelon,
        labels: Labels,
        cells: Cells,
    ) -> bool:
        modulus, vector, head = matrix.modulus, echelon.vector, echelon.offset >> shift
        for k in range(echelon.stride):
            vector[k] = 0
        for row in range(matrix.rows):
            add_entry(vector, row, modulus - syndrome[row], modulus)
        for digit in range(matrix.columns):
            value = _digit_value(word, digit, labels)
            for at in range(matrix.starts[digit], matrix.starts[digit + 1]):
                add_entry(vector, matrix.indices[at], matrix.values[at] * value, modulus)
        if reduce(matrix, echelon, rank) != 1:
            return False
        for slot in range(rank):
            cells.where[slot] = labels.positions[echelon.pivots[slot]]
            cells.scales[slot] = labels.places[echelon.pivots[slot]]
        spread(word, cells.where, cells.scales, advance(vector, head), 1, rank, labels, echelon)
        # A zero divisor can leave a pivot some freedom. Use it, on the most reliable first.
        for slot in range(0 if binary else rank - 1, 0 if binary else -1, -1):
            digit, best, times = echelon.pivots[slot], -1.0, 0
            value = _digit_value(word, digit, labels)
            step = echelon.multiples[digit]
            radix = labels.radices[digit]
            for count in range(radix // step):
                weight = weights[digit * modulus + (value + count * step) % radix]
                if weight > best:
                    best, times = weight, count
            if times:
                relation = advance(echelon.relations, digit * (echelon.stride - head))
                spread(word, cells.where, cells.scales, relation, times, rank, labels, echelon)
        return True

    return reencode


@inline
def _lay_out_cells(
    costs: Pointer, rank: int, echelon: Echelon, labels: Labels, cells: Cells, trials: Trials
) -> int:
    """Fill the cells from `trials.word`. Gives their number."""
    q, per_cell, count = labels.q, labels.per_cell, 0
    for i in range(labels.n):
        cells.cell_of[i] = -1
    for slot in range(rank - 1, -1, -1):
        i = labels.positions[echelon.pivots[slot]]
        if cells.cell_of[i] < 0:
            cell, within, count = count // per_cell, count % per_cell, count + 1
            table, scale = advance(cells.tables, cell * 256), 1 << within * labels.bits
            if not within:
                table[0], trials.sums[cell] = 0, 0
            for a in range(q - 1, -1, -1):
                for lower in range(scale):
                    table[a * scale + lower] = table[lower] + costs[i * q + a]
            cells.cell_of[i], cells.scale_of[i] = cell, scale
            trials.sums[cell] += trials.word[i] * scale
        cells.where[slot] = cells.cell_of[i]
        cells.scales[slot] = cells.scale_of[i] * labels.places[echelon.pivots[slot]]
    used = (count + per_cell - 1) // per_cell
    while used % BLOCK:
        cells.tables[used * 256], trials.sums[used], used = 0, 0, used + 1
    return used


@cache
def _make_search(binary: bool) -> Kernel:
    """Try the word in `trials`, then each change in turn, alone and with likelier ones."""
    shift, plus = vectors_for(binary).shift, make_plus(binary)
    spread, try_flips = _make_spread(binary), make_try_flips(binary)

    @inline
    def search(
        attempts: Attempts,
        frame: int,
        rank: int,
        matrix: DigitMatrix,
        echelon: Echelon,
        labels: Labels,
        cells: Cells,
        trials: Trials,
    ) -> None:
        n, modulus = labels.n, 2 if binary else matrix.modulus
        costs, size = advance(attempts.costs, frame * n * labels.q), attempts.list_size
        best = Best(
            size, advance(attempts.words, frame * size * n), advance(attempts.totals, frame * size)
        )
        to_beat = best.totals[dearest_place(best)]
        used = _lay_out_cells(costs, rank, echelon, labels, cells, trials)
        trials.outside[0], tried, listed = 0, -1, matrix.columns * modulus
        for i in range(n):
            trials.base[i] = trials.word[i]
            if cells.cell_of[i] < 0:
                trials.outside[0] += costs[i * labels.q + trials.word[i]]

        for index in range(-1, listed if trials.order else 0):
            # The first flip is empty, and stands for the word itself.
            kept = min(max(tried, 0), trials.kept)
            flip, i, change = advance(trials.flips, kept * trials.stride), -1, 0
            digit = amount = step = 0
            if index >= 0:
                digit, value = divmod(attempts.changes[frame * listed + index], modulus)
                radix, step = 2 if binary else labels.radices[digit], echelon.multiples[digit]
                amount = (value - _digit_value(trials.base, digit, labels)) % radix
                if value >= radix or not amount or step >= radix or amount % step:
                    continue
            for cell in range(used):
                flip[cell] = 0
            if index >= 0:
                relation = advance(
                    echelon.relations, digit * (echelon.stride - (echelon.offset >> shift))
                )
                spread(
                    flip, cells.where, cells.scales, relation, amount // step, rank, labels, echelon
                )
                if step == 1:
                    i, change = labels.positions[digit], amount * labels.places[digit]
                    if cells.cell_of[i] >= 0:
                        cell = cells.cell_of[i]
                        flip[cell], i = plus(flip[cell], change * cells.scale_of[i], labels), -1
            trials.positions[kept], trials.changes[kept] = i, change
            to_beat = try_flips(best, to_beat, costs, kept, used, labels, cells, trials)
            tried += 1

    return search


@cache
def reencoding_kernel(binary: bool) -> Kernel:
    eliminate = make_eliminate(binary)
    reencode = _make_reencode(binary)
    search = _make_search(binary)

    def improve(
        attempts: Attempts,
        matrix: DigitMatrix,
        echelon: Echelon,
        labels: Labels,
        cells: Cells,
        trials: Trials,
    ) -> None:
        for frame in range(attempts.frames):
            rank = eliminate(matrix, echelon, advance(attempts.orders, frame * matrix.columns))
            for i in range(labels.n):
                trials.word[i] = attempts.decisions[frame * labels.n + i]
            syndrome = advance(attempts.syndromes, frame * matrix.rows)
            weights = advance(attempts.weights, frame * matrix.columns * matrix.modulus)
            if reencode(trials.word, syndrome, weights, rank, matrix, echelon, labels, cells):
                search(attempts, frame, rank, matrix, echelon, labels, cells, trials)

    return compiled(improve, vectorize=False)


@compiled
def weigh_digits(
    weights: Pointer,
    unreliabilities: Pointer,
    decisions: Pointer,
    probabilities: Pointer,
    costs: Pointer,
    values_of: Pointer,
    places: Pointer,
) -> None:
    """From each position's probabilities, the marginals of its digits and a decision.

    Weights are relative to a digit's likeliest value, and its unreliability is the second largest.
    """
    for i in range(len(costs)):
        likeliest, highest, decision = 0, -1.0, 0
        for a in range(costs.shape[1]):
            if costs[i, a] < math.inf:
                for j in range(len(places)):
                    weights[i, j, values_of[a, j]] += probabilities[i, a]
                if probabilities[i, a] > highest:
                    likeliest, highest = a, probabilities[i, a]
        for j in range(len(places)):
            top = 0
            for value in range(weights.shape[2]):
                top = value if weights[i, j, value] > weights[i, j, top] else top
            largest, decision = weights[i, j, top], decision + top * places[j]
            for value in range(weights.shape[2]):
                weights[i, j, value] /= largest
                unreliabilities[i, j] = max(
                    unreliabilities[i, j], weights[i, j, value] if value != top else 0.0
                )
        decisions[i] = decision if costs[i, decision] < math.inf else likeliest
