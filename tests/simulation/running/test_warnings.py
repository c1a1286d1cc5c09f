"""Counts that could mislead: of the zero word, of a long code's message, and of speed."""

import time
import warnings

import numpy as np
import pytest
import scipy.sparse

import nbldpc as nl
from nbldpc.kernels.lanes.compiler.clock import compiling


@pytest.mark.parametrize(
    ("ring", "modulation", "is_fair"),
    [
        (nl.GF(9), nl.PSK(9), False),
        (nl.GF(8), nl.PSK(8), False),
        (nl.Zmod(8), nl.PSK(8, labelling="gray"), False),
        (nl.Zmod(4), nl.BPSK(4), False),
        (nl.Zmod(4), nl.BitMapped(nl.PSK(4), 4, interleaver=1), False),
        (nl.GF(2), nl.BitMapped(nl.PSK(8, labelling="gray")), False),
        (nl.Zmod(9), nl.PSK(9), True),
        (nl.GF(8), nl.BPSK(8), True),
        (nl.GF(4), nl.QAM(4), True),
        (nl.GF(2), nl.BitMapped(nl.QAM(4)), True),
        (nl.Zmod(4), nl.BitMapped(nl.PSK(4), 4), True),
    ],
    ids=repr,
)
def test_symmetry_depends_on_the_ring_and_the_points(ring, modulation, is_fair):
    class Guess:
        def decode(self, costs):
            return costs.argmin(axis=-1)

    code, channel = nl.Code([[1, 1, 1, 1]], ring), nl.AWGN(modulation, esn0_db=5)
    with pytest.warns(UserWarning, match="all-zero word") as caught:
        nl.simulate(code, Guess(), channel, words="zero", max_frames=1)
    assert ("not typical" not in str(caught[0].message)) == is_fair


@pytest.mark.parametrize(
    ("options", "words", "is_continued"),
    [
        ({}, "zero", False),
        ({}, "random", True),
        ({"precision": "float32"}, "zero", True),
    ],
)
def test_only_zero_word_counts_in_int16_start_afresh(z4_code, options, words, is_continued):
    """These are the keys and curves from before the rounding was even-handed."""
    old = [
        "kc5fead384420bfb700f5",
        "v40936ff48a63",
        "kaca6bcce5a0d943e9db4",
        "v1bed6c0e2221",
        "k49a3a007145c423b3215",
        "v9dcc3a0e9a8c",
    ]
    decoder, channel = nl.MinSum(z4_code, **options), nl.AWGN(nl.PSK(4), esn0_db=2)
    [point] = nl.simulate(z4_code, decoder, channel, words=words, max_frames=1)
    assert (point.key in old, point.curve in old) == (is_continued, is_continued)


class SpoilsTheFirst:
    def decode(self, costs):
        return costs.argmin(axis=-1) ^ (np.arange(costs.shape[1]) == 0)


@pytest.mark.filterwarnings("ignore:the all-zero word")
@pytest.mark.parametrize("words", ["random", "zero"])
def test_a_long_codes_message_is_where_the_code_has_it(words):
    code = nl.Code(scipy.sparse.eye_array(4, 10_008))
    assert 0 not in code.message_positions
    channel = nl.QarySymmetric(2, 0)
    [point] = nl.simulate(code, SpoilsTheFirst(), channel, words=words, max_frames=16)
    assert (point.fer, point.message_fer) == (1, 0)


def test_a_message_that_would_take_long_to_find_gets_a_warning(monkeypatch):
    monkeypatch.setattr("nbldpc.codes.code._MOST_QUICK_LEFTOVER", 10)
    with pytest.warns(UserWarning, match="count the first 5,004 symbols"):
        nl.simulate(nl.regular_code(10_008), SpoilsTheFirst(), nl.QarySymmetric(2, 0), max_frames=1)
    with warnings.catch_warnings(action="error"):
        nl.simulate(nl.regular_code(204), SpoilsTheFirst(), nl.QarySymmetric(2, 0), max_frames=1)


def test_compiling_is_no_part_of_the_speed():
    class CompilesLate(SpoilsTheFirst):
        calls = 0

        def decode(self, costs):
            self.calls += 1
            if self.calls in (1, 3):
                with compiling():
                    time.sleep(1)
            return super().decode(costs)

    options = {"max_errors": None, "max_frames": 100, "workers": 1}
    [point] = nl.simulate(nl.hamming_code(), CompilesLate(), nl.QarySymmetric(2, 0), **options)
    assert point.seconds < 1


def test_the_default_decoder_is_named(cli):
    arguments = "simulate", "tanner", "--ebn0", 1, "--max-frames", 16
    [line] = cli(*arguments)[2].splitlines()
    assert "fast-lp" in line
    assert "sum-product" in line
    assert not cli(*arguments, "--decoder", "fast-lp")[2]
