"""What all decoders share: the `decode` call and the checking of its arguments."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, Protocol, runtime_checkable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from nbldpc import _checks
from nbldpc._checks import Symbols
from nbldpc._options import Configurable, is_ours
from nbldpc.codes.code import Code, checked_code
from nbldpc.decoders.engine.threads import available_cores, checked_threads
from nbldpc.decoders.result import DecodeResult

Costs = NDArray[Any]
Frames = NDArray[np.intp]  # indices into a batch

# Chosen: the most costs that are copied at once, and that a thread's search takes at once.
_CHUNK, _SHARE = 2**22, 2**18
# Chosen: frames with larger costs are decoded in a larger unit, so that no sum overflows.
_LARGEST_COST, _LARGE_UNIT = 2.0**960, 2.0**64
_LARGEST = np.finfo(np.float64).max

# The options of all decoders. Assigning one to a decoder that lacks it is refused.
_OPTIONS = (
    *("anneal_iterations", "belief_bits", "bits", "check_node", "guesses", "jitter"),
    *("kappa", "kept", "knee", "penalty"),
    *("list_size", "max_iterations", "max_nodes", "offset", "omega", "order", "precision", "retry"),
    *("scale", "schedule", "search", "step", "stop_early", "threads", "time_limit"),
)


@dataclass(slots=True)
class Request:
    """Frames to decode, and what is wanted of them."""

    costs: Costs  # (frames, n, q), contiguous float32 or float64
    syndromes: Symbols | None
    certify: bool
    beliefs: bool
    unit: float = 1.0  # what a cost of 1 is in the caller's costs
    nearest: bool = False  # a failure gives the iteration with the fewest unsatisfied checks

    @property
    def kind(self) -> tuple[Any, ...]:
        """Everything about the request but its frames."""
        has_syndromes = self.syndromes is not None
        return self.costs.dtype, has_syndromes, self.certify, self.beliefs, self.unit, self.nearest

    def take(self, frames: Frames) -> "Request":
        syndromes = None if self.syndromes is None else self.syndromes[frames]
        return replace(self, costs=self.costs[frames], syndromes=syndromes)

    def chunks(self, frames: Frames) -> Iterator[tuple[Frames, "Request"]]:
        """The chosen frames, copied a bounded number at a time."""
        size = max(_CHUNK // math.prod(self.costs.shape[1:]), 16)
        for start in range(0, len(frames), size):
            yield frames[start : start + size], self.take(frames[start : start + size])

    def shares(self, frames: Frames, threads: int | None) -> list[Frames]:
        """The chosen frames in groups for a search: several a thread, but enough to fill lanes."""
        each = max(-(-len(frames) // (threads or available_cores())), 1)
        size = min(max(min(each // 4, _SHARE // math.prod(self.costs.shape[1:]), 64) & ~7, 8), each)
        return [frames[start : start + size] for start in range(0, len(frames), size)]


class InvalidCosts(ValueError):
    """Raised where bad costs are noticed; `decode` then finds and names the place."""


@runtime_checkable
class Decoder(Protocol):
    """What `simulate`, `estimate` and `threshold` need of a decoder of your own.

    It need not inherit from this. Each thread gets a deep copy of it. With a string attribute
    `simulation_key`, which you change whenever its behaviour changes, its stored counts continue.

    >>> class HardDecision:
    ...     def decode(self, costs):
    ...         return costs.argmin(axis=-1)
    >>> isinstance(HardDecision(), Decoder)
    True
    """

    def decode(self, costs: Any, /) -> Any:
        """Decode a batch of frames.

        For `words="coset"` it must also take `syndrome`, uint8 (frames, m). For `certify=True` it
        must take that argument, and its result must have `certified`.

        Args:
            costs: negative log-likelihoods in nats, floats of shape (frames, n, q).

        Returns:
            The words, integers of shape (frames, n). Or an object with `words`, and perhaps with
            `success` and `iterations`, as a `DecodeResult` has.
        """


class BuiltInDecoder(Configurable, ABC):
    _command_name: ClassVar[str]
    _fails_ties: ClassVar[bool] = False  # rather than choose among words that tie

    def __init__(self, code: Code) -> None:
        self._code = checked_code(code)

    def __setattr__(self, name: str, value: Any) -> None:
        if name == "threads" and name in vars(self):  # Nothing is built from it.
            vars(self)[name] = checked_threads(value)
            return
        if is_ours(self) and name in _OPTIONS and name not in self._defaults():
            raise ValueError(f"{type(self).__name__} has no option {name}")
        super().__setattr__(name, value)

    def _adopt(self, rebuilt: Any) -> None:
        # The engine depends on the code alone, and holds what earlier calls have prepared.
        vars(self).update({name: x for name, x in vars(rebuilt).items() if name != "_engine"})

    @property
    def _can_tie(self) -> bool:
        """Whether its own arithmetic often makes symbols tie."""
        return False

    @property
    def _may_use_int16(self) -> bool:
        return False

    @property
    def code(self) -> Code:
        return self._code

    def decode(
        self,
        costs: ArrayLike,
        certify: bool = False,
        beliefs: bool = False,
        syndrome: ArrayLike | None = None,
        *,
        extrinsic: bool = False,
    ) -> DecodeResult:
        """Decode a batch of frames, or one.

        Args:
            costs: negative log-likelihoods, -log p(y | a) plus any constant for each position.
                The shape is (..., n, q), with any leading batch axes. +inf marks an impossible
                symbol. The punctured positions may be left out. Contiguous float32 is fastest.
            certify: also fill `lower_bound` and `certified`.
            beliefs: also fill `beliefs`.
            syndrome: what the checks must sum to, if not 0. The shape is (..., m), and its batch
                axes broadcast against those of `costs`.
            extrinsic: also fill `extrinsic`.

        Returns:
            A `DecodeResult` with the same batch axes. One frame of shape (n, q) has none, unless
            there are several syndromes.

        Raises:
            ValueError: if a shape is wrong, a cost is NaN or -inf, or a position allows no symbol.
        """
        given = _checks.real_array("costs", costs)
        if given.ndim > 3 or (syndrome is not None and np.ndim(syndrome) > 2):
            return self._decode_over_axes(given, syndrome, certify, beliefs, extrinsic)
        if extrinsic is not False and _checks.flag("extrinsic", extrinsic):
            result = BuiltInDecoder.decode(self, given, certify, True, syndrome)
            added = self._extrinsic(result.beliefs, given)
            kept = result.beliefs if _checks.flag("beliefs", beliefs) else None
            return replace(result, extrinsic=added, beliefs=kept)
        batch, syndromes = given[None] if given.ndim == 2 else given, None
        if batch.shape[1:] != self._frame_shape:
            batch = self._completed(batch, given.shape)
        if syndrome is not None:
            batch, syndromes = self._paired(batch, syndrome)
        request = Request(
            batch, syndromes, _checks.flag("certify", certify), _checks.flag("beliefs", beliefs)
        )
        try:
            result = self._decode_any_layout(request)
        except InvalidCosts:
            raise ValueError(first_fault(given) or "costs changed during the call") from None
        return result if given.ndim == 3 or len(batch) != 1 else result._take(0)

    def _decode_over_axes(
        self, costs: Costs, syndrome: Any, certify: bool, beliefs: bool, extrinsic: bool
    ) -> DecodeResult:
        axes = costs.shape[:-2]
        if syndrome is not None:
            syndrome = _checks.real_array("syndrome", syndrome)
            try:
                axes = np.broadcast_shapes(axes, syndrome.shape[:-1])
            except ValueError:
                raise ValueError(
                    f"the batch axes of costs, {axes}, do not fit a syndrome of {syndrome.shape}"
                ) from None
            syndrome = _flattened(syndrome, axes, 1)
        flat = _flattened(costs, axes, 2)
        result = BuiltInDecoder.decode(self, flat, certify, beliefs, syndrome, extrinsic=extrinsic)
        arrays = result._arrays().items()
        return replace(result, **{name: x.reshape(*axes, *x.shape[1:]) for name, x in arrays})

    def _extrinsic(self, beliefs: Any, costs: Costs) -> NDArray[np.float64]:
        """The beliefs less the costs that went into them, and 0 for an impossible symbol."""
        costs = self.code._with_punctured(costs.reshape(-1, *costs.shape[-2:]))
        costs = above_lowest(costs).reshape(
            beliefs.shape[-2:] if len(costs) == 1 else beliefs.shape
        )
        held, unit = self._as_held(costs)
        with np.errstate(invalid="ignore"):
            added = (beliefs - held) * unit
            # Count from the likeliest symbol, whose entry is finite unless no word is possible.
            added -= np.take_along_axis(added, beliefs.argmin(axis=-1)[..., None], -1)
        added = np.where(np.isinf(costs) | np.isnan(added), 0, added)
        return added - np.where(np.isinf(added[..., :1]), 0, added[..., :1])

    def _as_held(self, costs: Costs) -> tuple[Costs, float]:
        """Lowered costs as its beliefs start from them, and what 1 stands for in those."""
        return costs, 1.0

    @cached_property
    def _frame_shape(self) -> tuple[int, int]:
        return self.code.n, self.code.ring.q

    def _completed(self, costs: Costs, given: tuple[int, ...]) -> Costs:
        """Frames that lack their punctured positions get them. Any other shape is refused."""
        (n, q), sent = self._frame_shape, len(self.code._transmitted)
        if costs.shape[1:] != (sent, q):
            or_fewer = f", or {sent} positions without the punctured ones" * (sent < n)
            raise ValueError(
                f"costs must have shape (frames, {n}, {q}) or {n, q}{or_fewer}, not {given}; "
                "costs_from_llrs and costs_from_symbols convert other inputs"
            )
        return self.code._with_punctured(costs)

    def _paired(self, costs: Costs, syndrome: ArrayLike) -> tuple[Costs, Symbols]:
        """As many frames of costs as syndromes, where one of either may serve for all."""
        syndromes = _checks.frames("syndrome", syndrome, self.code.ring.q, self.code.m)
        if syndromes.ndim == 1:
            shape = len(costs), self.code.m
            return costs, syndromes[None] if len(costs) == 1 else np.broadcast_to(syndromes, shape)
        if len(costs) not in (1, len(syndromes)):
            raise ValueError(
                f"there are {len(costs)} frames of costs but {len(syndromes)} syndromes"
            )
        return np.broadcast_to(costs, (len(syndromes), *costs.shape[1:])), syndromes

    def _decode_any_layout(self, request: Request) -> DecodeResult:
        costs = request.costs
        dtype = np.float32 if costs.dtype == np.float32 else np.float64
        if costs.dtype == dtype and (flags := costs.flags).c_contiguous and flags.aligned:
            return self._decode_any_size(request)
        result = self._blank(request)
        for frames, chunk in request.chunks(np.arange(len(costs))):
            converted = np.ascontiguousarray(chunk.costs, dtype)
            result._put(frames, self._decode_any_size(replace(chunk, costs=converted)))
        return result

    def _decode_any_size(self, request: Request) -> DecodeResult:
        # Sums are taken in float64, where no float32 is large.
        if request.costs.itemsize == 4 or not len(huge := _huge_frames(request.costs)):
            return self._decode(request)
        result = self._blank(request)
        for frames, chunk in request.chunks(np.delete(np.arange(len(request.costs)), huge)):
            result._put(frames, self._decode(chunk))
        for frames, chunk in request.chunks(np.array(huge)):
            smaller = chunk.costs / _LARGE_UNIT
            if not np.array_equal(smaller * _LARGE_UNIT, chunk.costs, equal_nan=True):
                raise ValueError(
                    "a frame has costs above 1e288 and others below 1e-288, which float64 cannot "
                    "add; use +inf for an impossible symbol"
                )
            found = self._decode(replace(chunk, costs=smaller, unit=_LARGE_UNIT))
            result._put(frames, self._in_callers_units(found, _LARGE_UNIT))
        return result

    def _in_callers_units(self, result: DecodeResult, unit: float) -> DecodeResult:
        def scaled(values: Any, least: float) -> Any:
            if values is None:
                return None
            with np.errstate(over="ignore"):
                return np.where(np.isinf(values), values, np.clip(values * unit, least, _LARGEST))

        # A bound may be rounded down, but never up.
        bounds = scaled(result.lower_bound, -np.inf)
        if result.pseudocodewords is not None:  # Its beliefs are logarithms of shares.
            return replace(result, lower_bound=bounds)
        beliefs, list_costs = (scaled(x, -_LARGEST) for x in (result.beliefs, result.list_costs))
        return replace(result, lower_bound=bounds, beliefs=beliefs, list_costs=list_costs)

    def _blank(self, request: Request) -> DecodeResult:
        frames, n, q = request.costs.shape
        return DecodeResult(
            words=np.zeros((frames, n), np.uint8),
            success=np.zeros(frames, bool),
            iterations=np.zeros(frames, np.int64),
            beliefs=np.zeros((frames, n, q)) if request.beliefs else None,
            lower_bound=np.full(frames, -np.inf) if request.certify else None,
            certified=np.zeros(frames, bool) if request.certify else None,
        )

    @abstractmethod
    def _decode(self, request: Request) -> DecodeResult: ...

    @classmethod
    def _defaults(cls) -> dict[str, Any]:
        return cls.__init__.__kwdefaults__ or {}

    def _options(self) -> dict[str, Any]:
        """The constructor's keyword arguments that are not at their defaults."""
        defaults = self._defaults()
        values = {name: getattr(self, name, default) for name, default in defaults.items()}
        return {name: value for name, value in values.items() if value != defaults[name]}

    def __repr__(self) -> str:
        options = "".join(f", {name}={value!r}" for name, value in self._options().items())
        return f"{type(self).__name__}({self.code!r}{options})"


def _flattened(array: NDArray[Any], axes: tuple[int, ...], rank: int) -> NDArray[Any]:
    own = array.shape[-rank:]
    return np.broadcast_to(array, (*axes, *own)).reshape(math.prod(axes), *own)


def _huge_frames(costs: Costs) -> list[int]:
    huge: list[int] = []
    step = max(2**16 // math.prod(costs.shape[1:]), 1)
    for start in range(0, len(costs), step):
        sizes = np.abs(costs[start : start + step])
        if not sizes.max() <= _LARGEST_COST:
            is_huge = ((sizes > _LARGEST_COST) & (sizes < np.inf)).any((1, 2))
            huge += (start + np.flatnonzero(is_huge)).tolist()
    return huge


def word_costs(costs: Costs, words: Symbols) -> NDArray[np.float64]:
    """The total cost of each frame's word."""
    chosen = np.take_along_axis(costs, words[..., None], axis=-1)[..., 0]
    with np.errstate(over="ignore", invalid="ignore"):
        return chosen.sum(axis=-1, dtype=np.float64)


def above_lowest(costs: Costs) -> NDArray[np.float64]:
    """Costs in float64, with each position's lowest at 0."""
    return costs.astype(np.float64) - costs.min(axis=-1, keepdims=True)


def anchored(beliefs: Costs, costs: Costs) -> NDArray[np.float64]:
    """Beliefs as `DecodeResult` gives them."""
    beliefs = np.where(np.isinf(costs), np.inf, beliefs)
    anchor = np.where(np.isinf(beliefs[..., :1]), beliefs.min(-1, keepdims=True), beliefs[..., :1])
    return beliefs - np.where(np.isinf(anchor), 0, anchor)


def first_fault(costs: Costs) -> str | None:
    """What is wrong with the costs, and where."""
    for frame, values in enumerate(costs if costs.ndim == 3 else costs[None]):
        faulty = ~np.isfinite(values.min(axis=1))
        if faulty.any():
            position = int(np.argmax(faulty))
            place = f"position {position}" + (f" of frame {frame}" if costs.ndim == 3 else "")
            if np.isnan(values[position]).any():
                return f"costs hold NaN at {place}; use equal costs for an erasure"
            if np.isneginf(values[position]).any():
                return f"costs hold -inf at {place}; for a known symbol give the others +inf"
            return f"every symbol is impossible (cost +inf) at {place}"
    return None
