"""No argument reaches machine code that was compiled for another kind."""

import pickle
import threading
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import numpy as np
import pytest

from nbldpc.kernels.lanes.compiler.source import CompileError
from nbldpc.kernels.lanes.compiling import compiled
from nbldpc.kernels.lanes.machine import load_alone, take_ticket
from nbldpc.kernels.lanes.simd import as_rows, vector_type

FLOATS = vector_type("float32", 4)


class Pair(NamedTuple):
    first: Any
    second: Any


class Reversed(NamedTuple):
    second: Any
    first: Any


@compiled
def copy(target, source):
    for i in range(len(source)):
        target[i] = source[i]


def misaligned(values):
    array = np.zeros(values.nbytes + 1, np.uint8)[1:].view(values.dtype)
    array[:] = values
    return array


def read_only(values):
    values.flags.writeable = False
    return values


ODD_ARRAYS = [
    lambda values: np.repeat(values, 2)[::2],
    lambda values: values[::-1].copy()[::-1],
    lambda values: values.astype(values.dtype.newbyteorder()),
    misaligned,
    read_only,
]
OTHER_ARRAYS = [
    lambda values: values.astype(np.float32),
    lambda values: values.astype(np.int64),
    lambda values: values.view(np.memmap),
    lambda values: pickle.loads(pickle.dumps(values)),
]


@pytest.mark.parametrize("change", ODD_ARRAYS + OTHER_ARRAYS)
def test_any_array_is_read_rightly(change):
    for source in np.arange(5.0), change(np.arange(5.0)):
        copy(target := np.zeros(5), source)
        assert target.tolist() == [0, 1, 2, 3, 4]


@pytest.mark.parametrize("change", ODD_ARRAYS)
def test_an_array_that_cannot_take_the_result_is_refused(change):
    copy(np.zeros(5), np.ones(5))
    with pytest.raises(ValueError, match=r"copy writes to an array of the shape \(5,\)"):
        copy(target := change(np.zeros(5)), np.ones(5))
    assert not target.any()


def test_a_store_is_traced_through_records_loops_and_branches():
    @compiled
    def mark(pair, turns):
        place = pair.first
        for _ in range(turns):
            place[0] = 1
            place = pair.second + 1 if turns > 1 else place

    mark(Pair(np.zeros(2), second := np.zeros(2)), 2)
    assert second.tolist() == [0, 1]
    with pytest.raises(ValueError, match="must be writable"):
        mark(Pair(np.zeros(2), read_only(np.zeros(2))), 2)


def test_another_number_of_axes_or_element_is_refused():
    @compiled
    def clear(values):
        as_rows(FLOATS, values)[0] = 0

    copy(np.zeros(4), np.ones(4))
    with pytest.raises(CompileError, match="a number is needed"):
        copy(np.zeros(4), np.ones((2, 2)))
    with pytest.raises(CompileError, match="memory of float64 does not hold rows of float32x4"):
        clear(np.ones(4))


def test_records_and_scalars_are_told_by_their_class():
    @compiled
    def difference(pair):
        return pair.first - pair.second

    pairs = Pair(5, 3), Reversed(5, 3), Pair(5.5, True), Pair(np.uint8(3), np.uint8(5))
    assert list(map(difference, pairs * 2)) == [2, -2, 4.5, 2**64 - 2] * 2
    with pytest.raises(OverflowError):
        difference(Pair(2**63, 0))
    for wrong in "5", [5], np.zeros(1, np.float16):
        with pytest.raises(TypeError, match="a kernel takes"):
            difference(Pair(wrong, 0))


def test_tuples_are_told_by_their_length():
    @compiled
    def last(items):
        return items[len(items) - 1]

    assert [last((1, 2)), last((1, 2, 3)), last((1,))] == [2, 3, 1]


def test_kernels_run_without_the_gil():
    @compiled
    def meet(counter):
        take_ticket(counter.first)
        for _ in range(10**10):
            if take_ticket(counter.second) and load_alone(counter.first, 0) == 2:
                return True
        return False

    counter = Pair(np.zeros(1, np.int64), np.zeros(1, np.int64))
    with ThreadPoolExecutor(2) as pool:
        assert all(pool.map(meet, [counter] * 2))


def test_threads_may_compile_at_once(tmp_path, monkeypatch):
    monkeypatch.setenv("NBLDPC_CACHE_DIR", str(tmp_path))
    together = threading.Barrier(6)

    def power_sum(base):
        @compiled
        def kernel(count):
            total = 0
            for _ in range(count):
                total = total * base + 1
            return total

        together.wait()
        return kernel(3)

    with ThreadPoolExecutor(6) as pool:
        assert list(pool.map(power_sum, [2, 3, 4] * 2)) == [7, 13, 21] * 2
