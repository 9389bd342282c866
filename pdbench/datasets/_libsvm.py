"""The LIBSVM format. scikit-learn parses it; this file mends or explains what that refuses."""

import io
import math
import re
from itertools import pairwise
from typing import Any

import numpy as np
import scipy.sparse as sp

from pdbench import _limits
from pdbench._checks import InputError, brief
from pdbench._files import decode
from pdbench.datasets._table import Table

_FEATURE = re.compile(r"\+?([0-9]{1,30}):(.*)")
# A label and a first pair. A date, as 2024-03-01 or 1.3.2024, is no label.
_ROW = re.compile(
    rb"(?m)(?:^|\r)\W{0,8}(?:\d{1,40}(?:\.\d{0,40})?)(?:[eE][+-]?\d{1,4})?[ \t\xa0]+(?:qid|\d+):"
)
# A time with seconds, or one that a table's separator follows.
_TIME = re.compile(rb"\d\d?:[0-5]\d(?::[0-5]\d|(?:[AP]M|Z)?\"?[,;|])", re.IGNORECASE)


def parse_libsvm(
    data: bytes, n_features: int | None = None, zero_based: bool | None = None, at_least: int = 0
) -> Table:
    if not data.isascii() or b"\0" in data or b"\r" in data:
        data = decode(data).encode()
    # Python reads 1_0 as 10, so a file with an underscore gets the closer look.
    parsed = None if b"_" in data else _parse(data)
    if parsed is None:
        parsed = _parse("\n".join(_mended(data.decode())).encode())
    if parsed is None:
        raise InputError("scikit-learn cannot read indices of 2³¹ or more")
    A, b = parsed
    if len(b) == 0:
        raise InputError("it has no rows")
    has_zero = A.nnz > 0 and A.indices.min() == 0
    if has_zero and zero_based is False:
        raise InputError("it has an index 0, but zero_based is false")
    first = 0 if has_zero or zero_based else 1
    used = int(A.indices.max()) + 1 - first if A.nnz else 0
    width = max(used, at_least) if n_features is None else n_features
    _limits.FEATURES.check(width, f"it has {width:,} features")
    if used > width:
        raise InputError(f"it has {used:,} features, but n_features is {width:,}")
    if width == 0:
        raise InputError("it has labels but no features. A row reads `label index:value ...`")
    index = np.int32 if A.nnz < 2**31 else np.int64
    parts = A.data, (A.indices - first).astype(index), A.indptr.astype(index)
    return Table(sp.csr_array(parts, shape=(len(b), width)), b)


def _parse(data: bytes) -> tuple[Any, Any] | None:
    from sklearn.datasets import load_svmlight_file  # slow to import

    try:
        A, b = load_svmlight_file(io.BytesIO(data), zero_based=True)
    except (ValueError, OverflowError):
        return None
    return (A, b) if np.isfinite(A.data).all() and np.isfinite(b).all() else None


def _mended(text: str) -> list[str]:
    """The rows with their indices in order. Any other fault is refused, with its line."""
    rows, limit = [], _limits.FEATURES.value
    for number, line in enumerate(text.replace("−", "-").split("\n"), start=1):
        if not (tokens := line.partition("#")[0].split()):
            continue
        label, *rest = tokens
        if not _is_number(label):
            raise InputError(f"line {number}: the label {brief(label)} is not a finite number")
        features = []
        for token in rest:
            if token.startswith("qid:"):
                continue
            match = _FEATURE.fullmatch(token)
            if not match or not _is_number(match[2]):
                raise InputError(
                    f"line {number}: {brief(token)} is not index:value, with a finite value"
                )
            features.append((int(match[1]), match[2]))
        features.sort()
        if features and features[-1][0] > limit:
            _limits.FEATURES.check(
                features[-1][0], f"line {number}: there is an index {features[-1][0]}"
            )
        for (index, _), (following, _) in pairwise(features):
            if index == following:
                raise InputError(f"line {number}: index {index} is there twice. Keep one")
        rows.append(" ".join([label, *(f"{index}:{value}" for index, value in features)]))
    return rows


def _is_number(token: str) -> bool:
    try:
        return token.isascii() and "_" not in token and math.isfinite(float(token))
    except ValueError:
        return False


def looks_like_libsvm(data: bytes) -> bool:
    """Most of its words, after each line's first, are pairs. A table may have times, as 12:30."""
    start = data[:65536].replace(b"\0", b"").replace(b"\xc2\xa0", b" ")
    if not _ROW.search(start):
        return False
    words = [word for line in start.splitlines() for word in line.partition(b"#")[0].split()[1:]]
    pairs = sum(b":" in word and not _TIME.match(word) for word in words)
    return 2 * pairs > len(words) or (pairs > 0 and len(words) < 3)
