"""Matrices written as tables: `row column value`, Matrix Market and quasi-cyclic."""

import re
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from nbldpc.codes.code import Code
from nbldpc.formats.files import BadContent
from nbldpc.formats.matrices.draft import FROM_ZERO, Draft, from_dense
from nbldpc.formats.matrices.readers.field_line import FieldLine, read_field_line
from nbldpc.formats.matrices.readers.headers import check_claim
from nbldpc.formats.matrices.readers.standards import lifted
from nbldpc.formats.text.numbers import Numbers
from nbldpc.rings import GF


def read_triples(numbers: Numbers) -> Draft:
    numbers.text.check_titles(3)
    numbers.expect_width(3)
    rows, columns = (numbers.within(slice(k, None, 3), 0, 2**31, "index") for k in (0, 1))
    if len(rows) > 1 and rows[0] > rows[1:].max() and columns[0] > columns[1:].max():
        raise numbers.fault(0, "this looks like a line of sizes; triples take none, so delete it")
    base = int(rows.min() > 0 and columns.min() > 0)
    shape = int(rows.max()) + 1 - base, int(columns.max()) + 1 - base
    check_claim(numbers, *shape, len(rows))
    draft = Draft("row column value", shape, rows - base, columns - base, numbers.values[2::3])
    draft.line_of = lambda entry: int(numbers.lines[entry])
    if (rows[0], columns[0]) == shape:
        draft.ambiguities.append(
            "the first line was read as an entry, though it may give the sizes"
        )
    if numbers.values[:3].tolist() == [0, 1, 2]:
        draft.ambiguities.append("the first line was read as an entry, though it may be a heading")
    heading = numbers.text.heading
    if len(heading) == 3 and re.match(r"\W*(col|j\b)", heading[0], re.IGNORECASE):
        draft.ambiguities.append(
            "read as `row column value`, though its heading starts with columns"
        )
    draft.assumptions.append("the size is that of the largest indices, as the file states none")
    draft.ambiguities += ["indices were read as counting from 1, because none is 0"] * base
    return draft


def read_quasi_cyclic(numbers: Numbers) -> Draft:
    """AFF3CT's layout: `columns rows Z`, the shifts, and perhaps a 0 for each punctured block."""
    columns, rows, size = numbers.values[:3].tolist()
    numbers.within(slice(2, 3), 1, 2**31, "the block size")
    check_claim(numbers, rows * size, columns * size)
    end = 3 + rows * columns
    has_flags = len(numbers) > end
    numbers.expect_length(end + columns * has_flags, f"{rows} × {columns} blocks call for")
    shifts = numbers.within(slice(3, end), -1, 2**31 - 1, "shift").reshape(rows, columns)
    sent = numbers.within(slice(end, None), 0, 1, "puncturing flag")
    draft = lifted("quasi-cyclic", numbers, shifts, size)
    draft.punctured = np.flatnonzero(np.repeat(sent == 0, size))
    return draft


def read_matrix_market(numbers: Numbers, coding: str | None) -> Draft:
    words = re.findall(r"[a-z-]+", numbers.banner.lower().replace("unsigned-", ""))[1:4]
    kinds = ("coordinate", "array"), ("pattern", "integer", "real"), ("general", "symmetric")
    if len(words) < 3 or any(word not in known for word, known in zip(words, kinds, strict=True)):
        cause = "the matrix must be " + "; ".join(map(" or ".join, kinds))
        raise BadContent(cause, numbers.banner_line)
    for title in numbers.text.titles:
        if title.line > numbers.banner_line:
            raise title.fault()
    sparse, symmetric = words[0] == "coordinate", words[2] == "symmetric"
    if len(numbers) < 2 + sparse:
        numbers.expect_length(2 + sparse, "its sizes alone are")
    m, n, *count = numbers.values[: 2 + sparse].tolist()
    check_claim(numbers, m, n, *count)
    if symmetric and m != n:
        raise numbers.fault(0, f"a symmetric matrix cannot be {m} × {n}")
    field: Any = read_field_line(numbers.field, numbers.field_line) if numbers.field else None
    by_field = field is not None and coding is None
    if not sparse:
        numbers.expect_length(2 + (n * (n + 1) // 2 if symmetric else m * n), "its size calls for")
        matrix = np.zeros((n, m), np.int64)
        if symmetric:
            matrix[np.triu_indices(n)] = matrix.T[np.triu_indices(n)] = numbers.values[2:]
        else:
            matrix = numbers.values[2:].reshape(n, m)
        draft = from_dense(
            "Matrix Market", field.symbols(matrix.T) if by_field else matrix.T, coding
        )
        return _with_field(draft, field, by_field)

    step = 2 if words[1] == "pattern" else 3
    numbers.expect_length(3 + step * max(count[0], 0), f"{count[0]} entries call for")
    places = np.arange(3, len(numbers), step)
    given = field.symbols(numbers.values) if by_field else numbers.values
    if step == 3 and coding not in FROM_ZERO:
        places = places[given[places + 2] != 0]
    rows = numbers.within(places, 1, m, "row index") - 1
    columns = numbers.within(places + 1, 1, n, "column index") - 1
    if symmetric:
        off = rows != columns
        rows, columns, places = (
            np.r_[rows, columns[off]],
            np.r_[columns, rows[off]],
            np.r_[places, places[off]],
        )
    values = given[places + 2] if step == 3 else None
    draft = Draft("Matrix Market", (m, n), rows, columns, values)
    draft.line_of = lambda entry: numbers.line_of(places[entry])
    return _with_field(draft, field, by_field)


def _with_field(draft: Draft, line: FieldLine | None, codes_values: bool) -> Draft:
    if line is not None:
        draft.q, draft.ring = line.field.q, line.field
        if not codes_values:
            draft.assumptions.append("values= overrides the Field line's format")
    return draft


def matrix_market_lines(code: Code, stamp: str) -> Iterator[str]:
    entries = code.H.tocoo()
    yield "%%MatrixMarket matrix coordinate integer general"
    yield f"% {stamp}"
    yield f"{code.m} {code.n} {entries.nnz}"
    triples = (entries.row + 1).tolist(), (entries.col + 1).tolist(), entries.data.tolist()
    yield from map("{} {} {}".format, *triples)


def quasi_cyclic_lines(code: Code) -> Iterator[str]:
    size, is_sent = code.circulant_size, np.isin(np.arange(code.n), code.punctured, invert=True)
    if code.ring != GF(2):
        raise ValueError(f"a .qc file has no ring or values, so it cannot hold {code.ring._name}")
    if size == 1 or (np.diff(code._circulants.rows) != 1).any() or code._rows.nnz % size:
        raise ValueError("a .qc file needs a matrix of circulants, and this is none")
    if (is_sent.reshape(-1, size) != is_sent[::size, None]).any():
        raise ValueError(f"a .qc file can only puncture whole blocks, here of {size} columns")
    firsts = code._matrix[::size]
    yield f"{code.n // size} {code.m // size} {size}\n"
    for start, end in pairwise(firsts.indptr):
        shifts, columns = np.full(code.n // size, -1), firsts.indices[start:end]
        shifts[columns // size] = columns % size
        if (shifts >= 0).sum() < len(columns):
            raise ValueError("a .qc file has one circulant in a block, and this code has more")
        yield " ".join(map(str, shifts.tolist()))
    if len(code.punctured):
        yield "\n" + " ".join(map(str, is_sent[::size].astype(int).tolist()))
