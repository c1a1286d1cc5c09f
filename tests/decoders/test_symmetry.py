"""The same noise on another codeword must give the same errors."""

import numpy as np
import pytest
from scipy.stats import binomtest

import nbldpc as nl


def failures_on_zero_and_random_words(decoder, ebn0_db, frames):
    code, rng = decoder.code, np.random.default_rng(0)
    channel = nl.AWGN(nl.PSK(code.ring.q), ebn0_db=ebn0_db, rate=code.rate)
    words = code.random_words(frames, rng)
    costs = channel.costs(channel.send(np.zeros_like(words), rng))
    moved = np.take_along_axis(costs, np.argsort(code.ring.add, axis=1)[words], 2)
    results = (decoder.decode(costs), 0), (decoder.decode(moved), words)
    return [~result.success | (result.words != sent).any(axis=1) for result, sent in results]


@pytest.mark.parametrize("q", [2, 4])
@pytest.mark.parametrize("schedule", ["flooding", "layered"])
@pytest.mark.parametrize("scale", [0.5, 0.875])
def test_min_sum_in_int16_fails_on_the_same_frames(z4_code, q, schedule, scale):
    code = z4_code.relabel(nl.Zmod(q), "paper")
    decoder = nl.MinSum(code, scale=scale, schedule=schedule, precision="int16", max_iterations=20)
    zero, random = failures_on_zero_and_random_words(decoder, 1.5, 4000)
    assert zero.sum() > 500
    assert np.array_equal(zero, random)


@pytest.mark.parametrize("q", [2, 4])
@pytest.mark.parametrize(
    ("kind", "options"),
    [
        (nl.FastLP, {"precision": "int16", "omega": 1.0}),
        (nl.FastLP, {"precision": "int16"}),
        (nl.FastLP, {"precision": "float32"}),
        (nl.MinSum, {"precision": "float32", "scale": 0.5}),
        (nl.SumProduct, {}),
        (nl.PenalizedLP, {"max_iterations": 40}),
    ],
    ids=str,
)
def test_no_word_is_favoured(z4_code, q, kind, options):
    decoder = kind(z4_code.relabel(nl.Zmod(q), "paper"), **options)
    zero, random = failures_on_zero_and_random_words(decoder, 1.5, 20_000)
    assert zero.sum() > 2000
    differing = int((zero != random).sum())
    assert not differing or binomtest(int((zero & ~random).sum()), differing).pvalue > 1e-4
