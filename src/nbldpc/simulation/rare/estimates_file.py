"""The append-only file of `estimate`: a line of JSON for each run and level."""

import json
import re
import zlib
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

from nbldpc.formats.files import BadContent, FilePath, checked_path, naming
from nbldpc.formats.text.lines import encoding_of
from nbldpc.simulation.rare.estimates import SETTINGS, Estimate, Run
from nbldpc.simulation.running.locking import locked, wait_until_writable, write_from

FORMAT, MARK = 1, "nbldpc_estimates"
_OPENING = f'{{"{MARK}":'
_LABELS = ("code", "decoder", "channel")


class Store:
    """Each key's runs, of which none counts twice."""

    def __init__(self) -> None:
        self.estimates: dict[str, Estimate] = {}

    def add(self, found: Iterable[tuple[Estimate, Run]]) -> None:
        for blank, run in found:
            runs = {each.number: each for each in self.estimates.get(blank.key, blank)._runs}
            runs.setdefault(run.number, run)
            self.estimates[blank.key] = replace(blank, _runs=tuple(runs[k] for k in sorted(runs)))

    def _read(self, data: bytes) -> bool:
        """Gives whether the last line is torn, and so was left out."""
        lines = re.split(r"\r\n?|\n", data.decode(encoding_of(data), "replace"))
        if not _OPENING.startswith("".join(lines).lstrip()[: len(_OPENING)]):
            raise BadContent("it is not an nbldpc estimates file")
        for number, line in enumerate(lines, 1):
            try:
                self.add([_parsed(line)] if line.strip() else [])
            except json.JSONDecodeError:
                if number == len(lines):
                    return True
                raise BadContent("it is damaged; restore the line or delete it", number) from None
            except ValueError as error:
                raise BadContent(str(error), number) from None
        return False


class EstimatesFile(Store):
    def __init__(self, path: Path) -> None:
        super().__init__()
        self.path = path
        self._size = -1
        self._append([])

    def add(self, found: Iterable[tuple[Estimate, Run]]) -> None:
        wait_until_writable(self.path)
        self._append(list(found))

    def _append(self, found: list[tuple[Estimate, Run]]) -> None:
        with locked(self.path) as file:
            end = file.seek(0, 2)
            if end != self._size:  # It is new to us, or someone else has written to it.
                file.seek(0)
                end = self._catch_up(file.readall())
            text = "".join(_line(*each, self.estimates.get(each[0].key)) for each in found)
            file.seek(max(end - 1, 0))
            opening = b"\n" if end and file.read(1) not in b"\r\n" else b""
            write_from(file, end, opening + text.encode())
            self._size = file.seek(0, 2)
        super().add(found)

    def _catch_up(self, data: bytes) -> int:
        """Gives the end of the last whole line."""
        if encoding_of(data) != "utf-8-sig":
            raise BadContent("it is not in UTF-8, so it is left as it is")
        stored = Store()
        try:
            is_torn = stored._read(data)
        except BadContent as fault:
            fault.args = (f"{fault}; the file is left as it is",)
            raise
        super().add((each, run) for each in stored.estimates.values() for run in each._runs)
        return max(data.rfind(b"\n"), data.rfind(b"\r")) + 1 if is_torn else len(data)


def is_estimates_file(path: FilePath) -> bool:
    with naming(path), open(checked_path(path), "rb") as file:
        head = file.read(256)
    return MARK in head.decode(encoding_of(head), "replace")


def read_estimates(path: FilePath) -> list[Estimate]:
    """The estimates in a file that `estimate` wrote, or is writing, each with all its runs."""
    store = Store()
    with naming(path):
        store._read(checked_path(path).read_bytes())
    return list(store.estimates.values())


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
        raise ValueError(
            "its numbers are not those that were written; restore the line or delete it"
        )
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
