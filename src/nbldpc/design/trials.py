"""Independent trials at a design, of which the best go on. No clock or thread affects a choice."""

import math
import threading
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from nbldpc.codes.code import Code
from nbldpc.decoders.engine.threads import for_each
from nbldpc.design.columns import Choice, Scaling
from nbldpc.design.measure import Measure, Survey
from nbldpc.design.options import Options

_COLUMNS_IN_ALL, _MOST_TRIALS = 1600, 24  # there are 1600 / n trials, and at most 24; chosen
_FINALISTS, _FULL_SEARCHES = 4, 5  # trials that go on, and the searches of each one's best; chosen
_FIRST_TURNS, _LATER_TURNS = 6, (24, 120)  # steps of a trial; a finalist's least and most; chosen
_SWEEPS = 30  # passes over the columns in one step of annealing; chosen
_START_TURNS = 8  # the steps that a trial's start counts for in the progress shown; chosen


@dataclass(frozen=True)
class Candidate:
    code: Code
    survey: Survey


class Trials:
    def __init__(self, code: Code, options: Options) -> None:
        n, effort = code.n, options.effort
        self.measure = measure = Measure(code, options.signals(code.ring))
        self.options, self.depth = options, min(effort, 1)
        size = max(n, len(measure.units) // 2)
        self.count = math.ceil(effort * np.clip(_COLUMNS_IN_ALL // size, 2, _MOST_TRIALS))
        self._turns = math.ceil(effort * np.clip(4 * _COLUMNS_IN_ALL // n, *_LATER_TURNS))
        self._rounds = 2 + int(self.depth * max(n, len(measure.units) / 4) / 6)
        self._finalists, self._done, self._lock = min(self.count, _FINALISTS), 0, threading.Lock()
        self._steps = self.count * (_START_TURNS + _FIRST_TURNS) + self._finalists * self._turns

    def judged(self, code: Code) -> Candidate:
        """The code with the result of a search for its codewords, as long as a finalist gets."""
        return Candidate(code, self.measure.survey(code, (4 + _FULL_SEARCHES) * self._rounds))

    def run(self, start: Callable[[int, np.random.Generator], Code]) -> list[Candidate]:
        """Best first. `start` gives a trial its code, from its number and its generator."""
        leaders: list[tuple[tuple[float, ...], int, Scaling]] = []
        finished: dict[int, Candidate] = {}

        def begin(number: int) -> None:
            rng = np.random.default_rng([self.options.seed, number])
            base = start(number, rng)
            self._advance(_START_TURNS // 2)
            scaling = Scaling(base, self.measure, self._rounds, rng)
            self._advance(_START_TURNS // 2)
            rank = self._improve(scaling, _FIRST_TURNS, 1).survey.rank
            with self._lock:
                leaders[:] = sorted([*leaders, (rank, number, scaling)])[: self._finalists]

        def finish(place: int) -> None:
            best = self._improve(leaders[place][2], self._turns, _FULL_SEARCHES)
            finished[place] = Candidate(leaders[place][2].code(best), best.survey)

        self._advance(0)
        for_each(begin, range(self.count), self.options.threads)
        for_each(finish, range(self._finalists), self.options.threads)
        return sorted((finished[place] for place in sorted(finished)), key=lambda x: x.survey.rank)

    def _improve(self, scaling: Scaling, turns: int, searches: int) -> Choice:
        """Gives the choice that still leads after so many searches."""
        for turn in range(turns):
            if turn and (leader := scaling.leader()).searches < searches:
                scaling.search(leader)
            elif not scaling.is_idle:
                scaling.anneal(scaling.leader(), math.ceil(_SWEEPS * self.depth))
            self._advance(1)
        while (leader := scaling.leader()).searches < searches:
            scaling.search(leader)
        return leader

    def _advance(self, steps: int) -> None:
        with self._lock:
            self._done += steps
            self.options.report(self._done / self._steps)
