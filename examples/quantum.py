"""Correct bit flips on a hypergraph product code, over qubits or qutrits.

    python examples/quantum.py [2|3]

The errors are unknown and only their syndromes are measured, so one frame of costs, the prior,
serves every syndrome. A correction may differ from the error by any stabiliser.
"""

import sys

import numpy as np
from scipy.sparse import eye_array, hstack, kron

import nbldpc as nl

q = int(sys.argv[1]) if len(sys.argv) > 1 else 2
field, flip_rate, shots = nl.GF(q), 0.02, 1000

# Tillich and Zémor's product of a classical code with itself. The sign makes X and Z commute.
H = nl.regular_code(16, column_weight=3, row_weight=4, seed=1).relabel(field, "random").H
m, n = H.shape
checks = hstack([kron(H, eye_array(n)), kron(eye_array(m), H.T)])
stabilisers = hstack([kron(eye_array(n), H), kron(H.T, eye_array(m)) * (q - 1)]).toarray() % q
code, dual = nl.Code(checks, field), nl.Code(stabilisers, field)
assert not code.syndrome(stabilisers).any()
print(f"[[{code.n},{code.k + dual.k - code.n}]] over {field}")

errors = nl.QarySymmetric(q, flip_rate).send(np.zeros((shots, code.n), int), rng=0)
prior = nl.costs_from_symbols(np.zeros(code.n, int), q, flip_rate)
# A word is a stabiliser exactly if it is orthogonal to every word that the stabilisers annihilate.
witnesses = dual.encode(np.eye(dual.k, dtype=int)).astype(int)

for decoder in nl.SumProduct(code), nl.OrderedStatistics(code):
    corrections = decoder.decode(prior, syndrome=code.syndrome(errors)).words
    failures = ((errors.astype(int) - corrections) @ witnesses.T % q).any(axis=1).sum()
    print(f"{type(decoder).__name__}: {failures} logical failures in {shots}")
