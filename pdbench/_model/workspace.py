"""One run's view of a problem: its points, its threads, and its count of passes."""

from collections.abc import Iterable, Sequence
from functools import partial
from itertools import count

import numpy as np
from numpy.typing import DTypeLike

from pdbench._kernels.formulas import Array, Formula, Operand, Stage, assign
from pdbench._kernels.program import Program, Reading
from pdbench._model.objective import Objective
from pdbench._model.point import Point
from pdbench._model.work import Work
from pdbench.operators._base import Products


class Workspace:
    def __init__(self, problem: Objective, threads: int = 1) -> None:
        self.problem, self.threads, self.work = problem, threads, Work(problem)
        self.products = [
            Products(A, threads, partial(self.work.count, k))
            for k, (_, A) in enumerate(problem.all_terms)
        ]
        self.units: tuple[Array, Array] | None = None  # of x and y, once `balance` has found them
        self._made = count()
        self._widening: dict[Point, tuple[Point, Program]] = {}

    def point(self, dtype: DTypeLike = np.float64) -> Point:
        """A new one, of zeros."""
        return Point(self.problem, self.work, dtype, next(self._made))

    def place(self, point: Point, x: Operand, ys: Sequence[Array] | None) -> None:
        """Move a new point there."""
        if isinstance(x, Formula):
            self.program(assign(point.x, x)).run()
        else:
            point.x.array[:] = x
        stages = point.forward_stages() + point.loss_stages() if point.x.array.any() else []
        if ys is not None:
            for array, given in zip(point.y_arrays, ys, strict=True):
                array[:] = given
            stages += point.clearing_stages()
        adjoints = point.gradient_stages() + (point.adjoint_stages() if ys else [])
        self.program(stages + adjoints).run()

    def in_double(self, single: Point) -> Point:
        """The same point, within f's bounds and with fresh products, until the next call."""
        if single not in self._widening:
            double = self.point()
            stages = assign(double.x, self.problem.f.nearest_of(single.x))
            stages += [
                each for pair in zip(double.y, single.y, strict=True) for each in assign(*pair)
            ]
            products = double.forward_stages() + double.adjoint_stages()
            self._widening = {single: (double, self.program(stages + products))}
        double, program = self._widening[single]
        program.run()
        return double

    def program(self, stages: Iterable[Stage]) -> Program:
        return Program(stages, self.threads)

    def reading(self, numbers: Sequence[Operand], after: Iterable[Stage] = ()) -> Reading:
        return Reading(numbers, self.threads, after)
