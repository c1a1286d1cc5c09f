"""Small kernels, compiled and as plain Python; and what the compiler refuses."""

import re
import runpy
from functools import reduce
from typing import NamedTuple

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from nbldpc.kernels.lanes.compiler.source import CompileError
from nbldpc.kernels.lanes.compiling import compiled, inline, unrolled_by
from nbldpc.kernels.lanes.simd import scratch, vector_type

HEAD = """import numpy as np
from nbldpc.kernels.lanes.compiling import compiled
@compiled
def kernel(a, b, out):
"""
small = st.integers(-20, 20)


def kernel_of(folder, lines):
    (path := folder / "program.py").write_text(HEAD + "".join(f"    {x}\n" for x in lines))
    return runpy.run_path(str(path))["kernel"]


names = st.sampled_from("abc")
leaves = names | small.map("({})".format) | st.just("int(out[a & 7])")
SIGNS = ["+", "-", "&", "|", "^", "<", "<=", "==", "!=", "and", "or"]
# No number outgrows 64 bits, and no divisor is 0.
FORMS = [
    *(f"({{}} {sign} {{}})" for sign in SIGNS),
    "({} * {} % 1009)",
    "({} // ({} | 1))",
    "({} % ({} | 1))",
    "(({} & 255) << ({} & 7))",
    "({} >> ({} & 7))",
    "({} if {} else {})",
    "({} < {} <= {})",
    "(not {})",
    "(-{})",
    "min({}, {})",
    "max({}, {}, {})",
    "({}, {}, 3)[{} % 3]",
]
expressions = st.recursive(
    leaves,
    lambda inner: st.builds(str.format, st.sampled_from(FORMS), inner, inner, inner),
    max_leaves=5,
)


@st.composite
def statements(draw, depth=0, is_in_loop=False):
    lines = []
    for _ in range(draw(st.integers(1, 3))):
        kinds = ["assign", "swap", "store"] + ["if", "if", "for", "while", "tuple"] * (depth < 3)
        kind, name, value = draw(st.sampled_from(kinds)), draw(names), draw(expressions)

        def block(loops):
            return [f"    {line}" for line in draw(statements(depth + 1, loops))]

        if kind == "assign":
            lines.append(f"{name} = {value} % 10007 - 5000")
        elif kind == "swap":
            lines.append("a, b, c = b, c, a")
        elif kind == "store":
            lines.append(f"out[{name} & 7] ^= {value} & 255")
        elif kind == "if":
            lines += [f"if {value}:", *block(is_in_loop)]
            lines += ["else:", *block(is_in_loop)] if draw(st.booleans()) else []
        elif kind == "for":
            step = draw(st.sampled_from(["1", "2", "-1", "-3", "b % 5 - 2 | 1"]))
            lines += [f"for {name} in range(a % 5, {value} % 9 - 2, {step}):", *block(True)]
        elif kind == "tuple":
            lines += [f"for {name} in ({value}, 2):", *block(True)]
        else:
            lines += [f"while fuel and {value}:", "    fuel -= 1", *block(True)]
    exits = ["return a, b, c"] + ["break", "continue"] * is_in_loop
    return lines + draw(st.lists(st.sampled_from(exits), max_size=int(depth > 0)))


@settings(max_examples=120)
@given(statements(), st.lists(st.tuples(small, small), min_size=5, max_size=5))
def test_random_programs_do_what_python_does(tmp_path_factory, body, inputs):
    lines = ["c, fuel = 1, 9", *body, "return c, a + fuel, b"]
    kernel = kernel_of(tmp_path_factory.mktemp("program"), lines)
    for a, b in inputs:
        found, expected = np.arange(8), np.arange(8)
        assert kernel(a, b, found) == kernel.function(a, b, expected)
        assert found.tolist() == expected.tolist()


class Span(NamedTuple):
    low: int
    high: float


SQUARES = np.arange(10, dtype=np.uint8) ** 2


@inline
def _first_above(values, limit):
    for value in values:
        if value > limit:
            return value
    return -1


@compiled
def with_arrays(out, table, start, stop):
    total, span = 0, Span(0, 0.5)
    for row in table[start:stop]:
        for k, weight in enumerate((1, 10)):
            total += row[k] * weight * 0.5
        span = Span(span.low + SQUARES[row[2] % 10], span.high * 2)
    for i in range(len(out)):
        out[i] = table[i, 1] > table[i, 0]
    return total, span.low, span.high, _first_above(table[0], 4), len(table[start:]), table.size


@given(st.integers(0, 8), st.integers(0, 8), st.integers(0, 99))
def test_arrays_slices_records_and_tables(start, stop, seed):
    table = np.random.default_rng(seed).integers(6, size=(6, 3))
    found, expected = np.zeros((2, 6), bool)
    assert with_arrays(found, table, start, stop) == with_arrays.function(
        expected, table, start, stop
    )
    assert found.tolist() == expected.tolist()


def test_a_loops_variable_widens_to_hold_what_comes_round():
    @compiled
    def last_sum(values):
        total = values[0]
        for value in values:
            total += value
        return total

    assert last_sum(np.full(5, 200, np.uint8)) == 1200


def test_a_branch_on_a_constant_leaves_the_other_side_out():
    @compiled
    def first(values, others):
        return values[0] if others is None else others[0]

    assert (first(np.ones(1), None), first(None, np.zeros(1))) == (1, 0)


@pytest.mark.parametrize(
    ("lines", "line", "cause"),
    [
        (["c = [a, b]"], 1, r"`\[a, b\]` is outside the subset"),
        (["pass", "assert a"], 2, "`assert a` is outside the subset"),
        (["try:", "    pass", "finally:", "    pass"], 1, "`try:` is outside the subset"),
        (["if a:", "    c = lambda: 0"], 2, "`lambda: 0` is outside"),
        (["for c in range(a):", "    pass", "else:", "    pass"], 1, "outside the subset"),
        (["return a in (1, 2)"], 1, "`In` is outside"),
        (["return max(a, b, key=abs)"], 1, "outside the subset"),
        (["return out[::2][0]"], 1, "outside the subset"),
        (["print(a)"], 1, "cannot call print"),
        (["out += 1"], 1, "not tuples or whole arrays"),
        (["out[-1] = 0"], 1, "negative index"),
        (["out[-2:][0]"], 1, "negative index"),
        (["a**2"], 1, "the base of a power"),
        (["out[0, 0] = 0"], 1, "2 indices are too many"),
        (["out[a / b] = 0"], 1, "an index must be an integer"),
        (["out[:2] = 0"], 1, "one element at a time"),
        (["if out:", "    pass"], 1, "a constant is needed"),
        (["c = a", "if b:", "    c = out", "c"], 4, "`c` has two types"),
        (["c = a", "if b:", "    c = b / 2", "c"], 4, "`c` has two types, float64 and int64"),
        (["while b:", "    b = out"], 1, "`b` has two types"),
        (["c = a if b else np.uint64(a)"], 1, "two types, int64 and uint64"),
        (["if b:", "    c = 1", "return c"], 3, "`c` is not assigned on every path"),
        (["while a:", "    c = 1", "    break", "return c"], 4, "`c` is not assigned on every"),
        (["if a:", "    return 1"], 0, "the result has two types"),
    ],
)
def test_a_refusal_names_the_file_and_the_line(tmp_path, lines, line, cause):
    place = re.escape(f"{tmp_path / 'program.py'}:{4 + line}: in kernel: ")
    with pytest.raises(CompileError, match=f"^{place}.*{cause}"):
        kernel_of(tmp_path, lines)(1, 2, np.zeros(3))


def test_unrolling_changes_no_result():
    @inline
    def hashed(count):
        value, total = 1, 0
        for step in range(count):
            value = value * 6364136223846793005 + 1
            total += 12 // step
        return value % 1000, value >> 60, total

    @compiled
    def both(count):
        (a, b, c), (d, e, f) = hashed(3), hashed(count)
        return a, b, c, d, e, f

    assert both(3) == (260, -4, 18) * 2


@compiled
def digits_by_fours(start, stop, step):
    number = 0
    for i in unrolled_by(4, range(start, stop, step)):
        number = (number * 7 + i) % 1_000_003
    return number


@given(start=small, stop=small, step=small.filter(bool))
def test_a_loop_that_is_unrolled_in_part_takes_each_step_once(start, stop, step):
    expected = reduce(lambda x, i: (x * 7 + i) % 1_000_003, range(start, stop, step), 0)
    assert digits_by_fours(start, stop, step) == expected


def test_stack_space_cannot_outlive_its_function():
    vector = vector_type("int64", 4)

    @inline
    def fresh():
        return 1, scratch(vector, 2) + 1

    @compiled
    def kernel():
        fresh()

    with pytest.raises(CompileError, match="in fresh: it returns a pointer to its own stack"):
        kernel()


@pytest.mark.parametrize("options", [object(), pytest])
def test_a_constant_that_no_key_could_cover_is_refused(options):
    @compiled
    def kernel():
        return options is None

    with pytest.raises(CompileError, match=r"test_translation.py:\d+: in kernel: \w+ cannot"):
        kernel()
