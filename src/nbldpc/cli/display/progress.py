"""Showing a simulation while it runs, and its points when it ends."""

import math
import time
from contextlib import ExitStack
from datetime import timedelta
from typing import Any, Self

from nbldpc._waiting import LONG_CODE, waiting_for
from nbldpc.cli.display.bar import Bar
from nbldpc.cli.display.printing import print_prose, print_table
from nbldpc.simulation.counting.scheduling import Goal
from nbldpc.simulation.point import Point
from nbldpc.simulation.running.identity import LEVELS

LEVEL_NAMES = {"ebn0_db": "Eb/N0 dB", "esn0_db": "Es/N0 dB", "error_rate": "error rate"}


class Watcher(Bar):
    """It keeps each point's latest totals."""

    def __init__(self, goal: Goal, length: int = 0, opening: str = "") -> None:
        super().__init__("compiling", opening)
        self.goal, self.began = goal, time.perf_counter()
        self.points: dict[tuple[str, str], Point] = {}
        self.silence, self.is_long = ExitStack(), length > LONG_CODE

    def __enter__(self) -> Self:
        if self.is_long and not self.is_live:
            self.silence.enter_context(waiting_for("the first frames"))
        return super().__enter__()

    def __exit__(self, *_: object) -> None:
        super().__exit__()
        self.silence.close()

    def __call__(self, point: Point) -> None:
        now = time.perf_counter()
        if point.frames:
            self.silence.close()
        if (point.key, point.decoder) not in self.points:
            self.began = now
        self.points[point.key, point.decoder] = point
        left = min(
            self.goal.seconds - (now - self.began),
            self.goal.frames_left(point) / point.frames_per_second if point.seconds else math.inf,
        )
        text = f"{point.frame_errors} errors in {point.frames:,} frames"
        if left < 1e9:
            text += f", {timedelta(seconds=round(max(left, 0)))} left"
        # Last, because a narrow terminal cuts the line short.
        text += f": {level_text(point)}, {point.decoder}"
        done = max(point.frame_errors / self.goal.errors, point.frames / self.goal.frames)
        self.show(text, done)


def level_text(point: Any) -> str:
    level = next(name for name in LEVELS if getattr(point, name) is not None)
    return f"{LEVEL_NAMES[level]} {getattr(point, level):g}"


def level_cells(point: Any) -> dict[str, str]:
    """The point's SNRs or error rate, by their columns' headings."""
    return {
        LEVEL_NAMES[name]: f"{round(getattr(point, name), 3 if name.endswith('db') else 12):g}"
        for name in LEVELS
        if getattr(point, name) is not None
    }


def by_decoder(points: list[Any]) -> list[Any]:
    order = list(dict.fromkeys(point.decoder for point in points))
    return sorted(points, key=lambda point: order.index(point.decoder))


def print_points(points: list[Point]) -> None:
    first = points[0]
    efficiency = [] if first.efficiency is None else ["efficiency"]
    if first.esn0_db is not None:
        efficiency = ["beta"] * len(efficiency)
    print_prose(f"{first.code}; {first.channel}; {first.words} words; seed {first.seed}")
    heading = ["decoder", *level_cells(first), *efficiency]
    heading += ["frames", "errors", "FER", "95% interval", "SER", "BER"]
    heading += ["message FER", "message BER", "undetected", "iterations", "frames/s", "Mbit/s"]
    any_unproved = any(point.unproved for point in points)
    rows = [heading + ["proved", "ML errors"] * first.certify + ["unproved"] * any_unproved]
    for point in by_decoder(points):
        low, high = point.fer_interval()
        rates = point.ber, point.message_fer, point.message_ber
        rows.append(
            [
                point.decoder,
                *level_cells(point).values(),
                *(f"{point.efficiency:.3f}" for _ in efficiency),
                str(point.frames),
                str(point.frame_errors),
                f"{point.fer:.2e}" if point.frame_errors else f"<{high:.2e}",
                f"{low:.1e}..{high:.1e}",
                f"{point.ser:.2e}",
                *("-" if math.isnan(rate) else f"{rate:.2e}" for rate in rates),
                str(point.undetected_errors),
                f"{point.mean_iterations:.1f}" if point.iterations else "-",
                f"{point.frames_per_second:.{0 if point.frames_per_second > 10 else 2}f}",
                f"{point.mbit_per_second:.3g}" if point.message_frames else "-",
                *[f"{point.certified / point.frames:.2%}", str(point.ml_errors)] * point.certify,
                *[str(point.unproved)] * any_unproved,
            ]
        )
    print_table(rows, minor=list(level_cells(first))[1:])
    if any_unproved:
        print_prose(
            "Unproved frames met a limit of the ML search, so those rates may be above ML's."
        )
