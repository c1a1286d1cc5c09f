"""What `design` says of a code, and which of it is proved."""

from contextlib import suppress
from typing import Any

import numpy as np

from nbldpc.analysis.spectrum import weight_spectrum
from nbldpc.analysis.weights import WEIGHTS, symbol_weights
from nbldpc.cli.display.printing import print_prose, print_table
from nbldpc.codes.code import Code
from nbldpc.design.graphs import short_cycles
from nbldpc.design.measure import MOST_SYMBOLS, Measure
from nbldpc.design.trials import Candidate

_SHOWN, _CYCLES_AT_AN_EDGE = 2, 30  # lengths and weights shown; cycles listed at an edge; chosen
_UNITS = {"bits": "bits", "hamming": "symbols", "lee": "Lee weight", None: "squared distance"}


def facts_of(
    candidate: Candidate, measure: Measure, seconds: float, threads: int | None
) -> dict[str, Any]:
    code, survey = candidate.code, candidate.survey
    counts, complete_to = dict(survey.counts), None
    if weight := _weight_like(code, measure):
        spectrum = weight_spectrum(
            code,
            int(survey.least) if counts else MOST_SYMBOLS,
            weight=weight,
            time_limit=seconds,
            threads=threads,
        )
        counts |= {each: max(count, counts.get(each, 0)) for each, count in spectrum.counts.items()}
        complete_to = spectrum.complete_to
    lengths, cycles = np.unique(short_cycles(code, _CYCLES_AT_AN_EDGE).lengths, return_counts=True)
    return {
        "ring": code.ring._name,
        "n": code.n,
        "k": code.k,
        "girth": code.girth,
        "cycles": dict(zip((2 * lengths[:_SHOWN]).tolist(), cycles[:_SHOWN].tolist(), strict=True)),
        "weight": _UNITS[weight],
        "lightest": {f"{each:g}": counts[each] for each in sorted(counts)[:_SHOWN]},
        "complete_to": complete_to,
        "union_bound": survey.bound,
        "steepness": measure.steepness,
        "ebn0_db": measure.ebn0_db(code.rate),
    }


def _weight_like(code: Code, measure: Measure) -> str | None:
    """The name of the weight, such as Lee's, that equals the modulation's distance, if any does."""
    for weight in sorted(WEIGHTS):
        with suppress(ValueError):
            if np.array_equal(symbol_weights(code, weight), measure.weights):
                return weight
    return None


def print_facts(facts: dict[str, dict[str, Any]]) -> None:
    after, columns = facts["after"], [_cells(each) for each in facts.values()]
    names = "code", "girth", "shortest cycles", "distance", "lightest words", "union bound"
    rows = list(zip(names, *columns, strict=True))
    print_table([("", *facts), *rows] if len(facts) > 1 else rows, 3)
    unit = after["weight"] + (", 1 between nearest points" if after["complete_to"] is None else "")
    print_prose(f"Weights are in {unit}. Girth and cycles are exact.")
    print_prose(
        f"The bound is Bhattacharyya's on ML's frame error rate at Eb/N0 {after['ebn0_db']:.1f} "
        "dB, from the lightest words found alone."
    )


def _cells(facts: dict[str, Any]) -> list[str]:
    lightest, proved = facts["lightest"], facts["complete_to"]
    proved, least = -1 if proved is None else proved, next(iter(lightest), None)
    if least is None:
        distance = f"at least {proved + 1}, proved" if proved > 0 else "unknown"
    elif float(least) <= proved + 1:
        distance = f"{least}, proved"
    else:
        distance = f"{least} found" + (f", at least {proved + 1} proved" if proved > 0 else "")
    words = [
        f"{count} of weight {weight} (proved)"
        if float(weight) <= proved
        else f"at least {count} of weight {weight} (found)"
        for weight, count in lightest.items()
    ]
    cycles = [f"{count} of length {length}" for length, count in facts["cycles"].items()]
    return [
        f"({facts['n']},{facts['k']:g}) over {facts['ring']}",
        str(facts["girth"] or "no cycle"),
        ", ".join(cycles) or "not counted",
        distance,
        ", ".join(words) or f"none found of up to {MOST_SYMBOLS} symbols",
        f"{facts['union_bound']:.2g}",
    ]
