"""Branch and bound, for ML words, against enumeration and other solvers."""

import pickle
import pkgutil
import threading
import tracemalloc
from concurrent.futures import CancelledError

import numpy as np
import pytest
from hypothesis import given
from oracles import all_words, codewords, totals
from samples import SEARCH_RINGS, code_to_decode, mixed_costs, noisy_frames, seeds, small_code
from scipy.optimize import linprog

import nbldpc as nl
from nbldpc.decoders.base import above_lowest
from nbldpc.decoders.engine.threads import cancelled_by
from nbldpc.decoders.search import branching
from nbldpc.decoders.search.flows import FlowModel
from nbldpc.decoders.search.listing import Listing

NAMES = ["Z2", "Z3", "Z4", "Z6", "GF4", "triangular"]


def assert_search_is_exact(code, rng, max_nodes=np.inf):
    """With no first word to lean on."""
    costs = mixed_costs(code, rng, 1)[0]
    if rng.random() < 0.5:  # ties
        costs = np.where(costs < np.inf, rng.integers(3, size=costs.shape) * 0.1, np.inf)
    costs, syndrome = above_lowest(costs), code.syndrome(rng.integers(code.ring.q, size=code.n))
    if rng.random() < 0.2:  # perhaps of no word at all
        syndrome = rng.integers(code.ring.q, size=code.m).astype(np.uint8)
    least = totals(costs, codewords(code, syndrome)).min(initial=np.inf)
    limit = least * rng.choice([0.9, 1.001, 4]) if 0 < least < np.inf else 50.0
    outcome = branching.Brancher(code).search(costs, syndrome, limit, max_nodes=max_nodes)
    assert outcome.bound <= least * (1 + 1e-9)
    if outcome.word is not None:
        assert np.array_equal(code.syndrome(outcome.word), syndrome)
    if outcome.finished:
        assert outcome.bound == pytest.approx(min(least, limit), rel=1e-9)
        assert (outcome.word is not None) == (least < limit)
        assert outcome.word is None or totals(costs, outcome.word) == pytest.approx(least, rel=1e-9)
    assert outcome.finished or least == 0 or outcome.nodes <= max_nodes < np.inf


@pytest.mark.parametrize("name", NAMES)
@given(seeds)
def test_the_search_finds_the_cheapest_word_or_a_true_bound(name, seed):
    rng = np.random.default_rng(seed)
    code = code_to_decode(name, rng)
    for max_nodes in np.inf, 1, 3:
        assert_search_is_exact(code, rng, max_nodes)


@pytest.mark.parametrize("omega", [0.0, 7.0, np.nan])
def test_sweeps_that_go_wrong_forge_nothing(omega, monkeypatch):
    for name in "_OMEGAS", "_ROOT_OMEGAS":
        monkeypatch.setattr(branching, name, np.full(8, omega))
    for seed in range(30):
        rng = np.random.default_rng(seed)
        assert_search_is_exact(code_to_decode("Z4", rng), rng)


def test_words_cost_what_the_integer_program_says():
    code = nl.peg_code(16, 8, 3).relabel(nl.Zmod(4), "paper")
    _, costs = noisy_frames(code, 0, 40)
    costs = costs[~nl.FastLP(code, max_iterations=500).decode(costs, certify=True).certified][:4]
    result = nl.MaximumLikelihood(code).decode(costs, certify=True)
    assert result.certified.tolist() == [True] * 4
    for frame, bound in zip(costs.astype(float), result.lower_bound, strict=True):
        program = FlowModel(code).program(frame, np.zeros(code.m, int))
        integers = np.arange(len(program["c"])) < frame.size
        assert bound == pytest.approx(
            linprog(**program, integrality=integers, options={"mip_rel_gap": 0}).fun
        )


@pytest.mark.parametrize("name", ["tanner_2dB", "ccsds_3dB"])
def test_words_are_those_of_lpdec(data, name):
    stored = np.load(data / "ml" / f"{name}.npz")
    costs = nl.costs_from_llrs(stored["llrs"][:400], 2)
    result = nl.MaximumLikelihood(nl.Code(stored["H"])).decode(costs, certify=True)
    assert result.certified.all()
    assert np.array_equal(result.words, stored["ml"][:400])


def test_a_limit_on_nodes_gives_one_result_and_bounds_that_rise():
    code = nl.tanner_code()
    _, costs = noisy_frames(code, 2, 60)
    few, more, whole = (
        nl.MaximumLikelihood(code, max_nodes=nodes, threads=1).decode(costs, certify=True)
        for nodes in (1, 40, None)
    )
    assert few.success.all()
    assert few.certified.sum() < more.certified.sum() < whole.certified.sum() == 60
    assert (few.lower_bound <= more.lower_bound).all()
    assert (more.lower_bound < whole.lower_bound)[~more.certified].all()
    copy = pickle.loads(pickle.dumps(nl.MaximumLikelihood(code, max_nodes=40, threads=3)))
    assert np.array_equal(
        copy.decode(costs[::-1], certify=True).lower_bound, more.lower_bound[::-1]
    )


def test_a_limit_lowered_midway_spares_nodes_and_loses_nothing():
    code = nl.tanner_code()
    _, costs = noisy_frames(code, 2, 30)
    costs, brancher, spared = above_lowest(costs), branching.Brancher(code), 0
    for frame, least in zip(
        costs, nl.MaximumLikelihood(code).decode(costs, certify=True).lower_bound, strict=True
    ):
        plain, helped = (
            brancher.search(frame, None, 1.5 * least, max_nodes=3000, second_try=second_try)
            for second_try in (None, (1, lambda least=least: 1.01 * least))
        )
        assert helped.bound <= least * (1 + 1e-9)
        assert not helped.finished or totals(frame, helped.word) == pytest.approx(least)
        spared += plain.nodes - helped.nodes
    assert spared > 0


def test_waiting_nodes_are_bounded_by_the_depth():
    code = nl.tanner_code()
    brancher, costs = branching.Brancher(code), above_lowest(noisy_frames(code, -3, 1)[1][0])
    assert brancher.search(costs, None, 30.0, max_nodes=30_000).nodes > 29_000
    tree = brancher._idle[0].tree
    assert np.bincount(tree.saved_depths[tree.slots[: tree.counts[0]]]).max() <= 16


@pytest.mark.parametrize(
    ("kind", "maker"),
    [
        (nl.MaximumLikelihood, "branching.tree_kernel"),
        (nl.OrderedStatistics, "reencoder.reencoding_kernel"),
    ],
)
def test_a_search_under_way_can_be_cancelled(kind, maker, z4_code, monkeypatch):
    event, make = threading.Event(), pkgutil.resolve_name(f"nbldpc.decoders.search.{maker}")

    def cancelling(*recipe):
        def kernel(*arguments):
            assert not event.is_set()
            event.set()
            return make(*recipe)(*arguments)

        return kernel

    monkeypatch.setattr(f"nbldpc.decoders.search.{maker}", cancelling)
    with cancelled_by(event), pytest.raises(CancelledError):
        kind(z4_code, threads=1).decode(noisy_frames(z4_code, -3, 1)[1])


def test_waiting_nodes_never_take_more_than_their_limit(monkeypatch):
    monkeypatch.setattr("nbldpc.decoders.search.workspace.MOST_BYTES", 2**24)
    code = nl.regular_code(2004)
    brancher, costs = branching.Brancher(code), above_lowest(noisy_frames(code, -1, 1)[1][0])
    brancher.search(costs, None, 500.0, max_nodes=1)
    tracemalloc.start()
    outcome = brancher.search(costs, None, 500.0)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert not outcome.finished
    assert 2**22 < peak < 2**24


def test_a_table_says_when_frames_stayed_unproved(cli):
    arguments = "simulate", "tanner", "--ebn0", 2, "--max-frames", 64, "--decoder"
    assert "nproved" not in cli(*arguments, "ml")[1]
    assert "Unproved frames" in cli(*arguments, "ml:max_nodes=1")[1]


def test_a_time_limit_that_cannot_be_kept_is_refused():
    with pytest.raises(ValueError, match="cannot keep to a time_limit below"):
        nl.MaximumLikelihood(nl.Code(np.ones((10, 100_000))), time_limit=0.1)


def test_exact_lp_raises_when_its_solver_fails(monkeypatch):
    failure = type("Found", (), {"status": 4, "message": "numerical trouble"})
    monkeypatch.setattr("scipy.optimize.linprog", lambda **options: failure)
    with pytest.raises(RuntimeError, match="numerical trouble"):
        nl.ExactLP(nl.octacode()).decode(np.zeros((8, 4)))


def test_exact_lp_refuses_a_model_too_large_for_memory():
    with pytest.raises(ValueError, match="GiB, but memory is limited"):
        nl.ExactLP(nl.regular_code(504).relabel(nl.GF(256)))


@pytest.mark.parametrize("name", SEARCH_RINGS)
@given(seeds)
def test_a_listing_finds_the_cheapest_word_of_a_coset(name, seed):
    rng = np.random.default_rng(seed)
    code = small_code(SEARCH_RINGS[name], rng)
    costs, start = mixed_costs(code, rng, 1)[0], rng.integers(code.ring.q, size=code.n)
    word, cost = Listing(code).cheapest(costs, start)
    assert cost == pytest.approx(totals(costs, codewords(code, code.syndrome(start))).min())
    assert cost == pytest.approx(totals(costs, word))
    assert np.array_equal(code.syndrome(word), code.syndrome(start))


def test_every_frame_of_a_code_with_few_words_is_proved():
    code = nl.peg_code(96, 80, 5)
    _, costs = noisy_frames(code, 0, 20)
    result = nl.MaximumLikelihood(code, max_nodes=1000).decode(costs, certify=True)
    words = code.encode(all_words(2, 16))
    assert result.certified.all()
    assert np.array_equal(result.words, words[(words @ np.diff(costs)[..., 0].T).argmin(axis=0)])
