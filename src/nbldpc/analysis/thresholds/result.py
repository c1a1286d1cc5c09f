"""What `threshold` returns."""

from dataclasses import asdict, dataclass
from typing import Any


@dataclass(frozen=True, kw_only=True)
class Threshold:
    """The noisiest channel on which an ensemble's long codes decode. It is computed, not proved.

    Attributes:
        level: the SNR or the error rate, in the units of the function that gave the channels.
        interval: in rising order. By evolution it allows for the grid or the populations. By
            simulation it is a 95% interval that allows for the graphs' length, but not for more
            iterations.
        limit: the level at which the channel's capacity equals the rate; NaN if none was found.
        level_name: "ebn0_db", "esn0_db" or "error_rate", if the channel calls its level so.
        efficiency: on the symmetric and erasure channels, the syndrome's size over the least.
        iterations: by simulation, the decoder's `max_iterations`. Evolution has no limit.
        is_stable: False if variable nodes of degree 1 or 2 leave errors at this level, or just
            beyond it.
        rate: the ensemble's.
        length, graphs: the symbols in each graph, and the number of graphs; 0 by evolution.
        method: "evolution" or "simulation".
        sigma: on a Gaussian channel, the noise's standard deviation in each real dimension.
        ensemble: what was evolved or drawn, in words.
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
    method: str = "simulation"
    sigma: float | None = None
    ensemble: str = ""

    @property
    def gap(self) -> float:
        """To the limit, in the level's units."""
        return abs(self.level - self.limit)

    def as_dict(self) -> dict[str, Any]:
        """Every field and the gap, ready for JSON."""
        values = asdict(self) | {"gap": self.gap}
        return {name: value if value == value else None for name, value in values.items()}


def refusal(noisy: float, clean: float, is_passing: bool, cause: str = "") -> ValueError:
    outcome, side = ("still passes", "noisier") if is_passing else ("fails even", "cleaner")
    level, what = (noisy, "everything") if is_passing else (clean, "nothing")
    return ValueError(
        f"the decoder {outcome} at {level:g}{cause}, so {what} in the bracket passes; any "
        f"threshold is {side}"
    )
