"""Finite rings of 2 to 256 elements, as addition and multiplication tables."""

import hashlib
import re
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from nbldpc import _checks
from nbldpc._checks import Symbols

# By q, read in base p. Chosen: the customary primitive polynomials for p = 2, and else Conway's.
_BINARY_POLYNOMIALS = {4: 7, 8: 11, 16: 19, 32: 37, 64: 67, 128: 137, 256: 285}
_CONWAY = {9: 17, 25: 47, 27: 34, 49: 94, 81: 137, 121: 200, 125: 143, 169: 327, 243: 250}
_DEFAULT_POLYNOMIALS = _BINARY_POLYNOMIALS | _CONWAY


class Ring:
    """A finite ring with identity, given by its q × q tables. It need not commute.

    Symbol 0 must be the additive identity; any symbol may be the multiplicative one. Two rings
    are equal when their tables are.

    Args:
        add: integers (q, q), the table of sums.
        mul: integers (q, q), the table of products.

    Raises:
        ValueError: if the tables are not those of a ring with identity.

    >>> dual_numbers = Ring(  # GF(2)[u] / u², with u as symbol 2
    ...     [[0, 1, 2, 3], [1, 0, 3, 2], [2, 3, 0, 1], [3, 2, 1, 0]],
    ...     [[0, 0, 0, 0], [0, 1, 2, 3], [0, 2, 0, 2], [0, 3, 2, 1]],
    ... )
    >>> dual_numbers.q, int(dual_numbers.mul[2, 2])
    (4, 0)
    """

    def __init__(self, add: ArrayLike, mul: ArrayLike) -> None:
        add, mul = _checks.real_array("add", add), _checks.real_array("mul", mul)
        if add.ndim != 2 or add.shape[0] != add.shape[1] or mul.shape != add.shape:
            raise ValueError(
                f"add and mul must be square tables of one size, not {add.shape} and {mul.shape}"
            )
        q = _checks.integer("the number of elements", len(add), 2, 256)
        self._set_tables(_checks.symbols("add", add, q), _checks.symbols("mul", mul, q))
        _check_axioms(self.add, self.mul)

    def _set_tables(self, add: NDArray[Any], mul: NDArray[Any]) -> None:
        self.q = len(add)
        self.add: Symbols = np.array(add, np.uint8, order="C")
        self.mul: Symbols = np.array(mul, np.uint8, order="C")
        self.add.flags.writeable = self.mul.flags.writeable = False

    @cached_property
    def _one(self) -> int:
        return int(np.argmax((self.mul == np.arange(self.q)).all(axis=1)))

    @cached_property
    def _negative(self) -> Symbols:
        return np.argmin(self.add, axis=1).astype(np.uint8)

    @cached_property
    def _inverse(self) -> Symbols:
        """The inverse of each unit, and 0 for every other element."""
        return np.argmax(self.mul == self._one, axis=1).astype(np.uint8)

    @cached_property
    def _arithmetic(self) -> str:
        """Which machine arithmetic can stand in for the tables: "xor", "modular" or "table"."""
        elements = np.arange(self.q)
        if np.array_equal(self.add, elements[:, None] ^ elements):
            return "xor"
        return "modular" if self == Zmod(self.q) else "table"

    @cached_property
    def _digest(self) -> str:
        return hashlib.sha256(self.add.tobytes() + self.mul.tobytes()).hexdigest()

    @property
    def _name(self) -> str:
        return f"ring of {self.q} elements"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Ring) and self._digest == other._digest

    def __hash__(self) -> int:
        return hash(self._digest)

    def __reduce__(self) -> tuple[Any, ...]:
        return Ring, (self.add, self.mul)

    def __repr__(self) -> str:
        if self.q > 8:
            return f"Ring(<{self.q} × {self.q} table>, <{self.q} × {self.q} table>)"
        return f"Ring({self.add.tolist()}, {self.mul.tolist()})"


class Zmod(Ring):
    """The ring of integers modulo q.

    Args:
        q: the number of symbols, from 2 to 256.

    Raises:
        ValueError: if an argument is invalid.

    >>> int(Zmod(4).mul[2, 2])
    0
    """

    def __init__(self, q: int) -> None:
        elements = np.arange(_checks.integer("q", q, 2, 256))
        self._set_tables((elements[:, None] + elements) % q, (elements[:, None] * elements) % q)

    @property
    def _name(self) -> str:
        return f"Z{self.q}"

    def __reduce__(self) -> tuple[Any, ...]:
        return Zmod, (self.q,)

    def __repr__(self) -> str:
        return f"Zmod({self.q})"


class GF(Ring):
    """The Galois field of q = p^m elements.

    An element, like `polynomial`, is its coefficients read as a number in base p: 67 is
    x^6 + x + 1. The defaults are 7, 11, 19, 37, 67, 137 and 285 for q = 4 to 256, and the Conway
    polynomial for odd p.

    Args:
        q: the number of symbols, from 2 to 256.
        polynomial: the field's polynomial, as a number. None is the default.

    Raises:
        ValueError: if q is no prime power, or the polynomial does not give a field.

    >>> int(GF(64).mul[32, 2])
    3
    """

    def __init__(self, q: int, polynomial: int | None = None) -> None:
        q = _checks.integer("q", q, 2, 256)
        factors = prime_power(q)
        if factors is None:
            raise ValueError(f"no field has {q} elements, as {q} is no prime power; use Zmod({q})")
        p, degree = factors
        if polynomial is None:
            polynomial = _DEFAULT_POLYNOMIALS.get(q, q)
        described = f"the polynomial of GF({q}), monic of degree {degree} and read in base {p},"
        polynomial = _checks.integer(described, polynomial, q, 2 * q - 1)
        self.polynomial = polynomial if degree > 1 else q
        self._set_tables(*_polynomial_tables(p, degree, polynomial))
        if not self.mul[1:, 1:].all():
            raise ValueError(
                f"polynomial {polynomial} is reducible over GF({p}): it gives no field"
            )

    @property
    def _name(self) -> str:
        return repr(self)

    def __reduce__(self) -> tuple[Any, ...]:
        return GF, (self.q, self.polynomial)

    def __repr__(self) -> str:
        usual = self.polynomial == _DEFAULT_POLYNOMIALS.get(self.q, self.q)
        return f"GF({self.q})" if usual else f"GF({self.q}, polynomial={self.polynomial})"


def checked_ring(ring: Any) -> Ring:
    if not isinstance(ring, Ring):
        raise ValueError(f"ring must be a Zmod, GF or Ring, such as Zmod(4), not {ring!r}")
    return ring


def named_ring(name: str) -> Ring:
    """Z4, GF64, or GF64:91 for a polynomial of one's own."""
    match = re.fullmatch(r"(?:Z|Zmod)\(?(\d{1,9})\)?|GF\(?(\d{1,9})\)?(?::(\d{1,9}))?", name, re.I)
    if match is None:
        raise ValueError(f"a ring is written as Z4, GF64 or GF64:POLYNOMIAL, not {name!r}")
    modulus, order, polynomial = (int(group) if group else None for group in match.groups())
    return Zmod(modulus or 0) if order is None else GF(order, polynomial)


def prime_power(q: int) -> tuple[int, int] | None:
    """(p, m) with q = p^m, if there are such."""
    p = next(divisor for divisor in range(2, q + 1) if q % divisor == 0)
    return next(((p, m) for m in range(1, q.bit_length()) if p**m == q), None)


def primitive_powers(ring: Ring) -> Symbols:
    """α^0 … α^(q-2) for the smallest primitive element α, which is x if x is primitive."""
    for candidate in range(1, ring.q):
        powers = [ring._one]
        for _ in range(ring.q - 2):
            powers.append(int(ring.mul[powers[-1], candidate]))
        if len(set(powers) - {0}) == ring.q - 1 and ring._inverse[candidate]:
            return np.array(powers, np.uint8)
    raise ValueError(f"exponents need a field, and {ring._name} is not one")


def _polynomial_tables(p: int, degree: int, polynomial: int) -> tuple[NDArray[Any], NDArray[Any]]:
    q, weights = p**degree, p ** np.arange(degree)
    digits = np.arange(q)[:, None] // weights % p
    add = (digits[:, None] + digits) % p @ weights
    product, shifted = np.zeros((q, q, degree), int), digits
    for power in range(degree):
        product += shifted[:, None] * digits[:, power, None]
        carried = shifted[:, -1:] * digits[polynomial - q]
        shifted = (np.pad(shifted[:, :-1], ((0, 0), (1, 0))) - carried) % p
    return add, product % p @ weights


def _check_axioms(add: Symbols, mul: Symbols) -> None:
    def require(holds: Any, law: str, *known: int) -> None:
        if not np.all(holds):
            place = (*known, *np.argwhere(~holds)[0])
            where = ", ".join(map("{} = {}".format, "abc", place))
            raise ValueError(f"the tables are not a ring: {law} ({where})")

    elements = np.arange(len(add))
    require(add[0] == elements, "symbol 0 is not the additive identity")
    require(add == add.T, "addition is not commutative")
    require((add == 0).any(axis=1), "an element has no additive inverse")
    for a in range(len(add)):
        left, right = mul[a], mul[:, a]
        require(add[add[a]] == add[a][add], "addition is not associative", a)
        require(mul[left] == left[mul], "multiplication is not associative", a)
        require(left[add] == add[np.ix_(left, left)], "a(b + c) is not distributive", a)
        require(right[add] == add[np.ix_(right, right)], "(b + c)a is not distributive", a)
    if not ((mul == elements).all(axis=1) & (elements == mul.T).all(axis=1)).any():
        raise ValueError("the tables are not a ring: there is no multiplicative identity")
