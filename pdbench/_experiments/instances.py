"""A problem on its data."""

import inspect
import json
import sys
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from pdbench._checks import InputError, brief
from pdbench._experiments.catalogue import FLAGS, PROBLEMS
from pdbench._experiments.library import Data
from pdbench._experiments.own_code import UserChoice
from pdbench._experiments.previews import shown_part
from pdbench._files import about
from pdbench._fitting.advice import advice
from pdbench._model.problem import Problem
from pdbench._options import Choice
from pdbench._solve import Result, Status
from pdbench.datasets._scenes import SIMULATED
from pdbench.datasets._sources import ALL_NAMES
from pdbench.problems import _lambdas as lambdas
from pdbench.problems import from_cvxpy
from pdbench.problems._noise import levels, sinogram_levels
from pdbench.problems._residuals import is_wiped_out, misfit


@dataclass(frozen=True, eq=False)
class Instance:
    problem: Choice
    data: Data
    own: UserChoice | None = None

    @cached_property
    def key(self) -> str:
        return json.dumps(
            [self.problem, self.data.choice, self.data.digest, self.own and self.own.code.digest]
        )

    # By value, so that a worker knows an instance that it has already built.
    def __eq__(self, other: object) -> bool:
        return isinstance(other, Instance) and self.key == other.key

    def __hash__(self) -> int:
        return hash(self.key)

    def build(self) -> Problem:
        if self.own:
            return self._own_problem(self.own)
        entry = PROBLEMS[self.problem.name]
        with about(self.name):
            self._check_instrument(entry.instrument)
            chosen = {"lam": self.automatic_lambda.lam} if self.automatic_lambda else {}
            return entry.build(*self.data.arrays, **self._keywords() | chosen)

    def _own_problem(self, own: UserChoice) -> Problem:
        """A quadratic program's P is passed by name, so that it is never left out unseen."""
        if "cones" in self.data.keywords:
            raise InputError(f"{self.data.choice.name} has cones, so the problem must be conic")
        curved = {key: P for key, P in self.data.keywords.items() if key == "P"}
        made = own.problem(*self.data.arrays, **curved)
        if "cvxpy" in sys.modules and isinstance(made, sys.modules["cvxpy"].Problem):
            with about(self.problem.name):
                return from_cvxpy(made)
        if not isinstance(made, Problem):
            raise InputError(
                f"{self.problem.name} must return a pdbench.Problem or a CVXPY model, "
                f"not {brief(made)}"
            )
        return made

    @property
    def name(self) -> str:
        return " on ".join(filter(None, (self.problem.name, self.data.choice.name)))

    @property
    def default_lambda(self) -> float | None:
        """None if there is no λ, or if the data sets it."""
        lam = inspect.signature(PROBLEMS[self.problem.name].build).parameters.get("lam")
        return None if lam is None or lam.default is lam.empty else lam.default

    @cached_property
    def automatic_lambda(self) -> lambdas.Chosen | None:
        """The λ that the data suggests, if it was asked for or there is no other."""
        if self.own or not (choose := PROBLEMS[self.problem.name].choose_lambda):
            return None
        keywords = self._keywords()
        is_needed = self.data.picture is not None and self.default_lambda is None
        if keywords.pop("lam", "auto" if is_needed else None) != "auto":
            return None
        return choose(*self.data.arrays, **keywords)

    def advice(self, spelling: str) -> list[str]:
        """On a user's own table, the options that would change the fit, and were not decided."""
        if (
            self.own
            or PROBLEMS[self.problem.name].data != "table"
            or self.data.choice.name in ALL_NAMES
        ):
            return []
        lines = advice(*self.data.arrays, **{key: key in self.problem.options for key in FLAGS})
        return [line.format(**{key: spelling.format(key) for key in FLAGS}) for line in lines]

    def warning(self, problem: Problem, result: Result) -> str:
        """What is wrong with a converged answer, though it is the optimum."""
        entry, data = None if self.own else PROBLEMS[self.problem.name], self.data
        if not (entry and entry.choose_lambda and data.picture is not None):
            return ""
        if result.status != Status.CONVERGED:
            return ""
        fitted = shown_part(result.x, data)
        if data.instrument:  # the first term is the fit to the data
            fitted = problem.terms[0].A @ result.x
        cure = "Give a larger λ" + ", or auto" * (not self.automatic_lambda)
        if is_wiped_out(fitted, data.picture, data.keywords.get("channel_axis")):
            return f"this λ wipes the picture out: most of its contrast is gone. {cure}"
        measured = data.picture
        if self.problem.options.get("noise") == "poisson":  # whose root has even noise
            measured, fitted = np.sqrt(measured), np.sqrt(fitted.clip(0))
        found = (sinogram_levels if data.instrument == "angles" else levels)(measured)
        if not (left := misfit(measured - fitted, found, is_blurred=data.instrument == "psf")):
            return ""
        if not entry.misfits:
            return f"{left}, so more than noise was taken out. {cure}"
        return (
            f"{left}, so the model does not fit. Likely causes: {entry.misfits}; or too small a λ"
        )

    def _keywords(self) -> dict[str, Any]:
        spellings = PROBLEMS[self.problem.name].options
        options = {spellings[key]: value for key, value in self.problem.options.items()}
        return self.data.keywords | options

    def _check_instrument(self, needed: str | None) -> None:
        if needed and self.data.instrument != needed:
            raise InputError(
                f"the dataset needs `{needed}` if it was measured, "
                f"or `{SIMULATED[needed]}` to simulate that"
            )
        if (given := self.data.instrument) and not needed:
            user = next(name for name, entry in PROBLEMS.items() if entry.instrument == given)
            raise InputError(f"a dataset with `{given}` or `{SIMULATED[given]}` is for {user}")
