import json
import pickle
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from oracles import assert_same_rate
from samples import seeds
from scipy.special import logsumexp
from scipy.stats import binomtest, norm

import nbldpc as nl

SMALL = Path(__file__).parents[1] / "files" / "small"


@given(seeds)
def test_costs_sum_over_all_labels(seed):
    rng = np.random.default_rng(seed)
    symbol_bits, label_bits, n = rng.integers(1, [7, 7, 6]).tolist()
    q, uses = 1 << symbol_bits, -(-n * symbol_bits // label_bits)
    points = nl.Constellation(rng.normal(size=(1 << label_bits, 2)) @ [1, 1j])
    interleaver = [None, 5][rng.integers(2)]
    channel = nl.Rayleigh(
        nl.BitMapped(points, q, interleaver=interleaver), esn0_db=rng.uniform(-5, 45)
    )
    words = rng.integers(q, size=(11, n))
    received = channel.send(words, rng)

    order = np.arange(uses * label_bits)
    order = order if interleaver is None else np.random.default_rng(5).permutation(len(order))
    bits = (words[..., None] >> np.arange(symbol_bits)[::-1] & 1).reshape(11, -1)
    bits = np.pad(bits, ((0, 0), (0, len(order) - bits.shape[1])))[:, order]
    labels = bits.reshape(11, uses, -1) @ (1 << np.arange(label_bits)[::-1])
    np.testing.assert_allclose(channel.modulation.modulate(words), points.points[labels], atol=1e-6)

    signal, gain = (np.array(received[name], complex) for name in ("signal", "gain"))
    logs = -(abs(signal[..., None] - gain[..., None] * points.points) ** 2) / channel.n0
    label = np.arange(points.q)[:, None] >> np.arange(label_bits)[::-1] & 1
    expected = np.zeros((11, n, q))
    for use, sources in enumerate(order.reshape(uses, -1)):
        possible = ~label[:, sources >= n * symbol_bits].any(axis=1)
        for i, a in np.ndindex(n, q):
            own = sources // symbol_bits == i
            wanted = a >> (symbol_bits - 1 - sources[own] % symbol_bits) & 1
            fits = possible & (label[:, own] == wanted).all(axis=1)
            expected[:, i, a] -= logsumexp(logs[:, use, fits], axis=1)
    exact = channel.costs({"signal": signal, "gain": gain}, n=n)
    np.testing.assert_allclose(
        exact - exact[..., :1], expected - expected[..., :1], rtol=1e-9, atol=1e-8
    )
    np.testing.assert_allclose(channel.costs(received), exact, rtol=1e-5, atol=1e-5)


class HardDecision:
    def decode(self, costs):
        return costs.argmin(axis=-1)


def test_uncoded_16_qam_has_its_textbook_bit_error_rate():
    code, x = nl.Code(np.zeros((0, 1000))), np.sqrt(0.8 * 10**0.6)
    channel = nl.AWGN(nl.BitMapped(nl.QAM(16)), ebn0_db=6, rate=1)
    [point] = nl.simulate(code, HardDecision(), channel, max_errors=None, max_frames=1000)
    textbook = (3 * norm.sf(x) + 2 * norm.sf(3 * x) - norm.sf(5 * x)) / 4
    assert binomtest(point.bit_errors, 10**6, textbook).pvalue > 1e-4
    assert point.message_ber == point.ber


def test_gray_qpsk_gives_the_curve_of_bpsk(cli):
    def counts(*options):
        arguments = "tanner", "--puncture", "3-8", "--decoder", "min-sum", "--ebn0", 2, "--json"
        [point] = json.loads(cli("simulate", *arguments, "--max-errors", 1500, *options)[1])
        return point["frame_errors"], point["frames"]

    for modulation in ["qpsk"], [SMALL / "qpsk.txt"], ["qpsk", "--interleaver", 1]:
        assert_same_rate(*counts("--modulation", *modulation), *counts())


def test_punctured_bits_take_no_place_in_a_point():
    class Counting(nl.AWGN):
        def send(self, words, rng):
            sizes.append((received := super().send(words, rng)).shape[1])
            return received

    sizes, code = [], nl.tanner_code().puncture(range(30))
    channel = Counting(nl.BitMapped(nl.QAM(64)), esn0_db=30)
    [point] = nl.simulate(code, nl.MinSum(code), channel, max_frames=16, workers=1)
    assert (set(sizes), point.frame_errors) == ({21}, 0)


@pytest.mark.parametrize(
    ("call", "reason"),
    [
        (lambda: nl.BitMapped(nl.PSK(6)), "not 6"),
        (lambda: nl.BitMapped(nl.QAM(16), 3), "power of two"),
        (lambda: nl.BitMapped(nl.BPSK(2)), "constellation must be"),
        (
            lambda: nl.AWGN(nl.BitMapped(nl.QAM(16)), esn0_db=3).costs([1j], n=5),
            "take 2 channel uses",
        ),
    ],
)
def test_bad_input_is_named(call, reason):
    with pytest.raises(ValueError, match=reason):
        call()


@pytest.mark.parametrize("kind", [nl.AWGN, nl.Rayleigh])
@pytest.mark.parametrize(
    "handle",
    [
        lambda x: pickle.loads(pickle.dumps(x)),
        lambda x: pickle.loads(pickle.dumps(x, protocol=5)),
        lambda x: np.concatenate([x, x]),
        lambda x: np.stack([x[0], x[1]]),
        lambda x: np.vstack((x, x[0])),
        np.copy,
        lambda x: {name: x[name] for name in x.dtype.names} if x.dtype.names else x,
    ],
)
def test_signals_remember_their_words_length(kind, handle):
    channel = kind(nl.BitMapped(nl.QAM(16)), esn0_db=10)
    received = channel.send(np.zeros((2, 7), int), 0)
    assert np.array_equal(channel.costs(handle(received))[:2], channel.costs(received))
