"""A cached property that threads wait for. From Python 3.12 on, each would compute its own."""

import threading
from collections.abc import Callable
from typing import Any, Generic, TypeVar

Value = TypeVar("Value")


class computed_once(Generic[Value]):
    def __init__(self, compute: Callable[[Any], Value]) -> None:
        self._compute, self._name = compute, compute.__name__
        self._locks: dict[int, threading.Lock] = {}  # They stay out of the object's pickle.
        self.__doc__ = compute.__doc__

    def __get__(self, instance: Any, owner: type | None = None) -> Value:
        if instance is None:
            return self  # type: ignore[return-value]
        known = vars(instance)
        with self._locks.setdefault(id(instance), threading.Lock()):
            if self._name not in known:
                known[self._name] = self._compute(instance)
            self._locks.pop(id(instance), None)
        return known[self._name]
