"""Long waits are named to someone who watches, and to no one else."""

import io
import sys

import numpy as np
import pytest

import nbldpc as nl


class Notebook(io.StringIO):
    __module__ = "ipykernel.iostream"


@pytest.mark.parametrize(
    ("stream", "quiet", "times"), [(Notebook, "", 1), (Notebook, "1", 0), (io.StringIO, "", 0)]
)
def test_a_hard_frame_is_named_once(monkeypatch, caplog, stream, quiet, times):
    code = nl.tanner_code()
    decoder = nl.MaximumLikelihood(code, time_limit=0.2)
    monkeypatch.setattr(sys, "stderr", stream())
    monkeypatch.setenv("NBLDPC_QUIET", quiet)
    monkeypatch.setattr("nbldpc._waiting._PATIENCE", 0.02)
    monkeypatch.setattr("nbldpc._waiting._last_said", {})
    for _ in range(2):
        decoder.decode(np.random.default_rng(0).random((code.n, 2)))
    assert caplog.text.count("ML search of hard frames") == times
