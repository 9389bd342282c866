"""What a loop may call. `numba_loops` gives these their code."""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

from pdbench._kernels.listing import Listing
from pdbench._kernels.nodes import Formula, Planes, planes, wrapped

F = TypeVar("F", bound=Callable[..., Any])

# Functions that loops may call, with Numba's options, or None for those that go by their form.
unregistered: list[tuple[Callable[..., Any], dict[str, Any] | None]] = []


def inline(function: F, **options: object) -> F:
    """Let loops call `function`."""
    unregistered.append((function, options))
    return function


def generic(default: F) -> F:
    """In loops, `default(form, ...)` runs the form's method of that name, if it has one."""
    unregistered.append((default, None))
    return default


def at(v: Any, i: int) -> Any:
    """Entry i of an array, of a form with a method `at`, of one number for all, or of None: 0."""
    raise NotImplementedError("only for loops")


def put(v: Any, i: int, entry: Any) -> None:
    """As `v[i] = entry`, with no test for a negative i, so that loops vectorise."""
    raise NotImplementedError("only for loops")


def add(total: Any, term: Any) -> Any:
    """A step of a sum whose order the compiler may change, to vectorise it."""
    raise NotImplementedError("only for loops")


def prefetch(v: Any, i: int) -> None:
    """Have the CPU fetch entry i, which a random access would else wait for. Any i is safe."""
    raise NotImplementedError("only for loops")


def apply(formula: "Entrywise", i: int, entry: Any, step: float) -> Any:
    """Entry i of the formula, for that entry and step."""
    raise NotImplementedError("only for loops")


def interpolate(
    out: Any,
    first: int,
    count: int,
    table: Any,
    position: float,
    step: float,
    gain: float,
    slope: Any,
) -> None:
    """out[first + k] += gain · Σ_i table[i] · max(0, 1 − slope · |position + k · step − i|).

    k runs up to `count`, rounded up to a multiple of 8, and the table is read up to 16 entries
    further. Positions are from 0 to 65,535.
    Either |step| ≤ 1 ≤ slope, or |step| ≤ 2 and slope is None: 1.
    """
    raise NotImplementedError("only for loops")


class Pair(NamedTuple):
    """An entry of a function that couples two rows. Loops can add, subtract and scale pairs."""

    first: float
    second: float

    def dot(self, other: "Pair") -> float:
        return self.first * other.first + self.second * other.second

    def l1(self) -> float:
        return abs(self.first) + abs(self.second)


@generic
def dot(a: Any, b: Any) -> float:
    return a * b


@generic
def l1(a: Any) -> float:
    return abs(a)


class Entrywise:
    """`formula(v, step)` for a loop to `apply` to one entry, which is a `Pair` if `count` is 2."""

    def __init__(self, formula: Callable[..., Any], size: int, count: int = 1) -> None:
        parts = [Formula(f"argument {k}", (), size // count) for k in range(count)]
        result = formula(Planes(parts) if count > 1 else parts[0], Formula("argument -1", (), None))
        self.listing = Listing()
        seen: dict[int, int] = {}
        results = tuple(self.listing.visit(each, seen) for each in planes(wrapped(result)))
        self.key = tuple(self.listing.code), results
