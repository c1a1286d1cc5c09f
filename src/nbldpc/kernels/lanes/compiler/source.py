"""A function's source and syntax tree."""

import ast
import linecache
import os
import time
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from types import CodeType
from typing import Any

_IMPORTED_AT = time.time() - 2  # Some file systems round their times down to 2 seconds.


class CompileError(Exception):
    """A kernel cannot be compiled. The message starts with the file, and the line if known."""


def source_of(function: Any) -> str:
    """Its file's text, read once: an upgrade may replace the file before the kernel is needed."""
    return "".join(linecache.getlines(function.__code__.co_filename, function.__globals__))


def definition_of(function: Any) -> ast.FunctionDef:
    code = function.__code__
    if (definition := _definition(code, source_of(function))) is not None:
        return definition
    linecache.checkcache(code.co_filename)  # The module may have been reloaded.
    if not (text := source_of(function)):
        raise CompileError(
            f"{code.co_filename}: the file is missing, but nbldpc compiles its kernels from their "
            "source; install it with its .py files"
        )
    if (definition := _definition(code, text)) is None:
        raise CompileError(
            f"{code.co_filename}:{code.co_firstlineno}: the source of {code.co_name} has changed "
            "since it was imported; start Python again"
        )
    return definition


@cache
def _definition(code: CodeType, text: str) -> ast.FunctionDef | None:
    """None unless `text` is the source of `code`."""
    with suppress(OSError):
        status = os.stat(code.co_filename)
        # Only a new file is compared, since Python's patch releases compile a little differently.
        if max(status.st_mtime, status.st_ctime) > _IMPORTED_AT and code not in _code_in(text):
            return None
    return _definitions(text).get((code.co_name, code.co_firstlineno))


@cache
def _code_in(text: str) -> set[CodeType]:
    try:
        return set(nested_code(compile(text, "", "exec", dont_inherit=True)))
    except SyntaxError:
        return set()


@cache
def _definitions(text: str) -> dict[tuple[str, int], ast.FunctionDef]:
    """By name and first line, which is that of the first decorator."""
    return {
        (node.name, min([node.lineno, *(each.lineno for each in node.decorator_list)])): node
        for node in statements_in(ast.parse(text).body)
        if isinstance(node, ast.FunctionDef)
    }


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
