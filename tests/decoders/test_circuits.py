"""Offset and extended min-sum, min-max and whole numbers, bit for bit against the manual."""

import pickle
import warnings
from functools import partial

import numpy as np
import pytest
from circuit_model import Model
from hypothesis import given, settings
from samples import RINGS, noisy_frames, seeds, units

import nbldpc as nl
from nbldpc.decoders.engine.tanner import has_unit_coefficients

pytestmark = pytest.mark.filterwarnings("ignore:step=")
ALL_RINGS = RINGS | {"GF16": nl.GF(16)}
# Each case is a kernel, so the rings take turns at the decoders, schedules and lanes.
CASES = [
    ("Z2", True, nl.MinSum, "layered", "int8"),
    ("Z2", True, nl.MinMax, "flooding", "int16"),
    ("Z2", True, nl.MinSum, "flooding", "float32"),
    ("Z2", False, nl.MinSum, "layered", "int8"),
    ("Z3", True, nl.MinMax, "layered", "int8"),
    ("Z4", True, nl.MinSum, "layered", "int16"),
    ("Z4", False, nl.ExtendedMinSum, "flooding", "int8"),
    ("Z6", False, nl.MinMax, "flooding", "float32"),
    ("GF4", True, nl.MinSum, "layered", "float32"),
    ("GF9", True, nl.ExtendedMinSum, "layered", "int16"),
    ("GF16", True, nl.ExtendedMinSum, "layered", "int8"),
    ("GF16", True, nl.ExtendedMinSum, "layered", "float32"),
    ("triangular", False, nl.ExtendedMinSum, "layered", "float32"),
]


def random_code(ring, has_units, rng):
    while True:
        shape = rng.integers(2, 6), rng.integers(3, 9)
        values = rng.choice(units(ring), shape) if has_units else rng.integers(ring.q, size=shape)
        code = nl.Code(values * (rng.random(shape) < 0.6), ring)
        if has_unit_coefficients(code) == has_units:
            return code


def random_options(kind, q, element, rng):
    options = {"max_iterations": int(rng.integers(1, 6))}
    if element == "float32":
        options["precision"] = "float32"
    else:
        bits = int(rng.integers(3, 8) if element == "int8" else rng.integers(9, 12))
        beliefs = int(rng.integers(bits, 9)) if element == "int8" else [None, bits, 13][bits % 3]
        options |= {"bits": bits, "belief_bits": beliefs, "step": rng.uniform(2, 8) / 2**bits}
    if kind is nl.MinSum:
        options |= {"scale": rng.choice([1, 0.75, 0.9]), "offset": rng.uniform(0.01, 0.2)}
    if kind is nl.ExtendedMinSum:
        options |= {"kept": int(rng.integers(1, q)), "offset": rng.uniform(0, 1)}
    return options


@pytest.mark.parametrize(("name", "has_units", "kind", "schedule", "element"), CASES)
@settings(max_examples=25)
@given(seeds)
@pytest.mark.filterwarnings("ignore:belief_bits=")
def test_every_bit_is_the_manuals(name, has_units, kind, schedule, element, seed):
    rng, ring = np.random.default_rng(seed), ALL_RINGS[name]
    code = random_code(ring, has_units, rng)
    decoder = kind(code, schedule=schedule, **random_options(kind, ring.q, element, rng))
    costs = rng.uniform(0, 4, (3, code.n, ring.q)).astype(np.float32)
    costs[..., 1:][rng.random(costs[..., 1:].shape) < rng.choice([0, 0.1])] = np.inf
    syndromes = code.syndrome(rng.integers(ring.q, size=(3, code.n)) * rng.integers(2))
    result = decoder.decode(costs, beliefs=True, syndrome=syndromes)
    assert [each.layout.lane.element for each in decoder._engine._kernels.values()] == [element]
    for frame, lists in np.ndindex(3, 1 + has_units):
        word, success, iterations, beliefs = Model(decoder, lists).decode(
            costs[frame], syndromes[frame]
        )
        shown = np.isfinite(costs[frame]) | (element != "float32")
        assert np.array_equal(result.beliefs[frame][shown], beliefs[shown])
        assert np.array_equal(result.words[frame], word)
        assert (result.success[frame], result.iterations[frame]) == (success, iterations)


@pytest.fixture(scope="module")
def gf16():
    return nl.peg_code(64, 32, 2).relabel(nl.GF(16), "random")


@pytest.mark.parametrize("options", [{"bits": 5, "belief_bits": 6}, {"precision": "int16"}])
def test_no_symbol_is_favoured_and_no_frame_depends_on_its_batch(gf16, options):
    decoder = pickle.loads(pickle.dumps(nl.ExtendedMinSum(gf16, kept=6, **options)))
    words, costs = noisy_frames(gf16, 1.5, 300, modulation=nl.BPSK)
    as_zero = np.take_along_axis(costs, words[..., None] ^ np.arange(16), 2)
    random, zero = decoder.decode(costs), decoder.decode(as_zero[::-1])
    assert 0.2 < random.success.mean() < 0.9
    assert np.array_equal(random.iterations, zero.iterations[::-1])
    assert np.array_equal(random.success, zero.success[::-1])


@pytest.mark.parametrize("q", [2, 4])
def test_an_offset_in_int16_is_in_the_costs_units(z4_code, q):
    code = z4_code.relabel(nl.Zmod(q), "paper")
    costs = (
        noisy_frames(code, 2, 40)[1] * np.geomspace(0.5, 20, 40, dtype=np.float32)[:, None, None]
    )
    narrow, wide = (
        nl.MinSum(code, offset=1, schedule="layered", precision=each, max_iterations=1)
        .decode(costs, beliefs=True)
        .beliefs
        for each in ("int16", "float32")
    )
    assert (abs(narrow - wide).max(axis=(1, 2)) < 0.01 * costs.max(axis=(1, 2))).all()


def test_whole_numbers_take_any_costs(gf16):
    decoder = nl.ExtendedMinSum(gf16, kept=6, bits=5, belief_bits=6)
    costs = noisy_frames(gf16, 3, 4, modulation=nl.BPSK)[1].astype(float)
    costs[:, 0, 3:] = 1e6
    expected = decoder.decode(costs, beliefs=True).beliefs
    costs[:, 0, 3:] = 1e300
    assert np.array_equal(decoder.decode(costs, beliefs=True).beliefs, expected)
    costs[2, 5, 1] = np.nan
    with pytest.raises(ValueError, match="NaN at position 5 of frame 2"):
        decoder.decode(costs)


def test_satellite_frames_decode_with_four_kept(data):
    code = nl.read_code(data / "nonbinary/two-blocks-integers/N972_K486_GF64.txt", values="integer")
    words = np.loadtxt(data / "beidou" / "bcnav3_162_81.received_codewords.txt", int)
    llrs = 4 * nl.BPSK(64).modulate(words)
    llrs[np.arange(150), np.random.default_rng(0).integers(972, size=150)] *= -1
    result = nl.ExtendedMinSum(code, kept=4, max_iterations=15).decode(nl.costs_from_llrs(llrs, 64))
    assert result.success.all()
    assert np.array_equal(result.words, words)


@pytest.mark.parametrize(
    ("kind", "options", "reason"),
    [
        (nl.MinMax, {"belief_bits": 8}, "need bits too"),
        (nl.MinMax, {"step": 0.25}, "need bits too"),
        (nl.MinMax, {"bits": 6, "belief_bits": 5}, "to hold a message of 6 bits"),
        (nl.MinMax, {"bits": 6, "step": 0}, "step must be"),
        (nl.MinMax, {"bits": 1}, "bits must be an integer from 2"),
        (nl.MinSum, {"bits": 6, "precision": "float32"}, "leave precision out"),
        (nl.MinSum, {"bits": 3, "offset": 2}, "every message at 0"),
        (nl.MinSum, {"offset": -1}, "offset must be"),
        (nl.ExtendedMinSum, {"kept": 0}, "kept must be"),
    ],
)
def test_options_that_make_no_sense(kind, options, reason):
    with pytest.raises(ValueError, match=reason):
        kind(nl.tanner_code(), **options)


def test_a_belief_too_large_for_the_lanes_is_refused():
    with pytest.raises(ValueError, match="give belief_bits"):
        nl.MinSum(nl.Code(np.ones((40, 3))), bits=12)


@pytest.mark.parametrize(("step", "fate"), [(0.01, "saturates"), (50, "to 0"), (0.5, None)])
def test_a_step_that_loses_the_costs_gets_a_warning(z4_code, step, fate):
    code = z4_code.relabel(nl.GF(2))
    with warnings.catch_warnings(record=True, action="always") as caught:
        nl.MinSum(code, bits=6, step=step, schedule="layered").decode(noisy_frames(code, 2, 5)[1])
    assert [fate in str(each.message) for each in caught] == [True] * bool(fate)


def test_the_command_line_knows_them(cli):
    decoders = "ems:kept=2", "min-max:bits=5", "min-sum:offset=0.5,bits=6,schedule=layered"
    options = [part for each in decoders for part in ("--decoder", each)]
    status, output, _ = cli("simulate", "tanner", "--ebn0", 2, "--max-frames", 64, *options)
    assert status == 0
    assert all(each in output for each in decoders)


@pytest.mark.parametrize("kind", [partial(nl.ExtendedMinSum, kept=2), nl.ExtendedMinSum, nl.MinMax])
def test_scale_multiplies_each_message(kind):
    code, costs = nl.Code([[1, 2, 3]], nl.GF(4)), np.random.default_rng(0).random((3, 4))
    whole, half = (
        kind(code, scale=scale, max_iterations=1).decode(costs, beliefs=True).beliefs
        - (costs - costs[:, :1])
        for scale in (1, 0.5)
    )
    np.testing.assert_allclose(half, whole / 2, atol=1e-6)
    assert abs(whole).max() > 0.1


def test_options_that_would_disappoint_get_a_warning():
    code = nl.Code([[1, 2, 3]], nl.GF(4))
    with pytest.warns(UserWarning, match="offset has no effect"):
        nl.ExtendedMinSum(code, offset=0.3)
    with pytest.warns(UserWarning, match="no room above bits"):
        nl.MinSum(code, bits=6, belief_bits=6)
