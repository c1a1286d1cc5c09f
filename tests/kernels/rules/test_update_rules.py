"""Every kernel's beliefs, against the same rule run on lists of local codewords."""

import itertools

import numpy as np
import pytest
from oracles import ascent_beliefs, marginal_costs, propagated_beliefs
from samples import LOOPY, RINGS, TREE, labelled

import nbldpc as nl

ITERATIONS = {"max_iterations": 3, "stop_early": False}


def assert_beliefs(make_decoder, oracle, ring, zero_divisors, tolerance=1e-4):
    rng = np.random.default_rng(ring.q)
    code = labelled(LOOPY, ring, rng, zero_divisors)
    costs = rng.normal(size=(3, code.n, ring.q)).astype(np.float32)
    found = make_decoder(code).decode(costs, beliefs=True).beliefs
    expected = [oracle(code, frame.astype(float)) for frame in costs]
    np.testing.assert_allclose(found, expected, atol=tolerance)
    if not isinstance(make_decoder(code), nl.LCLP):  # The others treat all symbols alike.
        words = rng.integers(ring.q, size=(3, code.n))
        moved = ring.add[words[..., None], np.arange(ring.q)]
        coset = np.take_along_axis(costs, np.argsort(moved), 2)
        found = (
            make_decoder(code).decode(coset, beliefs=True, syndrome=code.syndrome(words)).beliefs
        )
        found = np.take_along_axis(found, moved, 2)
        np.testing.assert_allclose(found - found[..., :1], expected, atol=2 * tolerance)


# Each case is a kernel. So Z4 has them all, and other rings take turns at κ and the slower nodes.
CHECK_NODE_CASES = [
    *itertools.product(["Z4"], [2.0, np.inf], ["trellis", "alternative", "exhaustive"]),
    *itertools.product(["Z2", "Z6", "GF4", "GF8"], [2.0], ["trellis"]),
    *itertools.product(["Z3", "Z8", "triangular"], [np.inf], ["trellis"]),
    ("Z2", np.inf, "alternative"),
    ("Z6", 2.0, "alternative"),
    ("triangular", np.inf, "alternative"),
    ("Z3", np.inf, "exhaustive"),
    ("GF4", 2.0, "exhaustive"),
    ("triangular", np.inf, "exhaustive"),
]


@pytest.mark.parametrize(("name", "kappa", "check_node"), CHECK_NODE_CASES)
def test_lclp_check_nodes(name, kappa, check_node):
    assert_beliefs(
        lambda code: nl.LCLP(code, kappa=kappa, check_node=check_node, **ITERATIONS),
        lambda code, costs: ascent_beliefs(code, costs, 3, kappa),
        RINGS[name],
        zero_divisors=True,
    )


@pytest.mark.parametrize("kappa", [0.01, 1, 1e3, 1e6, np.inf])
def test_lclp_is_stable_for_every_kappa(kappa):
    assert_beliefs(
        lambda code: nl.LCLP(code, kappa=kappa, **ITERATIONS),
        lambda code, costs: ascent_beliefs(code, costs, 3, kappa),
        RINGS["Z4"],
        zero_divisors=False,
        tolerance=1e-4 * max(1, 0.1 / kappa),
    )


@pytest.mark.parametrize(
    ("name", "zero_divisors", "precision", "tolerance"),
    [
        ("Z4", False, "float32", 1e-4),
        ("Z4", False, "int16", 2e-2),
        ("Z4", True, "float32", 1e-4),
        ("GF9", False, "float32", 1e-4),
        ("triangular", False, "int16", 2e-2),
    ],
)
def test_fast_lp(name, zero_divisors, precision, tolerance):
    assert_beliefs(
        lambda code: nl.FastLP(code, precision=precision, **ITERATIONS),
        lambda code, costs: ascent_beliefs(code, costs, 3, omega=1.7),
        RINGS[name],
        zero_divisors,
        tolerance,
    )


@pytest.mark.parametrize(
    ("name", "zero_divisors", "schedule", "precision", "tolerance"),
    [
        ("Z2", False, "layered", "int16", 2e-2),
        ("Z2", False, "layered", "float32", 1e-4),
        ("Z4", False, "flooding", "float32", 1e-4),
        ("Z4", False, "flooding", "int16", 2e-2),
        ("Z4", True, "layered", "float32", 1e-4),
        ("Z6", True, "flooding", "float32", 1e-4),
    ],
)
def test_min_sum(name, zero_divisors, schedule, precision, tolerance):
    assert_beliefs(
        lambda code: nl.MinSum(
            code, scale=0.8, schedule=schedule, precision=precision, **ITERATIONS
        ),
        lambda code, costs: propagated_beliefs(code, costs, 3, schedule, np.inf, 0.8),
        RINGS[name],
        zero_divisors,
        tolerance,
    )


SUM_PRODUCT_CASES = pytest.mark.parametrize(
    ("name", "zero_divisors", "schedule"),
    [
        ("Z2", False, "flooding"),
        ("Z4", False, "layered"),
        ("Z6", True, "layered"),
        ("GF8", False, "flooding"),
        ("GF9", False, "layered"),
        ("triangular", True, "layered"),
    ],
)


@SUM_PRODUCT_CASES
def test_sum_product(name, zero_divisors, schedule):
    assert_beliefs(
        lambda code: nl.SumProduct(code, schedule=schedule, **ITERATIONS),
        lambda code, costs: propagated_beliefs(code, costs, 3, schedule, 1.0),
        RINGS[name],
        zero_divisors,
        tolerance=1e-3,
    )


@SUM_PRODUCT_CASES
def test_sum_product_gives_exact_marginals_without_cycles(name, zero_divisors, schedule):
    rng = np.random.default_rng(1)
    code = labelled(TREE, RINGS[name], rng, zero_divisors)
    costs = rng.normal(size=(code.n, code.ring.q)).astype(np.float32)
    syndrome = rng.integers(code.ring.q, size=code.m)
    decoder = nl.SumProduct(code, schedule=schedule, **ITERATIONS)
    found = decoder.decode(costs, beliefs=True, syndrome=syndrome).beliefs
    np.testing.assert_allclose(found, marginal_costs(code, costs, syndrome), atol=1e-4)


def test_exhaustive_node_refuses_a_long_check():
    with pytest.raises(ValueError, match=r"4\^19 words"):
        nl.LCLP(nl.Code(np.ones((1, 20)), nl.Zmod(4)), check_node="exhaustive")
