"""Monte Carlo density evolution: any decoder on one long graph, which locally is a tree."""

import inspect
from collections.abc import Callable
from typing import Any

import numpy as np
import scipy.sparse

from nbldpc import _checks
from nbldpc.analysis.thresholds.capacity import sampled, self_information
from nbldpc.analysis.thresholds.ensemble import Ensemble
from nbldpc.codes.code import Code
from nbldpc.decoders.base import Decoder
from nbldpc.decoders.engine.threads import check_cancelled
from nbldpc.decoders.iterative import IterativeDecoder

# Chosen. Cycles of degree-2 nodes leave a few wrong symbols at any length, so it is not 0.
MOST_WRONG = 0.002
MOST_LEFT = 0.05  # chosen: of the channel's own errors, which at high rates are as few as that
_DRAWS = 6  # chosen: noise values for each position, from which quantiles are taken
_KNOWN = 100.0  # chosen: the cost of a known symbol's rivals, in nats


class Trial:
    """The word is random, and is decoded from its syndrome. So no encoder or symmetry is needed."""

    def __init__(
        self, ensemble: Ensemble, make_decoder: Any, channel_at: Any, length: int, seed: Any
    ) -> None:
        self.channel_at: Callable[[float], Any] = channel_at
        self.rng = np.random.default_rng(seed)
        self.code, self.kinds = ensemble._draw(length, self.rng)
        self.decoder = make_decoder(self.code)
        if not callable(getattr(self.decoder, "decode", None)):
            raise ValueError(f"decoder must give an object with decode, not {self.decoder!r}")
        self.takes_syndromes = _takes_syndromes(self.decoder)
        if not self.takes_syndromes:
            self.decoder = make_decoder(_with_syndrome_columns(self.code))
        if isinstance(self.decoder, IterativeDecoder):
            self.decoder._is_probing = True
        self.streams = self.rng.integers(2**62, size=_DRAWS).tolist()
        self.sources = np.arange(self.code.n)

    def even_out(self, level: float) -> None:
        """Give each kind of column evenly spaced quantiles of the noise, as ranked at this level.

        That removes most of the spread between draws, whatever the channel.
        """
        n = self.code.n
        channel = self.channel_at(level)
        informations = [
            self_information(*sampled(channel, self.code.ring.q, n, seed)) for seed in self.streams
        ]
        ranked = np.argsort(np.concatenate(informations), kind="stable")[
            self.rng.integers(_DRAWS) :: _DRAWS
        ]
        quantiles = np.empty(n)
        for kind in np.split(
            np.argsort(self.kinds, kind="stable"), np.cumsum(np.bincount(self.kinds))
        ):
            quantiles[kind] = (self.rng.permutation(len(kind)) + self.rng.random()) / max(
                len(kind), 1
            )
        self.sources[np.argsort(quantiles, kind="stable")] = ranked

    def passes(self, level: float) -> bool:
        check_cancelled()
        code = self.code
        q = self.code.ring.q
        channel = self.channel_at(level)
        sent = np.empty(code.n, np.uint8)
        costs = np.empty((code.n, q), np.float32)
        for draw in np.unique(self.sources // code.n):
            symbols, own = sampled(channel, q, code.n, self.streams[draw])
            places = np.flatnonzero(self.sources // code.n == draw)
            sent[places] = symbols[self.sources[places] % code.n]
            costs[places] = own[self.sources[places] % code.n]
        costs[code.punctured] = 0
        syndrome = code.syndrome(sent)
        if self.takes_syndromes:
            result = self.decoder.decode(costs[None], syndrome=syndrome[None])
        else:
            known = np.float32(_KNOWN) * (np.arange(q) != code.ring._negative[syndrome][:, None])
            result = self.decoder.decode(np.concatenate([costs, known])[None])
        words = _checks.symbols("the decoder's words", getattr(result, "words", result), q)
        received_wrong = np.mean((costs.argmin(axis=1) != sent)[code._transmitted])
        most = min(MOST_WRONG, MOST_LEFT * received_wrong)
        return bool(np.mean(words.ravel()[: code.n] != sent) <= most)


def _takes_syndromes(decoder: Decoder) -> bool:
    try:
        return "syndrome" in inspect.signature(decoder.decode).parameters
    except ValueError:  # A compiled method may not show its signature.
        return False


def _with_syndrome_columns(code: Code) -> Code:
    """A further position in each check, whose known symbol makes any word a codeword."""
    own = scipy.sparse.eye_array(code.m) * code.ring._one
    return Code(scipy.sparse.hstack([code._matrix, own]), code.ring, punctured=code.punctured)
