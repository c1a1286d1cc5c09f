"""LCLP's time per iteration against check degree and length, for each check node."""

from functools import partial

import numpy as np
from common import best_seconds, describe_machine, report, z4

import nbldpc as nl


def per_iteration(code: nl.Code, iterations: int, **options: object) -> float:
    """Nanoseconds for one frame and iteration."""
    costs = np.random.default_rng(0).random((32, code.n, 4), np.float32)
    decoder = nl.LCLP(code, max_iterations=iterations, stop_early=False, threads=1, **options)
    decode = partial(decoder.decode, costs)
    return best_seconds(decode, rounds=4)[0] * 1e9 / (len(costs) * iterations)


def by_degree() -> list[list[str]]:
    rows = [
        [
            "degree",
            "trellis",
            "per edge",
            "general trellis",
            "alternative",
            "× general",
            "exhaustive",
        ]
    ]
    for degree in 4, 6, 8, 10, 16, 32, 64:
        shifts = np.random.default_rng(0).integers(16, size=(3, degree))
        code = z4(nl.quasi_cyclic_code(shifts, 16))
        # The alternative node has only the general form, which a zero divisor gives the trellis.
        H = code.H
        H.data[0] = 2
        plain, general = (
            per_iteration(each, 400) / code.m for each in (code, nl.Code(H, code.ring))
        )
        alternative = per_iteration(code, 400, check_node="alternative") / code.m
        exhaustive = "refused"
        if degree <= 10:
            iterations = max(4 ** (7 - degree), 1)
            exhaustive = (
                f"{per_iteration(code, int(iterations), check_node='exhaustive') / code.m:,.0f}"
            )
        times = f"{plain:.1f}", f"{plain / degree:.2f}", f"{general:.1f}", f"{alternative:.1f}"
        rows.append([str(degree), *times, f"{alternative / general:.2f}", exhaustive])
    return rows


def by_length() -> list[list[str]]:
    rows = [["n", "µs per iteration", "ns per edge"]]
    for n in 500, 1500, 5000, 15_000, 50_000:
        time = per_iteration(z4(nl.regular_code(n)), 64)
        rows.append([f"{n:,}", f"{time / 1e3:.1f}", f"{time / (3 * n):.2f}"])
    return rows


if __name__ == "__main__":
    describe_machine()
    report("Z4, ns per check, iteration and frame", by_degree())
    report("Z4, (3,6)-regular, per frame", by_length())
