"""What runs a plan: the engine, its graph, threads and conditioning."""

from importlib import import_module


def __getattr__(name: str) -> type:
    """Decoders that earlier releases pickled look for `Engine` here."""
    if name != "Engine":
        raise AttributeError(name)
    return import_module(f"{__name__}.engine").Engine
