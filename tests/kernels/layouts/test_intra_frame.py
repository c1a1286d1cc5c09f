"""A frame's bits are the same with its checks in the lanes as with other frames beside it."""

from contextlib import contextmanager
from functools import partial
from unittest import mock

import numpy as np
import pytest
import scipy.sparse
from hypothesis import given, settings
from samples import RINGS, mixed_costs, noisy_frames, seeds, units

import nbldpc as nl
from nbldpc.decoders.base import Request
from nbldpc.decoders.engine import choosing

RINGS = RINGS | {"GF16": nl.GF(16)}
LAYERED = {"schedule": "layered"}
INT8 = {"offset": 0.5, "bits": 6, "belief_bits": 8, "step": 0.25}
# Each is two kernels: a decoder, its ring, whether coefficients are units, and whether to certify.
CASES = {
    "min-sum in int8": (partial(nl.MinSum, **INT8, **LAYERED), "Z2", True, False),
    "min-sum in int16": (partial(nl.MinSum, precision="int16"), "Z2", True, False),
    "min-sum, zero divisors": (nl.MinSum, "Z6", False, False),
    "log odds": (nl.SumProduct, "Z2", True, False),
    "probabilities": (partial(nl.SumProduct, schedule="flooding"), "Z3", True, False),
    "the transform": (nl.SumProduct, "GF16", True, False),
    "the transform, zero divisors": (nl.SumProduct, "triangular", False, False),
    "FastLP in int16": (partial(nl.FastLP, precision="int16"), "Z4", True, True),
    "annealing": (partial(nl.FastLP, anneal_iterations=40), "Z3", True, False),
    "penalized, bits": (partial(nl.PenalizedLP, retry=False), "Z2", True, False),
    "penalized": (partial(nl.PenalizedLP, retry=False), "GF4", True, False),
    "penalized, zero divisors": (nl.PenalizedLP, "Z4", False, False),
    "LCLP": (nl.LCLP, "Z4", True, True),
    "soft LCLP": (partial(nl.LCLP, kappa=2, check_node="alternative"), "Z4", False, False),
    "extended min-sum": (partial(nl.ExtendedMinSum, kept=3, bits=5), "GF8", True, False),
    "min-max": (nl.MinMax, "GF9", True, False),
}


@contextmanager
def only(layout):
    def arranged(intra_frame, code, graph):
        layers = choosing.in_layers(graph, intra_frame.lane.width)
        return intra_frame.arrange_in(graph, layers, np.argsort(code._circulants.columns))

    def wins(*_):
        return layout == "IntraFrame"

    with mock.patch.multiple(choosing, may_gain=wins, gains=wins, arranged_intra_frame=arranged):
        yield


def ira_code(size, rng, blocks=3):
    """As DVB's."""
    m, turns = blocks * size, np.arange(size)
    H = np.zeros((m, 2 * m), int)
    for block in range(blocks):
        for address in rng.choice(m, 3, replace=False):
            H[(address + turns * blocks) % m, block * size + turns] = 1
    H[:, m:] = np.eye(m) + np.eye(m, k=-1)
    return H


def pattern(rng):
    """Circulants of sizes around the vectors' widths, some blocks with two; or any other graph."""
    size, kind = rng.choice([3, 7, 8, 13, 16, 31, 37, 64, 67, 131]), rng.integers(4)
    if kind == 0:
        return ira_code(size, rng), 1
    if kind == 1:
        H = nl.irregular_code(6 * size, 3 * size, {1: 0.1, 2: 0.4, 4: 0.5}, rng.integers(99)).H
        return scipy.sparse.block_diag([H, [[0]]]).toarray(), 1
    counts = rng.choice(3, (3, 5), p=[0.2, 0.6, 0.2])
    counts[:, :2] = counts[:, :2].clip(min=1)
    shifts = [[rng.choice(size, count, replace=False) for count in row] for row in counts]
    return nl.quasi_cyclic_code(shifts, size).H.toarray(), size if kind == 2 else 1


def any_code(ring, has_unit_coefficients, rng):
    H, block = pattern(rng)
    allowed = units(ring) if has_unit_coefficients else np.arange(1, ring.q)
    labels = rng.choice(allowed, [-(-side // block) for side in H.shape])
    H = H * np.kron(labels, np.ones((block, block), int))
    H[np.count_nonzero(H, axis=1) == 1] = 0
    if not has_unit_coefficients:
        H[-1], H[-1, 0] = 0, allowed[0]
    return nl.Code(H, ring, punctured=[1])


@pytest.mark.filterwarnings("ignore:step=")
@pytest.mark.parametrize("name", CASES)
@settings(max_examples=25)
@given(seed=seeds)
def test_the_layouts_agree_bit_for_bit(name, seed):
    kind, ring, has_unit_coefficients, certifies = CASES[name]
    ring, rng = RINGS[ring], np.random.default_rng(seed)
    code = any_code(ring, has_unit_coefficients, rng)
    words = rng.integers(ring.q, size=(5, code.n)) * rng.integers(2)
    costs = rng.normal(size=(5, code.n, ring.q)) * rng.uniform(0.5, 1.5, (5, 1, 1))
    costs += 3.5 * (np.arange(ring.q) != words[..., None])
    costs[:, 1] = 0
    if name == "LCLP":  # It has one kernel for costs of any size.
        costs[0] = mixed_costs(code, rng, 1)
    options = {"max_iterations": 23 if "penalized" in name else 8, "stop_early": rng.random() < 0.8}
    if "schedule" in vars(kind(code)) and kind(code).schedule == "layered":
        options["schedule"] = rng.choice(["layered", "grouped"]).item()
    syndromes, results = code.syndrome(words) if words.any() else None, []
    for layout in "InterFrame", "IntraFrame":
        with only(layout):
            decoder = kind(code, **options)
            results.append(decoder.decode(costs.astype(np.float32), certifies, True, syndromes))
        assert {type(each).__name__ for each, _ in decoder._engine._kernels} == {layout}
    for field, values in results[0]._arrays().items():
        np.testing.assert_array_equal(getattr(results[1], field), values, field)


@given(seed=seeds)
def test_grouped_is_layered_on_the_same_rows_in_another_order(seed):
    rng = np.random.default_rng(seed)
    code = any_code(nl.GF(2), True, rng)
    decoder = nl.SumProduct(code, schedule="grouped", max_iterations=3)
    rows = decoder._engine._grouped_rows
    assert sorted(rows) == list(range(code.m))
    costs = rng.normal(size=(code.n, 2)).astype(np.float32)
    syndrome = rng.integers(2, size=code.m)
    layered = nl.SumProduct(nl.Code(code.H[rows]), max_iterations=3)
    np.testing.assert_array_equal(
        decoder.decode(costs, beliefs=True, syndrome=syndrome).beliefs,
        layered.decode(costs, beliefs=True, syndrome=syndrome[rows]).beliefs,
    )


@pytest.mark.parametrize("size", [2, 7, 12, 45])
def test_circulants_are_found_at_any_size(size):
    rng = np.random.default_rng(size)
    shifts = [[0, 1, (0, 1), 0], [1, -1, 0, size - 1]]
    code = nl.quasi_cyclic_code(shifts, size)
    assert code.circulant_size == code.relabel(nl.GF(4), "random").circulant_size == size
    assert nl.Code(ira_code(size, rng, 4)).circulant_size == size
    damaged = code.H.toarray()
    damaged[-1, 0] ^= 1
    assert nl.Code(damaged).circulant_size == nl.regular_code(96).circulant_size == 1


def layouts_used(decoder, frames):
    words, costs = noisy_frames(decoder.code, 8, frames, modulation=nl.BPSK)
    assert (decoder.decode(costs).words == words).all()
    return [type(layout).__name__ for layout, _ in decoder._engine._kernels]


def test_the_engine_chooses_by_the_code_and_the_batch():
    code = nl.quasi_cyclic_code(np.random.default_rng(0).integers(100, size=(3, 6)), 100)
    chain = nl.Code(ira_code(200, np.random.default_rng(0)))
    assert layouts_used(nl.SumProduct(code), 1) == ["IntraFrame"]
    assert layouts_used(nl.SumProduct(code), 200) == ["InterFrame"]
    assert layouts_used(nl.SumProduct(nl.tanner_code()), 200) == ["InterFrame"]
    assert layouts_used(nl.SumProduct(chain), 1) == ["InterFrame"]
    assert layouts_used(nl.SumProduct(chain, schedule="grouped"), 1) == ["IntraFrame"]


def test_many_threads_get_a_frame_each_before_one_gets_a_vector_of_them():
    code = nl.quasi_cyclic_code(np.random.default_rng(0).integers(1000, size=(3, 6)), 1000)
    code = nl.Code(code.H[:, np.random.default_rng(0).permutation(code.n)])
    layout = nl.SumProduct(code)._engine._prepared
    request = Request(np.zeros((64, code.n, 2), np.float32), None, False, False)
    for threads, frames_at_once in (1, 16), (16, 1):
        kernel, _ = layout(nl.SumProduct(code)._usual_plan, 0, request, threads, 64)
        assert kernel.layout.frames == frames_at_once


def test_a_changed_option_takes_effect():
    decoder, costs = nl.SumProduct(nl.tanner_code()), noisy_frames(nl.tanner_code(), -3, 1)[1]
    assert decoder.decode(costs).iterations == 64
    decoder.max_iterations = 3
    assert decoder.decode(costs).iterations == 3
