"""The short ways to write many values of `s` or `seeds`."""

import math
from typing import Any

from pdbench import _limits
from pdbench._checks import InputError, number, whole
from pdbench._experiments.spec import with_keys
from pdbench._experiments.yaml_reader import Located


def written_out(group: Located) -> Located:
    """The group, with a list in place of each range of s and each count of seeds."""
    result = group.overlaid(Located())
    for key, values_of in (("s", _range_of_s), ("seeds", _count_of_seeds)):
        with group.at(key):
            if isinstance(given := group.get(key), Located):
                result[key] = values_of(given)
            elif isinstance(given, list):
                result[key] = [values_of(v) if isinstance(v, Located) else v for v in given]
    return result


def _range_of_s(given: Any) -> list[float]:
    """Evenly spaced in log s. The last is `to`, if that falls on the grid."""
    ends = with_keys(given, ("from", "to", "per_decade"), "s")
    if not {"from", "to"} <= ends.keys():
        raise InputError("a range of s needs both its ends, as in {from: 1e-3, to: 1e3}")
    low, high = (number(key, ends[key], positive=True) for key in ("from", "to"))
    per_decade = number("per_decade", ends.get("per_decade", 1), positive=True)
    if high < low:
        raise InputError(f"the range of s goes from {low:g} down to {high:g}. Swap its ends")
    first = math.log10(low)
    steps = (math.log10(high) - first) * per_decade + 1e-9  # so that rounding loses no end
    _limits.RUNS.check(steps + 1, f"the range of s has {steps + 1:,.0f} values")
    # To 12 digits, so that 0.1 is the same s, and the same stored run, as a typed 0.1.
    return [float(f"{10 ** (first + k / per_decade):.12g}") for k in range(int(steps) + 1)]


def _count_of_seeds(given: Any) -> list[int]:
    count = whole("count", with_keys(given, ("count",), "seeds").get("count"), least=1)
    _limits.RUNS.check(count, f"there are {count:,} seeds")
    return list(range(count))
