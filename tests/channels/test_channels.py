import pickle

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import softmax
from scipy.stats import binomtest, kstest, norm

import nbldpc as nl
from nbldpc.channels.loops import add_gaussian

Q = norm.sf


def snr(db):
    return 10 ** (db / 10)


def psk_error_rate(q, esn0):
    """Craig's formula."""
    spread = esn0 * np.sin(np.pi / q) ** 2
    return quad(lambda t: np.exp(-spread / np.sin(t) ** 2), 0, np.pi * (q - 1) / q)[0] / np.pi


def qam16_error_rate(esn0):
    return 1 - (1 - 1.5 * Q(np.sqrt(esn0 / 5))) ** 2


def faded(error_rate, esn0):
    return quad(lambda power: error_rate(power * esn0) * np.exp(-power), 0, np.inf)[0]


def decisions(channel, count=400_000):
    rng = np.random.default_rng(0)
    words = rng.integers(channel.q, size=(100, count // 100))
    return words, channel.costs(channel.send(words, rng)).argmin(axis=-1)


CHANNELS = [
    (nl.AWGN(nl.BPSK(2), ebn0_db=4, rate=1), Q(np.sqrt(2 * snr(4)))),
    (nl.AWGN(nl.BPSK(8), ebn0_db=6, rate=0.5), 1 - (1 - Q(np.sqrt(snr(6)))) ** 3),
    (nl.AWGN(nl.PSK(4), ebn0_db=6, rate=0.5), 1 - (1 - Q(np.sqrt(snr(6)))) ** 2),
    (nl.AWGN(nl.PSK(3), esn0_db=4), psk_error_rate(3, snr(4))),
    (nl.AWGN(nl.PSK(8, labelling="gray"), esn0_db=12), psk_error_rate(8, snr(12))),
    (nl.AWGN(nl.QAM(16), esn0_db=13), qam16_error_rate(snr(13))),
    (nl.AWGN(nl.Constellation([-3, -1, 1, 3]), esn0_db=9), 1.5 * Q(np.sqrt(0.4 * snr(9)))),
    (nl.Rayleigh(nl.BPSK(2), esn0_db=8), (1 - np.sqrt(snr(8) / (1 + snr(8)))) / 2),
    (nl.Rayleigh(nl.QAM(16), esn0_db=20), faded(qam16_error_rate, snr(20))),
    (nl.QarySymmetric(5, 0.1), 0.1),
    (nl.QaryErasure(4, 0.2), 0.2 * 3 / 4),
]
every_channel = pytest.mark.parametrize(
    ("channel", "rate"), CHANNELS, ids=[repr(c) for c, _ in CHANNELS]
)


@every_channel
def test_uncoded_error_rate_matches_the_textbook(channel, rate):
    words, decided = decisions(channel)
    assert binomtest(int((words != decided).sum()), words.size, rate).pvalue > 1e-4


@every_channel
def test_costs_are_true_likelihoods(channel, rate):
    """Then the mean posterior of the best symbol is the chance that it is right."""
    words = np.random.default_rng(0).integers(channel.q, size=200_000)
    posterior = softmax(-channel.costs(channel.send(words, 1)).astype(float), axis=-1)
    assert 1 - posterior.max(axis=-1).mean() == pytest.approx(rate, rel=0.03)


@every_channel
def test_channels_pickle_and_read_like_their_call(channel, rate):
    words = np.arange(7) % channel.q
    for copy in pickle.loads(pickle.dumps(channel)), eval(repr(channel), vars(nl)):
        np.testing.assert_allclose(
            copy.costs(copy.send(words, 3)), channel.costs(channel.send(words, 3)), rtol=1e-5
        )


class Attenuated(nl.PSK):
    def modulate(self, words):
        return super().modulate(words) / 2


@pytest.mark.parametrize(
    "modulation", [nl.BPSK(2), nl.BPSK(8), nl.PSK(4), nl.QAM(16), Attenuated(4)], ids=repr
)
def test_a_simulation_draws_what_numpy_and_the_public_calls_draw(modulation):
    class NumpysOwn(np.random.PCG64):
        pass

    channel, words = (
        nl.AWGN(modulation, esn0_db=2),
        np.random.default_rng(0).integers(2, size=(77, 155), dtype=np.uint8),
    )
    fused, compiled, plain = (
        np.random.Generator(kind(5)) for kind in (np.random.PCG64,) * 2 + (NumpysOwn,)
    )
    expected = channel.costs(channel.send(words, plain))
    assert np.array_equal(channel._costs_after_sending(words, fused), expected)
    assert np.array_equal(channel.costs(channel.send(words, compiled)), expected)
    assert fused.random() == compiled.random() == plain.random()


def test_the_noises_radius_is_exact_out_to_seven_and_a_half_sigma():
    """The radius r is exceeded with probability exp(-r² / 2), which its 40 bits stand for."""
    ranks = np.unique(np.geomspace(1, 2**39, 4000).astype(np.uint64) - 1)
    noise = np.zeros(2 * len(ranks), np.float32)
    add_gaussian(noise, ranks >> 9 << 1 | (ranks & 511) << 55 | 12345 << 32, np.float32(1))
    radii = abs(noise.view(np.complex64))
    np.testing.assert_allclose(radii, np.sqrt(-2 * np.log((ranks + 0.5) / 2**40)), rtol=1e-6)
    assert radii.max() > 7.5


def test_noise_is_white_and_gaussian_far_into_the_tails():
    received = nl.AWGN(nl.PSK(2), esn0_db=-10 * np.log10(2)).send(np.zeros(4_000_000, int), 0) - 1
    noise = received.view(np.float32).astype(float)
    assert kstest(noise[:1_000_000], "norm").pvalue > 1e-4
    assert abs(noise[1:] @ noise[:-1]) < 4 * np.sqrt(len(noise))
    for level in 1, 3, 4, 4.5:
        assert binomtest(int((abs(noise) > level).sum()), len(noise), 2 * Q(level)).pvalue > 1e-4


@pytest.mark.parametrize(
    "modulation", [nl.PSK(16, labelling="gray"), nl.QAM(8), nl.QAM(64)], ids=repr
)
def test_gray_neighbours_differ_in_one_bit(modulation):
    distances = abs(modulation.points[:, None] - modulation.points) + 9 * np.eye(modulation.q)
    first, second = np.nonzero(distances < distances.min() * 1.01)
    assert set(np.bitwise_count(first ^ second).tolist()) == {1}


def test_llrs_count_from_the_most_significant_bit():
    llrs = np.random.default_rng(0).normal(size=(2, 5, 6))
    bits = np.arange(64)[:, None] >> np.arange(5, -1, -1) & 1
    for costs in nl.costs_from_llrs(llrs, 64), nl.costs_from_llrs(llrs.reshape(2, 30), 64):
        np.testing.assert_allclose(costs - costs[..., :1], llrs @ bits.T, atol=1e-12)


def test_known_and_erased_bits():
    assert nl.costs_from_llrs([-np.inf, 0], 4).tolist() == [[np.inf, np.inf, 0, 0]]
    assert nl.costs_from_llrs([np.inf, -np.inf], 4).tolist() == [[np.inf, 0, np.inf, np.inf]]


@pytest.mark.parametrize(
    ("call", "reason"),
    [
        (lambda: nl.AWGN(nl.PSK(4), ebn0_db=3), "needs rate"),
        (lambda: nl.AWGN(nl.PSK(4)), "either"),
        (lambda: nl.AWGN(nl.PSK(4), esn0_db=np.nan), "esn0_db"),
        (lambda: nl.AWGN(nl.PSK(4), esn0_db=3).send([0, 4], 0), r"words\[1\] is 4"),
        (lambda: nl.AWGN(nl.PSK(4), esn0_db=3).costs([0, np.nan]), r"received\[1\] is nan"),
        (lambda: nl.AWGN(nl.BPSK(4), esn0_db=3).costs([1, 1, 1]), "2 values for each"),
        (lambda: nl.Rayleigh(nl.PSK(4), esn0_db=3).costs(np.ones(3)), "gain"),
        (lambda: nl.BPSK(6), "power of two"),
        (lambda: nl.Constellation([1, 1]), "different"),
        (lambda: nl.costs_from_llrs([1, 2, 3], 4), "shape"),
        (lambda: nl.costs_from_llrs([[1, np.nan]], 2), r"llrs\[0, 1\] is NaN"),
        (lambda: nl.costs_from_probabilities([[1, -1]]), r"p\[0, 1\] is -1"),
        (lambda: nl.costs_from_probabilities([[1, 0], [0, 0]]), r"p\[1\] is 0 for every"),
        (lambda: nl.costs_from_symbols([0, 7], 4, 0.1), r"symbols\[1\] is 7"),
        (lambda: nl.costs_from_symbols([0, 1], 4, 1.5), "error_rate"),
    ],
)
def test_bad_input_is_named(call, reason):
    with pytest.raises(ValueError, match=reason):
        call()
