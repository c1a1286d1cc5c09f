"""Densities on grids of LLRs: belief propagation and min-sum for bits, and erasures."""

import math
from functools import cache
from typing import Any

import numpy as np
import scipy.sparse
from scipy.special import entr, expit

from nbldpc.analysis.density_evolution.circuits import Circuit
from nbldpc.analysis.density_evolution.densities import CHANGE, TO_CHECKS, Densities, Floats
from nbldpc.analysis.density_evolution.edge_types import EdgeTypes
from nbldpc.analysis.thresholds.capacity import sampled
from nbldpc.channels.base import BuiltInChannel
from nbldpc.channels.modulations import squared_distances
from nbldpc.kernels.evolution import Measures, Side, evolution_kernel

_SAMPLES = 2**21  # chosen: of a channel whose LLRs have no simple law
_MAGNITUDES = 40  # measured: 96 move five thresholds by at most 0.003 dB
_KNEE, _LARGEST = 0.8, 22.0  # chosen: the grid's steps are even below the knee, and then widen
_PRODUCTS_A_CALL = 20_000  # chosen: a call then takes a small fraction of a second
_STEPS, _STEPS_A_UNIT = 255, 20  # chosen: min-sum's largest LLR, and the channel's root mean square


def channel_llrs(channel: Any) -> tuple[Floats, Floats]:
    """A binary channel's LLRs in favour of the bit sent, and their probabilities."""
    if channel._is_discrete:
        p = channel.error_rate
        size = math.log(max(1 - p, 1e-300) / max(p, 1e-300))
        return np.array([math.inf, 0] if channel._erases else [size, -size]), np.array([1 - p, p])
    if channel._fades or channel.modulation._packs_bits:
        sent, costs = sampled(channel, 2, _SAMPLES, 0)
        llrs = (costs[:, 1] - costs[:, 0]) * (1 - 2.0 * sent)
        return llrs, np.full(_SAMPLES, 1 / _SAMPLES)
    mean = squared_distances(channel.modulation)[0, 1] / channel.n0
    normal = np.linspace(-12, 12, 24_001)
    weights = np.exp(-(normal**2) / 2)
    return mean + math.sqrt(2 * mean) * normal, weights / weights.sum()


def _shared(places: Floats, size: int) -> Any:
    """[grid point, value]: each value's share of the two points around its fractional place."""
    lower = np.minimum(places.astype(int), size - 2)
    shares = np.append(1 - (places - lower), places - lower)
    columns = np.tile(np.arange(len(places)), 2)
    return scipy.sparse.csr_array(
        (shares, (np.append(lower, lower + 1), columns)), (size, len(places))
    )


def bhattacharyya_of(llrs: Floats) -> Floats:
    return 1 / np.cosh(np.minimum(abs(llrs), 1400) / 2)


def _magnitudes(size: int) -> Floats:
    finite = _KNEE * np.sinh(np.linspace(0, math.asinh(_LARGEST / _KNEE), size - 1))
    return np.append(finite, math.inf)


def _entropy(bhattacharyyas: Floats) -> Floats:
    """In bits, of an LLR with this Bhattacharyya parameter."""
    squares = np.minimum(bhattacharyyas**2, 1)
    wrong = squares / (2 + 2 * np.sqrt(1 - squares))
    return (entr(wrong) - (1 - wrong) * np.log1p(-wrong)) / math.log(2)


def _quantized(bhattacharyyas: Floats, size: int) -> Any:
    """Sharing keeps the mean entropy. To keep the Bhattacharyya parameter would cost 0.015 dB."""
    grid = _entropy(bhattacharyya_of(_magnitudes(size)))
    return _shared(np.interp(-_entropy(bhattacharyyas), -grid, np.arange(size)), size)


@cache
def _table(size: int, is_check: bool) -> tuple[Any, ...]:
    """The last fields of a `Side` but one. Each row has an even number of entries."""
    first, second = np.triu_indices(size)
    x, y = (np.minimum(_magnitudes(size)[each], 1e4) for each in (first, second))
    if is_check:
        left, right = bhattacharyya_of(x) ** 2, bhattacharyya_of(y) ** 2
        table = _quantized(np.sqrt(left + right - left * right), size)
    else:
        differ = expit(-x) * expit(y) + expit(x) * expit(-y)  # that the two signs do
        table = _quantized(bhattacharyya_of(x + y), size) * (1 - differ)
        table += _quantized(bhattacharyya_of(x - y), size) * differ
    table = scipy.sparse.csr_array(table * np.where(first == second, 0.5, 1))
    table.eliminate_zeros()
    is_odd = np.diff(table.indptr) % 2
    ends = table.indptr[1:][is_odd > 0]
    pairs = np.insert((first * size + second)[table.indices], ends, 0).astype(np.int32)
    return table.indptr + np.append(0, np.cumsum(is_odd)), pairs, np.insert(table.data, ends, 0)


class Magnitudes(Densities):
    """Belief propagation's densities are symmetric, so their magnitudes say all."""

    name = "on a grid of LLRs"

    def __init__(self, types: EdgeTypes, effort: float = 1.0, size: int = _MAGNITUDES) -> None:
        super().__init__(types)
        self.size = size
        # Near a chain's threshold, its decoding wave takes ever more iterations.
        coarseness = (4 if types.is_chain else 1) / max(effort, 0.25)
        self.resolution = 0.002 * coarseness, 3e-4 * coarseness
        products = len(self.variables.factors) + len(self.checks.factors) + 1
        self.iterations_a_call = int(
            np.clip(_PRODUCTS_A_CALL * _MAGNITUDES / size / products, 4, 32)
        )
        magnitudes = _magnitudes(size)
        self.errors = expit(-magnitudes)
        self.bhattacharyyas = bhattacharyya_of(magnitudes)
        self.informations = 1 - _entropy(self.bhattacharyyas)
        self._sides = self._side(self.variables, False), self._side(self.checks, True)

    def _side(self, circuit: Circuit, is_check: bool) -> Side:
        mixture = circuit.mixture
        registers = np.zeros((circuit.registers, self.size))
        registers[self.types.count, -1 if is_check else 0] = 1
        counts = circuit.inputs, len(circuit.factors), mixture.shape[0]
        indices = (
            x.astype(np.int32) for x in (circuit.factors.ravel(), mixture.indptr, mixture.indices)
        )
        return Side._make(
            (*counts, *indices, mixture.data, *_table(self.size, is_check), registers.ravel())
        )

    def of_channel(self, channel: BuiltInChannel) -> Floats:
        llrs, weights = channel_llrs(channel)
        return _quantized(bhattacharyya_of(llrs), self.size) @ weights

    def start(self, is_perfect: bool = False) -> Floats:
        return np.tile(np.eye(self.size)[-1 if is_perfect else 0], (self.types.count, 1))

    def run(self, state: Floats, channel: Floats, iterations: int) -> Floats:
        count = self.types.count
        registers = self._sides[0].registers.reshape(-1, self.size)
        registers[:count] = state
        registers[count + 1] = channel
        by_magnitude = self.errors, self.informations, self.bhattacharyyas
        measures = Measures(
            self.edge_shares, *by_magnitude, np.full(count, 2.0), np.zeros(self.size**2)
        )
        trace = np.zeros((iterations, 4))
        evolution_kernel(self.size)(*self._sides, measures, trace)
        state[:] = registers[:count]
        return trace

    def has_stalled(self, traces: list[Floats], channel: Floats) -> bool:
        """In a bottleneck, what an iteration gains is about the distance to the threshold."""
        parameter = channel @ self.bhattacharyyas
        return bool(
            traces[-1][-1, CHANGE] <= self.resolution[1] / 4 * min(parameter, 1 - parameter)
        )


class Erasures(Magnitudes):
    """Over any ring, a message is erased or certain, as all coefficients are units."""

    name = "exact"

    def __init__(self, types: EdgeTypes, effort: float = 1.0) -> None:
        super().__init__(types, size=2)
        self.resolution = 0, (4e-5 if types.is_chain else 1e-5) / max(effort, 1)
        self.iterations_a_call *= 4
        self.errors = np.array([1.0, 0])


class MinSumGrid(Densities):
    """Signed LLRs at even steps. The last entry of the channel's density is its step."""

    name = "on a grid of LLRs"
    is_monotone = False
    resolution = 0.004, 6e-4

    def __init__(self, types: EdgeTypes, scale: float, offset: float) -> None:
        super().__init__(types)
        self.scale = scale
        self.offset = offset
        self.grid = np.arange(-_STEPS, _STEPS + 1)

    def of_channel(self, channel: BuiltInChannel) -> Floats:
        llrs, weights = channel_llrs(channel)
        step = max(math.sqrt(weights @ llrs**2), 1e-9) / _STEPS_A_UNIT
        places = np.rint(llrs / step).clip(-_STEPS, _STEPS).astype(int) + _STEPS
        return np.append(np.bincount(places, weights, len(self.grid)), step)

    def start(self, is_perfect: bool = False) -> Floats:
        return np.tile(self.grid == _STEPS * is_perfect, (self.types.count, 1)).astype(float)

    def run(self, state: Floats, channel: Floats, iterations: int) -> Floats:
        sizes = np.maximum(self.scale * abs(self.grid) - self.offset / channel[-1], 0)
        corrected = _shared(np.sign(self.grid) * sizes.clip(max=_STEPS) + _STEPS, len(self.grid))
        trace = np.zeros((iterations, 4))
        for row in trace:
            incoming = np.vstack([state, self.grid == 0, channel[:-1]])
            outgoing = _normalized(_evaluated(self.variables, incoming, _convolved))
            # At a check, the tails' sums and differences over the two signs simply multiply.
            incoming = _tails(np.vstack([outgoing[:-1], [self.grid == _STEPS] * 2]))
            state[:] = _normalized(
                _from_tails(_evaluated(self.checks, incoming, np.multiply)) @ corrected.T
            )
            error = outgoing[-1] @ (1 - np.sign(self.grid)) / 2
            sent, answered = _informations(outgoing[:-1]), _informations(state)
            row[:] = error, self.edge_shares @ sent, self.edge_shares @ answered, sent.sum()
        return trace

    def has_stalled(self, traces: list[Floats], channel: Floats) -> bool:
        """Min-sum may also swing, or fall back. Here the last column is a total, and no change."""
        if len(traces) < 3:
            return False
        best_before = max(trace[:, CHANGE].max() for trace in traces[:-2])
        information = traces[-1][-1, TO_CHECKS]
        least = self.resolution[1] * min(information, 1 - information)
        return bool(max(trace[:, CHANGE].max() for trace in traces[-2:]) <= best_before + least)


def _evaluated(circuit: Circuit, incoming: Floats, multiply: Any) -> Floats:
    registers = np.empty((circuit.registers, incoming.shape[1]))
    registers[: circuit.inputs] = incoming
    for level in circuit.levels:
        left, right = circuit.factors[level].T
        registers[circuit.inputs :][level] = multiply(registers[left], registers[right])
    return circuit.mixture @ registers


def _convolved(left: Floats, right: Floats) -> Floats:
    length = 4 * (_STEPS + 1)
    sums = np.fft.irfft(np.fft.rfft(left, length) * np.fft.rfft(right, length), length)
    clipped = sums[:, _STEPS : 3 * _STEPS + 1]
    clipped[:, 0] += sums[:, :_STEPS].sum(axis=1)
    clipped[:, -1] += sums[:, 3 * _STEPS + 1 :].sum(axis=1)
    return clipped


def _tails(densities: Floats) -> Floats:
    """P(L ≥ k) + P(L ≤ -k) and their difference, for each k from the largest down to 1."""
    above, below = densities[:, :_STEPS:-1].cumsum(axis=1), densities[:, :_STEPS].cumsum(axis=1)
    return np.hstack([above + below, above - below])


def _from_tails(tails: Floats) -> Floats:
    both, difference = np.diff(tails.reshape(-1, 2, _STEPS), prepend=0).transpose(1, 0, 2)
    zero = 1 - both.sum(axis=1, keepdims=True)
    return np.hstack([(both - difference) / 2, zero, ((both + difference) / 2)[:, ::-1]])


def _normalized(densities: Floats) -> Floats:
    densities = densities.clip(min=0)
    return densities / densities.sum(axis=1, keepdims=True)


def _informations(densities: Floats) -> Floats:
    return (entr((densities + densities[:, ::-1]) / 2) - entr(densities)).sum(axis=1) / math.log(2)
