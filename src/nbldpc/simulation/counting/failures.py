"""Frames in error, kept in one growing .npy file for each point."""

import io
import re
from pathlib import Path
from typing import Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from nbldpc._checks import Symbols
from nbldpc.decoders.base import Costs
from nbldpc.formats.files import BadContent
from nbldpc.formats.npy import NPY_MAGIC, npy_header
from nbldpc.simulation.point import Point
from nbldpc.simulation.running.identity import LEVELS
from nbldpc.simulation.running.locking import locked, write_from

MOST_FAILURES = 1000  # chosen: the frames that are saved for a point


def failure_records(frames: NDArray[np.intp], sent: Symbols, costs: Costs) -> NDArray[Any]:
    layout = [
        ("frame", "<i8"),
        ("costs", costs.dtype, costs.shape[1:]),
        ("sent", "u1", sent.shape[1:]),
    ]
    records = np.empty(len(frames), layout)
    records["frame"], records["costs"], records["sent"] = frames, costs, sent
    return records


def failures_path(folder: Path, point: Point) -> Path:
    levels = [f"{getattr(point, name):g}" for name in LEVELS if getattr(point, name) is not None]
    return folder / "_".join(
        [re.sub(r"[^\w.]+", "-", point.decoder)[:60], *levels[:1], f"{point.key}.npy"]
    )


def _header(dtype: Any, count: int) -> bytes:
    """NumPy leaves room in a header for the count to grow."""
    stream = io.BytesIO()
    fields = {"descr": npy.dtype_to_descr(dtype), "fortran_order": False, "shape": (count,)}
    npy.write_array_header_1_0(stream, fields)
    return stream.getvalue()


def append_failures(path: Path, records: NDArray[Any]) -> None:
    """Frames that the file has are skipped. The count is raised last, so a crash tears nothing."""
    with locked(path) as file:
        start = len(_header(records.dtype, 0))
        count = 0
        file.seek(0)
        if magic := file.read(len(NPY_MAGIC)):
            shape, _, dtype = npy_header(file) if magic == NPY_MAGIC else ((), False, None)
            if len(shape) != 1 or dtype != records.dtype or file.tell() != start:
                raise BadContent("it does not hold this point's failures, so it is left as it is")
            count = shape[0]
        else:
            write_from(file, 0, _header(records.dtype, 0))
        if count:
            file.seek(start + (count - 1) * records.itemsize)
            records = records[records["frame"] > int.from_bytes(file.read(8), "little")]
        records = records[: max(MOST_FAILURES - count, 0)]
        write_from(file, start + count * records.itemsize, records.tobytes())
        file.seek(0)
        file.write(_header(records.dtype, count + len(records)))
