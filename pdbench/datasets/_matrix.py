"""From columns to A, which is filled in place. Categories become columns of 0 and 1."""

from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from pdbench._checks import brief
from pdbench._limits import check_memory
from pdbench.datasets._columns import Column, lookalikes
from pdbench.datasets._sheet import Sheet
from pdbench.datasets._values import Mask, Numbers, Summary, Values

_MOST_DENSE = 64  # columns of categories
_SMALL = 2**26  # bytes of a dense A
_MOST_GROWTH = 4  # of a larger one, over its file. Numbers alone never take more
_DENSE_BYTES, _SPARSE_BYTES = 8, 12  # for each entry
_NO_COLUMN = -1


class Numeric(NamedTuple):
    values: Values
    names: list[str]
    mean: float | None  # for its gaps, if it has any

    def entries(self, chunk: Numbers) -> tuple[Any, Any]:
        """For each row: which of its own columns has an entry, and the entry."""
        return 0, chunk if self.mean is None else np.where(np.isnan(chunk), self.mean, chunk)


class Categorical(NamedTuple):
    values: Values
    names: list[str]
    columns: Any  # of each level, and then of a gap

    def entries(self, chunk: Numbers) -> tuple[Any, Any]:
        columns = self.columns[_levels_of(chunk)]
        return np.maximum(columns, 0), columns != _NO_COLUMN


Feature = Numeric | Categorical


def feature(sheet: Sheet, k: int, column: Column, lost: Mask | None) -> Feature | None:
    """What column k adds to A, if anything."""
    name = sheet.names[k] if sheet.names else str(k + 1)
    if column.kind == "numbers":
        return Numeric(column.values, [name], _mean_for_gaps(column.values, lost))
    is_used = np.zeros(len(column.levels) + 1, bool)
    for _, chunk in column.values.chunks(lost):
        is_used[_levels_of(chunk)] = True
    levels = np.array([*column.levels, "(missing)"], object)[is_used].tolist()
    if len(levels) == 1:
        sheet.notes.append(f"column {sheet.label(k)} is left out, as it is always the same")
        return None
    first = int(len(levels) == 2)  # of two, the second column would say nothing more
    how = f"1 for {brief(levels[1])}" if first else f"a column for each of {len(levels):,} values"
    sheet.notes.append(f"column {sheet.label(k)} is encoded as categories: {how}")
    if alike := lookalikes(levels):
        sheet.notes.append(f"warning: {' and '.join(map(brief, alike))} count as two of them")
    columns = np.full(len(is_used), _NO_COLUMN)
    columns[np.flatnonzero(is_used)[first:]] = np.arange(len(levels) - first)
    return Categorical(column.values, [f"{name}={level}" for level in levels[first:]], columns)


def _levels_of(chunk: Numbers) -> Any:
    """A gap is the last level."""
    return np.nan_to_num(chunk, nan=-1).astype(np.intp)


def _mean_for_gaps(values: Values, lost: Mask | None) -> float | None:
    kept = values.summary
    if kept.gaps and lost is not None:
        kept = Summary()
        for _, chunk in values.chunks(lost):
            if len(chunk):
                kept.add(chunk)
    return kept.total / max(1, kept.rows - kept.gaps) if kept.gaps else None


def matrix(features: list[Feature], m: int, lost: Mask | None, file_size: int | None) -> Any:
    n = sum(len(each.names) for each in features)
    indicators = sum(len(each.names) for each in features if isinstance(each, Categorical))
    dense, sparse = _DENSE_BYTES * m * n, _SPARSE_BYTES * m * len(features)
    is_bloated = file_size is not None and dense > max(_SMALL, _MOST_GROWTH * file_size, sparse)
    is_sparse = indicators > _MOST_DENSE or is_bloated
    check_memory(sparse if is_sparse else dense, f"it has {m:,} rows and {n:,} features")
    return (_sparse if is_sparse else _dense)(features, (m, n), lost)


def _dense(features: list[Feature], shape: tuple[int, int], lost: Mask | None) -> Numbers:
    A, first = np.zeros(shape), 0
    for each in features:
        for rows, chunk in each.values.chunks(lost):
            columns, entries = each.entries(chunk)
            A[np.arange(rows.start, rows.stop), first + columns] = entries
        first += len(each.names)
    return A


def _sparse(features: list[Feature], shape: tuple[int, int], lost: Mask | None) -> Any:
    """Each feature has one entry in each row, until the zeros are taken out."""
    m, count, first = shape[0], len(features), 0
    index = np.int32 if max(m * count, shape[1]) < 2**31 else np.int64
    data, indices = np.empty((m, count)), np.empty((m, count), index)
    for k, each in enumerate(features):
        for rows, chunk in each.values.chunks(lost):
            columns, data[rows, k] = each.entries(chunk)
            indices[rows, k] = first + columns
        first += len(each.names)
    starts = np.arange(0, m * count + 1, count, dtype=index)
    A = sp.csr_array((data.ravel(), indices.ravel(), starts), shape)
    A.eliminate_zeros()
    return A
