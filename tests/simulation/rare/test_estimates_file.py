import shutil
from pathlib import Path

import pytest
from exact_cases import Repeated, repetitions

import nbldpc as nl

pytestmark = pytest.mark.filterwarnings("ignore:.*disagree widely")
STORED = Path(__file__).parents[2] / "files" / "estimates_1" / "estimates.jsonl"
CODE = repetitions(3, 3)


def run(out=None, levels=(0, 8), **options):
    channels = [nl.AWGN(nl.BPSK(), ebn0_db=level + 5, rate=1 / 3) for level in levels]
    return nl.estimate(CODE, Repeated(3), channels, out=out, **{"runs": 2} | options)


def figures(estimates):
    return [each.as_dict() | {"seconds": 0} for each in estimates]


def test_a_file_resumes_from_any_cut_and_takes_more_runs_and_levels(tmp_path):
    out, expected = tmp_path / "runs", figures(run())
    assert figures(run(out)) == figures(nl.read_estimates(out)) == expected
    whole = out.read_bytes()
    for end in 5, whole.index(b"\n"), whole.index(b"\n") + 40, len(whole) - 9:
        out.write_bytes(whole[:end])
        assert sum(each.runs for each in nl.read_estimates(out)) < 4
        assert figures(run(out)) == expected
        assert len(out.read_text().splitlines()) == 4
    assert figures(run(out, (0, 6, 8), runs=3)) == figures(run(None, (0, 6, 8), runs=3))
    assert len(out.read_text().splitlines()) == 9
    assert figures(run(out)) == expected


def test_format_1_still_opens_plots_and_takes_new_runs(tmp_path):
    out = Path(shutil.copy(STORED, tmp_path))
    counted, estimated, hard = nl.read_estimates(out)
    assert (counted.method, counted.runs, counted.ebn0_db) == ("counted", 2, 5)
    assert (f"{counted.fer:.3e}", f"{estimated.fer:.3e}", f"{hard.fer:.3e}") == (
        "1.035e-02",
        "2.746e-10",
        "9.982e-06",
    )
    assert estimated.events[0].words.tolist() == [[1, 1, 1, 0, 0, 0], [0, 0, 0, 1, 1, 1]]
    assert (hard.errors, hard.error_rate, hard.q, hard.seed) == ("message", 1e-3, 4, 7)
    assert nl.plot([counted, estimated]).axes[0].lines[0].get_ydata()[1] == estimated.fer
    # Its runs are of an earlier revision, so new ones stand beside them.
    fresh = run(out)
    assert figures(nl.read_estimates(out)) == figures([counted, estimated, hard, *fresh])
    assert out.read_bytes().startswith(STORED.read_bytes())


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (
            lambda text: text.replace('"frame_errors":50', '"frame_errors":5', 1),
            "line 1: its numbers",
        ),
        (lambda text: text.replace('estimates":1', 'estimates":2'), "upgrade nbldpc"),
        (lambda text: text[:50] + "\n" + text, "line 1: it is damaged"),
        (lambda text: "level,rate\n1,0.1\n", "not an nbldpc estimates file"),
    ],
)
def test_another_or_a_damaged_file_is_left_alone(tmp_path, change, reason):
    out = tmp_path / "runs"
    out.write_text(text := change(STORED.read_text()))
    for use in nl.read_estimates, run:
        with pytest.raises(ValueError, match=reason):
            use(out)
    assert out.read_text() == text


def test_the_two_kinds_of_file_do_not_mix_but_share_a_figure(tmp_path):
    runs, counts = tmp_path / "runs", tmp_path / "counts.csv"
    channel = nl.AWGN(nl.BPSK(), ebn0_db=4, rate=1 / 3)
    run(runs, seed=1)
    pooled = (run(runs)[1].importance_fer + run(seed=1)[1].importance_fer) / 2
    nl.simulate(CODE, Repeated(3), channel, out=counts)
    for use in lambda: run(counts), lambda: nl.simulate(CODE, Repeated(3), channel, out=runs):
        with pytest.raises(ValueError, match="left as it is"):
            use()
    solid, dotted, filled = nl.plot([counts, runs]).axes[0].lines
    assert (solid.get_label(), dotted.get_label()) == ("Repeated", "Repeated, estimated")
    assert dotted.get_markerfacecolor() != solid.get_markerfacecolor() == dotted.get_color()
    assert filled.get_xdata().tolist() == [5]
    assert dotted.get_ydata()[1] >= pooled * (1 - 1e-9)
    with pytest.raises(ValueError, match="estimates are of fer, but y is ber"):
        nl.plot(runs, y="ber")


@pytest.mark.parametrize("end", [b"\r", b"\r\n"])
def test_other_line_ends(tmp_path, end):
    out = tmp_path / "runs"
    whole = STORED.read_bytes().replace(b"\n", end)
    out.write_bytes(whole + whole[:30])
    stored = nl.read_estimates(STORED)
    assert nl.read_estimates(out) == stored
    fresh = run(out, levels=[0])
    assert figures(nl.read_estimates(out)) == figures([*stored, *fresh])
    assert out.read_bytes().startswith(whole)
