"""Slow answers by enumeration. They use a code's matrix and tables, and no trellis."""

import itertools

import numpy as np
from scipy.optimize import linprog
from scipy.special import logsumexp
from scipy.stats import norm


def all_words(q, n):
    return np.array(list(itertools.product(range(q), repeat=n)), np.uint8).reshape(q**n, n)


def check_sums(ring, words, row):
    total = np.zeros(len(words), np.uint8)
    for column, h in enumerate(row):
        total = ring.add[total, ring.mul[words[:, column], h]]
    return total


def codewords(code, syndrome=None):
    words = all_words(code.ring.q, code.n)
    for j, row in enumerate(code.H.toarray()):
        words = words[check_sums(code.ring, words, row) == (0 if syndrome is None else syndrome[j])]
    return words


def local_codes(code):
    """For each check, its columns and its local codewords."""
    for row in code.H.toarray():
        columns = np.flatnonzero(row)
        words = all_words(code.ring.q, len(columns))
        yield columns, words[check_sums(code.ring, words, row[columns]) == 0]


def totals(costs, words):
    return np.asarray(costs, float)[np.arange(words.shape[-1]), words].sum(axis=-1)


def soft_min(values, kappa):
    values = np.asarray(values)[np.isfinite(values)]
    if not len(values):
        return np.inf
    return values.min() if kappa == np.inf else -logsumexp(-kappa * values) / kappa


def extrinsic(u, words, t, kappa):
    """M[a]: the cost to the other edges of the local words with a on edge t."""
    others = totals(np.delete(u, t, axis=0), np.delete(words, t, axis=1))
    return np.array([soft_min(others[words[:, t] == a], kappa) for a in range(u.shape[1])])


def ascent_beliefs(code, costs, iterations, kappa=np.inf, omega=None):
    """LCLP's beliefs, or FastLP's if `omega` is given."""
    q, checks, B = code.ring.q, list(local_codes(code)), costs - costs[:, :1]
    duals = [np.zeros((len(columns), q)) for columns, _ in checks]
    for _ in range(iterations):
        for (columns, words), u in zip(checks, duals, strict=True):
            for t, i in enumerate(columns):
                M = extrinsic(u, words, t, kappa)
                for a in range(1, q):
                    if omega:
                        change = omega / 2 * (B[i, a] - u[t, a] - M[a] + M[0])
                    else:
                        at_symbol = B[i, a] - soft_min(np.delete(B[i], a), kappa)
                        at_check = u[t, a] + M[a] - soft_min(np.delete(u[t] + M, a), kappa)
                        change = (at_symbol - at_check) / 2
                    u[t, a] += change
                    B[i, a] -= change
    return B


def propagated_beliefs(code, costs, iterations, schedule, kappa, scale=1.0):
    """Min-sum's beliefs for κ = ∞, and sum-product's for κ = 1."""
    checks, B = list(local_codes(code)), costs.astype(float)
    messages = [np.zeros((len(columns), code.ring.q)) for columns, _ in checks]
    for _ in range(iterations):
        seen = B if schedule == "layered" else B.copy()
        for (columns, words), old in zip(checks, messages, strict=True):
            offered = seen[columns] - old
            for t, i in enumerate(columns):
                new = scale * extrinsic(offered, words, t, kappa)
                B[i] += new - old[t]
                old[t] = new
    return B - B[:, :1]


def marginal_costs(code, costs, syndrome=None):
    words = codewords(code, syndrome)
    B = np.array([extrinsic(costs, words, i, 1.0) for i in range(code.n)]) + costs
    return B - B[:, :1]


def lp_optimum(code, costs):
    """The LP with one variable for each local codeword. Infinite if it is infeasible."""
    n, q = costs.shape
    checks = list(local_codes(code))
    size = n * q + sum(len(words) for _, words in checks)
    rows, start = [np.isin(np.arange(size) // q, i) * 1.0 for i in range(n)], n * q
    for columns, words in checks:
        for (t, i), a in itertools.product(enumerate(columns), range(q)):
            rows.append(np.zeros(size))
            rows[-1][i * q + a], rows[-1][start : start + len(words)] = -1, words[:, t] == a
        start += len(words)
    objective = np.pad(costs.ravel(), (0, size - n * q))
    bounds = [(0, 0 if cost == np.inf else None) for cost in objective]
    sums = np.arange(len(rows)) < n
    found = linprog(np.nan_to_num(objective, posinf=0), A_eq=rows, b_eq=sums * 1.0, bounds=bounds)
    return np.inf if found.status == 2 else found.fun


def assert_same_rate(errors, frames, other_errors, other_frames):
    """Two counts of one probability. By chance this fails once in 10,000 times."""
    pooled = (errors + other_errors) / (frames + other_frames)
    spread = np.sqrt(pooled * (1 - pooled) * (1 / frames + 1 / other_frames))
    assert abs(errors / frames - other_errors / other_frames) <= norm.isf(5e-5) * spread
