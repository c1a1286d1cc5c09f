"""Reading and writing a code's parity-check matrix."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nbldpc import _checks
from nbldpc._checks import NbldpcWarning
from nbldpc.codes.code import Code, checked_code
from nbldpc.codes.constructions import generated_by
from nbldpc.codes.limits import check_dense
from nbldpc.codes.sparse import SparseRows
from nbldpc.formats.files import BadContent, FilePath, checked_path, naming, replacing
from nbldpc.formats.matrices.draft import Draft
from nbldpc.formats.matrices.layouts import TEXT_LAYOUTS, Wanted, checked_layout_options, suggestion
from nbldpc.formats.matrices.readers import arrays
from nbldpc.formats.matrices.readers.alist import alist_lines
from nbldpc.formats.matrices.readers.tables import matrix_market_lines, quasi_cyclic_lines
from nbldpc.formats.matrices.recognition import read_text
from nbldpc.formats.matrices.stamp import Stamp, is_stamp, read_stamp, stamp_of
from nbldpc.formats.matrices.values import (
    VALUES,
    ambiguities_of_pattern,
    settle_coding,
    settle_ring,
    symbols_of,
)
from nbldpc.formats.npy import NPY_MAGIC
from nbldpc.formats.text.numbers import Numbers
from nbldpc.rings import Ring, checked_ring

_ONLY_READ = (".npy", ".mat", ".csv")


@dataclass(frozen=True)
class Reading:
    """A code, and how its file was understood."""

    code: Code
    layout: str
    coding: str | None  # None if the file has no values
    assumptions: list[str]
    ambiguities: list[str]


def read_code(
    path: FilePath,
    ring: Ring | None = None,
    values: str | None = None,
    *,
    layout: str | None = None,
    size: int | None = None,
    length: int | None = None,
    transpose: bool | None = None,
    generator: bool = False,
) -> Code:
    """Read a parity-check matrix. Where a guess is made, an `NbldpcWarning` says so.

    Args:
        path: the file's name.
        ring: needed for a file with values and no q. By default a header's q means GF(q) for a
            prime power, and Zmod(q) otherwise.
        values: "integer", "integer-1", "exponent" or "exponent+1", for files that do not show how
            their values are coded.
        layout: "base-graph" or "nr-table" (with `size`), "addresses" (with `length`), or
            "row-lists". Other layouts are recognised from the content, but can be named too.
        size: the lifting size.
        length: the number of columns.
        transpose: whether the file's rows are the code's columns. By default, only those of an
            alist with more rows than columns are.
        generator: the file holds a generator matrix. The checks found for it are seldom sparse.

    Returns:
        A `Code`.

    Raises:
        ValueError: if the file cannot be read, is damaged, or needs a further option.

    >>> import tempfile
    >>> import nbldpc as nl
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     nl.write_code(nl.octacode(), f"{folder}/code.alist")
    ...     read_code(f"{folder}/code.alist") == nl.octacode()
    True
    """
    reading = read_matrix(path, ring, values, layout, size, length, transpose, generator)
    for ambiguity in reading.ambiguities:
        warnings.warn(f"{path}: {ambiguity}", NbldpcWarning, stacklevel=2)
    return reading.code


def read_matrix(
    path: FilePath,
    ring: Ring | None,
    values: str | None,
    layout: str | None = None,
    size: int | None = None,
    length: int | None = None,
    transpose: bool | None = None,
    generator: bool = False,
    pattern_only: bool = False,
) -> Reading:
    """With `pattern_only`, every coefficient is read as 1."""
    file = checked_path(path)
    ring = None if ring is None else checked_ring(ring)
    coding = None if values is None else _checks.choice("values", values, VALUES)
    transpose = None if transpose is None else _checks.flag("transpose", transpose)
    generator = _checks.flag("generator", generator)
    wanted = checked_layout_options(layout, size, length, 2 if ring is None else ring.q, coding)
    with naming(path), _suggesting(file, wanted):
        draft, stamp = _draft(file, wanted)
        draft.check_distinct()
        if stamp is not None:
            ring, coding, draft.punctured = ring or stamp.ring, coding or "integer", stamp.punctured
            draft.either_way = False
        if not generator and stamp is None:
            draft.note_a_possible_generator(file.name)
        draft.orient(transpose)
        if pattern_only:
            draft.ambiguities += ambiguities_of_pattern(draft, coding)
            draft.values, draft.q = None, None if ring else draft.q
        ring = settle_ring(draft, ring)
        coding = coding or settle_coding(draft, ring, file.name)
        entries = draft.rows, draft.columns, symbols_of(draft, ring, coding)
        H = SparseRows.from_entries(*entries, draft.shape)
        code = Code(H, ring, punctured=draft.punctured)
        code = generated_by(code) if generator else code
    coding = None if draft.values is None else coding
    return Reading(code, draft.layout, coding, draft.assumptions, draft.ambiguities)


def read_counts(path: FilePath, most: int) -> tuple[NDArray[Any], list[str]]:
    """A small matrix of integers of up to `most`, such as a protograph; and any ambiguities."""
    with naming(path):
        wanted = checked_layout_options(None, None, None, most + 1, "integer")
        draft, _ = _draft(checked_path(path), wanted, may_give_size=True)
        draft.check_distinct()
        check_dense(draft.shape[0], 8 * draft.shape[1])
        draft.orient(None)
        counts = np.zeros(draft.shape)
        counts[draft.rows, draft.columns] = 1 if draft.values is None else draft.values
    return counts, draft.ambiguities


@contextmanager
def _suggesting(path: Path, wanted: Wanted) -> Iterator[None]:
    try:
        yield
    except BadContent as fault:
        if wanted.layout is None and path.is_file():
            with open(path, "rb") as file:
                fault.args = (f"{fault}{suggestion(file)}",)
        raise


def _binary_layout(path: Path, head: bytes) -> str | None:
    # Version 4 MATLAB files have no magic word.
    is_version_4 = path.suffix.lower() == ".mat" and b"\0\0" in head[:4]
    if b"\0" in head and (head.startswith(arrays.MATLAB_MAGIC) or is_version_4):
        return "mat"
    if head.startswith(NPY_MAGIC):
        return "npy"
    return "npz" if head.startswith(arrays.ZIP_MAGIC) else None


def _draft(path: Path, wanted: Wanted, may_give_size: bool = False) -> tuple[Draft, Stamp | None]:
    coding, named = wanted.coding, TEXT_LAYOUTS.get(wanted.layout or "")
    with open(path, "rb") as file:
        binary = _binary_layout(path, file.peek(128)[:128])
        if wanted.layout not in (None, binary) and (binary or not named):
            kind = f"a .{binary} file" if binary else "text"
            raise BadContent(f"it is {kind}, so its layout is not {wanted.layout}")
        if binary == "npz":
            seekable = file if file.seekable() else io.BytesIO(file.read())
            draft, text = arrays.read_npz(seekable, coding)
            return draft, None if text is None else read_stamp(text)
        if binary:
            return {"npy": arrays.read_npy, "mat": arrays.read_matlab}[binary](file, coding), None
        numbers = Numbers(file, named.tidy if named else str)
        if file.seekable():
            file.seek(-1, io.SEEK_END)
        ends_in_digit = file.read(1).isdigit()
    if may_give_size:
        numbers.drop_size_line()
    comments = numbers.text.marked_comments
    stamps = [(text, line) for line, text in comments if is_stamp(text, line == numbers.text.line)]
    stamp = read_stamp(*stamps[0]) if stamps else None
    if named:
        draft = named.read(numbers, wanted)
    else:
        draft = read_text(numbers, path.suffix.lower(), wanted.q, coding, stamp is not None)
    draft.variable = numbers.variable
    if stamp and ends_in_digit:
        draft.ambiguities.append(
            "it has lost its last line break, so its last value may be cut short"
        )
    draft.assumptions += [f"line {title.line} is a title" for title in numbers.text.titles]
    return draft, stamp


def matrix_path(path: FilePath) -> Path:
    file = checked_path(path)
    if (suffix := file.suffix.lower()) in _ONLY_READ:
        raise ValueError(f"{path}: {suffix} files are only read; write .alist, .mtx, .npz or .qc")
    return file


def write_code(code: Code, path: FilePath) -> None:
    """Write Matrix Market for a name that ends in .mtx, SciPy sparse for .npz, and else an alist.

    A binary code of single circulants can also be written as .qc.
    `read_code` gives back the same code over the same ring. The file is replaced atomically.

    Args:
        code: the code.
        path: the file's name.

    Raises:
        ValueError: if the file cannot be written, or its format cannot hold the code.

    >>> import tempfile
    >>> import nbldpc as nl
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     write_code(nl.tanner_code(), f"{folder}/code.qc")
    ...     nl.read_code(f"{folder}/code.qc").circulant_size
    31
    """
    code, file = checked_code(code), matrix_path(path)
    suffix, stamp = file.suffix.lower(), stamp_of(code)
    with replacing(file) as stream:
        if suffix == ".qc":
            stream.writelines(f"{line}\n".encode() for line in quasi_cyclic_lines(code))
            return
        if suffix == ".npz":
            arrays.write_npz(code, stamp, stream)
            return
        lines = matrix_market_lines(code, stamp) if suffix == ".mtx" else alist_lines(code)
        stream.writelines(f"{line}\n".encode() for line in lines)
        # The stamp comes last, where other tools have stopped reading, and only if it is needed.
        usual = code.ring.q == 2 and 0 < code.m <= code.n > 2 and not len(code.punctured)
        if suffix != ".mtx" and not usual:
            stream.write(f"# {stamp}\n".encode())
