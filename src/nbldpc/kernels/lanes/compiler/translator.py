"""The walk over a function's syntax tree.

An expression evaluates to a Python constant, or to a run-time value whose instructions have then
been written. A branch on a constant is taken at once, and the other side is never looked at.
"""

import ast
import builtins
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import Any

from nbldpc.kernels.lanes.compiler.builder import builder
from nbldpc.kernels.lanes.compiler.expressions import (
    attribute_of,
    item_of,
    operate,
    store,
    unsupported,
)
from nbldpc.kernels.lanes.compiler.functions import Range, meaning_of, truth
from nbldpc.kernels.lanes.compiler.memory import Array, release
from nbldpc.kernels.lanes.compiler.merging import LoopHead, Path, Unusable, Variables, join
from nbldpc.kernels.lanes.compiler.source import CompileError, assigned_in, definition_of
from nbldpc.kernels.lanes.compiler.types import INT64
from nbldpc.kernels.lanes.compiler.values import Value, binary, from_numpy, select

Action = Callable[[], Any]

# Measured: larger bodies take long to compile, and run no faster.
_MOST_UNROLLED_STEPS, _MOST_UNROLLED_LINES = 16, 1200
_MOST_STEPS_FOR_LLVM, _STEPS_A_PASS = 32, 4  # Chosen: LLVM unrolls longer loops only in part.
# Hints to LLVM. To unroll every loop of unknown length adds a quarter to a first decode's wait.
_UNROLL_IF_CONSTANT = '!"llvm.loop.unroll.runtime.disable"'
_UNROLL_BY = '!"llvm.loop.unroll.count", i32 {}'
_RESULT = "the result"  # No variable can have this name.


class _TooLong(Exception):
    """A loop that was being unrolled on trial has branches, or too many lines."""


def translate_call(function: Any, arguments: Sequence[Any]) -> Any:
    """Write the body of `function` in place, and give what it returns."""
    return _Call(function, arguments).result()


class _Call:
    """One call of a function. `variables` is None where no path arrives, as after a `return`."""

    def __init__(self, function: Any, arguments: Sequence[Any]) -> None:
        self.function, self.definition = function, definition_of(function)
        code = function.__code__
        if len(arguments) != code.co_argcount:
            raise TypeError(f"{code.co_name} takes {code.co_argcount} arguments, all by position")
        self.cells = dict(zip(code.co_freevars, function.__closure__ or (), strict=True))
        self.variables: Any = dict(zip(code.co_varnames, arguments, strict=False))
        self.returns: list[Path] = []
        self.breaks: list[Path] = []
        self.continues: list[Path] = []

    def result(self) -> Any:
        allocated = len(builder().live_scratch)
        self.run(self.definition.body)
        if self.variables is not None:
            self.leave(self.returns, {_RESULT: None})
        try:
            if (variables := join(self.returns)) is None:
                raise TypeError("it never returns")
            release(allocated, variables[_RESULT])
            return _usable(_RESULT, variables[_RESULT])
        except TypeError as error:
            raise self.error(self.definition, error) from None

    def error(self, node: ast.stmt, cause: object) -> CompileError:
        place = f"{self.function.__code__.co_filename}:{node.lineno}"
        return CompileError(f"{place}: in {self.definition.name}: {cause}")

    # Statements

    def run(self, statements: Sequence[ast.stmt]) -> None:
        for node in statements:
            if self.variables is None:
                return
            try:
                self.execute(node)
            except CompileError as error:
                if not hasattr(node, "body"):
                    error.add_note(str(self.error(node, "called from here")))
                raise
            except Exception as error:
                raise self.error(node, error) from error

    def execute(self, node: ast.stmt) -> None:
        match node:
            case ast.Assign():
                value = self.evaluate(node.value)
                for target in node.targets:
                    self.assign(target, value)
            case ast.If():
                then, otherwise = partial(self.run, node.body), partial(self.run, node.orelse)
                self.branch(self.condition(node.test), then, otherwise)
            case ast.For(orelse=[]):
                self.for_loop(node)
            case ast.While(orelse=[]):
                test, body = partial(self.condition, node.test), partial(self.run, node.body)
                self.loop(node, test, body, _UNROLL_IF_CONSTANT)
            case ast.Expr():
                self.evaluate(node.value)
            case ast.Return():
                self.leave(self.returns, {_RESULT: node.value and self.evaluate(node.value)})
            case ast.AugAssign(target=ast.Subscript() as target):
                whole, index = self.evaluate(target.value), self.evaluate(target.slice)
                old = item_of(whole, index)
                store(whole, index, operate(node.op, old, self.evaluate(node.value)))
            case ast.AugAssign():
                old = self.evaluate(node.target)
                self.assign(node.target, operate(node.op, old, self.evaluate(node.value)))
            case ast.AnnAssign(value=ast.expr() as value):
                self.assign(node.target, self.evaluate(value))
            case ast.Break():
                self.leave(self.breaks, self.variables)
            case ast.Continue():
                self.leave(self.continues, self.variables)
            case ast.Pass():
                pass
            case _:
                raise unsupported(node)

    def assign(self, target: ast.expr, value: Any) -> None:
        match target:
            case ast.Name():
                self.variables[target.id] = value
            case ast.Subscript():
                store(self.evaluate(target.value), self.evaluate(target.slice), value)
            case ast.Tuple():
                for part, item in zip(target.elts, value, strict=True):
                    self.assign(part, from_numpy(item))
            case _:
                raise unsupported(target)

    # Control flow

    def leave(self, paths: list[Path], variables: Variables | None) -> None:
        if variables is not None:
            paths.append(Path(builder().block, variables))
        self.variables = None

    def branch(self, condition: Any, then: Action, otherwise: Action) -> Any:
        """Gives the result of the side that is taken."""
        if not isinstance(condition, Value):
            return then() if condition else otherwise()
        fork, before = builder().block, self.variables
        labels, paths = [], list[Path]()
        for side in then, otherwise:
            builder().block, self.variables = builder().new_block(), dict(before)
            labels.append(f"label %{builder().block.label}")
            result = side()
            self.leave(
                paths, None if self.variables is None else self.variables | {_RESULT: result}
            )
        fork.exit = f"br {condition}, {', '.join(labels)}"
        self.variables = join(paths)
        return _usable("this expression", self.variables.pop(_RESULT)) if paths else None

    def loop(self, node: ast.stmt, test: Action, body: Action, hint: str) -> None:
        before, outer, returned = self.variables, (self.breaks, self.continues), len(self.returns)
        carried = (*assigned_in(node), _counter(node))
        head = LoopHead({name: before[name] for name in carried if name in before})
        roll_back = builder().checkpoint()
        while True:
            self.variables, self.breaks, self.continues = before | head.open(), [], []
            self.branch(test(), body, lambda: self.leave(self.breaks, self.variables))
            self.leave(self.continues, self.variables)
            if head.close(join(self.continues), hint):
                break
            roll_back()
            del self.returns[returned:]
        self.variables = join(self.breaks)
        self.breaks, self.continues = outer

    def for_loop(self, node: ast.For) -> None:
        items = self.evaluate(node.iter)
        if isinstance(items, tuple):
            return self.unrolled(node, items)
        if isinstance(items, range):
            items = Range(items.start, items.stop, items.step)
        if not isinstance(items, Range | Array):
            raise TypeError("a kernel loops over a range, a tuple or an array")
        span = items if isinstance(items, Range) else Range(0, items.shape[0], 1)
        bounds = span.start, span.stop, span.step
        is_constant = items is span and all(isinstance(bound, int) for bound in bounds)
        if is_constant and self.unrolled_if_short(node, range(*bounds)):
            return None
        counter = _counter(node)

        def test() -> Any:
            number = self.variables[counter]
            return select(span.step > 0, number < span.stop, number > span.stop)

        def body() -> None:
            number = self.variables[counter]
            self.variables[counter] = binary("add nsw", INT64, number, span.step)
            self.assign(node.target, items[number] if isinstance(items, Array) else number)
            self.run(node.body)

        self.variables[counter] = span.start
        is_long = is_constant and len(range(*bounds)) > _MOST_STEPS_FOR_LLVM
        count = max(span.unroll, _STEPS_A_PASS if is_long else 1)
        self.loop(node, test, body, _UNROLL_BY.format(count) if count > 1 else _UNROLL_IF_CONSTANT)

    def unrolled_if_short(self, node: ast.For, numbers: range) -> bool:
        """With constant indices from the start, LLVM keeps small arrays in registers.

        Its own unrolling comes later, when it has already turned a loop that copies into memcpy.
        """
        if len(numbers) <= 1:
            self.unrolled(node, numbers)
            return True
        identity = self.function, node, numbers
        if len(numbers) > _MOST_UNROLLED_STEPS or identity in builder().long_loops:
            return False
        block, before, returned = builder().block, self.variables, len(self.returns)
        start, roll_back = len(block.lines), builder().checkpoint()
        self.variables = dict(before)

        def while_short() -> Iterator[int]:
            for done, number in enumerate(numbers, 1):
                yield number
                expected = (len(block.lines) - start) * len(numbers) / done
                if builder().block is not block or expected > _MOST_UNROLLED_LINES:
                    raise _TooLong

        outer = self.breaks, self.continues
        try:
            self.unrolled(node, while_short())
        except _TooLong:
            builder().long_loops.add(identity)
            roll_back()
            del self.returns[returned:]
            self.variables, (self.breaks, self.continues) = before, outer
            return False
        return True

    def unrolled(self, node: ast.For, items: Iterable[Any]) -> None:
        outer, self.breaks = (self.breaks, self.continues), []
        for item in items:
            if self.variables is not None:
                self.continues = []
                self.assign(node.target, from_numpy(item))
                self.run(node.body)
                self.leave(self.continues, self.variables)
                self.variables = join(self.continues)
        self.leave(self.breaks, self.variables)
        self.variables = join(self.breaks)
        self.breaks, self.continues = outer

    # Expressions

    def evaluate(self, node: ast.expr) -> Any:
        match node:
            case ast.Name():
                return self.look_up(node.id)
            case ast.BinOp():
                return operate(node.op, self.evaluate(node.left), self.evaluate(node.right))
            case ast.Constant():
                return node.value
            case ast.Subscript():
                return item_of(self.evaluate(node.value), self.evaluate(node.slice))
            case ast.Attribute():
                return attribute_of(self.evaluate(node.value), node.attr)
            case ast.Call(keywords=[]):
                function, arguments = self.evaluate(node.func), list(map(self.evaluate, node.args))
                if getattr(function, "kernel_role", None) == "inline":
                    return translate_call(function, arguments)
                return meaning_of(function)(*arguments)
            case ast.Tuple():
                return tuple(map(self.evaluate, node.elts))
            case ast.Compare():
                return self.compare(self.evaluate(node.left), node.ops, node.comparators)
            case ast.IfExp():
                sides = (partial(self.evaluate, side) for side in (node.body, node.orelse))
                return self.branch(self.condition(node.test), *sides)
            case ast.BoolOp():
                return self.short_circuit(node.op, node.values, self.evaluate)
            case ast.UnaryOp(op=ast.Not()):
                return self.condition(node.operand) ^ True
            case ast.UnaryOp():
                return operate(node.op, self.evaluate(node.operand))
            case ast.Slice(step=None):
                return slice(
                    *(bound and self.evaluate(bound) for bound in (node.lower, node.upper))
                )
        raise unsupported(node)

    def condition(self, node: ast.expr) -> bool | Value:
        if isinstance(node, ast.BoolOp):
            return self.short_circuit(node.op, node.values, self.condition)
        return truth(self.evaluate(node))

    def short_circuit(self, operation: ast.boolop, nodes: list[ast.expr], value_of: Any) -> Any:
        first = value_of(nodes[0])
        if len(nodes) == 1:
            return first
        is_or, holds = isinstance(operation, ast.Or), truth(first)
        rest = partial(self.short_circuit, operation, nodes[1:], value_of)

        def decided() -> Any:
            return is_or if first is holds else first

        return self.branch(holds, decided, rest) if is_or else self.branch(holds, rest, decided)

    def compare(self, left: Any, operations: list[ast.cmpop], nodes: list[ast.expr]) -> Any:
        right = self.evaluate(nodes[0])
        if isinstance(operations[0], ast.Is | ast.IsNot) and right is None:
            holds = (left is None) == isinstance(operations[0], ast.Is)
        else:
            holds = operate(operations[0], left, right)
        if len(nodes) == 1:
            return holds
        rest = partial(self.compare, right, operations[1:], nodes[1:])
        return self.branch(truth(holds), rest, lambda: False)

    def look_up(self, name: str) -> Any:
        if name in self.variables:
            return _usable(f"`{name}`", self.variables[name])
        if name in self.cells:
            return from_numpy(self.cells[name].cell_contents)
        if name in self.function.__code__.co_varnames:
            raise NameError(f"`{name}` is not assigned on every path to here")
        for scope in self.function.__globals__, vars(builtins):
            if name in scope:
                return from_numpy(scope[name])
        raise NameError(f"`{name}` is not defined")


def _counter(loop: ast.stmt) -> str:
    return f"the counter of line {loop.lineno}"


def _usable(name: str, value: Any) -> Any:
    if isinstance(value, Unusable):
        raise TypeError(f"{name} {value.reason}")
    return value
