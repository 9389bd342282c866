"""The extra columns that a spec may ask for. They are worked out with the clock stopped."""

import cmath
import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from pdbench._model.closed_form import Quadratic
from pdbench._strategies.rate import RateEstimate

OF_QUADRATICS = ("distance", "spectral_radius", "spectral_angle")
_OF_EVERY_STEP = ("instant_rate", "euclidean_rate", "long_run_rate", "estimated_rate")


class Probes:
    """Each column is the attribute of its name. Rates start again whenever s changes."""

    instant_rate = euclidean_rate = long_run_rate = estimated_rate = math.nan

    def __init__(self, method: Any, columns: Sequence[str]) -> None:
        self._method, self.columns = method, columns
        self.every_step = any(column in _OF_EVERY_STEP for column in columns)
        self._s = self._length = math.nan
        self._window = RateEstimate()
        self._z = self._stacked() if self.every_step else None

    def _stacked(self) -> Any:
        return np.concatenate([self._method.point.x.array, *self._method.point.y_arrays])

    def observe(self) -> None:
        if self._method.s != self._s:
            self._s, self._window, self._length = self._method.s, self._window.following(), math.nan
            self.instant_rate = self.long_run_rate = math.nan
        window, z = self._window, self._stacked()
        self.estimated_rate = window.add(self._method.step_norm()) or math.nan
        if window.ratios:
            self.instant_rate = window.ratios[-1]
            self.long_run_rate = (window.last / (window.first or math.nan)) ** (
                1 / len(window.ratios)
            )
        length = math.sqrt(((z - self._z) ** 2).sum())
        self.euclidean_rate = length / (self._length or math.nan)
        self._z, self._length = z, length

    def read(self) -> tuple[float, ...]:
        return tuple(getattr(self, column) for column in self.columns)

    @cached_property
    def _quadratic(self) -> Quadratic:
        return Quadratic(self._method.problem)

    @property
    def tau(self) -> float:
        return self._method.metric.primal_steps.item(0)

    @property
    def _sigma(self) -> float:
        return self._method.metric.dual_steps[0].value

    @property
    def distance(self) -> float:
        return math.sqrt(((self._stacked() - np.concatenate(self._quadratic.solution)) ** 2).sum())

    @property
    def spectral_radius(self) -> float:
        return abs(self._quadratic.leading_eigenvalue(self.tau, self._sigma))

    @property
    def spectral_angle(self) -> float:
        return abs(cmath.phase(self._quadratic.leading_eigenvalue(self.tau, self._sigma)))
