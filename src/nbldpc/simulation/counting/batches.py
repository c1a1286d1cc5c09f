"""The one Monte Carlo loop: encode, send, decode and count, a batch at a time.

A point's frames form one endless sequence, cut into batches at places that depend on the code's
size alone. Each batch has its own random stream, so any worker can make any batch.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nbldpc._checks import Symbols
from nbldpc._options import is_ours
from nbldpc.channels.base import Channel, costs_after
from nbldpc.codes.code import Code
from nbldpc.decoders.base import Costs, Decoder
from nbldpc.decoders.engine.threads import check_cancelled
from nbldpc.decoders.maximum_likelihood import MaximumLikelihood
from nbldpc.decoders.message_passing import SumProduct
from nbldpc.decoders.ordered_statistics import OrderedStatistics
from nbldpc.kernels.lanes.compiler.clock import compiling_seconds, working_seconds
from nbldpc.simulation.counting.failures import failure_records
from nbldpc.simulation.point import Counts
from nbldpc.simulation.running.copies import SMALLEST_BATCH, Copies, full_batch
from nbldpc.simulation.running.errors import Message, count, sent_words

# Part of every key. Raise it when a release draws other frames, or changes a decoder's rule.
REVISION = 1


def revision_of(job: "Job", decoder: Any) -> Any:
    """`REVISION`, and the corrections that only some campaigns' old counts lack."""
    corrections = []
    if job.words == "zero" and is_ours(decoder) and decoder._may_use_int16:
        corrections.append("even-handed rounding")
    if isinstance(decoder, SumProduct | OrderedStatistics):
        corrections.append("the range of sum-product's beliefs")
    if job.words == "random" and job.code._triangular_encoder:
        corrections.append("the triangular encoder")
    if max(job.code.n, job.code.m) > 10_000 and job.message.is_exact:
        positions = job.code.message_positions
        guess = int(job.code.k) if job.words == "random" else job.code.n - job.code.m
        if not np.array_equal(positions, np.arange(guess)):
            corrections.append("the true message")
    return [REVISION, *corrections] if corrections else REVISION


def batch_around(frame: int, code: Code) -> tuple[int, int]:
    """The start and end of the batch with this frame.

    Batches grow with their place, so that a point overshoots its goal by at most a quarter.
    """
    wanted = min(frame // 4, full_batch(code))
    size = 1 << (max(wanted, SMALLEST_BATCH).bit_length() - 1)
    return frame - frame % size, frame - frame % size + size


@dataclass(frozen=True)
class Task:
    decoder: int
    channel: int
    start: int
    end: int
    enough_errors: float  # with these the point is sure to be over
    failures_wanted: int


@dataclass(frozen=True)
class BatchResult:
    start: int
    counts: Counts
    failures: NDArray[Any] | None
    compiled: bool  # whether kernels were compiled meanwhile; its seconds leave that out


@dataclass
class Job:
    """All that a worker needs. It is sent to each worker once."""

    code: Code
    decoders: list[Decoder]
    channels: list[Channel]
    streams: list[int]  # for each channel, what seeds its batches
    words: str
    certify: bool
    message: Message
    copies: Copies

    def run(self, task: Task) -> list[BatchResult]:
        channel = self.copies.of(self.channels[task.channel])
        decoder = self.copies.of(self.decoders[task.decoder])
        results: list[BatchResult] = []
        start = task.start
        errors = 0
        while start < task.end and errors < task.enough_errors:
            check_cancelled()
            rest = replace(task, failures_wanted=task.failures_wanted - errors)
            results.append(self._batch(decoder, channel, rest, start))
            start = start + results[-1].counts.frames
            errors = errors + results[-1].counts.frame_errors
        return results

    def _batch(self, decoder: Any, channel: Channel, task: Task, start: int) -> BatchResult:
        began = working_seconds()
        compiling = compiling_seconds()
        first, end = batch_around(start, self.code)
        seed = np.random.SeedSequence(self.streams[task.channel], spawn_key=(first,))
        sent, costs = self._frames(channel, end - first, np.random.Generator(np.random.PCG64(seed)))
        wanted = slice(start - first, task.end - first)
        sent = sent[wanted]
        costs = costs[wanted]
        given = costs if is_ours(decoder) else costs.copy()
        is_exact = isinstance(decoder, MaximumLikelihood)
        asked: dict[str, Any] = {"certify": True} if self.certify or is_exact else {}
        if self.words == "coset":
            # Our decoders may have the checks in another order.
            asked["syndrome"] = (decoder if is_ours(decoder) else self).code.syndrome(sent)
        result = decoder.decode(given, **asked)
        counts, failed = count(self.code, self.message, result, sent, costs, self.certify)
        if is_exact:
            counts = replace(counts, unproved=int(np.sum(~result.certified)))
        kept = failed[: max(task.failures_wanted, 0)]
        failures = failure_records(start + kept, sent[kept], costs[kept]) if len(kept) else None
        counts = replace(counts, seconds=max(working_seconds() - began, 1e-9))
        return BatchResult(start, counts, failures, compiling_seconds() > compiling)

    def _frames(
        self, channel: Channel, frames: int, rng: np.random.Generator
    ) -> tuple[Symbols, Costs]:
        code = self.code
        sent = sent_words(code, self.words, frames, rng)
        modulation = getattr(channel, "modulation", None)
        if len(code.punctured) and getattr(modulation, "_packs_bits", False):
            # Punctured bits take no place in a label.
            costs = costs_after(channel, sent[:, code._transmitted], code.ring.q, rng)
            return sent, code._with_punctured(costs)
        costs = costs_after(channel, sent, code.ring.q, rng)
        if len(code.punctured):
            costs[:, code.punctured] = 0
        return sent, costs
