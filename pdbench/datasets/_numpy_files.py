"""`.npy` and `.npz` files."""

import io
import zipfile
from typing import Any

import numpy as np
import scipy.sparse as sp

from pdbench._arrays import real_array, real_vector
from pdbench._checks import InputError
from pdbench._files import check_expansion
from pdbench.datasets._table import Table, target_column

_PAIRS = [("a", "b"), ("x", "y"), ("data", "target"), ("arr_0", "arr_1")]


def is_numpy_file(data: bytes) -> bool:
    return data.startswith((b"\x93NUMPY", b"PK\x03\x04"))


def read_arrays(data: bytes) -> dict[str, Any]:
    """By name, in lower case. Nothing is unpickled."""
    try:
        if not data.startswith(b"PK"):
            return {"": np.load(io.BytesIO(data))}
        members = zipfile.ZipFile(io.BytesIO(data)).infolist()
        if not all(member.filename.endswith(".npy") for member in members):
            raise InputError("it is a zip archive or a spreadsheet. Unpack it, or save it as CSV")
        check_expansion(sum(member.file_size for member in members), len(data))
        with np.load(io.BytesIO(data)) as archive:
            if "format" in archive and "shape" in archive:
                matrix = sp.load_npz(io.BytesIO(data))
                getattr(matrix, "check_format", bool)(True)
                return {"": matrix}
            return {name.lower(): archive[name] for name in archive}
    except InputError:
        raise
    except Exception as error:  # a damaged header raises nearly anything
        raise InputError(f"NumPy cannot read it as an array of numbers: {error}") from None


def parse_numpy_table(data: bytes, target: str | int | None) -> Table:
    arrays = read_arrays(data)
    if len(arrays) == 1:
        return _split(arrays.popitem()[1], target)
    for left, right in _PAIRS:
        right = right if target is None else str(target).lower()
        if left in arrays and right in arrays:
            A = _matrix(left, arrays[left])
            return Table(A, real_vector(right, arrays[right], len(A), f"{left} has {len(A)} rows"))
    raise InputError(f"it must hold one table, or A and b, or X and y, not: {', '.join(arrays)}")


def _split(array: Any, target: str | int | None) -> Table:
    names = list(array.dtype.names or [])
    if names:
        array = np.column_stack([real_array(name, array[name]).ravel() for name in names])
    table = sp.csr_array(array) if sp.issparse(array) else _matrix("the table", array)
    goal = target_column(target, names, table.shape[1])
    if sp.issparse(table):
        return Table(
            sp.hstack([table[:, :goal], table[:, goal + 1 :]]), table[:, [goal]].toarray().ravel()
        )
    features = names[:goal] + names[goal + 1 :] or None
    return Table(np.delete(table, goal, axis=1), table[:, goal].copy(), features)


def _matrix(name: str, array: Any) -> Any:
    if array.ndim != 2:
        raise InputError(f"{name} must have two dimensions, not shape {array.shape}")
    if array.dtype.kind == "f" and len(bad := np.argwhere(~np.isfinite(array))):
        raise InputError(
            f"row {bad[0, 0] + 1}, column {bad[0, 1] + 1} of {name} is NaN or infinite"
        )
    return real_array(name, array)
