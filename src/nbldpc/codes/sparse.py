"""A sparse matrix in NumPy arrays alone. Importing SciPy takes longer than a first decode."""

import sys
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nbldpc import _checks
from nbldpc.codes.limits import check_size
from nbldpc.rings import Ring


@dataclass(frozen=True)
class SparseRows:
    """Compressed sparse rows under SciPy's names, with sorted columns and no stored zero."""

    shape: tuple[int, int]
    indptr: NDArray[Any]
    indices: NDArray[Any]
    data: NDArray[Any]

    @classmethod
    def from_entries(cls, rows: Any, columns: Any, values: Any, shape: Any) -> "SparseRows":
        """Entries at the same place add up."""
        m, n = map(int, shape)
        index_type = np.int32 if np.asarray(columns).dtype == np.int32 else np.int64
        places, values = np.asarray(rows, np.int64) * n + columns, np.asarray(values, np.float64)
        if (np.diff(places) <= 0).any():
            order = np.argsort(places)
            firsts = np.flatnonzero(np.diff(places[order], prepend=-1))
            places, values = places[order[firsts]], np.add.reduceat(values[order], firsts)
        places = places[values != 0]
        indptr = np.searchsorted(places, np.arange(m + 1) * n)
        indices = (places % n).astype(index_type)
        return cls((m, n), indptr.astype(index_type), indices, values[values != 0])

    @property
    def nnz(self) -> int:
        return len(self.data)

    def __getitem__(self, rows: NDArray[Any]) -> "SparseRows":
        degrees = self.indptr[rows + 1] - self.indptr[rows]
        indptr = np.append(0, np.cumsum(degrees))
        entries = np.repeat(self.indptr[rows] - indptr[:-1], degrees) + np.arange(indptr[-1])
        shape = len(rows), self.shape[1]
        return SparseRows(shape, indptr, self.indices[entries], self.data[entries])

    def to_scipy(self) -> Any:
        """A CSR array that shares these arrays."""
        import scipy.sparse

        return scipy.sparse.csr_array((self.data, self.indices, self.indptr), self.shape)


def _sparse_rows(H: Any) -> SparseRows:
    is_sparse = "scipy.sparse" in sys.modules and sys.modules["scipy.sparse"].issparse(H)
    if not is_sparse:
        H = _checks.real_array("H", H)
    if H.ndim != 2 or H.shape[1] == 0:
        raise ValueError(f"H must be a matrix with at least one column, not of shape {H.shape}")
    check_size(*H.shape)
    if is_sparse:
        entries = H.tocoo()
        values, (rows, columns) = _checks.real_array("H", entries.data), entries.coords
    else:
        rows, columns = np.nonzero(H)
        values = H[rows, columns]
    check_size(H.shape[0], H.shape[1], len(values))
    return SparseRows.from_entries(rows, columns, values, H.shape)


def checked_matrix(H: Any, ring: Ring | None) -> SparseRows:
    matrix = H if isinstance(H, SparseRows) else _sparse_rows(H)
    check_size(*matrix.shape, matrix.nnz)
    q = 2 if ring is None else ring.q
    if (wrong := ~np.isin(matrix.data, np.arange(q))).any():
        at = np.argmax(wrong)
        row = np.searchsorted(matrix.indptr, at, side="right") - 1
        cause = f"the ring's symbols are the integers 0 to {q - 1}"
        if ring is None:
            cause = "only zeros and ones need no ring; give one, as in Code(H, Zmod(4))"
        raise ValueError(f"H[{row}, {matrix.indices[at]}] is {matrix.data[at]:g}, but {cause}")
    return replace(matrix, data=matrix.data.astype(np.int64))
