"""Tables, from a name or from a file of any format."""

import logging
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from pdbench import _limits
from pdbench._checks import InputError, flag, known, whole
from pdbench._files import about, read_bytes
from pdbench.datasets import _containers as containers
from pdbench.datasets._delimited import delimited_sheet
from pdbench.datasets._download import locate
from pdbench.datasets._encoding import MISSING, encoded
from pdbench.datasets._header import split_header
from pdbench.datasets._libsvm import looks_like_libsvm, parse_libsvm
from pdbench.datasets._names import LIBSVM, TABLES
from pdbench.datasets._numpy_files import (
    array_sheet,
    is_numpy_file,
    paired,
    read_arrays,
    split_sparse,
)
from pdbench.datasets._rows import as_sheet
from pdbench.datasets._sheet import Sheet
from pdbench.datasets._sources import NAMES, Source, resolve
from pdbench.datasets._table import Table

OPTIONS = ("target", "header", "drop", "missing", "decimal", "sheet")
_MARKS = {"point": ".", "comma": ","}


def load_libsvm(
    source: Source, n_features: int | None = None, zero_based: bool | None = None
) -> tuple[Any, NDArray[np.float64]]:
    """A set of the LIBSVM collection, by name or path, as a sparse A and its labels b.

    Indices count from 1 unless there is a 0 among them, or `zero_based` says otherwise.
    """
    return _libsvm(resolve(source, LIBSVM), None, n_features, zero_based)[:2]


def load_table(
    source: Source,
    target: str | int | None = None,
    header: bool | None = None,
    *,
    drop: str | int | Sequence[str | int] | None = None,
    missing: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> tuple[Any, NDArray[np.float64]]:
    """A named table or a file, as features A and target b.

    What is skipped, dropped or encoded is told to the logger `pdbench`, as warnings.

    Args:
        source: a name or a path.
        target: a column's name, or its number from 1. By default the last.
        header: whether the first row is one, if it does not show that itself.
        drop: columns to leave out.
        missing: "drop" leaves out rows with gaps, and "mean" fills them in.
        decimal: "point" or "comma", if the numbers do not show it.
        sheet: of a workbook. By default the first that has data.
    """
    options: dict[str, Any] = {"drop": drop, "missing": missing, "decimal": decimal, "sheet": sheet}
    table = read_table(source, target=target, header=header, **options)
    for note in table.notes:
        logging.getLogger("pdbench").warning("%s: %s", source, note)
    return table[:2]


def read_table(
    source: Source, n_features: int | None = None, zero_based: bool | None = None, **options: Any
) -> Table:
    found = resolve(source, NAMES["table"])
    for_libsvm = {"n_features": n_features, "zero_based": zero_based}
    if found in TABLES:
        import sklearn.datasets

        _refuse(for_libsvm | options, found)
        bunch = getattr(sklearn.datasets, f"load_{found}")()
        names = list(map(str, bunch.feature_names))
        return Table(bunch.data, bunch.target.astype(np.float64), names)
    with about(found):
        data = read_bytes(found) if isinstance(found, Path) else None
        if data is not None and (_is_binary(data) or not looks_like_libsvm(data)):
            _refuse(for_libsvm, "a table")
            finish = _parse(data, **options)
            del data  # to make room for A
            table = finish()
            _limits.FEATURES.check(table.A.shape[1], f"it has {table.A.shape[1]:,} features")
            return table
        _refuse(options, "LIBSVM data")
    return _libsvm(found, data, n_features, zero_based)


def _is_binary(data: bytes) -> bool:
    tests = is_numpy_file, containers.is_workbook, containers.is_parquet, containers.is_matlab
    return any(test(data) for test in tests)


def _parse(
    data: bytes,
    target: Any = None,
    header: Any = None,
    drop: Any = None,
    missing: Any = None,
    decimal: Any = None,
    sheet: Any = None,
) -> Callable[[], Table]:
    """Does all that needs the file's bytes, and returns the rest of the work."""
    header = flag("header", header)
    missing = None if missing is None else known("cure for missing cells", missing, MISSING)
    mark = None if decimal is None else _MARKS[known("decimal mark", decimal, _MARKS)]
    dropped = () if drop is None else drop if isinstance(drop, list | tuple) else [drop]

    def encode(found: Sheet) -> Table:
        found.decimal = mark or found.decimal
        return encoded(found, target, dropped, missing)

    if containers.is_workbook(data):
        rows, notes = containers.workbook_rows(data, sheet, mark or ".")

        def from_workbook() -> Table:
            try:
                found = as_sheet(split_header(iter(rows), None, header, target))
                found.unit = "row"
                table = encode(found)
            except InputError as error:  # perhaps another sheet was meant
                raise InputError("\n".join([str(error), *notes])) from None
            return table._replace(notes=(*notes, *table.notes))

        return from_workbook
    if sheet is not None:
        raise InputError("the option sheet is for workbooks")
    if containers.is_parquet(data):
        return partial(encode, containers.parquet_sheet(data))
    if not _is_binary(data):
        return partial(encode, delimited_sheet(data, target, header, len(dropped)))
    arrays = read_arrays(data) if is_numpy_file(data) else containers.matlab_arrays(data)
    first = next(iter(arrays.values()), None)
    if len(arrays) == 1 and not sp.issparse(first):
        return partial(encode, array_sheet(first))
    _refuse({"drop": drop, "missing": missing}, "a sparse table, or to two arrays")
    return (
        partial(split_sparse, first, target)
        if len(arrays) == 1
        else partial(paired, arrays, target)
    )


def _libsvm(
    found: str | Path, data: bytes | None, n_features: int | None, zero_based: bool | None
) -> Table:
    n_features = None if n_features is None else whole("n_features", n_features, least=1)
    path, width = (found, 0) if isinstance(found, Path) else (locate(found), LIBSVM[found].features)
    with about(path):
        return parse_libsvm(
            data or read_bytes(path), n_features, flag("zero_based", zero_based), width
        )


def _refuse(options: dict[str, Any], what: object) -> None:
    for name, value in options.items():
        if value is not None:
            raise InputError(f"the option {name} does not apply to {what}")
