"""Showing thresholds."""

from nbldpc.analysis.thresholds.ensemble import Ensemble
from nbldpc.analysis.thresholds.monte_carlo_evolution import MOST_WRONG
from nbldpc.analysis.thresholds.result import Threshold
from nbldpc.cli.display.printing import print_prose, print_table
from nbldpc.cli.display.progress import LEVEL_NAMES


def shares_text(shares: dict[int, float]) -> str:
    """A degree distribution, written as the options take it."""
    if len(shares) == 1:
        return str(*shares)
    return "/".join(f"{weight}:{share:.3g}" for weight, share in shares.items())


def print_thresholds(ensemble: Ensemble, channel: str, found: dict[str, Threshold]) -> None:
    first = next(iter(found.values()))
    columns, rows_text = shares_text(ensemble.column_weights), shares_text(ensemble.row_weights)
    family = f"columns {columns}, rows {rows_text}"
    if ensemble.base is not None:
        family = "a protograph of {} × {}".format(*ensemble.base.shape)
    print_prose(f"{family}; rate {ensemble.rate:.4g} over {ensemble.ring._name}; {channel}")
    is_hard = first.efficiency is not None
    digits = 4 if is_hard else 3
    heading = ["decoder", LEVEL_NAMES[first.level_name or ""], "95% interval", "limit", "gap"]
    rows = [heading + ["efficiency"] * is_hard + ["iterations"]]
    for label, each in found.items():
        level, low, high, limit, gap = (
            f"{x:.{digits}f}" for x in (each.level, *each.interval, each.limit, each.gap)
        )
        efficiency = [f"{each.efficiency:.3f}"] if is_hard else []
        rows.append([label, level, f"{low}..{high}", limit, gap, *efficiency, str(each.iterations)])
    print_table(rows)
    print_prose(
        f"Measured on {first.graphs} finite graphs of {first.length:,} symbols, and not proved. A "
        f"level passes if under {MOST_WRONG:.1%} of them are wrong. The limit is where capacity "
        "equals the rate.",
        100,
    )
