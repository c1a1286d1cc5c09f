"""What workers do for `estimate`: plan a curve, search its code, and make runs."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from nbldpc.analysis.near_codewords import near_codewords
from nbldpc.analysis.weights import cyclic_block
from nbldpc.analysis.words import no_words, unsatisfied_checks
from nbldpc.codes.code import Code
from nbldpc.decoders.base import Decoder
from nbldpc.decoders.engine.threads import at_most
from nbldpc.decoders.min_sum import MinSumFamily
from nbldpc.kernels.lanes.compiler.clock import working_seconds
from nbldpc.simulation.rare.error_patterns import ErrorPatterns
from nbldpc.simulation.rare.estimates import COUNTED, Run
from nbldpc.simulation.rare.importance import TrappingSets, sample
from nbldpc.simulation.rare.links.link import Link, Rng
from nbldpc.simulation.rare.planning import Plan, plan
from nbldpc.simulation.rare.splitting import Stage, split
from nbldpc.simulation.rare.trials import Trials
from nbldpc.simulation.running.copies import Copies
from nbldpc.simulation.running.errors import Message
from nbldpc.simulation.running.identity import digest

# Part of every key. Raise it when a release draws other frames, or changes a method.
REVISION = 3
# Chosen: a counted run ends at so many errors, or at so many frames with noise and without.
_COUNTED_ERRORS, _MOST_COUNTED, _MOST_WITHOUT_NOISE = 50, 200_000, 1000


@dataclass(frozen=True)
class Task:
    """With no `plan` it asks for one, and for the trapping sets if a level needs them."""

    decoder: int
    link: int
    levels: tuple[float, ...]
    seconds: float
    number: int = 0
    plan: Plan | None = None
    trapping_sets: TrappingSets | None = None


@dataclass(frozen=True)
class Job:
    decoders: list[Decoder]
    links: list[Link]
    streams: list[int]  # for each link, what seeds its frames
    message: Message | None
    copies: Copies

    def run(self, task: Task) -> Any:
        """A plan and its trapping sets, or a run for each level. Out of time, what is done."""
        decoder = self.copies.of(self.decoders[task.decoder])
        if isinstance(decoder, MinSumFamily) and decoder is not self.decoders[task.decoder]:
            decoder._is_probing = True  # Most levels here are not the user's.
        trials = Trials(self.links[task.link], decoder, self.message)
        runs = dict[float, Run]()

        def rng_for(purpose: str, level: float | None) -> Rng:
            key = int(digest(self.streams[task.link], purpose, task.number, repr(level)), 16)
            return np.random.Generator(np.random.PCG64(key))

        with at_most(task.seconds):
            if task.plan is None:
                found = plan(trials, list(task.levels), lambda level: rng_for("plan", level))
                is_needed = not found.counted >= set(task.levels)
                code = trials.link.code
                weights = trials.link.weights()
                return found, _trapping_sets(code, weights.tobytes()) if is_needed else None
            for level, run in _runs(trials, task, task.plan, rng_for):
                runs[level] = run
        return None if task.plan is None else runs


@lru_cache(2)
def _trapping_sets(code: Code, weights: bytes) -> TrappingSets:
    words = near_codewords(code, np.frombuffer(weights).reshape(code.n, -1))
    return TrappingSets(words, unsatisfied_checks(code, words), cyclic_block(code))


def _runs(trials: Trials, task: Task, plan: Plan, rng_for: Any) -> Iterator[tuple[float, Run]]:
    levels = sorted(task.levels)
    began = working_seconds()
    estimated = [level for level in levels if level not in plan.counted]
    stages = split(trials, plan.start, estimated, lambda level: rng_for("splitting", level))
    for level in levels:
        failures = ErrorPatterns(trials, level)
        rng = rng_for("sampling", level)
        if level in plan.counted:
            figures = _counted(failures, rng)
        else:
            assert task.trapping_sets is not None
            figures = _estimated(failures, next(stages), task.trapping_sets, rng)
        patterns = failures.patterns(None if level in plan.counted else task.trapping_sets)
        now = working_seconds()
        run = Run(task.number, now - began, shares=failures.shares, patterns=patterns, **figures)
        yield level, run
        began = now


def _counted(failures: ErrorPatterns, rng: Rng) -> dict[str, Any]:
    most = _MOST_WITHOUT_NOISE if failures.level == math.inf else _MOST_COUNTED
    count = failures.trials.count(failures.level, _COUNTED_ERRORS, most, rng)
    if count.errors:
        failures.add(COUNTED, count.failures, np.ones(count.errors), rng)
    return {"rates": {COUNTED: count.rate}, "frames": count.frames, "errors": count.errors}


def _estimated(
    failures: ErrorPatterns, stage: Stage, trapping_sets: TrappingSets, rng: Rng
) -> dict[str, Any]:
    trials = failures.trials
    seen = no_words(failures.trials.link.code.n)
    if stage.rate:
        seen = failures.add("splitting", stage.frames, np.ones(len(stage.frames)), rng)
    found = sample(trials, trapping_sets, seen, failures.level, rng)
    if found.failures is not None and found.weights.any():
        failures.add("importance", found.failures, found.weights, rng)
    rates = {"splitting": stage.rate, "importance": float(found.weights.sum())}
    saturated = max((rates[x] * share for x, share in failures.saturated.items()), default=0.0)
    return {"rates": rates, "saturated": saturated}
