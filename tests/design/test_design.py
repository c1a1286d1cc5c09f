"""Designs against enumeration. `benchmarks/design.py` has the figures at full effort."""

import itertools
import json
import re
from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import all_words, codewords
from samples import SEARCH_RINGS, units

import nbldpc as nl
from nbldpc.cli.display.design_report import _cells
from nbldpc.design.columns import loops, pairs
from nbldpc.design.graphs import short_cycles
from nbldpc.design.labels import labelled
from nbldpc.design.measure import Measure, Survey

QUICK = {"effort": 0.1}


def two_by_two_matrices():
    """Its units do not commute."""
    matrices = all_words(2, 4).reshape(-1, 2, 2).astype(int)
    number = {each.tobytes(): index for index, each in enumerate(matrices)}
    tables = (
        [[number[(join(a, b) % 2).tobytes()] for b in matrices] for a in matrices]
        for join in (np.add, np.matmul)
    )
    return nl.Ring(*tables)


def bits(code):
    return nl.minimum_distance(code, weight="bits").lower


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.integers(0, 10**6))
def test_cycles_are_those_of_enumeration(seed):
    H = np.random.default_rng(seed).random((5, 7)) < 0.45
    found, expected = short_cycles(nl.Code(H), 10**4), Counter()
    for size in range(2, min(found.longest, 5) + 1):
        for rows in itertools.permutations(range(5), size):
            links = [
                np.flatnonzero(H[a] & H[b]) for a, b in zip(rows, np.roll(rows, 1), strict=True)
            ]
            expected[size] += sum(len(set(each)) == size for each in itertools.product(*links))
    assert found.longest >= 5
    assert Counter(found.lengths.tolist()) == {k: v // (2 * k) for k, v in expected.items() if v}


@pytest.mark.parametrize("ring", [nl.GF(3), nl.GF(4), nl.Zmod(9), two_by_two_matrices()], ids=str)
def test_a_cycle_is_left_with_as_few_words_as_the_ring_allows(ring):
    triangle = nl.Code([[1, 1, 0], [0, 1, 1], [1, 0, 1]]).relabel(ring)
    for seed in range(12):
        assert len(codewords(labelled(triangle, np.random.default_rng(seed)))) == 1


@pytest.mark.parametrize("ring", [nl.GF(9), two_by_two_matrices()], ids=str)
def test_near_words_break_the_checks_they_should(ring):
    code = nl.peg_code(12, 8, 2).relabel(ring, "random")
    for words, broken in (pairs(code), 2), (loops(code), 1):
        assert np.count_nonzero(code.syndrome(words.toarray()), axis=1).max() == broken


def test_no_short_cycle_carries_a_word_where_random_labels_leave_some():
    graph = nl.design_code(40, 20, nl.GF(2), **QUICK)
    drawn = graph.relabel(nl.GF(16), "random")
    chosen = labelled(drawn, np.random.default_rng(0))
    assert nl.minimum_distance(drawn).lower <= 6
    assert nl.minimum_distance(chosen).lower >= 7


@pytest.mark.parametrize("name", SEARCH_RINGS)
def test_the_measure_counts_the_words_of_enumeration(name):
    ring = SEARCH_RINGS[name]
    n = 4 if ring.q > 9 else 6
    code = nl.design_code(n, n // 2, ring, **QUICK)
    assert set(code.H.data) <= set(units(ring))
    measure = Measure(code, nl.PSK(ring.q))
    weights = measure.weights[np.arange(n), codewords(code)[1:]].sum(axis=1)
    survey = measure.survey(code, 8)
    assert (survey.least, survey.counts[survey.least]) == min(Counter(weights).items())
    assert survey.bound == pytest.approx(np.exp(-measure.steepness * weights).sum(), rel=0.05)


@pytest.mark.parametrize(
    ("n", "m", "ring", "weight", "k"),
    [
        (2, 1, nl.GF(4), {1: 1}, 1),
        (3, 2, nl.GF(3), 2, 1),
        (5, 4, nl.GF(2), 3, 1),
        (21, 20, nl.Zmod(4), 3, 1),
        (30, 11, nl.GF(2), 2, 20),  # The rows add up to nothing.
        (31, 14, nl.GF(9), 4, 17),
        (50, 23, nl.Zmod(6), {2: 0.5, 3: 0.3, 8: 0.2}, 27),
    ],
)
def test_degrees_and_rank(n, m, ring, weight, k):
    code = nl.design_code(n, m, ring, column_weight=weight, **QUICK)
    pattern = code.H.toarray() != 0
    shares = weight if isinstance(weight, dict) else {weight: 1}
    assert Counter(pattern.sum(axis=0)) == {each: share * n for each, share in shares.items()}
    assert np.ptp(pattern.sum(axis=1)) <= 1
    assert (code.m, code.k, code.ring) == (m, k, ring)


def test_designs_beat_the_constructions():
    assert bits(nl.design_code(16, 8, nl.GF(64), effort=0.3)) >= 11
    assert nl.design_code(96, 48, nl.GF(2), effort=0.5).girth == 12
    shares = {2: 0.5, 3: 0.3, 8: 0.2}
    code = nl.design_code(400, 200, nl.GF(2), column_weight=shares, effort=0.2)
    assert code.girth >= 6
    assert bits(code) >= bits(nl.irregular_code(400, 200, shares)) + 2


def test_each_modulation_gets_its_own_design():
    modulations = nl.BPSK(16), nl.PSK(16)
    codes = [nl.design_code(6, 3, nl.GF(16), modulation=each, effort=0.3) for each in modulations]
    for own, modulation in enumerate(modulations):
        least = []
        for code in codes:
            signals = modulation.modulate(code.encode(all_words(16, 3))).astype(complex)
            squares = (abs(signals[:40, None] - signals) ** 2).sum(axis=2)
            least.append(np.sort(squares)[:, 1].mean())
        assert least[own] > least[1 - own]


def test_the_seed_and_effort_fix_the_result():
    shown = []
    code = nl.design_code(12, 6, nl.GF(16), threads=1, progress=shown.append, effort=0.25)
    assert nl.design_code(12, 6, nl.GF(16), threads=3, effort=0.25) == code
    assert nl.design_code(12, 6, nl.GF(16), seed=1, effort=0.25) != code
    assert (shown[0], shown[-1], sorted(shown)) == (0, 1, shown)


def test_labels_keep_the_graph_and_never_make_it_worse():
    code = nl.peg_code(12, 6, 2).relabel(nl.GF(16), "random").puncture([3])
    better = nl.choose_labels(code, effort=0.3)
    assert better.relabel(nl.GF(2)) == code.relabel(nl.GF(2))
    assert bits(better) > bits(code)
    for seed in range(4):
        assert bits(nl.choose_labels(better, effort=0.01, seed=seed)) >= bits(better)
    assert nl.choose_labels(code, nl.Zmod(5), **QUICK).ring == nl.Zmod(5)
    assert nl.choose_labels(nl.hamming_code(), **QUICK) == nl.hamming_code()


def test_labels_for_a_matrix_with_empty_lines_and_zero_divisors():
    code = nl.Code([[2, 1, 0, 3], [0, 0, 0, 0], [0, 2, 0, 0], [1, 0, 0, 2]], nl.Zmod(4))
    assert ((nl.choose_labels(code, **QUICK).H != 0) != (code.H != 0)).nnz == 0


@pytest.mark.parametrize(
    ("arguments", "options", "reason"),
    [
        ((8, 8), {}, "must be below n = 8"),
        ((8, 2), {"column_weight": 3}, "needs that many checks"),
        ((8, 4), {"column_weight": 1}, "column_weight must be"),
        ((8, 4), {"column_weight": {2: 0.5}}, "add up to 0.5"),
        ((10**9, 4), {}, "columns is over the limit of 10,000,000"),
        ((8, 4), {"effort": 0}, "effort must be"),
        ((8, 4), {"modulation": nl.PSK(8)}, "has 8 symbols, and the ring 4"),
        ((8, 4), {"modulation": "qam"}, "modulation must be a PSK"),
    ],
)
def test_what_cannot_be_designed_is_refused(arguments, options, reason):
    with pytest.raises(ValueError, match=reason):
        nl.design_code(*arguments, nl.GF(4), **options)


def test_the_command_writes_what_it_describes(cli, tmp_path):
    first, second = tmp_path / "first.alist", tmp_path / "second.mtx"
    sizes = "--n", 12, "--m", 6, "--ring", "GF16", "--effort", 0.1
    facts = json.loads(cli("design", *sizes, "--out", first, "--json")[1])
    code, least = nl.read_code(first), facts["complete_to"]
    assert code == nl.design_code(12, 6, nl.GF(16), **QUICK)
    assert nl.weight_spectrum(code, least, weight="bits").counts == {
        least: facts["lightest"][str(least)]
    }
    assert (facts["girth"], facts["cycles"]["6"]) == (6, 8)

    table = cli("design", "--graph", first, "--out", second, "--effort", 0.1)[1].splitlines()
    assert table[0].split() == ["before", "after"]
    assert (
        table[4].split() == f"distance {least}, proved {bits(nl.read_code(second))}, proved".split()
    )
    assert "proved" not in cli("design", *sizes, "--out", first, "--modulation", "qam")[1]


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        ("--n 9 --m 4 --out x", "give --n, --m and --ring"),
        ("--graph tanner --m 4 --out x", "takes no --m"),
        ("--n 9 --m 4 --ring Z4 --labels ones --out x", "--labels goes with --graph"),
        ("--n 9000 --m 4000 --ring GF64 --out absent/x", "absent/x: No such file"),
        ("--n 9000 --m 4000 --ring GF64 --out .", "it is a folder"),
    ],
)
def test_the_command_refuses_before_it_works(cli, tmp_path, monkeypatch, arguments, reason):
    monkeypatch.chdir(tmp_path)
    status, _, errors = cli("design", *arguments.split())
    assert (status, reason in errors) == (2, True)


def test_cancelled_cycles_cost_no_rank():
    assert nl.design_code(12, 9, nl.GF(3), column_weight=3).k == 3


@pytest.mark.parametrize(
    ("complete_to", "distance", "words"),
    [
        (8, "12 found, at least 9 proved", ["found", "found"]),
        (10, "12 found, at least 11 proved", ["found", "found"]),
        (11, "12, proved", ["found", "found"]),
        (12, "12, proved", ["proved", "found"]),
        (None, "12 found", ["found", "found"]),
    ],
)
def test_the_report_calls_proved_only_what_is(complete_to, distance, words):
    facts = {"ring": "GF(16)", "n": 8, "k": 4, "girth": 6, "cycles": {}, "union_bound": 1e-9}
    cells = _cells(facts | {"lightest": {"12": 3, "13": 9}, "complete_to": complete_to})
    assert (cells[3], re.findall(r"\((\w+)\)", cells[4])) == (distance, words)


def test_as_good_means_in_both_the_lightest_word_and_the_bound():
    old = Survey(4, {7: 2}, 1e-6)
    assert Survey(4, {7: 1}, 1e-6).is_as_good_as(old)
    assert not Survey(4, {8: 900}, 2e-6).is_as_good_as(old)
    assert not Survey(4, {6: 1}, 1e-7).is_as_good_as(old)


@pytest.mark.parametrize("modulation", [nl.BPSK(4), nl.PSK(4)], ids=repr)
def test_the_bounds_level_is_one_that_a_channel_takes(modulation):
    measure = Measure(nl.Code([[1, 3]], nl.Zmod(4)), modulation)
    n0 = nl.AWGN(modulation, ebn0_db=measure.ebn0_db(0.5), rate=0.5).n0
    gap = abs(np.diff(modulation.modulate([[0], [1]]), axis=0)).max()
    assert gap**2 / (4 * n0) == pytest.approx(measure.steepness, rel=0.01)


def test_labels_for_too_long_a_code_are_refused():
    with pytest.raises(ValueError, match="columns are over the limit of 30,000"):
        nl.choose_labels(nl.Code(np.ones((1, 30_001))), nl.GF(4))
