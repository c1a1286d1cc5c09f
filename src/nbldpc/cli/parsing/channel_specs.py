"""The channels that a command's arguments describe."""

import os
import re
from collections.abc import Callable
from functools import partial
from typing import Any

import nbldpc as nl
from nbldpc import _checks
from nbldpc.channels.modulations import Modulation, usual_modulation
from nbldpc.cli.parsing.options import Channels
from nbldpc.cli.parsing.specs import levels
from nbldpc.formats.files import naming
from nbldpc.formats.frames.framing import FrameShape
from nbldpc.formats.frames.reading import read_frames

_GAUSSIAN = {"awgn": nl.AWGN, "rayleigh": nl.Rayleigh}
_DISCRETE = {"symmetric": nl.QarySymmetric, "erasure": nl.QaryErasure}
_DISCRETE |= {"bsc": nl.QarySymmetric, "qsc": nl.QarySymmetric, "bec": nl.QaryErasure}


def make_channels(code: nl.Code, wanted: Channels) -> list[Any]:
    def rate() -> float:
        code._check_encoder()
        if not code.k:
            raise ValueError("the code has only one word, so it has no Eb/N0; use --esn0")
        return code.rate

    channel_at, values = channel_family(code.ring, rate, wanted, needs_levels=True)
    return list(map(channel_at, values))


def channel_family(
    ring: nl.Ring, rate: Callable[[], float], wanted: Channels, needs_levels: bool = False
) -> tuple[Callable[[float], Any], list[float]]:
    """The channel at any level, and the levels given. The rate is asked for only if needed."""
    name = _checks.choice("--channel", wanted.channel.lower(), [*_GAUSSIAN, *_DISCRETE])
    if name in ("bsc", "bec") and ring.q > 2:
        other = "qsc" if name == "bsc" else "erasure"
        raise ValueError(f"{name} is for bits; for the symbols of {ring._name}, give {other}")
    ranges = {"--ebn0": wanted.ebn0, "--esn0": wanted.esn0, "--error-rate": wanted.error_rate}
    allowed = ["--ebn0", "--esn0"] if name in _GAUSSIAN else ["--error-rate"]
    given = {option: ",".join(texts) for option, texts in ranges.items() if texts}
    if not needs_levels <= len(given) <= 1 or given.keys() - allowed:
        is_misplaced = "--error-rate" in given.keys() - allowed
        other = "; --error-rate is for --channel symmetric or erasure" * is_misplaced
        raise ValueError(
            f"the {name} channel needs its levels from {' or '.join(allowed)} alone{other}"
        )
    values = [level for option, text in given.items() for level in levels(option, text)]
    if name in _DISCRETE:
        if wanted.modulation or wanted.labelling or wanted.interleaver is not None:
            raise ValueError(f"the {name} channel carries symbols, and has no modulation")
        return partial(_DISCRETE[name], ring.q), values
    signals = make_modulation(ring, wanted.modulation, wanted.labelling, wanted.interleaver)
    if wanted.esn0:
        return lambda level: _GAUSSIAN[name](signals, esn0_db=level), values
    known = rate()
    return lambda level: _GAUSSIAN[name](signals, ebn0_db=level, rate=known), values


def make_modulation(
    ring: nl.Ring, name: str | None, labelling: str | None, seed: int | None
) -> Modulation:
    if name is None:
        name = "bpsk" if isinstance(usual_modulation(ring), nl.BPSK) else "psk"
    sized = re.fullmatch(r"(\d{0,3})-?(psk|qam)", name.lower().replace("qpsk", "4psk"))
    points: nl.Constellation
    if sized:
        options = {"labelling": labelling or "gray"} if labelling or sized[1] else {}
        points = (nl.PSK if sized[2] == "psk" else nl.QAM)(int(sized[1] or ring.q), **options)
    elif labelling is not None:
        raise ValueError("--labelling goes with a PSK or QAM --modulation")
    elif name.lower() == "bpsk":
        if seed is not None:
            raise ValueError("--interleaver changes nothing on BPSK; give another --modulation")
        return nl.BPSK(ring.q)
    else:
        points = _read_points(name, ring.q)
    if points.q == ring.q and seed is None:
        return points
    return nl.BitMapped(points, ring.q, interleaver=seed)


def _read_points(path: str, q: int) -> nl.Constellation:
    if not os.path.exists(path):
        raise ValueError(
            "--modulation must be psk, bpsk, qam, qpsk, 8psk, 16qam, 64qam, 256qam or a file of "
            f"points, not {path!r}"
        )
    with naming(path), open(path, "rb") as file:
        shape = FrameShape([2, 1], 1, "its real and imaginary part", noun="point")
        blocks = read_frames(file, shape)
        points = [complex(*row) for block in blocks for row in block.values.tolist()]
        if len(points) != q and (q & (q - 1) or len(points) & (len(points) - 1)):
            raise ValueError(
                f"it has {len(points)} points, but the code has {q} symbols; the two may differ "
                "only if both are powers of two"
            )
        return nl.Constellation(points)
