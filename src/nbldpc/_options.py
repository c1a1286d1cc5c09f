"""Objects whose constructor's arguments can also be assigned later."""

import inspect
from functools import cache
from typing import Any, ClassVar


class Configurable:
    """Assigning to an option runs the constructor again, so the value is checked and takes effect.

    An object's `repr` names its results, and so must always say what it does.
    """

    # Attributes that follow from the options, and so cannot be assigned.
    _derived: ClassVar[tuple[str, ...]] = ()

    def __setattr__(self, name: str, value: Any) -> None:
        kind = _built_in(type(self))
        if name not in vars(self) or not all(hasattr(self, x) for x in _parameters(kind)):
            super().__setattr__(name, value)  # It is being constructed, or this is no option.
        elif name in _parameters(kind):
            self._adopt(kind(**self._arguments_with(name, value)))
        elif name not in self._derived:
            super().__setattr__(name, value)
        elif not (isinstance(value, int) and value == getattr(self, name)):
            raise ValueError(f"{name} follows from how a {kind.__name__} was made; make a new one")

    def _arguments_with(self, name: str, value: Any) -> dict[str, Any]:
        arguments = {each: getattr(self, each) for each in _parameters(_built_in(type(self)))}
        is_flag = isinstance(arguments[name], bool) and isinstance(value, int) and value in (0, 1)
        return arguments | {name: bool(value) if is_flag else value}

    def _adopt(self, rebuilt: Any) -> None:
        vars(self).update(vars(rebuilt))


def is_ours(thing: object) -> bool:
    return type(thing).__module__.startswith("nbldpc.")


def _built_in(kind: type) -> type:
    """A user's subclass may take other arguments."""
    return next(each for each in kind.__mro__ if each.__module__.startswith("nbldpc."))


@cache
def _parameters(kind: type) -> tuple[str, ...]:
    return tuple(inspect.signature(kind).parameters)
