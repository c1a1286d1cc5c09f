"""Hashes and labels for what is simulated. A hash is the same in every process and release."""

import hashlib
import inspect
import json
from collections.abc import Mapping, Set
from contextlib import suppress
from functools import cached_property, partial
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from nbldpc.codes.code import Code
from nbldpc.decoders.base import Decoder
from nbldpc.rings import Ring

LEVELS = ("ebn0_db", "esn0_db", "error_rate")
_WRAPPERS = staticmethod, classmethod, property, cached_property
_PROGRAMS = type, ModuleType, CodeType, FunctionType, MethodType, *_WRAPPERS
_CONSTANTS = str, int, float, tuple, np.generic, Code, Ring, Decoder


def digest(*things: Any) -> str:
    return hashlib.sha256(json.dumps(_described(things, ())).encode()).hexdigest()[:20]


def is_ours(thing: Any) -> bool:
    return type(thing).__module__.startswith("nbldpc.")


def _result_options(decoder: Decoder) -> dict[str, Any]:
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
    if isinstance(thing, _PROGRAMS):
        return describe(_program(thing))
    if is_ours(thing) and isinstance(thing, Decoder):
        return describe([thing._command_name, thing.code, _result_options(thing)])
    if is_ours(thing) and hasattr(thing, "_name"):  # A channel's repr is its whole state.
        return repr(thing)
    if hasattr(thing, "simulation_key"):
        return describe([type(thing).__qualname__, thing.simulation_key])
    return describe([type(thing), _state(thing)])


def _program(thing: Any) -> Any:
    """A user's code counts too: after an edit, the old counts are another decoder's."""
    if isinstance(thing, MethodType):
        return [thing.__func__, thing.__self__]
    if isinstance(thing, FunctionType):
        captured = [cell.cell_contents for cell in thing.__closure__ or ()]
        named = (thing.__globals__.get(name) for name in thing.__code__.co_names)
        nearby = [
            value for value in named if isinstance(value, _CONSTANTS) or _is_beside(value, thing)
        ]
        return [thing.__code__, thing.__defaults__, thing.__kwdefaults__, captured, nearby]
    if isinstance(thing, _WRAPPERS):
        return [getattr(thing, name, None) for name in ("__func__", "fget", "func")]
    if isinstance(thing, CodeType):
        return [thing.co_code, thing.co_consts, thing.co_names]
    if isinstance(thing, ModuleType) or not {"decode", "send"} & set(dir(thing)):
        return thing.__name__
    own = [kind for kind in inspect.getmro(thing) if not kind.__module__.startswith("nbldpc.")]
    members = [
        (name, value)
        for kind in own
        for name, value in vars(kind).items()
        if not name.startswith(("__", "_abc_"))
    ]
    return [thing.__name__, members]


def _is_beside(value: Any, function: FunctionType) -> bool:
    return isinstance(value, FunctionType) and value.__globals__ is function.__globals__


def or_stand_in(thing: Any, place: int) -> Any:
    """For runs that store nothing, where an object whose settings cannot be read is no harm."""
    try:
        digest(thing)
    except ValueError:
        return [type(thing).__qualname__, place]
    return thing


def _state(thing: Any) -> Any:
    with suppress(TypeError):
        reduced = thing.__reduce_ex__(4)
        if isinstance(reduced, str):
            return reduced
        return [reduced[1:3], *(list(items or ()) for items in reduced[3:5])]
    if hasattr(thing, "__dict__"):
        return vars(thing)
    if type(thing).__module__ == "_thread":  # A lock has no bearing on results.
        return None
    raise ValueError(
        f"the settings of a {type(thing).__name__} cannot be read; give the decoder or channel "
        "that holds it an attribute simulation_key, a string that names its settings"
    )


def decoder_label(decoder: Any) -> str:
    """As on the command line."""
    if not is_ours(decoder):
        return type(decoder).__name__
    options = ",".join(f"{name}={value}" for name, value in _result_options(decoder).items())
    return decoder._command_name + (f":{options}" if options else "")


def channel_label(channel: Any) -> str:
    return channel._name if is_ours(channel) else type(channel).__name__


def channel_family(channel: Any) -> Any:
    """What the channels along one curve share."""
    if not is_ours(channel):
        return type(channel).__qualname__
    return [channel._name, getattr(channel, "modulation", None), getattr(channel, "rate", None)]


def code_label(code: Code, name: str | None) -> str:
    # Finding k can cost far more than a simulation that has no need of it.
    size = (
        f"({code.n},{code.k:.10g})"
        if "_sparsest_encoder" in vars(code)
        else f"n={code.n} m={code.m}"
    )
    return f"{name or ''} {size} over {code.ring._name}".strip()
