"""Ordered statistics, against enumeration and against sum-product."""

import subprocess
import sys
from pathlib import Path

import galois
import numpy as np
import pytest
from hypothesis import given
from oracles import codewords, totals
from samples import SEARCH_RINGS, code_to_decode, mixed_costs, noisy_frames, seeds, small_code

import nbldpc as nl
from nbldpc.decoders.base import above_lowest
from nbldpc.decoders.search.reencoder import Reencoder

SMALL = Path(__file__).parents[1] / "files" / "small"


@pytest.mark.parametrize("name", SEARCH_RINGS)
@given(seeds)
def test_a_high_order_finds_the_cheapest_word_in_any_order(name, seed):
    """At most six digits are free in these codes, so order 6 leaves out no codeword."""
    ring, rng = SEARCH_RINGS[name], np.random.default_rng(seed)
    code = small_code(ring, rng)
    while len(codewords(code)) > 64 and code.m < 40:
        code = nl.Code(np.vstack([code.H.toarray(), rng.integers(ring.q, size=code.n)]), ring)
    costs = above_lowest(mixed_costs(code, rng, 4))
    syndromes = code.syndrome(rng.integers(ring.q, size=(4, code.n)))
    syndromes[3] = rng.integers(ring.q, size=code.m)  # perhaps of no word at all
    beliefs = rng.random(costs.shape)
    words, found = Reencoder(code, 6).best(costs, beliefs, syndromes, np.full(4, np.inf))
    for frame, syndrome, word, is_found in zip(
        costs, syndromes, words[:, 0], found[:, 0], strict=True
    ):
        least = totals(frame, codewords(code, syndrome)).min(initial=np.inf)
        if np.isfinite(frame).all():
            assert is_found == (least < np.inf)
            assert not is_found or totals(frame, word) == pytest.approx(least)
        if is_found:
            assert np.array_equal(code.syndrome(word), syndrome)
            assert totals(frame, word) < np.inf


@pytest.mark.parametrize("name", ["Z2", "Z3", "Z4", "Z6", "GF4", "triangular"])
@given(seeds)
def test_erasures_with_one_solution_are_solved(name, seed):
    rng = np.random.default_rng(seed)
    code = code_to_decode(name, rng)
    sent = rng.integers(code.ring.q, size=code.n)
    received, syndrome = np.where(rng.random(code.n) < 0.6, -1, sent), code.syndrome(sent)
    costs = nl.costs_from_symbols(received, code.ring.q, 0)
    result = nl.OrderedStatistics(code, order=0).decode(costs, syndrome=syndrome)
    assert result.success
    assert totals(costs, result.words) == 0
    assert np.array_equal(code.syndrome(result.words), syndrome)


def test_erasures_on_ccsds(data):
    code, channel = nl.read_code(data / "binary" / "CCSDS_64_128.alist"), nl.QaryErasure(2, 0.4)
    words = code.random_words(200, 0)
    received, H = channel.send(words, 1), galois.GF2(code.H.toarray())
    unique = np.array([np.linalg.matrix_rank(H[:, row < 0]) == sum(row < 0) for row in received])
    result = nl.OrderedStatistics(code).decode(channel.costs(received))
    assert 0.9 < unique.mean() < 1
    assert result.searched.mean() > 0.5
    assert np.array_equal(result.words[unique], words[unique])


def test_it_searches_only_where_sum_product_fails_and_errs_far_less():
    code = nl.tanner_code()
    words, costs = noisy_frames(code, 2, 1500)
    plain, result = nl.SumProduct(code).decode(costs), nl.OrderedStatistics(code).decode(costs)
    assert plain.searched is None
    assert np.array_equal(result.searched, ~plain.success)
    assert np.array_equal(result.words[plain.success], plain.words[plain.success])
    assert not code.syndrome(result.words).any()
    assert 10 * (result.words != words).any(axis=1).sum() < result.searched.sum()


def test_a_searched_frame_does_not_depend_on_its_batch_or_thread(z4_code):
    _, costs = noisy_frames(z4_code, 1.2, 60)
    whole = nl.OrderedStatistics(z4_code, guesses=8, threads=1).decode(costs)
    assert whole.searched.sum() > 16
    decoder = nl.OrderedStatistics(z4_code, guesses=8, threads=3)
    for frames in slice(None, None, -1), *np.flatnonzero(whole.searched)[:4]:
        assert np.array_equal(decoder.decode(costs[frames]).words, whole.words[frames])


def test_guesses_find_cheaper_words(z4_code):
    _, costs = noisy_frames(z4_code, 1.2, 100)
    plain, guessed = (
        [totals(*pair) for pair in zip(costs, decoder.decode(costs).words, strict=True)]
        for decoder in (nl.OrderedStatistics(z4_code, order=0, guesses=n) for n in (0, 64))
    )
    assert np.less_equal(guessed, plain).all()
    assert np.less(guessed, plain).sum() > 3


def test_the_two_small_failures(cli):
    options = "--decoder", "osd", "--input"
    arguments = SMALL / "degenerate.txt", SMALL / "degenerate.llrs", *options, "llrs"
    found = cli("decode", *arguments, "--syndromes", SMALL / "degenerate.syn")
    assert found[:2] in [(0, "0 1\n"), (0, "1 0\n")]
    found = cli("decode", SMALL / "erasure_H.txt", SMALL / "erasure.sym", *options, "symbols")
    assert found[:2] == (0, "1 0 1 1\n")


def test_one_frame_serves_a_file_of_syndromes(cli, tmp_path):
    code = nl.hamming_code()
    np.savetxt(tmp_path / "syndromes", code.syndrome(np.eye(7, dtype=int)), "%d")
    np.savetxt(tmp_path / "prior", np.full((1, 7), 3.0))
    arguments = tmp_path / "prior", "--syndromes", tmp_path / "syndromes", "--input", "llrs"
    status, output, _ = cli("decode", "hamming", *arguments, "--decoder", "ml")
    assert (status, output.split()) == (0, [str(x) for x in np.eye(7, dtype=int).ravel()])


def test_a_code_too_long_to_search_is_refused():
    with pytest.raises(ValueError, match="12,000 bits, over the limit of 10,000"):
        nl.OrderedStatistics(nl.Code(np.ones((1, 2000)), nl.GF(64)))


@pytest.mark.parametrize("q", [2, 3])
def test_the_quantum_example(q):
    example = Path(__file__).parents[2] / "examples" / "quantum.py"
    lines = subprocess.check_output([sys.executable, example, str(q)], text=True).splitlines()
    plain, searched = (int(line.split()[1]) for line in lines[1:])
    assert lines[0].startswith("[[400,")
    assert searched < plain


@pytest.mark.parametrize("name", ["Z2", "Z3", "Z4", "Z6", "GF4", "triangular"])
@given(seeds)
def test_a_list_holds_the_cheapest_distinct_words(name, seed):
    rng = np.random.default_rng(seed)
    code = code_to_decode(name, rng)
    while len(codewords(code)) > 64:
        code = code_to_decode(name, rng)
    costs, size = rng.normal(size=(3, code.n, code.ring.q)), int(rng.integers(1, 12))
    costs = (costs.round() if rng.random() < 0.5 else costs).astype(np.float32)
    syndromes = code.syndrome(rng.integers(code.ring.q, size=(3, code.n)))
    decoder = nl.OrderedStatistics(code, order=6, list_size=size, search="always")
    result = decoder.decode(costs, syndrome=syndromes)
    assert np.array_equal(result.lists[:, 0], result.words)
    for frame, syndrome, words, found in zip(
        costs, syndromes, result.lists, result.list_costs, strict=True
    ):
        cheapest = np.sort(totals(frame, codewords(code, syndrome)))[:size]
        words = words[: len(cheapest)]
        assert found.tolist() == pytest.approx([*cheapest, *[np.inf] * (size - len(cheapest))])
        assert totals(frame, words) == pytest.approx(cheapest)
        assert len(np.unique(words, axis=0)) == len(words)
        assert (code.syndrome(words) == syndrome).all()


def test_a_search_of_every_frame_and_a_list_on_the_command_line(cli):
    def decode(name, options):
        return cli("decode", "hamming", SMALL / name, "--input", "llrs", "--decoder", options)[1]

    assert decode("osd_skips.llrs", "osd:order=4") == "1 1 0 1 1 0 0\n"
    assert decode("osd_skips.llrs", "osd:order=4,search=always") == "0 0 0 0 0 0 0\n"
    assert (
        decode("list.llrs", "osd:list_size=2,search=always") == "1 0 0 0 1 1 0\n0 0 0 0 0 0 0\n\n"
    )


def test_the_crc_example():
    example = Path(__file__).parents[2] / "examples" / "crc_list.py"
    lines = subprocess.check_output([sys.executable, example], text=True).splitlines()
    first, listed = (int(line.split(": ")[1].split()[0]) for line in lines[1:3])
    assert first > 50
    assert 3 * listed <= first
