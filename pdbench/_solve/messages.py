"""What a result says of a run that did not converge: why, and what to do next."""

from pdbench._model.measures import Values
from pdbench._solve.result import Status
from pdbench._solve.settings import Stop


def message(status: Status, stop: Stop, measure: float, values: Values, has_ended: bool) -> str:
    name = stop.measure.replace("-", " ")
    reached = f"The {name} is {measure:.2g}, above the tolerance of {stop.tol:g}"
    if status == Status.STALLED and has_ended:
        return f"{reached}, and the solver has stopped by itself."
    if status == Status.STALLED and values.gap < 0:
        return (
            f"The gap is {values.gap:.2g}, and no true gap is below 0. Check that rmatvec is "
            "the exact transpose of matvec, and any conjugate of your own."
        )
    return {
        Status.MAX_EPOCHS: f"{reached}, and the epochs have run out. Allow more, or raise it.",
        Status.MAX_SECONDS: f"{reached}, and the time has run out. Allow more, or raise it.",
        Status.DIVERGED: "The iterates overflowed. Bring the data and the start nearer to 1.",
        Status.STALLED: (
            f"{reached}, and rounding keeps it there. Raise the tolerance, take any large "
            "offset or bound out of the data, or give the operator double precision."
        ),
        Status.INFEASIBLE: (
            "No x meets all the constraints. Loosen those that conflict: the rows on which "
            "the ray is not 0, or the bounds on x."
        ),
        Status.UNBOUNDED: (
            "The objective falls without end along the ray. Add a bound or a penalty on the "
            "entries of x that it moves."
        ),
    }[status]
