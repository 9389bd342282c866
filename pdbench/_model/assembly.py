"""The arguments of `Problem`, checked against each other and fitted to one x."""

import math
from collections.abc import Collection, Hashable, Iterator, Mapping
from dataclasses import replace
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from pdbench._checks import InputError, brief
from pdbench._model.term import Term
from pdbench.functions import Box, Poisson, Simplex, Zero
from pdbench.functions._base import Function
from pdbench.functions._cones.cone import Cone
from pdbench.functions._loss import Loss
from pdbench.functions._separable import Separable
from pdbench.functions._user import UserFunction
from pdbench.operators._base import Operator, Products
from pdbench.operators._fitting import taking, told_by
from pdbench.operators._given import as_operator
from pdbench.operators._layout import Layout, Parts, agree
from pdbench.operators._matrix import Matrix
from pdbench.operators._row import Row


class Given(NamedTuple):
    """A term as it was written, with what to call its function and its operator."""

    g_name: str
    g: Any
    name: str
    blocks: dict[Any, Operator]  # by the name of the part that each reads, or None for all of x


def _of(name: str, part: str | None) -> str:
    return name if part is None else f"{name}[{part!r}]"


def assembled(
    f: Any, g: Any, A: Any, f2: Any
) -> tuple[Layout, Function, tuple[Term, ...], Term | None]:
    """How x lies in memory, f, the terms, and f2 as a term."""
    if (g is None) != (A is None) or (A is None and not isinstance(f2, Loss)):
        raise InputError(
            "give g and A together. Only with LeastSquares or Logistic as f2 may both go"
        )
    smooth = isinstance(f2, Function) and f2.smoothness < math.inf
    if not (f2 is None or smooth or isinstance(f2, Loss)):
        raise InputError("f2 must be smooth: LeastSquares, Logistic, SquaredDistance or Huber")
    each_f = _by_part(f, smooth)
    pairs = [] if A is None else _pairs(g, A, each_f)
    losses = [_given("f2", f2.h, "B", f2.B, each_f)] if isinstance(f2, Loss) else []
    layouts = {part: _layout(part, h, f2, pairs + losses) for part, h in each_f.items()}
    parts = [
        _function(_of("f", part), h, x, x.shape, f"{_of('x', part)} has")
        for (part, h), x in zip(each_f.items(), layouts.values(), strict=True)
    ]
    x = Parts.of(list(layouts.values())) if len(layouts) > 1 else next(iter(layouts.values()))
    terms = [_term(x, list(layouts), each) for each in pairs] or [_on_own_matrix(Zero(), x, 0)]
    loss = _term(x, list(layouts), losses[0]) if losses else None
    loss = _on_own_matrix(f2, x, x.size) if smooth else loss
    return x, Separable(parts) if len(parts) > 1 else parts[0], tuple(_batched(terms)), loss


def _by_part(f: Any, has_plain_f2: bool) -> dict[Any, Any]:
    if not isinstance(f, Mapping):
        return {None: f}
    if not (f and all(isinstance(name, str) and name for name in f)):
        raise InputError(f"the parts of x must have names, which are text, not {brief(list(f))}")
    if has_plain_f2 and len(f) > 1:
        raise InputError(
            "x has parts, so f2 must say which it reads, as LeastSquares({...}, b) does"
        )
    return dict(f)


def _batched(terms: list[Term]) -> Iterator[Term]:
    """Neighbouring cones of one kind become one term, since each term is compiled apart."""
    for kind, group in groupby(terms, _batch_kind):
        batch = list(group)
        cones = [g for g, _ in batch if isinstance(g, Cone)]
        if kind and len(batch) > 1:
            matrix = Matrix(sp.vstack([A.sparse() for _, A in batch], "csr"))
            batch = [Term(cones[0].joined(cones[1:]), matrix)]
        yield from batch


def _batch_kind(term: Term) -> Hashable:
    return term.g.kind if isinstance(term.g, Cone) and isinstance(term.A, Matrix) else None


def _pairs(g: Any, A: Any, parts: Collection[Any]) -> list[Given]:
    if not isinstance(g, list | tuple):
        is_stack = isinstance(A, list | tuple) and A
        if is_stack and (isinstance(A[0], Mapping) or len(getattr(A[0], "shape", ())) == 2):
            raise InputError(f"A is a stack of {len(A)} operators, so g must be a list of as many")
        return [_given("g", g, "A", A, parts)]
    if not isinstance(A, list | tuple) or len(A) != len(g) or not g:
        raise InputError(
            f"g is a list of {len(g)} functions, so A must be one of as many operators"
        )
    return [_given(f"g[{k}]", g[k], f"A[{k}]", A[k], parts) for k in range(len(g))]


def _given(g_name: str, g: Any, name: str, A: Any, parts: Collection[Any]) -> Given:
    if isinstance(A, Mapping) == (None in parts) or (isinstance(A, Mapping) and not A):
        raise InputError(
            f"if x has named parts, f is a dict of their functions, and {name} is a dict of its "
            "operators on those that it reads. Give both as dicts, or neither"
        )
    blocks = dict(A) if isinstance(A, Mapping) else {None: A}
    if unknown := [part for part in blocks if part not in parts]:
        raise InputError(
            f"{name} reads {brief(unknown[0])}, but f has the parts {', '.join(parts)}"
        )
    return Given(
        g_name, g, name, {part: as_operator(B, _of(name, part)) for part, B in blocks.items()}
    )


def _layout(part: str | None, f: Any, f2: Any, given: list[Given]) -> Layout:
    readers = [(each, each.blocks[part]) for each in given if part in each.blocks]
    if not readers:
        raise InputError(f"no operator reads the part {part!r}, so it has no shape. Leave it out")
    domains = {_of(each.name, part): A.domain for each, A in readers}
    name, x = _agreed(domains, "the operators must take the same x", "takes")
    if x.entries == 0:
        raise InputError(f"{name} has no columns")
    of_x = [f, f2, *(each.g for each, A in readers if not A.range.complex)]
    any_complex = any(each.complex for each in domains.values()) or any(
        isinstance(h, Function) and h.has_complex_data for h in of_x
    )
    bounded = isinstance(f, Box | Simplex) and not f.takes_complex  # only real numbers have bounds
    return Layout(x.shape, x.order, any_complex and not bounded, x.components or None)


def _agreed(layouts: dict[str, Layout], rule: str, verb: str) -> tuple[str, Layout]:
    """The one that says most, with its name."""
    name, most = max(layouts.items(), key=lambda each: told_by(each[1]))
    for other, layout in layouts.items():
        if layout.entries != most.entries or not agree(layout.shape, most.shape):
            raise InputError(
                f"{rule}, but {name} {verb} shape {most.shape} and "
                f"{other} {verb} shape {layout.shape}"
            )
    return name, most


def _term(x: Layout, parts: list[Any], given: Given) -> Term:
    g_name, g, name, blocks = given
    _agreed(
        {_of(name, part): A.range for part, A in blocks.items()},
        "a term's parts are added",
        "gives",
    )
    numbered = {parts.index(part): A for part, A in blocks.items()}
    A = Row(numbered, x) if len(parts) > 1 else taking(numbered[0], x)
    g = _function(g_name, g, A.range, A.shape[:1], f"the rows of {name} number")
    if isinstance(g, Poisson):
        reached = Products(A).forward(np.random.default_rng(0).random(x.size)) + g.background
        if len(rows := np.flatnonzero((reached == 0) & (g.counts > 0))):
            raise InputError(
                f"row {rows[0]} of {name} is empty, but has counts, which no x can explain. "
                "Leave such rows out, or give Poisson a background"
            )
    return Term(g, A)


def _on_own_matrix(h: Function, x: Layout, rows: int) -> Term:
    """h of x itself, or of nothing."""
    identity = Matrix(sp.eye_array(x.size, format="csr")[:rows])
    identity.domain, identity.range = x, x if rows else replace(identity.range, complex=x.complex)
    return Term(h.fitted(identity.range, "x has"), identity)


def _function(name: str, h: Any, layout: Layout, shape: tuple[int, ...], subject: str) -> Function:
    if isinstance(h, type):
        raise InputError(f"{name} must be an instance: write {h.__name__}(...)")
    if isinstance(h, Loss):
        raise InputError(f"{type(h).__name__} has no cheap prox, so it can be f2 but not {name}")
    if isinstance(h, Function):
        return h.fitted(layout, subject)
    if not (callable(getattr(h, "value", None)) and callable(getattr(h, "prox", None))):
        raise InputError(
            f"{name} must come from pdbench.functions, or have the methods value(x) and "
            f"prox(v, step). It is {brief(h)}"
        )
    return UserFunction(h, layout, shape)
