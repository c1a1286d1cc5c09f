"""nbldpc info"""

import json
import warnings
from typing import Any

from nbldpc.cli.display.printing import histogram, print_table
from nbldpc.cli.parsing import options
from nbldpc.cli.parsing.code_options import CodeSource, expanded


@expanded
def info(code: CodeSource, as_json: options.JsonOption = False) -> None:
    """Describe a code, and say how its file was read."""
    import numpy as np

    from nbldpc._checks import NbldpcWarning
    from nbldpc.cli.parsing.code_specs import load_code

    reading = load_code(code)
    loaded, H = reading.code, reading.code.H
    k = rate = None
    try:
        k, rate = loaded.k, loaded.rate
    except ValueError as error:
        warnings.warn(str(error), NbldpcWarning, stacklevel=1)
    facts = {
        "ring": loaded.ring._name,
        "q": loaded.ring.q,
        "n": loaded.n,
        "m": loaded.m,
        "k": k,
        "rate": rate,
        "edges": H.nnz,
        "punctured": len(loaded.punctured),
        "column_degrees": histogram(np.bincount(H.indices, minlength=loaded.n)),
        "row_degrees": histogram(np.diff(H.indptr)),
        "circulant_size": loaded.circulant_size,
        "girth": loaded.girth,
        "layout": reading.layout,
        "values": reading.coding,
        "assumed": reading.ambiguities + reading.assumptions,
    }
    if as_json:
        print(json.dumps(facts, indent=2))
    else:
        print_table([(name.replace("_", " "), _text(fact)) for name, fact in facts.items()], 2)


def _text(fact: Any) -> str:
    if isinstance(fact, dict):
        return ", ".join(f"{count} of degree {degree}" for degree, count in fact.items())
    if isinstance(fact, list):
        return "; ".join(fact) or "nothing"
    return "none" if fact is None else f"{fact:.6g}" if isinstance(fact, float) else str(fact)
