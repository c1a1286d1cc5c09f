"""What `design` says of a long code, and which of it is proved."""

import warnings
from collections import Counter
from functools import partial
from typing import Any

import numpy as np

from nbldpc.analysis.girth import girth
from nbldpc.analysis.light_words import LightWords
from nbldpc.analysis.thresholds.capacity import widest_bracket
from nbldpc.analysis.thresholds.search import ITERATIONS, threshold
from nbldpc.analysis.weights import symbol_weights
from nbldpc.cli.display.printing import print_prose, print_table
from nbldpc.cli.display.progress import LEVEL_NAMES
from nbldpc.codes.code import Code
from nbldpc.decoders.engine.threads import Deadline
from nbldpc.decoders.message_passing import SumProduct
from nbldpc.design.options import Options

_LIGHT, _KEPT, _SHOWN, _THRESHOLD_EFFORT = 3, 200, 2, 0.4


def design_rate(code: Code) -> float:
    return (code.n - code.m) / (code.n - len(code.punctured))


def facts_of(code: Code, channel_at: Any, seconds: float, options: Options) -> dict[str, Any]:
    columns = np.bincount(code._rows.indices, minlength=code.n)
    heaviest = max(_LIGHT, int(np.median(columns)))
    try:
        code._check_encoder()
        k = code.k
    except ValueError:
        k = None
    return {
        "ring": code.ring._name,
        "n": code.n,
        "m": code.m,
        "k": k,
        "circulant_size": code.circulant_size,
        "column_weights": dict(sorted(Counter(columns.tolist()).items())),
        "row_weights": dict(sorted(Counter(np.diff(code._rows.indptr).tolist()).items())),
        "girth": girth(code),
        "searched_weight": heaviest,
        "lightest": _lightest(code.shorten(np.flatnonzero(columns > heaviest)), seconds),
        "threshold": _threshold(code, channel_at, options),
    }


def _lightest(code: Code, seconds: float) -> dict[int, int]:
    """In symbols, punctured ones included; a word's multiples count once."""
    whole = Code(code._matrix, code.ring)
    light, deadline = LightWords(whole, symbol_weights(whole, "hamming"), _KEPT), Deadline(seconds)
    light.search()
    while not deadline.is_set():
        light.search()
    return dict(sorted(Counter(light.totals.astype(int).tolist()).items())[:_SHOWN])


def _threshold(code: Code, channel_at: Any, options: Options) -> dict[str, Any] | None:
    decoder = partial(SumProduct, max_iterations=ITERATIONS)
    settings: Any = {
        "effort": _THRESHOLD_EFFORT * min(options.effort, 1),
        "threads": options.threads,
    }
    with warnings.catch_warnings():
        # Among all codes with its weights, weight 2 closes cycles. In a staircase it does not.
        warnings.filterwarnings("ignore", ".*ensemble unstable")
        try:
            between = widest_bracket(channel_at, code.ring.q, design_rate(code))
            return threshold(code, decoder, channel_at, between, **settings).as_dict()
        except ValueError:
            return None


def print_facts(facts: dict[str, Any]) -> None:
    def counted(counts: dict[int, int]) -> str:
        return ", ".join(f"{count:,} of weight {weight}" for weight, count in counts.items())

    size = f"({facts['n']},{facts['k']:.10g})" if facts["k"] else f"n={facts['n']} m={facts['m']}"
    blocks = f", circulants of {facts['circulant_size']}" * (facts["circulant_size"] > 1)
    rows = [
        ("code", f"{size} over {facts['ring']}{blocks}"),
        ("columns", counted(facts["column_weights"])),
        ("rows", counted(facts["row_weights"])),
        ("girth", f"{facts['girth'] or 'no cycle'}, proved"),
        ("lightest words", f"{counted(facts['lightest']) or 'none'} found; not proved"),
        ("threshold", _threshold_text(facts["threshold"])),
    ]
    print_table(rows, 2)
    print_prose(
        "Words are in symbols, and were sought among the columns of weight "
        f"{facts['searched_weight']} or less. The threshold is sum-product's with {ITERATIONS} "
        "iterations, on long random codes with this base graph or these weights.",
        100,
    )


def _threshold_text(found: dict[str, Any] | None) -> str:
    if found is None:
        return "none found"
    digits = 4 if found["efficiency"] else 2
    level, gap, limit = (f"{found[name]:.{digits}f}" for name in ("level", "gap", "limit"))
    efficiency = f", efficiency {found['efficiency']:.3f}" if found["efficiency"] else ""
    name = LEVEL_NAMES[found["level_name"]]
    return f"{name} {level}, {gap} from capacity at {limit}{efficiency}; measured"
