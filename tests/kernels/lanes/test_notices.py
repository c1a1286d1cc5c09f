"""Long waits are named to someone who watches, and to no one else."""

import io
import subprocess
import sys
import time

import numba
import numpy as np
import pytest

import nbldpc as nl
from nbldpc.kernels.lanes.compiler import clock, notices

SLOW_COMPILER = """
import time, numba.core.compiler as compiler
from nbldpc.kernels.lanes.compiler import notices
import nbldpc as nl
notices.PATIENCE, quick = 0.1, compiler.compile_extra
compiler.compile_extra = lambda *a, **k: time.sleep(0.2) or quick(*a, **k)
nl.BPSK().modulate([0, 1])
"""


class Notebook(io.StringIO):
    __module__ = "ipykernel.iostream"


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_compiling_is_named_on_a_terminal_alone(tmp_path, monkeypatch):
    import pty

    def errors(cache, to_terminal):
        monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / cache))
        command = [sys.executable, "-c", SLOW_COMPILER]
        if not to_terminal:
            return subprocess.run(command, capture_output=True, check=True).stderr
        reader, writer = pty.openpty()
        with open(reader, "rb", 0) as screen, open(writer, "wb", 0) as terminal:
            subprocess.run(command, stderr=terminal, check=True)
            terminal.write(b"end")
            time.sleep(0.1)
            return screen.read(1000).removesuffix(b"end")

    assert errors("a", True).count(b"waiting for kernels to compile") == 1
    assert errors("a", True) == errors("b", False) == b""


def test_other_peoples_kernels_are_not_ours_to_name(monkeypatch, caplog):
    monkeypatch.setattr(sys, "stderr", Notebook())
    monkeypatch.setattr(notices, "PATIENCE", 0)
    monkeypatch.setattr(notices, "_last_said", {})
    before = clock.compiling_seconds()
    assert numba.njit(lambda x: x + 1)(1) == 2
    assert clock.compiling_seconds() > before
    assert not caplog.text


@pytest.mark.parametrize(
    ("stream", "quiet", "times"), [(Notebook, "", 1), (Notebook, "1", 0), (io.StringIO, "", 0)]
)
def test_a_hard_frame_is_named_once(monkeypatch, caplog, stream, quiet, times):
    code = nl.tanner_code()
    decoder = nl.MaximumLikelihood(code, time_limit=0.2)
    monkeypatch.setattr(sys, "stderr", stream())
    monkeypatch.setenv("NBLDPC_QUIET", quiet)
    monkeypatch.setattr("nbldpc._waiting._PATIENCE", 0.02)
    monkeypatch.setattr(notices, "_last_said", {})
    for _ in range(2):
        decoder.decode(np.random.default_rng(0).random((code.n, 2)))
    assert caplog.text.count("ML search of hard frames") == times
