"""nbldpc threshold"""

import json
from dataclasses import dataclass
from functools import partial
from typing import Annotated, Any

from typer import Argument, Option

from nbldpc.cli.parsing import options
from nbldpc.cli.parsing.code_options import CodeSource, expanded

_CHART_MARGIN = 0.1  # chosen: a share of the gap to capacity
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
    coupled: Annotated[
        int | None, Option(metavar="L", help="The spatially coupled chain of a regular ensemble.")
    ] = None


@partial(
    expanded,
    code_option=Argument(
        metavar="[CODE]",
        help="It stands for its base graph, or for its edge types.",
        show_default=False,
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
            help="As for simulate; simulation gives it 400 iterations. Repeat it. Default: "
            "sum-product.",
        ),
    ] = None,
    method: Annotated[
        str,
        Option(
            metavar="auto|evolution|simulation", help="auto is density evolution if it applies."
        ),
    ] = "auto",
    exit_chart: Annotated[
        str | None,
        Option(metavar="FILE", help="Draw the EXIT chart and the errors by iteration there."),
    ] = None,
    effort: options.EffortOption = 1.0,
    seed: options.SeedOption = 0,
    threads: options.WorkersOption = None,
    as_json: options.JsonOption = False,
) -> None:
    """Find an ensemble's decoding threshold. Two levels set a bracket."""
    import nbldpc as nl
    from nbldpc.analysis.density_evolution.evolution import checked_effort, why_no_evolution
    from nbldpc.analysis.thresholds.capacity import widest_bracket
    from nbldpc.analysis.thresholds.on_graphs import check_decoder, graph_length
    from nbldpc.analysis.thresholds.search import ITERATIONS
    from nbldpc.cli.display.bar import Bar
    from nbldpc.cli.display.progress import LEVEL_NAMES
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
    probe, length = (
        nl.Code([[1, 1]]).relabel(ensemble.ring),
        graph_length(ensemble, checked_effort(effort)),
    )
    for make in makers.values():  # A misspelt or unsuitable one should not wait for its turn.
        check_decoder(make(probe), length)
    if exit_chart is not None:
        from nbldpc.simulation.figures.plots import figure_path

        figure_path(exit_chart)
        if len(makers) > 1:
            raise ValueError("--exit-chart is for one decoder")
        if cause := why_no_evolution(make(probe), channel_at(between[0])):
            raise ValueError(f"{cause}, and --exit-chart needs it")
    found = {}
    try:
        for label, make in makers.items():
            with Bar(label) as bar:
                show = partial(bar.show_share, label)
                measure = partial(
                    nl.threshold, method=method, effort=effort, seed=seed, threads=threads
                )
                found[label] = measure(ensemble, make, channel_at, between, progress=show)
    finally:
        if found and as_json:
            print(json.dumps([{"decoder": k} | v.as_dict() for k, v in found.items()], indent=2))
        elif found:
            print_thresholds(ensemble, channel_at(between[0])._name, found)
    if exit_chart is not None:
        # A little to the clean side, where the tunnel is just open.
        level = found[label].level + _CHART_MARGIN * (found[label].level - found[label].limit)
        channel = channel_at(max(level, 0) if found[label].efficiency else level)
        chart = nl.density_evolution(ensemble, channel, decoder=make, effort=effort, seed=seed)
        place = f"{channel._name}, {LEVEL_NAMES[found[label].level_name or '']} {level:.4g}"
        nl.plot(chart, exit_chart, title=f"{found[label].ensemble}; {label}; {place}")


def _ensemble(code: CodeSource, family: Family) -> Any:
    from nbldpc.analysis.thresholds.ensemble import Ensemble
    from nbldpc.analysis.thresholds.of_code import ensemble_of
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
    if family.coupled is not None:
        weights = [weights_of("--coupled", x) for x in (family.column_weights, family.row_weights)]
        if family.base or family.rate or not all(isinstance(each, int) for each in weights):
            raise ValueError(
                "--coupled needs both --column-weights and --row-weights, each one number"
            )
        ring, labels = named_ring(code.ring or "GF2"), code.labels or "random"
        return Ensemble.coupled(ring, weights[0], weights[1], family.coupled, labels=labels)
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
