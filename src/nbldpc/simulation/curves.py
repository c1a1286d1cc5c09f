"""Points gathered into curves."""

import math
from collections.abc import Iterable
from itertools import pairwise

from nbldpc.simulation.identity import LEVELS
from nbldpc.simulation.point import Point


def shared_level(points: list[Point]) -> str:
    """The first kind of level that every point has."""
    for level in LEVELS:
        if all(getattr(point, level) is not None for point in points):
            return level
    raise ValueError("the points do not all have an Eb/N0, an Es/N0 or a channel error rate")


def curves_of(points: Iterable[Point], level: str) -> list[list[Point]]:
    """Each curve in rising `level`. Seeds add up; of two records of one run, the longer counts."""
    runs: dict[str, dict[float, dict[int, Point]]] = {}
    for point in points:
        by_seed = runs.setdefault(point.curve, {}).setdefault(getattr(point, level), {})
        if point.frames > by_seed.setdefault(point.seed, point).frames:
            by_seed[point.seed] = point
    return [
        [_pooled(*by_level[x].values()) for x in sorted(by_level)] for by_level in runs.values()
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
