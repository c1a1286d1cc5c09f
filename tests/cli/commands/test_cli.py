import io
import json
import subprocess
import sys

import numpy as np
import pytest
from matplotlib.image import imread
from samples import noisy_frames

import nbldpc as nl

SPEC = ["regular:n=204,column_weight=3,row_weight=6,seed=1", "--ring", "Z4", "--labels", "paper"]


def table(text):
    return np.loadtxt(io.StringIO(text), int, ndmin=2)


def test_info(cli):
    facts = json.loads(cli("info", "tanner", "--ring", "GF8", "--labels", "random", "--json")[1])
    assert [facts[name] for name in ("ring", "n", "m", "k", "girth")] == ["GF(8)", 155, 93, 62, 8]
    assert facts["row_degrees"] == {"5": 93}


def test_info_says_what_was_assumed(cli, tmp_path):
    (tmp_path / "a").write_text("1 2 4\n2 1\n2\n1 1\n1 1 2 2\n1 1\n1 2\n")
    status, output, errors = cli("info", tmp_path / "a")
    assert status == 0
    assert all(word in output for word in ("alist", "transposed", "integers", "polynomial 7"))
    assert errors.startswith("nbldpc: warning:")


def test_values_on_a_construction_warns(cli):
    status, output, errors = cli("info", "octacode", "--values", "exponent")
    assert (status, output) == cli("info", "octacode")[:2]
    assert "--values is for a file" in errors


@pytest.mark.parametrize("name", ["a.alist", "a.mtx", "a.npz"])
def test_convert(cli, tmp_path, z4_code, name):
    assert cli("convert", *SPEC, tmp_path / name) == (0, "", "")
    assert nl.read_code(tmp_path / name) == z4_code


def test_constructions(cli, tmp_path):
    cli("convert", "qc:size=3,shifts=0 1/-1 2", tmp_path / "a")
    cli(
        "convert",
        "peg:n=20,m=10,column_weight=2",
        tmp_path / "b",
        "--ring",
        "GF4",
        "--labels",
        "random:seed=3",
    )
    assert nl.read_code(tmp_path / "a") == nl.quasi_cyclic_code([[0, 1], [-1, 2]], 3)
    assert nl.read_code(tmp_path / "b") == nl.peg_code(20, 10, 2).relabel(nl.GF(4), "random", 3)


def test_encode_then_decode_through_pipes(z4_code):
    def piped(text, *arguments):
        command = [sys.executable, "-m", "nbldpc", *arguments]
        return subprocess.run(
            command, input=text, text=True, capture_output=True, check=True
        ).stdout

    messages = np.random.default_rng(0).integers(4, size=(700, 102))
    words = piped("\n".join(",".join(map(str, row)) for row in messages), "encode", *SPEC, "-")
    assert np.array_equal(table(words), z4_code.encode(messages))
    damaged = "".join(f"-1{line[1:]}\n" for line in words.splitlines())
    assert np.array_equal(
        table(piped(damaged, "decode", *SPEC, "--input", "symbols", "--messages")), messages
    )


def save_text(path, values, delimiter=" ", mark=".", encoding="utf-8", heading=()):
    rows = [heading, *values.reshape(len(values), -1).tolist()]
    text = "\r\n".join(
        delimiter.join(str(value).replace(".", mark) for value in row) for row in rows
    )
    path.write_bytes(text.encode(encoding))


def save_npy(path, values):
    with open(path, "wb") as file:
        np.save(file, values)


@pytest.mark.parametrize("kind", ["llrs", "costs", "probabilities"])
@pytest.mark.parametrize(
    "save",
    [
        save_text,
        lambda path, values: save_text(path, values, ";", ",", "utf-8-sig", ["a", "b"]),
        lambda path, values: save_text(path, values, "\t", ",", "utf-16"),
        lambda path, values: save_text(path, values, ",", heading=range(values[0].size)),
        save_npy,
        lambda path, values: save_npy(path, np.asfortranarray(values, ">f4")),
    ],
    ids=["text", "semicolons", "unicode text", "pandas", "npy", "fortran"],
)
def test_decode_reads_every_kind_of_frame(cli, tmp_path, z4_code, kind, save):
    words = z4_code.random_words(5, 0)
    llrs = 5 * nl.AWGN(nl.BPSK(4), esn0_db=2).send(words, 0)
    costs = nl.costs_from_llrs(llrs, 4)
    save(tmp_path / "frames", {"llrs": llrs, "costs": costs, "probabilities": np.exp(-costs)}[kind])
    status, output, _ = cli("decode", *SPEC, tmp_path / "frames", "--input", kind)
    assert status == 0
    assert np.array_equal(table(output), words)


def test_failed_frames_are_reported_and_keep_their_place(cli, tmp_path, z4_code):
    words, costs = noisy_frames(z4_code, 6, 3)
    costs[1] = 0
    save_npy(tmp_path / "a", costs)
    arguments = "--input", "costs", "--decoder", "fast-lp", "--certify"
    status, output, errors = cli("decode", *SPEC, tmp_path / "a", *arguments)
    assert status == 1
    assert np.array_equal(table(output)[::2], words[::2])
    assert "frame 2 failed" in errors
    assert "2 of 3 frames are proved" in errors


def test_decode_to_cosets_without_the_punctured_symbols(cli, tmp_path, z4_code):
    nl.write_code(nl.Code(z4_code.H, z4_code.ring, punctured=[0, 1]), tmp_path / "code")
    words = np.random.default_rng(0).integers(4, size=(3, 204))
    save_text(tmp_path / "frames", words[:, 2:])
    save_text(tmp_path / "sums", z4_code.syndrome(words))
    files = tmp_path / "code", tmp_path / "frames", "--syndromes", tmp_path / "sums"
    assert np.array_equal(table(cli("decode", *files, "--input", "symbols")[1]), words)


def test_simulate_plot_and_decode_the_failures(cli, tmp_path):
    out, decoders = tmp_path / "a.csv", ["lclp", "min-sum:scale=0.8,schedule=layered"]
    arguments = [
        "simulate",
        *SPEC,
        "--ebn0",
        "1:1.2:0.1",
        "--ebn0",
        1.3,
        "--max-errors",
        "2e1",
        "--out",
        out,
    ]
    arguments += [part for name in decoders for part in ("--decoder", name)]
    points = json.loads(cli(*arguments, "--json", "--save-failures", tmp_path / "bad")[1])
    expected = [(name, level) for level in (1, 1.1, 1.2, 1.3) for name in decoders]
    assert [(point["decoder"], point["ebn0_db"]) for point in points] == expected
    assert "Eb/N0" in cli(*arguments)[1]
    for suffix, magic in ("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF"):
        assert cli("plot", out, "--out", tmp_path / f"a.{suffix}")[0] == 0
        assert (tmp_path / f"a.{suffix}").read_bytes().startswith(magic)
    [failures] = (tmp_path / "bad").glob(f"*{points[0]['key']}.npy")
    errors = cli("decode", *SPEC, failures, "--input", "costs", "--decoder", "lclp")[2]
    assert f"{points[0]['frame_errors']} frames failed" in errors


@pytest.mark.parametrize(
    ("arguments", "label"),
    [
        ("--ring Z4 --ebn0 1", "AWGN, 4-PSK (natural)"),
        ("--ring GF4 --esn0 -1", "AWGN, BPSK"),
        ("--ring Z4 --ebn0 1 --channel rayleigh --modulation qam", "Rayleigh, 4-QAM (gray)"),
        ("--ring Z4 --ebn0 1 --modulation points.txt", "AWGN, 4 points"),
        ("--ring Z4 --channel erasure --error-rate 0.4", "erasure"),
    ],
)
def test_channels(cli, tmp_path, monkeypatch, arguments, label):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "points.txt").write_text("0 0\n1 0\n0 1\n-1 -1\n")
    [point] = json.loads(
        cli("simulate", "tanner", *arguments.split(), "--max-frames", 9, "--json")[1]
    )
    assert (point["channel"], point["frames"]) == (label, 9)


def test_paper_shows_the_gap_and_the_all_zero_effect(cli, tmp_path):
    nl.write_code(nl.regular_code(504, seed=2), tmp_path / "a")
    status, output, _ = cli("paper", tmp_path / "a", "--out", tmp_path, "--target-fer", 0.009)
    zero, random = (line.split() for line in output.splitlines() if " LCLP " in line)
    assert (status, zero[-2]) == (0, "0.50")
    assert 0.35 < float(zero[-4]) < 0.7 < float(random[-4]) < 1
    assert min(point.frame_errors for point in nl.read_results(tmp_path / "paper.csv")) >= 100
    assert imread(tmp_path / "paper.png").shape[1] > 1000


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        ("info missing.alist", "missing.alist: No such file"),
        ("info reguler:n=96", "nor a construction"),
        ("info regular", "needs a value for n"),
        ("info regular:n=96,weight=3", "column_weight"),
        ("info regular:n=exit(0)", "integer"),
        ("info tanner --ring Q4", "Z4, GF64"),
        ("info golay --ring Z4", "--labels"),
        ("info tanner --labels mine", "paper, ones, random"),
        ("simulate tanner", "--ebn0"),
        ("simulate tanner --ebn0 3:2:0.5", "range"),
        ("simulate tanner --ebn0 1:2:0", "range"),
        ("simulate tanner --ebn0 nan", "range"),
        ("simulate tanner --ebn0 1 --decoder sum-prod", "did you mean sum-product?"),
        ("simulate tanner --ebn0 1 --decoder min-sum:scale=big", "scale"),
        ("simulate tanner --ebn0 1 --max-frames 0.5", "--max-frames"),
        ("simulate tanner --ebn0 1 --out missing/a.csv", "No such file"),
        ("simulate golay --ebn0 1 --modulation bpsk", "power of two"),
        ("decode tanner", "--input"),
        ("convert tanner a.npy", "only read"),
        ("plot missing.csv --out a.png", "No such file"),
        ("plot missing.csv --out a.doc", ".png, .svg or .pdf"),
        ("unknown", "No such command"),
    ],
)
def test_bad_input_gets_one_line_and_status_2(cli, tmp_path, monkeypatch, arguments, reason):
    monkeypatch.chdir(tmp_path)
    status, output, errors = cli(*arguments.split())
    assert (status, output, len(errors.splitlines())) == (2, "", 1)
    assert reason in errors


@pytest.mark.parametrize("arguments", [["info"], ["plot", "a.csv"], ["convert", "tanner"]])
def test_a_missing_argument_is_one_line(cli, arguments):
    status, _, errors = cli(*arguments)
    assert (status, errors.count("\n")) == (2, 1)
    assert "Missing" in errors
