"""What `threshold` returns."""

from dataclasses import asdict, dataclass
from typing import Any


@dataclass(frozen=True, kw_only=True)
class Threshold:
    """It is measured on finite graphs, and not proved.

    Attributes:
        level: the mean of the graphs' own thresholds.
        interval: its 95% interval, in rising order. It allows for the graphs' finite length, but
            not for more iterations.
        limit: the level at which the channel's capacity equals the rate; NaN if none was found.
        level_name: "ebn0_db", "esn0_db" or "error_rate", if the channel calls its level so.
        efficiency: on the symmetric and erasure channels, the syndrome's size over the least.
        iterations: the decoder's `max_iterations`, if it has that.
        is_stable: False if columns of weight 2 leave a floor of errors at this level.
        length, graphs: the symbols in each graph, and the number of graphs.
    """

    level: float
    interval: tuple[float, float]
    limit: float
    level_name: str | None
    efficiency: float | None
    iterations: int | None
    is_stable: bool
    rate: float
    length: int
    graphs: int

    @property
    def gap(self) -> float:
        """To the limit, in the level's units."""
        return abs(self.level - self.limit)

    def as_dict(self) -> dict[str, Any]:
        """Every field and the gap, ready for JSON."""
        values = asdict(self) | {"gap": self.gap}
        return {name: value if value == value else None for name, value in values.items()}
