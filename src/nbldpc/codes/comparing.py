"""Comparing batches of words. NumPy's two passes would take a tenth of a binary simulation."""

import numpy as np
from numpy.typing import NDArray

from nbldpc._checks import Symbols
from nbldpc.kernels.lanes.compiling import compiled


@compiled
def _mark(differs: NDArray[np.bool_], words: Symbols, others: Symbols) -> None:
    for frame in range(len(words)):
        bits = np.uint8(0)
        for i in range(words.shape[1]):
            bits = np.uint8(bits | np.uint8(words[frame, i] ^ others[frame, i]))
        differs[frame] = bits != 0


def differing_rows(words: Symbols, others: Symbols) -> NDArray[np.bool_]:
    """Both have the shape (frames, n)."""
    differs = np.empty(len(words), bool)
    _mark(differs, words, others)
    return differs
