"""λ by cross-validation."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from pdbench._checks import InputError
from pdbench._fitting.path import COUNT, lambda_to_admit, lambdas, path, shortest_column
from pdbench._kernels.formulas import Array
from pdbench._solve import Result
from pdbench._solve.settings import Stop
from pdbench.functions import L2, Hinge
from pdbench.functions._pinball import Pinball
from pdbench.problems._lambdas import Chosen, rounded

FOLDS = 5
_LONGEST = 5 * COUNT  # steps of λ. The first COUNT are the usual grid
_PATIENCE, _WORSE = 8, 1.01  # so many steps, each so much worse than the best, end the search
_RECENT, _BETTER = 3, 0.999  # the error still falls if so few steps have brought it down so much
_EXACT = 1e-6  # of the error with no features


class Effort(NamedTuple):
    stop: Stop
    stride: int  # steps from one λ that is tried to the next


FINE = Effort(Stop(tol=1e-4, max_epochs=20_000), stride=1)
# A quantile or an SVM is a linear program. A warm start saves it few passes however near, so fewer
# λ cost less. And its held-out error settles long before its gap does.
COARSE = Effort(Stop(tol=1e-2, max_epochs=20_000), stride=3)


class _Fold(NamedTuple):
    fits: Iterator[Result]  # of the other rows, for each λ
    held_out: Any  # the rows' numbers
    rows: Any


class Curve(NamedTuple):
    """The error on held-out rows, for each λ that was tried."""

    lams: Array
    errors: list[float]
    name: str
    unsolved: int  # fits
    passes: list[int]  # of all folds

    @property
    def best(self) -> int:
        return int(np.argmin(self.errors))


def cross_validated(build: Callable[..., Any], A: Any, b: Array, **options: Any) -> Chosen:
    curve = error_curve(partial(build, **options), A, b)
    best, tried = curve.best, len(curve.errors)
    reason = f"the least {curve.name} on held-out rows, {curve.errors[best]:.4g}, in {FOLDS} folds"
    if best in (0, tried - 1):
        reason += f". It is the {'smallest' if best else 'largest'} that was tried"
    if curve.unsolved:
        reason += f". {curve.unsolved} of the {FOLDS * tried} fits did not converge"
    return Chosen(rounded(curve.lams[best]), reason)


def error_curve(build: Callable[..., Any], A: Any, b: Array, effort: Effort | None = None) -> Curve:
    """Each fold is centred and scaled by its own training rows."""
    whole, A = build(A, b), sp.csr_array(A) if sp.issparse(A) else A
    loss, folds = whole.all_terms[-1].g, []
    stop, stride = effort or (COARSE if loss.polyhedral else FINE)
    lams, shortest = lambdas(whole, _LONGEST)[::stride], shortest_column(whole)
    for train, held_out in _splits(b, by_class=isinstance(loss, Hinge)):
        # The loss is a sum over the rows, or the root of one.
        share = (len(train) / len(b)) ** (0.5 if isinstance(loss, L2) else 1)
        fits = path(build(A[train], b[train]), share * lams, stop)
        folds.append(_Fold(fits, held_out, A[held_out]))
    errors: list[float] = []
    passes: list[int] = []
    unsolved, predicted, n = 0, np.zeros(len(b)), A.shape[1]
    for lam in lams:
        results = [next(fold.fits) for fold in folds]
        for fold, result in zip(folds, results, strict=True):
            predicted[fold.held_out] = fold.rows @ result.x[:n] + result.x[n:].sum()
        passes.append(sum(result.epochs for result in results))
        failed = sum(result.status != "converged" for result in results)
        name, error = score(loss, b, predicted)
        errors.append(error)
        unsolved += failed
        is_past_the_grid = len(errors) * stride >= COUNT
        if error <= _EXACT * errors[0] or (is_past_the_grid and failed == FOLDS):
            break
        # The error may lie flat for decades of λ, until a column in small units enters the fit.
        if lam > lambda_to_admit(whole, shortest, min(errors) / errors[0]):
            continue
        if _has_risen(errors, stride) or (is_past_the_grid and not _is_falling(errors, stride)):
            break
    return Curve(lams[: len(errors)], errors, name, unsolved, passes)


def _has_risen(errors: list[float], stride: int) -> bool:
    recent = math.ceil(_PATIENCE / stride)
    return min(errors[-recent:]) > _WORSE * min(errors)


def _is_falling(errors: list[float], stride: int) -> bool:
    recent = math.ceil(_RECENT / stride)
    return min(errors[-recent:]) < _BETTER * min(errors[:-recent])


def _splits(b: Array, by_class: bool) -> Any:
    from sklearn.model_selection import KFold, StratifiedKFold  # slow to import

    classes = b == b.max() if by_class else np.zeros(len(b), int)
    if (fewest := np.bincount(classes).min()) < FOLDS:
        of = " of each class" * by_class
        raise InputError(f"lambda auto needs at least {FOLDS} rows{of}, but there are {fewest}")
    kind = StratifiedKFold if by_class else KFold
    return kind(FOLDS, shuffle=True, random_state=0).split(b, classes)


def score(loss: Any, b: Array, predicted: Array) -> tuple[str, float]:
    if isinstance(loss, Hinge):
        return "share of errors", float(np.mean((predicted > 0) != (loss.b > 0)))
    if isinstance(loss, Pinball):
        return "mean pinball loss", Pinball(b, loss.q).value(predicted) / len(b)
    return "root mean square error", math.sqrt(np.mean((b - predicted) ** 2))
