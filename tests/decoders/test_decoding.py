"""What `decode` promises, whichever decoder it is."""

import pickle
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from samples import noisy_frames

import nbldpc as nl

LANE_DECODERS = [nl.LCLP, nl.FastLP, nl.MinSum, nl.SumProduct, nl.PenalizedLP]
lane_decoder = pytest.mark.parametrize("kind", LANE_DECODERS)
every_decoder = pytest.mark.parametrize(
    "kind", [*LANE_DECODERS, nl.OrderedStatistics, nl.ExactLP, nl.MaximumLikelihood]
)


@lane_decoder
def test_a_frame_does_not_depend_on_its_batch_lane_or_thread(kind, z4_code):
    _, costs = noisy_frames(z4_code, 2.2, 300)
    costs[5, 0, 1], costs[9, :20, 2], costs[11] = np.inf, 1e30, 0
    whole = kind(z4_code, threads=1).decode(costs, beliefs=True)
    assert 0 < whole.success.mean() < 1
    order, decoder = np.random.default_rng(0).permutation(300), kind(z4_code, threads=3)
    for frames in [order, order[:7], *range(14)]:
        part = decoder.decode(costs[frames], beliefs=True)
        for name in "words", "success", "iterations", "beliefs":
            assert np.array_equal(getattr(part, name), getattr(whole, name)[frames])


@lane_decoder
def test_one_decoder_serves_many_threads_and_survives_pickling(kind, z4_code):
    _, costs = noisy_frames(z4_code, 3, 400)
    decoder = kind(z4_code, max_iterations=20)
    with ThreadPoolExecutor(4) as pool:
        parts = [result.words for result in pool.map(decoder.decode, np.split(costs, 20))]
    copy = pickle.loads(pickle.dumps(decoder))
    assert np.array_equal(np.concatenate(parts), copy.decode(costs).words)
    assert repr(copy) == f"{kind.__name__}({z4_code!r}, max_iterations=20)"


def known_symbols(costs, words, size):
    """Rule out all but the sent symbol in a fifth of the positions."""
    others = np.arange(4) != words[:, ::5, None]
    costs[:, ::5] = np.where(others, size, 0)
    return costs


def erasures(costs, words):
    costs[:, ::20] = 0
    return costs


def every_size(costs, words):
    """Raise a tenth of the wrong symbols' costs, by anything from 1e2 to 1e30."""
    rng = np.random.default_rng(0)
    raised = (rng.random(costs.shape) < 0.1) & (np.arange(4) != words[..., None])
    return costs + raised * 10 ** rng.uniform(2, 30, costs.shape)


def near_erasures(costs, words):
    costs[:, ::12] *= 1e-12
    return costs


DISTORTIONS = {
    "every size": every_size,
    "nearly erased": near_erasures,
    "infinite": lambda costs, words: known_symbols(costs, words, np.inf),
    "largest": lambda costs, words: known_symbols(costs, words, np.finfo(float).max),
    "huge": lambda costs, words: known_symbols(costs, words, 1e300),
    "large": lambda costs, words: known_symbols(costs, words, 1e6),
    "offsets": lambda costs, words: costs + 1e10 * np.cos(np.arange(204))[:, None],
    "scaled": lambda costs, words: costs * 1e200,
    "erased": erasures,
}


@lane_decoder
@pytest.mark.parametrize("distortion", DISTORTIONS)
def test_extreme_costs_decode(kind, distortion, z4_code):
    words, costs = noisy_frames(z4_code, 5.5, 100)
    costs = DISTORTIONS[distortion](costs.astype(float), words)
    before = costs.copy()
    result = kind(z4_code).decode(costs, beliefs=True)
    assert np.array_equal(result.words, words)
    assert result.success.all()
    assert not np.isnan(result.beliefs).any()
    assert np.array_equal(result.beliefs.argmin(axis=2), words)
    assert np.array_equal(costs, before)


def test_a_total_cost_that_overflows_is_no_failure():
    costs = np.array([[0, 1, 2, 3], [0, 2, 3, 1]]) * 1e300 + 1e308
    assert nl.FastLP(nl.Code([[1, 1]], nl.Zmod(4))).decode(costs, certify=True).success


@every_decoder
def test_costs_near_the_largest_float_get_no_false_proof(kind):
    costs = np.array([[[1.5e308, -1.5e308], [-1e308, 1e308]], [[0, 3], [1, 0]]])
    code = nl.Code([[1, 1]])
    if kind is not nl.FastLP:  # The same words over Z4, whose kernels are compiled anyway.
        code, costs = nl.Code([[1, 3]], nl.Zmod(4)), np.dstack([costs, np.full((2, 2, 2), np.inf)])
    result = kind(code).decode(costs, certify=True)
    assert result.words.tolist() == [[1, 1], [0, 0]]
    assert result.certified.all()
    assert result.lower_bound.tolist() == pytest.approx([-0.5e308, 1])


def test_costs_that_float64_cannot_add_are_refused():
    with pytest.raises(ValueError, match="float64 cannot add"):
        nl.FastLP(nl.Code([[1, 1]])).decode([[1e308, 0], [0, 1e-310]])


@pytest.mark.parametrize("kind", [nl.FastLP, nl.MinSum])
def test_scaling_the_costs_by_a_power_of_two_changes_nothing(kind, z4_code):
    _, costs = noisy_frames(z4_code, 2, 300)
    before, after = (kind(z4_code).decode(costs * factor) for factor in (1, 8))
    assert not before.success.all()
    assert np.array_equal(before.words, after.words)


@lane_decoder
def test_erasures_alone_are_filled_in(kind, z4_code):
    words, channel = z4_code.random_words(100, 0), nl.QaryErasure(4, 0.15)
    result = kind(z4_code).decode(channel.costs(channel.send(words, 1)))
    assert np.array_equal(result.words, words)


@lane_decoder
def test_a_tie_is_no_success(kind, z4_code):
    result = kind(z4_code, max_iterations=5).decode(np.zeros((204, 4), np.float32))
    assert (result.success, result.iterations) == (False, 5)
    assert result.beliefs is result.lower_bound is result.certified is None


@every_decoder
def test_each_frame_decodes_to_its_own_coset(kind):
    code, rng = nl.regular_code(48, seed=1).relabel(nl.Zmod(4), "paper"), np.random.default_rng(0)
    words, channel = rng.integers(4, size=(6, 48)), nl.AWGN(nl.PSK(4), esn0_db=7)
    costs = channel.costs(channel.send(words, rng)).astype(float)
    assert (costs.argmin(axis=2) != words).any()
    result = kind(code).decode(costs, syndrome=code.syndrome(words), certify=True)
    assert np.array_equal(result.words, words)
    assert result.certified.all()


@every_decoder
def test_one_frame_of_costs_serves_a_batch_of_syndromes(kind):
    code, errors = (
        nl.regular_code(48, seed=1).relabel(nl.Zmod(4), "paper"),
        3 * np.eye(5, 48, dtype=int),
    )
    prior = nl.costs_from_symbols(np.zeros(48), 4, 0.02)
    for costs in prior, prior[None]:
        assert np.array_equal(
            kind(code).decode(costs, syndrome=code.syndrome(errors)).words, errors
        )


@every_decoder
def test_shapes_and_memory_layouts(kind, z4_code):
    words, costs = noisy_frames(z4_code, 7, 2)
    decoder = kind(z4_code)
    assert decoder.decode(costs[:0], beliefs=True).beliefs.shape == (0, 204, 4)
    one = decoder.decode(costs[0].tolist(), beliefs=True)
    assert (one.words.shape, one.success.shape, one.beliefs.shape) == ((204,), (), (204, 4))
    assert np.array_equal(decoder.decode(np.asfortranarray(costs)).words, words)


@every_decoder
@pytest.mark.parametrize(
    ("fault", "reason"),
    [([0, np.nan, 0, 0], "NaN"), ([0, 0, 0, -np.inf], "-inf"), ([np.inf] * 4, "impossible")],
)
def test_bad_costs_are_named_with_their_place(kind, fault, reason, z4_code):
    _, costs = noisy_frames(z4_code, 7, 40)
    costs[33, 203] = fault
    with pytest.raises(ValueError, match=f"{reason}.* position 203 of frame 33"):
        kind(z4_code).decode(costs)


@pytest.mark.parametrize(
    ("call", "reason"),
    [
        (lambda code: nl.FastLP(code).decode(np.zeros((3, 8, 5))), r"\(frames, 8, 4\)"),
        (lambda code: nl.FastLP(code).decode(np.zeros((8, 4), complex)), "real numbers"),
        (lambda code: nl.FastLP(code).decode(np.zeros((8, 4)), syndrome=[0, 4, 0, 0]), "is 4"),
        (
            lambda code: nl.LCLP(code).decode(np.zeros((3, 8, 4)), syndrome=np.zeros((2, 4))),
            "2 syn",
        ),
        (lambda code: nl.LCLP(code, kappa=0), "kappa"),
        (lambda code: nl.LCLP(code.H), "must be a Code"),
        (lambda code: nl.MinSum(code, schedule="serial"), "flooding, layered"),
        (lambda code: nl.SumProduct(code, max_iterations=0), "max_iterations"),
        (lambda code: nl.MaximumLikelihood(code, time_limit=-1), "time_limit"),
    ],
)
def test_bad_arguments_are_named(call, reason):
    with pytest.raises(ValueError, match=reason):
        call(nl.octacode())


def test_working_memory_does_not_grow_with_the_batch(z4_code):
    _, costs = noisy_frames(z4_code, 4, 8000)
    decoder = nl.SumProduct(z4_code)
    decoder.decode(costs[:1])
    tracemalloc.start()
    decoder.decode(costs)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < costs.nbytes / 8


def test_a_frame_may_come_without_its_punctured_positions():
    code = nl.hamming_code().puncture([2])
    word = code.encode([1, 0, 1, 1])
    costs = nl.costs_from_symbols(np.delete(word, 2), 2, 0.1)
    assert nl.SumProduct(code).decode(costs).words.tolist() == word.tolist()
    with pytest.raises(ValueError, match="or 6 positions without the punctured ones"):
        nl.SumProduct(code).decode(costs[1:])
