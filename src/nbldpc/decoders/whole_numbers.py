"""Fixed-point quantization: the options `bits`, `step` and `belief_bits`."""

import warnings
from typing import Any

import numpy as np

from nbldpc import _checks
from nbldpc._checks import NbldpcWarning
from nbldpc.decoders.base import Costs
from nbldpc.decoders.plan import WholeNumbers

STEP = 0.5  # Chosen: the default quantization step, in the units of the costs.
_MOST_BITS, MOST_BELIEF_BITS = 12, 15  # Chosen, so that messages and beliefs fit int16.
_POSITIONS_SAMPLED = 256  # Chosen: about so many variable nodes are sampled to judge the step.


def checked_word_lengths(
    bits: Any, step: Any, belief_bits: Any, q: int
) -> tuple[int | None, float, int | None]:
    step = _checks.number("step", step, 1e-12, 1e12, "[]")
    if bits is None:
        if belief_bits is not None or step != STEP:
            raise ValueError("step and belief_bits are for whole numbers, so they need bits too")
        return None, step, None
    bits = _checks.integer("bits", bits, 1 + (q == 2), _MOST_BITS)
    if belief_bits is not None:
        name = f"belief_bits, to hold a message of {bits} bits,"
        belief_bits = _checks.integer(name, belief_bits, bits, MOST_BELIEF_BITS + (q == 2))
        if belief_bits == bits:
            warnings.warn(
                f"belief_bits={belief_bits} leaves no room above bits, so one message can erase "
                "a belief, and many frames may fail; give 2 more",
                NbldpcWarning,
                stacklevel=4,
            )
    return bits, step, belief_bits


def whole_numbers(
    bits: int, step: float, belief_bits: int | None, q: int, column_degree: int, is_signed: bool
) -> WholeNumbers:
    """`is_signed` says that the kernel keeps a bit's two costs as their difference."""

    def largest(length: int) -> int:
        return 2 ** (length - (q == 2)) - 1  # A bit's word has a sign.

    limit = largest(bits)
    # A belief is a cost and a message from each check, so without saturation it stays below this.
    ceiling = limit * (column_degree + 1)
    ceiling = ceiling if belief_bits is None else min(ceiling, largest(belief_bits))
    if ceiling >= 2**MOST_BELIEF_BITS:
        raise ValueError(
            f"with {bits} bits and a column of weight {column_degree}, a belief could pass "
            f"{MOST_BELIEF_BITS} bits; give belief_bits, or fewer bits"
        )
    fits_a_byte = limit <= 127 and ceiling <= (127 if is_signed else 255)
    return WholeNumbers(step, limit, ceiling, "int8" if fits_a_byte else "int16")


def warn_of_step(costs: Costs, numbers: WholeNumbers, unit: float = 1.0) -> None:
    """Warn of a poor step. Only second lowest costs count, since unlikely symbols may saturate."""
    positions = costs.reshape(-1, costs.shape[2])
    lowest = np.partition(positions[:: len(positions) // _POSITIONS_SAMPLED | 1], 1)
    with np.errstate(invalid="ignore", over="ignore"):
        gaps = (lowest[..., 1].astype(np.float64) - lowest[..., 0]) * (unit / numbers.step)
    gaps = gaps[(gaps > 0) & (gaps < np.inf)]
    for is_lost, fate, remedy in (
        (gaps < 0.5, "rounds most of the costs to 0", "a smaller step"),
        (gaps >= numbers.limit + 0.5, "saturates most of the costs", "a larger step or more bits"),
    ):
        if 2 * is_lost.sum() > len(gaps):
            warnings.warn(
                f"step={numbers.step:g} {fate}; try {remedy}", NbldpcWarning, stacklevel=1
            )
