"""The channels that `simulate`'s arguments describe."""

import os
from typing import Any

import nbldpc as nl
from nbldpc import _checks
from nbldpc.channels.modulations import Modulation
from nbldpc.cli.specs import levels
from nbldpc.formats.files import naming
from nbldpc.formats.frames import FrameShape, read_frames

_GAUSSIAN = {"awgn": nl.AWGN, "rayleigh": nl.Rayleigh}
_DISCRETE = {"symmetric": nl.QarySymmetric, "erasure": nl.QaryErasure}


def make_channels(
    code: nl.Code, name: str, modulation: str | None, labelling: str | None, ranges: dict[str, Any]
) -> list[Any]:
    """`ranges` has the texts, if any, of --ebn0, --esn0 and --error-rate."""
    name = _checks.choice("--channel", name.lower(), [*_GAUSSIAN, *_DISCRETE])
    allowed = ["--ebn0", "--esn0"] if name in _GAUSSIAN else ["--error-rate"]
    given = [option for option, text in ranges.items() if text]
    if len(given) != 1 or given[0] not in allowed:
        raise ValueError(f"the {name} channel needs its levels from {' or '.join(allowed)} alone")
    values = levels(given[0], ",".join(ranges[given[0]]))
    if name in _DISCRETE:
        if modulation or labelling:
            raise ValueError(f"the {name} channel carries symbols, and has no modulation")
        return [_DISCRETE[name](code.ring.q, value) for value in values]
    kind, signals = _GAUSSIAN[name], _modulation(code.ring, modulation, labelling)
    if given == ["--esn0"]:
        return [kind(signals, esn0_db=value) for value in values]
    if not code.k:
        raise ValueError("the code has only one word, so it has no Eb/N0; use --esn0")
    return [kind(signals, ebn0_db=value, rate=code.rate) for value in values]


def _modulation(ring: nl.Ring, name: str | None, labelling: str | None) -> Modulation:
    if name is None:
        name = "bpsk" if isinstance(ring, nl.GF) and ring.q % 2 == 0 else "psk"
    if name.lower() in ("psk", "qam"):
        options = {} if labelling is None else {"labelling": labelling}
        return (nl.PSK if name.lower() == "psk" else nl.QAM)(ring.q, **options)
    if labelling is not None:
        raise ValueError("--labelling goes with --modulation psk or qam")
    if name.lower() == "bpsk":
        return nl.BPSK(ring.q)
    if not os.path.exists(name):
        raise ValueError(f"--modulation must be psk, bpsk, qam or a file of points, not {name!r}")
    with naming(name), open(name, "rb") as file:
        blocks = read_frames(
            file, FrameShape([2, 1], 1, "its real and imaginary part", noun="point")
        )
        points = [complex(*row) for block in blocks for row in block.values.tolist()]
        if len(points) != ring.q:
            raise ValueError(f"it has {len(points)} points, but the code has {ring.q} symbols")
        return nl.Constellation(points)
