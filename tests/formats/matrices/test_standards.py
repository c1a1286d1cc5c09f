"""Standards' tables, named layouts, rate matching and irregular codes."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
from oracles import codewords

import nbldpc as nl

FILES = Path(__file__).parents[2] / "files"
SMALL = FILES / "small"
pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize(
    ("name", "options", "expected"),
    [
        ("standards/NR_2_0_64.txt", {"layout": "base-graph", "size": 64}, (3328, 2688, 320348)),
        ("standards/NR_1_1_384.txt", {"layout": "base-graph", "size": 384}, (26112, 17664, 922501)),
        (
            "standards/MotherMatrix_2_3_A.txt",
            {"layout": "base-graph", "size": 64},
            (1536, 512, 916656),
        ),
        ("standards/bg2.csv", {"layout": "nr-table", "size": 64}, (3328, 2688, 320348)),
        ("standards/bg2.csv", {"layout": "nr-table", "size": 52}, (2704, 2184, 40808)),
        (
            "standards/DVB-S2_64800_rate_1_2.addresses.txt",
            {"layout": "addresses", "length": 64800},
            (64800, 32400, 931487),
        ),
        ("standards/LDPC_BG1_16_1_3.mat", {}, (1088, 736, 412015)),
        ("standards/ar4ja_1_2_1024.alist", {}, (2560, 1536, 477662)),
        ("messy/row_lists_margulis.txt", {"layout": "row-lists"}, (2640, 1320, 722887)),
        ("messy/tall_toric_32_2_Gx.alist", {"transpose": False}, (32, 152, 88113)),
        (
            "messy/integers_minus_one_N972_K486_GF64_BeiDou.txt",
            {"values": "integer-1"},
            (162, 81, 57105),
        ),
    ],
)
def test_public_tables(data, name, options, expected):
    code = nl.read_code(data / name, **options)
    entries = code.H.tocoo()
    checksum = (entries.data * (entries.row + 1) * (entries.col + 1)).sum() % 1000003
    assert (code.n, code.m, checksum) == expected
    if "layout" in options:
        with pytest.raises(ValueError, match=f"--layout {options['layout']}"):
            nl.read_code(data / name)
    elif options:
        with pytest.warns(UserWarning, match=f"{next(iter(options))}="):
            nl.read_code(data / name)


def test_the_wimax_frame(cli, data):
    code, llrs, word = (
        data / f"standards/MotherMatrix_2_3_A{end}.txt" for end in ("", ".llr", ".result")
    )
    status, output, _ = cli(
        "decode", code, llrs, "--layout", "base-graph", "--size", 64, "--input", "llrs"
    )
    assert (status, output.split()) == (0, word.read_text().split())


def test_small_tables():
    code = nl.read_code(SMALL / "base_graph.txt", layout="base-graph", size=5)
    assert code == nl.quasi_cyclic_code(np.loadtxt(SMALL / "base_graph.txt"), 5)
    assert (code.n, code.k) == (30, 15)
    rows = nl.read_code(SMALL / "row_lists.txt", layout="row-lists")
    assert rows == nl.Code([[1, 1, 1, 0, 1, 0, 0], [1, 1, 0, 1, 0, 1, 0], [1, 0, 1, 1, 0, 0, 1]])
    assert nl.minimum_distance(nl.read_code(SMALL / "struct.mat")).lower == 3
    with pytest.warns(UserWarning, match="row-lists"):
        nl.read_code(SMALL / "row_lists.txt", nl.GF(8))


NR_TABLE = """Row;Column;Set
;;0;1;2;3;4;5;6;7
0;0;1;7;0;0;0;0;0;0
;2;3;2;0;0;0;0;0;0
1;1;2;5;0;0;0;0;0;0
"""


@pytest.mark.parametrize("separator", [";", ",", "\t", " "])
def test_a_5g_table_takes_the_set_of_its_size(tmp_path, separator):
    (tmp_path / "a").write_text(NR_TABLE.replace(";", separator))
    for size, shifts in (4, [[1, -1, 3], [-1, 2, -1]]), (6, [[1, -1, 2], [-1, 5, -1]]):
        assert nl.read_code(tmp_path / "a", layout="nr-table", size=size) == nl.quasi_cyclic_code(
            shifts, size
        )


def test_an_address_table(tmp_path):
    (tmp_path / "a").write_text("0 3\n")
    H = nl.read_code(tmp_path / "a", layout="addresses", length=6, size=2).H.toarray()
    assert H.tolist() == [
        [1, 0, 1, 0, 0, 0],
        [0, 1, 1, 1, 0, 0],
        [0, 1, 0, 1, 1, 0],
        [1, 0, 0, 0, 1, 1],
    ]


@pytest.mark.parametrize(
    ("name", "layout"),
    [
        ("binary.alist", "alist"),
        ("gf8_integers.alist", "alist"),
        ("binary_columns_only.txt", "column-lists"),
        ("gf8_row_pairs.txt", "row-pairs"),
        ("gf8_two_blocks.txt", "two-blocks"),
        ("punctured.qc", "quasi-cyclic"),
        ("gf8_triples.txt", "triples"),
        ("gf8_dense.csv", "dense"),
        ("gf8.mtx", "matrix-market"),
    ],
)
def test_a_named_layout_reads_its_own_file_and_others_give_no_traceback(name, layout):
    values = "exponent" if layout == "row-pairs" else "integer"
    own = FILES / "layouts" / name
    assert nl.read_code(own, nl.GF(8), values, layout=layout) == nl.read_code(own, nl.GF(8), values)
    other = FILES / "layouts" / ("gf8_triples.txt" if layout == "alist" else "binary.alist")
    with pytest.raises(ValueError, match=other.name):
        nl.read_code(other, nl.GF(8), values, layout=layout)


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        ([SMALL / "base_graph.txt"], "--layout base-graph.*lifting size"),
        ([SMALL / "row_lists.txt"], "--layout row-lists"),
        ([SMALL / "base_graph.txt", "--layout", "base-graph"], "needs the lifting size"),
        ([SMALL / "base_graph.txt", "--layout", "nr-table", "--size", 17], "nearest are 16 and 18"),
        ([SMALL / "row_lists.txt", "--layout", "addresses", "--length", 1000], "multiple of 360"),
        (
            [SMALL / "row_lists.txt", "--layout", "row-lists", "--length", 6],
            "7 is not in the range",
        ),
        ([SMALL / "row_lists.txt", "--length", 7], "goes with layout"),
        ([SMALL / "struct.mat", "--layout", "alist"], r"a \.mat file"),
        (["tanner", "--size", 5], "for a file"),
        (["hamming", "--puncture", "5-7"], "from 0 to 6"),
        (["hamming", "--shorten", "0-6"], "nothing would be left"),
        (["hamming", "--shorten", "1", "--puncture", "0-2"], "column 1 is in both"),
        (["qc:size=5,shifts=1+6 0"], "a shift twice"),
        (["irregular:n=9,m=4,column_weights=2:0.5"], "add up to 0.5"),
        (["irregular:n=9,m=4,column_weights=5:1"], "from 1 to 4"),
    ],
)
def test_a_wrong_option_gets_one_line(cli, arguments, reason):
    status, _, errors = cli("info", *arguments)
    assert (status, errors.count("\n")) == (2, 1)
    assert re.search(reason, errors)


def test_a_block_may_have_several_shifts(cli, tmp_path):
    first, second = (nl.quasi_cyclic_code(each, 7).H for each in ([[0, 2, -1]], [[3, -1, -1]]))
    assert nl.quasi_cyclic_code([[[0, 3], 2, []]], 7) == nl.Code(first + second)
    cli("convert", "qc:size=7,shifts=0+3 2 -1", tmp_path / "a")
    assert nl.read_code(tmp_path / "a") == nl.Code(first + second)


def test_puncturing_and_shortening(cli):
    code = nl.octacode().puncture([6]).puncture({2}).shorten(range(2))
    words = codewords(nl.octacode())
    assert np.array_equal(codewords(code), words[~words[:, :2].any(axis=1), 2:])
    assert (code.punctured.tolist(), code.rate) == ([0, 4], 2 / 4)
    arguments = "octacode", "--shorten", "0-1", "--puncture", "2,6", "--ebn0", 3, "--max-frames", 1
    [point] = json.loads(cli("simulate", *arguments, "--json")[1])
    assert (point["n"], point["esn0_db"]) == (6, 3)


@pytest.mark.parametrize(
    ("n", "shares"), [(600, {2: 0.5, 3: 0.3, 8: 0.2}), (20_000, {2: 0.4, 3: 0.5, 20: 0.1})]
)
def test_irregular_code_has_its_weights_and_no_four_cycles(n, shares):
    code = nl.irregular_code(n, n // 2, shares, seed=1)
    weights, counts = np.unique(code.H.sum(axis=0), return_counts=True)
    assert dict(zip(weights, counts / n, strict=True)) == shares
    assert np.ptp(code.H.sum(axis=1)) <= 1
    assert code.girth >= 6
    assert (
        code == nl.irregular_code(n, n // 2, shares, seed=1) != nl.irregular_code(n, n // 2, shares)
    )


def test_irregular_code_keeps_its_weights_where_four_cycles_must_stay():
    H = nl.irregular_code(40, 6, {3: 0.5, 6: 0.5}).H
    assert (sorted(H.sum(axis=0)), H.max()) == ([3] * 20 + [6] * 20, 1)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("name", "last"), [("padded", [2, 3, 6]), ("padded_twice", [0, 2, 6])])
def test_row_lists_from_0_that_are_padded_with_0(name, last):
    path = Path(__file__).parents[2] / "files" / "small" / f"rows_from_0_{name}.txt"
    H = nl.read_code(path, layout="row-lists").H.toarray()
    assert [np.flatnonzero(row).tolist() for row in H] == [[0, 1, 2, 4], [1, 3, 5], last]
