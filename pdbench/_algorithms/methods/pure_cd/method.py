"""Algorithm 6: PURE-CD, which updates one random coordinate of x, and the part of y it touches."""

import math
import weakref
from collections.abc import Callable
from functools import cached_property
from typing import Annotated, Any, Literal

import numpy as np

from pdbench._algorithms.method import Epoch, Method, Setup
from pdbench._algorithms.methods.pure_cd import columns
from pdbench._algorithms.methods.pure_cd.ball import InBall, hold, in_ball
from pdbench._algorithms.methods.pure_cd.updates import (
    COUNT,
    FIRST,
    TINY,
    TRACK,
    ByBlock,
    QuadraticColumns,
    SmoothColumns,
    update,
)
from pdbench._algorithms.metric import GAMMA, Metric, Scaling
from pdbench._algorithms.residuals import Norm, Residuals
from pdbench._kernels.formulas import Data, Stored, Variable, assign, maximum, sqrt
from pdbench._kernels.loops import Entrywise, loop
from pdbench._kernels.program import Program, Reading
from pdbench._model.objective import Objective
from pdbench._model.point import Point
from pdbench._options import Between
from pdbench.functions import L2

_DRAWS_AT_ONCE = 1 << 14


class CoordinateMetric(Metric):
    """σ_j = s/(θ_j c) and τ_i = γ/(L_i + s‖A_i‖²/c), where c is the longest column's length."""

    def __init__(self, squares: Any, theta: Any, lipschitz: Any, gamma: float) -> None:
        longest = math.sqrt(squares.max()) or 1.0
        self.scalings, self.shares = [Scaling(longest, columns=squares / longest**2 + TINY)], [1.0]
        self.ratio, self._lipschitz = Variable(), lipschitz
        self.tau = gamma / (lipschitz + self.ratio * squares + TINY)
        self.sigma = [self.ratio * (1 / (theta + TINY))]

    @property
    def lipschitz(self) -> float:
        return float(np.median(self._lipschitz))

    def set(self, s: float) -> None:
        self.s, self.ratio.value = s, s / self.scalings[0].norm


class PureCd(Method):
    """Random coordinate updates (Algorithm 6).

    Measures are taken at (x, ȳ), from fresh products: the running Ax gathers rounding errors.
    """

    random, own_norm = True, "l2"
    metric: CoordinateMetric

    @staticmethod
    def refusal(problem: Objective) -> str | None:
        (g, A), *others = problem.terms
        if not all(each.A.has_entries for each in problem.all_terms):
            return "it needs columns, and this operator has only products. Pass a matrix"
        if problem.f.group != 1:
            return "it needs an f that is a sum over the entries of x"
        by_pixel = g.group == 2 and columns.is_plain_picture(A)
        if others or not (g.group == 1 or by_pixel or isinstance(g, L2)):
            return "it takes one term, whose g goes by row, is L2, or is TV on a grey picture"
        return None

    def __init__(
        self,
        setup: Setup,
        *,
        residuals: Literal["estimated", "exact"] = "estimated",
        safeguard: bool = False,
        gamma: Annotated[float, Between(0, 1)] = GAMMA,
    ) -> None:
        super().__init__(setup)
        self._exact, self.safeguard, self._gamma = residuals == "exact", safeguard, gamma
        (g, A), loss = self.problem.terms[0], self.problem.loss
        n = self.updates_per_epoch = A.domain.size
        self._rng = np.random.default_rng(setup.seed)
        self._A = columns.pixel_columns(A) if g.group == 2 else columns.columns_of(A)
        if g.group is None:
            self._A = self._A._replace(counts=float(np.count_nonzero(self._A.squares)))
        self._B: columns.Columns | None = None
        self._lipschitz: Data = 0.0
        if quadratic := self.problem.quadratic:
            self._B, self._lipschitz = columns.columns_of(quadratic.P), quadratic.P.diagonal
        elif loss:
            self._B = columns.columns_of(loss.A)
            self._lipschitz = loss.g.smoothness * self._B.squares
        self.workspace.work.count(0, products=2)  # to find the columns
        self.metric = CoordinateMetric(self._A.squares, self._A.counts, self._lipschitz, gamma)
        self.use(setup.s)

        self._draws = np.zeros((max(1, _DRAWS_AT_ONCE // n), n), dtype=np.int64)
        self._used = len(self._draws)  # rows of the draws
        self._orders, self._sums = np.zeros(3), (Variable(), Variable())
        self._view = setup.point  # whose measures are ready
        self._state, self._before = (_State(self, self._copy_of_view()) for _ in range(2))
        self._viewed = self._asked = self._tracked = False
        self._exact_residuals: tuple[float, float] | None = None
        self._residuals: dict[Norm, Reading] = {}

    def _copy_of_view(self) -> Point:
        point = self.workspace.point()
        point.copy_from(self._view)
        return point

    def updates(self, point: Point, Ax: Any) -> tuple[Program, Any]:
        """The loop on that state, and its dual side."""
        (g, A), loss, (form, squares, theta) = self.problem.terms[0], self.problem.loss, self._A
        y: Any = point.y_arrays[0]
        squares, counts = columns.compact(squares), columns.compact(theta)
        if g.group is None:
            dual: Any = in_ball(g, y, Ax, counts, squares)
        else:
            lookup = isinstance(counts, columns.Lookup)
            inverse = (
                counts._replace(table=1 / (counts.table + TINY)) if lookup else 1 / (theta + TINY)
            )
            y, Ax = columns.pixel_pairs(form, point) if g.group == 2 else (y, Ax)
            prox = Entrywise(g.conjugate_prox_of, A.range.size, g.group)
            dual = ByBlock(prox, y, Ax, counts, inverse, np.zeros(A.domain.size))
        f2: QuadraticColumns | SmoothColumns | None = None
        if self.problem.quadratic and self._B:
            f2 = QuadraticColumns(self._B.form, point.x.array)
        elif loss and self._B:
            derivative = Entrywise(lambda v, _: loss.g.gradient_of(v), loss.A.range.size)
            f2 = SmoothColumns(derivative, self._B.form, point.Bx.array)
        primal = point.x, Entrywise(self.problem.f.prox_of, A.domain.size), f2
        steps = squares, self._lipschitz if loss else None, self.metric.ratio, self._gamma
        old_y: Any = None
        if self.steering_norm == "l1" and not self._exact:
            old_y = np.zeros(A.range.size)
            old_y = columns.Halves(old_y, A.domain.size) if g.group == 2 else old_y
        tracked = old_y, *(each.array for each in self._sums)
        stage = loop(update, self._draws, self._orders, *primal, dual, form, *steps, *tracked)
        return Program(stage), dual

    def advance(self, epochs: int) -> None:
        self.epochs += epochs
        while epochs > 1:
            some = min(epochs - 1, self._draws_left())
            self._run(self._state, self._used, some, track=False)
            self._used, epochs = self._used + some, epochs - some
        self._keeping.run()
        self._draws_left()
        self._run(self._state, self._used, 1, self._asked)
        self._has_moved(1)

    def compiled_epoch(self) -> Epoch:
        step = self._keeping + self._state.updates[0]
        residuals = self._residuals_in(self.own_norm)
        return Epoch(step, self._to_view, self._view, residuals, self._steering)

    def _steering(self) -> Reading:
        if self._exact:
            return self._residuals_in(self.steering_norm or self.own_norm)
        return self._estimates

    @cached_property
    def _estimates(self) -> Reading:
        is_l1 = self.steering_norm == "l1"
        return self.workspace.reading([v if is_l1 else sqrt(maximum(v, 0.0)) for v in self._sums])

    def advance_by(self, run: Callable[[int], int], most: int) -> None:
        most, orders = min(most, self._draws_left()), self._orders
        orders[FIRST], orders[COUNT], orders[TRACK] = self._used, 1, self._asked
        self.epochs += (done := run(most))
        self._has_moved(done)
        self._viewed = True

    def _has_moved(self, rows: int) -> None:
        self._used += rows
        self._tracked, self._exact_residuals = self._asked, None
        self._viewed = self._asked = False

    def _draws_left(self) -> int:
        if self._used == len(self._draws):
            self._draws[:] = self._rng.integers(self.updates_per_epoch, size=self._draws.shape)
            self._used = 0
        return len(self._draws) - self._used

    def _run(self, state: "_State", first: int, epochs: int, track: bool) -> None:
        orders = self._orders
        orders[FIRST], orders[COUNT], orders[TRACK] = first, epochs, track
        state.updates[0].run()

    @property
    def position(self) -> Point:
        return self._state.point

    @property
    def point(self) -> Point:
        if not self._viewed:
            self._to_view.run()
            self._viewed = True
        return self._view

    def residuals(self, norm: Norm | None = None) -> tuple[float, float]:
        """The true residuals at (x̄, ȳ)."""
        _ = self.point
        primal, dual = self._residuals_in(norm or self.own_norm)()
        return primal, dual

    def steering_residuals(self) -> tuple[float, float]:
        """Proposition 3's estimates over the last epoch, unless exact ones were asked for."""
        if self._exact:
            self._exact_residuals = self._exact_residuals or self.residuals(self.steering_norm)
            return self._exact_residuals
        if not self._tracked:
            # Nobody had asked before, so the epoch ran without them. Replay it on a copy.
            self._spare.copy_from(self._before)
            if isinstance(dual := self._spare.updates[1], InBall):
                hold(dual)
            self._run(self._spare, self._used - 1, 1, track=True)
        self._asked = self._tracked = True
        p, d = self._estimates()
        return p, d

    def step_norm(self) -> float:
        return self._step_norm()[0]

    @cached_property
    def _spare(self) -> "_State":
        return _State(self, self.workspace.point())

    @cached_property
    def _to_view(self) -> Program:
        state, view, (sigma,) = self._state.point, self._view, self.metric.sigma
        stages = assign(view.x, state.x) + view.forward_stages()
        y_bar = self.problem.terms[0].g.conjugate_prox_of(state.y[0] + sigma * view.Ax[0], sigma)
        stages += assign(view.y[0], y_bar) + view.adjoint_stages()
        return self.workspace.program(stages + view.loss_stages() + view.gradient_stages())

    @cached_property
    def _keeping(self) -> Program:
        """Keeps the state, for what a strategy may ask of the epoch to come."""
        pairs = zip(self._before.arrays, self._state.arrays, strict=True)
        return self.workspace.program(stage for pair in pairs for stage in assign(*pair))

    def _residuals_in(self, norm: Norm) -> Reading:
        if norm in self._residuals:
            return self._residuals[norm]
        view, bar, tau = self._view, self._spare.point, self.metric.tau
        stages = assign(bar.x, self.problem.f.prox_of(view.x + tau * view.descent, tau))
        stages += bar.forward_stages() + bar.loss_stages() + bar.gradient_stages()
        p = (view.x - bar.x) / tau + (bar.gradient - view.gradient)
        d = (self._state.point.y[0] - view.y[0]) / self.metric.sigma[0] + (view.Ax[0] - bar.Ax[0])
        self._residuals[norm] = self.workspace.reading(Residuals(p, [d]).norms(norm), stages)
        return self._residuals[norm]

    @cached_property
    def _step_norm(self) -> Reading:
        now, before = self._state.point, self._before.point
        return self.workspace.reading(
            [self.metric.length(now.x - before.x, [now.y[0] - before.y[0]])]
        )


class _State:
    """A point, and its running Ax, which a stencil's point does not store."""

    def __init__(self, method: PureCd, point: Point) -> None:
        self._method, self.point, (Ax,) = weakref.proxy(method), point, point.Ax
        self.Ax = Ax.array if isinstance(Ax, Stored) else None
        self.arrays = [point.z.array]
        if self.Ax is None and method.problem.terms[0].g.group != 2:
            self.Ax = method.workspace.products[0].forward(point.x.array)
            self.arrays.append(self.Ax)

    def copy_from(self, other: "_State") -> None:
        for mine, theirs in zip(self.arrays, other.arrays, strict=True):
            mine[:] = theirs

    @cached_property
    def updates(self) -> tuple[Program, Any]:
        return self._method.updates(self.point, self.Ax)
