"""No frame is dropped, added or cut short in silence."""

import numpy as np
import pytest

import nbldpc as nl


@pytest.mark.parametrize("line", ["1\t1\t\t1\t1\t1\t1", "1,1,1,1,1,1,"])
def test_blank_cells_do_not_pass_for_punctured_positions_in_silence(cli, tmp_path, line):
    hamming = nl.hamming_code(3)
    nl.write_code(nl.Code(hamming.H, hamming.ring, punctured=[0]), tmp_path / "code")
    (tmp_path / "a").write_text(line)
    errors = cli("decode", tmp_path / "code", tmp_path / "a", "--input", "llrs")[2]
    assert "line 1: its empty cells were skipped" in errors


@pytest.mark.parametrize(
    ("line", "kind", "reason"),
    [
        ("0 0 0", "symbols", "numbers is 3, but a frame has 7"),
        ("0 0 0 0 0 0 2", "symbols", "symbols[6] is 2"),
        ("0 0 0 nan 0 0 0", "llrs", "llrs[3] is NaN"),
        ("1,5," * 7, "llrs", "decimal commas"),
        ("#Н/Д;1;1;1;1;1;1", "llrs", "is not a number"),
        ("#####,-1,1,1,1,1,1", "llrs", "'#####' is not a number"),
        ("1 1 1 1 1 1 1.#INF", "llrs", "'1.#INF' is not a number"),
        ("0 0 0 x 0 0 0", "llrs", "'x' is not a number"),
        ("0\t0\t\t0\t0\t0\t0", "llrs", "a cell is empty"),
    ],
)
def test_frames_before_a_bad_line_are_not_lost(cli, tmp_path, line, kind, reason):
    (tmp_path / "a").write_text(f"1 1 1 1 1 1 1\n\n{line}\n1 1 1 1 1 1 1\n", "utf-8")
    status, output, errors = cli("decode", "hamming", tmp_path / "a", "--input", kind)
    assert (status, len(output.splitlines()), len(errors.splitlines())) == (2, 1, 1)
    assert f"{tmp_path / 'a'}, line 3: " in errors
    assert reason in errors


@pytest.mark.parametrize(("first", "status"), [("1|1|1|1|1|1|1", 2), ("a b c d e f g", 0)])
def test_a_first_line_is_never_dropped_in_silence(cli, tmp_path, first, status):
    (tmp_path / "a").write_text(f"{first}\n1 1 1 1 1 1 1\n")
    found, _, errors = cli("decode", "hamming", tmp_path / "a", "--input", "llrs")
    assert found == status
    assert "line 1" in errors


def test_a_heading_that_is_also_a_message_gets_a_warning(cli, tmp_path):
    (tmp_path / "a").write_text("0,1,2,3\n3,3,0,1\n")
    _, output, errors = cli("encode", "hamming", "--ring", "GF4", tmp_path / "a")
    assert len(output.splitlines()) == 2
    assert "line 1 counts up" in errors


@pytest.mark.parametrize("empty", [",,,", "\t\t\t", '"";"";"";""'])
def test_a_row_of_empty_cells_gets_a_warning_unless_it_ends_the_file(cli, tmp_path, empty):
    (tmp_path / "a").write_text(f"1,0,1,1\n{empty}\n0,1,1,0\n{empty}\n0,1,1,0\n")
    _, output, errors = cli("encode", "hamming", tmp_path / "a")
    assert (len(output.splitlines()), len(errors.splitlines())) == (3, 1)
    assert "line 2 has only empty cells" in errors
    (tmp_path / "a").write_text(f"1,0,1,1\n#1,0,0,1\n#### 2\n0,1,1,0\n{empty}\n")
    status, output, errors = cli("encode", "hamming", tmp_path / "a")
    assert (status, len(output.splitlines()), errors) == (0, 2, "")


@pytest.mark.parametrize("order", ["C", "F"])
def test_every_array_that_was_saved_in_a_loop_is_read(cli, tmp_path, order):
    messages = np.random.default_rng(0).integers(2, size=(3, 5, 4))
    with open(tmp_path / "a", "wb") as file:
        for batch in messages:
            np.save(file, np.asarray(batch, order=order))
        file.write(b"stray")
    _, output, errors = cli("encode", "hamming", tmp_path / "a")
    expected = nl.hamming_code().encode(messages.reshape(15, 4))
    assert np.array_equal(np.loadtxt(output.splitlines()), expected)
    assert "what follows frame 15" in errors
