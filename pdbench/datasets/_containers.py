"""Workbooks, Parquet and MATLAB files."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from pdbench import _limits
from pdbench._checks import InputError, brief, known
from pdbench._files import check_archive
from pdbench.datasets._header import Row
from pdbench.datasets._sheet import Sheet


@contextmanager
def _reading(form: str) -> Iterator[None]:
    try:
        yield
    except (InputError, MemoryError, KeyboardInterrupt):
        raise
    except BaseException as error:  # a damaged file raises nearly anything, even a Rust panic
        raise InputError(f"it cannot be read as {form}: {error}") from None


def is_workbook(data: bytes) -> bool:
    marks = b"xl/workbook.", b"opendocument.spreadsheet"
    is_zipped = data.startswith(b"PK\x03\x04") and any(mark in data for mark in marks)
    return is_zipped or data.startswith(b"\xd0\xcf\x11\xe0")


def workbook_rows(data: bytes, sheet: str | None) -> tuple[list[Row], list[str]]:
    """Of that sheet, or the first that has any; and a note if there are others."""
    from python_calamine import CalamineWorkbook

    with _reading("a workbook"):
        if data.startswith(b"PK"):
            check_archive(data)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        names = book.sheet_names
        for name in names if sheet is None else [known("sheet", str(sheet), names)]:
            cells = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
            rows = [Row(k, list(map(_text, row))) for k, row in enumerate(cells, 1)]
            if rows := [row for row in rows if any(row.cells)]:
                break
    margin = min((next(k for k, cell in enumerate(row.cells) if cell) for row in rows), default=0)
    note = f"the sheet {brief(name)} is read, of {len(names)}. `sheet` chooses another"
    return [Row(k, row[margin:]) for k, row in rows], [note] * (sheet is None and len(names) > 1)


def _text(cell: Any) -> str:
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e15:
        return str(int(cell))
    return "" if cell is None else str(cell).strip()


def is_parquet(data: bytes) -> bool:
    return data.startswith(b"PAR1")


def parquet_sheet(data: bytes) -> Sheet:
    import pyarrow as pa
    import pyarrow.parquet as pq

    with _reading("Parquet"):
        file = pq.ParquetFile(pa.BufferReader(data))
        rows, width = file.metadata.num_rows, file.metadata.num_columns
        _limits.check_memory(24 * rows * width, f"it has {rows:,} rows of {width:,} columns")
        table = file.read()
        columns: list[Any] = []
        index = (table.schema.pandas_metadata or {}).get("index_columns", [])
        names = [name for name in table.column_names if name not in index]
        for name in names:
            column, kinds = (
                table[name],
                (pa.types.is_integer, pa.types.is_floating, pa.types.is_decimal),
            )
            if any(is_kind(column.type) for is_kind in kinds):
                columns.append(np.array(column.cast(pa.float64(), safe=False).to_numpy()))
            else:
                columns.append(tuple(map(_text, column.to_pylist())))
    if not rows:
        raise InputError("it has no rows")
    skipped = [
        f"column {brief(name)} is skipped, as it names the rows"
        for name in table.column_names
        if name in index
    ]
    return Sheet(columns, names, range(1, rows + 1), "row", notes=skipped)


def is_matlab(data: bytes) -> bool:
    return data.startswith(b"MATLAB ") and data[126:128] in (b"IM", b"MI")


def matlab_arrays(data: bytes) -> dict[str, Any]:
    """By name, in lower case."""
    from scipy.io import loadmat

    if data.startswith(b"MATLAB 7.3"):
        raise InputError("it is in MATLAB's format 7.3. Save it with -v7")
    with _reading("a MATLAB file"):
        found = loadmat(io.BytesIO(data), spmatrix=False)
    names = [name for name in found if not name.startswith("__")]
    if len({name.lower() for name in names}) < len(names):
        raise InputError(
            f"two of its names differ only in case: {', '.join(names)}. Save A and b alone"
        )
    return {name.lower(): found[name] for name in names}
