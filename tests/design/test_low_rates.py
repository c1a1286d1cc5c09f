"""Designs with a raptor-like extension. `benchmarks/long_designs.py` has the long ones."""

import json
import shutil
import warnings
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from samples import seeds

import nbldpc as nl
from nbldpc.design.long.raptor import extended
from nbldpc.design.long.raptor_degrees import (
    Shape,
    best_shape,
    effective_iterations,
    ensemble_of_shape,
)
from nbldpc.design.options import Options


def at_efficiency(beta, rate):
    return nl.AWGN(nl.BPSK(), esn0_db=10 * np.log10((4 ** (rate / beta) - 1) / 2))


@settings(max_examples=10)
@given(seed=seeds)
def test_an_extension_keeps_its_degrees_and_its_loads_and_closes_no_4_cycle(seed):
    rng = np.random.default_rng(seed)
    size = rng.choice([1, 30]).item()
    core = nl.design_code(900, 450, nl.Zmod(4), column_weight=3, size=size, effort=0.01)
    loads, degrees = rng.choice([1.0, 2.0], 900 // size), rng.integers(1, 4, 3000 // size)
    code = extended(core, size, loads, degrees, rng)
    H = (code.H != 0)[450:]
    assert np.array_equal(H[:, :900].sum(axis=1), degrees.repeat(size))
    assert np.array_equal(H[:, 900:].toarray(), np.eye(3000))
    assert (code.k, code.circulant_size % size, code.girth >= 6) == (450, 0, True)
    first_half = H[:1500, :900].sum(axis=0)[::size]
    assert first_half[loads == 2].mean() / first_half[loads == 1].mean() == pytest.approx(
        2, rel=0.25
    )


def test_even_steps_count_as_they_are_and_a_bottleneck_counts_for_more():
    def after(steps):
        return effective_iterations(np.sin(np.pi / 2 * np.cumsum([0, *steps]) / sum(steps)) ** 2)

    assert 85 < after([1] * 100) <= 100
    assert after([1] * 200) == pytest.approx(2 * after([1] * 100))
    assert after([2] * 25 + [0.2] * 50 + [2] * 25) > 2 * after([1] * 100)
    assert effective_iterations(np.ones(1)) == 0


def test_a_long_design_of_rate_one_fiftieth_beats_the_published_threshold():
    """That of Jouguet and others' ensemble is σ = 5.91."""
    most, channel = Shape(4, 12, 0.6, 12, 4), at_efficiency(0.95, 0.02)
    shape = best_shape(nl.GF(2), channel, 0.02, 19_200, most, Options(None, 1, 0, None, None))
    ensemble = ensemble_of_shape(shape, nl.GF(2), 0.02)
    found = nl.threshold(
        ensemble, nl.SumProduct, lambda x: nl.AWGN(nl.BPSK(), esn0_db=x), (-19, -17)
    )
    assert found.sigma > 5.92


@pytest.fixture(scope="module")
def design():
    return nl.design_code(30_000, 28_500, nl.GF(2), column_weight="auto", effort=0.2)


@pytest.mark.parametrize(("length", "beta"), [(30_000, 0.82), (15_000, 0.8), (8000, 0.75)])
def test_a_low_rate_and_its_first_parts_come_near_capacity(design, length, beta):
    code = nl.Code(design.H[: length - 1500, :length])
    assert code.k == 1500
    decoder = nl.SumProduct(code, max_iterations=200)
    [point] = nl.simulate(
        code, decoder, at_efficiency(beta, code.rate), words="coset", max_frames=32
    )
    assert point.frame_errors <= 3
    assert point.efficiency == pytest.approx(beta)


def test_only_the_lowest_rates_get_message_nodes_of_degree_2(design):
    def degrees_in_the_core(code):
        H = code.H != 0
        core_rows = np.flatnonzero(H[:, H.sum(axis=0) == 1].sum(axis=1) == 0)
        return set(H[core_rows][:, : code.n - code.m].sum(axis=0).tolist())

    higher = nl.design_code(15_000, 13_500, nl.GF(2), column_weight="auto", effort=0.1)
    assert (degrees_in_the_core(design), degrees_in_the_core(higher)) == ({2, 3}, {3})


def test_the_command_reports_a_low_rates_own_threshold(cli, tmp_path):
    sizes = "--ring", "GF2", "--n", 20_000, "--m", 19_600, "--column-weight", "auto"
    quick = "--effort", 0.2, "--time-limit", 0.1, "--out", tmp_path / "code.alist", "--json"
    facts = json.loads(cli("design", *sizes, *quick)[1])
    assert facts["k"] == 400
    assert facts["threshold"]["limit"] < facts["threshold"]["level"] < -1.1


@pytest.mark.parametrize(
    ("channel", "expected"),
    [
        (nl.AWGN(nl.PSK(4), esn0_db=10 * np.log10(3)), 0.5),
        (nl.AWGN(nl.BPSK(4), esn0_db=10 * np.log10(1.5)), 0.5),
        (nl.Rayleigh(nl.PSK(4), esn0_db=0), np.log(2) / 0.596347),
        (nl.QaryErasure(4, 0.4), 1.25),
    ],
    ids=repr,
)
def test_efficiencies_are_stored_and_drawn(channel, expected, tmp_path):
    code, out = nl.regular_code(96).relabel(nl.Zmod(4)), tmp_path / "counts.csv"
    nl.simulate(code, nl.SumProduct(code), channel, words="coset", max_frames=64, out=out)
    assert out.read_text().count("nbldpc_format") == 1
    assert nl.read_results(out)[0].efficiency == pytest.approx(expected)
    assert nl.plot(out, x="efficiency").axes[0].get_xlabel() == "Reconciliation efficiency"
    nl.simulate(code, nl.SumProduct(code), channel, max_frames=64, out=out)
    with pytest.warns(nl.NbldpcWarning, match="1 are left out"):
        nl.plot(out, x="efficiency")


def test_results_written_in_format_3_still_open_and_continue(cli, tmp_path):
    out = shutil.copy(Path(__file__).parents[1] / "files" / "format_3" / "results.csv", tmp_path)
    stored = [(x.frames, round(x.efficiency, 3)) for x in nl.read_results(out)]
    assert stored == [(64, 0.735), (64, 1.527)]
    running = "--decoder", "sum-product", "--words", "coset", "--max-frames", 128, "--out", out
    heading, row = map(
        str.split, cli("simulate", "regular:n=96", "--esn0", -1.06, *running)[1].splitlines()[1:]
    )
    assert (heading[3], row[2:4]) == ("beta", ["0.735", "128"])
    assert [x.frames for x in nl.read_results(out)] == [128, 64]


@pytest.mark.parametrize(("n", "m", "size"), [(640, 448, 64), (200, 198, 1), (7, 5, 1)])
def test_a_narrow_core_gets_an_extension_too(n, m, size):
    with warnings.catch_warnings(action="ignore"):  # Such small cores may lack rank.
        code = nl.design_code(n, m, nl.GF(2), column_weight="auto", size=size, effort=0.05)
    assert (code.n, code.m, code.H.max()) == (n, m, 1)
