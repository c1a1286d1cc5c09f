"""Error-rate curves by Monte Carlo simulation."""

import inspect
import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any

from nbldpc import _checks
from nbldpc._options import is_ours
from nbldpc.channels.base import Channel
from nbldpc.codes.code import Code
from nbldpc.decoders.base import Decoder
from nbldpc.formats.files import FilePath, checked_path, naming
from nbldpc.simulation.counting.batches import Job, revision_of
from nbldpc.simulation.counting.results_file import Totals
from nbldpc.simulation.counting.scheduling import Context, Goal, PointRun
from nbldpc.simulation.point import Point
from nbldpc.simulation.running import identity
from nbldpc.simulation.running.errors import Message
from nbldpc.simulation.running.setup import Setup
from nbldpc.simulation.running.store import Store


def simulate(
    code: Code,
    decoders: Decoder | Iterable[Decoder] | Mapping[str, Decoder],
    channels: Channel | Iterable[Channel],
    *,
    words: str = "random",
    max_errors: int | None = 100,
    max_frames: int | None = None,
    max_seconds: float | None = None,
    target_fer: float | None = None,
    seed: int = 0,
    certify: bool = False,
    workers: int | None = None,
    cluster: Any = None,
    out: FilePath | None = None,
    save_failures: FilePath | None = None,
    name: str | None = None,
    progress: Callable[[Point], None] | None = None,
) -> list[Point]:
    """Measure error rates by Monte Carlo simulation, for every decoder on every channel.

    Decoders on one channel see the same frames. The counts depend on the seed, but not on the
    workers, on a cluster or on interruptions.

    Args:
        code: the code.
        decoders: one, a list, or a dict from labels to decoders. Your own must meet the `Decoder`
            protocol. Ours may be built on the same code with its rows in another order.
        channels: one or a list. Your own must meet the `Channel` protocol.
        words: "random" codewords; the all-"zero" word; or "coset", any words at all, each decoded
            from its syndrome as in key reconciliation. That needs no encoder, and has no message.
        max_errors: a point ends at this many frame errors.
        max_frames: a point ends at this many frames.
        max_seconds: a point ends after so many seconds in this call.
        target_fer: after a point below this rate, its decoder skips the cleaner levels of that
            curve. A point ends after max_errors / target_fer frames at the latest.
        seed: fixes all words and noise. It is below 2³².
        certify: decode with `certify=True`, and count `certified` and `ml_errors`.
        workers: local threads. None is one for each core.
        cluster: a Dask client, or a scheduler's address, in place of local threads.
        out: a CSV file to append to. Counts already in it are continued. For a decoder or channel
            of your own, that takes an attribute `simulation_key`.
        save_failures: a folder for each point's first 1,000 frames in error.
        name: what to call the code in results and legends.
        progress: called with a point's totals when it starts and whenever they grow.

    Returns:
        A list with a `Point` for each decoder and channel, channel by channel.

    Raises:
        ValueError: if an argument is invalid, or `out` is damaged or no results file.

    >>> import nbldpc as nl
    >>> code = nl.tanner_code()
    >>> channel = nl.AWGN(nl.BPSK(2), ebn0_db=2, rate=code.rate)
    >>> [point] = nl.simulate(code, nl.MinSum(code), channel, max_errors=50)
    >>> point.frame_errors >= 50, 0.05 < point.fer < 0.5
    (True, True)
    """
    setup = Setup(code, decoders, channels, words, seed, workers, cluster, out, name, progress)
    target = 0.0 if target_fer is None else _checks.number("target_fer", target_fer, 1e-18, 1, "[]")
    goal = checked_goal(max_errors, max_frames, max_seconds, target)
    folder = None if save_failures is None else checked_path(save_failures, "save_failures")
    for label, decoder in zip(setup.labels, setup.decoders, strict=True):
        if words == "coset" and not _takes(decoder, "syndrome"):
            raise ValueError(
                f'words="coset" needs decode(costs, syndrome=...), which {label} lacks'
            )
        if certify and not _takes(decoder, "certify"):
            raise ValueError(f"certify=True needs decode(costs, certify=True), which {label} lacks")
    job = Job(
        code,
        setup.decoders,
        setup.channels,
        streams=[identity.stream_of(channel, setup.seed) for channel in setup.channels],
        words=words,
        certify=_checks.flag("certify", certify),
        message=Message.of(code, words),
        copies=setup.copies,
    )
    setup.prepare(job.message)
    store = Store(Totals(words == "coset"), setup.out)
    store.ledger.warn_of_gaps(setup.out)
    if folder is not None:
        with naming(folder):
            folder.mkdir(parents=True, exist_ok=True)

    blanks = {(c, d): _blank(setup, job, c, d, store.ledger) for c, d in setup.pairs()}
    points = []
    below_target: list[list[Any]] = [[] for _ in setup.decoders]
    with setup.start(job) as started, store:
        context = Context(code, goal, started, store, folder, setup.progress)
        for (c, d), blank in blanks.items():
            channel = setup.channels[c]
            if not any(identity.is_cleaner(channel, end) for end in below_target[d]):
                points.append(PointRun(context, blank, d, c).run())
                if points[-1].fer < target:
                    below_target[d].append(channel)
    return points


def checked_goal(errors: Any, frames: Any, seconds: Any, target_fer: float | None) -> Goal:
    errors = math.inf if errors is None else _checks.integer("max_errors", errors, 1, 10**18)
    frames = math.inf if frames is None else _checks.integer("max_frames", frames, 1, 10**18)
    seconds = math.inf if seconds is None else _checks.number("max_seconds", seconds, 0)
    if min(errors, frames, seconds) == math.inf:
        raise ValueError("give max_errors, max_frames or max_seconds, or no point would end")
    if target_fer and errors < math.inf:
        frames = min(frames, math.ceil(errors / target_fer))
    return Goal(errors, frames, seconds)


def _takes(decoder: Decoder, option: str) -> bool:
    try:
        inspect.signature(decoder.decode).bind(None, **{option: True})
    except TypeError:
        return False
    except ValueError:  # A compiled method may not show its signature.
        pass
    return True


def _blank(setup: Setup, job: Job, c: int, d: int, ledger: Totals) -> Point:
    channel = job.channels[c]
    decoder = job.decoders[d]
    named = setup.known_as(decoder, decoder)
    settings = identity.digest(revision_of(job, decoder), job.code, named, job.words, job.certify)
    frames = job.streams[c] if identity.is_certain(channel) else [job.streams[c], channel]
    # The letters keep a spreadsheet from taking a hash for a number.
    key = "k" + identity.digest(settings, setup.known_as(channel, frames))
    earlier = ledger.totals.get(key)
    levels = identity.levels_of(channel)
    # One simulation_key may serve every level, so the level counts too, unless the file already
    # has this one under the key alone.
    if not is_ours(channel) and (not earlier or identity.levels_of(earlier) != levels):
        key = "k" + identity.digest(key, levels)
    blank = Point(key=key, certify=job.certify, **setup.names(channel, d, settings))
    if job.words != "coset":
        return blank
    from nbldpc.analysis.thresholds.capacity import reconciliation_efficiency  # It loads SciPy.

    # A punctured symbol offsets a disclosed check.
    efficiency = reconciliation_efficiency(channel, job.code._design_rate)
    return replace(blank, efficiency=efficiency and float(f"{efficiency:.9g}"))
