import itertools

import numba
import numpy as np

from nbldpc.kernels.lanes.compiler.pieces import inline


@inline
def list_twice(out, first, end, step):
    numbers, count = range(first, end, step), 0
    for _ in range(2):
        for number in numbers:
            out[count], count = number, count + 1
    return count


def test_range_in_a_piece_is_pythons():
    kernel = numba.njit(lambda out, first, end, step: list_twice(out, first, end, step))
    out = np.zeros(40, np.int64)
    for bounds in itertools.product(range(-4, 5), range(-4, 5), (-3, -1, 1, 2)):
        assert out[: kernel(out, *bounds)].tolist() == 2 * list(range(*bounds))
