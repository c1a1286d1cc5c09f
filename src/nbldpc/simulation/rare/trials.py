"""Decoding frames to see which fail, and how."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from nbldpc.analysis import words as sets
from nbldpc.analysis.words import Words
from nbldpc.decoders.threads import check_cancelled
from nbldpc.simulation.counting import Message, judged
from nbldpc.simulation.identity import is_ours
from nbldpc.simulation.rare.links import Frames, Link, Rng

_COSTS_AT_ONCE, _FEWEST, _MOST = 2**21, 32, 4096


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
        code, failed = self.link.code, np.zeros(len(frames), bool)
        for part in self.batches(len(frames)):
            piece = frames.take(part)
            result = self.decoder.decode(self.link.costs(piece, level))
            words, wrong, success = judged(code, result, piece.sent)
            if self.message is None:
                failed[part] = wrong | ~success
            else:
                failed[part][wrong] = self.message.errors(
                    code, words[wrong], piece.sent[wrong]
                ).any(axis=1)
        return failed

    def patterns(self, frames: Frames, level: float) -> Words:
        """The word found less the word sent. A tie with the right symbol counts as wrong."""
        ring, found = self.link.code.ring, [sets.no_words(self.link.code.n)]
        shows_ties = is_ours(self.decoder) and self.decoder._fails_ties and self.message is None
        for part in self.batches(len(frames)):
            sent, costs = frames.sent[part], self.link.costs(frames.take(part), level)
            if shows_ties:
                beliefs, right = self.decoder.decode(costs, beliefs=True).beliefs, sent[..., None]
                np.put_along_axis(beliefs, right, np.take_along_axis(beliefs, right, 2) + 1e-9, 2)
                words = beliefs.argmin(axis=2)
            else:
                words = judged(self.link.code, self.decoder.decode(costs), sent)[0]
            found.append(sets.sparse_words(ring.add[words, ring._negative[sent]]))
        return sets.stacked(*found)

    def count(self, level: float, errors: int, most_frames: float, rng: Rng) -> Count:
        """Up to the frame of that error."""
        frames, found, failures = 0, 0, list[Frames]()
        while found < errors and frames < most_frames:
            size = int(min(max(frames // 2, _FEWEST), self.batch, most_frames - frames))
            drawn = self.link.draw(self.link.sent(size, rng), level, rng)
            failed = np.flatnonzero(self.fails(drawn, level))[: errors - found]
            failures.append(drawn.take(failed))
            found += len(failed)
            frames += int(failed[-1]) + 1 if found == errors else size
        return Count(frames, found, type(failures[0]).joined(failures))
