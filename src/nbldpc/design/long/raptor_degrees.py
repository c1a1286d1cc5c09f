"""The degrees of a core and its extension, by a search on density evolution."""

import math
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse
from scipy.optimize import minimize

from nbldpc.analysis.density_evolution.densities import ERROR, TO_CHECKS, Densities
from nbldpc.analysis.density_evolution.edge_types import EdgeTypes, Nodes
from nbldpc.analysis.density_evolution.evolution import settled
from nbldpc.analysis.density_evolution.grids import Erasures, Magnitudes
from nbldpc.analysis.density_evolution.populations import Populations
from nbldpc.analysis.thresholds.capacity import capacity_limit
from nbldpc.analysis.thresholds.ensemble import Ensemble
from nbldpc.analysis.thresholds.stability import stability
from nbldpc.channels.base import BuiltInChannel
from nbldpc.channels.gaussian import AWGN
from nbldpc.channels.modulations import BPSK
from nbldpc.decoders.engine.threads import for_each
from nbldpc.design.options import Options
from nbldpc.rings import GF, Ring

# Chosen: a design must decode in so many iterations, times √(its message bits / 20,000) if that is
# less. A short code cannot pass through a narrow tunnel.
_ITERATIONS, _FULL_BITS, _FEWEST_ITERATIONS = 200, 20_000, 40
# Measured: at 300 to 2,000 message bits, the plain count of iterations gives better codes.
_FEWEST_BITS_TO_SCALE = 10_000
_MARGIN = 1.4  # chosen: within the budget, each step is then about 1.5 times the spread
_STRETCHES, _POWER = 24, 6  # chosen: see `effective_iterations`
_LAST_ANGLE = 1.42  # chosen: the steps also shrink as success nears, but no frame stalls there
_MOST_GROWTH = 0.6  # chosen: of errors through nodes of degree 2, where 1 is unstable
_FAR = 0.7  # chosen: the efficiency at the far end of the scale of channels
_WORST, _TOLERANCE, _POPULATION_TOLERANCE = 2.0, 0.002, 0.025  # chosen: on that scale
_ROUNDS, _EVALUATIONS = 5, 70  # chosen: of Nelder and Mead's method
_STEPS = 0.3, 0.06, 0.3, 0.2, 0.3  # chosen: its first steps in a shape's logarithms
_RUN, _FEWEST_RUNS = 64, 100  # chosen: rows of one degree stay together, to fill the SIMD lanes
_MAGNITUDES = 28  # measured: this grid is within 0.01 dB, in half the time
_FEWEST_TO_REPEAT = 16  # chosen: the least q whose labels allow a core of degree 2
_POPULATION_EFFORT = 0.25  # chosen


class Shape(NamedTuple):
    """Degrees of the extension's rows leave out their own node of degree 1."""

    core_checks: float  # for each message symbol
    sparse_degree: float  # the mean over most of the extension's rows
    dense_share: float  # of its rows, which finish the decoding as a Raptor code's do
    dense_degree: float
    parity_load: float  # a parity node's edges into the extension, over a message node's
    message_degree: float = 3  # the mean in the core, which the search leaves as it is


_LEAST = Shape(0.12, 1, 1e-7, 1, 0.7)  # measured: a lower load on parity nodes raises the floor
# Chosen. A core's low-weight codewords grow as 1 / (bits × core_checks³), and this bounds that.
_CORE_WORDS = 20
# Chosen. Long codes of the lowest rates serve key reconciliation, which discards failed frames.
# So they move towards this bound, whose nodes of degree 2 trade a floor for a better waterfall.
_LEAST_FOR_KEYS = _LEAST._replace(parity_load=0.36, message_degree=2.77)
_KEY_RATE, _KEY_BITS = 0.08, 400  # chosen: the move begins below this rate and above this length


def _least_shape(rate: float, bits: float) -> Shape:
    moved = 1 - min(max(rate / _KEY_RATE, math.cbrt(_KEY_BITS / bits)), 1)
    least = Shape._make((_LEAST + moved * np.subtract(_LEAST_FOR_KEYS, _LEAST)).tolist())
    return least._replace(core_checks=max(least.core_checks, math.cbrt(_CORE_WORDS / bits)))


def effective_iterations(informations: Any) -> float:
    """The length of a successful decoding, weighted towards its slowest stretches.

    A frame strays from density evolution's path, and stalls if that closes the tunnel: this is the
    finite-length scaling of Amraoui, Montanari, Richardson and Urbanke. A mean information I over
    k nodes has a spread of about 2 √(I (1 - I) / k). So the angle arcsin √I has the spread 1 / √k
    all along the path, and even steps in it are the safest.
    """
    first, gains = informations[0], np.maximum.accumulate(informations) - informations[0]
    # The nodes of degree 1 always send the same, so the gains are those of the core's nodes.
    angles = np.arcsin(np.sqrt(first + (1 - first) * gains / max(gains[-1], 1e-300)).clip(max=1))
    passed = np.linspace(min(angles[0], _LAST_ANGLE), _LAST_ANGLE, _STRETCHES + 1)
    times = np.diff(np.interp(passed, angles, np.arange(len(angles))))
    return float(_STRETCHES * np.mean(times**_POWER) ** (1 / _POWER))


def _around(mean: float) -> list[tuple[float, int]]:
    """Two neighbouring degrees with this mean, and their shares."""
    whole, part = divmod(mean, 1)
    return [(x, int(whole) + k) for k, x in enumerate((1 - part, part)) if x > 1e-6]


def ensemble_of_shape(shape: Shape, ring: Ring, rate: float) -> Ensemble:
    """The types join: parity nodes and the core; message nodes and the core; both and the
    extension; and the nodes of degree 1.
    """
    checks = shape.core_checks * rate
    new = 1 - rate - checks
    shares = (1 - shape.dense_share, shape.sparse_degree), (shape.dense_share, shape.dense_degree)
    rows = [
        (new * share * part, (0, 0, k, 1))
        for share, mean in shares
        for part, k in _around(mean)
        if share
    ]
    load = sum(share * edges[2] for share, edges in rows) / (rate + checks * shape.parity_load)
    rows += [
        (checks * part, (2, k, 0, 0)) for part, k in _around(shape.message_degree * rate / checks)
    ]
    variables = [(checks * part, (2, 0, k, 0)) for part, k in _around(load * shape.parity_load)]
    variables += [
        (rate * share * part, (0, degree, k, 0))
        for share, degree in _around(shape.message_degree)
        for part, k in _around(load)
    ]
    variables += [(new, (0, 0, 0, 1))]
    left, right = (
        Nodes(scipy.sparse.csr_array(np.array(edges)), np.array(own))
        for own, edges in (zip(*classes, strict=True) for classes in (variables, rows))
    )
    return Ensemble._of_types(ring, "random", EdgeTypes(left, right, np.ones(len(variables), bool)))


def row_degrees(shape: Shape, count: int, size: int) -> Any:
    """For so many block rows. Every first part of them has its share of dense rows.

    Among the others, those of higher degree come first, as they suit the higher rates of a cut.
    """
    run = int(np.clip(count // _FEWEST_RUNS, 1, max(_RUN // size, 1)))
    runs = np.arange(count) // run
    is_dense = np.floor((runs + 1) * shape.dense_share + 0.5) > np.floor(
        runs * shape.dense_share + 0.5
    )
    means = np.where(is_dense, shape.dense_degree, shape.sparse_degree)
    return np.ceil(means - (np.arange(count) + 0.5) / count).astype(int)


class _Search:
    """A channel's *grade* is 0 at capacity, and 1 where the efficiency is `_FAR`."""

    def __init__(
        self, ring: Ring, channel: BuiltInChannel, rate: float, bits: float, most: Shape, seed: int
    ) -> None:
        self.ring = ring
        self.channel = channel
        self.rate = rate
        self.seed = seed
        share = min(math.sqrt(bits / _FULL_BITS), 1)
        self.budget = max(round(_ITERATIONS * share), _FEWEST_ITERATIONS)
        ends = (0, 0.1) if channel._is_discrete else (0, 8)
        self.levels = [capacity_limit(channel._at, ring.q, rate / x, ends) for x in (1, _FAR)]
        self.least = _least_shape(rate, bits)
        self.bounds = np.minimum(self.least, most)[:-1], most[:-1]

    def bounded(self, values: Any) -> Shape:
        return Shape._make([*np.clip(values, *self.bounds).tolist(), self.least.message_degree])

    def _densities(self, ensemble: Ensemble) -> Densities:
        if self.channel._erases:
            return Erasures(ensemble._types)
        if self.ring.q == 2:
            return Magnitudes(ensemble._types, size=_MAGNITUDES)
        return Populations(ensemble._types, self.ring, "random", _POPULATION_EFFORT, self.seed)

    def iterations(self, shape: Shape, grade: float) -> float:
        """As a share of the budget. Where decoding fails, the errors that are left add to it."""
        level = self.levels[0] + (self.levels[1] - self.levels[0]) * grade
        channel = self.channel._at(max(level, 0) if self.channel._is_discrete else level)
        ensemble = ensemble_of_shape(shape, self.ring, self.rate)
        if shape.message_degree == 2 and stability(ensemble, channel).growth > _MOST_GROWTH:
            return 4.0
        densities = self._densities(ensemble)
        own = densities.of_channel(channel)
        first = densities.run(densities.start(), own, 1)[0, ERROR]
        goal = first * densities.goal
        trace = settled(densities, densities.start(), own, goal, self.budget * 6 // 5)
        if trace[-1, ERROR] > goal:
            return 1.2 + trace[-1, ERROR] / first
        return min(self._length(trace, goal) / self.budget, 1.2)

    def _length(self, trace: Any, goal: float) -> float:
        last = np.log(trace[-2:, ERROR].clip(min=1e-300) / goal)
        return float(len(trace) + last[-1] / (last[0] - last[-1]))

    def grade_of(self, shape: Shape, passing: float, tolerance: float) -> float:
        """The least at which it decodes within the budget, or `passing` if that is less."""
        if self.iterations(shape, passing - tolerance) > 1:
            return passing
        failing, passing = 0.0, passing - tolerance
        while passing - failing > tolerance:
            middle = (failing + passing) / 2
            is_enough = self.iterations(shape, middle) <= 1
            failing, passing = (failing, middle) if is_enough else (middle, passing)
        return passing

    def improved(self, shape: Shape, rounds: int) -> tuple[float, Shape]:
        """In turn, find the grade that just suffices, and the shape that is quickest there."""
        grade = self.grade_of(shape, _WORST, _TOLERANCE)
        for turn in range(rounds):
            start = np.log(shape[:-1])
            found = minimize(
                lambda x, grade: self.iterations(self.bounded(np.exp(x)), grade),
                start,
                args=(grade,),
                method="Nelder-Mead",
                options={
                    "maxfev": _EVALUATIONS,
                    "initial_simplex": start
                    + np.vstack([0 * start, np.diag(_STEPS)]) * (-1) ** turn,
                },
            )
            shape = self.bounded(np.exp(found.x))
            grade = self.grade_of(shape, grade, _TOLERANCE)
        return grade, shape

    def best_from(self, starts: list[Shape], options: Options) -> Shape:
        rounds = math.ceil(_ROUNDS * min(options.effort, 4))
        found = []

        def improve(start: Shape) -> None:
            found.append(self.improved(self.bounded(start[:-1]), rounds))

        for_each(improve, starts, options.threads)
        return min(found)[1]


class _FiniteLengthSearch(_Search):
    def _length(self, trace: Any, goal: float) -> float:
        return _MARGIN * effective_iterations(trace[:, TO_CHECKS])


def best_shape(
    ring: Ring,
    channel: BuiltInChannel,
    rate: float,
    bits: float,
    most: Shape,
    options: Options,
) -> Shape:
    """Over a larger ring, populations choose between the shape for bits and sparser ones."""
    is_binary = ring.q == 2 or channel._erases
    for_bits = channel if is_binary else AWGN(BPSK(), esn0_db=0)
    problem = ring if is_binary else GF(2), for_bits, rate, bits, most, options.seed
    # The bounds raise the first to the smallest core and the least parity load.
    starts = [Shape(0, 2.4 + 3 * rate, 0.3, 7.5, 0), Shape(0.3, 2.5 + 3 * rate, 0.1, 6, 0.8)]
    shape = _Search(*problem).best_from(starts, options)
    if bits >= _FEWEST_BITS_TO_SCALE:
        shape = _FiniteLengthSearch(*problem).best_from([starts[0], shape], options)
    options.report(0.3)
    if is_binary:
        return shape
    search = _Search(ring, channel, rate, bits, most, options.seed)
    is_large_field = np.count_nonzero(ring._inverse) + 1 == ring.q >= _FEWEST_TO_REPEAT
    candidates = [
        search.bounded([checks, *_thinned(shape, factor), shape.parity_load])
        for checks, factor in ((shape.core_checks, 1), (0.3, 0.7), (0.6, 0.5), (1, 0.3))
    ]
    if is_large_field:  # The last of these is multiplicative repetition alone.
        pairs = (1, 1.8), (2, 1.4), (2, 1)
        candidates += [
            search.bounded([checks, degree, 0, 1, 1])._replace(message_degree=2)
            for checks, degree in pairs
        ]
    grade, best = _WORST, shape
    for each in candidates:
        if (own := search.grade_of(each, grade, _POPULATION_TOLERANCE)) < grade:
            grade, best = own, each
    return best


def _thinned(shape: Shape, factor: float) -> tuple[float, float, float]:
    sparse, share, dense = shape[1:4]
    return 2 + (sparse - 2) * factor, share * factor**2, 2 + (dense - 2) * factor
