"""FastLP's proofs and bounds, against the LP solved by HiGHS on the same frames."""

import time

import numpy as np
from common import Frames, best_seconds, describe_machine, mackay, report, z4

import nbldpc as nl

code = z4(mackay(504))


def shares() -> list[list[str]]:
    rows = [["Eb/N0", "anneal_iterations", "frames", "FER", "proved", "µs per frame"]]
    for ebn0_db, annealing, count in (3, 0, 50_000), (2.5, 0, 10_000), (2.5, 1000, 10_000):
        frames, decoder = (
            Frames(code, ebn0_db, count),
            nl.FastLP(code, anneal_iterations=annealing, threads=1),
        )
        decoder.decode(frames.costs[:100], certify=True)
        began = time.perf_counter()
        result = decoder.decode(frames.costs, certify=True)
        microseconds = (time.perf_counter() - began) * 1e6 / count
        rates = f"{frames.errors(result) / count:.2e}", f"{result.certified.mean():.2%}"
        rows.append([f"{ebn0_db} dB", str(annealing), str(count), *rates, f"{microseconds:.0f}"])
    return rows


def speed() -> list[list[str]]:
    costs = Frames(code, 3, 32).costs
    fast, exact = nl.FastLP(code, threads=1), nl.ExactLP(code)
    exact.decode(costs[0])
    [slow] = best_seconds(lambda: exact.decode(costs), rounds=1)
    [quick] = best_seconds(lambda: fast.decode(costs, certify=True))
    times = f"{slow / len(costs):.2f} s", f"{quick * 1e6 / len(costs):.0f} µs"
    return [["ExactLP", "FastLP with proofs", "ratio"], [*times, f"{slow / quick:,.0f}"]]


def bounds() -> list[list[str]]:
    """On frames that 1,000 iterations of plain ascent leave open."""
    costs = Frames(code, 2.5, 1200, seed=1).costs
    plain = nl.FastLP(code, max_iterations=1000).decode(costs, certify=True)
    left_open = np.flatnonzero(~plain.certified)[:40]
    costs = costs[left_open]
    annealed = nl.FastLP(code, anneal_iterations=1000).decode(costs, certify=True).lower_bound
    optimum = nl.ExactLP(code).decode(costs, certify=True).lower_bound
    rows = [
        [f"on {len(costs)} open frames", "median", "largest", "largest with symbol 0 at cost 0"]
    ]
    anchored = optimum - costs[..., 0].sum(axis=1, dtype=float)
    for name, bound in ("plain ascent", plain.lower_bound[left_open]), ("annealed", annealed):
        gaps = (optimum - bound) / optimum
        worst = max((optimum - bound) / abs(anchored))
        rows.append([name, *(f"{value:.1e}" for value in (np.median(gaps), gaps.max(), worst))])
    return rows


if __name__ == "__main__":
    describe_machine()
    report("FastLP with certify=True, Z4 (504,252)", shares())
    report("Time per frame at 3 dB, on the same 32 frames", speed())
    report("Relative distance of the bound from the LP optimum, at 2.5 dB", bounds())
