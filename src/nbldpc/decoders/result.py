"""What every decoder returns."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True, eq=False)
class DecodeResult:
    """The outcome of `decode`. Here `frames` stands for the batch axes of its costs.

    Attributes:
        words: uint8 (frames, n). A failed frame holds each position's best guess.
        success: bool (frames,). The word meets every check, with no symbol undecided or impossible.
        iterations: int64 (frames,).
        beliefs: float64 (frames, n, q), with `beliefs=True`. A posteriori costs, relative to
            symbol 0, or to the best symbol where symbol 0 is impossible. With `bits`, they count
            quantization steps.
        lower_bound: float64 (frames,), with `certify=True`. No codeword costs less.
        certified: bool (frames,), with `certify=True`. The word is proved maximum-likelihood.
        pseudocodewords: float64 (frames, n, q), from `ExactLP`. The LP's optimal point.
        searched: bool (frames,), from `OrderedStatistics`. The word came from the search.
        lists: uint8 (frames, list_size, n), from `OrderedStatistics`. The cheapest distinct
            codewords found, cheapest first.
        list_costs: float64 (frames, list_size). Their costs; +inf marks an empty place.
        extrinsic: float64 (frames, n, q), with `extrinsic=True`. What the checks add to the
            channel's costs, in the costs' own units and relative to symbol 0. It is 0 throughout
            at a known symbol.
    """

    words: NDArray[np.uint8]
    success: NDArray[np.bool_]
    iterations: NDArray[np.int64]
    beliefs: NDArray[np.float64] | None = None
    lower_bound: NDArray[np.float64] | None = None
    certified: NDArray[np.bool_] | None = None
    pseudocodewords: NDArray[np.float64] | None = None
    searched: NDArray[np.bool_] | None = None
    lists: NDArray[np.uint8] | None = None
    list_costs: NDArray[np.float64] | None = None
    extrinsic: NDArray[np.float64] | None = None

    def _arrays(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if value is not None}

    def _take(self, frames: Any) -> "DecodeResult":
        return result_of({x: each[frames] for x, each in vars(self).items() if each is not None})

    def _put(self, frames: Any, other: "DecodeResult") -> None:
        for name, array in self._arrays().items():
            array[frames] = getattr(other, name)


_NOTHING = dict.fromkeys(field.name for field in fields(DecodeResult))


def result_of(arrays: dict[str, Any]) -> DecodeResult:
    """A frozen class's own constructor would take a tenth of a short frame's call."""
    result = object.__new__(DecodeResult)
    vars(result).update(_NOTHING, **arrays)
    return result
