"""nbldpc threshold"""

import json
from dataclasses import dataclass
from functools import partial
from typing import Annotated, Any

from typer import Argument, Option

from nbldpc.cli.parsing import options
from nbldpc.cli.parsing.code_options import CodeSource, expanded

_SHARES = "One weight, or weights with their shares: 2:0.5/3:0.5."


@dataclass(frozen=True)
class Family:
    column_weights: Annotated[str | None, Option(metavar="W", help=_SHARES)] = None
    row_weights: Annotated[str | None, Option(metavar="W", help=_SHARES)] = None
    rate: Annotated[float | None, Option(metavar="R", help="For rows as even as can be.")] = None
    per_edge: Annotated[
        bool, Option("--per-edge", help="The shares are of the edges, as papers give them.")
    ] = False
    base: options.BaseOption = None


@partial(
    expanded,
    code_option=Argument(
        metavar="[CODE]", help="It stands for its base graph, or its weights.", show_default=False
    ),
)
def threshold(
    code: CodeSource,
    family: Family,
    link: options.Channels,
    decoder: Annotated[
        list[str] | None,
        Option(
            metavar="NAME",
            help="As for simulate, but with 400 iterations. Repeat it. Default: sum-product.",
        ),
    ] = None,
    effort: options.EffortOption = 1.0,
    seed: options.SeedOption = 0,
    threads: options.WorkersOption = None,
    as_json: options.JsonOption = False,
) -> None:
    """Measure the noise up to which long codes of a family decode. Two levels set a bracket."""
    import nbldpc as nl
    from nbldpc.analysis.thresholds.capacity import widest_bracket
    from nbldpc.analysis.thresholds.search import ITERATIONS, check_decoder, graph_length
    from nbldpc.cli.display.bar import Bar
    from nbldpc.cli.display.threshold_table import print_thresholds
    from nbldpc.cli.parsing.channel_specs import channel_family
    from nbldpc.cli.parsing.specs import make_decoder

    ensemble = _ensemble(code, family)
    channel_at, ends = channel_family(ensemble.ring, lambda: ensemble.rate, link)
    if len(ends) == 1:
        raise ValueError("a bracket needs two levels, such as 0,3; without any, one is found")
    q, rate = ensemble.ring.q, ensemble.rate
    between = (min(ends), max(ends)) if ends else widest_bracket(channel_at, q, rate)
    specs = decoder or ["sum-product"]
    makers = {spec: partial(make_decoder, spec, max_iterations=ITERATIONS) for spec in specs}
    probe, length = nl.Code([[1, 1]]).relabel(ensemble.ring), graph_length(ensemble, effort)
    for make in makers.values():  # A misspelt or unsuitable one should not wait for its turn.
        check_decoder(make(probe), length)
    found = {}
    try:
        for label, make in makers.items():
            with Bar(label) as bar:
                show = partial(bar.show_share, label)
                measure = partial(nl.threshold, effort=effort, seed=seed, threads=threads)
                found[label] = measure(ensemble, make, channel_at, between, progress=show)
    finally:
        if found and as_json:
            print(json.dumps([{"decoder": k} | v.as_dict() for k, v in found.items()], indent=2))
        elif found:
            print_thresholds(ensemble, channel_at(between[0])._name, found)


def _ensemble(code: CodeSource, family: Family) -> Any:
    from nbldpc.analysis.thresholds.ensemble import Ensemble, ensemble_of
    from nbldpc.cli.parsing.code_specs import load_base, load_code, refuse_file_options, weights_of
    from nbldpc.rings import named_ring

    if code.code:
        if family != Family():
            raise ValueError("CODE stands for its own ensemble, so give no weights, rate or base")
        return ensemble_of(load_code(code).code)
    if not (family.base or family.column_weights):
        raise ValueError("give CODE, or --base, or --column-weights with --row-weights or --rate")
    refuse_file_options(code, "CODE", "ring", "labels", "puncture")
    if code.puncture and not family.base:
        raise ValueError("--puncture goes with CODE or --base")
    base, punctured = load_base(family.base, code) if family.base else (None, ())
    return Ensemble(
        named_ring(code.ring or "GF2"),
        column_weights=weights_of("--column-weights", family.column_weights),
        row_weights=weights_of("--row-weights", family.row_weights),
        rate=family.rate,
        per_edge=family.per_edge,
        base=base,
        punctured=punctured,
        labels=code.labels or "random",
    )
