from abc import abstractmethod
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from typing import Any, ClassVar, NamedTuple

import numpy as np

from pdbench._algorithms.method import Claim, Setup
from pdbench._algorithms.outside.method import Outside
from pdbench._kernels.machine import clock


class Answer(NamedTuple):
    x: Any
    y: Any  # or None
    iterations: int  # fewer than it was allowed, if it has no more to give
    claim: Claim | None = None


class Rival(Outside):
    """Its epochs are its own iterations.

    Unless it `resumes`, it is run anew with each larger budget, and only the last run is timed.
    """

    package: ClassVar[str]
    counts_passes: ClassVar[bool] = True  # whether an iteration is about one

    @classmethod
    @cache
    def installed_version(cls) -> str | None:
        try:
            return version(cls.package)
        except PackageNotFoundError:
            return None

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self._no_y = np.zeros(self.problem.A.shape[0])

    @abstractmethod
    def run(self, iterations: int) -> Answer:
        """That many in all."""

    def advance(self, epochs: int) -> None:
        budget, began = self.epochs + epochs, clock()
        x, y, iterations, self.claim = self.run(budget)
        self.own_seconds = None if self.resumes else clock() - began
        self.handed_in = np.ravel(x), self._no_y if y is None else y
        self.has_ended = iterations < budget or not self.counts_passes
        self.epochs = max(1, iterations)
