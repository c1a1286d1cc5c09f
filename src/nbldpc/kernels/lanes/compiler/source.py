"""A function's syntax tree, checked to be that of the code which Python has loaded."""

import ast
import linecache
from collections.abc import Iterator
from functools import cache
from types import CodeType
from typing import Any


class CompileError(Exception):
    """A kernel cannot be compiled. The message starts with the file, and the line if known."""


def remember_source(function: Any) -> str:
    """Its file's text, read once: an upgrade may replace the file before the kernel is needed."""
    return "".join(linecache.getlines(function.__code__.co_filename, function.__globals__))


def definition_of(function: Any) -> ast.FunctionDef:
    code = function.__code__
    if code not in _definitions(code.co_filename, remember_source(function)):
        linecache.checkcache(code.co_filename)  # The module may have been reloaded.
    if not (text := remember_source(function)):
        raise CompileError(
            f"{code.co_filename}: the file is missing, but nbldpc compiles its kernels from their "
            "source; install it with its .py files"
        )
    if code not in (found := _definitions(code.co_filename, text)):
        raise CompileError(
            f"{code.co_filename}:{code.co_firstlineno}: the source of {code.co_name} has changed "
            "since it was imported; start Python again"
        )
    return found[code]


@cache
def _definitions(filename: str, text: str) -> dict[CodeType, ast.FunctionDef]:
    """Code objects are equal if their content is, so one from another text is not found."""
    try:
        tree = ast.parse(text, filename)
    except SyntaxError:
        return {}
    nodes = {
        (node.name, min([node.lineno, *(each.lineno for each in node.decorator_list)])): node
        for node in statements_in(tree.body)
        if isinstance(node, ast.FunctionDef)
    }
    codes = nested_code(compile(tree, filename, "exec", dont_inherit=True))
    places = {code: (code.co_name, code.co_firstlineno) for code in codes}
    return {code: nodes[place] for code, place in places.items() if place in nodes}


def nested_code(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from nested_code(constant)


def statements_in(body: list[ast.stmt]) -> Iterator[ast.stmt]:
    for node in body:
        yield node
        yield from statements_in([*getattr(node, "body", ()), *getattr(node, "orelse", ())])


@cache
def assigned_in(loop: ast.stmt) -> tuple[str, ...]:
    targets: list[Any] = []
    for node in statements_in([loop]):
        targets += getattr(node, "targets", None) or [getattr(node, "target", None)]
    for target in targets:
        if isinstance(target, ast.Tuple):
            targets += target.elts
    return tuple(sorted({target.id for target in targets if isinstance(target, ast.Name)}))
