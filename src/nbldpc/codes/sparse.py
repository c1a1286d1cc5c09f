"""A sparse matrix in NumPy arrays alone. Importing SciPy takes longer than a first decode."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray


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
