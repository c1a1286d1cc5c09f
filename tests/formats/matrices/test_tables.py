"""Files that state no size, in which a skipped cell or line would give another code."""

import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from samples import seeds

import nbldpc as nl

H = np.array([[1, 7, 0, 3, 0, 2], [0, 2, 5, 0, 6, 1], [4, 0, 0, 5, 1, 7], [0, 0, 3, 6, 2, 5]])


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("tables") / "matrix"

    def read(text, q=8, **options):
        path.write_text(text)
        return nl.read_code(path, nl.GF(q), **options).H.toarray().tolist()

    return read


def written(matrix, separator, zero="0", form="{}"):
    rows = ([form.format(value) if value else zero for value in row] for row in matrix)
    return "".join(separator.join(row) + "\n" for row in rows)


@pytest.mark.parametrize(
    "text",
    [
        "1\t1\t\t1\n\t1\t1\t1\n",
        "1\t1\t1\t\n\t1\t1\t1\n",
        '"1"\t"2"\t"3"\t\n\t"4"\t"5"\t"6"\n',
        "1 1   1\n  1 1 1\n",
        written(H, "\t", ""),
        written(H, "\t", " "),
        written(H, ",", ""),
        written(H[:, :5], "\t", ""),  # rows of three, which could pass for triples
        written([[1, 1, 1, 0, 0], [0, 1, 0, 1, 0], [1, 0, 1, 1, 1]], "\t", ""),
        "1\t0\t\t1\t5\n\t1\t1\t0\t2\n",
    ],
)
def test_blank_cells_are_refused(read, text):
    with pytest.raises(ValueError, match=r"matrix, line \d: .*cell is empty"):
        read(text)


@pytest.mark.parametrize(
    "text",
    [
        written(H, " ", " "),
        written(H, "\t", "").expandtabs(),
        "1\t7\t3\t2\n\t2\t5\t6\t1\n",
        "1\t0\t\t1\t5\n0\t1\t\t0\t2\n",
    ],
)
def test_gaps_that_may_be_blank_cells_get_a_warning(read, text):
    with pytest.warns(UserWarning, match=r"line \d seems to have an empty cell"):
        read(text)


def test_an_empty_last_column_gets_a_warning(read):
    with pytest.warns(UserWarning, match="every row ends with an empty cell"):
        assert read(written(H, ",").replace("\n", ",\n")) == H.tolist()


@pytest.mark.parametrize("matrix", [H, [[1, 12, 3, 14], [11, 2, 13, 4]]])
@pytest.mark.parametrize(
    ("separator", "form"),
    [("\t\t", "{}"), (" ", "{}"), ("", "{:5}"), ("", "{:<5}"), (",  ", "{}"), ("", "\t{}\t")],
)
@pytest.mark.filterwarnings("error")
def test_spacing_is_not_taken_for_blank_cells(read, matrix, separator, form):
    assert read(written(matrix, separator, form.format(0), form), 16) == np.array(matrix).tolist()


@pytest.mark.parametrize("matrix", [H, H > 0, H[:2]])
@pytest.mark.parametrize("separator", [",", ";", "\t", "  "])
def test_numbered_rows_and_columns_as_pandas_writes_them(read, matrix, separator):
    rows = [["", *range(6)], *([index, *map(int, row)] for index, row in enumerate(matrix))]
    text = "".join(separator.join(map(str, row)) + "\n" for row in rows)
    with pytest.warns(UserWarning, match="first column numbers the rows"):
        assert read(text, 8 if matrix.max() > 1 else 2) == matrix.astype(int).tolist()


@pytest.mark.parametrize(
    "text", ["0 1 7 3\n1 2 5 6\n2 4 5 1\n", "\ta\tb\tc\n0\t1\t7\t3\n1\t2\t5\t6"]
)
def test_a_short_first_column_that_counts_up_gets_a_warning(read, text):
    with pytest.warns(UserWarning, match="first column counts up"):
        read(text)


@pytest.mark.parametrize(
    ("text", "q", "layout"),
    [
        ("1 0 1 1\n0 1 1\n", 2, "alist"),
        ("1 1\n1 1 1\n", 2, "alist with column lists only"),
        ("5 6 1\n2 6 3 5\n4 5\n", 8, "alist with column lists only"),
        ("1 1\n3 2 1\n", 4, "quasi-cyclic"),
    ],
)
def test_a_damaged_table_that_fits_another_layout_gets_a_warning(read, text, q, layout):
    with pytest.warns(UserWarning, match=f"read as {layout}, though its lines break elsewhere"):
        read(text, q)


def test_a_dense_matrix_that_starts_like_an_alist_is_read(read):
    matrix = [[5, 7, 7, 5, 0, 5], [3, 0, 4, 1, 3, 0], [0, 0, 5, 0, 0, 1]]
    with pytest.warns(UserWarning, match="read as dense"):
        assert read(written(matrix, " ")) == matrix


@settings(max_examples=400)
@given(seed=seeds)
def test_blanks_for_zeros_never_give_another_matrix_in_silence(read, seed):
    rng = np.random.default_rng(seed)
    q, m, n = int(rng.choice([2, 4, 16])), rng.integers(2, 7), rng.integers(7, 11)
    # Rows of one weight are the hard case: they stay equally long without their zeros.
    present = rng.permuted(np.tile(np.arange(n) < rng.integers(2, n), (m, 1)), axis=1)
    present[1] = np.roll(present[0], 1)
    matrix = present * rng.integers(1, q, (m, n))
    text = written(matrix, *[("\t", ""), (" ", " "), (",", ""), (";", "")][rng.integers(4)])
    with warnings.catch_warnings(action="error"), pytest.raises((ValueError, UserWarning)):
        read(text, q)
    with warnings.catch_warnings(action="ignore"):
        assert read(written(matrix, "\t"), q) == matrix.tolist()


@pytest.mark.parametrize("text", ['"","V1","V2","V3"\n"1",1,5,1\n', ",0,1,2\n0,1,5,1\n"])
def test_a_single_numbered_row(read, text):
    with pytest.warns(UserWarning, match="first column numbers the rows"):
        assert read(text) == [[1, 5, 1]]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("text", ["0 1 1 1;\n1 0 1 2;\n", "H =\n0 1 1 1\n1 0 1 2\n"])
def test_rows_pasted_from_matlab(read, text):
    assert read(text, 3) == [[0, 1, 1, 1], [1, 0, 1, 2]]


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("1 1 0 1 % the first check is the overall parity\n1 0 1 1\n", "line 1: .*'%'"),
        ("# name: H\n1 1 0 1\n1 0 1 1\n# name: G\n1 1 1 1\n", "line 4: a second variable"),
        ("#N/B;1;0;1\n1;0;1;1\n", "line 1: .*N/B"),
        (",0,1,2\n0,0,0,1\n1,0,1,7\n2,0,3,3\n3,1,1,2\n", "line 2: .* row numbers"),
    ],
)
def test_rows_are_neither_lost_nor_added(read, text, reason):
    with pytest.raises(ValueError, match=reason):
        read(text)


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("col,row,value\n0,0,1\n1,0,1\n1,1,1\n2,1,1\n3,1,9\n", "heading starts with columns"),
        ("0,1,2\n0,0,1\n1,0,1\n1,1,1\n2,1,1\n3,1,9\n", "may be a heading"),
        (",a,b,c\n0,1,0,1\n2,1,1,0\n5,0,1,1\n", "first column counts up"),
        ("1 1 0 1 0 1 1 1", "lost its line breaks"),
        ("row,col\n0,0\n0,1\n1,1\n1,2\n0,3\n", "not as a list of places"),
        ("8 4 2 5 1 3 1 2 2 4\n1 4 2 3 3 4 2 4 1 4\n", "could be a dense matrix"),
        (" a b c d e\n0   1 1 1\n1 1   1 1\n2 1 1   1\n", "empty cell"),
    ],
)
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_likely_other_meaning_gets_a_warning(read, text, reason):
    with pytest.warns(UserWarning, match=reason):
        read(text, 16)


@pytest.mark.parametrize("text", ["0 1 -1 2\n2 -1 0 0\n", "0 0 1\n0 1 1\n1 2 1\n1 3 0\n"])
def test_new_labels_do_not_make_an_edge_of_an_absent_entry_in_silence(cli, tmp_path, text):
    (tmp_path / "a").write_text(text)
    assert "was taken as an edge" in cli("info", tmp_path / "a", "--labels", "ones")[2]
