"""Density evolution of belief propagation over any ring, on populations of messages.

A population is (q, members) probabilities, counted from the symbol sent, which was drawn at random.
Rolling it by a random offset stands for drawing other members, as a long graph's edges would.
"""

import math
from itertools import cycle, pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nbldpc.analysis.density_evolution.circuits import Circuit
from nbldpc.analysis.density_evolution.densities import TO_CHECKS, Densities, Floats
from nbldpc.analysis.density_evolution.edge_types import EdgeTypes
from nbldpc.analysis.thresholds.capacity import capacity, sampled, self_information
from nbldpc.channels.base import Channel
from nbldpc.codes.digits import digits_of
from nbldpc.decoders.engine.threads import check_cancelled
from nbldpc.rings import Ring

Population = NDArray[np.float32]

_DRAWS = 4  # chosen: channel samples for each member
_LEAST_PROBABILITY = np.float32(1e-9)  # chosen: it keeps logarithms finite
_BITS, _FEWEST_MEMBERS = 120_000, 256  # chosen: what all populations carry, and the least of one
_MOST_VALUES = 4_000_000  # chosen: in all of a side's registers
_TURNS = 3  # chosen: populations of the channel
_PATIENCE = 4  # chosen: calls without a gain that make a stall


def channel_population(channel: Channel, ring: Ring, members: int, rng: np.random.Generator) -> Any:
    """The channel's messages, at evenly spaced quantiles of the noise."""
    sent, costs = sampled(channel, ring.q, _DRAWS * members, int(rng.integers(2**62)))
    by_noise = np.argsort(self_information(sent, costs), kind="stable")
    chosen = rng.permutation(by_noise[_DRAWS // 2 :: _DRAWS])
    return _messages(ring, sent[chosen], costs[chosen])


def _messages(ring: Ring, sent: Any, costs: Any) -> Population:
    costs = np.take_along_axis(costs, ring.add[sent], axis=1)
    probabilities = np.exp(costs.min(axis=1, keepdims=True) - costs).astype(np.float32)
    return normalized(np.ascontiguousarray(probabilities.T))


def normalized(probabilities: Population) -> Population:
    probabilities /= probabilities.sum(axis=0)
    return np.maximum(probabilities, _LEAST_PROBABILITY, out=probabilities)


def entropy(messages: Population) -> float:
    """In nats."""
    return -float((messages * np.log(messages)).sum(dtype=np.float64)) / messages.shape[1]


class Sampler:
    """What nodes and edges do to populations of one size."""

    def __init__(self, ring: Ring, labels: str, members: int, rng: np.random.Generator) -> None:
        self.ring = ring
        self.members = members
        self.rng = rng
        signs = np.unique([ring._one, ring._negative[ring._one]])
        self.units = {"random": np.flatnonzero(ring._inverse), "paper": signs}.get(labels)
        digits = digits_of(ring)
        scaled = digits.embedded(np.arange(ring.q)).astype(int)
        phases = (scaled // (digits.modulus // digits.radices)) @ scaled.T / digits.modulus
        characters = np.exp(2j * np.pi * phases).astype(np.complex64)
        self.characters = characters.real.copy() if digits.modulus == 2 else characters

    def drawn(self, population: Any) -> Any:
        return np.roll(population, self.rng.integers(self.members), axis=1)

    def _labelled(self, population: Population) -> Population:
        """The messages after they pass edges with random coefficients.

        It takes all the units. With only some, two edges of a check would share one too often,
        which makes a large field's threshold too good.
        """
        if self.units is None:
            return population
        units = self.rng.permutation(self.units)
        parts = np.array_split(self.drawn(population), len(units), axis=1)
        return np.hstack([part[self.ring.mul[:, h]] for part, h in zip(parts, units, strict=True)])

    def spectra(self, population: Population) -> Any:
        """Their Fourier transforms, which a check node multiplies."""
        return self.characters @ self._labelled(population)

    def check_to_variable(self, spectra: Any) -> Population:
        """The spectra are those of the other edges' sum, which this edge must cancel."""
        sums = normalized((self.characters.conj().T @ spectra).real.clip(min=0))
        return sums[self.ring._negative] if self.units is None else self._labelled(sums)


class Populations(Densities):
    name = "on populations of messages"
    goal = 1e-3
    reach = 2.2
    iterations_a_call = 6

    def __init__(self, types: EdgeTypes, ring: Ring, labels: str, effort: float, seed: int) -> None:
        super().__init__(types)
        self.seed = seed
        self.q = ring.q
        registers = max(self.variables.registers, self.checks.registers)
        wanted = min(_BITS / math.log2(ring.q), _MOST_VALUES * 4 / ring.q / registers)
        members = max(round(effort * wanted), _FEWEST_MEMBERS)
        self.sampler = Sampler(ring, labels, members, np.random.default_rng([seed, 0]))
        bits = members * math.log2(ring.q) / (self.edge_shares @ self.edge_shares) ** 0.5
        coarseness = math.sqrt(_BITS / min(bits, effort * _BITS))
        self.resolution = 0.012 * coarseness, 2.5e-3 * coarseness

    def of_channel(self, channel: Channel) -> Floats:
        """Some populations, which take turns.

        In each, the mean self-information and the mean entropy of the messages are made the
        channel's true equivocation. Their sampling errors would move a threshold by 0.03 dB.
        """
        ring, members = self.sampler.ring, self.sampler.members
        equivocation = (1 - capacity(channel, self.q)) * math.log(self.q)
        populations = []
        for turn in range(_TURNS):
            pool = _messages(ring, *sampled(channel, self.q, members, [self.seed, 1, turn]))
            logs = np.log(pool)
            traits = -np.array([logs[0], (pool * logs).sum(axis=0)], float) - equivocation
            tilts = np.linalg.lstsq(traits @ traits.T, traits.sum(axis=1), rcond=1e-6)[0]
            order = np.argsort(traits.sum(axis=0), kind="stable")
            ends = np.cumsum((1 - tilts @ traits)[order].clip(min=0))
            chosen = order[np.searchsorted(ends, (np.arange(members) + 0.5) * ends[-1] / members)]
            populations.append(pool.take(self.sampler.rng.permutation(chosen), axis=1))
        return np.array(populations)

    def start(self, is_perfect: bool = False) -> Floats:
        state = np.full((self.types.count, self.q, self.sampler.members), 1 / self.q, np.float32)
        if is_perfect:
            state[:] = np.where(np.arange(self.q), _LEAST_PROBABILITY, 1)[:, None]
        return state

    def run(self, state: Floats, channel: Floats, iterations: int) -> Floats:
        sampler = self.sampler
        trace = np.zeros((iterations, 4))
        uniform = np.full_like(channel[0], 1 / self.q)
        for row, own in zip(trace, cycle(channel), strict=False):
            check_cancelled()
            *sent, posterior = self._evaluated(self.variables, [*state, uniform, own], True)
            spectra = list(map(sampler.spectra, sent))
            answers = self._evaluated(
                self.checks, [*spectra, *[np.ones_like(spectra[0])] * 2], False
            )
            state[:] = list(map(sampler.check_to_variable, answers))
            entropies = [self.edge_shares @ list(map(entropy, each)) for each in (sent, state)]
            error = (posterior.sum(axis=0, dtype=float) - posterior.max(axis=0)).mean()
            row[:3] = error, *(1 - np.divide(entropies, math.log(self.q)))
        return trace

    def _evaluated(self, circuit: Circuit, registers: list[Any], normalizes: bool) -> list[Any]:
        sampler, mixture = self.sampler, circuit.mixture
        for left, right in circuit.factors.tolist():
            product = sampler.drawn(registers[right])
            product *= registers[left]
            registers.append(normalized(product) if normalizes else product)
        outputs = []
        for start, end in pairwise(mixture.indptr.tolist()):
            sources = [registers[each] for each in mixture.indices[start:end]]
            if len(sources) == 1:
                outputs.append(sources[0])
                continue
            ends = np.cumsum(mixture.data[start:end]) * sampler.members + sampler.rng.random()
            cuts = pairwise([0, *ends[:-1].astype(int), sampler.members])
            mixed = np.hstack([each[:, a:b] for each, (a, b) in zip(sources, cuts, strict=True)])
            outputs.append(mixed.take(sampler.rng.permutation(sampler.members), axis=1))
        return outputs

    def has_stalled(self, traces: list[Floats], channel: Floats) -> bool:
        """The sampling noise hides small gains, so a stall is a long time without a new best."""
        means = [trace[:, TO_CHECKS].mean() for trace in traces]
        return len(means) > _PATIENCE and max(means[-_PATIENCE:]) <= max(means[:-_PATIENCE]) + 1e-7
