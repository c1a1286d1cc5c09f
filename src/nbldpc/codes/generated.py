"""The code that a generator matrix spans."""

import numpy as np

from nbldpc.codes.code import Code
from nbldpc.codes.limits import check_dense
from nbldpc.rings import Ring


def generated_by(rows: Code) -> Code:
    """The words Σ_r m_r · G[r], where G is the matrix of `rows`. Its checks are seldom sparse."""
    ring, G = rows.ring, rows._matrix
    # A check's entries multiply from the right, so they solve G in the opposite ring.
    commutes = np.array_equal(ring.mul, ring.mul.T)
    checks = Code(G, ring if commutes else Ring(ring.add, ring.mul.T))
    # A free symbol's multiples follow from 1, but one with fewer values needs each of them.
    places, values = list[int](), list[int]()
    for place, size in enumerate(checks.message_ranges.tolist()):
        own = [ring._one] if size == ring.q else range(1, size)
        places += [place] * len(own)
        values += own
    check_dense(len(places), 8 * rows.n)
    messages = np.zeros((len(places), len(checks.message_ranges)), np.uint8)
    messages[np.arange(len(places)), places] = values
    code = Code(checks.encode(messages), ring, punctured=rows.punctured)
    spanned = rows.m - Code(G.T, ring).k if rows.m else 0
    if code.k > spanned + 1e-9:
        raise ValueError(f"over {ring._name}, no checks have just these rows' span as their code")
    return code
