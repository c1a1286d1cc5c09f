"""The input of `decode`: how each kind of frame becomes costs, and is matched with a syndrome."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice
from typing import Any

from nbldpc import _checks
from nbldpc.channels import receiver
from nbldpc.cli.parsing.streams import processed
from nbldpc.codes.code import Code
from nbldpc.decoders.base import first_fault
from nbldpc.formats.frames.framing import Block, FrameShape
from nbldpc.formats.frames.packed import SYMBOL_FORMATS

_KINDS = ("symbols", "llrs", "logits", "probabilities", "costs")


class FrameInput:
    def __init__(
        self, code: Code, kind: str | None, error_rate: float, form: str, length: int | None
    ) -> None:
        if form in SYMBOL_FORMATS and (kind := kind or "symbols") != "symbols":
            raise ValueError(f"--format {form} holds symbols, not {kind}")
        if kind is None:
            raise ValueError(f"Missing option '--input': one of {', '.join(_KINDS)}")
        self.code, self.kind, q = code, _checks.choice("--input", kind, _KINDS), code.ring.q
        self.error_rate = _checks.number("--error-rate", error_rate, 0, 1, "[]")
        each = {"symbols": 1, "probabilities": q, "costs": q}.get(kind)
        each = each or receiver.bits_per_symbol(q, f"--input {kind}")
        described = f"{kind}, {each} for each position"
        lengths = dict.fromkeys([code.n, len(code._transmitted)])
        if length is not None:
            if length not in lengths:
                raise ValueError(
                    f"--frame-length must be {' or '.join(map(str, lengths))}, not {length}"
                )
            lengths = {length: None}
        self.shape = FrameShape(lengths, each, described, q - 1 if kind == "symbols" else 7)

    def costs(self, values: Any) -> Any:
        q = self.code.ring.q
        if self.kind == "symbols":
            costs = receiver.costs_from_symbols(values, q, self.error_rate)
        elif self.kind in ("llrs", "logits"):
            # As floats first, for -128 has no negative in int8.
            costs = receiver.costs_from_llrs(values if self.kind == "llrs" else -1.0 * values, q)
        else:
            costs = values.reshape(len(values), -1, q)
            costs = costs if self.kind == "costs" else receiver.costs_from_probabilities(costs)
        if self.kind == "costs" and (fault := first_fault(costs)):
            raise ValueError(fault)
        return self.code._with_punctured(costs)


def with_syndromes(
    chunks: Iterator[tuple[Block, Any]], path: str | None, code: Code, most: int
) -> Iterator[tuple[Callable[[int], str], Any, Any]]:
    """(what to call each result, costs, syndromes if any). A lone frame serves every syndrome."""
    if path is None:
        yield from ((chunk.place, costs, None) for chunk, costs in chunks)
        return
    q, total = code.ring.q, 0
    shape = FrameShape([code.m], 1, "one symbol for each check", q - 1)
    blocks = processed(path, shape, 4096, lambda rows: _checks.symbols("syndrome", rows, q))
    syndromes = (row for _, rows in blocks for row in rows)
    for chunk, costs in chunks:
        own = list(islice(syndromes, len(costs)))
        if len(own) < len(costs):
            raise ValueError(f"{path}: there is no syndrome for {chunk.place(len(own))}")
        yield chunk.place, costs, own
        total += len(costs)
    is_lone = total == 1
    while own := list(islice(syndromes, max(most, 1))):
        if not is_lone:
            raise ValueError(f"{path}: it has more syndromes than the {total} frames")
        yield partial(_numbered, total), costs, own
        total += len(own)


def _numbered(before: int, index: int) -> str:
    return f"syndrome {before + index + 1}"
