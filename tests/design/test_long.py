"""Long designs and lifts. `benchmarks/long_designs.py` measures them against other codes."""

import json
import subprocess
import sys
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from samples import RINGS, seeds

import nbldpc as nl
from nbldpc.analysis.density_evolution.populations import channel_population
from nbldpc.design.long.exit_chart import Charter
from nbldpc.design.long.shifts import closed_walks

BITS, SHARES = nl.GF(2), {2: 0.5, 3: 0.3, 8: 0.2}
AR4JA = np.array([[0, 0, 1, 0, 2], [1, 1, 0, 1, 3], [1, 2, 0, 2, 1]])
EXAMPLES = Path(__file__).parents[2] / "examples"


def column_weights(code):
    return Counter((code.H != 0).sum(axis=0).tolist())


@pytest.mark.filterwarnings("ignore:.*(weight 2 leave|tie the checks)")
@pytest.mark.parametrize("name", ["Z2", "Z4", "GF8", "triangular"])
@settings(max_examples=6)
@given(seed=seeds)
def test_full_rank_the_weights_asked_for_and_a_small_gap(name, seed):
    rng = np.random.default_rng(seed)
    size, weight = rng.choice([1, 7, 24]).item(), [2, 3, SHARES][rng.integers(3)]
    rows = 120 if size == 1 else 10
    n, m, options = 3 * rows * size, rows * size, {"size": size, "seed": seed, "effort": 0.01}
    code = nl.design_code(n, m, RINGS[name], column_weight=weight, **options)
    assert code.circulant_size % size == 0
    assert code.k <= n - m + (weight == 2 and name != "GF8")
    assert column_weights(code).keys() == (SHARES.keys() if weight == SHARES else {weight})
    assert code._encoder.elimination.spare_rows <= (300 if weight == 3 else 1)
    assert not code.syndrome(code.random_words(3, 0)).any()
    assert code == nl.design_code(n, m, RINGS[name], column_weight=weight, **options, threads=1)


def test_a_long_code_has_its_weights_and_encodes_with_a_gap_of_1_after_a_file(tmp_path):
    code = nl.design_code(72_000, 36_000, BITS, column_weight=SHARES, size=240, effort=0.05)
    assert column_weights(code) == {2: 36_000, 3: 21_600, 8: 14_400}
    assert np.ptp(code.H.sum(axis=1)) <= 2
    nl.write_code(code.puncture(range(240, 720)), tmp_path / "code.qc")
    read = nl.read_code(tmp_path / "code.qc")
    assert read == code.puncture(range(240, 720))
    assert (read.k, read._sparsest_encoder.elimination.spare_rows) == (36_000, 1)
    assert not read.syndrome(read.random_words(2, 0)).any()


def test_few_block_rows_of_weight_3_leave_a_gap_that_does_not_grow():
    code = nl.design_code(96_000, 48_000, BITS, column_weight=3, size=8000, effort=0.01)
    assert (code.k, column_weights(code)) == (48_000, {3: 96_000})
    assert code._sparsest_encoder.elimination.spare_rows <= 300
    assert not code.syndrome(code.encode(np.arange(code.k) % 3 % 2)).any()


def test_weights_that_must_disappoint_get_a_warning():
    with pytest.warns(UserWarning, match="weight 2 leave|k is 301") as caught:
        nl.design_code(600, 300, BITS, size=50, effort=0.01)
    assert len(caught) == 2


def test_light_columns_carry_no_light_word():
    def lightest(code):
        light = code.shorten(np.flatnonzero((code.H != 0).sum(axis=0) > 3))
        return nl.minimum_distance(light, time_limit=2).upper

    code = nl.design_code(4000, 2000, BITS, column_weight=SHARES, size=1, effort=0.2)
    assert code.girth >= 6
    assert lightest(code) > 4 * lightest(nl.irregular_code(4000, 2000, SHARES))


@pytest.mark.parametrize("ring", [BITS, nl.Zmod(3), nl.GF(4)], ids=repr)
def test_the_evolution_is_the_exact_recursion_on_erasures(ring):
    rng, rate = np.random.default_rng(0), 0.3
    channel = channel_population(nl.QaryErasure(ring.q, rate), ring, 40_000, rng)
    chart = Charter(ring, channel, 3.5, rng).chart(np.array([0, 1.0, 0]))
    stairs, kept = rate, (1 - rate) ** 3
    for _ in range(6):
        stairs = rate * (1 - (1 - stairs) * kept * (1 - rate / 2))
    lost = 1 - (1 - stairs) ** 2 * kept * (3 / (1 - rate) + 4) / 7
    assert chart.following[0] / np.log(ring.q) == pytest.approx(
        rate * lost ** np.arange(1, 4), rel=0.04
    )


def test_chosen_weights_beat_regular_ones_and_keep_to_the_largest():
    channel, shares = nl.QarySymmetric(2, 0.085), []
    options = {"channel": channel, "largest_weight": 9, "effort": 0.1, "progress": shares.append}
    code = nl.design_code(6000, 3000, BITS, column_weight="auto", **options)
    assert 3 < max(column_weights(code)) <= 9
    assert shares == sorted(shares)
    assert (shares[0], shares[-1]) == (0, 1)
    designed, regular = (
        nl.simulate(each, nl.SumProduct(each), channel, words="coset", max_frames=64)[0]
        for each in (code, nl.regular_code(6000))
    )
    assert designed.frame_errors <= 4 < 24 <= regular.frame_errors


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"channel": nl.QarySymmetric(2, 0.12)}, "past capacity.*error_rate=0.11$"),
        ({"channel": nl.AWGN(nl.BPSK(), ebn0_db=0, rate=0.5)}, "ebn0_db=0.187"),
        ({"channel": nl.QarySymmetric(4, 0.1)}, "carries 4 symbols"),
        ({"size": 7}, "must divide both"),
        ({"size": 250}, "3 block rows"),
        ({"size": 100, "column_weight": 6}, "that many block rows"),
        ({"column_weight": "best"}, "must be one of auto"),
    ],
)
def test_what_cannot_be_designed_is_refused(options, reason):
    with pytest.raises(ValueError, match=reason):
        nl.design_code(1000, 500, BITS, **{"column_weight": "auto"} | options)


@given(seed=seeds)
def test_the_sums_of_shifts_give_the_lifted_girth(seed):
    rng = np.random.default_rng(seed)
    counts, size = rng.integers(1, 3, (2, 3)), rng.integers(20, 200).item()
    shifts = [[rng.choice(size, count, replace=False) for count in row] for row in counts]
    rows, columns = np.divmod(np.repeat(np.arange(6), counts.ravel()), 3)
    flat = np.concatenate([block for row in shifts for block in row])
    walks = list(closed_walks(rows, columns, size))
    # With no parallel edges, a walk alternates between the two rows.
    lengths = range(4, 200, 4) if counts.max() == 1 else range(2, 200, 2)
    surviving = [
        x for x, each in zip(lengths, walks, strict=False) if each.surviving(flat, size).any()
    ]
    found = nl.quasi_cyclic_code(shifts, size).girth
    assert found == surviving[0] if surviving else found > lengths[len(walks) - 1]


def test_a_lift_of_ones_has_girth_10():
    code = nl.lift_code(np.ones((3, 6)), 120)
    assert (code.n, code.circulant_size, code.girth) == (720, 120, 10)


def test_parallel_edges_are_lifted_twice():
    code = nl.lift_code(AR4JA, 256, nl.Zmod(4), punctured=[4], effort=0.02)
    assert (code.circulant_size, code.punctured.tolist()) == (16, list(range(1024, 1280)))
    assert ((code.H != 0).toarray().reshape(768, 5, 256).sum(axis=2) == AR4JA.repeat(256, 0)).all()
    assert code.girth >= 8
    small = nl.lift_code(AR4JA, 5, effort=0.01)
    assert (small.circulant_size, small.H.sum()) == (5, 5 * AR4JA.sum())


@pytest.mark.parametrize(
    ("code", "reason"),
    [
        (nl.regular_code(96), "this is none"),
        (nl.tanner_code().relabel(nl.Zmod(4)), "cannot hold Z4"),
        (nl.tanner_code().puncture([0]), "whole blocks"),
        (nl.quasi_cyclic_code([[(0, 1), 2]], 5), "one circulant in a block"),
    ],
)
def test_what_a_qc_file_cannot_hold_leaves_the_old_one(tmp_path, code, reason):
    (path := tmp_path / "code.qc").write_text("old")
    with pytest.raises(ValueError, match=reason):
        nl.write_code(code, path)
    assert [each.read_text() for each in tmp_path.iterdir()] == ["old"]


def test_from_a_design_to_a_reconciled_key_on_the_command_line(cli, tmp_path):
    code, key, copy, sums = (tmp_path / name for name in ("code.qc", "key", "copy", "sums"))
    link = "--channel", "symmetric", "--error-rate", 0.06
    sizes = "--ring", "GF2", "--n", 2048, "--m", 1024, "--size", 64, "--column-weight", "auto"
    quick = "--effort", 0.1, "--time-limit", 0.1, "--out", code
    facts = json.loads(cli("design", *sizes, *link, *quick, "--json")[1])
    assert (facts["k"], facts["circulant_size"], facts["girth"]) == (
        1024,
        64,
        nl.read_code(code).girth,
    )
    assert 0.085 < facts["threshold"]["level"] < facts["threshold"]["limit"]
    words = np.random.default_rng(0).integers(2, size=(2, 2048))
    np.savetxt(key, words, "%d")
    np.savetxt(copy, nl.QarySymmetric(2, 0.06).send(words, 1), "%d")
    sums.write_text(cli("syndrome", code, key)[1])
    decoding = "--input", "symbols", "--error-rate", 0.06, "--syndromes", sums
    assert cli("decode", code, copy, *decoding)[1] == key.read_text()
    running = "--decoder", "sum-product", "--words", "coset", "--max-frames", 16
    heading, row = map(str.split, cli("simulate", code, *link, *running)[1].splitlines()[1:])
    assert (heading[3], row[2:5]) == ("efficiency", ["1.527", "16", "0"])
    (base := tmp_path / "base").write_text("1 1 1 1\n1 1 1 1\n1 1 1 0\n")
    report = cli("design", "--base", base, "--size", 30, "--puncture", 0, *quick)[1]
    assert all(
        text in report
        for text in ("circulants of 30", ", proved", "not proved", "by density evolution")
    )
    assert len(nl.read_code(code).punctured) == 30


def test_cosets_need_no_encoder_and_a_decoder_that_takes_syndromes():
    class Plain:
        def decode(self, costs):
            return costs.argmin(axis=2)

    code, channel = nl.regular_code(96), nl.QarySymmetric(2, 0.07)
    [coset] = nl.simulate(code, nl.SumProduct(code), channel, words="coset", max_errors=400)
    assert "_sparsest_encoder" not in vars(code)
    [usual] = nl.simulate(code, nl.SumProduct(code), channel, max_errors=400)
    assert coset.fer == pytest.approx(usual.fer, rel=0.2)
    with pytest.raises(ValueError, match="which Plain lacks"):
        nl.simulate(code, Plain(), channel, words="coset")


def test_a_code_with_no_cheap_encoder_points_to_cosets(cli, data):
    link = "--channel", "symmetric", "--error-rate", 0.05
    status, _, errors = cli("simulate", data / "standards" / "qkd_819200.qc", *link)
    assert (status, "--words coset" in errors) == (2, True)


def test_the_examples():
    def output(name, *arguments):
        return subprocess.check_output([sys.executable, EXAMPLES / name, *arguments], text=True)

    assert output("stream.py").startswith("200 of 200 messages")
    reconciled = output("reconcile.py", "3000")
    assert (reconciled.count(": agreed in round"), reconciled.count("continuous: agreed")) == (6, 3)


@pytest.mark.parametrize(("q", "units"), [(4, {1, 3}), (6, {1, 5})])
def test_a_lifts_labels_are_units(q, units):
    assert set(nl.lift_code(np.ones((3, 8)), 7, nl.Zmod(q), effort=0.1).H.data) == units


def test_labels_keep_codewords_off_the_short_cycles_of_light_columns():
    ring = nl.GF(16)
    code = nl.design_code(60, 20, ring, column_weight=2, size=1, effort=0.2)
    lightest = nl.minimum_distance(code).lower
    assert lightest > max(
        nl.minimum_distance(code.relabel(ring, "random", seed)).lower for seed in range(3)
    )
