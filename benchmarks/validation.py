"""The passes that `lambda: auto` takes on quantiles and SVMs. A part of the section `fitting`."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from benchmarks.common import at_least, at_most, spread, summary
from pdbench import datasets, problems
from pdbench._fitting.path import COUNT
from pdbench._fitting.validation import FINE, error_curve, score
from pdbench._fitting.working_set import fitted
from pdbench._solve.settings import Stop


def validated_tables() -> Iterator[tuple[str, Callable[..., Any], Any, Any]]:
    svm = partial(problems.sparse_svm, intercept=True)
    median = partial(problems.quantile, intercept=True)
    for build, name, standardize in [
        (median, "housing_scale", False),
        (partial(median, q=0.9), "diabetes", True),
        (median, "diabetes", True),
        (median, "wine", True),
        (svm, "heart_scale", False),
        (svm, "a1a", False),
        (svm, "breast_cancer", True),
        (svm, "breast-cancer", True),
        (svm, "svmguide3", True),
    ]:
        label = f"{build.func.__name__} on {name}" + ", q = 0.9" * ("q" in build.keywords)
        yield label, partial(build, standardize=standardize), *datasets.load_table(name)
    rng = np.random.default_rng(0)
    A = rng.standard_normal((1500, 30))
    yield "quantile of a weak signal", median, A, 0.15 * A[:, :3].sum(1) + rng.standard_t(3, 1500)


def cross_validation() -> None:
    """Against a fine search of the usual grid. Every fourth row is kept back to judge λ by."""
    savings, errors = [], []
    for name, build, A, b in validated_tables():
        unseen = np.arange(len(b)) % 4 == 0
        seen = A[~unseen], b[~unseen]
        ours, fine = error_curve(build, *seen), error_curve(build, *seen, FINE)
        fine = fine._replace(errors=fine.errors[:COUNT], passes=fine.passes[:COUNT])
        loss, found = build(A[unseen], b[unseen]).g, []
        for curve in (ours, fine):
            x = fitted(build(*seen, curve.lams[curve.best]), Stop(tol=1e-4)).x
            found.append(score(loss, b[unseen], A[unseen] @ x[:-1] + x[-1])[1])
        savings.append(sum(fine.passes) / sum(ours.passes))
        errors.append(found[0] / found[1])
        at_least(f"cross-validating {name}: fewer passes than {sum(fine.passes):,}", savings[-1])
        at_most("its error on unseen rows", errors[-1])
    mean, median, _ = summary(savings)
    at_least("fewer passes, over all of those: geometric mean", mean, 5)
    at_least("median", median)
    at_least("worst", min(savings))
    spread("the error on unseen rows", errors)
