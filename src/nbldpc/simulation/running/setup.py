"""What `simulate` and `estimate` share: their arguments, their points' names, and their workers."""

from collections.abc import Iterable, Mapping
from contextlib import AbstractContextManager, closing
from typing import Any

import numpy as np

from nbldpc import _checks
from nbldpc._options import is_ours
from nbldpc.channels.base import Channel
from nbldpc.codes.code import Code, checked_code
from nbldpc.decoders.engine.threads import available_cores
from nbldpc.formats.files import checked_path
from nbldpc.simulation.running import identity, warnings
from nbldpc.simulation.running.copies import Copies
from nbldpc.simulation.running.errors import Message
from nbldpc.simulation.running.workers import Threads, Workers

_MOST_THREADS = 4096  # chosen: more can only be a slip
_LARGEST_SEED = 2**32 - 1  # chosen: a spreadsheet keeps a number of ten digits as it is


class Setup:
    def __init__(
        self,
        code: Any,
        decoders: Any,
        channels: Any,
        words: Any,
        seed: Any,
        workers: Any,
        cluster: Any,
        out: Any,
        name: Any,
        progress: Any,
    ) -> None:
        self.code = checked_code(code)
        is_named = isinstance(decoders, Mapping)
        self.decoders = _listed(
            decoders.values() if is_named else decoders, "decoders", ("decode",)
        )
        self.labels = list(
            map(str, decoders) if is_named else map(identity.decoder_label, self.decoders)
        )
        self.channels = _listed(channels, "channels", ("send", "costs"))
        self._check_fit()
        self.words = _checks.choice("words", words, ("random", "zero", "coset"))
        if words == "random":
            code._check_encoder()
        self.seed = _checks.integer("seed", seed, 0, _LARGEST_SEED)
        self.out = None if out is None else checked_path(out, "out")
        self.name = name
        self.known_as = identity.names_for_a_run(is_stored=self.out is not None)
        if workers is not None and cluster is not None:
            raise ValueError("give either workers (local threads) or cluster, not both")
        workers = available_cores() if workers is None else workers
        self.threads = _checks.integer("workers", workers, 1, _MOST_THREADS)
        self.cluster = cluster
        self.copies = Copies(code, self.threads > 1 or cluster is not None)
        self.progress = _checks.hook("progress", progress)

    def _check_fit(self) -> None:
        q = self.code.ring.q
        for decoder in filter(is_ours, self.decoders):
            if decoder.code != self.code and _in_order(decoder.code) != _in_order(self.code):
                raise ValueError(f"{decoder!r} was made for another code than the one simulated")
        for channel in filter(is_ours, self.channels):
            if channel.q != q:
                raise ValueError(f"{channel!r} carries {channel.q} symbols, but the code has {q}")

    def prepare(self, message: Message | None) -> None:
        """Once all arguments have passed."""
        if self.words == "random":
            self.code.random_words(0)  # Once here, and not in every thread.
        elif self.words == "zero":
            warnings.warn_of_zero_word(self.code, self.decoders, self.channels)
        if self.out is not None:
            warnings.warn_of_fresh_start([*self.decoders, *self.channels])
        if message is not None:
            warnings.warn_of_guessed_message(message)

    def pairs(self) -> Iterable[tuple[int, ...]]:
        """The number of a channel and of a decoder, in the order of the results."""
        return np.ndindex(len(self.channels), len(self.decoders))

    def start(self, job: Any) -> AbstractContextManager[Workers]:
        """Local threads, or a cluster."""
        if self.cluster is None:
            return closing(Threads(job, self.threads))
        from nbldpc.simulation.running.cluster import Cluster

        return closing(Cluster(job, self.cluster))

    def names(self, channel: Channel, decoder: int, settings: str) -> dict[str, Any]:
        """A point's fields but for its key. `settings` hashes all but the channel and seed."""
        family = self.known_as(channel, identity.channel_family(channel))
        return identity.levels_of(channel) | {
            "code": identity.code_label(self.code, self.name),
            "decoder": self.labels[decoder],
            "channel": identity.channel_label(channel),
            "words": self.words,
            "seed": self.seed,
            "n": self.code.n,
            "q": self.code.ring.q,
            "curve": "v" + identity.digest(settings, family)[:12],
        }


def _in_order(code: Code) -> Any:
    """What codes share if they differ only in the order of their checks."""
    H = code._rows
    entries = H.indices.astype(np.int64) * code.ring.q + H.data
    rows = sorted(row.tobytes() for row in np.split(entries, H.indptr[1:-1]))
    return code.ring, H.shape, code.punctured.tolist(), rows


def _listed(things: Any, name: str, methods: tuple[str, ...]) -> list[Any]:
    is_many = isinstance(things, Iterable) and not isinstance(things, str)
    listed = list(things) if is_many and not hasattr(things, "decode") else [things]
    for thing in listed or [things]:
        if isinstance(thing, type) or not all(hasattr(thing, method) for method in methods):
            raise ValueError(f"{name} must be objects with {' and '.join(methods)}, not {thing!r}")
    return listed
