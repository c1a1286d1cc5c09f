"""Frames as receivers write them."""

import io
import os
import threading
from pathlib import Path

import numpy as np
import pytest

import nbldpc as nl
from nbldpc.formats.frames.framing import FrameShape
from nbldpc.formats.frames.packed import FORMATS

SMALL = Path(__file__).parents[2] / "files" / "small"


def frames(form, content, lengths, each=1, largest=1):
    blocks = FORMATS[form](io.BytesIO(content), FrameShape(lengths, each, "values", largest))
    return np.concatenate([block.values for block in blocks]).tolist()


@pytest.mark.parametrize(
    ("name", "options", "hint"),
    [
        ("column.txt", ["--input", "llrs"], None),
        ("llrs.f32", ["--input", "llrs", "--format", "f32"], "--format f32"),
        ("bits.txt", ["--input", "symbols", "--format", "bits"], "--format bits"),
        ("bits.txt", ["--format", "bits"], None),
    ],
)
def test_the_small_inputs(cli, name, options, hint):
    assert cli("decode", "hamming", SMALL / name, *options) == (0, "0 0 0 0 0 0 0\n", "")
    if hint:
        assert hint in cli("decode", "hamming", SMALL / name, *options[:2])[2]


def test_bits_and_hex_hold_symbols_most_significant_bit_first():
    expected = [[1, 63, 32]] * 2
    assert (
        frames("bits", b"000001111111100000\r\n\n000001 111111 100000 # a", [3], 1, 63) == expected
    )
    assert frames("hex", b"07F80\n0x07f800\n", [3], 1, 63) == expected


def test_a_count_that_leaves_no_doubt_says_what_the_frames_are():
    assert frames("text", b"1\n2\n3\n4\n5\n6\n", [4, 3]) == [[1, 2, 3], [4, 5, 6]]
    assert frames("i8", bytes([1, 2, 3, 255]), [4, 3]) == [[1, 2, 3, -1]]


@pytest.mark.parametrize(
    ("form", "content", "lengths", "reason"),
    [
        ("text", b"1\n" * 12, [4, 3], "--frame-length 4 or 3"),
        ("text", b"1\n" * 5, [4], "5 values in all"),
        ("text", b"1\n1\n1 2\n", [4], "line 3"),
        ("f32", bytes(17), [4], "frame 2 is cut short"),
        ("i8", bytes(12), [4, 3], "--frame-length"),
        ("bits", b"0110\n0120\n", [4], "line 2: '2' is no bit"),
        ("bits", b"0110\n011\n", [4, 3], "line 2: it has 3 bits"),
        ("hex", b"01\n", [7], "padding comes last"),
    ],
)
def test_bad_frames_are_named(form, content, lengths, reason):
    with pytest.raises(ValueError, match=reason):
        frames(form, content, lengths)


def test_raw_frames_come_out_of_a_pipe_before_it_ends():
    reader, writer = os.pipe()
    with open(reader, "rb") as stream, open(writer, "wb", buffering=0) as source:
        guard = threading.Timer(20, source.close)
        guard.start()
        source.write(bytes(range(6)))
        block = next(FORMATS["i8"](stream, FrameShape([4], 1, "values")))
        guard.cancel()
        assert (block.values.tolist(), source.closed) == ([[0, 1, 2, 3]], False)


def test_a_punctured_code_decodes_from_int8(cli, tmp_path):
    words = nl.tanner_code().random_words(31, 0)
    (tmp_path / "a").write_bytes((9 - 18 * words[:, 5:].astype(np.int8)).tobytes())
    arguments = (
        "decode",
        "tanner",
        tmp_path / "a",
        "--puncture",
        "0-4",
        "--format",
        "i8",
        "--input",
        "llrs",
    )
    assert "--frame-length 155 or 150" in cli(*arguments)[2]
    assert np.array_equal(np.loadtxt(io.StringIO(cli(*arguments, "--frame-length", 150)[1])), words)
