"""The density of a mixture of tilted channels, with frames side by side."""

from typing import NamedTuple

from nbldpc.kernels.lanes.compiling import compiled
from nbldpc.kernels.lanes.elementary import make_exp_minus
from nbldpc.kernels.lanes.simd import Pointer, as_rows, maximum, splat, vector_type

WIDTH = 16  # Chosen: the frames in a vector.
# Chosen: e^±75 fits float32, with room to add.
_LANES, _RANGE = vector_type("float32", WIDTH), 75.0
_exp_minus = make_exp_minus(WIDTH, _RANGE)


class Components(NamedTuple):
    """A component is a word at a tilt."""

    word_count: int
    tilt_count: int
    tilts: Pointer
    starts: Pointer  # each word's first entry in `places`
    places: Pointer  # rows of `Terms.gains`
    classes: Pointer
    logs: Pointer  # [word, tilt]: of its share over its normaliser


class Terms(NamedTuple):
    gains: Pointer  # [place, lane]: the log-likelihood that this change of a symbol gains
    reference: Pointer  # [lane]: about the logarithm of a large term
    sums: Pointer  # [class, tilt, lane]: of the terms, each over the reference


@compiled
def add_terms(components: Components, terms: Terms) -> None:
    gains = as_rows(_LANES, terms.gains)
    sums = as_rows(_LANES, terms.sums)
    tilts = components.tilt_count
    reference = as_rows(_LANES, terms.reference)[0]
    for word in range(components.word_count):
        gain, own = splat(_LANES, 0), sums + components.classes[word] * tilts
        for at in range(components.starts[word], components.starts[word + 1]):
            gain = gain + gains[components.places[at]]
        for k in range(tilts):
            gap = reference - (gain * components.tilts[k] + components.logs[word * tilts + k])
            own[k] = own[k] + _exp_minus(maximum(gap, -_RANGE))
