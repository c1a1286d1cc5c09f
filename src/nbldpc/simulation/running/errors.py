"""The words that are sent, and the errors in those that come back: in all, and in the message."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nbldpc import _checks
from nbldpc._checks import Symbols
from nbldpc.codes.code import Code
from nbldpc.decoders.base import Costs, word_costs
from nbldpc.kernels.lanes.compiling import compiled
from nbldpc.simulation.point import Counts


@dataclass(frozen=True)
class Message:
    """Where a word's message is: where `Code.message` says, or else its first symbols."""

    length: int
    is_exact: bool

    @staticmethod
    def of(code: Code, words: str) -> "Message":
        if words == "coset":
            return Message(0, False)
        # Finding the systematic encoder of a long random code can take longer than the simulation.
        if code._has_quick_encoder:
            return Message(len(code.message_ranges), True)
        return Message(int(code.k) if words == "random" else max(code.n - code.m, 0), False)

    def errors(self, code: Code, words: Symbols, sent: Symbols) -> Symbols:
        """The bits in which their messages differ."""
        own, true = (
            code._encoder.message(x) if self.is_exact else x[:, : self.length]
            for x in (words, sent)
        )
        return own ^ true


def sent_words(code: Code, words: str, count: int, rng: np.random.Generator) -> Symbols:
    if words == "coset":
        return rng.integers(code.ring.q, size=(count, code.n), dtype=np.uint8)
    if words == "random":
        return code.random_words(count, rng)
    return np.zeros((count, code.n), np.uint8)


@compiled
def _mark_wrong(differs: NDArray[np.bool_], words: Symbols, others: Symbols) -> None:
    """NumPy's two passes would take a tenth of a binary simulation."""
    for frame in range(len(words)):
        bits = np.uint8(0)
        for i in range(words.shape[1]):
            bits = np.uint8(bits | np.uint8(words[frame, i] ^ others[frame, i]))
        differs[frame] = bits != 0


def judged(code: Code, result: Any, sent: Symbols) -> tuple[Symbols, Any, Any]:
    """A decoder's words, which of them are wrong, and on which it claims success."""
    words = _checks.symbols("the decoder's words", getattr(result, "words", result), code.ring.q)
    if words.shape != sent.shape:
        raise ValueError(f"the decoder's words must have shape {sent.shape}, not {words.shape}")
    wrong = np.empty(len(words), bool)
    _mark_wrong(wrong, words, sent)
    success = getattr(result, "success", None)
    if success is None:
        success = ~wrong
        success[wrong] = (code.syndrome(words[wrong]) == code.syndrome(sent[wrong])).all(axis=1)
    return words, wrong, np.asarray(success, bool)


def count(
    code: Code, message: Message, result: Any, sent: Symbols, costs: Costs, certify: bool
) -> tuple[Counts, NDArray[np.intp]]:
    """Also gives the frames in error."""
    words, wrong, success = judged(code, result, sent)
    found = words[wrong]
    truth = sent[wrong]
    differences = found ^ truth
    in_message = message.errors(code, found, truth)
    # A failure counts even if its guess is right, or ties would flatter the all-zero word.
    failed = np.flatnonzero(wrong | ~success)
    undetected = wrong & success
    counts = Counts(
        frames=len(sent),
        frame_errors=len(failed),
        symbol_errors=int(np.count_nonzero(differences)),
        bit_errors=int(np.bitwise_count(differences).sum()),
        undetected_errors=int(undetected.sum()),
        iterations=int(np.sum(getattr(result, "iterations", 0))),
        message_frames=len(sent) if message.length else 0,
        message_frame_errors=int(in_message.any(axis=1).sum()),
        message_bits=len(sent) * message.length * (code.ring.q - 1).bit_length(),
        message_bit_errors=int(np.bitwise_count(in_message).sum()),
    )
    if certify:
        own, true = (word_costs(costs[undetected], each[undetected]) for each in (words, sent))
        counts = replace(
            counts, certified=int(np.sum(result.certified)), ml_errors=int((own < true).sum())
        )
    return counts, failed
