"""From a CVXPY model to a program."""

from typing import Any, ClassVar

import numpy as np

from pdbench._checks import InputError, brief
from pdbench._model.program import ConvexProgram
from pdbench.functions import ExponentialCone, SecondOrderCone, SemidefiniteCone
from pdbench.functions._cones.cone import Cone
from pdbench.operators._layout import Layout

try:
    import cvxpy
    from cvxpy.constraints import SOC, ExpCone, NonNeg, Zero
    from cvxpy.constraints.psd import SvecPSD
    from cvxpy.reductions.solvers.conic_solvers.conic_solver import ConicSolver
    from cvxpy.utilities.psd_utils import TriangleKind
except ImportError as error:
    cure = "Install it with: pip install 'pdbench[cvxpy]'"
    raise ImportError(f"this needs CVXPY 1.9 or later ({error}). {cure}") from None

Data = dict[str, Any]  # ½xᵀPx + cᵀx + offset, with b − Ax in cones, and bounds on x


class Form(ConicSolver):
    """Tells CVXPY which programs pdbench takes, and in what form."""

    SUPPORTED_CONSTRAINTS: ClassVar = [Zero, NonNeg, SOC, SvecPSD, ExpCone]
    EXP_CONE_ORDER: ClassVar = [0, 1, 2]
    PSD_TRIANGLE_KIND, PSD_SQRT2_SCALING, BOUNDED_VARIABLES = TriangleKind.LOWER, True, True

    def name(self) -> str:
        return "PDBENCH"

    def import_solver(self) -> None:
        """It is imported already."""

    def supports_quad_obj(self) -> bool:
        return True

    def cite(self, data: Data) -> str:
        return "@misc{pdbench, title = {pdbench}}"

    def apply(self, problem: Any) -> tuple[Data, Data]:
        data, inverse_data = super().apply(problem)
        data["n_ineq"] = data["dims"].nonneg  # as CVXPY's solvers of quadratic programs give it
        return data | {"offset": float(inverse_data["offset"])}, inverse_data

    def solve_via_data(self, *arguments: Any, **options: Any) -> Any:
        raise TypeError("a form only gives a model's data. Solve with pdbench.cvxpy.Solver")

    # CVXPY compiles a model again, and forgets its last answer, unless the solver is the same.
    def __eq__(self, other: object) -> bool:
        return type(other) is type(self)

    def __hash__(self) -> int:
        return hash(type(self))


def program_of_model(model: Any) -> ConvexProgram:
    if not isinstance(model, cvxpy.Problem):
        raise InputError(f"the model must be a cvxpy.Problem, not {brief(model)}")
    if not model.variables():
        raise InputError("the model has no variables")
    try:
        data, *_ = model.get_problem_data(Form())
    except (cvxpy.SolverError, cvxpy.DCPError, cvxpy.error.ParameterError) as error:
        raise InputError(
            f"CVXPY cannot turn the model into a program for pdbench: {error}"
        ) from None
    return program_of(data, maximise=isinstance(model.objective, cvxpy.Maximize))


def program_of(
    data: Data, maximise: bool = False, like: ConvexProgram | None = None
) -> ConvexProgram:
    """Its A is −A, and so its y is −(CVXPY's duals). It has the matrices of `like`, if given."""
    dims, apexes, sense = data["dims"], -data["b"], -1 if maximise else 1
    first = rows = dims.zero + dims.nonneg
    cones: list[Cone] = []
    kinds: list[tuple[Any, list[Any], int]] = [
        (SecondOrderCone, [dims.soc], sum(dims.soc)),
        (SemidefiniteCone, [dims.psd], sum(n * (n + 1) // 2 for n in dims.psd)),
        (ExponentialCone, [], 3 * dims.exp),
    ]
    for kind, arguments, size in kinds:
        if size:
            cone = kind(*arguments, apexes[first : first + size])
            cones.append(cone.fitted(Layout((size,)), "its rows number"))
            first += size
    upper = np.where(np.arange(rows) < dims.zero, apexes[:rows], np.inf)
    lower, most = [
        side * np.inf if data[name] is None else data[name]
        for name, side in (("lower_bounds", -1), ("upper_bounds", 1))
    ]
    P = like.P if like else sense * data["P"] if "P" in data else None
    A, c, offset = like.A if like else -data["A"], sense * data["c"], sense * data["offset"]
    return ConvexProgram(
        c, A, apexes[:rows], upper, lower, most, offset, maximise, P=P, cones=cones
    )
