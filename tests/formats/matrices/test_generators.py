import itertools
from functools import reduce
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from oracles import codewords
from samples import SEARCH_RINGS, seeds

import nbldpc as nl
from nbldpc.codes.constructions import generated_by

HAMMING = Path(__file__).parents[2] / "files" / "small" / "hamming_gen.alist"


def test_a_generator_needs_its_option_and_its_name_warns(cli):
    code = nl.read_code(HAMMING, generator=True)
    assert (code.k, nl.minimum_distance(code).lower) == (4, 3)
    with pytest.warns(UserWarning, match="--generator"):
        assert nl.read_code(HAMMING).k == 3
    status, output, errors = cli("info", HAMMING, "--generator", "--json")
    assert (status, '"k": 4' in output, errors) == (0, True, "")
    assert "is for a file" in cli("info", "hamming", "--generator")[2]


@pytest.mark.parametrize("name", SEARCH_RINGS)
@given(seed=seeds)
def test_the_code_is_the_span_of_the_rows(name, seed):
    ring, rng = SEARCH_RINGS[name], np.random.default_rng(seed)
    G = rng.integers(ring.q, size=(rng.integers(1, 3), rng.integers(1, 4)))
    span = {
        tuple(reduce(lambda a, b: ring.add[a, b], ring.mul[np.array(message)[:, None], G]))
        for message in itertools.product(range(ring.q), repeat=len(G))
    }
    try:
        code = generated_by(nl.Code(G, ring))
    except ValueError:
        # Only in a ring that is not Frobenius can the checks that hold allow further words.
        assert name == "triangular"
        checks = codewords(nl.Code(G, nl.Ring(ring.add, ring.mul.T)))
        assert len(codewords(nl.Code(checks, ring))) > len(span)
    else:
        assert set(map(tuple, codewords(code))) == span
