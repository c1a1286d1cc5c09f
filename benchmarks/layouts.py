"""Whether the engine takes the faster layout: each one's time for a frame, on one thread."""

from collections.abc import Iterator
from functools import partial
from unittest import mock

from common import Frames, best_seconds, five_g, mackay, run_parts, short_beidou, wifi, z4
from works import INT8, MIN_SUM, gf16

import nbldpc as nl
from nbldpc.decoders.engine import choosing


def choices() -> Iterator[list[str]]:
    """µs a frame"""
    yield ["work", "frames", "inter-frame", "intra-frame", "chosen", "× the best"]
    for name, code, kind, level in (
        ("Wi-Fi, int8 min-sum", wifi(), INT8, 2.5),
        ("Wi-Fi, sum-product", wifi(), nl.SumProduct, 2),
        ("5G, int8 min-sum", five_g(), INT8, 1.2),
        ("(1008,504), min-sum", mackay(1008), MIN_SUM, 2.5),
        ("(8000,4000), min-sum", mackay(8000), MIN_SUM, 2),
        ("(8000,4000), sum-product", mackay(8000), nl.SumProduct, 1.6),
        ("length 64,800, min-sum", nl.irregular_code(64_800, 32_400, {3: 1}), MIN_SUM, 2.5),
        ("Z4 (504,252), FastLP", z4(mackay(504)), nl.FastLP, 3.25),
        ("GF(16), length 4,000, sum-product", gf16(), nl.SumProduct, 1.8),
        ("GF(64) (96,48), extended min-sum", short_beidou(), nl.ExtendedMinSum, 2.5),
    ):
        costs = Frames(code, level, 128).costs
        for count in 1, 4, 16, 128:
            calls = []
            for is_intra_frame in False, True, None:
                decoder = kind(code, threads=1)
                calls.append(partial(decoder.decode, costs[:count]))
                forced = dict.fromkeys(
                    ("may_gain", "gains"), mock.Mock(return_value=is_intra_frame)
                )
                with mock.patch.dict(vars(choosing), {} if is_intra_frame is None else forced):
                    calls[-1]()
            times = [1e6 * each / count for each in best_seconds(*calls[:2], rounds=5)]
            taken = type(next(iter(decoder._engine._kernels))[0]).__name__
            ratio = times[taken == "IntraFrame"] / min(times)
            yield [name, str(count), *(f"{each:.0f}" for each in times), taken, f"{ratio:.2f}"]


if __name__ == "__main__":
    run_parts(choices)
