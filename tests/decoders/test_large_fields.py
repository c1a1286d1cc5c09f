import numpy as np
import pytest
import scipy.linalg
from samples import noisy_frames

import nbldpc as nl
from nbldpc.decoders.engine.binding import BoundKernel

BEIDOU = {
    "N1200_K600_GF64.txt": "bcnav1_sf2_200_100.pocketsdr_frame.txt",
    "N528_K264_GF64.txt": "bcnav1_sf3_88_44.pocketsdr_frame.txt",
    "N572_K288_GF64.txt": "bcnav2_96_48.icd_example.txt",
    "N972_K486_GF64.txt": "bcnav3_162_81.received_codewords.txt",
}


def beidou_code(data, name="N972_K486_GF64.txt"):
    return nl.read_code(data / "nonbinary" / "two-blocks-integers" / name, values="integer")


@pytest.mark.parametrize("matrix", BEIDOU)
def test_broadcast_words_are_codewords_with_our_parity(data, matrix):
    code = beidou_code(data, matrix)
    words = np.loadtxt(data / "beidou" / BEIDOU[matrix], int, ndmin=2)
    assert not code.syndrome(words).any()
    assert np.array_equal(code.encode(words[:, : code.n // 2]), words)


def test_the_frame_logged_with_a_wrong_bit_is_repaired(data):
    logged, corrected = np.loadtxt(data / "beidou" / "bcnav3_162_81.received_with_error.txt", int)
    result = nl.SumProduct(beidou_code(data)).decode(nl.costs_from_symbols(logged, 64, 0.01))
    assert result.success
    assert result.words.tolist() == corrected.tolist() != logged.tolist()


@pytest.mark.parametrize(
    ("ebn0_db", "frames", "most_errors"),
    [(1.5, 5000, 49), (4, 20_000, 0), (10, 20_000, 0), (40, 20_000, 0)],
)
def test_beidou_error_rates(data, ebn0_db, frames, most_errors):
    code = beidou_code(data)
    channel = nl.AWGN(nl.BPSK(64), ebn0_db=ebn0_db, rate=code.rate)
    decoder = nl.SumProduct(code, max_iterations=30)
    [point] = nl.simulate(code, decoder, channel, max_frames=frames)
    assert point.frames == frames
    assert point.frame_errors <= most_errors


@pytest.mark.parametrize("kind", [nl.LCLP, nl.FastLP, nl.MinSum, nl.SumProduct])
def test_every_lane_decoder_corrects_errors_over_gf256(kind):
    code = nl.peg_code(16, 8, 2).relabel(nl.GF(256), "random")
    words, costs = noisy_frames(code, 7, 16, modulation=nl.BPSK)
    assert (costs.argmin(axis=2) != words).any()
    assert np.array_equal(kind(code).decode(costs).words, words)


@pytest.mark.parametrize("ring", [nl.GF(2), nl.Zmod(4), nl.GF(64)], ids=repr)
@pytest.mark.parametrize("ebn0_db", [8, 40])
def test_sum_product_holds_at_degree_60_for_hundreds_of_iterations(ring, ebn0_db):
    code = nl.peg_code(600, 30, 3).relabel(ring, "random")
    words, costs = noisy_frames(code, ebn0_db + 1, 8, modulation=nl.BPSK)
    result = nl.SumProduct(code, max_iterations=300, stop_early=False).decode(costs, beliefs=True)
    assert np.array_equal(result.words, words)
    assert np.isfinite(result.beliefs).all()


@pytest.mark.parametrize("confidence", [20, 200, 1e6])
def test_sum_product_overrules_a_confident_wrong_symbol(confidence):
    code = nl.peg_code(48, 24, 2).relabel(nl.GF(64), "random")
    words = code.random_words(20, 0)
    received = words.copy()
    received[np.arange(20), np.arange(20)] ^= 5
    costs = confidence * (np.arange(64) != received[..., None]).astype(np.float32)
    assert np.array_equal(nl.SumProduct(code).decode(costs).words, words)


@pytest.mark.parametrize(("ring", "confidence"), [(nl.Zmod(4), 25), (nl.GF(4), 15)], ids=repr)
def test_layered_sum_product_keeps_the_channel_when_beliefs_reach_their_floor(ring, confidence):
    code = nl.regular_code(504, seed=1).relabel(ring, "random")
    words = code.random_words(100, 0)
    received = nl.QarySymmetric(4, 0.06).send(words, 1)
    costs = confidence * (np.arange(4) != received[..., None]).astype(np.float32)
    assert np.array_equal(nl.SumProduct(code).decode(costs).words, words)


@pytest.mark.parametrize(
    ("H", "costs"),
    [
        ([[1, 1]], [[0, np.inf, np.inf, np.inf], [20, 0, 1, 2]]),
        (np.eye(3, 4) + np.eye(3, 4, 1), [[0, 12, 12, 12]] * 2 + [[10, 0, 10, 10]] * 2),
        (np.c_[np.ones(5), np.eye(5)], [[0, 1000, 1000, 1000]] + [[15, 0, 15, 15]] * 5),
    ],
    ids=["certain", "chain", "star"],
)
def test_sum_product_weighs_evidence_beyond_its_floors(H, costs):
    result = nl.SumProduct(nl.Code(H, nl.GF(4))).decode(np.float32(costs))
    assert result.success
    assert not result.words.any()


def test_saturating_frames_do_not_fall_back_on_logarithms(data):
    code = nl.read_code(data / "nonbinary/alist/BDS.576.288.GF.64.txt", values="integer")
    decoder = nl.SumProduct(code, max_iterations=30)
    decoder.decode(nl.costs_from_llrs(np.load(data / "small-failures/saturating_llrs.npy"), 64))
    methods = [layout.method for layout, _ in decoder._engine._kernels]
    assert {(x.semiring.__name__, x.spectra) for x in methods} == {
        ("probabilities", "float32"),
        ("probabilities", "float64"),
    }


def test_sum_product_has_no_floor_of_its_own(data):
    code = nl.read_code(data / "binary" / "CCSDS_64_128.alist")
    llrs = np.load(data / "small-failures" / "ccsds_hard_llrs.npy")
    result = nl.SumProduct(code, max_iterations=50).decode(nl.costs_from_llrs(llrs, 2))
    assert (~result.success).sum() < 50  # Plain float64 fails about 35.


def test_nor_has_it_on_probabilities(data):
    """A check of degree 1 on a further bit keeps a binary code off its log odds."""
    H = nl.read_code(data / "binary" / "CCSDS_64_128.alist").H.toarray()
    code = nl.Code(scipy.linalg.block_diag(H, 1))
    llrs = np.pad(np.load(data / "small-failures" / "ccsds_hard_llrs.npy"), ((0, 0), (0, 1)))
    result = nl.SumProduct(code, max_iterations=50).decode(nl.costs_from_llrs(llrs, 2))
    assert (~result.success).sum() < 50


@pytest.mark.parametrize("schedule", ["layered", "flooding"])
@pytest.mark.parametrize(("q", "weight"), [(2, 14), (3, 6), (4, 9)])
def test_heavy_columns_keep_beliefs_past_69_nats(q, weight, schedule):
    H = np.c_[np.ones(weight), (nl.GF(q).add[1] == 0).argmax() * np.eye(weight)]
    costs = np.tile(12.0 * (np.arange(q) > 0), (weight + 1, 1))
    decoder = nl.SumProduct(nl.Code(H, nl.GF(q)), schedule=schedule, max_iterations=1)
    beliefs = decoder.decode(costs, beliefs=True).beliefs
    assert beliefs[0, 1] == pytest.approx(12 * (weight + 1), rel=0.01)


@pytest.fixture
def semirings(monkeypatch):
    """Of each kernel that is run."""
    used, run = [], BoundKernel.run

    def noted(kernel, *arguments):
        used.append("logarithms" if kernel.layout.semiring.is_soft else "fast")
        run(kernel, *arguments)

    monkeypatch.setattr(BoundKernel, "run", noted)
    return used


def test_a_frame_that_is_stuck_on_degree_2_gets_no_slow_retry(semirings, monkeypatch):
    graph = nl.irregular_code(4000, 1200, {2: 0.5, 3: 0.4, 8: 0.1}, seed=1)
    code, channel = graph.relabel(nl.GF(8), "random"), nl.QarySymmetric(8, 0.07)
    costs, decoder = channel.costs(channel.send(code.random_words(200, 0), 1)), nl.SumProduct(code)
    result = decoder.decode(costs)
    is_stuck = ~result.success & (np.count_nonzero(code.syndrome(result.words), axis=1) <= 2)
    semirings.clear()
    decoder.decode(costs[is_stuck])
    assert semirings == ["fast"]
    monkeypatch.setattr("nbldpc.decoders.engine.tanner._FEW_CHECKS", 0)
    assert not decoder.decode(costs[is_stuck]).success.any()
    assert semirings[-1] == "logarithms"


def test_without_retries_a_frame_takes_one_fast_pass(semirings):
    code = nl.regular_code(96).relabel(nl.Zmod(4), "random")
    costs = np.where(np.arange(4) == (np.arange(96) == 0)[:, None], 0, 1e6)
    nl.SumProduct(code, retry=False).decode(costs)
    assert semirings == ["fast"]
    assert nl.SumProduct(code).decode(costs).success
    assert semirings[-1] == "logarithms"
