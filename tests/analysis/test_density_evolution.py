"""Density evolution against plain recursions, published thresholds and long codes."""

import json
import pickle
from functools import partial

import numpy as np
import pytest
from hypothesis import given, settings
from samples import RINGS, seeds

import nbldpc as nl
from nbldpc.analysis.density_evolution.populations import Sampler
from nbldpc.analysis.thresholds.of_code import ensemble_of
from nbldpc.analysis.thresholds.stability import stability

BITS, ERASURES = nl.GF(2), partial(nl.QaryErasure, 2)
REGULAR = nl.Ensemble(BITS, column_weights=3, row_weights=6)
AR4JA = np.array([[0, 0, 1, 0, 2], [1, 1, 0, 1, 3], [1, 2, 0, 2, 1]])
TENTH = nl.Ensemble.multi_edge(
    BITS,
    [(0.1, (3, 20, 0)), (0.025, (3, 25, 0)), (0.875, (0, 0, 1))],
    [(0.025, (15, 0, 0)), (0.875, (0, 3, 1))],
)
FIFTIETH = nl.Ensemble.multi_edge(
    BITS,
    [(0.0225, (2, 57, 0)), (0.0175, (3, 57, 0)), (0.96, (0, 0, 1))],
    [(0.010625, (3, 0, 0)), (0.009375, (7, 0, 0)), (0.6, (0, 2, 1)), (0.36, (0, 3, 1))],
)


def on_awgn(ensemble, decoder=nl.SumProduct, signals=None, **options):
    def channel(level):
        return nl.AWGN(signals or nl.BPSK(ensemble.ring.q), esn0_db=level)

    return nl.threshold(ensemble, decoder, channel, (-25, 8), **options)


def plain_erasures(base, rates, iterations):
    """Edge by edge."""
    rows, columns = np.divmod(np.repeat(np.arange(base.size), base.ravel()), base.shape[1])
    others = ~np.eye(len(rows), dtype=bool)
    lost, found = np.ones(len(rows)), []
    for _ in range(iterations + 1):
        found.append(np.mean([r * lost[columns == i].prod() for i, r in enumerate(rates)]))
        erased = rates[columns] * np.where(others & (columns == columns[:, None]), lost, 1).prod(1)
        lost = 1 - np.where(others & (rows == rows[:, None]), 1 - erased, 1).prod(1)
    return found


@given(seed=seeds)
def test_erasures_follow_the_recursion_on_any_protograph(seed):
    rng = np.random.default_rng(seed)
    base = rng.choice(4, (3, 7), p=[0.4, 0.4, 0.1, 0.1])
    base[:, :2], base[0] = base[:, :2].clip(min=1), base[0].clip(min=1)
    punctured, rate = rng.choice(7, rng.integers(2)), rng.uniform(0.1, 0.7)
    ensemble = nl.Ensemble(nl.Zmod(6), base=base, punctured=punctured)
    found = nl.density_evolution(ensemble, nl.QaryErasure(6, rate), max_iterations=12).error_rates
    rates = np.where(np.isin(np.arange(7), punctured), 1, rate)
    assert found == pytest.approx(plain_erasures(base, rates, len(found) - 1), abs=1e-12)


def test_exit_curves_on_erasures_are_the_textbooks():
    found = nl.density_evolution(REGULAR, ERASURES(0.42))
    (received, sent), (heard, answered) = found.variable_curve.T, found.check_curve.T
    assert sent == pytest.approx(1 - 0.42 * (1 - received) ** 2)
    assert answered == pytest.approx(heard**5)
    assert found.decodes
    stuck = nl.density_evolution(REGULAR, ERASURES(0.45))
    assert (stuck.decodes, stuck.error_rates[-1]) == (False, pytest.approx(0.3159, abs=2e-4))


@pytest.mark.parametrize(
    ("ensemble", "level"),
    [(REGULAR, 0.42944), (nl.Ensemble.coupled(BITS, 3, 6, 100), 0.48815)],
    ids=["regular", "coupled"],
)
def test_published_erasure_thresholds(ensemble, level):
    found = nl.threshold(ensemble, nl.SumProduct, ERASURES, (0, 1))
    assert found.level == pytest.approx(level, abs=5e-5)
    assert (found.method, found.iterations, found.sigma) == ("evolution", None, None)


@pytest.mark.parametrize(
    ("ensemble", "decoder", "sigma"),
    [
        (REGULAR, nl.SumProduct, 0.8809),
        (REGULAR, nl.MinSum, 0.8223),
        (TENTH, nl.SumProduct, 2.5346),
        (FIFTIETH, nl.SumProduct, 5.91),
        (nl.Ensemble(BITS, base=AR4JA, punctured=[4]), nl.SumProduct, 10 ** (-0.628 / 20)),
    ],
)
def test_published_gaussian_thresholds(ensemble, decoder, sigma):
    found = on_awgn(ensemble, decoder)
    assert 20 * np.log10(found.sigma / sigma) == pytest.approx(0, abs=0.01)
    assert found.is_stable


CASES = {
    "bits": (BITS, "ones", nl.SumProduct, nl.Rayleigh(nl.BPSK(), esn0_db=2)),
    "min-sum": (
        BITS,
        "ones",
        partial(nl.MinSum, scale=0.9, offset=0.2),
        nl.AWGN(nl.BPSK(), esn0_db=-1),
    ),
    "symmetric": (BITS, "ones", nl.MinSum, nl.QarySymmetric(2, 0.03)),
    "QAM": (nl.GF(4), "random", nl.SumProduct, nl.AWGN(nl.QAM(4), esn0_db=1.5)),
    "uneven points": (
        nl.Zmod(3),
        "ones",
        nl.SumProduct,
        nl.AWGN(nl.Constellation([-1, 0, 1]), esn0_db=2.5),
    ),
    "no commutative ring": (
        RINGS["triangular"],
        "random",
        nl.SumProduct,
        nl.QarySymmetric(8, 0.14),
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_the_first_iterations_are_those_of_a_long_code(name):
    ring, labels, kind, channel = CASES[name]
    columns, rng = {2: 0.2, 3: 0.5, 5: 0.3}, np.random.default_rng(0)
    ensemble = nl.Ensemble(ring, column_weights=columns, rate=0.5, labels=labels)
    expected = nl.density_evolution(ensemble, channel, decoder=kind, max_iterations=3).error_rates
    code = ensemble._draw(20_000, rng)[0]
    # On the BSC errors come in clusters, and the mean of 32 frames varies by 5%.
    words = rng.integers(ring.q, size=(512 if name == "symmetric" else 32, code.n))
    costs = channel.costs(channel.send(words, rng))
    decoder = kind(code, schedule="flooding", max_iterations=3, stop_early=False)
    found = decoder.decode(costs, syndrome=code.syndrome(words)).words
    rates = [np.mean(each != words) for each in (costs.argmin(axis=2), found)]
    assert rates == pytest.approx(expected[[0, 3]], rel=0.06)
    assert expected[3] < 0.75 * expected[0]


def test_populations_over_z4_find_the_threshold_and_depend_on_the_seed_alone():
    ensemble = nl.Ensemble(nl.Zmod(4), column_weights=3, row_weights=6)
    one, same = (on_awgn(ensemble, signals=nl.PSK(4), effort=0.1) for _ in range(2))
    assert one == same
    assert one.interval[0] < 1.11 < one.interval[1] < one.interval[0] + 0.25


def test_a_large_field_gets_every_unit_as_a_coefficient():
    field = nl.GF(256)
    sampler = Sampler(field, "random", 2 * 255, np.random.default_rng(0))
    certain = np.zeros((256, sampler.members), np.float32)
    certain[1] = 1
    # A character's mean over all the units.
    assert sampler.spectra(certain).mean(axis=1)[1:] == pytest.approx(-1 / 255, abs=1e-6)


def test_cycle_codes_over_gf256_stall_below_their_threshold():
    """Codes of 160,000 symbols stall at this level, with a third of their symbols wrong."""
    ensemble = nl.Ensemble(nl.GF(256), column_weights=2, row_weights=4)
    found = nl.density_evolution(ensemble, nl.AWGN(nl.BPSK(256), ebn0_db=0.46, rate=0.5))
    assert not found.decodes
    assert found.error_rates[-1] > 0.2


def test_stability_sets_the_threshold_of_cycle_codes():
    cycles = nl.Ensemble(BITS, column_weights=2, row_weights=4)
    with pytest.warns(UserWarning, match="degree 2 make this ensemble unstable"):
        found = on_awgn(cycles)
    assert (found.level, found.is_stable) == (
        pytest.approx(10 * np.log10(np.log(3)), abs=0.003),
        False,
    )


def test_an_extension_helps_the_stability_of_its_core():
    parameter = np.exp(-(10**-1.8))
    checks = (0.010625 * 3 * 2 + 0.009375 * 7 * 6) / 0.0975
    growth = 2 * 0.0225 / 0.0975 * checks * parameter**58
    assert stability(FIFTIETH, nl.AWGN(nl.BPSK(), esn0_db=-18)) == pytest.approx(
        (growth, 0), rel=1e-3
    )


@pytest.mark.parametrize("method", ["evolution", "simulation"])
def test_nodes_of_degree_1_that_leave_errors_are_named(method):
    ensemble = nl.Ensemble(BITS, column_weights={1: 0.1, 3: 0.9}, row_weights=6)
    with pytest.warns(UserWarning, match="degree 1 or 0 leave errors"):
        found = nl.threshold(ensemble, nl.SumProduct, ERASURES, (0, 1), method=method, effort=0.1)
    assert not found.is_stable


def test_simulation_warns_of_a_chain():
    chain = nl.Ensemble.coupled(BITS, 3, 6, 40)
    with pytest.warns(UserWarning, match="coupled chain loses far more"):
        nl.threshold(chain, nl.SumProduct, ERASURES, (0.1, 0.6), method="simulation", effort=0.05)


def test_a_graph_shows_its_edge_types():
    code = TENTH._draw(40_000, np.random.default_rng(0))[0]
    assert code.H.sum(axis=0).tolist().count(23) == 4000
    found = on_awgn(code)
    assert found.sigma == pytest.approx(2.5346, rel=0.003)
    assert "code's graph" in found.ensemble


def test_a_block_may_be_punctured_or_shortened_in_part():
    def threshold(code):
        return nl.threshold(code, nl.SumProduct, ERASURES, (0, 1))

    base = np.array(
        [[1, 1, 1, 1, 1, 0], [1, 1, 1, 1, 1, 0], [1, 1, 1, 1, 0, 0], [1, 1, 0, 0, 0, 1]]
    )
    shifts = np.where(base, np.random.default_rng(0).integers(50, size=base.shape), -1)
    code = nl.quasi_cyclic_code(shifts, 50)
    whole, none = threshold(code), threshold(code.puncture(range(250, 300)))
    for changed, other in (code.puncture([299]), none), (code.shorten([0]).puncture([298]), whole):
        found = threshold(changed)
        assert "base graph of 4 × 6" in found.ensemble
        assert 0 < abs(found.level - whole.level) < 0.01
        assert found.level != other.level
    assert none.level < threshold(code.puncture(range(275, 300))).level < whole.level


@settings(max_examples=10)
@given(seed=seeds)
def test_a_chain_is_regular_but_for_its_ends(seed):
    rng = np.random.default_rng(seed)
    column = rng.integers(2, 6).item()
    row = column + rng.integers(2, 8).item()
    chain = nl.Ensemble.coupled(BITS, column, row, 40)
    assert set(chain.base.sum(axis=0)) == {column}
    assert chain.base.sum(axis=1).max() == chain.base.sum(axis=1)[len(chain.base) // 2] == row
    assert chain.rate == pytest.approx(1 - column / row * (39 + column) / 40)


def test_ensembles_pickle_and_read_like_their_call():
    for ensemble in TENTH, nl.Ensemble.coupled(BITS, 3, 6, 9), ensemble_of(nl.peg_code(60, 30)):
        again = eval(repr(ensemble), {"Ensemble": nl.Ensemble, "GF": nl.GF})
        assert repr(pickle.loads(pickle.dumps(ensemble))) == repr(again)
        assert again.rate == pytest.approx(ensemble.rate)


@pytest.mark.parametrize(
    ("call", "reason"),
    [
        (lambda: nl.Ensemble.multi_edge(BITS, [(1, (3,))], [(0.4, (6,))]), "type 0 has 3 edges"),
        (lambda: nl.Ensemble.multi_edge(BITS, [(1, (3, 1))], [(0.5, (6,))]), "the same types"),
        (lambda: nl.Ensemble.multi_edge(BITS, [(1, 3)], [(0.5, 6)]), "must list classes"),
        (lambda: nl.Ensemble.multi_edge(BITS, [(1, (3,))], [(1, (3,))]), "no rate"),
        (lambda: nl.Ensemble.coupled(BITS, 3, 6, 2), "too short"),
        (lambda: nl.density_evolution(REGULAR, ERASURES(0.1), decoder=nl.FastLP), "is for sum-p"),
        (lambda: on_awgn(REGULAR, nl.FastLP, method="evolution"), "is for sum-product"),
        (lambda: nl.threshold(REGULAR, nl.SumProduct, ERASURES, (0.1, 0.429)), "everything in"),
        (lambda: nl.threshold(REGULAR, nl.SumProduct, ERASURES, (0.43, 0.5)), "nothing in"),
    ],
)
def test_bad_input_is_named(call, reason):
    with pytest.raises(ValueError, match=reason):
        call()


def test_the_command(cli, tmp_path):
    weights, chart = ("--column-weights", 3, "--row-weights", 6), tmp_path / "chart.svg"
    output = cli("threshold", *weights, "--exit-chart", chart)[1]
    assert all(text in output for text in ("0.880", "evolution", "not proved"))
    assert all(text in chart.read_text() for text in ("check nodes", "Iteration"))
    [found] = json.loads(
        cli("threshold", *weights, "--coupled", 30, "--channel", "erasure", "--json")[1]
    )
    assert (found["level"], found["method"]) == (pytest.approx(0.48815, abs=1e-4), "evolution")
    assert "needs it" in cli("threshold", *weights, "--decoder", "lclp", "--exit-chart", chart)[2]


def test_a_chain_shows_in_a_graph_with_no_circulants():
    chain = nl.Ensemble.coupled(BITS, 3, 6, 30)
    code = chain._draw(6000, np.random.default_rng(0))[0]
    found = nl.threshold(code, nl.SumProduct, ERASURES, (0, 1))
    assert found.level == pytest.approx(0.48815, abs=1e-4)
    code = nl.Ensemble.coupled(BITS, 3, 6, 100)._draw(20_000, np.random.default_rng(0))[0]
    with pytest.warns(UserWarning, match="looks like a coupled chain"):
        nl.threshold(code.relabel(nl.GF(4)), nl.SumProduct, partial(nl.QaryErasure, 4), (0, 1))


def test_layered_min_sum_is_simulated_as_its_threshold_is_not_floodings():
    layered, channel = partial(nl.MinSum, schedule="layered"), partial(nl.QarySymmetric, 2)
    found = nl.threshold(REGULAR, layered, channel, (0.01, 0.1), effort=0.05)
    assert (found.method, found.level > 0.055) == ("simulation", True)


def test_decoding_means_no_errors_and_stability():
    assert nl.density_evolution(REGULAR, nl.QarySymmetric(2, 0), decoder=nl.MinSum).decodes
    cycles = nl.Ensemble(BITS, column_weights=2, row_weights=4)
    assert not nl.density_evolution(cycles, ERASURES(0.334)).decodes


def test_a_short_chain_has_the_threshold_of_a_plain_recursion():
    def decodes(erasures, length=20):
        up = np.full((3, length), erasures)
        while True:
            known = np.ones(length + 2)
            for k in range(3):
                known[k : k + length] *= (1 - up[k]) ** 2
            down = np.array([1 - known[k : k + length] / (1 - up[k]) for k in range(3)])
            up, old = erasures * down[[1, 0, 0]] * down[[2, 2, 1]], up
            if up.max() < 1e-8 or abs(up - old).max() < 1e-12:
                return up.max() < 1e-8

    level = nl.threshold(nl.Ensemble.coupled(BITS, 3, 6, 20), nl.SumProduct, ERASURES, (0, 1)).level
    assert decodes(level - 5e-5)
    assert not decodes(level + 5e-5)
