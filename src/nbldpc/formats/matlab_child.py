"""Run as a program: a MATLAB file on standard input, its matrix as .npz on standard output.

For a file that it understands and cannot use, it prints the cause and exits with status 2.
"""

import io
import sys

import numpy as np
import scipy.io
import scipy.sparse


def main() -> int:
    try:
        variables = scipy.io.loadmat(io.BytesIO(sys.stdin.buffer.read()))
    except NotImplementedError:
        print("it is a MATLAB 7.3 file; save it again with save(..., '-v7')", end="")
        return 2
    matrices = {
        name: value
        for name, value in variables.items()
        if getattr(value, "ndim", 0) == 2 and value.dtype.kind in "biuf" and value.shape[1] > 1
    }
    if len(matrices) != 1 and "H" not in matrices:
        print(f"it holds the matrices {sorted(matrices)!a}; name the one to read H", end="")
        return 2
    matrix, archive = matrices.get("H", next(iter(matrices.values()))), io.BytesIO()
    if scipy.sparse.issparse(matrix):
        scipy.sparse.save_npz(archive, matrix, compressed=False)
    else:
        np.savez(archive, H=matrix)
    sys.stdout.buffer.write(archive.getvalue())
    return 0


if __name__ == "__main__":
    sys.exit(main())
