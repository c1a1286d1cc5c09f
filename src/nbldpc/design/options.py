"""The options that all designs share."""

from collections.abc import Callable
from dataclasses import dataclass

from nbldpc import _checks
from nbldpc.channels.modulations import Modulation, checked_modulation, usual_modulation
from nbldpc.decoders.engine.threads import checked_threads
from nbldpc.rings import Ring


@dataclass(frozen=True)
class Options:
    modulation: Modulation | None
    effort: float
    seed: int
    threads: int | None
    progress: Callable[[float], None] | None

    def __post_init__(self) -> None:
        _checks.number("effort", self.effort, 0, 10_000, "(]")
        _checks.integer("seed", self.seed, 0)
        checked_threads(self.threads)
        _checks.hook("progress", self.progress)

    def signals(self, ring: Ring) -> Modulation:
        given = self.modulation
        modulation = usual_modulation(ring) if given is None else checked_modulation(given)
        if modulation.q != ring.q:
            raise ValueError(f"the modulation has {modulation.q} symbols, and the ring {ring.q}")
        return modulation

    def report(self, done: float) -> None:
        if self.progress is not None:
            self.progress(done)
