"""Well-known codes, small enough for exact LP and maximum-likelihood decoding."""

import numpy as np

from nbldpc import _checks
from nbldpc.codes.code import Code
from nbldpc.codes.constructions import quasi_cyclic_code
from nbldpc.codes.limits import check_size
from nbldpc.rings import GF, Zmod


def hamming_code(r: int = 3, q: int = 2) -> Code:
    """The Hamming code over GF(q) with r checks, of length (q^r - 1) / (q - 1).

    Args:
        r: the number of parity checks.
        q: the size of the field.

    Returns:
        A `Code`.

    Raises:
        ValueError: if an argument is invalid.

    >>> code = hamming_code(3)
    >>> code.n, code.k
    (7, 4)
    """
    r, field = _checks.integer("r", r, 2, 24), GF(q)
    n = (field.q**r - 1) // (field.q - 1)
    check_size(r, n, r * field.q ** (r - 1))
    powers = field.q ** np.arange(r)
    # One column per line through the origin, its leading digit 1; the unit vectors come last.
    columns = np.concatenate([*(np.arange(power + 1, 2 * power) for power in powers), powers])
    return Code(columns // powers[:, None] % field.q, field)


def ternary_golay_code() -> Code:
    """The perfect (11,6) code over GF(3), of minimum distance 5.

    Returns:
        A `Code`.

    >>> code = ternary_golay_code()
    >>> code.n, code.k
    (11, 6)
    """
    reversed_check_polynomial = [1, 2, 2, 2, 1, 0, 1, 0, 0, 0, 0]
    return Code([np.roll(reversed_check_polynomial, shift) for shift in range(5)], GF(3))


def octacode() -> Code:
    """The self-dual (8,4) code over Z4, of minimum Lee distance 6.

    Returns:
        A `Code`.

    >>> code = octacode()
    >>> code.n, code.k
    (8, 4)
    """
    cyclic = [np.roll([3, 1, 2, 1, 0, 0, 0], shift) for shift in range(4)]
    return Code(np.column_stack([cyclic, np.ones(4, int)]), Zmod(4))


def tanner_code() -> Code:
    """Tanner's binary quasi-cyclic (155,64) code, of girth 8.

    Returns:
        A `Code`.

    >>> code = tanner_code()
    >>> code.n, code.k, code.girth
    (155, 64, 8)
    """
    return quasi_cyclic_code([[5**i * 2**j % 31 for j in range(5)] for i in range(3)], 31)


def z4_80_48_code() -> Code:
    """An (80,48) code over Z4: H[j, i] is 1 for i - j in {0, 41, 48} and 3 for i - j in {8, 25}.

    Punekar and Flanagan mention a code of this size. This matrix is not confirmed to be theirs.

    Returns:
        A `Code`.

    >>> code = z4_80_48_code()
    >>> code.n, code.k
    (80, 48)
    """
    diagonals = {0: 1, 8: 3, 25: 3, 41: 1, 48: 1}
    return Code(sum(value * np.eye(32, 80, offset) for offset, value in diagonals.items()), Zmod(4))
