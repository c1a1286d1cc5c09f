"""What estimates need of memory. `benchmarks/floors.py memory` compares this with real runs."""

from nbldpc._memory import available_memory
from nbldpc.simulation.rare.links.link import Link
from nbldpc.simulation.rare.splitting import POPULATION

_MIB = 2**20
_PROCESS = 300 * _MIB  # measured: with LLVM, SciPy and the kernels
# Measured. The search for near-codewords starts from up to 8 symbols a position, until it is full.
_A_START, _MOST_STARTS, _FULL_SEARCH = _MIB // 5, 8, 400 * _MIB
# Measured. A run holds copies of its population, and batches of costs while it weighs them.
_POPULATIONS_HELD, _BYTES_A_COST = 10, 4000


def needed_memory(links: list[Link], at_once: int) -> int:
    n, q = links[0].code.n, links[0].code.ring.q
    search = min(_A_START * n * min(q - 1, _MOST_STARTS), _FULL_SEARCH)
    population = POPULATION * max(link.bytes_a_frame for link in links)
    return _PROCESS + search + at_once * (_POPULATIONS_HELD * population + _BYTES_A_COST * n * q)


def check_memory(links: list[Link], at_once: int) -> None:
    needed = needed_memory(links, at_once)
    available = available_memory()
    if needed > available:
        fits_alone = needed_memory(links, 1) <= available
        raise ValueError(
            f"{at_once} at a time, runs on this code need about {needed / 2**30:.1f} GiB, but "
            f"memory is limited to {available / 2**30:.1f} GiB; "
            + ("use fewer workers" if fits_alone else "simulate needs far less")
        )
