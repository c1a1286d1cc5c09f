"""What `design` says of a long code, and which of it is proved."""

from typing import Any

import numpy as np

from nbldpc.analysis.low_weight import LowWeightSearch
from nbldpc.analysis.thresholds.capacity import widest_bracket
from nbldpc.analysis.thresholds.search import threshold
from nbldpc.analysis.weights import symbol_weights
from nbldpc.cli.display.printing import histogram, print_prose, print_table
from nbldpc.cli.display.progress import LEVEL_NAMES
from nbldpc.codes.code import Code
from nbldpc.decoders.engine.threads import Deadline
from nbldpc.decoders.message_passing import SumProduct

_LIGHT = 3  # codewords are sought on variable nodes of up to this degree, or the median; chosen
_KEPT, _SHOWN = 200, 2  # codewords kept by the search, and weights shown; chosen
_THRESHOLD_EFFORT = 0.5  # the share of the design's effort that its threshold gets; chosen


def facts_of(code: Code, channel_at: Any, seconds: float, effort: float) -> dict[str, Any]:
    columns = np.bincount(code._rows.indices, minlength=code.n)
    heaviest = max(_LIGHT, int(np.median(columns)))
    k = no_encoder = found = no_threshold = None
    try:
        code._check_encoder()
        k = code.k
    except ValueError as error:
        no_encoder = str(error)
    try:
        found = _threshold(code, channel_at, _THRESHOLD_EFFORT * min(effort, 1))
    except ValueError as error:
        no_threshold = str(error)
    return {
        "ring": code.ring._name,
        "n": code.n,
        "m": code.m,
        "k": k,
        "why_no_encoder": no_encoder,
        "circulant_size": code.circulant_size,
        "column_weights": histogram(columns),
        "row_weights": histogram(np.diff(code._rows.indptr)),
        "girth": code.girth,
        "searched_weight": heaviest,
        "lightest": _lightest(code.shorten(np.flatnonzero(columns > heaviest)), seconds),
        "most_words_kept": _KEPT,
        "threshold": found,
        "why_no_threshold": no_threshold,
    }


def _lightest(code: Code, seconds: float) -> dict[int, int]:
    """Codewords found of the least Hamming weights, punctured symbols too. Multiples count once."""
    whole = Code(code._matrix, code.ring)
    low_weight = LowWeightSearch(whole, symbol_weights(whole, "hamming"), _KEPT)
    deadline = Deadline(seconds)
    low_weight.search()
    while not deadline.is_set():
        low_weight.search()
    return dict(list(histogram(low_weight.totals.astype(int)).items())[:_SHOWN])


def _threshold(code: Code, channel_at: Any, effort: float) -> dict[str, Any]:
    between = widest_bracket(channel_at, code.ring.q, code._design_rate)
    return threshold(code, SumProduct, channel_at, between, effort=effort).as_dict()


def _counted(counts: dict[int, int]) -> list[str]:
    return [f"{count:,} of weight {weight}" for weight, count in counts.items()]


def print_facts(facts: dict[str, Any]) -> None:
    size = f"({facts['n']},{facts['k']:.10g})" if facts["k"] else f"n={facts['n']} m={facts['m']}"
    blocks = f", circulants of {facts['circulant_size']}" * (facts["circulant_size"] > 1)
    rows = [
        ("code", f"{size} over {facts['ring']}{blocks}"),
        *[("encoder", f"none, and k is at least {facts['n'] - facts['m']}")] * (facts["k"] is None),
        ("columns", ", ".join(_counted(facts["column_weights"]))),
        ("rows", ", ".join(_counted(facts["row_weights"]))),
        ("girth", f"{facts['girth'] or 'no cycle'}, proved"),
        ("lightest words", _lightest_text(facts["lightest"])),
        ("threshold", _threshold_text(facts["threshold"])),
    ]
    print_table(rows, 2)
    of_what = f", for {facts['threshold']['ensemble']}" if facts["threshold"] else ""
    print_prose(
        "Words are in symbols, and were sought among the columns of weight "
        f"{facts['searched_weight']} or less. The threshold is sum-product's at infinite "
        f"length{of_what}.",
        100,
    )
    for cause in filter(None, (facts["why_no_encoder"], facts["why_no_threshold"])):
        print_prose(f"{cause[0].upper()}{cause[1:]}.", 100)


def _lightest_text(counts: dict[int, int]) -> str:
    parts = _counted(counts)
    if sum(counts.values()) < _KEPT:
        return f"{', '.join(parts) or 'none'} found; not proved"
    parts[-1] = f"at least {parts[-1]}"
    return f"{', '.join(parts)} (the search keeps {_KEPT}); not proved"


def _threshold_text(found: dict[str, Any] | None) -> str:
    if found is None:
        return "none found"
    digits = 4 if found["efficiency"] else 2
    level, gap, limit = (f"{found[name]:.{digits}f}" for name in ("level", "gap", "limit"))
    efficiency = f", efficiency {found['efficiency']:.3f}" if found["efficiency"] else ""
    floor = "" if found["is_stable"] else "; beyond it unstable, so errors remain at any length"
    name = LEVEL_NAMES[found["level_name"]]
    return (
        f"{name} {level}, {gap} from capacity at {limit}{efficiency}; by density evolution{floor}"
    )
