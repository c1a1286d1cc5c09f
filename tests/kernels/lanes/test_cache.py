"""The cache can cost a compilation, but never give another kernel."""

import errno
import itertools
import math
import os
import runpy
import sys
import time
from pathlib import Path

import numpy as np
import pytest

from nbldpc.kernels.lanes.compiler import cache, clock, fingerprint, kernel, target
from nbldpc.kernels.lanes.compiler.functions import intrinsic
from nbldpc.kernels.lanes.compiler.source import CompileError
from nbldpc.kernels.lanes.compiler.types import INT64
from nbldpc.kernels.lanes.compiler.values import call
from nbldpc.kernels.lanes.compiling import compiled

RULE = """
from nbldpc.kernels.lanes.compiling import inline
STEP = {}
@inline
def rule(x):
    return x {} STEP
"""


class Process:
    """Runs a kernel as a new process would, and counts the compilations."""

    def __init__(self, monkeypatch):
        self.compilations, compile_for_real = 0, target.object_code
        self._monkeypatch = monkeypatch

        def counted(*arguments):
            self.compilations += 1
            return compile_for_real(*arguments)

        monkeypatch.setattr(target, "object_code", counted)

    def run(self, function, *arguments):
        self._monkeypatch.setattr(kernel, "_loaded", {})
        return compiled(function)(*arguments)


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "kernels"


@pytest.fixture
def process(folder, monkeypatch):
    compiled(times(1))(1)  # The dispatcher is then out of the way.
    monkeypatch.setenv("NBLDPC_CACHE_DIR", str(folder))
    return Process(monkeypatch)


def times(factor):
    def scaled(x):
        return x * factor

    return scaled


def test_a_second_process_compiles_nothing(process):
    assert [process.run(times(3), 2) for _ in range(2)] == [6, 6]
    assert process.compilations == 1


def test_the_key_covers_constants_and_argument_types(process):
    for factor, x in itertools.product([1, 1.0, True, 2, np.float32(1)], [3, 3.0]):
        with np.printoptions(legacy="1.25"):
            assert process.run(times(factor), x) == x * factor
    assert process.compilations == 10


def test_the_key_covers_every_entry_of_a_table(process):
    def looking_up(table):
        def entry(i):
            return table[i]

        return entry

    table = np.zeros(5000, np.int64)
    for value in 1, 2:
        table[2500] = value
        assert process.run(looking_up(table), 2500) == value


def test_an_edit_to_any_file_is_noticed(process, tmp_path):
    def using(rule):
        def apply(x):
            return rule(x)

        return apply

    for step, sign, expected in (1, "+", 11), (1, "-", 9), (25, "-", -15):
        (path := tmp_path / "rule.py").write_text(RULE.format(step, sign))
        os.utime(path, (time.time() + 99 + expected,) * 2)  # Edits are seconds apart.
        assert process.run(using(runpy.run_path(str(path))["rule"]), 10) == expected


def test_bytecode_from_another_patch_release_is_no_edit(process, tmp_path, monkeypatch):
    (path := tmp_path / "rule.py").write_text(RULE.format(7, "+"))
    rule = runpy.run_path(str(path))["rule"]
    rule.__code__ = rule.__code__.replace(co_consts=(*rule.__code__.co_consts, 0))
    monkeypatch.setattr("nbldpc.kernels.lanes.compiler.source._IMPORTED_AT", math.inf)
    assert process.run(rule, 1) == 8


def test_the_key_covers_the_cpu_and_the_versions(monkeypatch):
    keys = {fingerprint.key_of(times(2)), fingerprint.key_of(times(2))}
    monkeypatch.setattr(fingerprint, "cpu", lambda: target.cpu()._replace(features="-avx"))
    keys.add(fingerprint.key_of(times(2)))
    monkeypatch.setattr(fingerprint, "_VERSIONS", ("later",))
    keys.add(fingerprint.key_of(times(2)))
    assert len(keys) == 3


def test_source_that_changed_after_its_import_is_not_compiled(process, tmp_path):
    (path := tmp_path / "late.py").write_text("def rule(x):\n    return x + 1\n")
    rule = runpy.run_path(str(path))["rule"]
    path.write_text("def rule(x):\n    return x - 1\n")
    with pytest.raises(CompileError, match="has changed since it was imported"):
        process.run(rule, 1)


@pytest.mark.parametrize(
    "damage",
    [
        lambda own, other: b"",
        lambda own, other: own[:100],
        lambda own, other: own[:200] + bytes(x ^ 1 for x in own[200:201]) + own[201:],
        lambda own, other: other,
    ],
    ids=["empty", "cut short", "one bit", "swapped"],
)
def test_damage_costs_one_compilation(process, folder, damage):
    process.run(times(3), 2)
    [own] = folder.iterdir()
    process.run(times(4), 2)
    [other] = set(folder.iterdir()) - {own}
    own.write_bytes(damage(own.read_bytes(), other.read_bytes()))
    assert [process.run(times(3), 2) for _ in range(2)] == [6, 6]
    assert process.compilations == 3


def test_a_full_disk_leaves_nothing_behind(process, folder, monkeypatch):
    def fill_up(path, content):
        with open(path, "wb") as file:
            file.write(content[:50])
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", fill_up)
    assert process.run(times(3), 2) == 6
    assert not list(folder.iterdir())


def test_nowhere_to_write(process, folder):
    folder.touch()  # This stops root too, which permissions would not.
    assert [process.run(times(3), 2) for _ in range(2)] == [6, 6]
    assert process.compilations == 2


@pytest.mark.skipif(sys.platform == "win32", reason="it has no umask")
@pytest.mark.parametrize("mask", [0o002, 0o077])
def test_entries_follow_the_umask(process, folder, mask):
    usual = os.umask(mask)
    try:
        process.run(times(3), 2)
    finally:
        os.umask(usual)
    assert [path.stat().st_mode & 0o777 for path in folder.iterdir()] == [0o666 & ~mask]


def test_the_entries_unused_for_longest_make_room(folder, monkeypatch):
    monkeypatch.setenv("NBLDPC_CACHE_DIR", str(folder))
    monkeypatch.setattr(cache, "MOST_BYTES", 3500)
    keys = [str(digit) * 64 for digit in range(4)]
    for age, key in enumerate(keys[:3]):
        cache.write(key, bytes(1000))
        os.utime(folder / f"{key}.kernel", (10**9 + age,) * 2)
    (notes := folder / "notes.kernel").write_bytes(bytes(9000))
    assert cache.read(keys[0])
    cache.write(keys[3], bytes(1000))
    assert [bool(cache.read(key)) for key in keys] == [True, False, True, True]
    assert notes.exists()


def test_where_the_cache_is(tmp_path, monkeypatch):
    monkeypatch.setenv("NBLDPC_CACHE_DIR", str(tmp_path / "own"))
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "numba"))
    assert cache.folder() == tmp_path / "own"
    monkeypatch.delenv("NBLDPC_CACHE_DIR")
    assert cache.folder().parent == tmp_path / "numba"
    monkeypatch.delenv("NUMBA_CACHE_DIR")
    assert "nbldpc" in cache.folder().parts
    assert tmp_path not in cache.folder().parents


def test_an_interrupted_compilation_can_be_repeated(process, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    tripled = compiled(times(303))
    with monkeypatch.context() as patch:
        patch.setattr(kernel, "translate_call", interrupt)
        with pytest.raises(KeyboardInterrupt):
            tripled(2)
    assert clock.compiling_seconds() == clock.compiling_seconds()
    assert tripled(2) == 606


def test_a_dump_has_the_ir_and_the_assembly(process, tmp_path, monkeypatch):
    process.run(times(12345), 2)
    monkeypatch.setenv("NBLDPC_DUMP_DIR", str(tmp_path / "dump"))
    assert process.run(times(12345), 2) == 24690
    files = sorted((tmp_path / "dump").glob("scaled-*"))
    assert ["".join(path.suffixes) for path in files] == [".ll", ".optimised.ll", ".s"]
    assert all("12345" in path.read_text() for path in files)


@pytest.mark.skipif(sys.platform == "darwin", reason="its object files are not checked")
def test_a_missing_symbol_raises(process):
    @intrinsic
    def absent():
        return call("no_such_function_anywhere", INT64)

    def calls_it():
        return absent()

    with pytest.raises(CompileError, match="needs the C function no_such_function_anywhere"):
        process.run(calls_it)
