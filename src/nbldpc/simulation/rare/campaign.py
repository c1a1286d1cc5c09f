"""Error rates too low to count."""

import math
import queue
from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from nbldpc import _checks
from nbldpc.channels.discrete import QaryErasure, QarySymmetric
from nbldpc.channels.gaussian import AWGN, Rayleigh
from nbldpc.codes.code import Code, checked_code
from nbldpc.decoders.engine.threads import Deadline
from nbldpc.decoders.min_sum import MinSumFamily
from nbldpc.formats.files import FilePath, checked_path
from nbldpc.simulation.counting import batches
from nbldpc.simulation.rare.estimates import Estimate
from nbldpc.simulation.rare.estimates_file import EstimatesFile, Store
from nbldpc.simulation.rare.links.gaussian import GaussianLink
from nbldpc.simulation.rare.links.hard import HardLink
from nbldpc.simulation.rare.links.link import Link
from nbldpc.simulation.rare.memory import check_memory
from nbldpc.simulation.rare.runs import REVISION, Job, Task
from nbldpc.simulation.running import arguments, cautions, identity
from nbldpc.simulation.running.copies import Copies
from nbldpc.simulation.running.errors import Message
from nbldpc.simulation.running.workers import Workers, checked_thread_count, start_workers

_LINKS: dict[type, Any] = {
    AWGN: GaussianLink,
    Rayleigh: GaussianLink,
    QarySymmetric: HardLink,
    QaryErasure: HardLink,
}
_MOST_RUNS, _WAKE_SECONDS = 10_000, 0.5


def estimate(
    code: Code,
    decoders: Any,
    channels: Any,
    *,
    errors: str = "word",
    words: str = "random",
    runs: int = 8,
    seed: int = 0,
    max_seconds: float | None = None,
    workers: int | None = None,
    cluster: Any = None,
    out: FilePath | None = None,
    name: str | None = None,
    progress: Callable[[Estimate], None] | None = None,
) -> list[Estimate]:
    """Estimate frame error rates too low to count: an `Estimate` for each pair, channel by channel.

    Each run makes one estimate by splitting and one by importance sampling, and the larger mean is
    reported. A level above about 1e-3 is simply counted.

    **Both methods err low**, and may give no sign of it. Splitting misses a floor that none of its
    first, noisy frames shows. Importance sampling misses failures that lie near no sparse word that
    its search found. The interval covers the spread of the runs, and not what all of them miss.

    A level's result depends on the seed, but not on the workers, the other levels or interruptions.
    Other arguments are as for `simulate`, but the channels must be nbldpc's own.

    Args:
        errors: "word" counts a frame that fails or has any wrong symbol, and "message" one whose
            message is wrong.
        runs: independent runs for each decoder and curve. Four times as many halve the interval.
        max_seconds: for each decoder and curve. Levels then keep the runs that reached them.
        out: a file to append runs to, and to resume from. `read_estimates` and `plot` read it.
        progress: called with an estimate when its curve starts, and whenever it gains a run.

    >>> import nbldpc as nl
    >>> code = nl.Code([[1, 1, 0], [0, 1, 1]])  # Its rate at this level is 4.8e-13.
    >>> [found] = nl.estimate(code, nl.MinSum(code), nl.AWGN(nl.BPSK(), esn0_db=9.28), runs=4)
    >>> 3e-13 < found.fer < 8e-13, found.events[0].words.tolist()
    (True, [[1, 1, 1]])
    """
    code, words = checked_code(code), arguments.checked_words(words)
    labelled = arguments.checked_decoders(decoders, code)
    channels, seed = arguments.checked_channels(channels, code), arguments.checked_seed(seed)
    errors = _checks.choice("errors", errors, ("word", "message"))
    runs, progress = (
        _checks.integer("runs", runs, 1, _MOST_RUNS),
        _checks.hook("progress", progress),
    )
    seconds = math.inf if max_seconds is None else _checks.number("max_seconds", max_seconds, 0)
    threads, (links, link_of) = (
        checked_thread_count(workers, cluster),
        _links(code, channels, words),
    )
    check_memory(links, 1 if cluster is not None else min(threads, runs))
    job = Job(
        [decoder for _, decoder in labelled],
        links,
        [int(identity.digest(_stable_family(link.channel), seed), 16) for link in links],
        Message.of(code, knows_k=words == "random") if errors == "message" else None,
        Copies(code, threads > 1 or cluster is not None),
    )
    _caution(job, channels, is_stored=out is not None)
    store = Store() if out is None else EstimatesFile(checked_path(out, "out"))
    blanks = _blanks(job, labelled, channels, errors, seed, name, out is not None)
    with closing(start_workers(job, threads, cluster)) as pool:
        for d, k in np.ndindex(len(labelled), len(links)):
            own = [c for c, link in enumerate(link_of) if link == k]
            wanted = [(links[k].level_of(channels[c]), blanks[c, d]) for c in own]
            _Curve(pool, store, wanted, runs, progress).run(Task(d, k, (), seconds))
    found = [_first_runs(store, blank, runs) for blank in blanks.values()]
    cautions.warn_of_doubtful_estimates(found, runs)
    return found


def _links(code: Code, channels: list[Any], words: str) -> tuple[list[Link], list[int]]:
    """One for each curve, and each channel's place among them."""
    links: dict[str, Link] = {}
    for channel in channels:
        if type(channel) not in _LINKS:
            raise ValueError(
                f"neither method can move the noise of a {type(channel).__name__}, so estimate "
                "takes only AWGN, Rayleigh, QarySymmetric and QaryErasure; simulate takes any"
            )
    families = [identity.digest(identity.channel_family(channel)) for channel in channels]
    for family, channel in zip(families, channels, strict=True):
        if family not in links:
            links[family] = _LINKS[type(channel)](code, channel, words)
    return list(links.values()), [list(links).index(family) for family in families]


def _stable_family(channel: Any) -> Any:
    return identity.channel_family(channel) if identity.is_certain(channel) else channel._name


def _caution(job: Job, channels: list[Any], is_stored: bool) -> None:
    link, rng = job.links[0], np.random.default_rng(0)
    if link.words == "random":
        link.code.random_words(0)  # Once here, and not in every thread.
    else:
        cautions.warn_of_zero_word(link.code, job.decoders, channels)
    if job.message is not None:
        cautions.warn_of_guessed_message(job.message)
    if is_stored:
        cautions.warn_of_fresh_start([*job.decoders, *channels])
    for decoder in job.decoders:
        for channel in channels if isinstance(decoder, MinSumFamily) and decoder.bits else ():
            decoder._check_step(channel.costs(channel.send(link.sent(64, rng), rng)))


def _blanks(
    job: Job, labelled: Any, channels: list[Any], errors: str, seed: int, name: Any, is_stored: bool
) -> dict[tuple[int, int], Estimate]:
    """For each (channel, decoder)."""
    code, words, blanks = job.links[0].code, job.links[0].words, {}
    known_as = identity.names_for_a_run(is_stored)
    for (c, channel), (d, (label, decoder)) in (
        (x, y) for x in enumerate(channels) for y in enumerate(labelled)
    ):
        setup = identity.digest(
            REVISION, batches.REVISION, code, known_as(decoder, decoder), words, errors
        )
        levels: dict[str, Any] = identity.levels_of(channel)
        blanks[c, d] = Estimate(
            code=identity.code_label(code, name),
            decoder=label,
            channel=identity.channel_label(channel),
            words=words,
            errors=errors,
            seed=seed,
            n=code.n,
            q=code.ring.q,
            key="k" + identity.digest(setup, known_as(channel, channel), seed),
            curve="v"
            + identity.digest(setup, known_as(channel, identity.channel_family(channel)))[:12],
            **levels,
        )
    return blanks


def _first_runs(store: Store, blank: Estimate, count: int) -> Estimate:
    stored = store.estimates.get(blank.key, blank)._runs
    return replace(blank, _runs=tuple(run for run in stored if run.number < count))


@dataclass(frozen=True)
class _Curve:
    """Bringing one decoder's levels of one link to so many runs."""

    pool: Workers
    store: Store
    wanted: list[tuple[float, Estimate]]
    runs: int
    progress: Callable[[Estimate], None]

    def run(self, template: Task) -> None:
        deadline, running = Deadline(template.seconds), dict[Any, Task]()
        ended: queue.SimpleQueue[Any] = queue.SimpleQueue()

        def submit(task: Task) -> None:
            future = self.pool.submit(replace(task, seconds=deadline.left()))
            running[future] = task
            future.add_done_callback(ended.put)

        def next_result() -> tuple[Task, Any]:
            while True:
                with suppress(queue.Empty):  # Waking lets Ctrl-C through everywhere.
                    future = ended.get(timeout=_WAKE_SECONDS)
                    return running.pop(future), self.pool.result(future)

        self._report(self.wanted)
        numbers = [number for number in range(self.runs) if self._lacking(number)]
        if not numbers:
            return
        try:
            submit(replace(template, levels=tuple({x for k in numbers for x in self._lacking(k)})))
            plan, targets = next_result()[1] or (None, None)
            if plan and plan.least_seconds > deadline.left():
                cautions.warn_of_too_little_time(self.wanted[0][1].decoder, plan.least_seconds)
            while plan and (running or (numbers and not deadline.is_set())):
                while numbers and len(running) < self.pool.count() and not deadline.is_set():
                    number = numbers.pop(0)
                    levels = self._lacking(number)
                    submit(
                        replace(template, levels=levels, number=number, plan=plan, targets=targets)
                    )
                if running:
                    found = next_result()[1]
                    reached = [(level, blank) for level, blank in self.wanted if level in found]
                    self.store.add((blank, found[level]) for level, blank in reached)
                    self._report(reached)
        finally:
            self.pool.abandon(list(running))

    def _lacking(self, number: int) -> tuple[float, ...]:
        def has_it(blank: Estimate) -> bool:
            return any(
                run.number == number for run in self.store.estimates.get(blank.key, blank)._runs
            )

        return tuple({level for level, blank in self.wanted if not has_it(blank)})

    def _report(self, changed: list[tuple[float, Estimate]]) -> None:
        for _, blank in changed:
            self.progress(_first_runs(self.store, blank, self.runs))
