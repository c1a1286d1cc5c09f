"""Argument checks shared by every layer. Each returns the clean value or raises ValueError."""

import difflib
import math
import numbers
from collections.abc import Callable, Collection
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Symbols = NDArray[np.uint8]


_BOOLEANS = bool, np.bool_


class NbldpcWarning(UserWarning):
    """The category of all of nbldpc's warnings.

    >>> import warnings
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("error", NbldpcWarning)
    """


def integer(name: str, value: Any, low: int, high: int | None = None) -> int:
    """An integer from `low` to `high`. A whole float such as 1e6 counts as one."""
    whole = isinstance(value, numbers.Integral) or (isinstance(value, float) and value.is_integer())
    if not whole or isinstance(value, bool) or value < low or (high is not None and value > high):
        span = f"of at least {low}" if high is None else f"from {low} to {high}"
        raise ValueError(f"{name} must be an integer {span}, not {value!r}")
    return int(value)


def number(
    name: str, value: Any, low: float = -math.inf, high: float = math.inf, ends: str = "()"
) -> float:
    """A real number in an interval whose `ends` are written as in maths: "(]", "[]" and so on."""
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        real = float(value)
        if low < real < high or (real, ends[0]) == (low, "[") or (real, ends[1]) == (high, "]"):
            return real
    raise ValueError(
        f"{name} must be a number in {ends[0]}{low:g}, {high:g}{ends[1]}, not {value!r}"
    )


def choice(name: str, value: Any, allowed: Collection[str]) -> str:
    if not isinstance(value, str) or value not in allowed:
        hint = nearest(value, allowed)
        raise ValueError(f"{name} must be one of {', '.join(allowed)}, not {value!r}{hint}")
    return value


def nearest(value: Any, allowed: Collection[str]) -> str:
    """A hint for the end of a message, if an allowed name is like the value."""
    close = difflib.get_close_matches(str(value).lower(), list(allowed), 1)
    return f"; did you mean {close[0]}?" if close else ""


def flag(name: str, value: Any) -> bool:
    if not isinstance(value, _BOOLEANS):
        raise ValueError(f"{name} must be True or False, not {value!r}")
    return bool(value)


def hook(name: str, function: Any) -> Callable[[Any], None]:
    if function is not None and not callable(function):
        raise ValueError(
            f"{name} must be a function that takes the result so far, not {function!r}"
        )
    return function or (lambda result: None)


def generator(rng: Any) -> np.random.Generator:
    """A NumPy generator from a generator or a seed."""
    if rng is None or isinstance(rng, np.random.Generator):
        return np.random.default_rng(rng)
    return np.random.default_rng(integer("rng, if not a numpy.random.Generator,", rng, 0))


def real_array(name: str, values: ArrayLike) -> NDArray[Any]:
    try:
        array = np.asarray(values)
    except ValueError:
        raise ValueError(f"{name} must be a rectangular array of numbers") from None
    if array.dtype.kind not in "biuf":
        raise ValueError(f"{name} must hold real numbers, not {array.dtype}")
    return array


def first_place(name: str, mask: Any) -> str:
    """The first true entry of `mask`, written as an index into `name`."""
    index = np.unravel_index(np.argmax(mask), mask.shape)
    return f"{name}[{', '.join(map(str, index))}]"


def symbols(name: str, values: ArrayLike, q: int) -> Symbols:
    """An array of symbols from 0 to q - 1."""
    array = real_array(name, values)
    kind = array.dtype.kind
    if array.size and (kind == "f" or (kind == "i" and array.min() < 0) or int(array.max()) >= q):
        wide = array.astype(np.float64)
        wrong = ~((wide >= 0) & (wide < q) & (wide == np.floor(wide)))
        if wrong.any():
            raise ValueError(
                f"{first_place(name, wrong)} is {array[wrong].flat[0]}, "
                f"but symbols are the integers 0 to {q - 1}"
            )
    return array.astype(np.uint8, copy=False)


def frames(name: str, values: ArrayLike, q: int, length: int) -> Symbols:
    """Symbols of shape (frames, length), or (length,) for one frame."""
    array = symbols(name, values, q)
    if array.ndim not in (1, 2) or array.shape[-1] != length:
        raise ValueError(
            f"{name} must have shape (frames, {length}) or ({length},), not {array.shape}"
        )
    return array
