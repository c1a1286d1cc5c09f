"""Showing a simulation while it runs, and its points when it ends."""

import math
import time
from contextlib import ExitStack
from datetime import timedelta
from types import TracebackType

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn
from rich.table import Column

from nbldpc._waiting import LONG_CODE, waiting_for
from nbldpc.cli.printing import print_table, tell
from nbldpc.simulation.identity import LEVELS
from nbldpc.simulation.point import Point
from nbldpc.simulation.scheduling import Goal

_LEVEL_NAMES = {"ebn0_db": "Eb/N0 dB", "esn0_db": "Es/N0 dB", "error_rate": "error rate"}
_LOG_SECONDS = 15


class Watcher:
    """A bar on a terminal; in a log, a line now and then. It keeps each point's latest totals."""

    def __init__(self, goal: Goal, length: int = 0, opening: str = "") -> None:
        """`opening` is said once the arguments have passed their checks."""
        self.goal, self.opening, console = goal, opening, Console(stderr=True)
        self.points: dict[tuple[str, str], Point] = {}
        self.silence, self.is_long = ExitStack(), length > LONG_CODE
        self.began = self.logged = time.monotonic()
        line = Column(no_wrap=True, max_width=max(console.width - 12, 1))
        columns = BarColumn(10), TextColumn("{task.description}", markup=False, table_column=line)
        self.bar = Progress(*columns, console=console, transient=True, redirect_stdout=False)
        self.task, self.is_live = self.bar.add_task("compiling", total=1), console.is_terminal

    def __enter__(self) -> "Watcher":
        if self.is_live:
            self.bar.start()
        elif self.is_long:
            self.silence.enter_context(waiting_for("the first frames, and any kernels to compile"))
        return self

    def __exit__(self, kind: object, error: object, trace: TracebackType | None) -> None:
        if self.is_live:
            self.bar.stop()
        self.silence.close()

    def __call__(self, point: Point) -> None:
        now = time.monotonic()
        if self.opening and not self.points:
            tell(self.opening)
        if point.frames:
            self.silence.close()
        if (point.key, point.decoder) not in self.points:
            self.began = now
        self.points[point.key, point.decoder] = point
        left = min(
            self.goal.seconds - (now - self.began),
            self.goal.frames_left(point) / point.frames_per_second if point.seconds else math.inf,
        )
        level = next(name for name in LEVELS if getattr(point, name) is not None)
        text = f"{point.frame_errors} errors in {point.frames:,} frames"
        if left < 1e9:
            text += f", {timedelta(seconds=round(max(left, 0)))} left"
        # Last, because a narrow terminal cuts the line short.
        text += f": {_LEVEL_NAMES[level]} {getattr(point, level):g}, {point.decoder}"
        done = max(point.frame_errors / self.goal.errors, point.frames / self.goal.frames)
        self.bar.update(self.task, description=text, completed=min(done, 1))
        if not self.is_live and now > self.logged + _LOG_SECONDS:
            self.logged = now
            tell(text)


def print_points(points: list[Point]) -> None:
    first = points[0]
    levels = [name for name in LEVELS if getattr(first, name) is not None]
    print(f"{first.code}; {first.channel}; {first.words} words; seed {first.seed}")
    heading = ["decoder", *(_LEVEL_NAMES[name] for name in levels), "frames", "errors", "FER"]
    heading += [
        "95% interval",
        "SER",
        "BER",
        "message FER",
        "message BER",
        "undetected",
        "iterations",
        "frames/s",
    ]
    any_unproved = any(point.unproved for point in points)
    rows = [heading + ["proved", "ML errors"] * first.certify + ["unproved"] * any_unproved]
    order = list(dict.fromkeys(point.decoder for point in points))
    for point in sorted(points, key=lambda point: order.index(point.decoder)):
        low, high = point.fer_interval()
        rows.append(
            [
                point.decoder,
                *(
                    f"{round(getattr(point, name), 3 if name.endswith('db') else 12):g}"
                    for name in levels
                ),
                str(point.frames),
                str(point.frame_errors),
                f"{point.fer:.2e}" if point.frame_errors else f"<{high:.2e}",
                f"{low:.1e}..{high:.1e}",
                f"{point.ser:.2e}",
                *(
                    f"{rate:.2e}" if rate == rate else "-"
                    for rate in (point.ber, point.message_fer, point.message_ber)
                ),
                str(point.undetected_errors),
                f"{point.mean_iterations:.1f}",
                f"{point.frames_per_second:.{0 if point.frames_per_second > 10 else 2}f}",
                *[f"{point.certified / point.frames:.2%}", str(point.ml_errors)] * point.certify,
                *[str(point.unproved)] * any_unproved,
            ]
        )
    print_table(rows)
    if any_unproved:
        print("Unproved frames met a limit of the ML search, so those rates may be above ML's.")
