"""NumPy's .npy files, read from a stream. Nothing is unpickled."""

import math
import warnings
from typing import Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from nbldpc.codes.limits import MAX_DENSE_BYTES
from nbldpc.formats.files import BadContent

NPY_MAGIC = b"\x93NUMPY"


def npy_header(stream: Any) -> tuple[tuple[int, ...], bool, np.dtype[Any]]:
    """(shape, whether it is in Fortran order, dtype), from a stream just past the magic word."""
    try:
        read = {1: npy.read_array_header_1_0, 2: npy.read_array_header_2_0}[stream.read(2)[0]]
        with warnings.catch_warnings(action="ignore"):
            shape, fortran, dtype = read(stream)
    except Exception:  # NumPy passes on whatever Python's tokenizer and parser raise.
        raise BadContent("its .npy header is damaged") from None
    if dtype.hasobject:
        raise BadContent("it holds pickled Python objects, which are never loaded; save numbers")
    if min(shape, default=0) < 0 or not dtype.itemsize:
        raise BadContent("its .npy header is damaged")
    return shape, fortran, dtype


def read_npy_body(stream: Any, shape: tuple[int, ...], fortran: bool, dtype: Any) -> NDArray[Any]:
    size = math.prod(shape) * dtype.itemsize
    if size > MAX_DENSE_BYTES or max(shape, default=0) > MAX_DENSE_BYTES:
        raise BadContent(
            f"an array of shape {shape} is over the limit of {MAX_DENSE_BYTES >> 30} GiB"
        )
    # In chunks, so that memory follows what the file holds and not what it claims.
    data = bytearray()
    while len(data) < size and (chunk := stream.read(min(size - len(data), 2**24))):
        data += chunk
    if len(data) < size:
        raise BadContent(f"it is truncated: {size - len(data):,} bytes are missing")
    return np.frombuffer(data, dtype).reshape(shape, order="F" if fortran else "C")
