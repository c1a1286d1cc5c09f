"""Bringing one point to its end.

Batches count strictly in order, and the goal is tested after each. So the totals do not depend on
who ran a batch, or when; work done beyond the goal is dropped.
"""

import math
import time
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from nbldpc.codes.code import Code
from nbldpc.simulation.counting.batches import BatchResult, Task, batch_around
from nbldpc.simulation.counting.failures import MOST_FAILURES, append_failures, failures_path
from nbldpc.simulation.counting.results_file import Totals
from nbldpc.simulation.counting.rows import Row
from nbldpc.simulation.point import Point
from nbldpc.simulation.running.store import Store
from nbldpc.simulation.running.workers import Underway, Workers

_SHORTEST_TASK, _LONGEST_TASK = 0.1, 2.0  # chosen: seconds


@dataclass(frozen=True)
class Goal:
    """A point ends at the first of these. Infinity stands for no limit."""

    errors: float
    frames: float
    seconds: float

    def frames_left(self, point: Point) -> float:
        """An estimate from the error rate so far."""
        by_errors = (self.errors - point.frame_errors) * point.frames / max(point.frame_errors, 1)
        return max(min(self.frames - point.frames, by_errors), 0) if point.frames else math.inf


@dataclass(frozen=True)
class Context:
    code: Code
    goal: Goal
    workers: Workers
    store: Store[Totals]
    failures: Path | None
    progress: Callable[[Point], None]


class PointRun:
    def __init__(self, context: Context, blank: Point, decoder: int, channel: int) -> None:
        self.context, self.blank, self.total = context, blank, blank
        self.template = Task(decoder, channel, 0, 0, math.inf, 0)
        self.running = Underway(context.workers)
        self.waiting: dict[int, BatchResult] = {}  # finished ahead of their turn
        self.uncounted: list[Task] = []
        self.next_frame, self.seconds_per_frame = 0, 0.0
        self.began = self.counted_at = math.inf  # The clock starts when kernels are compiled.

    def run(self) -> Point:
        with closing(self.running):
            self._count_waiting()
            while not self._is_over(self.total) and self._elapsed() < self.context.goal.seconds:
                self._submit_tasks()
                if self._collect():
                    self._count_waiting()
        return self.total

    def _elapsed(self) -> float:
        return max(time.perf_counter() - self.began, 0)

    def _is_over(self, total: Point) -> bool:
        goal, code = self.context.goal, self.context.code
        # An earlier run may have stopped within a batch, where a longer one would not have.
        between_batches = batch_around(total.frames, code)[0] == total.frames
        return total.frames >= goal.frames or (
            total.frame_errors >= goal.errors and between_batches
        )

    def _submit_tasks(self) -> None:
        goal = self.context.goal
        total = self.total
        workers = self.context.workers.count()
        self.uncounted = [task for task in self.uncounted if task.end > total.frames]
        if not self.running:
            self.next_frame = total.frames
            self.uncounted = []
            self.waiting = {}
        self.next_frame = max(self.next_frame, total.frames)
        # The first task runs alone, and tells how long a frame takes.
        slots = workers + 1 + workers // 2 if self.seconds_per_frame else 1
        while (
            len(self.running) < slots
            and len(self.uncounted) < 4 * slots
            and self.next_frame < goal.frames
        ):
            last = self.next_frame + self._task_frames(workers) - 1
            task = replace(
                self.template,
                start=self.next_frame,
                end=int(min(batch_around(last, self.context.code)[1], goal.frames)),
                enough_errors=max(goal.errors - total.frame_errors, 1),
                failures_wanted=MOST_FAILURES - total.frame_errors if self.context.failures else 0,
            )
            self.running.submit(task)
            self.uncounted.append(task)
            self.next_frame = task.end

    def _task_frames(self, workers: int) -> int:
        """Long tasks spare the scheduler and the file; short ones lose less when a run dies."""
        if not self.seconds_per_frame:
            return 1
        goal = self.context.goal
        elapsed = self._elapsed()
        seconds = min(elapsed / 10, _LONGEST_TASK + workers / 8, (goal.seconds - elapsed) / 4)
        by_time = max(seconds, _SHORTEST_TASK) / self.seconds_per_frame
        return int(max(min(by_time, goal.frames_left(self.total) / (2 * workers)), 1))

    def _collect(self) -> bool:
        ended = list(self.running.collect())
        for results in ended:
            self.waiting.update((result.start, result) for result in results)
            counts = results[-1].counts
            self.seconds_per_frame = max(counts.seconds / counts.frames, 1e-9)
        return bool(ended)

    def _count_waiting(self) -> None:
        context = self.context
        with context.store.transaction() as append:
            # Another run on the same file may have got further.
            before = self.blank._plus(context.store.ledger.totals.get(self.blank.key, self.blank))
            fresh = self.blank
            failures = []
            compiled = False
            while not self._is_over(before._plus(fresh)):
                if (result := self.waiting.pop(before.frames + fresh.frames, None)) is None:
                    break
                fresh = fresh._plus(result.counts)
                compiled = compiled or result.compiled
                failures += [] if result.failures is None else [result.failures]
            if fresh.frames:
                now = time.perf_counter()
                if self.began < now:
                    passed = now - self.counted_at
                    # Compiling is no part of a decoder's speed, nor of the time allowed.
                    working = fresh.seconds / context.workers.count() if compiled else passed
                    fresh = replace(fresh, seconds=min(working, passed))
                    self.began += passed - fresh.seconds
                self.began = min(self.began, now)
                self.counted_at = now
                if failures and context.failures:
                    append_failures(
                        failures_path(context.failures, fresh), np.concatenate(failures)
                    )
                append(Row.of(fresh, before.frames))
        self.total = before._plus(fresh)
        self.waiting = {
            at: result for at, result in self.waiting.items() if at >= self.total.frames
        }
        context.progress(self.total)
