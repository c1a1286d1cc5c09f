"""What the commands read, print and draw must not mislead."""

import json
import subprocess
import sys

import numpy as np
import pytest

import nbldpc as nl
from nbldpc.cli.parsing.code_options import CodeSource
from nbldpc.cli.parsing.code_specs import load_base

BASE = "1 2 0 0 0\n0 3 1 1 1\n0 1 2 2 1\n"
QUICK = "--effort", 0.1, "--time-limit", 0.5


@pytest.fixture
def file(tmp_path):
    def write(text, name="file"):
        (tmp_path / name).write_text(text)
        return str(tmp_path / name)

    return write


@pytest.mark.filterwarnings("ignore:.*numbers the rows")
@pytest.mark.parametrize(
    "text",
    [
        BASE,
        "5 3\n" + BASE,
        "3 5\n" + BASE,
        ",0,1,2,3,4\n0,1,2,0,0,0\n1,0,3,1,1,1\n2,0,1,2,2,1\n",
    ],
)
def test_a_base_is_read_as_other_matrices_are(file, text):
    assert load_base(file(text), CodeSource(""))[0].tolist() == np.loadtxt(file(BASE)).tolist()


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1,,1,1\n1,1,1,1\n1,1,1,1\n", "line 1: value 2: the cell is empty"),
        ("1,l,1,1\n1,1,1,1\n1,1,1,1\n", "line 1: value 2: 'l' is not a number"),
        ("1\t\t1\t1\t2\n\t1\t1\t1\t3\n1\t2\t\t2\t1\n", "line 1: a cell is empty"),
        ("4 3\n" + BASE, "line 1: it is not the size of the table below, 3 by 5"),
        ("0 1 -1 2\n3 -1 2 0\n", "it holds no shifts"),
    ],
)
def test_a_damaged_base_is_refused(cli, file, text, cause):
    status, _, errors = cli("threshold", "--base", file(text))
    assert (status, cause in errors) == (2, True)


def test_a_quantized_decoder_prints_llrs_and_not_steps(cli, file):
    arguments = "decode", "hamming:r=2,q=4", file("1.5 -0.2 2 3 0.4 1 2 2.5 1 0.7")
    arguments += "--input", "llrs", "--output", "llrs", "--decoder"
    exact, quantized = (
        np.array(cli(*arguments, decoder)[1].split(), float)
        for decoder in ("min-sum", "min-sum:bits=10,step=0.05")
    )
    np.testing.assert_allclose(quantized, exact, atol=0.01)


def test_a_design_says_that_it_is_unstable_and_that_its_list_is_full(cli, file, tmp_path):
    base, out = file("1 1 1 1\n1 1 1 1\n"), tmp_path / "code.qc"
    _, report, errors = cli("design", "--base", base, "--size", 500, *QUICK, "--out", out)
    assert "make this ensemble unstable" in errors
    assert "unstable, so errors remain" in report
    assert "at least 200 of weight" in report


def test_a_staircase_is_not_called_unstable(cli, tmp_path):
    sizes = "--ring", "GF2", "--n", 1000, "--m", 500, "--size", 10
    arguments = *sizes, "--column-weight", "2:0.5/3:0.5", *QUICK, "--out", tmp_path / "code.qc"
    _, report, errors = cli("design", *arguments, "--json")
    assert json.loads(report)["threshold"]["is_stable"]
    assert "unstable" not in errors


def test_a_design_says_that_it_has_no_encoder(cli, file, tmp_path, monkeypatch):
    monkeypatch.setattr("nbldpc.codes.code._MOST_QUICK_EDGES", 0)
    monkeypatch.setattr("nbldpc.codes.code.MAX_DENSE_BYTES", 0)
    base, out = file("1 1 1 1 1 1\n" * 3), tmp_path / "code.qc"
    report = cli("design", "--base", base, "--size", 100, *QUICK, "--out", out)[1]
    assert "none, and k is at least 300" in report
    assert "An encoder of this code would take gigabytes" in report


@pytest.mark.parametrize("decoder", ["ml", "exact-lp", "ml:max_nodes=5"])
def test_a_threshold_of_an_exact_decoder_is_refused_before_any_work(cli, decoder):
    arguments = "--column-weights", 3, "--row-weights", 6, "--decoder", "min-sum", "--decoder"
    status, output, errors = cli("threshold", *arguments, decoder)
    assert (status, output, "is for short codes" in errors) == (2, "", True)


def test_a_closed_pipe_has_its_usual_status(file):
    command = [sys.executable, "-m", "nbldpc", "encode", "hamming", file("1 0 1 1\n" * 100_000)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.readline()
        process.stdout.close()
        assert (process.wait(60), process.stderr.read()) == (141, b"")


def test_each_rate_gets_a_panel(cli, file, tmp_path):
    counts, figure = tmp_path / "counts.csv", tmp_path / "figure.svg"
    cli("simulate", "tanner", "--decoder", "min-sum", "--ebn0", "1,2", "--out", counts)
    curve = file("# ebn0_db fer\n1 0.5\n2 0.1\n", "theirs")
    rates = "--y", "ber", "--y", "fer"
    assert cli("plot", counts, *rates, "--curve", curve, "--out", figure)[0] == 0
    text = figure.read_text()
    assert text.index("Bit error rate") < text.index("Frame error rate") < text.index("theirs")
    points = nl.read_results(counts)
    drawn = [list(axes.lines[0].get_ydata()) for axes in nl.plot(points, y=["ber", "fer"]).axes]
    assert drawn == [[each.ber for each in points], [each.fer for each in points]]


def test_a_decoder_that_reports_no_iterations_has_no_mean():
    class Plain:
        def decode(self, costs):
            return costs.argmin(axis=2)

    [point] = nl.simulate(nl.hamming_code(), Plain(), nl.QarySymmetric(2, 0.1))
    assert point.as_dict()["mean_iterations"] is None


def test_extended_min_sum_names_a_scale_that_suits_heavy_columns(recwarn):
    code = nl.peg_code(160, 40, 4).relabel(nl.GF(32), "random")
    nl.ExtendedMinSum(nl.peg_code(160, 80, 2).relabel(nl.GF(32), "random"))
    tuned = nl.ExtendedMinSum(code, scale=0.55, max_iterations=20)
    assert not recwarn
    with pytest.warns(UserWarning, match="mean weight is 4; try scale=0.55"):
        usual = nl.ExtendedMinSum(code, max_iterations=20)
    channel = nl.AWGN(nl.BPSK(32), ebn0_db=3.6, rate=0.75)
    points = nl.simulate(code, [usual, tuned], channel, max_frames=128)
    assert points[0].fer > 4 * points[1].fer
