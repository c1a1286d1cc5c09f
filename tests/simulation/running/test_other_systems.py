"""Windows, odd mounts and Dask's allocator setting, by mocks."""

import concurrent.futures
import csv
import errno
import os
import platform
import runpy
import subprocess
import sys
import threading
import time
from contextlib import suppress
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

import nbldpc as nl
from nbldpc import cli as command_line
from nbldpc.codes import elimination
from nbldpc.simulation.running import locking

CODE = nl.tanner_code()
CHANNEL = nl.AWGN(nl.BPSK(), ebn0_db=3, rate=CODE.rate)


def counts(**options):
    [point] = nl.simulate(CODE, nl.MinSum(CODE), CHANNEL, max_errors=300, **options)
    return replace(point, seconds=0)


def test_a_batch_takes_some_time_though_the_monotonic_clock_stands_still(monkeypatch):
    """On Windows it ticks every 15.6 ms before Python 3.13, and tasks are sized by that time."""
    monkeypatch.setattr(time, "monotonic", lambda: 1000.0)
    code, channel = nl.hamming_code(), nl.QarySymmetric(2, 0.01)
    [point] = nl.simulate(code, nl.MinSum(code), channel, max_errors=None, max_frames=16)
    assert point.seconds > 1e-6


def test_every_wait_for_threads_has_a_timeout(monkeypatch):
    timeouts, wait = [], threading.Condition.wait

    def noted(condition, timeout=None):
        caller = sys._getframe(1)
        while caller.f_globals["__name__"] == "threading":
            caller = caller.f_back
        if caller.f_globals["__name__"] == concurrent.futures.Future.__module__:
            timeouts.append(timeout)
        return wait(condition, timeout)

    monkeypatch.setattr(threading.Condition, "wait", noted)
    costs = np.random.default_rng(0).random((2000, CODE.n, 2))
    nl.MinSum(CODE, threads=2).decode(costs)
    nl.OrderedStatistics(CODE, threads=2).decode(costs[:64])
    assert timeouts
    assert None not in timeouts


def test_windows_waits_for_a_lock_however_long(monkeypatch, tmp_path):
    refusals = [PermissionError(errno.EACCES, "locked")] * 300

    def lock(*_):
        if refusals:
            raise refusals.pop()

    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", "win32")
        patch.setitem(sys.modules, "msvcrt", SimpleNamespace(locking=lock, LK_LOCK=1, LK_NBLCK=2))
        locked = runpy.run_path(locking.__file__)["locked"]
    monkeypatch.setattr(time, "sleep", lambda seconds: None)
    with locked(tmp_path / "results.csv"):
        assert not refusals


@pytest.fixture
def in_excel(monkeypatch, tmp_path):
    """A results file, and an event that keeps it from being opened."""
    out, open_for_real, is_open = tmp_path / "results.csv", os.open, threading.Event()

    def open_unless_in_use(path, *arguments, **options):
        if is_open.is_set() and path == out:
            raise PermissionError(errno.EACCES, "Permission denied")
        return open_for_real(path, *arguments, **options)

    monkeypatch.setattr(os, "open", open_unless_in_use)
    return out, is_open


def test_ctrl_c_saves_the_rows_that_waited(in_excel):
    (out, is_open), seen = in_excel, []

    def progress(point):
        is_open.set()
        seen.append(point.frames)
        if point.frames > 100:
            is_open.clear()
            raise KeyboardInterrupt

    with pytest.warns(UserWarning, match="has it open"), pytest.raises(KeyboardInterrupt):
        counts(out=out, progress=progress)
    assert nl.read_results(out)[0].frames == seen[-1]


@pytest.mark.parametrize("line_end", [b"\n", b"\r\n"], ids=["closed", "saved"])
def test_a_campaign_goes_on_while_excel_has_its_file(in_excel, line_end):
    out, is_open = in_excel

    def progress(point):
        if point.frame_errors < 300:
            is_open.set()
        else:
            out.write_bytes(out.read_bytes().replace(b"\n", line_end))
            threading.Timer(0.2, is_open.clear).start()

    with pytest.warns(UserWarning, match="if another program has it open"):
        point = counts(out=out, progress=progress)
    assert [point] == [replace(each, seconds=0) for each in nl.read_results(out)] == [counts()]
    rows = csv.DictReader(out.read_text().splitlines())
    assert sum(int(row["frames"]) for row in rows) == point.frames


@pytest.mark.parametrize("number", [errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP])
def test_a_mount_without_locks(monkeypatch, tmp_path, number):
    def refuse(*_):
        raise OSError(number, os.strerror(number))

    monkeypatch.setattr(locking, "_lock", refuse)
    monkeypatch.setattr(os, "fsync", refuse)
    with pytest.warns(UserWarning, match="this file system has no locks"):
        point = counts(out=tmp_path / "results.csv")
    assert nl.read_results(tmp_path / "results.csv")[0].frames == point.frames


def test_output_in_a_code_page(tmp_path):
    nl.write_code(CODE, path := tmp_path / "κ.alist")
    command = [sys.executable, "-m", "nbldpc", "simulate", path, "--ebn0", "1", "--max-frames", "9"]
    output = subprocess.check_output(command, env=os.environ | {"PYTHONIOENCODING": "cp1252"})
    assert output.startswith(rb"\u03ba.alist (155,64)")


def test_wildcards_are_expanded_on_windows_alone(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    for name in "b.csv", "a.csv", "[a].csv":
        (tmp_path / name).touch()
    monkeypatch.setattr(sys, "argv", ["nbldpc", "plot", "?.csv", "[a].csv", "*.png"])
    monkeypatch.setattr(sys, "platform", "linux")
    assert command_line._own_arguments() == sys.argv[1:]
    monkeypatch.setattr(sys, "platform", "win32")
    assert command_line._own_arguments() == ["plot", "a.csv", "b.csv", "[a].csv", "*.png"]


def test_threads_share_one_search_for_an_encoder(monkeypatch):
    """`functools.cached_property` locks nothing from Python 3.12 on, and all codes before."""
    searches, eliminate, together = [], elimination.eliminate, threading.Barrier(2, timeout=20)

    def in_step_with_the_other_code(*arguments):
        searches.append(arguments)
        with suppress(threading.BrokenBarrierError):
            together.wait()
        return eliminate(*arguments)

    monkeypatch.setattr(elimination, "eliminate", in_step_with_the_other_code)
    codes = [nl.regular_code(96, seed=seed) for seed in range(2)] * 3
    with concurrent.futures.ThreadPoolExecutor(6) as pool:
        list(pool.map(lambda code: code.random_words(1), codes))
    assert (len(searches), together.broken) == (2, False)


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="the setting is glibc's")
def test_batches_reuse_their_pages_under_dasks_allocator_setting():
    program = """
import resource, nbldpc as nl
code = nl.regular_code(1008)
setup = code, nl.MinSum(code), nl.AWGN(nl.BPSK(), esn0_db=3)
for _ in range(2):
    before = resource.getrusage(resource.RUSAGE_SELF).ru_minflt
    nl.simulate(*setup, max_frames=60_000, workers=1)
print(resource.getrusage(resource.RUSAGE_SELF).ru_minflt - before)
"""
    variables = os.environ | {"MALLOC_TRIM_THRESHOLD_": "65536", "NUMPY_MADVISE_HUGEPAGE": "0"}
    assert int(subprocess.check_output([sys.executable, "-c", program], env=variables)) < 20_000
