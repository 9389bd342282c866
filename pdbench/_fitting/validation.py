"""λ by cross-validation."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import scipy.sparse as sp

from pdbench._checks import InputError
from pdbench._fitting.path import lambdas, path
from pdbench._kernels.formulas import Array
from pdbench._solve.settings import Stop
from pdbench.functions import L2, Hinge
from pdbench.functions._pinball import Pinball
from pdbench.problems._lambdas import Chosen, rounded

FOLDS = 5
_STOP = Stop(tol=1e-4, max_epochs=20_000)
_PATIENCE = 8  # values of λ after the best, beyond which the path is not followed


def cross_validated(build: Callable[..., Any], A: Any, b: Array, **options: Any) -> Chosen:
    """Each fold is centred and scaled by its own training rows."""
    whole, A = build(A, b, **options), sp.csr_array(A) if sp.issparse(A) else A
    loss, lams, folds = whole.all_terms[-1].g, lambdas(whole), []
    for train, held_out in _splits(b, by_class=isinstance(loss, Hinge)):
        # The loss is a sum over the rows, or the root of one.
        share = (len(train) / len(b)) ** (0.5 if isinstance(loss, L2) else 1)
        fits = path(build(A[train], b[train], **options), share * lams, _STOP)
        folds.append((fits, held_out, A[held_out]))
    scores: list[float] = []
    unsolved, predicted, n = 0, np.zeros(len(b)), A.shape[1]
    while len(scores) < len(lams) and not _is_past_the_best(scores):
        for fits, held_out, rows in folds:
            result = next(fits)
            unsolved += result.status != "converged"
            predicted[held_out] = rows @ result.x[:n] + result.x[n:].sum()
        name, score = _score(loss, b, predicted)
        scores.append(score)
    best = int(np.argmin(scores))
    reason = f"the least {name} on held-out rows, {scores[best]:.4g}, in {FOLDS} folds"
    if best in (0, len(lams) - 1):
        reason += f". It is the {'smallest' if best else 'largest'} that was tried"
    if unsolved:
        reason += f". {unsolved} of the {FOLDS * len(scores)} fits did not converge"
    return Chosen(rounded(lams[best]), reason)


def _is_past_the_best(scores: list[float]) -> bool:
    return len(scores) > _PATIENCE and min(scores[-_PATIENCE:]) > 1.01 * min(scores)


def _splits(b: Array, by_class: bool) -> Any:
    from sklearn.model_selection import KFold, StratifiedKFold  # slow to import

    classes = b == b.max() if by_class else np.zeros(len(b), int)
    if (fewest := np.bincount(classes).min()) < FOLDS:
        of = " of each class" * by_class
        raise InputError(f"lambda auto needs at least {FOLDS} rows{of}, but there are {fewest}")
    kind = StratifiedKFold if by_class else KFold
    return kind(FOLDS, shuffle=True, random_state=0).split(b, classes)


def _score(loss: Any, b: Array, predicted: Array) -> tuple[str, float]:
    if isinstance(loss, Hinge):
        return "share of errors", float(np.mean((predicted > 0) != (loss.b > 0)))
    if isinstance(loss, Pinball):
        return "mean pinball loss", Pinball(b, loss.q).value(predicted) / len(b)
    return "root mean square error", math.sqrt(np.mean((b - predicted) ** 2))
