"""Run as a program: a MATLAB file on standard input, its matrix as .npz on standard output.

A line of JSON comes first, with the matrix's name and those of others that may hold the real one.
For a file that it understands and cannot use, it prints the cause and exits with status 2.
"""

import io
import json
import sys
from typing import Any

import numpy as np
import scipy.io
import scipy.sparse


def _matrices(variables: dict[str, Any]) -> dict[str, Any]:
    return {
        name: value
        for name, value in variables.items()
        if getattr(value, "ndim", 0) == 2 and value.dtype.kind in "biuf" and value.shape[1] > 1
    }


def _fields(variables: dict[str, Any]) -> dict[str, Any]:
    """Those of the structs, and of the structs in them."""
    fields = {
        f"{name}.{field}": value[field].item()
        for name, value in variables.items()
        if isinstance(value, np.ndarray) and value.size == 1
        for field in value.dtype.names or ()
    }
    return fields | _fields(fields) if fields else {}


def main() -> int:
    try:
        variables = scipy.io.loadmat(io.BytesIO(sys.stdin.buffer.read()))
    except NotImplementedError:
        print("it is a MATLAB 7.3 file; save it again with save(..., '-v7')", end="")
        return 2
    matrices = _matrices(variables) or _matrices(_fields(variables))
    named = [name for name in matrices if name.rpartition(".")[2] == "H"]
    if not matrices:
        print("it holds no matrix of real numbers, alone or as a field of a struct", end="")
        return 2
    if len(matrices) != 1 and len(named) != 1:
        print(f"it holds the matrices {sorted(matrices)!a}; name the one to read H", end="")
        return 2
    chosen = next(iter(named or matrices))
    others = [
        name
        for name, value in variables.items()
        if name != chosen.partition(".")[0]
        and (name == "H" or (isinstance(value, np.ndarray) and value.dtype.hasobject))
    ]
    matrix, archive = matrices[chosen], io.BytesIO()
    if scipy.sparse.issparse(matrix):
        scipy.sparse.save_npz(archive, matrix, compressed=False)
    else:
        np.savez(archive, H=matrix)
    sys.stdout.buffer.write(json.dumps([chosen, others]).encode() + b"\n" + archive.getvalue())
    return 0


if __name__ == "__main__":
    sys.exit(main())
