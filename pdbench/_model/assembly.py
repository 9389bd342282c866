"""The arguments of `Problem`, checked against each other and fitted to one x."""

import math
from collections.abc import Hashable, Iterator
from dataclasses import replace
from itertools import groupby
from typing import Any

import numpy as np
import scipy.sparse as sp

from pdbench._checks import InputError, brief
from pdbench._model.term import Term
from pdbench.functions import Box, Poisson, Zero
from pdbench.functions._base import Function
from pdbench.functions._cones.cone import Cone
from pdbench.functions._loss import Loss
from pdbench.functions._user import UserFunction
from pdbench.operators._base import Operator, Products
from pdbench.operators._given import as_operator, taking
from pdbench.operators._layout import Layout, agree
from pdbench.operators._matrix import Matrix

Given = tuple[str, Any, str, Operator]  # a function and an operator, each after its name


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
    pairs = [] if A is None else _pairs(g, A)
    losses = [("f2", f2.h, "B", f2.B)] if isinstance(f2, Loss) else []
    x = _layout(f, f2, pairs + losses)
    terms = [_term(x, *each) for each in pairs] or [_on_own_matrix(Zero(), x, 0)]
    loss = _on_own_matrix(f2, x, x.size) if smooth else _term(x, *losses[0]) if losses else None
    return x, _function("f", f, x, x.shape, "x has"), tuple(_batched(terms)), loss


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


def _pairs(g: Any, A: Any) -> list[Given]:
    if not isinstance(g, list | tuple):
        if isinstance(A, list | tuple) and A and len(getattr(A[0], "shape", ())) == 2:
            raise InputError(f"A is a stack of {len(A)} operators, so g must be a list of as many")
        return [("g", g, "A", as_operator(A, "A"))]
    if not isinstance(A, list | tuple) or len(A) != len(g) or not g:
        raise InputError(
            f"g is a list of {len(g)} functions, so A must be one of as many operators"
        )
    return [(f"g[{k}]", g[k], f"A[{k}]", as_operator(A[k], f"A[{k}]")) for k in range(len(g))]


def _layout(f: Any, f2: Any, given: list[Given]) -> Layout:
    domains = {name: A.domain for _, _, name, A in given}
    name, x = max(domains.items(), key=lambda each: (bool(each[1].order), len(each[1].shape)))
    for other, domain in domains.items():
        if domain.entries != x.entries or not agree(domain.shape, x.shape):
            raise InputError(
                f"the operators must take the same x, but {name} takes shape {x.shape} and "
                f"{other} takes shape {domain.shape}"
            )
    if x.entries == 0:
        raise InputError("A has no columns")
    of_x = [f, f2, *(h for _, h, _, A in given if not A.range.complex)]
    any_complex = any(each.complex for each in domains.values()) or any(
        isinstance(h, Function) and h.has_complex_data for h in of_x
    )
    bounded = isinstance(f, Box) and not f.takes_complex  # only real numbers have bounds
    return Layout(x.shape, x.order, any_complex and not bounded)


def _term(x: Layout, g_name: str, g: Any, name: str, A: Operator) -> Term:
    A = taking(A, x, name)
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
