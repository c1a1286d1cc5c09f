"""The EXIT chart of an irregular repeat-accumulate code, for each variable degree at once.

It runs density evolution on populations. Where decoding would stall, it is pushed on, so that the
linear program for the degrees sees the whole chart.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nbldpc.analysis.density_evolution.populations import Population, Sampler, entropy, normalized
from nbldpc.decoders.engine.threads import check_cancelled
from nbldpc.rings import Ring

# Entropy falls by at least 4% a step, to 2% of its start or for 90 steps. Chosen.
_LEAST_FALL, _END, _MOST_STEPS = 0.04, 0.02, 90


@dataclass(frozen=True)
class Chart:
    """An EXIT chart: the entropy of variable-to-check messages at each iteration, and the next."""

    entropies: NDArray[np.float64]
    following: NDArray[np.float64]  # [iteration, variable degree - 2]


class Charter(Sampler):
    """A check node has two edges to parity nodes, and a mean of `others` to information nodes."""

    def __init__(
        self, ring: Ring, channel: Population, others: float, rng: np.random.Generator
    ) -> None:
        super().__init__(ring, "random", channel.shape[1], rng)
        self.channel = channel
        self.others = others

    def _power(self, spectra: Any, count: float) -> Any:
        """The product over `count` edges. A fraction is that share of members with one more."""
        whole, part = divmod(count, 1)
        product = np.ones_like(spectra)
        some = round(part * self.members)
        product[:, :some] = self.drawn(spectra)[:, :some]
        for bit in f"{int(whole):b}"[::-1]:
            if bit == "1":
                product *= self.drawn(spectra)
            spectra = spectra * self.drawn(spectra)
        return self.drawn(product)

    def chart(self, shares: Any) -> Chart:
        """`shares` is λ for the information nodes' edges, for degrees from 2 up."""
        parity = sent = self.channel
        whole, part = divmod(self.others, 1)
        beside = whole - 1 + part * (whole + 1) / self.others  # as an edge sees its check
        entropies = [entropy(sent)]
        following = list[list[float]]()
        while len(following) < _MOST_STEPS and entropies[-1] > _END * entropies[0]:
            check_cancelled()
            spectra = self.spectra(sent)
            together = self._power(spectra, self.others)
            for _ in range(2 if following else 6):
                along = self.check_to_variable(self.drawn(together) * self.spectra(parity))
                parity = normalized(self.drawn(self.channel) * along)
            ends = self.spectra(parity) * self.spectra(parity)
            received = self.check_to_variable(self._power(spectra, max(beside, 0)) * ends)
            sent, by_degree = self._variable_to_check(received, shares)
            following.append(by_degree)
            sent = self._hastened(sent, received, (1 - _LEAST_FALL) * entropies[-1])
            entropies.append(entropy(sent))
        return Chart(np.array(entropies[:-1]), np.array(following))

    def _variable_to_check(self, received: Any, shares: Any) -> tuple[Any, list[float]]:
        """The mixture over all variable degrees, and each degree's entropy."""
        product = self.drawn(self.channel)
        mixed = np.empty_like(received)
        entropies = []
        ends = np.rint(np.cumsum(shares) * self.members).astype(int)
        for start, end in zip([0, *ends], ends, strict=False):
            product = normalized(product * self.drawn(received))
            mixed[:, start:end] = product[:, start:end]
            entropies.append(entropy(product))
        return mixed[:, self.rng.permutation(self.members)], entropies

    def _hastened(self, sent: Any, received: Any, goal: float) -> Any:
        """Where decoding would crawl or stall, extra messages bring the entropy down to this."""
        for _ in range(8):
            if (excess := entropy(sent) - goal) <= 0:
                break
            better = normalized(sent * self.drawn(received))
            gain = max(excess + goal - entropy(better), 1e-9)
            some = int(min(1.05 * excess / gain, 1) * self.members) + 1
            sent[:, :some] = better[:, :some]
        return sent[:, self.rng.permutation(self.members)]
