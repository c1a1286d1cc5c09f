"""Warnings for campaigns whose counts would not mean what they seem to."""

import warnings
from typing import Any

import numpy as np

from nbldpc._checks import NbldpcWarning
from nbldpc._options import is_ours
from nbldpc.channels.modulations import BPSK, squared_distances
from nbldpc.codes.code import Code
from nbldpc.rings import GF, Ring
from nbldpc.simulation.running.errors import Message
from nbldpc.simulation.running.identity import LEVELS, uncertain_parts

_MUCH_SATURATION = 0.25  # chosen: the share of failures above which saturation is named


def warn_of_fresh_start(things: list[Any]) -> None:
    for name in dict.fromkeys(
        type(part).__name__ for thing in things for part in uncertain_parts(thing)
    ):
        warnings.warn(
            f"{name} starts afresh and no later run will continue it, because an edit to it could "
            "go unnoticed; to continue its counts, give it an attribute simulation_key, a string "
            "that you change whenever its behaviour changes",
            NbldpcWarning,
            stacklevel=4,
        )


def warn_of_guessed_message(message: Message) -> None:
    if message.length and not message.is_exact:
        warnings.warn(
            f"the message error rates count the first {message.length:,} symbols, which may not be "
            "where code.message has it: finding that would take long on this code",
            NbldpcWarning,
            stacklevel=4,
        )


def warn_of_too_little_time(decoder: str, seconds: float) -> None:
    warnings.warn(
        f"one run of {decoder} will take {seconds:.2g} s or far more, and less than that is left "
        "of max_seconds (--max-seconds); levels too low to count will get no run",
        NbldpcWarning,
        stacklevel=4,
    )


def warn_of_unreliable_estimates(estimates: list[Any], runs: int) -> None:
    for each in estimates:
        level = next(name for name in LEVELS if getattr(each, name) is not None)
        place = f"{each.decoder} at {level}={getattr(each, level):g}"
        if each._saturated_share > _MUCH_SATURATION:
            warnings.warn(
                f"{place} fails through saturation of its beliefs, on frames that both methods "
                "find badly, so its true rate may be several times higher; count it with "
                "simulate, or raise belief_bits",
                NbldpcWarning,
                stacklevel=3,
            )
        if each.runs < runs:
            warnings.warn(
                f"{place} had time for only {each.runs} of {runs} runs", NbldpcWarning, stacklevel=3
            )
        elif each._is_unreliable and not each.fer:
            warnings.warn(
                f"{place} has a rate too low to estimate, and is given 0",
                NbldpcWarning,
                stacklevel=3,
            )
        elif each._is_unreliable:
            cause = (
                "has runs that disagree widely" if runs > 1 else "has one run, and so no interval"
            )
            warnings.warn(
                f"{place} {cause}; its rate may be far off, so ask for more runs",
                NbldpcWarning,
                stacklevel=3,
            )


def warn_of_zero_word(code: Code, decoders: list[Any], channels: list[Any]) -> None:
    if cause := _why_zero_flatters(code, decoders, channels):
        warnings.warn(
            f'the all-zero word may give too few errors: {cause}; send words="random" '
            "(--words random) for the true rates",
            NbldpcWarning,
            stacklevel=4,
        )


def _why_zero_flatters(code: Code, decoders: list[Any], channels: list[Any]) -> str | None:
    modulations = [
        getattr(each, "modulation", None) if is_ours(each) else None for each in channels
    ]
    if any(each is not None and not _is_symmetric(each, code.ring) for each in modulations):
        return "over this ring, its points are not typical of the constellation"
    can_tie = None in modulations or len(code.punctured)
    can_tie = can_tie or any(is_ours(each) and each._can_tie for each in decoders)
    if all(is_ours(each) and each._fails_ties for each in decoders):
        guesses = "a failed frame guesses 0 where symbols tie, which lowers all rates but the FER"
        return guesses if can_tie else None
    if can_tie or not all(map(is_ours, decoders)):
        return "where words tie, a decoder may choose the one with zeros"
    return None


def _is_symmetric(modulation: Any, ring: Ring) -> bool:
    """Whether adding a symbol to all others keeps every distance between their signals."""
    if modulation._packs_bits:
        points = modulation.constellation
        if points.q == ring.q and modulation.interleaver is None:
            return _is_symmetric(points, ring)
        # The ring must act on the bits as the channel's symmetries can, and those on each label.
        return _is_symmetric(BPSK(ring.q), ring) and (
            points.q == 2 or (ring._arithmetic == "xor" and _is_symmetric(points, GF(points.q)))
        )
    distances = squared_distances(modulation)
    return all(np.allclose(distances[np.ix_(row, row)], distances, atol=1e-5) for row in ring.add)
