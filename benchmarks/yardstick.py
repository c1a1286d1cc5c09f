"""The PyPI package `ldpc` on binary (1008,504) at 2.5 dB, in whose speed ours are stated."""

import time

import ldpc
import numpy as np
import scipy.sparse
from common import Frames, mackay


class Yardstick:
    def __init__(self) -> None:
        self.frames = Frames(mackay(1008), 2.5, 1000)
        self.peer = ldpc.BpDecoder(
            scipy.sparse.csr_matrix(self.frames.code.H, dtype=np.uint8),
            error_rate=0.1,
            max_iter=64,
            bp_method="minimum_sum",
            ms_scaling_factor=0.875,
            schedule="parallel",
            input_vector_type="received_vector",
        )
        self.rate, self.errors = 0.0, 0

    def run(self) -> float:
        """The best frames/s so far. Handing over probabilities is not timed, to its advantage."""
        llrs = (self.frames.costs[..., 1] - self.frames.costs[..., 0]).astype(float)
        seconds, self.errors = 0.0, 0
        for frame, word in zip(llrs, self.frames.words, strict=True):
            self.peer.update_channel_probs(1 / (1 + np.exp(abs(frame))))
            received = (frame < 0).astype(np.uint8)
            began = time.perf_counter()
            found = self.peer.decode(received)
            seconds += time.perf_counter() - began
            self.errors += not np.array_equal(found, word)
        self.rate = max(self.rate, len(llrs) / seconds)
        return self.rate
