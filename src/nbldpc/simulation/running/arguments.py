"""The arguments that `simulate` and `estimate` share."""

from collections.abc import Iterable, Mapping
from typing import Any

from nbldpc import _checks
from nbldpc.codes.code import Code
from nbldpc.simulation.running import identity


def checked_words(words: Any) -> str:
    return _checks.choice("words", words, ("random", "zero"))


def checked_seed(seed: Any) -> int:
    """A spreadsheet keeps a number of ten digits as it is."""
    return _checks.integer("seed", seed, 0, 2**32 - 1)


def _listed(things: Any, name: str, methods: tuple[str, ...]) -> list[Any]:
    is_many = isinstance(things, Iterable) and not isinstance(things, str)
    listed = list(things) if is_many and not hasattr(things, "decode") else [things]
    for thing in listed or [things]:
        if isinstance(thing, type) or not all(hasattr(thing, method) for method in methods):
            raise ValueError(f"{name} must be objects with {' and '.join(methods)}, not {thing!r}")
    return listed


def checked_decoders(decoders: Any, code: Code) -> list[tuple[str, Any]]:
    named = isinstance(decoders, Mapping)
    listed = _listed(decoders.values() if named else decoders, "decoders", ("decode",))
    for decoder in listed:
        if identity.is_ours(decoder) and decoder.code != code:
            raise ValueError(f"{decoder!r} was made for another code than the one simulated")
    labels = map(str, decoders) if named else map(identity.decoder_label, listed)
    return list(zip(labels, listed, strict=True))


def checked_channels(channels: Any, code: Code) -> list[Any]:
    listed = _listed(channels, "channels", ("send", "costs"))
    for channel in listed:
        if identity.is_ours(channel) and channel.q != code.ring.q:
            raise ValueError(
                f"{channel!r} carries {channel.q} symbols, but the code has {code.ring.q}"
            )
    return listed
