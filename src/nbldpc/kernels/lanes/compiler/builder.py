"""The text of the LLVM function that is being written.

llvmlite has a builder too, but its objects take several times as long to make and to print.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from itertools import count


@dataclass(eq=False)
class Block:
    """A basic block. Its exit is kept apart, since a merge may still append a conversion."""

    label: str
    lines: list[str] = field(default_factory=list)
    exit: str = "unreachable"


class Builder:
    def __init__(self) -> None:
        self._numbers = count()
        self.blocks: list[Block] = []
        self.block = self.new_block()
        self.allocations: list[str] = []
        self.globals: dict[str, str] = {}  # declarations and constant tables, by name
        self.live_scratch: list[str] = []  # the allocations of the functions now being inlined
        self.written: set[int | str] = set()  # the origins of the pointers that are stored through
        self.long_loops: set[object] = set()  # those found too long to unroll

    def new_name(self) -> str:
        return f"%v{next(self._numbers)}"

    def new_block(self) -> Block:
        self.blocks.append(Block(f"b{next(self._numbers)}"))
        return self.blocks[-1]

    def write(self, line: str) -> None:
        self.block.lines.append(line)

    def define(self, instruction: str) -> str:
        """Write an instruction that has a result, and give the result's name."""
        name = self.new_name()
        self.block.lines.append(f"{name} = {instruction}")
        return name

    def loop_metadata(self, hint: str) -> str:
        name = f"!{next(self._numbers)}"
        self.globals[name] = f"{name} = distinct !{{{name}, !{{{hint}}}}}"
        return name

    def checkpoint(self) -> Callable[[], None]:
        """Gives a function that discards all that is written from now on."""
        block = self.block
        lists: list[list] = [self.blocks, block.lines, self.allocations, self.live_scratch]
        lengths = [len(each) for each in lists]

        def roll_back() -> None:
            self.block = block
            for each, length in zip(lists, lengths, strict=True):
                del each[length:]

        return roll_back

    def text(self, header: str) -> str:
        lines = [*self.globals.values(), header + " {", *self.allocations, "br label %b0"]
        for block in self.blocks:
            lines += (block.label + ":", *block.lines, block.exit)
        return "\n".join([*lines, "}"])


# Operators cannot be handed a builder, so each thread has a current one.
_current: ContextVar[Builder] = ContextVar("builder")


def builder() -> Builder:
    try:
        return _current.get()
    except LookupError:
        raise TypeError("this function can only be called from a compiled kernel") from None


@contextmanager
def building() -> Iterator[Builder]:
    """A new builder is the current one within this block."""
    token = _current.set(fresh := Builder())
    try:
        yield fresh
    finally:
        _current.reset(token)
