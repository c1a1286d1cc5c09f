"""Trapping sets against enumeration, and pseudo-weights against their definitions."""

import itertools
import json

import numpy as np
import pytest
from hypothesis import given
from samples import seeds
from scipy.sparse.csgraph import connected_components
from scipy.stats import norm

import nbldpc as nl
from nbldpc.analysis import trapping


def enumerated(H, max_size, max_unsatisfied):
    found = {}
    for size in range(1, max_size + 1):
        for members in itertools.combinations(range(H.shape[1]), size):
            own = H[:, members]
            degrees = own.sum(axis=1)
            if degrees.max() > 2 or (degrees == 1).sum() > max_unsatisfied:
                continue
            shared = own[degrees == 2]
            if shared.sum(axis=0).min() >= 2 and connected_components(shared.T @ shared)[0] == 1:
                found.setdefault((size, int((degrees == 1).sum())), []).append(list(members))
    return found


@given(seed=seeds)
def test_trapping_sets_are_those_of_enumeration(seed):
    rng = np.random.default_rng(seed)
    if rng.integers(2):
        H = nl.quasi_cyclic_code(rng.integers(-1, 4, (3, 3)), 4).H.toarray()
    else:
        H = (rng.random((rng.integers(4, 14), 11)) < rng.uniform(0.15, 0.4)).astype(int)
    code = nl.Code(H * rng.integers(1, 4, H.shape), nl.Zmod(4))
    size, unsatisfied = rng.integers(1, 8), rng.integers(7)
    with pytest.MonkeyPatch.context() as patch:  # so that calls pause, for both reasons
        patch.setattr(trapping, "_STEPS_A_CALL", 7)
        patch.setattr(trapping, "_SETS_A_CALL", 2)
        found = nl.trapping_sets(code, size, unsatisfied, threads=1 + seed % 2)
    assert {k: sets.tolist() for k, sets in found.sets.items()} == enumerated(H, size, unsatisfied)
    assert found.complete_to == size


@given(seed=seeds)
def test_the_bound_for_graphs_without_four_cycles_loses_no_trapping_set(seed):
    rng = np.random.default_rng(seed)
    H = np.zeros((rng.integers(8, 13), 0), int)
    for _ in range(200):
        column = rng.permutation(len(H)) < (3 if seed % 2 else rng.integers(2, 5))
        if H.shape[1] < 11 and (column @ H <= 1).all():
            H = np.column_stack([H, column])
    size, unsatisfied = rng.integers(3, 9), rng.integers(6)
    found = nl.trapping_sets(nl.Code(H), size, unsatisfied)
    assert {k: sets.tolist() for k, sets in found.sets.items()} == enumerated(H, size, unsatisfied)


def test_tanners_published_counts_with_and_without_its_symmetry():
    code = nl.tanner_code()
    shuffled = nl.Code(code.H[:, np.random.default_rng(0).permutation(code.n)])
    for each in code, shuffled:
        assert nl.trapping_sets(each, 8, 3).counts == {(5, 3): 155, (7, 3): 930, (8, 2): 465}


def test_a_time_limit_says_how_far_the_list_is_complete(monkeypatch):
    code = nl.regular_code(1000)
    found = nl.trapping_sets(code, 40, 2, time_limit=0.3)
    assert 2 <= found.complete_to < 40
    proved = {kind: n for kind, n in found.counts.items() if kind[0] <= found.complete_to}
    assert proved == nl.trapping_sets(code, found.complete_to, 2).counts
    monkeypatch.setattr(trapping, "_MOST_ENTRIES", 5000)
    with pytest.warns(UserWarning, match="too many trapping sets of size 7"):
        found = nl.trapping_sets(nl.tanner_code(), 8, 3)
    assert (found.counts, found.complete_to) == ({(5, 3): 155}, 6)


def test_a_codeword_has_its_own_weight():
    word = np.array([1, 2, 3, 0, 2])
    assert nl.pseudo_weight(word % 2) == nl.pseudo_weight(word % 2, nl.PSK(2)) == 2
    assert nl.pseudo_weight(np.eye(4)[word], nl.PSK(4)) == pytest.approx(6)
    assert nl.pseudo_weight(np.eye(4)[word], nl.BPSK(4)) == pytest.approx(5)
    assert nl.pseudo_weight(np.eye(4)[[word, 0 * word]], nl.PSK(4), sent=word) == pytest.approx(
        [0, 6]
    )


@pytest.mark.parametrize("signals", [nl.BPSK(2), nl.PSK(3), nl.QAM(16)], ids=repr)
def test_the_weight_gives_the_chance_that_the_point_costs_less_than_the_word_sent(signals):
    rng = np.random.default_rng(0)
    point, sent = rng.dirichlet([0.3] * signals.q, 3), rng.integers(signals.q, size=3)
    points = signals.modulate(np.arange(signals.q))
    squared = nl.pseudo_weight(point, signals, sent=sent) * np.sort(abs(points - points[0]))[1] ** 2
    channel = nl.AWGN(signals, esn0_db=-10 * np.log10(squared / 2))
    costs = channel.costs(channel.send(np.tile(sent, (50_000, 1)), rng))
    is_cheaper = (costs * (point - np.eye(signals.q)[sent])).sum(axis=(1, 2)) < 0
    assert is_cheaper.mean() == pytest.approx(norm.sf(1), abs=0.006)


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        (([0.5, 1.5],), "from 0 to 1"),
        (([[0.5, 0.4]],), "add up to 1"),
        ((np.eye(4),), "depends on the modulation"),
        ((np.eye(4), nl.PSK(8)), "carries 8 symbols"),
        ((np.eye(2), nl.BitMapped(nl.QAM(16))), "a point for each symbol"),
    ],
)
def test_what_has_no_pseudo_weight_is_refused(arguments, reason):
    with pytest.raises(ValueError, match=reason):
        nl.pseudo_weight(*arguments)


def test_the_search_comes_near_tanners_published_pseudo_weight():
    found = nl.minimum_pseudo_weight(nl.tanner_code(), effort=0.25)
    assert 16.4036 < found.weight < 16.5
    assert nl.pseudo_weight(found.point) == pytest.approx(found.weight)


def test_a_search_over_a_ring_gives_a_vertex_that_the_threads_do_not_change():
    code = nl.regular_code(12, 2, 3).relabel(nl.Zmod(4), "paper").puncture([0])
    one, two = (nl.minimum_pseudo_weight(code, effort=0.3, threads=count) for count in (1, 2))
    assert np.array_equal(one.point, two.point)
    assert one.weight == pytest.approx(nl.pseudo_weight(one.point[1:], nl.PSK(4)))
    assert 0 < one.weight <= nl.minimum_distance(code, weight="lee").lower + 1e-6


def test_the_commands(cli):
    lines = cli("trapping-sets", "tanner", "--max-size", 5, "--max-unsatisfied", 3, "--sets")[1]
    assert lines.splitlines()[1].split() == ["(5,3)", "155", "proved"]
    assert lines.count("(5,3)") == 156
    found = json.loads(cli("trapping-sets", "tanner", "--max-unsatisfied", 2, "--json")[1])
    assert found == {"classes": [{"size": 8, "unsatisfied": 2, "count": 465}], "complete_to": 8}
    output = cli("distance", "hamming", "--pseudo", "--effort", 0.2)[1]
    assert output.startswith("pseudo-weight 3.0000")
    assert "upper bound" in output
    assert "go with --pseudo" in cli("distance", "hamming", "--seed", 1)[2]


def test_a_result_with_no_pseudocodeword_points_to_the_decoder_that_has_them():
    result = nl.FastLP(nl.hamming_code()).decode(np.ones((7, 2)))
    with pytest.raises(ValueError, match="ExactLP"):
        nl.pseudo_weight(result.pseudocodewords)
