"""Matrices in NumPy, SciPy and MATLAB files. Nothing is unpickled."""

import io
import json
import subprocess
import sys
import zipfile
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nbldpc.codes.code import Code
from nbldpc.codes.limits import MAX_DENSE_BYTES, check_size
from nbldpc.formats.files import BadContent
from nbldpc.formats.matrices.draft import FROM_ZERO, Draft, from_dense
from nbldpc.formats.npy import NPY_MAGIC, npy_header, read_npy_body

ZIP_MAGIC, MATLAB_MAGIC = b"PK\x03\x04", b"MATLAB "
_STAMP = "nbldpc"


def _array(stream: Any) -> NDArray[Any]:
    if stream.read(len(NPY_MAGIC)) != NPY_MAGIC:
        raise BadContent("it is an archive, but not .npz; save a spreadsheet as CSV")
    return read_npy_body(stream, *npy_header(stream))


def _dense(layout: str, matrix: NDArray[Any], coding: str | None) -> Draft:
    if matrix.ndim != 2 or matrix.dtype.kind not in "biuf":
        raise BadContent(
            f"it holds {matrix.dtype} of shape {matrix.shape}, not a matrix of numbers"
        )
    check_size(*matrix.shape)
    return from_dense(layout, matrix, coding)


def read_npy(stream: Any, coding: str | None) -> Draft:
    draft = _dense("NumPy .npy", _array(stream), coding)
    if stream.read(1):
        draft.ambiguities.append("it goes on after its first array, which alone was read")
    return draft


def read_npz(stream: Any, coding: str | None) -> tuple[Draft, str | None]:
    """Also gives the stamp, if the file is one of ours."""
    arrays = {}
    try:
        with zipfile.ZipFile(stream) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > MAX_DENSE_BYTES:
                raise BadContent(f"it unpacks to over the limit of {MAX_DENSE_BYTES >> 30} GiB")
            for name in archive.namelist():
                with archive.open(name) as member:
                    arrays[name.removesuffix(".npy")] = _array(member)
    except BadContent:
        raise
    except Exception as error:  # Each decompressor has its own exceptions.
        raise BadContent(f"the archive is damaged ({error})") from None
    stamp = str(arrays.pop(_STAMP)) if _STAMP in arrays else None
    if "format" in arrays and "data" in arrays:
        return _sparse(arrays, coding), stamp
    if len(arrays) != 1 and "H" not in arrays:
        raise BadContent(f"it holds {len(arrays)} arrays; name the matrix H")
    name = "H" if "H" in arrays else next(iter(arrays))
    draft = _dense("NumPy .npz", arrays[name], coding)
    draft.variable = name
    return draft, stamp


def _sparse(arrays: dict[str, NDArray[Any]], coding: str | None) -> Draft:
    """SciPy's own loader trusts the indices, and its compiled code would follow them anywhere."""
    import scipy.sparse

    try:
        kind, (m, n) = arrays["format"].astype(str).item(), arrays["shape"].tolist()
        check_size(m, n, arrays["data"].size)
        values = arrays["data"].astype(np.float64, casting="same_kind")
        if kind == "coo":
            places = arrays["coords"] if "coords" in arrays else (arrays["row"], arrays["col"])
            matrix = scipy.sparse.coo_array((values, tuple(places)), shape=(m, n))
        elif kind == "dia":
            matrix = scipy.sparse.dia_array((values, arrays["offsets"]), shape=(m, n))
        else:
            make = {name: getattr(scipy.sparse, f"{name}_array") for name in ("csr", "csc", "bsr")}
            matrix = make[kind]((values, arrays["indices"], arrays["indptr"]), shape=(m, n))
            if (np.diff(matrix.indptr) < 0).any():
                raise ValueError("its index pointers decrease")
            matrix.check_format(full_check=True)
    except (ArithmeticError, LookupError, TypeError, ValueError) as error:
        raise BadContent(f"it is not a valid SciPy sparse matrix: {error}") from None
    entries = matrix.tocoo()
    kept = (entries.data != 0) | (coding in FROM_ZERO)
    return Draft("SciPy .npz", (m, n), entries.row[kept], entries.col[kept], entries.data[kept])


def read_matlab(stream: Any, coding: str | None) -> Draft:
    """In a child process, because a damaged file can crash SciPy's reader."""
    command = [sys.executable, "-P", str(Path(__file__).with_name("matlab_child.py"))]
    child = subprocess.run(command, input=stream.read(), capture_output=True, check=False)
    if child.returncode:
        cause = child.stdout.decode(errors="replace") if child.returncode == 2 else ""
        raise BadContent(cause or "it is a damaged MATLAB file")
    output = io.BytesIO(child.stdout)
    name, others = json.loads(output.readline())
    draft = read_npz(io.BytesIO(output.read()), coding)[0]
    draft.layout = "MATLAB .mat"
    draft.variable = name
    if name != "H" and others:
        draft.ambiguities.append(f"{name!a} was read, because {others!a} are not plain matrices")
    elif name != "H":
        draft.assumptions.append(f"the parity-check matrix is the variable {name!a}")
    return draft


def write_npz(code: Code, stamp: str, stream: Any) -> None:
    """What scipy.sparse.save_npz writes, and the stamp."""
    H = code.H
    parts = {"data": H.data, "indices": H.indices, "indptr": H.indptr, _STAMP: stamp}
    np.savez_compressed(stream, format=b"csr", shape=H.shape, _is_array=True, **parts)
