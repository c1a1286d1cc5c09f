"""What `decode` takes from a receiver, and gives back."""

import numpy as np
import pytest
from scipy.special import logsumexp

import nbldpc as nl


@pytest.fixture
def frames(tmp_path):
    def write(text):
        (tmp_path / "frames").write_text(text)
        return tmp_path / "frames"

    return write


def test_logits_are_llrs_of_the_other_sign(cli, frames):
    path = frames("1.9 2.4 -0.3 2.2 1.1 3.0 0.8\n")
    assert cli("decode", "hamming", path, "--input", "llrs")[1] == "0 0 0 0 0 0 0\n"
    assert cli("decode", "hamming", path, "--input", "logits")[1] == "1 1 1 1 1 1 1\n"
    path.write_bytes(np.full(7, -128, np.int8).tobytes())
    assert cli("decode", "hamming", path, "--input", "logits", "--format", "i8")[1][:3] == "0 0"


@pytest.mark.parametrize("form", ["bits", "hex"])
def test_packed_words_read_back(cli, frames, form):
    spec, code = "hamming:r=2,q=4", nl.hamming_code(2, 4)
    word = " ".join(map(str, code.encode([3, 0, 2]))) + "\n"
    arguments = "decode", spec, frames(word), "--input", "symbols", "--output", form
    assert cli(*arguments, "--messages")[1] == {"bits": "110010\n", "hex": "c8\n"}[form]
    assert cli("decode", spec, frames(cli(*arguments)[1]), "--format", form)[1] == word


def test_llrs_after_decoding_are_each_bits_marginal(cli, frames):
    code, llrs = nl.hamming_code(2, 4), [1.5, -0.2, 2, 3, 0.4, 1, 2, 2.5, 1, 0.7]
    arguments = frames(" ".join(map(str, llrs))), "--input", "llrs", "--output", "llrs"
    found = np.array(cli("decode", "hamming:r=2,q=4", *arguments)[1].split(), float)
    beliefs = nl.SumProduct(code).decode(nl.costs_from_llrs(llrs, 4), beliefs=True).beliefs
    expected = [
        logsumexp(-row[zeros]) - logsumexp(-row[ones])
        for row in beliefs
        for zeros, ones in (([0, 1], [2, 3]), ([0, 2], [1, 3]))
    ]
    np.testing.assert_allclose(found, expected, rtol=1e-5)
    assert len(cli("decode", "hamming:r=2,q=4", *arguments, "--messages")[1].split()) == 6


def test_bits_need_a_ring_that_has_them(cli, frames):
    status, _, errors = cli("decode", "golay", frames(""), "--input", "symbols", "--output", "hex")
    assert status == 2
    assert "--output hex needs symbols made of bits" in errors


@pytest.mark.parametrize("text", [" 0xFE\n", "\t0Xfe\n", " 0xf 0xe\n"])
def test_hex_after_a_space(cli, frames, text):
    assert cli("decode", "hamming", frames(text), "--format", "hex")[:2] == (0, "1 1 1 1 1 1 1\n")


@pytest.mark.parametrize("form", ["i8", "f32"])
def test_text_is_not_taken_for_raw_frames_in_silence(cli, frames, form):
    path = frames("1 2 3 4 5 6 7\n" * 2)
    assert (
        "look like text" in cli("decode", "hamming", path, "--input", "llrs", "--format", form)[2]
    )
