"""PDHG in the exact metric, which is ADMM (Chambolle and Pock, 2011).

Under `auto` its step is reflected and anchored, as in `halpern`, and each row's weight changes at
each restart. Under any other rule it is plain, with one s. Its epochs are passes' worth of
arithmetic, factorisations included.
"""

import math
from functools import cached_property

import numpy as np

from pdbench._algorithms.accelerations.anchor import Restarts, RestartTest
from pdbench._algorithms.method import Method, Setup
from pdbench._algorithms.methods.admm.metric import FactorisedMetric
from pdbench._algorithms.methods.admm.splitting import Splitting
from pdbench._algorithms.methods.admm.stack import gives_a_matrix, system_of
from pdbench._algorithms.residuals import Norm
from pdbench._checks import InputError
from pdbench._factors.choice import Forecast, forecast
from pdbench._factors.dense import TallFactor
from pdbench._kernels.program import Program, Reading
from pdbench._model.objective import Objective
from pdbench._model.point import Point
from pdbench.functions._set import Set

RESTARTS = Restarts(0.3, 0.7, 1.5, longest=0.12, every=8)
WARM_SPREAD, LAST_SPREAD = 30.0, 1e6  # of a row's weight from s, by whether it is active
SURE_SPREAD = 1e3  # more, where that is known beforehand
SHORT_RUN = 32  # steps between restarts
LAST_STEPS = 6
# Where P is singular, x would else run so far that the rounding of Px hides c, and any ray.
_DAMPED = 1 + 1e-9
_MOST_ENTRIES = 5e8
_LEAST_STEP = 0.15  # passes, so that a look is not hundreds of steps away


class Admm(Method):
    """PDHG in the exact metric, for operators that are matrices."""

    metric: FactorisedMetric

    @staticmethod
    def refusal(problem: Objective) -> str | None:
        if not all(gives_a_matrix(A) for _, A in problem.all_terms):
            return "it needs a matrix, and this operator has only products and is large"
        return None

    def __init__(self, setup: Setup, foreseen: Forecast | None = None) -> None:
        super().__init__(setup)
        system, quadratic = system_of(self.problem), self.problem.quadratic
        if not (foreseen := foreseen or forecast(system, _MOST_ENTRIES, math.inf)):
            raise InputError(f"admm's factor would have over {_MOST_ENTRIES:.0e} entries. Try auto")
        self.metric, self._factor = FactorisedMetric(self.workspace, system.A), foreseen.lend(self)
        self._curvature = _DAMPED * quadratic.P.diagonal if quadratic else 0.0
        self._adapts, self._view, self._most = setup.by_term, setup.point, setup.most_epochs
        self._pass = system.multiplications
        by_gram = self._adapts and self._gram_pays()
        solving = self._factor.cost.solving.multiplications / self._pass
        self._step_passes = max(2 * solving, _LEAST_STEP) if by_gram else 1 + solving
        self._state = state = Splitting(self.workspace, self.metric, self._factor, by_gram)
        state.place(setup.point)
        state.relaxation.value = 2 if self._adapts else 1
        self._marks = state.z.copy(), state.y.copy()
        self._hopeful_below = setup.tol  # a step, as a share of the state
        self._steps, self._passes, self._last_norm = 0, 0.0, math.inf
        self._is_viewed, self._residuals = True, dict[Norm, Reading]()
        self.can_finish = self._adapts and all(each.h.polyhedral for each in self.metric.blocks)
        self._short_run, self._next_long_run = self._steps_worth_a_factor(), 0
        self.use(setup.s)

    def _steps_worth_a_factor(self) -> float:
        """Weights that change often find an active set sooner. So most runs are that short."""
        cost = self._factor.cost
        if not (self.metric.split_blocks and self.metric.is_polyhedral):
            return math.inf
        factoring = (cost.factoring.multiplications + cost.of_rows.multiplications) / self._pass
        return max(SHORT_RUN, 4 * factoring / self._step_passes)

    def _gram_pays(self) -> bool:
        """An f with no slope needs few steps, and the digits that AᵀA loses."""
        A, f = self._factor.A, self.metric.blocks[-1]
        is_tall = isinstance(self._factor, TallFactor) and 4 * A.domain.size**2 < A.multiplications
        has_slope = not (f.is_quadratic or np.all(f.h.flat_sides[0] & f.h.flat_sides[1]))
        return is_tall and self.metric.has_fixed_rows and has_slope

    def warm_ratio(self) -> float:
        """‖y‖/‖z‖ at the start, or NaN if that is cold."""
        return self.metric.ratio(self._state.z, self._state.y)

    def use(self, s: float) -> None:
        if self._steps:
            self._state.split.run()
        self.metric.set(s)
        self._restart()

    def _restart(self) -> None:
        self._state.restart()
        self._test, self._pause = RestartTest(RESTARTS), self._steps + 1
        self._is_factorised = False

    def _weigh_at_the_start(self) -> None:
        """An equality will always be active, and a free entry never."""
        if self._state.y.any():
            self._weigh_by_activity(WARM_SPREAD)
        for block in self.metric.split_blocks:
            if isinstance(block.h, Set):
                self.metric.spread[block.rows] *= SURE_SPREAD**block.h.tightness
        self.metric.set(self.metric.s)
        self._restart()

    def _weigh_by_activity(self, spread: float) -> None:
        """A row on a bound or a kink gets a high weight, and any other a low one."""
        state, metric = self._state, self.metric
        state.split.run()
        freedom = state.freedom()
        for block in metric.split_blocks:
            if block.h.polyhedral:
                metric.spread[block.rows] = spread ** (1 - 2 * freedom[block.rows])
        metric.set(metric.s)
        self._restart()

    @property
    def iterations(self) -> int:
        return self._steps

    def advance(self, epochs: int) -> None:
        if self._adapts and not self._steps:
            self._weigh_at_the_start()
        end, self.invites_a_look = self.epochs + epochs, False
        while self._take(self._pause - self._steps if self._adapts else 1):
            if self._adapts:
                self._at_pause()
            if self._passes + self._step_passes > end or self.invites_a_look:
                self.epochs = max(self.epochs + 1, math.ceil(self._passes))
                return
        self.epochs = max(self.epochs, math.floor(self._allowed))  # the rest would buy nothing

    @property
    def _allowed(self) -> float:
        return min(self._most, self.workspace.work.left_after(0))

    def _take(self, steps: int) -> bool:
        """False if the passes have run out."""
        cost, state = self._factor.cost, self._state
        has_new_rows = not (self._steps and self.metric.has_fixed_rows)
        factoring = cost.factoring.multiplications + has_new_rows * cost.of_rows.multiplications
        factoring *= (not self._is_factorised) / self._pass
        possible = min(steps, (self._allowed - self._passes - factoring) // self._step_passes)
        if not possible >= 1:
            return False
        if not self._is_factorised:
            columns = self.metric.columns + self._curvature
            self._passes += factoring * self._factor.update(self.metric.rows, columns)
            self._is_factorised = True
        if not self._adapts:
            state.kept.value = 1
        state.step.run(int(possible))
        self._steps, self._is_viewed = self._steps + int(possible), False
        self._passes += possible * self._step_passes
        return possible == steps

    def _at_pause(self) -> None:
        state, j = self._state, self._state.j.value
        is_due = self.metric.split_blocks and self._test.is_due(self.step_norm(), j, self._steps)
        if is_due and j > self._short_run:
            self._next_long_run = 2 * self._steps
        if not (is_due or (j >= self._short_run and self._steps < self._next_long_run)):
            self._pause = self._steps + (self._test.wait(j) - 1 if j == 1 else self._test.wait(j))
            return
        state.split.run()
        with np.errstate(all="ignore"):  # the judge sees an overflow
            self.metric.follow(state.z, state.y, *self._marks)
            self._marks = state.z.copy(), state.y.copy()
            self._last_norm = self.step_norm()
            if self._last_norm <= self._hopeful_below * (size := self.size()):
                self.invites_a_look, self._hopeful_below = True, self._last_norm / (size or 1) / 30
            self._restart()

    def finish(self) -> None:
        """A solve on the active set, which is what steps with such weights are."""
        self._weigh_by_activity(LAST_SPREAD)
        self._adapts, self._state.relaxation.value = False, 1
        for _ in range(LAST_STEPS):
            self._take(1)
        self.epochs = max(self.epochs, math.ceil(self._passes))

    @property
    def point(self) -> Point:
        if not self._is_viewed:
            self._state.split.run()
            self._state.set_s()
            self._showing.run()
            self._is_viewed = True
        return self._view

    @cached_property
    def _showing(self) -> Program:
        return self._state.showing(self._view)

    def residuals(self, norm: Norm | None = None) -> tuple[float, float]:
        point = self.point
        if (norm := norm or self.own_norm) not in self._residuals:
            self._residuals[norm] = self.workspace.reading(self._state.residuals(point).norms(norm))
        primal, dual = self._residuals[norm]()
        return primal, dual

    def steering_residuals(self) -> tuple[float, float]:
        self._state.split.run()
        primal, dual = self._steering()
        return primal, dual

    @cached_property
    def _steering(self) -> Reading:
        return self._state.own_residuals(self.steering_norm or self.own_norm)

    def step_norm(self) -> float:
        """Just after a restart, that of the step before."""
        return self._state.step_norm()[0] if self._state.j.value else self._last_norm

    def size(self) -> float:
        return self._state.size()[0]
