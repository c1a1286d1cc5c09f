"""Files from other tools that could be taken for another code."""

from pathlib import Path

import galois
import numpy as np
import pytest
import scipy.io

import nbldpc as nl

SMALL = Path(__file__).parents[2] / "files" / "small"
pytestmark = pytest.mark.filterwarnings("error")


def written(tmp_path, text):
    (tmp_path / "file").write_text(text)
    return tmp_path / "file"


def market_row(tmp_path, field, values, kind="coordinate"):
    lines = [f"%%MatrixMarket matrix {kind} integer general", f"% Field: {field}"]
    if kind == "array":
        lines += [f"1 {len(values)}", *map(str, values)]
    else:
        lines += [f"1 {len(values)} {len(values)}"]
        lines += [f"1 {place} {value}" for place, value in enumerate(values, 1)]
    return written(tmp_path, "\n".join(lines))


def test_a_field_line_names_the_ring():
    ternary, minus = (nl.read_code(SMALL / f"field_{x}.mtx") for x in ("gf3", "gf5_minus"))
    assert (ternary.ring, ternary.k) == (nl.GF(3), 0)
    assert (minus.ring, minus.H.toarray().tolist()) == (nl.GF(5), [[1, 4, 0], [0, 1, 4]])
    for ring in None, nl.GF(8):
        code = nl.read_code(SMALL / "field_gf8_powers.mtx", ring)
        assert (code.ring, code.H.toarray().tolist()) == (nl.GF(8), [[1, 3, 7]])


@pytest.mark.parametrize("kind", ["coordinate", "array"])
@pytest.mark.parametrize(
    ("field", "p", "m"), [("GF(64)", 2, 6), ("GF(2^7)", 2, 7), ("GF(9)", 3, 2)]
)
def test_powers_are_of_conways_root(tmp_path, field, p, m, kind):
    oracle = galois.GF(p, m, irreducible_poly=galois.conway_poly(p, m), compile="python-calculate")
    code = nl.read_code(market_row(tmp_path, field, [0, -1, 7, 300], kind))
    assert code.ring.polynomial == int(oracle.irreducible_poly)
    assert code.H.toarray().tolist() == [[1, 0, int(oracle(p) ** 7), int(oracle(p) ** 300)]]


@pytest.mark.parametrize(
    ("field", "values", "ring", "row"),
    [
        ("GF(25) PrimitiveP(x): x^2-x+2 Format: PowerInt", [1, 2], nl.GF(25, 47), [5, 8]),
        ("GF(8) PrimitiveP(x): x^3+x^2+1", [3, 0], nl.GF(8, 13), [5, 1]),
        ("GF(8) Format: VectorInt", [3, 0], nl.GF(8), [3, 0]),
        ("GF(7) Format: PowerInt", [2, -1], nl.GF(7), [2, 0]),
        ("GF(7)", [9, 7], nl.GF(7), [2, 0]),
        ("GF(2)", [1, -1], nl.GF(2), [1, 1]),
    ],
)
def test_a_field_lines_other_records(tmp_path, field, values, ring, row):
    code = nl.read_code(market_row(tmp_path, field, values))
    assert (code.ring, code.H.toarray().tolist()) == (ring, [row])


@pytest.mark.parametrize(
    ("field", "ring", "reason"),
    [
        ("GF(64)", nl.GF(64), "polynomial=91.*leave the ring out"),
        ("GF(4)", nl.Zmod(4), "Field line says GF"),
        ("GF(6)", None, "line 2: in the Field line, no field has 6"),
        ("GF(16) PrimitiveP(x): x^4+x^3+x^2+x+1", None, "not primitive"),
        ("GF(8) Format: Other", None, "PowerInt"),
    ],
)
def test_a_field_line_that_cannot_be_followed(tmp_path, field, ring, reason):
    with pytest.raises(ValueError, match=reason):
        nl.read_code(market_row(tmp_path, field, [1, 2]), ring)


def test_a_generator_matrix_is_not_taken_for_checks_in_silence(tmp_path):
    G = nl.hamming_code().encode(np.eye(4, dtype=int))
    np.savez(tmp_path / "a.npz", G=G)
    scipy.io.savemat(tmp_path / "a.mat", {"code": {"gen": G}})
    octave = written(tmp_path, "# name: G\n# type: matrix\n1 1 0 1\n0 1 1 1\n")
    for path in SMALL / "generator.mat", tmp_path / "a.npz", tmp_path / "a.mat", octave:
        with pytest.warns(UserWarning, match="if it is a generator matrix"):
            nl.read_code(path)


def test_lines_that_start_with_their_count(tmp_path):
    with pytest.raises(ValueError, match="starts with its count"):
        nl.read_code(written(tmp_path, "3 0 101 502\n2 7 300\n"), layout="addresses", length=1440)
    with pytest.warns(UserWarning, match="may be its count"):
        nl.read_code(written(tmp_path, "3 1 4 5\n2 6 7\n"), layout="row-lists")


def test_row_lists_padded_with_zeros(tmp_path):
    code = nl.read_code(SMALL / "padded_rows.txt", layout="row-lists")
    assert (code.n, code.k) == (7, 4)
    code = nl.read_code(written(tmp_path, "4 2 3 1\n3 1 0 0\n"), layout="row-lists")
    assert code.H.toarray().tolist() == [[1, 1, 1, 1], [1, 0, 1, 0]]
    with pytest.warns(UserWarning, match="0 was read as a column"):
        assert nl.read_code(written(tmp_path, "3 1 0\n4 2 1\n"), layout="row-lists").n == 5


@pytest.mark.parametrize("text", ["- 1 2\n0 - -\n", "Table 1 - shifts\n–,1,2\n0,–,–\n"])
def test_a_dash_is_a_zero_block(tmp_path, text):
    code = nl.read_code(written(tmp_path, text), layout="base-graph", size=3)
    assert code == nl.quasi_cyclic_code([[-1, 1, 2], [0, -1, -1]], 3)


def test_the_row_pairs_warning_offers_integers():
    with pytest.warns(UserWarning, match='values="integer" '):
        nl.read_code(SMALL / "row_pairs_integers.txt")
    code = nl.read_code(SMALL / "row_pairs_integers.txt", values="integer")
    assert code.H.toarray().tolist() == [[1, 3, 5, 0], [0, 6, 4, 2]]
