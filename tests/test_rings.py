import pickle

import galois
import numpy as np
import pytest
from samples import RINGS

import nbldpc as nl


@pytest.mark.parametrize("q", [4, 7, 8, 9, 16, 25, 27, 32, 64, 128, 243, 256])
def test_field_tables_match_galois(q):
    ours = nl.GF(q)
    galois.GF(galois.factors(q)[0][0], compile="python-calculate")  # Spares compiling the subfield.
    options = {} if q == 7 else {"irreducible_poly": ours.polynomial}
    elements = galois.GF(q, compile="python-calculate", **options).elements
    rows = slice(None, None, 1 + q // 32)
    assert np.array_equal(ours.add[rows], elements[rows, None] + elements)
    assert np.array_equal(ours.mul[rows], elements[rows, None] * elements)


def test_default_polynomials():
    assert [nl.GF(2**m).polynomial for m in range(2, 9)] == [7, 11, 19, 37, 67, 137, 285]


def test_galois_array_brings_its_own_polynomial():
    field = galois.GF(64, compile="python-calculate")
    H = field.Random((3, 7), seed=1)
    code = nl.Code(H)
    assert code.ring == nl.GF(64, 91) != nl.GF(64)
    assert not (H @ field(code.random_words(5, 0)).T).any()
    with pytest.raises(ValueError, match="polynomial=91"):
        nl.Code(H, nl.GF(64))


@pytest.mark.parametrize("ring", [*RINGS.values(), nl.GF(16, 25)], ids=[*RINGS, "GF16"])
def test_rings_obey_the_axioms_pickle_and_repr(ring):
    assert nl.Ring(ring.add, ring.mul) == ring == pickle.loads(pickle.dumps(ring))
    assert eval(repr(ring), {name: getattr(nl, name) for name in nl.__all__}) == ring


Z3 = nl.Zmod(3)


@pytest.mark.parametrize(
    ("make", "reason"),
    [
        (lambda: nl.Zmod(1), "from 2 to 256"),
        (lambda: nl.Zmod(257), "from 2 to 256"),
        (lambda: nl.GF(6), "no prime power"),
        (lambda: nl.GF(4, 5), "reducible"),
        (lambda: nl.GF(8, 19), "degree 3"),
        (lambda: nl.Ring(Z3.add, Z3.mul[:2]), "square"),
        (lambda: nl.Ring(Z3.add, Z3.mul + 1), "0 to 2"),
        (lambda: nl.Ring(Z3.mul, Z3.mul), "additive identity"),
        (lambda: nl.Ring(Z3.add, Z3.add), "distributive"),
        (lambda: nl.Ring(Z3.add, 0 * Z3.mul), "multiplicative identity"),
    ],
)
def test_non_rings_are_refused_with_the_reason(make, reason):
    with pytest.raises(ValueError, match=reason):
        make()
