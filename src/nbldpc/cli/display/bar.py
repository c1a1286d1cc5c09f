"""A bar on a terminal; in a log, a line now and then."""

import time
from typing import Self

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn
from rich.table import Column

from nbldpc.cli.display.printing import tell

_LOG_SECONDS = 15  # between lines of progress; chosen


class Bar:
    def __init__(self, text: str, opening: str = "") -> None:
        """`opening` is said with the first progress, once the arguments have been checked."""
        console, self._opening, self._logged = Console(stderr=True), opening, time.perf_counter()
        line = Column(no_wrap=True, max_width=max(console.width - 12, 1))
        columns = BarColumn(10), TextColumn("{task.description}", markup=False, table_column=line)
        self._bar = Progress(*columns, console=console, transient=True, redirect_stdout=False)
        self._task, self.is_live = self._bar.add_task(text, total=1), console.is_terminal

    def __enter__(self) -> Self:
        if self.is_live:
            self._bar.start()
        return self

    def __exit__(self, *_: object) -> None:
        if self.is_live:
            self._bar.stop()

    def show_share(self, what: str, done: float) -> None:
        self.show(f"{what}: {done:.0%}", done)

    def show(self, text: str, done: float) -> None:
        if self._opening:
            tell(self._opening)
        self._opening, now = "", time.perf_counter()
        self._bar.update(self._task, description=text, completed=min(done, 1))
        if not self.is_live and now > self._logged + _LOG_SECONDS:
            self._logged = now
            tell(text)
