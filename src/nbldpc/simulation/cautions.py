"""Warnings for campaigns whose counts would not mean what they seem to."""

import warnings
from typing import Any

from nbldpc.channels.bit_mapped import BitMapped
from nbldpc.channels.modulations import BPSK, PSK, QAM
from nbldpc.codes.code import Code
from nbldpc.simulation.identity import is_ours, uncertain_parts


def warn_of_fresh_start(things: list[Any]) -> None:
    for name in dict.fromkeys(
        type(part).__name__ for thing in things for part in uncertain_parts(thing)
    ):
        warnings.warn(
            f"{name} starts afresh and no later run will continue it, because an edit to it could "
            "go unnoticed; to continue its counts, give it an attribute simulation_key, a string "
            "that you change whenever its behaviour changes",
            stacklevel=3,
        )


def warn_of_zero_word(code: Code, decoders: list[Any], channels: list[Any]) -> None:
    if cause := _why_zero_flatters(code, decoders, channels):
        warnings.warn(
            f'the all-zero word may give too few errors: {cause}; send words="random" '
            "(--words random) for the true rates",
            stacklevel=3,
        )


def _why_zero_flatters(code: Code, decoders: list[Any], channels: list[Any]) -> str | None:
    modulations = [
        getattr(each, "modulation", None) if is_ours(each) else None for each in channels
    ]
    if any(each is not None and not _is_symmetric(each) for each in modulations):
        return "its points are not typical of the constellation"
    can_tie = None in modulations or len(code.punctured)
    if all(is_ours(each) and each._fails_ties for each in decoders):
        guesses = "a failed frame guesses 0 where symbols tie, which lowers all rates but the FER"
        return guesses if can_tie else None
    if can_tie or not all(map(is_ours, decoders)):
        return "where words tie, a decoder may choose the one with zeros"
    return None


def _is_symmetric(modulation: Any) -> bool:
    if isinstance(modulation, BitMapped):
        points = modulation.constellation
        return points.q == 2 or (points.q == 4 and isinstance(points, PSK | QAM))
    return isinstance(modulation, BPSK | PSK) or modulation.q == 2
