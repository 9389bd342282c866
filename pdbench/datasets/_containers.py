"""Workbooks, Parquet and MATLAB files."""

import io
import math
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Literal

import numpy as np

from pdbench import _limits
from pdbench._checks import InputError, brief, known
from pdbench._files import check_archive, check_expansion
from pdbench.datasets._cells import Cells
from pdbench.datasets._rows import Row
from pdbench.datasets._sheet import Sheet

_MATLAB_HEADER, _MATLAB_COMPRESSED = 128, 15  # its bytes; and the type of such an element
_PIECE = 2**14  # compressed bytes, which expand to 17 MB at most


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


def workbook_rows(data: bytes, sheet: str | None, mark: str) -> tuple[list[Row], list[str]]:
    """Of that sheet, or the first that may be a table; and a note if there are others.

    Numbers are written with the decimal `mark`, to be read as those that were typed as text.
    """
    from python_calamine import CalamineWorkbook

    with _reading("a workbook"):
        if data.startswith(b"PK"):
            check_archive(data)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        names, rows, chosen = book.sheet_names, list[Row](), ""
        for name in names if sheet is None else [known("sheet", str(sheet), names)]:
            cells = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
            found = [Row(k, [_text(cell, mark) for cell in row]) for k, row in enumerate(cells, 1)]
            is_table = any(sum(map(bool, row.cells)) > 1 for row in found)  # a cover has one column
            if is_table or not rows:
                rows, chosen = [row for row in found if any(row.cells)], name
            if is_table:
                break
    if not rows:
        raise InputError("it has no rows")
    margin = min(next(k for k, cell in enumerate(row.cells) if cell) for row in rows)
    others = ", ".join(brief(name) for name in names if name != chosen)
    note = f"the sheet {brief(chosen)} is read, of {len(names)}. --sheet chooses another: {others}"
    return [Row(k, row[margin:]) for k, row in rows], [note] * (sheet is None and len(names) > 1)


def _text(cell: object, mark: str = ".") -> str:
    if isinstance(cell, float):
        is_whole = cell.is_integer() and abs(cell) < 1e15
        return str(int(cell)) if is_whole else str(cell).replace(".", mark)
    return "" if cell is None else str(cell).replace("\0", "\ufffd").strip()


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
                columns.append(Cells(list(map(_text, column.to_pylist()))))
    if not rows or not columns:
        raise InputError("it has no rows")
    skipped = [
        f"column {brief(name)} is skipped, as it names the rows"
        for name in table.column_names
        if name in index
    ]
    return Sheet(columns, names, unit="row", notes=skipped)


def is_matlab(data: bytes) -> bool:
    return data.startswith(b"MATLAB ") and data[126:128] in (b"IM", b"MI")


def matlab_arrays(data: bytes) -> dict[str, Any]:
    """By name, in lower case."""
    from scipy.io import loadmat, whosmat

    if data.startswith(b"MATLAB 7.3"):
        raise InputError("it is in MATLAB's format 7.3. Save it with -v7")
    with _reading("a MATLAB file"):
        _check_matlab_expansion(data)
        for name, shape, kind in whosmat(io.BytesIO(data)):
            # A sparse matrix has an index for each row or column. MATLAB stores a double in a
            # byte where it can, so a dense one may be 8 times what the file expands to.
            count = sum(shape) if kind in ("sparse", "logical") else math.prod(shape)
            _limits.check_memory(8 * count, f"{brief(name)} has shape {shape}")
        found = loadmat(io.BytesIO(data), spmatrix=False)
    names = [name for name in found if not name.startswith("__")]
    if len({name.lower() for name in names}) < len(names):
        raise InputError(
            f"two of its names differ only in case: {', '.join(names)}. Save A and b alone"
        )
    return {name.lower(): found[name] for name in names}


def _check_matlab_expansion(data: bytes) -> None:
    """Each variable is expanded and thrown away, since the size that it states may be false."""
    order: Literal["little", "big"] = "little" if data[126:128] == b"IM" else "big"
    start, size = _MATLAB_HEADER, 0
    while start + 8 <= len(data):
        kind, length = (int.from_bytes(data[k : k + 4], order) for k in (start, start + 4))
        start, end = start + 8, min(len(data), start + 8 + length)
        if kind == _MATLAB_COMPRESSED:
            stream = zlib.decompressobj()
            for k in range(start, end, _PIECE):
                size += len(stream.decompress(data[k : min(end, k + _PIECE)]))
                check_expansion(size, len(data))
        start = end
    _limits.check_memory(size, f"it expands to {size:,} bytes")
