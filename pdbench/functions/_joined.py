from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pdbench.functions._base import Function


class Joined:
    """g₁(z₁) + g₂(z₂) + ..., on the one flat array that a stack of operators makes."""

    def __init__(self, parts: Sequence[Function], sizes: Sequence[int]) -> None:
        self._parts, self._cuts = parts, np.cumsum(sizes)[:-1]

    def _each(self, method: str, v: ArrayLike, *step: float) -> list[Any]:
        pieces = zip(self._parts, np.split(np.ravel(v), self._cuts), strict=True)
        return [getattr(h, method)(piece, *step) for h, piece in pieces]

    def value(self, z: ArrayLike) -> float:
        return sum(self._each("value", z))

    def conjugate(self, y: ArrayLike) -> float:
        return sum(self._each("conjugate", y))

    def prox(self, v: ArrayLike, step: float) -> NDArray[Any]:
        return np.concatenate(self._each("prox", v, step))

    def prox_conjugate(self, v: ArrayLike, step: float) -> NDArray[Any]:
        return np.concatenate(self._each("prox_conjugate", v, step))
