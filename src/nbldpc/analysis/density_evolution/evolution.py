"""Running density evolution for a decoder on a channel."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from nbldpc import _checks
from nbldpc.analysis.density_evolution.densities import (
    ERROR,
    TO_CHECKS,
    TO_VARIABLES,
    Densities,
    Floats,
)
from nbldpc.analysis.density_evolution.grids import Erasures, Magnitudes, MinSumGrid
from nbldpc.analysis.density_evolution.populations import Populations
from nbldpc.analysis.thresholds.capacity import checked_channel
from nbldpc.analysis.thresholds.ensemble import Ensemble
from nbldpc.analysis.thresholds.of_code import ensemble_of
from nbldpc.analysis.thresholds.stability import stability
from nbldpc.channels.base import Channel, is_built_in
from nbldpc.codes.code import Code
from nbldpc.codes.constructions import regular_code
from nbldpc.decoders.base import Decoder
from nbldpc.decoders.engine.threads import check_cancelled
from nbldpc.decoders.message_passing import SumProduct
from nbldpc.decoders.min_sum import MinSum

_ROUNDING = 2e-9  # chosen: above the least probability that a symbol keeps
_FURTHER = 1e-3  # chosen: a chart follows the error rate to this share of a threshold's goal


@dataclass(frozen=True, eq=False, repr=False)
class Evolution:
    """The course of decoding at infinite length, on the flooding schedule. `plot` draws it.

    The EXIT curves are those of the true densities, and not of a Gaussian approximation. So they
    follow the decoder, and end where they meet if it stalls. Mutual information is a mean over the
    edges, as a share of a symbol.

    Attributes:
        error_rates: float64 (iterations + 1,). The share of wrong symbols, or on the erasure
            channel of erased ones, after each iteration. The first is before any.
        variable_curve: float64 (iterations + 1, 2). The mutual information of what variable nodes
            receive, and of what they send.
        check_curve: float64 (iterations + 1, 2). The same for check nodes.
        decodes: whether the error rate fell to nearly 0, and is stable there.
        densities: how they were held: "exact", "on a grid of LLRs" or "on populations of messages".
    """

    error_rates: NDArray[np.float64]
    variable_curve: NDArray[np.float64]
    check_curve: NDArray[np.float64]
    decodes: bool
    densities: str

    def __repr__(self) -> str:
        iterations, last = len(self.error_rates) - 1, self.error_rates[-1]
        return f"Evolution(an error rate of {last:.3g} after {iterations} iterations)"


def density_evolution(
    ensemble: Ensemble | Code,
    channel: Channel,
    *,
    decoder: Callable[[Code], Decoder] = SumProduct,
    max_iterations: int = 10_000,
    effort: float = 1.0,
    seed: int = 0,
) -> Evolution:
    """The error rate by iteration and the EXIT chart of an ensemble on one channel.

    This is Richardson and Urbanke's density evolution, on the ensemble's edge types. It is exact
    on the erasure channel. Bits have densities on a grid of LLRs, and larger rings have random
    populations of messages. It ends early once the errors are gone, or at a fixed point.

    Args:
        ensemble: a `Code` stands for its base graph, or else for the types that its graph shows.
        channel: one of nbldpc's own.
        decoder: a function from a code to a `SumProduct`, or for bits to a `MinSum` without `bits`.
            Its `scale` and `offset` count, but not its schedule or its iterations.
        max_iterations: the most to follow.
        effort: multiplies the size of populations.
        seed: of the populations.

    Returns:
        An `Evolution`.

    Raises:
        ValueError: if an argument is invalid, or the decoder or the channel is of another kind.

    >>> import nbldpc as nl
    >>> regular = nl.Ensemble(nl.GF(2), column_weights=3, row_weights=6)
    >>> found = density_evolution(regular, nl.QaryErasure(2, 0.4))
    >>> found.decodes, found.error_rates[:3].round(4).tolist()
    (True, [0.4, 0.3138, 0.2679])
    """
    ensemble = ensemble_of(ensemble)
    max_iterations = _checks.integer("max_iterations", max_iterations, 1)
    effort, seed = checked_effort(effort), _checks.integer("seed", seed, 0)
    if not callable(decoder):
        raise ValueError(f"decoder must be a function from a code to a decoder, not {decoder!r}")
    checked_channel(channel, ensemble.ring.q)
    densities = densities_for(ensemble, decoder(probe_of(ensemble)), channel, effort, seed)
    assert is_built_in(channel)
    own, state = densities.of_channel(channel), densities.start()
    first = densities.run(densities.start(), own, 1)[0, ERROR]
    trace = settled(densities, state, own, first * densities.goal * _FURTHER, max_iterations + 1)
    goal = max(first * densities.goal, ensemble.ring.q * _ROUNDING)
    received = np.append(0, trace[:-1, TO_VARIABLES])
    return Evolution(
        error_rates=trace[:, ERROR],
        variable_curve=np.column_stack([received, trace[:, TO_CHECKS]]),
        check_curve=trace[:, [TO_CHECKS, TO_VARIABLES]],
        decodes=bool(trace[-1, ERROR] <= goal and stability(ensemble, channel).growth <= 1),
        densities=densities.name,
    )


def checked_effort(effort: float) -> float:
    return _checks.number("effort", effort, 0, 50, "(]")


def probe_of(ensemble: Ensemble) -> Code:
    """A small code, on which a function shows what decoder it makes."""
    return regular_code(96).relabel(ensemble.ring, ensemble.labels)


def why_no_evolution(decoder: Decoder, channel: Channel) -> str | None:
    if not is_built_in(channel):
        return "density evolution needs one of nbldpc's own channels"
    is_min_sum = type(decoder) is MinSum and decoder.bits is None
    if type(decoder) is SumProduct or (is_min_sum and (channel.q == 2 or channel._erases)):
        return None
    return "density evolution is for sum-product, and for binary min-sum without bits"


def densities_for(
    ensemble: Ensemble, decoder: Decoder, channel: Channel, effort: float, seed: int
) -> Densities:
    if cause := why_no_evolution(decoder, channel):
        raise ValueError(f'{cause}; threshold takes any with method="simulation"')
    if is_built_in(channel) and channel._erases:
        return Erasures(ensemble._types, effort)
    if isinstance(decoder, MinSum):
        return MinSumGrid(ensemble._types, decoder.scale, decoder.offset)
    if ensemble.ring.q == 2:
        return Magnitudes(ensemble._types, effort)
    return Populations(ensemble._types, ensemble.ring, ensemble.labels, effort, seed)


def settled(
    densities: Densities, state: Floats, channel: Floats, goal: float, most: int = 2**62
) -> Floats:
    """The trace until the error rate meets the goal, or stalls, or has `most` rows."""
    traces: list[Floats] = []
    done = 0
    while done < most:
        check_cancelled()
        trace = densities.run(state, channel, min(densities.iterations_a_call, most - done))
        reached = np.flatnonzero(trace[:, ERROR] <= goal)
        traces.append(trace[: reached[0] + 1] if len(reached) else trace)
        done += len(trace)
        if len(reached) or densities.has_stalled(traces, channel):
            break
    return np.vstack(traces)
