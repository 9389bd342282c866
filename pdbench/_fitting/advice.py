"""When an intercept, or standardised columns, would change a fit."""

from typing import Any

import numpy as np

from pdbench.problems._design import moments

_OFF_CENTRE, _UNEVEN = 0.25, 10  # a mean, over its deviation; and one deviation, over another


@np.errstate(all="ignore")  # the solver will tell of data that overflows
def advice(A: Any, b: Any, intercept: bool, standardize: bool) -> list[str]:
    means, deviations = moments(A)
    varied, lines = deviations > 0, []
    offsets = np.append(
        np.abs(means[varied]) / deviations[varied], abs(b.mean()) / (b.std() or np.inf)
    )
    has_constant = bool(np.any(means[~varied]))
    if not (intercept or has_constant) and offsets.max() > _OFF_CENTRE:
        lines.append("the data is not centred, and this fit goes through 0. Consider {intercept}")
    if not standardize and varied.any():
        uneven = deviations.max() / deviations[varied].min()
        if uneven > _UNEVEN:
            lines.append(
                f"one column varies {uneven:,.0f} times as much as another, so the penalty treats "
                "them unevenly. Consider {standardize}"
            )
    return lines
