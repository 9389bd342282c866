"""What several commands have in common."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from pdbench._checks import InputError


def _folder(path: Path) -> Path:
    existing = next(each for each in (path, *path.absolute().parents) if each.exists())
    if not existing.is_dir():
        raise InputError(f"results go in a folder, but {existing} is a file")
    return path


Results = Annotated[
    Path,
    typer.Option(
        envvar="PDBENCH_RESULTS", metavar="DIR", callback=_folder, help="The folder of results."
    ),
]
RESULTS = Path("results")


def say(message: object) -> None:
    print(message, file=sys.stderr, flush=True)


def check_not_input(output: Path | None, source: object) -> None:
    # Resolved first, for a path through a folder that is yet to be made, such as new/../in.png.
    exists = output is not None and (target := output.resolve()).exists()
    if exists and isinstance(source, Path) and target.samefile(source):
        raise InputError(f"the output {output} is the input {source}. Choose another name")
