"""Matching the frames of `decode` with the lines of its --syndromes file."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice
from typing import Any

from nbldpc import _checks
from nbldpc.cli.parsing.streams import processed
from nbldpc.codes.code import Code
from nbldpc.formats.frames.framing import Block, FrameShape


def paired(
    chunks: Iterator[tuple[Block, Any]], path: str, code: Code, most: int
) -> Iterator[tuple[Callable[[int], str], Any, Any]]:
    """(what to call each result, costs, syndromes). A lone frame serves every syndrome."""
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
