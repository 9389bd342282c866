"""`.npy` and `.npz` files, and named arrays from anywhere."""

import io
import zipfile
from typing import Any

import numpy as np
import scipy.sparse as sp

from pdbench._arrays import real_array, real_vector
from pdbench._checks import InputError
from pdbench._files import check_archive
from pdbench.datasets._cells import Cells
from pdbench.datasets._sheet import Sheet
from pdbench.datasets._table import Table, target_column

_PAIRS = [("a", "b"), ("x", "y"), ("data", "target"), ("arr_0", "arr_1")]


def is_numpy_file(data: bytes) -> bool:
    return data.startswith((b"\x93NUMPY", b"PK\x03\x04"))


def read_arrays(data: bytes) -> dict[str, Any]:
    """By name, in lower case. Nothing is unpickled."""
    try:
        if not data.startswith(b"PK"):
            return {"": np.load(io.BytesIO(data))}
        if not all(name.endswith(".npy") for name in zipfile.ZipFile(io.BytesIO(data)).namelist()):
            raise InputError("it is a zip archive. Unpack it")
        check_archive(data)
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


def paired(arrays: dict[str, Any], target: str | int | None) -> Table:
    for left, right in _PAIRS:
        right = right if target is None else str(target).lower()
        if left in arrays and right in arrays:
            A = arrays[left]
            A = sp.csr_array(A) if sp.issparse(A) else real_array(left, _matrix(left, A))
            m = A.shape[0]
            return Table(A, real_vector(right, arrays[right], m, f"{left} has {m} rows"))
    raise InputError(f"it must hold one table, or A and b, or X and y, not: {', '.join(arrays)}")


def split_sparse(array: Any, target: str | int | None) -> Table:
    table = sp.csr_array(array)
    goal = target_column(target, None, table.shape[1])
    A = sp.hstack([table[:, :goal], table[:, goal + 1 :]])
    return Table(A, table[:, [goal]].toarray().ravel())


def array_sheet(array: Any) -> Sheet:
    names = list(array.dtype.names or [])
    parts = [array[name].ravel() for name in names] or list(_matrix("the table", array).T)
    if not len(array) or any(len(part) != len(array) for part in parts):
        raise InputError(
            f"the table needs rows, with one value in each field. It has shape {array.shape}"
        )
    if bad := [part.dtype for part in parts if part.dtype.kind not in "biufU"]:
        raise InputError(f"the table must be of real numbers or text, not of {bad[0]}")
    columns = [
        Cells(part.tolist()) if part.dtype.kind == "U" else part.astype(float) for part in parts
    ]
    return Sheet(columns, names or None, unit="row")


def _matrix(name: str, array: Any) -> Any:
    if array.ndim != 2:
        raise InputError(f"{name} must have two dimensions, not shape {array.shape}")
    return array
