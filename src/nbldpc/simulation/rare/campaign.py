"""Error rates too low to count."""

import math
from collections.abc import Callable, Iterable, Mapping
from contextlib import closing
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from nbldpc import _checks
from nbldpc.channels.base import Channel, is_built_in
from nbldpc.codes.code import Code
from nbldpc.decoders.base import Decoder
from nbldpc.decoders.engine.threads import Deadline
from nbldpc.decoders.min_sum import MinSumFamily
from nbldpc.formats.files import FilePath
from nbldpc.simulation.counting import batches
from nbldpc.simulation.rare.estimates import Estimate
from nbldpc.simulation.rare.estimates_file import Runs
from nbldpc.simulation.rare.links.gaussian import GaussianLink
from nbldpc.simulation.rare.links.hard import HardLink
from nbldpc.simulation.rare.links.link import Link
from nbldpc.simulation.rare.memory import check_memory
from nbldpc.simulation.rare.runs import REVISION, Job, Task
from nbldpc.simulation.running import identity, warnings
from nbldpc.simulation.running.errors import Message
from nbldpc.simulation.running.setup import Setup
from nbldpc.simulation.running.store import Store
from nbldpc.simulation.running.workers import Underway

_MOST_RUNS = 10_000  # chosen


def estimate(
    code: Code,
    decoders: Decoder | Iterable[Decoder] | Mapping[str, Decoder],
    channels: Channel | Iterable[Channel],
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
    """Estimate frame error rates that are too low to count, by rare-event simulation.

    Each run makes one estimate by splitting and one by importance sampling, and the larger mean is
    reported. A level above about 1e-3 is simply counted.

    **Both methods err low**, and may give no sign of it. Splitting misses a floor that none of its
    first, noisy frames shows. Importance sampling misses failures that lie near no sparse word that
    its search found. The interval covers the spread of the runs, and not what all of them miss.

    A level's result depends on the seed, but not on the workers, the other levels or interruptions.

    Args:
        code: the code.
        decoders: one, a list, or a dict from labels to decoders. Your own must meet the `Decoder`
            protocol. Ours may be built on the same code with its rows in another order.
        channels: one or a list, of nbldpc's own.
        errors: "word" counts a frame that fails or has any wrong symbol, and "message" one whose
            message is wrong.
        words: "random" codewords, or the all-"zero" word.
        runs: independent runs for each decoder and curve. Four times as many halve the interval.
        seed: fixes all words and noise. It is below 2³².
        max_seconds: for each decoder and curve. Levels then keep the runs that reached them.
        workers: local threads. None is one for each core.
        cluster: a Dask client, or a scheduler's address, in place of local threads.
        out: a file to append runs to, and to resume from. `read_estimates` and `plot` read it.
        name: what to call the code in results and legends.
        progress: called with an estimate when its curve starts, and whenever it gains a run.

    Returns:
        A list with an `Estimate` for each decoder and channel, channel by channel.

    Raises:
        ValueError: if an argument is invalid, or the runs would not fit in memory.

    >>> import nbldpc as nl
    >>> code = nl.Code([[1, 1, 0], [0, 1, 1]])  # Its rate at this level is 4.8e-13.
    >>> [found] = nl.estimate(code, nl.MinSum(code), nl.AWGN(nl.BPSK(), esn0_db=9.28), runs=4)
    >>> 3e-13 < found.fer < 8e-13, found.events[0].words.tolist()
    (True, [[1, 1, 1]])
    """
    _checks.choice("words", words, ("random", "zero"))
    setup = Setup(code, decoders, channels, words, seed, workers, cluster, out, name, progress)
    errors = _checks.choice("errors", errors, ("word", "message"))
    runs = _checks.integer("runs", runs, 1, _MOST_RUNS)
    seconds = math.inf if max_seconds is None else _checks.number("max_seconds", max_seconds, 0)
    links, link_of = _links(code, setup.channels, words)
    check_memory(links, 1 if cluster is not None else min(setup.threads, runs))
    streams = [int(identity.digest(_stable_family(x.channel), setup.seed), 16) for x in links]
    message = Message.of(code, words) if errors == "message" else None
    setup.prepare(message)
    _check_steps(setup, links[0])
    store = Store(Runs(), setup.out)
    blanks = {(c, d): _blank(setup, setup.channels[c], d, errors) for c, d in setup.pairs()}

    with setup.start(Job(setup.decoders, links, streams, message, setup.copies)) as started, store:
        for d, k in np.ndindex(len(setup.decoders), len(links)):
            own = [c for c, link in enumerate(link_of) if link == k]
            wanted = [(links[k].level_of(setup.channels[c]), blanks[c, d]) for c in own]
            with closing(Underway(started)) as underway:
                _Curve(underway, store, wanted, runs, setup.progress).run(Task(d, k, (), seconds))
    found = [_first_runs(store, blank, runs) for blank in blanks.values()]
    warnings.warn_of_unreliable_estimates(found, runs)
    return found


def _links(code: Code, channels: list[Any], words: str) -> tuple[list[Link], list[int]]:
    """One for each curve, and each channel's place among them."""
    links: dict[str, Link] = {}
    for channel in channels:
        if not is_built_in(channel):
            raise ValueError(
                f"neither method can move the noise of a {type(channel).__name__}, so estimate "
                "takes only AWGN, Rayleigh, QarySymmetric and QaryErasure; simulate takes any"
            )
    families = [identity.digest(identity.channel_family(channel)) for channel in channels]
    for family, channel in zip(families, channels, strict=True):
        if family not in links:
            links[family] = (HardLink if channel._is_discrete else GaussianLink)(
                code, channel, words
            )
    return list(links.values()), [list(links).index(family) for family in families]


def _stable_family(channel: Any) -> Any:
    return identity.channel_family(channel) if identity.is_certain(channel) else channel._name


def _check_steps(setup: Setup, link: Link) -> None:
    """At the user's levels, which few of those that the methods visit are."""
    rng = np.random.default_rng(0)
    for decoder in setup.decoders:
        for channel in setup.channels if isinstance(decoder, MinSumFamily) and decoder.bits else ():
            decoder._check_step(channel.costs(channel.send(link.sent(64, rng), rng)))


def _blank(setup: Setup, channel: Channel, d: int, errors: str) -> Estimate:
    decoder = setup.known_as(setup.decoders[d], setup.decoders[d])
    settings = identity.digest(REVISION, batches.REVISION, setup.code, decoder, setup.words, errors)
    key = "k" + identity.digest(settings, setup.known_as(channel, channel), setup.seed)
    return Estimate(key=key, errors=errors, **setup.names(channel, d, settings))


def _first_runs(store: Store[Runs], blank: Estimate, count: int) -> Estimate:
    stored = store.ledger.estimates.get(blank.key, blank)._runs
    return replace(blank, _runs=tuple(run for run in stored if run.number < count))


@dataclass(frozen=True)
class _Curve:
    """Bringing one decoder's levels of one link to so many runs."""

    underway: Underway
    store: Store[Runs]
    wanted: list[tuple[float, Estimate]]
    runs: int
    progress: Callable[[Estimate], None]

    def run(self, template: Task) -> None:
        deadline = Deadline(template.seconds)
        self._report(self.wanted)
        numbers = [number for number in range(self.runs) if self._lacking(number)]
        if not numbers:
            return
        levels = {level for number in numbers for level in self._lacking(number)}
        self.underway.submit(replace(template, levels=tuple(levels)))
        while self.underway:
            prepared = next(self.underway.collect(), None)
        if prepared is None:
            return
        plan, trapping_sets = prepared
        if plan.least_seconds > deadline.left():
            warnings.warn_of_too_little_time(self.wanted[0][1].decoder, plan.least_seconds)
        self._make_runs(
            replace(template, plan=plan, trapping_sets=trapping_sets), numbers, deadline
        )

    def _make_runs(self, template: Task, numbers: list[int], deadline: Deadline) -> None:
        underway = self.underway
        while underway or (numbers and not deadline.is_set()):
            while numbers and len(underway) < underway.workers.count() and not deadline.is_set():
                number = numbers.pop(0)
                task = replace(template, levels=self._lacking(number), number=number)
                underway.submit(replace(task, seconds=deadline.left()))
            for found in underway.collect():
                reached = [(level, blank) for level, blank in self.wanted if level in found]
                with self.store.transaction() as append:
                    for level, blank in reached:
                        append((blank, found[level]))
                self._report(reached)

    def _lacking(self, number: int) -> tuple[float, ...]:
        def has_it(blank: Estimate) -> bool:
            return any(
                run.number == number for run in _first_runs(self.store, blank, self.runs)._runs
            )

        return tuple({level for level, blank in self.wanted if not has_it(blank)})

    def _report(self, changed: list[tuple[float, Estimate]]) -> None:
        for _, blank in changed:
            self.progress(_first_runs(self.store, blank, self.runs))
