"""Exact LP decoding. It is for small codes, or for a few frames."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from nbldpc._checks import Symbols
from nbldpc._once import computed_once
from nbldpc.codes.code import Code
from nbldpc.decoders.base import (
    BuiltInDecoder,
    InvalidCosts,
    Request,
    above_lowest,
    anchored,
    word_costs,
)
from nbldpc.decoders.reference import ReferenceLCLP
from nbldpc.decoders.result import DecodeResult
from nbldpc.decoders.search.flows import Floats, FlowModel, check_flow_count

_DUALITY_GAP = 1e-9  # Chosen: the relative gap allowed between HiGHS's duals and the word's cost.


class ExactLP(BuiltInDecoder):
    """The LP relaxation of Flanagan, Skachek, Byrne and Greferath, solved to its optimum.

    The result's `pseudocodewords` hold the optimal point, and its `beliefs` their negative
    logarithm. A frame succeeds only if that point is integral, and the word is then ML.

    Args:
        code: the code.

    Raises:
        ValueError: if the LP of this code would not fit in memory.

    >>> from nbldpc import costs_from_llrs, hamming_code
    >>> costs = costs_from_llrs([2.0, 3.1, -0.4, 2.2, 1.9, 2.7, 1.5], 2)
    >>> result = ExactLP(hamming_code(3)).decode(costs, certify=True)
    >>> bool(result.certified), result.pseudocodewords[2].tolist()
    (True, [1.0, 0.0])
    """

    _command_name = "exact-lp"

    def __init__(self, code: Code) -> None:
        super().__init__(code)
        check_flow_count(code)

    @computed_once
    def _model(self) -> FlowModel:
        return FlowModel(self.code)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_model"}

    def _blank(self, request: Request) -> DecodeResult:
        return replace(super()._blank(request), pseudocodewords=np.zeros(request.costs.shape))

    def _decode(self, request: Request) -> DecodeResult:
        if not np.isfinite(request.costs.min(axis=-1)).all():
            raise InvalidCosts
        result = self._blank(request)
        for frame in range(len(request.costs)):
            result._put(frame, self._solved(request, frame))
        return result

    def _solved(self, request: Request, frame: int) -> DecodeResult:
        given, syndromes = request.costs[frame], request.syndromes
        costs = above_lowest(given)
        offset = float(word_costs(given, given.argmin(axis=1).astype(np.uint8)))
        syndrome = np.zeros(self.code.m, np.uint8) if syndromes is None else syndromes[frame]
        solution = self._model.solve(costs, syndrome)
        point = solution.indicators
        bound = math.inf if point is None else -math.inf
        if point is None:
            point, word = np.zeros(costs.shape), costs.argmin(axis=1).astype(np.uint8)
        else:
            word = point.argmax(axis=1).astype(np.uint8)
        integral = (point.max(axis=1) == 1).all() and (self.code.syndrome(word) == syndrome).all()
        if request.certify and solution.duals is not None:
            bound = self._dual_value(costs, syndrome, solution.duals)
        cost = float(word_costs(costs, word))
        with np.errstate(divide="ignore"):
            beliefs = anchored(-np.log(point), costs)
        scalars: dict[str, Any] = {
            "success": integral,
            "iterations": solution.iterations,
            "lower_bound": (min(bound, cost) if integral else bound) + offset,
            "certified": integral and bound >= cost * (1 - _DUALITY_GAP),
        }
        return DecodeResult(word, beliefs=beliefs, pseudocodewords=point, **scalars)

    def _dual_value(self, costs: Floats, syndrome: Symbols, duals: Floats) -> float:
        """D(u) at HiGHS's duals: a bound that does not rest on the solver being right."""
        lp = ReferenceLCLP(self.code, costs, syndrome=syndrome)
        lp.costs, lp.u = costs, np.split(duals, self.code._rows.indptr[1:-1])
        with np.errstate(over="ignore", invalid="ignore"):
            value = lp.dual_value()
        return value if 0 < value < math.inf else 0.0
