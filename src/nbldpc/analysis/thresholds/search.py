"""Finding the level at which a decoder begins to correct an ensemble's long codes."""

import warnings
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

from nbldpc import _checks
from nbldpc._checks import NbldpcWarning
from nbldpc.analysis.density_evolution.evolution import (
    checked_effort,
    densities_for,
    probe_of,
    why_no_evolution,
)
from nbldpc.analysis.density_evolution.populations import Populations
from nbldpc.analysis.thresholds.by_evolution import Bisection
from nbldpc.analysis.thresholds.capacity import (
    capacity,
    capacity_limit,
    checked_channel,
    efficiency,
)
from nbldpc.analysis.thresholds.ensemble import Ensemble
from nbldpc.analysis.thresholds.monte_carlo_evolution import MOST_WRONG
from nbldpc.analysis.thresholds.of_code import ensemble_of
from nbldpc.analysis.thresholds.on_graphs import GraphSearch, graph_length
from nbldpc.analysis.thresholds.result import Threshold, refusal
from nbldpc.analysis.thresholds.stability import stability
from nbldpc.channels.base import BuiltInChannel, Channel, is_built_in
from nbldpc.codes.code import Code
from nbldpc.decoders.base import Decoder
from nbldpc.decoders.engine.threads import checked_threads
from nbldpc.decoders.message_passing import SumProduct

ITERATIONS = 400  # Measured: more would move (3,6)'s threshold by under 0.005 dB.
METHODS = ("auto", "evolution", "simulation")
_LEAST_FLOOR = 1e-6  # chosen: of the errors that nodes of degree 1 leave, for a warning
_LOW_RATE = 0.15  # chosen: below it, a graph holds too few message symbols for its interval


def threshold(
    ensemble: Ensemble | Code,
    decoder: Callable[[Code], Decoder],
    channel: Callable[[float], Channel],
    between: tuple[float, float],
    *,
    method: str = "auto",
    effort: float = 1.0,
    seed: int = 0,
    threads: int | None = None,
    progress: Callable[[float], None] | None = None,
) -> Threshold:
    """The noisiest level at which a decoder corrects an ensemble's long codes.

    Density evolution finds the level at which the error rate falls to 0, with no limit on the
    iterations. It is for `SumProduct` and binary `MinSum` on nbldpc's own channels. Simulation
    takes any decoder and channel, on 8 random graphs and with the decoder's own iterations. There a
    level passes if under 0.2% of the symbols stay wrong, and under a twentieth of the channel's
    errors. A warning says if variable nodes of degree 1 or 2 leave errors, or if the interval
    cannot be trusted. The result does not depend on the threads.

    Args:
        ensemble: a `Code` stands for its base graph, or else for the types that its graph shows.
        decoder: gives a decoder for a code. A user's needs `decode(costs)`, as in `simulate`.
        channel: gives a channel for a level. It must treat each symbol on its own.
        between: two levels, in either order.
        method: "evolution" or "simulation". "auto" is evolution wherever it applies, unless the
            decoder has fewer iterations than its default, or is min-sum on another schedule than
            flooding.
        effort: multiplies the graphs' length or the populations' size. Four times as much halves
            the interval.
        seed: of the graphs or the populations.
        threads: for simulation. None is one for each core.
        progress: called with the share of the work that is done.

    Returns:
        A `Threshold`.

    Raises:
        ValueError: if an argument is invalid, or the threshold is not between the two levels.

    >>> from functools import partial
    >>> import nbldpc as nl
    >>> regular = nl.Ensemble(nl.GF(2), column_weights=3, row_weights=6)
    >>> found = threshold(regular, nl.SumProduct, partial(nl.QaryErasure, 2), (0, 1))
    >>> round(found.level, 4), round(found.limit, 4), found.method
    (0.4294, 0.5, 'evolution')
    """
    ensemble = ensemble_of(ensemble)
    for name, given, takes in ("decoder", decoder, "a code"), ("channel", channel, "a level"):
        if not callable(given):
            raise ValueError(f"{name} must be a function from {takes} to a {name}, not {given!r}")
    method, effort = _checks.choice("method", method, METHODS), checked_effort(effort)
    seed, threads = _checks.integer("seed", seed, 0), checked_threads(threads)
    progress = _checks.hook("progress", progress)
    noisy, clean = _ends(channel, ensemble.ring.q, between)
    facts: dict[str, Any] = {"iterations": None, "length": 0, "graphs": 0, "method": "evolution"}
    is_unstable = has_floor = False
    if (probe := evolving_decoder(ensemble, decoder, channel(noisy), method)) is not None:
        densities = densities_for(ensemble, probe, channel(noisy), effort, seed)
        bisection = Bisection(ensemble, densities, channel)
        level, low, high = bisection.run(noisy, clean, progress)
        is_unstable, has_floor = bisection.is_unstable, bisection.has_floor
        is_sampled = isinstance(densities, Populations)
    else:
        length = graph_length(ensemble, effort)
        search = GraphSearch(ensemble, decoder, channel, noisy, clean, length, effort)
        levels, last = search.run(seed, threads, progress)
        level, (low, high) = float(np.mean(levels)), search.interval(levels)
        if high < min(noisy, clean) or low > max(noisy, clean):
            raise refusal(noisy, clean, is_passing=abs(level - noisy) < abs(level - clean))
        iterations = getattr(last.decoder, "max_iterations", None)
        facts = {"iterations": iterations, "length": last.code.n, "graphs": len(levels)}
        is_sampled = True
    at_level = channel(level)
    flaws = _flaws(ensemble, at_level, is_unstable, has_floor)
    reasons = _reasons_to_distrust(ensemble, "method" in facts) if is_sampled else []
    if ensemble._hides_a_chain:
        reasons.append(
            "this graph looks like a coupled chain that is longer than its edge types, so its true "
            "threshold may be far better; give its protograph"
        )
    for message in *(f"at {level:.4g}, {flaw}" for flaw in flaws), *reasons:
        warnings.warn(message, NbldpcWarning, stacklevel=2)
    names = (x for x in ("ebn0_db", "esn0_db", "error_rate") if getattr(at_level, x, None) == level)
    return Threshold(
        level=level,
        interval=(low, high),
        limit=capacity_limit(channel, ensemble.ring.q, ensemble.rate, (level, noisy)),
        level_name=next(names, None),
        efficiency=efficiency(at_level, ensemble.rate),
        is_stable=not flaws,
        rate=ensemble.rate,
        sigma=getattr(at_level, "sigma", None),
        ensemble=ensemble._name,
        **facts,
    )


def evolving_decoder(
    ensemble: Ensemble, make_decoder: Callable[[Code], Any], channel: Channel, method: str
) -> Any:
    """A decoder to evolve, or None if the method is simulation."""
    if method == "evolution":
        return make_decoder(probe_of(ensemble))
    if method == "auto" and is_built_in(channel):
        with suppress(Exception):  # A user's function need not work on the probe.
            probe = make_decoder(probe_of(ensemble))
            # Min-sum's threshold depends on the schedule, and evolution follows flooding.
            is_flooding = (
                type(probe) is SumProduct or probe.schedule == "flooding" or channel._erases
            )
            if is_flooding and not why_no_evolution(probe, channel):
                return (
                    probe if probe.max_iterations >= probe._defaults()["max_iterations"] else None
                )
    return None


def _flaws(ensemble: Ensemble, channel: Channel, is_unstable: bool, has_floor: bool) -> list[str]:
    growth, floor = stability(ensemble, channel)
    flaws = []
    if is_unstable:
        flaws.append(
            "the variable nodes of degree 2 make this ensemble unstable, which sets its threshold; "
            "errors fall slowly from there, and codes will have a high floor"
        )
    elif growth > 1:
        flaws.append(
            "the variable nodes of degree 2 make this ensemble unstable: at any length, a floor of "
            "errors sets in before the waterfall would"
        )
    if floor > _LEAST_FLOOR or has_floor:
        cause = "variable nodes of degree 1 or 0" if floor else "this decoder's weakened messages"
        flaws.append(
            f"{cause} leave errors at any length, so there is no true threshold; this is the level "
            f"at which under {MOST_WRONG:.1%} of the symbols stay wrong"
        )
    return flaws


def _reasons_to_distrust(ensemble: Ensemble, is_evolution: bool) -> list[str]:
    advice = "raise effort" if is_evolution else 'use method="evolution" where it applies'
    if ensemble._types.is_chain:
        cause = "the noise of populations" if is_evolution else "finite length and iterations"
        return [f"a coupled chain loses far more to {cause} than the interval allows; {advice}"]
    if ensemble.rate < _LOW_RATE and not is_evolution:
        return [
            f"at so low a rate, length and iterations cost more than the interval allows; {advice}"
        ]
    return []


def _ends(channel_at: Callable[[float], Any], q: int, between: Any) -> list[float]:
    """The noisy one first."""
    ends = _checks.real_array("between", between).astype(float)
    if ends.shape != (2,) or not np.isfinite(ends).all() or ends[0] == ends[1]:
        raise ValueError(f"between must be two different levels, not {between!r}")
    first = checked_channel(channel_at(ends.item(0)), q)
    if isinstance(first, BuiltInChannel) and 0 < (useless := first._useless_level) < 1:
        ends = np.array(
            [useless if channel_at(x).error_rate == x > useless else x for x in ends.tolist()]
        )
        if ends[0] == ends[1]:
            raise ValueError(
                f"the symmetric channel carries nothing at an error rate of {useless:g}, so a "
                f"bracket must reach below that, and {between!r} does not"
            )
    return sorted(ends.tolist(), key=lambda end: capacity(channel_at(end), q))
