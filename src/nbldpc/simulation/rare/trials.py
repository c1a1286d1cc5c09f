"""Decoding frames to see which fail, and how."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from nbldpc._options import is_ours
from nbldpc.analysis import words as sets
from nbldpc.analysis.words import Words
from nbldpc.decoders.base import Request
from nbldpc.decoders.engine.threads import check_cancelled
from nbldpc.decoders.min_sum import MinSumFamily
from nbldpc.simulation.rare.links.link import Frames, Link, Rng
from nbldpc.simulation.running.errors import Message, judged

_COSTS_AT_ONCE, _FEWEST, _MOST = 2**21, 32, 4096  # chosen: a batch's costs, and its frames


@dataclass(frozen=True)
class Count:
    frames: int
    errors: int
    failures: Frames

    @property
    def rate(self) -> float:
        return self.errors / self.frames


@dataclass(frozen=True)
class Trials:
    link: Link
    decoder: Any
    message: Message | None  # where only its errors count

    @property
    def batch(self) -> int:
        code = self.link.code
        return int(np.clip(_COSTS_AT_ONCE // (code.n * code.ring.q), _FEWEST, _MOST))

    def batches(self, count: int) -> Iterator[slice]:
        size = -(-count // -(-count // self.batch)) if count else 1
        for start in range(0, count, size):
            check_cancelled()
            yield slice(start, start + size)

    def fails(self, frames: Frames, level: float) -> Any:
        code = self.link.code
        failed = np.zeros(len(frames), bool)
        for part in self.batches(len(frames)):
            chunk = frames.take(part)
            result = self.decoder.decode(self.link.costs(chunk, level))
            words, wrong, success = judged(code, result, chunk.sent)
            if self.message is None:
                failed[part] = wrong | ~success
            else:
                failed[part][wrong] = self.message.errors(
                    code, words[wrong], chunk.sent[wrong]
                ).any(axis=1)
        return failed

    def patterns(self, frames: Frames, level: float) -> Words:
        """The word found less the word sent. A tie with the right symbol counts as wrong.

        A trapped decoder often swings to and fro, so ours show the iteration with the fewest
        unsatisfied checks. On erasures they only ever gain.
        """
        ring = self.link.code.ring
        found = [sets.no_words(self.link.code.n)]
        iterates = is_ours(self.decoder) and self.decoder._fails_ties
        shows_ties = iterates and self.message is None
        nearest = not self.link.channel._erases
        for part in self.batches(len(frames)):
            sent = frames.sent[part]
            costs = self.link.costs(frames.take(part), level)
            if iterates:
                request = Request(costs, None, certify=False, beliefs=shows_ties, nearest=nearest)
                result = self.decoder._decode_any_layout(request)
            else:
                result = self.decoder.decode(costs)
            if shows_ties:
                beliefs = result.beliefs
                right = sent[..., None]
                np.put_along_axis(beliefs, right, np.take_along_axis(beliefs, right, 2) + 1e-9, 2)
                words = beliefs.argmin(axis=2)
            else:
                words = judged(self.link.code, result, sent)[0]
            found.append(sets.sparse_words(ring.add[words, ring._negative[sent]]))
        return sets.stacked(*found)

    def saturates(self, failures: Frames, level: float) -> Any:
        """Which of these failures the decoder would mend if its beliefs had no limit."""
        if not isinstance(self.decoder, MinSumFamily) or not (wider := self.decoder._unsaturated()):
            return np.zeros(len(failures), bool)
        return ~replace(self, decoder=wider).fails(failures, level)

    def count(self, level: float, errors: int, most_frames: float, rng: Rng) -> Count:
        """Up to the frame of that error."""
        frames = 0
        found = 0
        failures = list[Frames]()
        while found < errors and frames < most_frames:
            size = int(min(max(frames // 2, _FEWEST), self.batch, most_frames - frames))
            drawn = self.link.draw(self.link.sent(size, rng), level, rng)
            failed = np.flatnonzero(self.fails(drawn, level))[: errors - found]
            failures.append(drawn.take(failed))
            found += len(failed)
            frames += int(failed[-1]) + 1 if found == errors else size
        return Count(frames, found, type(failures[0]).joined(failures))
