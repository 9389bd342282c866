import warnings
from typing import Any, Literal

import numpy as np

from pdbench._algorithms.method import Setup
from pdbench._algorithms.rivals.rival import Answer, Rival
from pdbench._algorithms.rivals.shapes import is_regression
from pdbench._model.objective import Objective
from pdbench.functions import L1

_NEVER = 1e-15  # its own tolerance, so that ours ends the run


class ScikitLearn(Rival):
    """A rival: scikit-learn's `Lasso` or `Ridge`."""

    package, resumes = "scikit-learn", False

    @staticmethod
    def refusal(problem: Objective) -> str | None:
        return None if is_regression(problem) else "it takes ridge and lasso"

    def __init__(self, setup: Setup, *, solver: Literal["lsqr", "cholesky"] = "lsqr") -> None:
        from sklearn.linear_model import Lasso, Ridge

        super().__init__(setup)
        problem: Any = self.problem
        A, lam = problem.A.entries, problem.f.weight / problem.g.weight
        self._b = np.zeros(A.shape[0]) + problem.g.b
        if isinstance(problem.f, L1):  # its loss is a mean, and it goes by column
            self._model = Lasso(lam / A.shape[0], fit_intercept=False, tol=_NEVER)
            self._A = np.asfortranarray(A) if problem.A.dense else A.tocsc()
        else:
            self._model, self._A = Ridge(lam, fit_intercept=False, tol=_NEVER, solver=solver), A

    def run(self, iterations: int) -> Answer:
        with warnings.catch_warnings(action="ignore"):
            model = self._model.set_params(max_iter=iterations).fit(self._A, self._b)
        return Answer(model.coef_, None, int(np.max(model.n_iter_ or 1)))
