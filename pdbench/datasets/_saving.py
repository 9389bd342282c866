"""Answers, as files: the names that they may have, and tables of coefficients."""

import csv
import io
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from pdbench._checks import InputError
from pdbench._files import inert, replacing
from pdbench.datasets._pictures.output import check_suffix
from pdbench.datasets._pictures.output import quantised as quantised

_TABLE_FORMATS = {".csv": ",", ".tsv": "\t", ".txt": "\t", ".npy": ""}


def check_format(path: Path, picture: bool) -> None:
    if picture:
        check_suffix(path)
    elif path.suffix.lower() not in _TABLE_FORMATS:
        raise InputError(f"the output {path} must end in one of {', '.join(_TABLE_FORMATS)}")


def coefficients_text(
    x: NDArray[np.float64], names: Sequence[str] | None, separator: str = ","
) -> str:
    """Columns that have no names are numbered from 1."""
    out = io.StringIO()
    writer = csv.writer(out, delimiter=separator, lineterminator="\n")
    writer.writerow(["name", "coefficient"])
    writer.writerows(
        zip(map(inert, names) if names else range(1, len(x) + 1), map(float, x + 0.0), strict=True)
    )
    return out.getvalue()


def save_coefficients(path: Path, x: NDArray[np.float64], names: Sequence[str] | None) -> None:
    with replacing(path) as file:
        if separator := _TABLE_FORMATS[path.suffix.lower()]:
            file.write(coefficients_text(x, names, separator).encode())
        else:
            np.save(file, x)
