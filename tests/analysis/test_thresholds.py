"""Simulated thresholds against the exact recursion on the erasure channel."""

import json
import pickle
from functools import partial

import numpy as np
import pytest
from hypothesis import given
from samples import seeds

import nbldpc as nl
from nbldpc.analysis.thresholds.of_code import ensemble_of
from nbldpc.analysis.thresholds.on_graphs import GraphSearch
from nbldpc.analysis.thresholds.stability import stability

BITS, AR4JA = nl.GF(2), np.array([[0, 0, 1, 0, 2], [1, 1, 0, 1, 3], [1, 2, 0, 2, 1]])
REGULAR = nl.Ensemble(BITS, column_weights=3, row_weights=6)
ERASURES, DECODER = partial(nl.QaryErasure, 2), partial(nl.SumProduct, max_iterations=200)
simulated = partial(nl.threshold, method="simulation")


def largest(passes):
    low, high = 0.0, 1.0
    while high - low > 1e-4:
        low, high = (
            ((low + high) / 2, high) if passes((low + high) / 2) else (low, (low + high) / 2)
        )
    return low


def weights_pass(columns, rows, rate):
    erased = 1.0
    for _ in range(2000):
        lost = 1 - sum(share * (1 - erased) ** (d - 1) for d, share in rows.items())
        erased = rate * sum(share * lost ** (d - 1) for d, share in columns.items())
    return erased < 1e-6


def protograph_passes(base, punctured, rate):
    rates, erased = (
        np.where(np.arange(base.shape[1]) == punctured, 1, rate),
        np.full(base.shape, 1 - 1e-12),
    )
    for _ in range(2000):
        lost = (1 - np.prod((1 - erased) ** base, axis=1, keepdims=True) / (1 - erased)).clip(1e-30)
        erased = (rates * np.prod(lost**base, axis=0) / lost).clip(max=1 - 1e-12) * (base > 0)
    return (rates * np.prod(lost**base, axis=0)).max() < 1e-6


def test_weights_meet_the_exact_recursion():
    columns, rows = {2: 0.2, 3: 0.4, 7: 0.4}, {6: 0.3, 7: 0.7}
    ensemble = nl.Ensemble(BITS, column_weights=columns, row_weights=rows, per_edge=True)
    found = simulated(ensemble, DECODER, ERASURES, (0.9, 0.1), effort=0.3)
    exact = largest(partial(weights_pass, columns, rows))
    assert found.level == pytest.approx(exact, abs=0.003)
    assert found.interval[0] < found.level < found.interval[1] < found.interval[0] + 0.01
    assert (found.limit, found.efficiency) == pytest.approx(
        (1 - found.rate, found.limit / found.level)
    )
    assert (found.iterations, found.level_name, found.is_stable) == (200, "error_rate", True)


def test_a_protograph_meets_the_exact_recursion():
    ensemble = nl.Ensemble(BITS, base=AR4JA, punctured=[4])
    found = simulated(ensemble, DECODER, ERASURES, (0.1, 0.9), effort=0.3)
    assert found.level == pytest.approx(largest(partial(protograph_passes, AR4JA, 4)), abs=0.003)


class Peeling:
    """It takes no syndrome, and leaves what it cannot solve at 0."""

    def __init__(self, code):
        self.H = code.H

    def decode(self, costs):
        word, erased = costs[0].argmin(axis=1), costs[0, :, 0] == costs[0, :, 1]
        while (solvable := self.H @ erased == 1).any():
            word[erased & (self.H.T @ (solvable * (self.H @ word % 2)) > 0)] = 1
            erased &= self.H.T @ solvable == 0
        return word[None]


class OneSided:
    """It erases ones three times as often as zeros, and its costs leave that out."""

    def __init__(self, rate):
        self.rate = rate

    def send(self, words, rng):
        return np.where(rng.random(words.shape) < self.rate * (0.5 + words), -1, words)

    def costs(self, received):
        return nl.costs_from_symbols(received, 2, 0)


def test_a_users_decoder_and_channel():
    found = simulated(REGULAR, Peeling, OneSided, (0.2, 0.45), effort=0.2)
    assert (found.level, found.limit) == pytest.approx((0.4294, 0.5), abs=0.004)
    assert (found.iterations, found.efficiency, found.level_name) == (None, None, None)


def test_the_seed_alone_fixes_the_result():
    def gaussian(level):
        return nl.AWGN(nl.BPSK(), ebn0_db=level, rate=0.5)

    one, two, other = (
        simulated(REGULAR, DECODER, gaussian, (0.5, 3), effort=0.1, seed=seed, threads=threads)
        for seed, threads in ((0, 1), (0, 3), (1, 1))
    )
    assert one == two != other
    assert one.level == pytest.approx(1.10, abs=0.08)
    assert one.limit == pytest.approx(0.187, abs=0.002)


@pytest.mark.parametrize(("between", "what"), [((0.1, 0.3), "everything"), ((0.6, 0.5), "nothing")])
def test_a_bracket_that_misses(between, what):
    with pytest.raises(ValueError, match=f"{what} in the bracket passes"):
        simulated(REGULAR, DECODER, ERASURES, between, effort=0.05)


def test_columns_of_weight_2_can_make_it_unstable():
    cycles = nl.Ensemble(BITS, column_weights=2, row_weights=4)
    assert stability(cycles, ERASURES(0.2)).growth == pytest.approx(3 * 0.2, rel=0.02)
    assert stability(nl.Ensemble(BITS, base=[[2, 2]]), ERASURES(0.2)).growth == pytest.approx(
        0.6, rel=0.02
    )
    with pytest.warns(UserWarning, match="unstable"):
        assert not simulated(cycles, DECODER, ERASURES, (0.1, 0.6), effort=0.2).is_stable


@given(seed=seeds)
def test_a_drawn_graph_has_its_ensembles_weights(seed):
    rng = np.random.default_rng(seed)
    code, kinds = nl.Ensemble(nl.GF(4), base=AR4JA, punctured=[4])._draw(100, rng)
    edges = (code.H.toarray() > 0) @ (kinds[:, None] == np.arange(5)).astype(int)
    assert (edges == AR4JA.repeat(20, axis=0)).all()
    assert (code.punctured == np.flatnonzero(kinds == 4)).all()
    code, _ = nl.Ensemble(BITS, column_weights={2: 0.5, 5: 0.5}, rate=0.4)._draw(300, rng)
    assert np.bincount(code.H.sum(axis=0)).tolist() == [0, 0, 150, 0, 0, 150]
    assert (code.m, set(code.H.sum(axis=1))) == (180, {5, 6})


def test_a_code_stands_for_its_base_graph_or_its_weights():
    shifts = [[0, (1, 3), 2, -1], [4, 0, (2, 5, 6), 1]]
    found = ensemble_of(nl.quasi_cyclic_code(shifts, 7).puncture(range(7, 14)))
    assert repr(found) == repr(
        nl.Ensemble(BITS, base=[[1, 2, 1, 0], [1, 1, 3, 1]], punctured=[1], labels="ones")
    )
    code = nl.regular_code(96).relabel(nl.Zmod(4), "paper").puncture(range(16))
    found = pickle.loads(pickle.dumps(ensemble_of(code)))
    assert (found.column_weights, found.row_weights, found.labels) == ({3: 1}, {6: 1}, "paper")
    assert found.rate == pytest.approx(0.6)


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"column_weights": {2: 0.5, 3: 0.4}, "rate": 0.5}, "add up to 0.9"),
        ({"column_weights": 3, "row_weights": 6, "rate": 0.4}, "rate of 0.5, and not 0.4"),
        ({"column_weights": 6, "row_weights": 3}, "heavier"),
        ({"column_weights": 3}, "row_weights or rate"),
        ({"column_weights": 3, "rate": 0.5, "punctured": [0]}, "needs one"),
        ({"base": [[1, -1, 1]]}, "holds no shifts"),
        ({"base": [[1, 0, 1]]}, "column 1 of base"),
        ({"base": [[3, 3]], "punctured": [0]}, "1 or more"),
        ({"base": [[3, 3]], "column_weights": 3}, "its own weights"),
    ],
)
def test_what_is_no_ensemble_is_refused(options, reason):
    with pytest.raises(ValueError, match=reason):
        nl.Ensemble(BITS, **options)


def test_the_command_finds_its_bracket_and_a_figure_marks_it(cli, tmp_path):
    (base := tmp_path / "base").write_text("3 3\n")
    link = "--channel", "symmetric"
    status, output, _ = cli(
        "threshold", "--base", base, *link, "--effort", 0.1, "--method", "simulation", "--json"
    )
    [found] = json.loads(output)
    assert (status, found["iterations"]) == (0, 400)
    assert (found["level"], found["limit"]) == pytest.approx((0.084, 0.11), abs=0.002)
    (marks := tmp_path / "marks").write_text(output)
    counts, figure = tmp_path / "counts", tmp_path / "figure.svg"
    cli(
        "simulate",
        "tanner",
        "--decoder",
        "sum-product",
        *link,
        "--error-rate",
        0.1,
        "--out",
        counts,
    )
    assert cli("plot", counts, "--threshold", marks, "--out", figure)[0] == 0
    assert all(
        text in figure.read_text() for text in ("threshold of sum-product", "capacity limit")
    )
    assert "is not what" in cli("plot", counts, "--threshold", base, "--out", figure)[2]
    decoders = "--decoder", "sum-product", "--decoder", "sum-product:max_iterations=5"
    lines = cli("threshold", "tanner", *decoders, "--effort", 0.05)[1].splitlines()
    assert [line.split()[-1] for line in lines[2:4]] == ["unlimited", "5"]
    assert "finite graphs" in " ".join(lines[4:])


def test_a_high_rate_stays_within_capacity_and_a_bracket_within_sense():
    ensemble = nl.Ensemble(BITS, column_weights=3, row_weights=150)
    found = simulated(ensemble, nl.SumProduct, partial(nl.QarySymmetric, 2), (1, 0), effort=0.1)
    assert 0 < found.level < 0.8 * found.limit


def test_a_narrow_bracket_around_the_threshold():
    decoder = partial(nl.SumProduct, max_iterations=400)
    found = simulated(REGULAR, decoder, ERASURES, (0.42, 0.43), effort=0.2)
    assert 0.425 < found.interval[0] < 0.42944 < found.interval[1] < 0.433
    assert found.limit == pytest.approx(0.5, abs=1e-4)
    with pytest.raises(ValueError, match="everything in the bracket passes"):
        simulated(REGULAR, decoder, ERASURES, (0.41, 0.42), effort=0.2)


def test_a_bracket_past_the_useless_symmetric_channel():
    with pytest.raises(ValueError, match=r"carries nothing at an error rate of 0\.5"):
        simulated(REGULAR, DECODER, partial(nl.QarySymmetric, 2), (0.6, 0.9))


def test_an_exact_decoder_is_refused():
    with pytest.raises(ValueError, match="exact-lp is for short codes"):
        simulated(REGULAR, nl.ExactLP, ERASURES, (0.1, 0.6), effort=0.05)


@pytest.mark.parametrize(("noisy", "clean"), [(1.0, 0.0), (0.0, 1.0)])
def test_the_interval_reaches_further_towards_the_noise(noisy, clean):
    """A finite graph's threshold is worse than its ensemble's."""
    search = GraphSearch(REGULAR, DECODER, ERASURES, noisy, clean, 1000, 1.0)
    low, high = search.interval([0.49, 0.51] * 4)
    assert ((low + high) / 2 - 0.5) * (noisy - clean) > 0.003


def test_stability_uses_bhattacharyyas_parameter():
    cycles = nl.Ensemble(BITS, column_weights=2, row_weights=4)
    assert stability(cycles, nl.QarySymmetric(2, 0.1)).growth == pytest.approx(
        3 * 2 * 0.09**0.5, rel=0.01
    )
    assert stability(cycles, nl.AWGN(nl.BPSK(), esn0_db=0)).growth == pytest.approx(
        3 / np.e, rel=0.01
    )


@pytest.mark.parametrize(
    ("labels", "values"), [("ones", {1}), ("paper", {1, 4}), ("random", {1, 2, 3, 4})]
)
def test_a_drawn_graph_has_its_ensembles_labels(labels, values):
    ensemble = nl.Ensemble(nl.GF(5), column_weights=3, row_weights=6, labels=labels)
    assert set(ensemble._draw(100, np.random.default_rng(0))[0].H.data) == values
