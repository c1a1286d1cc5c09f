"""The largest codes accepted. They are checked before anything is allocated."""

MAX_SIDE = 10_000_000  # rows or columns; chosen
MAX_EDGES = 100_000_000  # nonzero entries; chosen
MAX_DENSE_BYTES = 4 * 2**30  # of one dense array; chosen
WITHOUT_ENCODER = (
    'decoding needs none, and nor does simulating with words="coset" (--words coset) against '
    "Es/N0 or an error rate"
)


def check_size(rows: int, columns: int, edges: int = 0) -> None:
    if max(rows, columns) > MAX_SIDE:
        raise ValueError(
            f"a matrix of {rows} rows and {columns} columns is over the limit of {MAX_SIDE:,} each"
        )
    if edges > MAX_EDGES:
        raise ValueError(f"{edges} nonzero entries are over the limit of {MAX_EDGES:,}")


def check_dense(rows: int, columns: int) -> None:
    if rows * columns > MAX_DENSE_BYTES:
        raise ValueError(
            f"finding k or an encoder needs a dense block of {rows} × {columns} bytes, over the "
            f"limit of {MAX_DENSE_BYTES >> 30} GiB; {WITHOUT_ENCODER}"
        )
