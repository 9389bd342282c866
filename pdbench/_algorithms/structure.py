"""All that the default reads of a problem. Its functions and operators say what they are."""

from typing import NamedTuple

from pdbench._algorithms.methods.pure_cd import PureCd
from pdbench._algorithms.methods.spdhg import split_term, usual_subsets
from pdbench._model.objective import Objective
from pdbench.functions import SquaredDistance, Zero
from pdbench.functions._cones.cone import Cone
from pdbench.functions._cost import Cost

WIDE = 2  # columns for each row
MANY_SUBSETS = 8  # from which spdhg wins in seconds
LARGE = 4096  # pixels
MOST_HISTORY = 2**23  # entries of x and y


class Structure(NamedTuple):
    stencil: bool  # all operators are, so that a step costs little more than reading x and y
    picture: bool  # x is one, or a volume
    wide: bool  # one matrix, which PURE-CD can take
    strongly_convex: bool  # f is
    in_parts: bool  # x is
    polyhedral: bool  # all the terms are, and there is no f2
    least_squares: bool  # all the terms are quadratic, and so is any f2
    quadratic: bool  # so is f, or it is 0
    linear: bool  # so is f: it is a linear program
    program: bool  # it is given as a program: f is a cost on a box, and g is a set
    conic: bool  # f or a term is a cone
    kinked: bool  # one matrix, and g is piecewise linear with no constraint, as the hinge is
    costly_rows: bool  # a picture's operator can be split, and a pass costs many steps of a part
    wide_blur: bool  # x is one real picture, which one term blurs widely and another differentiates
    single: bool  # it is large, and all its parts can work in single precision
    huge: bool  # a history of steps would take gigabytes


def structure_of(problem: Objective) -> Structure:
    f, (g, A), data = problem.f, problem.terms[0], problem.all_terms[-1].A
    one_matrix = len(problem.terms) == 1 and A.has_entries and not A.stencil_radius and f.group == 1
    polyhedral = not problem.loss and all(each.g.polyhedral for each in problem.terms)
    picture, split = problem.layout.is_picture, None if problem.loss else split_term(problem)
    functions = *f.parts, *(each.g for each in problem.terms)
    least_squares = all(
        isinstance(g, SquaredDistance) for g, A in problem.all_terms if A.range.size
    )
    return Structure(
        stencil=all(each.A.stencil_radius for each in problem.all_terms),
        picture=picture,
        wide=one_matrix and data.shape[1] >= WIDE * data.shape[0] and not PureCd.refusal(problem),
        strongly_convex=f.strong_convexity > 0,
        in_parts=len(f.parts) > 1,
        polyhedral=polyhedral,
        least_squares=least_squares,
        quadratic=least_squares and isinstance(f, SquaredDistance | Zero),
        linear=polyhedral and f.polyhedral,
        program=isinstance(f, Cost),
        conic=any(isinstance(h, Cone) for h in functions),
        kinked=one_matrix and polyhedral and not g.constrained,
        costly_rows=picture
        and split is not None
        and usual_subsets(problem.terms[split].A) >= MANY_SUBSETS,
        wide_blur=_has_a_wide_blur(problem),
        single=picture
        and problem.layout.size >= LARGE
        and not problem.loss
        and all(each.A.takes_single for each in problem.terms)
        and all(h.takes_single for h in functions),
        huge=problem.layout.size + sum(each.A.range.size for each in problem.terms) > MOST_HISTORY,
    )


def _has_a_wide_blur(problem: Objective) -> bool:
    x, operators = problem.layout, [A for _, A in problem.terms]
    return (
        not (problem.loss or x.complex or len(x.parts) > 1)
        and x.is_picture
        and all(A.domain.shape == x.shape for A in operators)
        and any(A.has_wide_blur for A in operators)
        and any(A.stencil_radius and A.stencil_depth for A in operators)
    )
