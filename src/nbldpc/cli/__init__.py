"""The command line. Each command imports what it needs when it runs, so `--help` is quick."""

import glob
import io
import os
import sys
import threading
import warnings
from collections.abc import Sequence
from contextlib import suppress
from typing import Annotated

import typer

from nbldpc import __version__
from nbldpc.cli.commands import (
    convert,
    decode,
    design,
    distance,
    estimate,
    info,
    paper,
    plot,
    simulate,
    threshold,
    trapping_sets,
)
from nbldpc.cli.display.printing import tell

BAD_INPUT, INTERRUPTED, READER_GONE = 2, 130, 141  # exit statuses; the last two are 128 + a signal

app = typer.Typer(
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
for _command in (
    paper.paper,
    simulate.simulate,
    estimate.estimate,
    threshold.threshold,
    design.design,
    plot.plot,
    info.info,
    distance.distance,
    trapping_sets.trapping_sets,
    convert.encode,
    convert.syndrome,
    decode.decode,
    convert.convert,
):
    app.command()(_command)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"nbldpc {__version__}")
        raise typer.Exit


@app.callback()
def _nbldpc(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """Decode and simulate LDPC codes over any finite ring or field."""


def _own_arguments() -> list[str]:
    """Windows's shells leave wildcards to the program."""
    if sys.platform != "win32":
        return sys.argv[1:]
    matches = ([x] if os.path.lexists(x) else sorted(glob.glob(x)) or [x] for x in sys.argv[1:])
    return [path for paths in matches for path in paths]


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command line, and return its exit status."""
    arguments = list(_own_arguments() if arguments is None else arguments) or ["--help"]
    if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.errors == "strict":
        sys.stdout.reconfigure(errors="backslashreplace")  # Redirected on Windows, it is cp1252.
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: tell(f"warning: {message}")
        try:
            status = app(arguments, prog_name="nbldpc", standalone_mode=False)
            sys.stdout.flush()
            return status or 0
        except (KeyboardInterrupt, typer.Abort):
            return INTERRUPTED
        except (BrokenPipeError, SystemExit) as error:
            # Typer and Rich catch the error themselves, and exit with 1.
            if isinstance(error, SystemExit) and not isinstance(error.__context__, BrokenPipeError):
                raise
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return READER_GONE
        except MemoryError:
            tell("error: there is not enough memory for a code or batch of this size")
        except (OSError, ValueError) as error:
            tell(f"error: {error}")
        except Exception as error:
            # Typer's usage errors have no public class that all its releases share.
            if not hasattr(error, "format_message"):
                raise
            tell(f"error: {error.format_message()}")
    return BAD_INPUT


def run() -> None:
    """The program's entry point. It does not wait for workers whose results nobody wants."""
    status = main()
    if any(not thread.daemon for thread in threading.enumerate()[1:]):
        with suppress(OSError):
            sys.stdout.flush()
        os._exit(status)  # ExactLP's solver cannot be interrupted, and may run for hours.
    sys.exit(status)
