"""Showing estimates while they run, and when they end."""

import time
from datetime import timedelta

from nbldpc.cli.display.bar import Bar
from nbldpc.cli.display.printing import print_prose, print_table
from nbldpc.cli.display.progress import by_decoder, level_cells, level_text
from nbldpc.simulation.rare.estimates import COUNTED, Estimate

_EVENTS_SHOWN = 5  # classes of trapping sets at each level; chosen
_CAVEAT = (
    "Estimates are not counts, and both methods err low. Splitting can miss a floor that its "
    "first, noisy frames do not show. Importance sampling misses failures that lie near no pattern "
    "it knows. The interval covers only the spread of the runs, and the lists of patterns are not "
    "proved complete."
)


class RunWatcher(Bar):
    """It keeps each level's latest estimate."""

    def __init__(self, runs: int, opening: str) -> None:
        super().__init__("starting", opening)
        self.runs, self.estimates = runs, dict[tuple[str, str], Estimate]()
        self.began, self.resumed = time.perf_counter(), 0

    def __call__(self, found: Estimate) -> None:
        if (found.key, found.decoder) not in self.estimates:
            self.began, self.resumed = time.perf_counter(), found.runs
        self.estimates[found.key, found.decoder] = found
        text = f"{found.runs} of {self.runs} runs"
        if found.runs > self.resumed:
            pace = (time.perf_counter() - self.began) / (found.runs - self.resumed)
            text += f", {timedelta(seconds=round(pace * (self.runs - found.runs)))} left"
        text += f", about {found.fer:.1e} at {level_text(found)}" if found.runs else " have ended"
        self.show(f"{text}: {found.decoder}", found.runs / self.runs)


def print_estimates(estimates: list[Estimate]) -> None:
    first, estimates = estimates[0], by_decoder(estimates)
    print_prose(f"{first.code}; {first.channel}; {first.words} words; seed {first.seed}")
    rate = "FER" if first.errors == "word" else "message FER"
    heading = ["decoder", *level_cells(first)]
    rows = [[*heading, rate, "is", "95% interval", "splitting", "importance", "runs"]]
    events = [[*heading, "wrong symbols", "broken checks", "share", "patterns found"]]
    for each in estimates:
        place = [each.decoder, *level_cells(each).values()]
        methods = (each.splitting_fer, each.importance_fer)
        rows.append(
            [
                *place,
                f"{each.fer:.2e}",
                "counted" if each.method == COUNTED else "estimated",
                "{:.1e}..{:.1e}".format(*each.fer_interval()),
                *("did not run" if own is None else f"{own:.2e}" for own in methods),
                str(each.runs),
            ]
        )
        shown, rest = each.events[:_EVENTS_SHOWN], each.events[_EVENTS_SHOWN:]
        events += [
            [*place, str(x.size), str(x.broken_checks), f"{x.share:.1%}", str(len(x._patterns))]
            for x in shown
        ]
        if rest:
            share, count = sum(x.share for x in rest), sum(len(x._patterns) for x in rest)
            events.append([*place, f"{len(rest)} other classes", "", f"{share:.1%}", str(count)])
    print_table(rows, minor=heading[2:])
    print("\nWhy frames fail")
    print_table(events, minor=heading[2:])
    print()
    print_prose(_CAVEAT, 100)
