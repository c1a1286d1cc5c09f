"""Light words, spectra, quantum distances and lists, on all cores."""

import time
from collections.abc import Iterator

import numpy as np
from common import awgn, public_code, rate_of, run_parts

import nbldpc as nl


def bivariate_bicycle() -> tuple[nl.Code, nl.Code]:
    """The [[144,12,12]] code of Bravyi, Cross, Gambetta, Maslov, Rall and Yoder."""

    def shift(x: int, y: int) -> np.ndarray:
        return np.kron(np.roll(np.eye(12), x, 1), np.roll(np.eye(6), y, 1))

    A, B = shift(3, 0) + shift(0, 1) + shift(0, 2), shift(0, 3) + shift(1, 0) + shift(2, 0)
    return nl.Code(np.hstack([A, B])), nl.Code(np.hstack([B.T, A.T]))


def unbpb() -> nl.Code:
    return public_code(
        "nonbinary/alist/divsalar.UNBLDPC.128.64.GF.256.txt",
        lambda: nl.peg_code(16, 8, 2).relabel(nl.GF(256), "random"),
        values="integer",
    )


def searches() -> Iterator[list[str]]:
    """Distances and spectra"""
    irregular = nl.irregular_code(4000, 2000, {2: 0.5, 3: 0.3, 8: 0.2})
    checks, stabilisers = bivariate_bicycle()
    yield ["work", "result", "seconds", "goal"]
    for work, goal, search in (
        ("irregular, length 4,000", 10, lambda: nl.minimum_distance(irregular)),
        ("(96,16), with 65,536 words", 1, lambda: nl.minimum_distance(nl.peg_code(96, 80, 5))),
        ("Tanner (155,64)", 10, lambda: nl.minimum_distance(nl.tanner_code())),
        ("[[144,12,12]]", 10, lambda: nl.minimum_distance(checks, modulo=stabilisers)),
        ("U-NBPB, bits", 30, lambda: nl.weight_spectrum(unbpb(), 14, weight="bits", time_limit=20)),
        ("Tanner's spectrum", 300, lambda: nl.weight_spectrum(nl.tanner_code(), 22)),
    ):
        for _ in range(1 + (goal <= 10)):  # The first may compile.
            began, found = time.perf_counter(), search()
        seconds, is_spectrum = time.perf_counter() - began, hasattr(found, "counts")
        result = (
            f"{found.counts}, proved to {found.complete_to}"
            if is_spectrum
            else f"{found.lower} to {found.upper}"
        )
        yield [work, result, f"{seconds:.1f}", f"≤ {goal}"]


def near_ml() -> Iterator[list[str]]:
    """Ordered statistics on U-NBPB (128,64) at 3 dB, where Kaiserslautern's ML rate is 1.1e-4"""
    code = unbpb()
    yield ["options", "frames", "errors", "FER", "frames/s"]
    for options in {}, {"order": 4}:
        decoder = nl.OrderedStatistics(code, **options)
        [point] = nl.simulate(code, decoder, awgn(code, 3), max_errors=None, max_frames=1_000_000)
        counts = options, point.frames, point.frame_errors
        yield [*map(str, counts), rate_of(point), f"{point.frames_per_second:.0f}"]


if __name__ == "__main__":
    run_parts(searches, near_ml)
