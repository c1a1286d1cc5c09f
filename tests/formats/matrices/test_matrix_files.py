import csv
import io
import re
import warnings
from pathlib import Path

import numpy as np
import pytest
import scipy.io
import scipy.sparse
from hypothesis import given, settings
from samples import RINGS, seeds, small_code

import nbldpc as nl

FILES = Path(__file__).parents[2] / "files"
H = np.array(
    [
        [1, 7, 0, 3, 0, 0, 0, 2],
        [0, 2, 5, 0, 6, 0, 1, 0],
        [4, 0, 0, 0, 1, 7, 0, 0],
        [0, 0, 3, 6, 0, 5, 4, 1],
    ]
)
GF8, BINARY = nl.Code(H, nl.GF(8)), nl.Code(H > 0, nl.GF(2))
PUNCTURED = nl.Code(
    nl.quasi_cyclic_code([[0, 1, -1, 2], [2, -1, 0, 0]], 3).H, nl.GF(2), punctured=[9, 10, 11]
)
LAYOUTS = {
    **{path.name: (BINARY, {}) for path in sorted((FILES / "layouts").glob("binary*"))},
    "gf8_integers.alist": (GF8, {}),
    **dict.fromkeys(["gf8_powers.alist", "gf8_row_pairs.txt"], (GF8, {"values": "exponent"})),
    "binary_transposed.alist": (BINARY, {"transpose": True}),
    **dict.fromkeys(["gf8_triples.txt", "gf8_dense.csv", "gf8.mtx"], (GF8, {"ring": nl.GF(8)})),
    "gf8_two_blocks.txt": (GF8, {"values": "exponent+1"}),
    "punctured.qc": (PUNCTURED, {}),
}


def sample(name):
    return (FILES / "layouts" / name).read_text()


def read(folder, content, name="matrix", **options):
    (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return nl.read_code(folder / name, **options)


def with_numbers(change):
    """Change the lines that hold numbers, and leave a Matrix Market banner alone."""
    return lambda text: re.sub(
        r"(?m)^[-\d].*$", lambda line: change(re.split("[ ,]", line[0])), text
    )


SAVINGS = {
    "clean": str,
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "utf-16 unmarked": lambda text: text.encode("utf-16-be"),
    "crlf": lambda text: text.replace("\n", "\r\n") + "\x1a",
    "cr": lambda text: text.replace("\n", "\r").rstrip(),
    "blank lines": lambda text: "\n" + text.replace("\n", "\n \n"),
    "comments": lambda text: text.replace("\n", "  # 1 2 é\n% 3\n").encode("cp1252"),
    "title": lambda text: f"Parity-check matrix (8, 4), 2026\n{text}",
    "fenced": lambda text: f"```text\n{text}```\n",
    "tabs": with_numbers("\t".join),
    "odd spaces": with_numbers(lambda cells: " " + "\u00a0\u2009".join(cells) + " "),
    "decimals": with_numbers(lambda cells: " ".join(f"{int(cell):.1f}" for cell in cells)),
    "padded csv": with_numbers(lambda cells: ",".join(cells + [""] * (12 - len(cells)))),
    "quoted csv": with_numbers(lambda cells: ",".join(f'"{cell}"' for cell in cells)),
    "decimal commas": with_numbers(lambda cells: ";".join(f"{cell},0" for cell in cells)),
}


@pytest.mark.parametrize("name", LAYOUTS)
@pytest.mark.filterwarnings("ignore:.*every row ends with an empty cell")
@pytest.mark.filterwarnings("error")
def test_every_layout_reads_the_same_however_it_was_saved(tmp_path, name):
    code, options = LAYOUTS[name]
    for saving, save in SAVINGS.items():
        assert read(tmp_path, save(sample(name)), **options) == code, saving


@pytest.mark.parametrize(
    "name", [name for name in LAYOUTS if not re.search("dense|triples|mtx", name)]
)
@pytest.mark.parametrize("width", [1, 2, 3, 7, 1000])
@pytest.mark.filterwarnings("error")
def test_rewrapped_lines(tmp_path, name, width):
    (code, options), numbers = LAYOUTS[name], sample(name).split()
    lines = [" ".join(numbers[at : at + width]) for at in range(0, len(numbers), width)]
    assert read(tmp_path, "\n".join(lines), **options) == code


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", [name for name in LAYOUTS if LAYOUTS[name][0].ring.q == 2])
def test_a_large_ring_does_not_turn_indices_into_values(tmp_path, name):
    field = nl.GF(256)
    code = read(tmp_path, sample(name), ring=field, **LAYOUTS[name][1])
    assert np.array_equal(code.H.toarray(), LAYOUTS[name][0].H.toarray())


def test_public_matrices(data):
    with open(data / "expected.csv") as file:
        rows = list(csv.DictReader(file))
    assert len(rows) >= 35
    for row in rows:
        values = row["values"] if "two-blocks" in row["file"] else None
        ring = nl.GF(64) if row["file"].startswith("beidou") else None
        with warnings.catch_warnings(action="ignore"):
            code = nl.read_code(data / row["file"], ring, values)
        entries = code.H.tocoo()
        checksum = (entries.data * (entries.row + 1) * (entries.col + 1)).sum() % 1000003
        found = code.ring.q, code.n, code.m, entries.nnz, code.k, checksum
        assert found == tuple(int(row[key]) for key in ("q", "n", "m", "edges", "k", "checksum")), (
            row
        )
    with pytest.raises(ValueError, match=r"line 964: .* 12 lines"):
        nl.read_code(data / "messy" / "transposed_truncated_802.11n.alist")


def array_files():
    def saved(save):
        stream = io.BytesIO()
        save(stream)
        return stream.getvalue()

    return {
        "a.npy": saved(lambda to: np.save(to, np.asfortranarray(H, ">f4"))),
        "named.npz": saved(lambda to: np.savez(to, H=H, G=H.T)),
        "csc.npz": saved(lambda to: scipy.sparse.save_npz(to, GF8.H.tocsc(), compressed=False)),
        "coo.npz": saved(lambda to: scipy.sparse.save_npz(to, GF8.H.tocoo())),
        "sparse.mtx": saved(lambda to: scipy.io.mmwrite(to, GF8.H * 1.0)),
        "dense.mtx": saved(lambda to: scipy.io.mmwrite(to, H)),
        "unsigned.mtx": saved(lambda to: scipy.io.mmwrite(to, H.astype(np.uint32))),
        "sparse.mat": saved(lambda to: scipy.io.savemat(to, {"P": GF8.H * 1.0, "n": 8})),
        "old.mat": saved(lambda to: scipy.io.savemat(to, {"H": H * 1.0}, format="4")),
    }


ARRAY_FILES = array_files()


@pytest.mark.parametrize("name", ARRAY_FILES)
def test_files_from_numpy_and_scipy(tmp_path, name):
    assert read(tmp_path, ARRAY_FILES[name], name, ring=nl.GF(8)) == GF8
    with pytest.raises(ValueError, match="names no ring"):
        nl.read_code(tmp_path / name)


def test_an_array_that_is_passed_over_gets_a_warning(tmp_path):
    scipy.io.savemat(tmp_path / "a.mat", {"code": {"H": H}, "G": H.T})
    with pytest.warns(UserWarning, match="'G' was read, because .*'code'"):
        nl.read_code(tmp_path / "a.mat", nl.GF(8))
    with pytest.warns(UserWarning, match="goes on after its first array"):
        assert read(tmp_path, ARRAY_FILES["a.npy"] * 2, ring=nl.GF(8)) == GF8


def test_symmetric_matrix_market(tmp_path):
    square = (H[:, :4] + H[:, :4].T) % 8
    for matrix in square, scipy.sparse.coo_array(square):
        scipy.io.mmwrite(tmp_path / "a.mtx", matrix, symmetry="symmetric")
        assert nl.read_code(tmp_path / "a.mtx", nl.Zmod(8)) == nl.Code(square, nl.Zmod(8))


def test_nothing_is_unpickled(tmp_path):
    np.save(tmp_path / "a.npy", np.array([[{}]]))
    np.savez(tmp_path / "a.npz", H=np.array([[{}]]))
    for name in "a.npy", "a.npz":
        with pytest.raises(ValueError, match="pickled"):
            nl.read_code(tmp_path / name)


UNPROVEN = "2 1 4\n1 2\n1 1\n2\n1 1\n1 2\n1 1 2 2\n"


def test_values_follow_the_evidence(tmp_path):
    with pytest.warns(UserWarning, match="values="):
        assert read(tmp_path, UNPROVEN).H.data.tolist() == [1, 2]
    with pytest.warns(UserWarning, match="name alone.*values="):
        assert read(tmp_path, UNPROVEN, "a_experiment.alist").H.data.tolist() == [2, 3]
    for name in "gf8_powers.alist", "gf8_row_pairs.txt":
        with pytest.warns(UserWarning, match='values="integer-1"'):
            assert read(tmp_path, sample(name)) == GF8
    with warnings.catch_warnings(action="error"):
        assert read(tmp_path, sample("gf8_powers.alist"), "a_exp.alist") == GF8
        assert read(tmp_path, UNPROVEN, ring=nl.Zmod(4)).H.data.tolist() == [1, 2]
        assert read(tmp_path, UNPROVEN.replace("2 1 4", "2 1 6")).ring == nl.Zmod(6)
        assert read(tmp_path, sample("gf8_integers.alist"), "a_exp.alist") == GF8


@pytest.mark.filterwarnings("error")
def test_integers_minus_one(tmp_path):
    code = nl.read_code(FILES / "small" / "minus_one.txt", values="integer-1")
    assert code == nl.Code([[1, 3, 5, 0], [0, 6, 4, 7]], nl.GF(8))
    assert code.encode([1, 2]).tolist() == [1, 2, 5, 2]
    np.savetxt(tmp_path / "dense", H - 1, "%d")
    assert nl.read_code(tmp_path / "dense", nl.GF(8), "integer-1") == GF8


def test_a_tall_alist_is_not_transposed_in_silence(tmp_path):
    path = FILES / "small" / "tall.alist"
    with pytest.warns(UserWarning, match="transpose=False"):
        guessed = nl.read_code(path)
    with warnings.catch_warnings(action="error"):
        tall, wide = (nl.read_code(path, transpose=flag) for flag in (False, True))
        np.save(tmp_path / "a.npy", H.T)
        assert nl.read_code(tmp_path / "a.npy", nl.GF(8), transpose=True) == GF8
    assert (tall.n, tall.k, tall.m, wide.n, wide.k) == (4, 1, 6, 6, 3)
    assert guessed == wide


def test_what_may_be_a_heading_or_a_cut_is_not_read_in_silence(tmp_path):
    rows = sample("gf8_dense.csv").splitlines()
    from_r = ['"","V1","V2"', *(f'"{i}",{row}' for i, row in enumerate(rows, 1))]
    with pytest.warns(UserWarning, match="first column numbers the rows"):
        assert read(tmp_path, "\n".join(from_r), ring=nl.GF(8)) == GF8
    with pytest.warns(UserWarning, match="first row counts up"):
        read(tmp_path, "\n".join(["0,1,2,3,4,5,6,7", *rows]), ring=nl.GF(8))
    nl.write_code(nl.Code([[1, 59]], nl.GF(64)), tmp_path / "a.mtx")
    with pytest.warns(UserWarning, match="cut short"):
        read(tmp_path, (tmp_path / "a.mtx").read_text()[:-2])


def changed(name, line, text):
    lines = sample(name).splitlines()
    lines[line - 1] = text
    return "\n".join(lines)


@pytest.mark.parametrize(
    ("content", "options", "reason"),
    [
        ("", {}, "no numbers"),
        (b"\x1f\x8b\x08\x00\x00\x01", {}, "not text"),
        (changed("binary.alist", 5, "1 9"), {}, "line 5: row index 9"),
        (changed("binary.alist", 5, "1 2"), {}, r"line 5: .* not in that row's list \(line 14\)"),
        (changed("binary.alist", 5, "1 1"), {}, "line 5: .* twice"),
        (changed("binary.alist", 6, "1"), {}, "line 6: .* column 2 must list 2"),
        (changed("binary.alist", 6, "1 x"), {}, "line 6: .*'x' is not a number"),
        (changed("binary.alist", 6, "1 2.5"), {}, "line 6: 2.5 is not a whole"),
        (changed("binary.alist", 4, "4 4 3 4"), {}, "line 3: .* add up to 16"),
        (changed("binary.alist", 16, ""), {}, "line 15: .* truncated"),
        (changed("binary.alist", 1, "4000000000 2000000000"), {}, "line 1: .* limit"),
        (changed("gf8_integers.alist", 5, "1 2 3 4"), {}, "line 5: .* is 2 here but 1 on line 13"),
        (changed("gf8_integers.alist", 1, "8 4 512"), {}, "line 1: .* 512"),
        (changed("gf8_row_pairs.txt", 4, "1 0 2 5 4 3 3 1"), {}, "degree is 2"),
        (changed("binary_dense.txt", 1, "1 1 0 l 0 0 0 1"), {}, "line 1: .*'l' is not a number"),
        (changed("binary_dense.txt", 3, "1 0 0"), {}, "line 3: it has 3 numbers"),
        (changed("gf8_dense.csv", 2, "0,2,5,,6,0,1,0"), {}, "line 2: .* empty"),
        (changed("gf8_dense.csv", 1, "#DIV/0!,7,0,3,0,0,0,2"), {}, "line 1: .*DIV"),
        (changed("gf8_dense.csv", 2, "#N/A,2,5,0,6,0,1,0"), {}, "line 2: .*N/A"),
        (changed("gf8.mtx", 2, "4 8 17"), {}, "17 entries"),
        (changed("gf8.mtx", 2, "4 8 900000000000"), {}, "line 2: .* limit"),
        (changed("punctured.qc", 1, "4 2 1000000000"), {}, "line 1: .* limit"),
        ("4 8 16\n" + sample("gf8_triples.txt"), {}, "line 1: .* line of sizes"),
        ("1101100\n1011010\n0111001\n", {}, "line 1: .* no symbol of any ring"),
        ("[[1 1 0 1]\n [0 1 1 1]]\n", {}, "line 1: .* not a number"),
        (sample("binary.alist") + "# nbldpc for", {}, "line 17: .* cut short"),
        (sample("gf8_dense.csv"), {"ring": nl.Zmod(4)}, "line 1: .* is 7"),
        (sample("gf8_two_blocks.txt"), {}, "exponent\\+1"),
        (sample("gf8_powers.alist"), {"values": "integer"}, "line 5: .* is 0"),
        (sample("gf8_integers.alist"), {"ring": nl.GF(16)}, "q = 8"),
        (sample("binary.alist") + "# nbldpc format=1 ring=Z", {}, "line 17: .* cut short"),
        (sample("binary.alist") + "# nbldpc format=2 end", {}, "upgrade"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 50 else "",
)
def test_faults_are_named_with_file_and_line(tmp_path, content, options, reason):
    with pytest.raises(ValueError, match=f"matrix.*{reason}"):
        read(tmp_path, content, **options)


WRITTEN_RINGS = [*RINGS.values(), nl.GF(2), nl.GF(64, 91), nl.GF(256), nl.Zmod(256)]


@pytest.mark.parametrize("suffix", [".alist", ".mtx", ".npz"])
@settings(max_examples=150)
@given(seed=seeds)
def test_write_then_read_is_the_identity(tmp_path, suffix, seed):
    rng = np.random.default_rng(seed)
    code = small_code(WRITTEN_RINGS[rng.integers(len(WRITTEN_RINGS))], rng)
    code = nl.Code(code.H, code.ring, punctured=np.flatnonzero(rng.random(code.n - 1) < 0.1))
    nl.write_code(code, tmp_path / f"a_exp{suffix}")
    with warnings.catch_warnings(action="error"):
        assert nl.read_code(tmp_path / f"a_exp{suffix}") == code


@settings(max_examples=1500)
@given(seed=seeds)
def test_mutated_files_give_a_code_or_a_value_error(tmp_path, seed):
    rng = np.random.default_rng(seed)
    files = {name: sample(name).encode() for name in LAYOUTS} | ARRAY_FILES
    name = rng.choice([name for name in files if not name.endswith(".mat") or seed % 20 == 0])
    content = bytearray(files[name])
    for _ in range(rng.integers(1, 4)):
        at, chunks = (
            rng.integers(len(content) + 1),
            [b"", b"0", b"-", b"\n", b"99999", b" ", b",", b'"'],
        )
        piece = rng.bytes(1) if rng.random() < 0.4 else chunks[rng.integers(len(chunks))]
        content[at : at + rng.choice([0, 1, 1, 1, 5, 9999])] = piece
    options = LAYOUTS.get(name, (None, {"ring": nl.GF(8)}))[1]
    try:
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            outcome = read(tmp_path, bytes(content), name, **options)
    except ValueError as error:
        outcome = str(error)
    assert isinstance(outcome, nl.Code) or outcome.startswith(str(tmp_path / name))


@pytest.mark.parametrize("name", [name for name in LAYOUTS if name.endswith("alist")])
def test_no_truncated_alist_passes_for_another_code(tmp_path, name):
    text = sample(name)
    for length in range(len(text)):
        try:
            code = read(tmp_path, text[:length])
        except ValueError:
            continue
        assert code == LAYOUTS[name][0]


def test_other_tools_read_what_we_write(tmp_path):
    for suffix in "alist", "mtx", "npz":
        nl.write_code(GF8, tmp_path / f"a.{suffix}")
    nl.write_code(BINARY, tmp_path / "b.alist")
    assert (tmp_path / "b.alist").read_text() == sample("binary.alist")
    assert (tmp_path / "a.alist").read_text().startswith(sample("gf8_integers.alist"))
    assert np.array_equal(scipy.io.mmread(tmp_path / "a.mtx").toarray(), H)
    assert np.array_equal(scipy.sparse.load_npz(tmp_path / "a.npz").toarray(), H)


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    nl.write_code(GF8, tmp_path / "a")
    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(ValueError, match="No space"):
        nl.write_code(BINARY, tmp_path / "a")
    assert [nl.read_code(path) for path in tmp_path.iterdir()] == [GF8]


@pytest.mark.parametrize("suffix", ["alist", "mtx", "npz"])
def test_matrices_written_in_format_1_still_open(suffix):
    expected = nl.Code([[1, 2, 0, 3], [0, 3, 1, 1]], nl.Zmod(4), punctured=[3])
    assert nl.read_code(FILES / "format_1" / f"z4.{suffix}") == expected
