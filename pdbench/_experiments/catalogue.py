"""The problems that have names, and their options."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from pdbench import problems
from pdbench._checks import InputError, brief, flag, known, number, whole
from pdbench._experiments.spec import with_keys
from pdbench._experiments.yaml_reader import Located
from pdbench._fitting.validation import cross_validated
from pdbench._model.problem import Problem
from pdbench._model.program import ConvexProgram
from pdbench._options import Choice
from pdbench.operators._convolution import BORDERS
from pdbench.problems import _lambdas as lambdas
from pdbench.problems._pictures import NOISES


class Entry(NamedTuple):
    build: Callable[..., Problem]
    data: str | None  # the kind that it takes
    options: dict[str, str]  # a spec's names for the function's arguments
    instrument: str | None = None  # what must come with its picture: psf, mask or angles
    choose_lambda: Callable[..., lambdas.Chosen] | None = None  # takes what `build` does, but λ
    misfits: str = ""  # the likely causes of a residual that is not noise, beside a λ too small


_LAMBDA = {"lambda": "lam"}
FLAGS = {"intercept": "intercept", "standardize": "standardize"}


def _fit(build: Callable[..., Problem], **options: str) -> Entry:
    return Entry(build, "table", _LAMBDA | FLAGS | options, None, partial(cross_validated, build))


def _linear(*arrays: Any, **keywords: Any) -> ConvexProgram:
    """cᵀx, within bounds on x and on Ax."""
    if "P" in keywords and keywords["P"].count_nonzero():
        raise InputError("it has a quadratic objective, so the problem is qp, and not lp")
    return _quadratic(*arrays, **keywords)


def _quadratic(*arrays: Any, **keywords: Any) -> ConvexProgram:
    """½xᵀPx + cᵀx, within bounds on x and on Ax."""
    if "cones" in keywords:
        raise InputError("it has cones, so the problem is conic")
    return ConvexProgram(*arrays, **keywords)


PROBLEMS = {
    "toy": Entry(problems.toy, None, {"n": "n"}),
    "ridge": _fit(problems.ridge),
    "lasso": _fit(problems.lasso),
    "sparse-svm": _fit(problems.sparse_svm),
    "sqrt-lasso": _fit(problems.sqrt_lasso),
    "fused-lasso": _fit(problems.fused_lasso, lambda_tv="lam_tv"),
    "quantile": _fit(problems.quantile, q="q"),
    "tv-l1": Entry(problems.tv_l1, "picture", _LAMBDA, None, lambdas.for_tv_l1),
    "tv-l2": Entry(problems.tv_l2, "picture", _LAMBDA, None, lambdas.for_tv_l2),
    "tgv": Entry(problems.tgv, "picture", _LAMBDA | {"alpha": "alpha"}, None, lambdas.for_tgv),
    "deblur": Entry(
        problems.deblur,
        "picture",
        _LAMBDA | {"noise": "noise", "border": "border"},
        "psf",
        lambdas.for_deblur,
        "a PSF that is not the picture's; light from beyond a mirrored border; "
        "saturated pixels; values below 0",
    ),
    "inpaint": Entry(problems.inpaint, "picture", {}, "mask"),
    "tomography": Entry(
        problems.tomography,
        "picture",
        _LAMBDA | {"size": "size", "positive": "positive"},
        "angles",
        lambdas.for_tomography,
        "a wrong axis or wrong angles; an object that is wider than the slice or has "
        "negative parts; stripes from the detector",
    ),
    "lp": Entry(_linear, "program", {}),
    "qp": Entry(_quadratic, "program", {}),
    "conic": Entry(ConvexProgram, "program", {}),
}
PROGRAMS = [name for name, entry in PROBLEMS.items() if entry.data == "program"]


def checked_problem(given: Located) -> Choice:
    if "name" not in given:
        raise InputError(f"the problem needs a `name`: one of {', '.join(PROBLEMS)}")
    name = known("problem", given["name"], PROBLEMS)
    spellings = PROBLEMS[name].options
    # Python's names for the arguments are understood too.
    keys = {"name": "name"} | {word: key for key in spellings for word in (key, spellings[key])}
    options: dict[str, Any] = {}
    for word, value in with_keys(given, keys, "problem").items():
        if (key := keys[word]) != "name":
            options[key] = _checked_option(key, value)
    return Choice(name, dict(sorted(options.items())))


def _checked_option(key: str, value: Any) -> Any:
    if key == "n":
        return whole(key, value, least=2)
    if key == "size":
        return whole(key, value, least=1)
    if key in (*FLAGS, "positive"):
        return flag(key, value)
    if key == "border":
        return known("border", value, BORDERS)
    if key == "noise":
        return known("kind of noise", value, NOISES)
    if key == "lambda" and isinstance(value, str):
        if value.strip().lower() == "auto":
            return "auto"
        if not any(map(str.isdigit, value)):
            raise InputError(f"lambda must be a number or auto, not {brief(value)}")
    return number(key, value)
