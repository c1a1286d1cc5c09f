import csv
import io
import re
import shutil
from dataclasses import replace
from pathlib import Path

import pytest

import nbldpc as nl

CODE = nl.tanner_code()
STORED = Path(__file__).parents[2] / "files" / "format_1" / "results.csv"


def run(out=None, label="min-sum", levels=(2, 2.5), **options):
    channels = [nl.AWGN(nl.BPSK(2), ebn0_db=level, rate=CODE.rate) for level in levels]
    points = nl.simulate(CODE, {label: nl.MinSum(CODE)}, channels, out=out, **options)
    return [replace(point, seconds=0) for point in points]


def stored(path):
    return [replace(point, seconds=0) for point in nl.read_results(path)]


@pytest.fixture
def out(tmp_path):
    return tmp_path / "results.csv"


def test_a_rerun_continues_and_only_appends(out):
    before = b""
    for options in {"max_frames": 37}, {"max_errors": 20}, {"max_frames": 601}, {}:
        points = run(out, **options)
        assert out.read_bytes().startswith(before)
        before = out.read_bytes()
    assert points == stored(out) == run()
    assert run(out) == points
    assert out.read_bytes() == before


def test_a_file_cut_anywhere_resumes_to_the_same_counts(out):
    expected = run(out, max_errors=30)
    whole = out.read_bytes()
    for length in [*range(0, len(whole), 41), *range(len(whole) - 14, len(whole))]:
        out.write_bytes(whole[:length])
        assert len(nl.read_results(out)) <= 2
        assert run(out, max_errors=30) == stored(out) == expected


def test_a_file_deleted_during_a_run_is_written_again(out):
    def delete_once(point):
        if point.ebn0_db == 2.5 and not point.frames:
            out.unlink()

    assert run(out, progress=delete_once) == stored(out) == run()


@pytest.mark.parametrize("content", [b"a,b\n1,2\n", b"notes", b"\x89PNG\0\0", b"\n"])
def test_a_foreign_file_is_left_alone(out, content):
    out.write_bytes(content)
    with pytest.raises(ValueError, match=r"results\.csv: .*not an nbldpc results file"):
        run(out)
    assert out.read_bytes() == content


def resaved(path, delimiter=",", encoding="utf-8", change=str, order=list):
    heading, *rows = csv.reader(io.StringIO(path.read_text()))
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows(
        [heading, *([*map(change, row)] for row in order(rows))]
    )
    path.write_bytes(text.getvalue().rstrip().encode(encoding))


@pytest.mark.parametrize(
    "saving",
    [
        {"encoding": "utf-8-sig", "change": lambda cell: cell.removesuffix(".0")},
        {"delimiter": ";", "change": lambda cell: re.sub(r"^(-?\d+)\.", r"\1,", cell)},
        {"delimiter": "\t", "order": lambda rows: rows[::-1] + rows},
    ],
)
def test_a_file_that_a_spreadsheet_saved_loads_and_continues(out, saving):
    points = run(out, max_errors=30)
    resaved(out, **saving)
    assert sorted(stored(out), key=lambda point: point.ebn0_db) == points
    assert run(out) == sorted(stored(out), key=lambda point: point.ebn0_db) == run()


def test_utf_16_loads_but_is_not_appended_to(out):
    points = run(out)
    resaved(out, "\t", "utf-16")
    assert stored(out) == points
    with pytest.raises(ValueError, match="UTF-16"):
        run(out)


@pytest.mark.parametrize(
    ("old", "new", "reason"),
    [
        ("16", "1.7E+01", "not those that were written"),
        ("2.0", "02. Jan", "not a number"),
        ("2", "4", "upgrade"),
    ],
)
def test_changed_numbers_are_refused_by_line(out, old, new, reason):
    run(out)
    resaved(out, change=lambda cell: new if cell == old else cell)
    with pytest.raises(ValueError, match=f"line 2: .*{reason}"):
        nl.read_results(out)


def test_rows_after_a_gap_are_reported(out):
    run(out, levels=[2])
    resaved(out, order=lambda rows: rows[1:])
    with pytest.warns(UserWarning, match="rows before them are missing"):
        assert nl.read_results(out) == []


@pytest.mark.parametrize(
    "label", ["=1+1", "+a", "-a", "@a", "'a", "a;=b", 'a,"=b', "nbldpc_format first_frame"]
)
def test_labels_cannot_become_formulas(out, label):
    run(out, label, max_frames=5)
    assert not re.search(r'[,;]"* *[=+@]|[,;]"*-a', out.read_text())
    assert nl.read_results(out)[0].decoder == label


def test_results_written_in_format_1_still_open():
    found = [(p.decoder, p.ebn0_db, p.frames, p.frame_errors, p.bit_errors) for p in stored(STORED)]
    assert found == [
        ("min-sum", 2.0, 112, 31, 734),
        ("min-sum", 2.5, 320, 30, 592),
        ("=my FastLP", None, 50, 2, 9),
    ]
    last = stored(STORED)[-1]
    assert (last.error_rate, last.seed, last.certified) == (0.05, 7, 46)


def test_results_written_in_format_1_still_continue(out):
    """If this fails because frames or decoding changed, raise the revision that is in every key."""
    shutil.copy(STORED, out)
    continued, afresh = run(out, max_errors=150), run(max_errors=150)
    assert out.read_bytes().startswith(STORED.read_bytes())
    assert continued == stored(out)[:2]
    for old, point, expected in zip(stored(STORED), continued, afresh, strict=False):
        counts = {name: value for name, value in vars(point).items() if "message" not in name}
        assert replace(expected, **counts) == expected
        assert point.message_frames == point.frames - old.frames
        assert 0.5 * point.fer < point.message_fer < 1.5 * point.fer


def test_results_written_in_format_2_still_open_and_continue(out):
    shutil.copy(STORED.parents[1] / "format_2" / "results.csv", out)
    found = [
        (p.frames, p.frame_errors, p.message_frames, p.message_frame_errors, p.unproved)
        for p in stored(out)
    ]
    assert found == [(112, 31, 112, 31, 0), (320, 30, 320, 30, 0), (50, 0, 50, 0, 12)]
    assert run(out, max_errors=150) == run(max_errors=150)
    mixed = nl.read_results(STORED.parents[1] / "format_2" / "continued.csv")
    assert [(p.frames, p.message_frames) for p in mixed] == [(224, 112), (640, 320), (50, 0)]


def test_a_file_of_two_formats_survives_a_cut_and_a_sort(out):
    shutil.copy(STORED, out)
    expected, whole = run(out, max_errors=60), out.read_bytes()
    for length in range(len(STORED.read_bytes()), len(whole), 37):
        out.write_bytes(whole[:length])
        assert run(out, max_errors=60) == expected
    resaved(out, order=lambda rows: rows[::-1])
    assert set(expected) < set(stored(out))


def test_results_written_in_format_1_still_plot():
    points = stored(STORED)[:2]
    assert nl.plot(points).axes[0].lines[0].get_ydata().tolist() == [31 / 112, 30 / 320]
    assert points[0].as_dict()["message_fer"] is None
    with pytest.raises(ValueError, match="format 1"):
        nl.plot(points, y="message_fer")
