"""Points gathered into curves."""

import math
from collections.abc import Iterable
from dataclasses import replace
from itertools import pairwise

from nbldpc.simulation.point import Point
from nbldpc.simulation.rare.estimates import Estimate, Run
from nbldpc.simulation.running.identity import LEVELS


def shared_level(points: list[Point]) -> str:
    """The first kind of level that every point has."""
    for level in LEVELS:
        if all(getattr(point, level) is not None for point in points):
            return level
    channels = "; ".join(dict.fromkeys(point.channel for point in points))
    raise ValueError(
        f"these channels ({channels}) share no axis: a figure needs an Eb/N0 for every point, "
        "or an Es/N0 for every point, or an error rate for every point"
    )


def curves_of(points: Iterable[Point], level: str) -> list[list[Point]]:
    """Each curve in rising `level`. Seeds add up; of two records of one run, the longer counts."""
    runs: dict[tuple[str, int], dict[float, dict[int, Point]]] = {}
    keys: dict[tuple[str, float, int], dict[str, int]] = {}
    for point in points:
        # Users' channels of one class can differ in more than level. Each gets its own curve.
        rivals = keys.setdefault((point.curve, getattr(point, level), point.seed), {})
        curve = point.curve, rivals.setdefault(point.key, len(rivals))
        by_seed = runs.setdefault(curve, {}).setdefault(getattr(point, level), {})
        if point.frames > by_seed.setdefault(point.seed, point).frames:
            by_seed[point.seed] = point
    return [
        [_pooled(*by_level[x].values()) for x in sorted(by_level)] for by_level in runs.values()
    ]


def estimated_curves_of(estimates: Iterable[Estimate], level: str) -> list[list[Estimate]]:
    """The same for estimates, whose runs add up."""
    runs: dict[str, dict[float, dict[tuple[int, int], Run]]] = {}
    firsts: dict[tuple[str, float], Estimate] = {}
    for each in estimates:
        own = runs.setdefault(each.curve, {}).setdefault(getattr(each, level), {})
        own.update(((each.seed, run.number), run) for run in each._runs)
        firsts.setdefault((each.curve, getattr(each, level)), each)
    return [
        [replace(firsts[curve, x], _runs=tuple(by_level[x].values())) for x in sorted(by_level)]
        for curve, by_level in runs.items()
    ]


def _pooled(first: Point, *others: Point) -> Point:
    for other in others:
        first = first._plus(other)
    return first


def crossing(curve: list[Point], fer: float) -> float | None:
    """The Eb/N0 at which the curve falls through `fer`, with log FER linear between points."""
    for above, below in pairwise(curve):
        if (
            above.fer >= fer > below.fer > 0
            and above.ebn0_db is not None
            and below.ebn0_db is not None
        ):
            share = math.log(above.fer / fer) / math.log(above.fer / below.fer)
            return above.ebn0_db + share * (below.ebn0_db - above.ebn0_db)
    return None
