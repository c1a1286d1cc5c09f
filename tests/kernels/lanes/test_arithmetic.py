"""Each operator, compiled, against Python's exact integers and NumPy's floats."""

import math
import operator

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nbldpc.kernels.lanes.compiling import compiled
from nbldpc.kernels.lanes.operations import high_product, times_fraction
from nbldpc.kernels.lanes.simd import as_rows, lane_bits, maximum, minimum, vector_type

INTEGERS = [np.int8, np.uint8, np.int32, np.uint32, np.int64, np.uint64]
PAIRS = [(a, b) for a in INTEGERS for b in (np.uint8, np.int32, np.int64, np.uint64)]


def numbers_of(kind):
    if np.issubdtype(kind, np.floating):
        return st.floats(width=np.finfo(kind).bits).map(kind)
    low, high = np.iinfo(kind).min, np.iinfo(kind).max
    edges = st.sampled_from([x for x in (low, low + 1, -1, 0, 1, 2, high) if low <= x])
    return (edges | st.integers(low, high)).map(kind)


def wrapped(number, is_signed=True):
    return (number + 2**63) % 2**64 - 2**63 if is_signed else number % 2**64


@compiled
def on_integers(a, b):
    return a + b, a - b, a * b, a & b, a | b, a ^ b, a // b, a % b


@compiled
def comparisons(a, b):
    return a < b, a <= b, a > b, a >= b, a == b, a != b


@pytest.mark.parametrize(("left", "right"), PAIRS)
@given(data=st.data())
def test_integers_widen_to_64_bits_and_wrap(left, right, data):
    a, b = data.draw(numbers_of(left)), data.draw(numbers_of(right))
    is_signed = "i" in a.dtype.kind + b.dtype.kind
    x, y = wrapped(int(a), is_signed), wrapped(int(b), is_signed)
    exact = x + y, x - y, x * y, x & y, x | y, x ^ y, x // y if y else 0, x % y if y else 0
    assert on_integers(a, b) == tuple(wrapped(each, is_signed) for each in exact)
    assert comparisons(a, b) == comparisons.function(int(a), int(b))


@compiled
def by_constants(a):
    return a // 8, a % 8, a // 7, a % 7, a // -3, a % -3, a // 1, 100 // (a | 1), -100 % (a | 1)


@given(numbers_of(np.int64))
def test_division_by_a_constant_rounds_down(a):
    assert by_constants(a) == by_constants.function(int(a))


@compiled
def shifts_and_signs(a, count):
    return a << count, a >> count, ~a, -a, abs(a)


@pytest.mark.parametrize("kind", INTEGERS)
@given(data=st.data(), count=st.integers(0, 63))
def test_a_shift_keeps_the_sign_of_its_left_operand(kind, data, count):
    a = data.draw(numbers_of(kind))
    x, is_signed = int(a), a.dtype.kind == "i"
    expected = [wrapped(each, is_signed) for each in (x << count, x >> count, ~x)]
    magnitude = x if x == np.iinfo(kind).min else abs(x)
    assert shifts_and_signs(a, count) == (*expected, wrapped(-x), magnitude)


@compiled
def on_floats(a, b):
    return a + b, a - b, a * b, a / b, a * b + a, min(a, b), max(a, b), -a, abs(a)


@pytest.mark.parametrize("left", [np.float32, np.float64])
@pytest.mark.parametrize("right", [np.float32, np.float64, np.int8, np.int32, np.int64])
@given(data=st.data())
def test_floats_promote_as_in_numpy_and_are_not_fused(left, right, data):
    a, b = data.draw(numbers_of(left)), data.draw(numbers_of(right))
    common = np.promote_types(left, right).type
    with np.errstate(all="ignore"):
        np.testing.assert_array_equal(on_floats(a, b), on_floats.function(common(a), common(b)))
    assert comparisons(a, b) == comparisons.function(common(a), common(b))


def test_pythons_constants_have_64_bits_and_numpys_keep_their_type():
    tenth = np.float32(0.1)

    @compiled
    def scaled(a):
        return a * 0.1, a * tenth, a * 3, a * np.float32(3)

    a = np.float32(1 / 3)
    assert scaled(a) == (float(a) * 0.1, a * tenth, float(a) * 3, a * np.float32(3))


@compiled
def conversions(x, whole):
    rounded = np.floor(x), np.rint(x), math.sqrt(abs(x)), np.float32(x), float(whole), whole / 4
    return rounded[0], rounded[1], rounded[2], rounded[3], rounded[4], rounded[5], int(x), bool(x)


@given(st.floats(-1e15, 1e15), st.integers(-(2**53), 2**53))
def test_conversions_and_functions(x, whole):
    assert conversions(x, whole) == conversions.function(x, whole)


@given(numbers_of(np.int64))
def test_a_cast_to_a_narrow_integer_wraps(a):
    assert narrowed(a) == tuple(a.astype(kind) for kind in (np.int8, np.uint8, np.int16, np.uint32))


@compiled
def narrowed(a):
    return np.int8(a), np.uint8(a), np.int16(a), np.uint32(a)


def on_vectors(element, operation):
    vector = vector_type(element, 16)

    @compiled
    def apply(out, left, right):
        a, b = as_rows(vector, left)[0], as_rows(vector, right)[0]
        as_rows(vector, out)[0] = operation(a, b)
        return lane_bits(a < b)

    return apply


def saturated_sum(a, b):
    return np.clip(a + b, -(2**15), 2**15 - 1)


@pytest.mark.parametrize(
    ("element", "operation", "expected"),
    [
        ("int16", operator.add, saturated_sum),
        ("uint16", operator.add, lambda a, b: (a + b) % 2**16),
        ("uint8", operator.mul, lambda a, b: a * b % 2**8),
        ("int8", minimum, np.minimum),
        ("uint8", maximum, np.maximum),
        ("uint16", high_product, lambda a, b: a * b >> 16),
        ("int16", times_fraction, lambda a, b: (a * b + 2**14) >> 15),
    ],
)
def test_vectors_work_lane_by_lane(element, operation, expected):
    kernel, limits = on_vectors(element, operation), np.iinfo(element)
    rng = np.random.default_rng(0)
    for a, b in rng.integers(limits.min + 1, limits.max, (50, 2, 16), endpoint=True):
        out = np.zeros(16, element)
        assert kernel(out, a.astype(element), b.astype(element)) == (a < b) @ 2 ** np.arange(16)
        assert out.tolist() == expected(a, b).tolist()
