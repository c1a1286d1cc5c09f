"""Monte Carlo density evolution of belief propagation, for irregular repeat-accumulate codes.

A density is a population of messages: (q, members) probabilities, with the symbol sent as 0.
Rolling it by a random offset stands for drawing other members, as a long graph's edges would.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nbldpc.analysis.thresholds.capacity import sampled, self_information
from nbldpc.channels.base import Channel
from nbldpc.codes.digits import digits_of
from nbldpc.decoders.engine.threads import check_cancelled
from nbldpc.rings import Ring

Population = NDArray[np.float32]

_DRAWS, _MOST_UNITS = 4, 16  # channel samples for each member; labels drawn at once; chosen
# Entropy falls by at least 4% a step, to 2% of its start or for 90 steps. Chosen.
_LEAST_FALL, _END, _MOST_STEPS = 0.04, 0.02, 90
_LEAST_PROBABILITY = np.float32(1e-9)  # keeps logarithms finite; chosen


@dataclass(frozen=True)
class Chart:
    """An EXIT chart: the entropy of variable-to-check messages at each iteration, and the next."""

    entropies: NDArray[np.float64]
    following: NDArray[np.float64]  # [iteration, variable degree - 2]


def channel_population(channel: Channel, ring: Ring, members: int, rng: np.random.Generator) -> Any:
    """The channel's messages, at evenly spaced quantiles of the noise."""
    sent, costs = sampled(channel, ring.q, _DRAWS * members, int(rng.integers(2**62)))
    by_noise = np.argsort(self_information(sent, costs), kind="stable")
    chosen = rng.permutation(by_noise[_DRAWS // 2 :: _DRAWS])
    costs = np.take_along_axis(costs[chosen], ring.add[sent[chosen]], axis=1)
    probabilities = np.exp(costs.min(axis=1, keepdims=True) - costs).astype(np.float32)
    return _normalized(np.ascontiguousarray(probabilities.T))


def _normalized(probabilities: Population) -> Population:
    probabilities /= probabilities.sum(axis=0)
    return np.maximum(probabilities, _LEAST_PROBABILITY, out=probabilities)


def _entropy(messages: Population) -> float:
    return -float((messages * np.log(messages)).sum(dtype=np.float64)) / messages.shape[1]


class Evolution:
    """A check node has two edges to parity nodes, and a mean of `others` to information nodes."""

    def __init__(self, ring: Ring, channel: Any, others: float, rng: np.random.Generator) -> None:
        self.ring, self.channel, self.others, self.rng = ring, channel, others, rng
        self.members = channel.shape[1]
        digits = digits_of(ring)
        scaled = digits.embedded(np.arange(ring.q)).astype(int)
        phases = (scaled // (digits.modulus // digits.radices)) @ scaled.T / digits.modulus
        characters = np.exp(2j * np.pi * phases).astype(np.complex64)
        self.characters = characters.real.copy() if digits.modulus == 2 else characters

    def _drawn(self, population: Any) -> Any:
        return np.roll(population, self.rng.integers(self.members), axis=1)

    def _labelled(self, population: Population) -> Population:
        """The messages after they pass edges with random labels."""
        units = self.rng.permutation(np.flatnonzero(self.ring._inverse))[:_MOST_UNITS]
        parts = np.array_split(self._drawn(population), len(units), axis=1)
        return np.hstack([part[self.ring.mul[:, h]] for part, h in zip(parts, units, strict=True)])

    def _spectra(self, population: Population) -> Any:
        """Their Fourier transforms, which a check node multiplies."""
        return self.characters @ self._labelled(population)

    def _check_to_variable(self, spectra: Any) -> Population:
        return self._labelled(_normalized((self.characters.conj().T @ spectra).real.clip(min=0)))

    def _power(self, spectra: Any, count: float) -> Any:
        """The product over `count` edges. A fraction is that share of members with one more."""
        whole, part = divmod(count, 1)
        product = np.ones_like(spectra)
        some = round(part * self.members)
        product[:, :some] = self._drawn(spectra)[:, :some]
        for bit in f"{int(whole):b}"[::-1]:
            if bit == "1":
                product *= self._drawn(spectra)
            spectra = spectra * self._drawn(spectra)
        return self._drawn(product)

    def chart(self, shares: Any) -> Chart:
        """`shares` is λ for the information nodes' edges, for degrees from 2 up."""
        parity = sent = self.channel
        whole, part = divmod(self.others, 1)
        beside = whole - 1 + part * (whole + 1) / self.others  # as an edge sees its check
        entropies = [_entropy(sent)]
        following = list[list[float]]()
        while len(following) < _MOST_STEPS and entropies[-1] > _END * entropies[0]:
            check_cancelled()
            spectra = self._spectra(sent)
            together = self._power(spectra, self.others)
            for _ in range(2 if following else 6):
                along = self._check_to_variable(self._drawn(together) * self._spectra(parity))
                parity = _normalized(self._drawn(self.channel) * along)
            ends = self._spectra(parity) * self._spectra(parity)
            received = self._check_to_variable(self._power(spectra, max(beside, 0)) * ends)
            sent, by_degree = self._variable_to_check(received, shares)
            following.append(by_degree)
            sent = self._hastened(sent, received, (1 - _LEAST_FALL) * entropies[-1])
            entropies.append(_entropy(sent))
        return Chart(np.array(entropies[:-1]), np.array(following))

    def _variable_to_check(self, received: Any, shares: Any) -> tuple[Any, list[float]]:
        """The mixture over all variable degrees, and each degree's entropy."""
        product = self._drawn(self.channel)
        mixed = np.empty_like(received)
        entropies = []
        ends = np.rint(np.cumsum(shares) * self.members).astype(int)
        for start, end in zip([0, *ends], ends, strict=False):
            product = _normalized(product * self._drawn(received))
            mixed[:, start:end] = product[:, start:end]
            entropies.append(_entropy(product))
        return mixed[:, self.rng.permutation(self.members)], entropies

    def _hastened(self, sent: Any, received: Any, entropy: float) -> Any:
        """Where decoding would crawl or stall, extra messages bring the entropy down to this."""
        for _ in range(8):
            if (excess := _entropy(sent) - entropy) <= 0:
                break
            better = _normalized(sent * self._drawn(received))
            gain = max(excess + entropy - _entropy(better), 1e-9)
            some = int(min(1.05 * excess / gain, 1) * self.members) + 1
            sent[:, :some] = better[:, :some]
        return sent[:, self.rng.permutation(self.members)]
