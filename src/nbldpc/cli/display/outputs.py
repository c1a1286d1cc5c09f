"""What `decode --output` can be, and how each kind is printed."""

from typing import Any

import numpy as np

from nbldpc import _checks
from nbldpc.channels.receiver import bits_per_symbol, llrs_from_costs
from nbldpc.cli.display.printing import print_lines, print_words
from nbldpc.codes.code import Code
from nbldpc.decoders.result import DecodeResult

_KINDS = ("symbols", "bits", "hex", "llrs")


class FrameOutput:
    def __init__(self, code: Code, kind: str, messages: bool, decoder: Any) -> None:
        # A quantized decoder's LLRs are in units of its quantization step.
        self.unit = decoder.step if getattr(decoder, "bits", None) else 1.0
        self.code, self.kind = code, _checks.choice("--output", kind, _KINDS)
        self.messages, self.needs_beliefs, q = messages, kind == "llrs", code.ring.q
        if kind != "symbols":
            places = np.arange(bits_per_symbol(q, f"--output {kind}"))[::-1]
            self.bits_of = (np.arange(q)[:, None] >> places & 1).astype(np.uint8)
        if self.needs_beliefs and messages and (code.message_ranges < q).any():
            raise ValueError("this code's message is not its own symbols, so it has no LLRs")

    def print(self, result: DecodeResult) -> None:
        if self.needs_beliefs:
            self._print_llrs(result.beliefs)
        elif result.lists is None or result.list_costs is None or result.lists.shape[1] == 1:
            self._print_words(result.words)
        else:
            frames = zip(result.words, result.lists, result.list_costs, strict=True)
            for guess, words, costs in frames:
                self._print_words(words[costs < np.inf] if costs[0] < np.inf else guess[None])
                print_lines([""])

    def _print_words(self, words: Any) -> None:
        words = self.code.message(words) if self.messages else words
        if self.kind == "symbols":
            print_words(words)
            return
        bits = self.bits_of[words].reshape(len(words), -1)
        if self.kind == "bits":
            print_lines((row + ord("0")).tobytes().decode() for row in bits)
        else:
            print_lines(row.tobytes().hex() for row in np.packbits(bits, axis=1))

    def _print_llrs(self, beliefs: Any) -> None:
        beliefs = beliefs[:, self.code.message_positions] if self.messages else beliefs
        llrs = llrs_from_costs(beliefs * self.unit)
        print_lines(" ".join(f"{value:.6g}" for value in row) for row in llrs.tolist())
