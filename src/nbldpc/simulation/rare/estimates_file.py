"""The append-only file of `estimate`: a line of JSON for each run and level."""

import io
import json
import zlib
from dataclasses import replace
from typing import Any

from nbldpc.formats.files import BadContent, FilePath, checked_path, naming
from nbldpc.formats.text.lines import encoding_of
from nbldpc.simulation.rare.estimates import SETTINGS, Estimate, Run

FORMAT, MARK = 1, "nbldpc_estimates"
_OPENING = f'{{"{MARK}":'
_ADVICE = "restore the line or delete it"
_LABELS = ("code", "decoder", "channel")


class Runs:
    """Each key's runs, of which none counts twice."""

    def __init__(self) -> None:
        self.estimates: dict[str, Estimate] = {}
        self.line = 0

    def add(self, entry: tuple[Estimate, Run]) -> None:
        blank, run = entry
        runs = {each.number: each for each in self.estimates.get(blank.key, blank)._runs}
        runs.setdefault(run.number, run)
        self.estimates[blank.key] = replace(blank, _runs=tuple(runs[k] for k in sorted(runs)))

    def lacking(self, other: "Runs") -> list[tuple[Estimate, Run]]:
        held = {(x.key, run.number) for x in self.estimates.values() for run in x._runs}
        entries = ((x, run) for x in other.estimates.values() for run in x._runs)
        return [(x, run) for x, run in entries if (x.key, run.number) not in held]

    def opening(self, head: bytes) -> bytes:
        if encoding_of(head) != "utf-8-sig":
            raise BadContent("it is not in UTF-8, so it is left as it is")
        _check_start(head, ", so it is left as it is; choose another name")
        return b""

    def read(self, lines: list[str]) -> int:
        for whole, line in enumerate(lines):
            try:
                if line.strip().lstrip("\ufeff"):
                    self.add(_parsed(line))
            except json.JSONDecodeError:
                if not line.endswith(("\r", "\n")):
                    return whole
                raise BadContent(f"it is damaged; {_ADVICE}", self.line + 1) from None
            except ValueError as error:
                raise BadContent(str(error), self.line + 1) from None
            self.line += 1
        return len(lines)

    def written(self, entry: tuple[Estimate, Run]) -> bytes:
        return _line(*entry, self.estimates.get(entry[0].key)).encode()


def _check_start(data: bytes, advice: str = "") -> None:
    start = data.decode(encoding_of(data), "replace").lstrip()[: len(_OPENING)]
    if not _OPENING.startswith(start.rstrip()):
        raise BadContent(f"it is not an nbldpc estimates file{advice}")


def is_estimates_file(path: FilePath) -> bool:
    with naming(path), open(checked_path(path), "rb") as file:
        head = file.read(256)
    return MARK in head.decode(encoding_of(head), "replace")


def read_estimates(path: FilePath) -> list[Estimate]:
    """The estimates in a file that `estimate` wrote, or is writing, each with all its runs.

    Args:
        path: the file's name.

    Returns:
        A list of `Estimate`s.

    Raises:
        ValueError: if the file is damaged, or is no estimates file.

    >>> import tempfile
    >>> import nbldpc as nl
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     code, out = nl.hamming_code(), f"{folder}/results"
    ...     _ = nl.estimate(code, nl.MinSum(code), nl.QaryErasure(2, 0.3), runs=2, out=out)
    ...     read_estimates(out)[0].runs
    2
    """
    ledger = Runs()
    with naming(path):
        _check_start(data := checked_path(path).read_bytes())
        ledger.read(io.TextIOWrapper(io.BytesIO(data), encoding_of(data), "replace").readlines())
    return list(ledger.estimates.values())


def _check(record: dict[str, Any]) -> str:
    """Labels may be edited."""
    fixed = {name: value for name, value in record.items() if name not in (*_LABELS, "check")}
    return f"{zlib.crc32(json.dumps(fixed, sort_keys=True).encode()):08x}"


def _line(blank: Estimate, run: Run, before: Estimate | None) -> str:
    """Of the patterns, a line leaves out those of the search that earlier lines have."""
    known = {kind: set[Any]() for kind in run.patterns}
    for earlier in before._runs if before else ():
        for kind in known.keys() & earlier.patterns.keys():
            known[kind] |= earlier.patterns[kind]
    record = {MARK: FORMAT, **{name: getattr(blank, name) for name in SETTINGS}}
    record |= {"run": run.number, "seconds": round(run.seconds, 3), "rates": run.rates}
    record |= {"frames": run.frames, "frame_errors": run.errors}
    record |= {"saturated": run.saturated} if run.saturated else {}
    record["shares"] = {
        method: [[*kind, share] for kind, share in shares.items()]
        for method, shares in run.shares.items()
    }
    record["patterns"] = [
        [*kind, sorted(found - known[kind]) or sorted(found)[:1]]
        for kind, found in run.patterns.items()
    ]
    return json.dumps(record | {"check": _check(record)}, separators=(",", ":")) + "\n"


def _parsed(line: str) -> tuple[Estimate, Run]:
    record = json.loads(line.lstrip("\ufeff"))
    if not isinstance(record, dict) or MARK not in record:
        raise ValueError("it is no line of an estimates file")
    if record[MARK] != FORMAT:
        raise ValueError(f"format {record[MARK]} is not known to this release; upgrade nbldpc")
    if record.get("check") != _check(record) or not all(name in record for name in SETTINGS):
        raise ValueError(f"its numbers are not those that were written; {_ADVICE}")
    shares = {
        method: {(size, unsatisfied): share for size, unsatisfied, share in each}
        for method, each in record["shares"].items()
    }
    patterns = {
        (size, unsatisfied): frozenset(
            (tuple(positions), tuple(symbols)) for positions, symbols in found
        )
        for size, unsatisfied, found in record["patterns"]
    }
    counts = record["frames"], record["frame_errors"], record.get("saturated", 0.0)
    run = Run(record["run"], record["seconds"], record["rates"], shares, patterns, *counts)
    return Estimate(**{name: record[name] for name in SETTINGS}), run
