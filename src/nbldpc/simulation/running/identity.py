"""Hashes and labels for what is simulated.

Our own objects, and those with a `simulation_key`, hash the same in every process and release.
What any other object does cannot be known, since its code can reach anything. Its hash serves only
to group points within one process, and stored counts are never continued under it.
"""

import hashlib
import json
import secrets
from collections.abc import Callable, Mapping, Set
from contextlib import suppress
from functools import partial
from types import FunctionType, ModuleType
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from nbldpc._options import is_ours
from nbldpc.channels.base import BuiltInChannel, Channel, is_built_in
from nbldpc.codes.code import Code
from nbldpc.decoders.base import BuiltInDecoder
from nbldpc.rings import Ring

LEVELS = ("ebn0_db", "esn0_db", "error_rate")
_SERIAL_NUMBERS: WeakKeyDictionary[Any, str] = WeakKeyDictionary()


def digest(*things: Any) -> str:
    return hashlib.sha256(json.dumps(_described(things, ())).encode()).hexdigest()[:20]


def _users_parts(thing: Any) -> list[Any]:
    """The thing itself if it is a user's, or else what it holds that is."""
    if not is_ours(thing):
        return [thing]
    held = (getattr(thing, name, None) for name in ("modulation", "constellation"))
    return [part for each in held if each is not None for part in _users_parts(each)]


def uncertain_parts(thing: Any) -> list[Any]:
    return [part for part in _users_parts(thing) if getattr(part, "simulation_key", None) is None]


def is_certain(thing: Any) -> bool:
    """Whether an equal hash in a later run means the same decoder or channel."""
    return not uncertain_parts(thing)


def names_for_a_run(is_stored: bool) -> Callable[[Any, Any], Any]:
    """(thing, description) gives what to hash. No later run continues an uncertain thing."""
    this_run = secrets.token_hex(8)
    return lambda thing, description: (
        [description, this_run] if is_stored and not is_certain(thing) else description
    )


def levels_of(channel: object) -> dict[str, float | None]:
    levels = {name: getattr(channel, name, None) for name in LEVELS}
    return {name: None if x is None else float(f"{x:.9g}") for name, x in levels.items()}


def stream_of(channel: Channel, seed: int) -> int:
    """What seeds a channel's frames. It is the same in every process."""
    if is_certain(channel):
        return int(digest(channel, seed), 16)
    return int(digest(type(channel).__qualname__, levels_of(channel), seed), 16)


def _result_options(decoder: BuiltInDecoder) -> dict[str, Any]:
    """Defaults never change, so leaving them out keeps a hash valid when an option is added."""
    return {name: value for name, value in decoder._options().items() if name != "threads"}


def _described(thing: Any, parents: tuple[int, ...]) -> Any:
    if thing is None or isinstance(thing, str | int | float):
        return thing
    if id(thing) in parents:
        return "cycle"
    describe = partial(_described, parents=(*parents, id(thing)))
    if isinstance(thing, Code | Ring):
        return thing._digest
    if isinstance(thing, np.ndarray | np.generic) and not thing.dtype.hasobject:
        return [thing.dtype.str, thing.shape, describe(thing.tobytes())]
    if isinstance(thing, bytes | bytearray):
        return hashlib.sha256(thing).hexdigest()
    if isinstance(thing, list | tuple):
        return [describe(item) for item in thing]
    if isinstance(thing, Mapping | Set):
        items = thing.items() if isinstance(thing, Mapping) else thing
        return sorted(json.dumps(describe(item)) for item in items)
    if isinstance(thing, type | FunctionType | ModuleType):
        return [thing.__name__, _serial_number(thing)]
    if is_ours(thing) and isinstance(thing, BuiltInDecoder):
        return describe([thing._command_name, thing.code, _result_options(thing)])
    if is_ours(thing) and hasattr(thing, "_name"):  # A channel's repr is its whole state.
        parts = _users_parts(thing)
        return describe([repr(thing), *parts]) if parts else repr(thing)
    if getattr(thing, "simulation_key", None) is not None:
        return describe([type(thing).__qualname__, thing.simulation_key])
    return describe([type(thing), _state(thing)])


def _serial_number(program: Any) -> str:
    """Unlike an address, it is never used again, here or in another process."""
    return _SERIAL_NUMBERS.setdefault(program, secrets.token_hex(8))


def _state(thing: Any) -> Any:
    with suppress(Exception):  # What cannot be pickled can raise anything.
        reduced = thing.__reduce_ex__(4)
        if isinstance(reduced, str):
            return reduced
        return [reduced[1:3], *(list(items or ()) for items in reduced[3:5])]
    return getattr(thing, "__dict__", id(thing))


def decoder_label(decoder: Any) -> str:
    """As on the command line."""
    if not is_ours(decoder):
        return type(decoder).__name__
    options = ",".join(f"{name}={value}" for name, value in _result_options(decoder).items())
    return decoder._command_name + (f":{options}" if options else "")


def channel_label(channel: Channel) -> str:
    return channel._name if is_built_in(channel) else type(channel).__name__


def channel_family(channel: Channel) -> Any:
    """What the channels along one curve share."""
    if not is_built_in(channel):
        return type(channel).__qualname__ if is_certain(channel) else type(channel)
    return [channel._name, getattr(channel, "modulation", None), getattr(channel, "rate", None)]


def is_cleaner(channel: Channel, other: Channel) -> bool:
    """Whether `channel` is surely the `other` with less noise."""
    if digest(_settings(channel)) != digest(_settings(other)):
        return False
    for (name, level), other_level in zip(
        levels_of(channel).items(), levels_of(other).values(), strict=True
    ):
        if level is None or other_level is None:
            continue
        if name != "error_rate":
            return level > other_level
        useless = other._useless_level if isinstance(other, BuiltInChannel) else 1
        return level < other_level <= useless
    return False


def _settings(channel: Channel) -> Any:
    if is_built_in(channel):
        return [channel_family(channel), channel.q]
    state = getattr(channel, "__dict__", None)
    if state is None:
        return channel
    return [type(channel), {k: v for k, v in state.items() if k not in (*LEVELS, "simulation_key")}]


def code_label(code: Code, name: str | None) -> str:
    # Finding k can cost far more than a simulation that has no need of it.
    size = (
        f"({code.n},{code.k:.10g})"
        if "_sparsest_encoder" in vars(code)
        else f"n={code.n} m={code.m}"
    )
    return f"{name or ''} {size} over {code.ring._name}".strip()
