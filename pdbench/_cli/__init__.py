"""Arguments in, text out. Each command imports what it needs, so that `--help` is quick."""

import io
import os
import sys
from typing import Annotated

import typer

from pdbench._checks import InputError
from pdbench._cli.comparing import compare
from pdbench._cli.listing import list_names
from pdbench._cli.ranking import rank
from pdbench._cli.reproducing import reproduce
from pdbench._cli.running import run
from pdbench._cli.showing import plot, report, table
from pdbench._cli.solving import solve
from pdbench._version import __version__

app = typer.Typer(
    help="Run, compare and plot primal-dual solvers and their step-size rules.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (solve, run, rank, compare, table, plot, report, reproduce):
    app.command()(command)
app.command("list")(list_names)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"pdbench {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option(
            "--version", callback=_print_version, is_eager=True, help="Print the version."
        ),
    ] = False,
) -> None: ...


def _lose_no_text() -> None:
    """Files and pipes get UTF-8, whatever the locale. A terminal gets escapes for what it lacks."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            encoding = stream.encoding if stream.isatty() else "utf-8"
            stream.reconfigure(encoding=encoding, errors="backslashreplace")


def main() -> None:
    _lose_no_text()
    try:
        app(prog_name="pdbench")
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
    except MemoryError as error:
        cause = f" {error}." * bool(str(error))
        print(f"error: out of memory.{cause} Use less data, or a larger machine", file=sys.stderr)
        sys.exit(1)
    except OSError as error:
        place = f"{os.fsdecode(error.filename)}: " if error.filename else ""
        print(f"error: {place}{error.strerror or error}", file=sys.stderr)
        print(
            "Finished runs are kept. Mend the cause, and the same command carries on.",
            file=sys.stderr,
        )
        sys.exit(1)
