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

Columns = dict[str, NDArray[np.float64]]
_TABLE_FORMATS = {".csv": ",", ".tsv": "\t", ".txt": "\t", ".npy": ""}


def check_format(path: Path, picture: bool) -> None:
    if picture:
        check_suffix(path)
    elif path.suffix.lower() not in _TABLE_FORMATS:
        raise InputError(f"the output {path} must end in one of {', '.join(_TABLE_FORMATS)}")


def columns_text(columns: Columns, names: Sequence[str] | None, separator: str = ",") -> str:
    """Rows that have no names are numbered from 1."""
    out, values = io.StringIO(), [(each + 0.0).tolist() for each in columns.values()]
    writer = csv.writer(out, delimiter=separator, lineterminator="\n")
    writer.writerow(["name", *columns])
    labels = map(inert, names) if names else range(1, len(values[0]) + 1)
    writer.writerows(zip(labels, *values, strict=True))
    return out.getvalue()


def save_columns(path: Path, columns: Columns, names: Sequence[str] | None) -> None:
    """A .npy file holds only the first."""
    with replacing(path) as file:
        if separator := _TABLE_FORMATS[path.suffix.lower()]:
            file.write(columns_text(columns, names, separator).encode())
        else:
            np.save(file, next(iter(columns.values())))
