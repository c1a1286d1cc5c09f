import numpy as np
import pytest
from scipy.special import logsumexp
from scipy.stats import norm

import nbldpc as nl


@pytest.mark.parametrize(("n", "ebn0_db"), [(128, 2.92), (1000, 1.331)])
def test_published_values_for_bpsk(n, ebn0_db):
    code = nl.Code(np.eye(n // 2, n))
    for modulation in nl.BPSK(2), nl.PSK(2):
        channel = nl.AWGN(modulation, ebn0_db=ebn0_db, rate=0.5)
        assert nl.normal_approximation(code, channel) == pytest.approx(1e-4, rel=0.02)


@pytest.mark.parametrize(
    "channel",
    [
        nl.AWGN(nl.QAM(16), esn0_db=6),
        nl.Rayleigh(nl.PSK(3), esn0_db=2),
        nl.QarySymmetric(4, 0.17),
        nl.QaryErasure(4, 0.45),
    ],
    ids=repr,
)
def test_against_a_sampled_information_density(channel):
    words = np.random.default_rng(0).integers(channel.q, size=1_000_000)
    costs = channel.costs(channel.send(words, 1)).astype(float)
    density = (
        -costs[np.arange(len(words)), words] - logsumexp(-costs, axis=1, b=1 / channel.q)
    ) / np.log(2)
    third = 0 if isinstance(channel, nl.QaryErasure) else 3
    margin = (64 * density.mean() - 32 * np.log2(channel.q) + third) / (8 * density.std())
    code = nl.Code(np.eye(38, 70), nl.Zmod(channel.q)).puncture(range(6))
    assert norm.isf(nl.normal_approximation(code, channel)) == pytest.approx(margin, abs=0.04)


def test_it_reaches_a_figure_as_a_curve(cli, tmp_path):
    results, best = tmp_path / "a.csv", tmp_path / "best.txt"
    cli(
        "simulate",
        "tanner",
        "--ebn0",
        "1,2",
        "--max-frames",
        16,
        "--out",
        results,
        "--approximation",
        best,
    )
    code, curve = nl.tanner_code(), np.loadtxt(best)
    expected = nl.normal_approximation(code, nl.AWGN(nl.BPSK(2), ebn0_db=2, rate=code.rate))
    assert curve[1].tolist() == pytest.approx([2, expected], rel=1e-5)
    assert cli("plot", results, "--curve", best, "--out", tmp_path / "a.svg") == (0, "", "")
    before = results.read_bytes()
    assert cli("simulate", "tanner", "--ebn0", 1, "--approximation", results)[0] == 2
    assert results.read_bytes() == before
    assert "best" in (tmp_path / "a.svg").read_text()
    lines = nl.plot(results, curves={"theirs": ([2, 1, 3], [0.1, 0.5, 0])}).axes[0].lines
    assert [line.get_xydata().tolist() for line in lines if line.get_label() == "theirs"] == [
        [[1, 0.5], [2, 0.1]]
    ]
    with pytest.raises(ValueError, match="from 0 to 1"):
        nl.plot(results, curves={"swapped": ([0.1, 0.5], [2, 1])})


def test_a_curve_is_not_drawn_on_other_axes_than_its_heading_names(cli, tmp_path):
    results, best, figure = tmp_path / "a.csv", tmp_path / "best.txt", tmp_path / "a.svg"
    options = "--max-frames", 16, "--out", results, "--approximation", best
    cli("simulate", "tanner", "--ebn0", 1, *options)
    for option, value, reason in (
        ("--x", "esn0_db", "levels are ebn0_db"),
        ("--y", "ber", "are fer"),
    ):
        status, _, errors = cli("plot", results, "--curve", best, option, value, "--out", figure)
        assert status == 2
        assert reason in errors
