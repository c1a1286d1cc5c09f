"""Showing thresholds."""

from nbldpc.analysis.thresholds.ensemble import Ensemble
from nbldpc.analysis.thresholds.monte_carlo_evolution import MOST_WRONG
from nbldpc.analysis.thresholds.result import Threshold
from nbldpc.cli.display.printing import print_prose, print_table
from nbldpc.cli.display.progress import LEVEL_NAMES


def print_thresholds(ensemble: Ensemble, channel: str, found: dict[str, Threshold]) -> None:
    first = next(iter(found.values()))
    print_prose(f"{first.ensemble}; rate {ensemble.rate:.4g} over {ensemble.ring._name}; {channel}")
    is_discrete = first.sigma is None
    digits = 5 if is_discrete else 3
    heading = ["decoder", LEVEL_NAMES[first.level_name or ""], "interval", "limit", "gap"]
    rows = [[*heading, "efficiency" if is_discrete else "sigma", "method", "iterations"]]
    for label, each in found.items():
        level, low, high, limit, gap = (
            f"{x:.{digits}f}" for x in (each.level, *each.interval, each.limit, each.gap)
        )
        figure = f"{each.efficiency:.3f}" if is_discrete else f"{each.sigma:.4f}"
        cells = [level, f"{low}..{high}", limit, gap, figure, each.method]
        rows.append([label, *cells, str(each.iterations or "unlimited")])
    print_table(rows)
    notes = {
        "Density evolution is computed for infinite length, and not proved."
        if each.method == "evolution"
        else f"Simulation is measured on {each.graphs} finite graphs of {each.length:,} symbols, "
        f"with a 95% interval, and not proved. A level passes if under {MOST_WRONG:.1%} of them "
        "are wrong."
        for each in found.values()
    }
    print_prose(" ".join([*sorted(notes), "The limit is where capacity equals the rate."]), 100)
