"""The section of an MPS file that holds P: QUADOBJ, QSECTION or QMATRIX."""

import math

from pdbench._checks import InputError, brief
from pdbench.datasets._programs.draft import Draft
from pdbench.datasets._programs.text import number


class Quadratic:
    """QMATRIX lists both triangles. The others list one, and the other is its mirror image."""

    def __init__(self, draft: Draft) -> None:
        self._draft, self._heading = draft, ""
        self._given: dict[tuple[str, str], tuple[float, int]] = {}  # each value, with its line

    def open(self, heading: str) -> None:
        if self._heading:
            raise InputError(f"{heading} comes after {self._heading}. Give P in one section")
        self._heading = heading

    def read(self, words: list[str]) -> None:
        if len(words) not in (3, 5):
            raise InputError(
                f"{brief(' '.join(words))} has a word missing or extra. "
                f"In {self._heading}, write two variables and a value"
            )
        for other, word in zip(words[1::2], words[2::2], strict=True):
            self._add(words[0], other, number(word))

    def _add(self, first: str, second: str, value: float) -> None:
        for name in (first, second):
            if name not in self._draft.variables:
                self._draft.declare(name)
        pair, has_both = f"{brief(first)} and {brief(second)}", self._heading == "QMATRIX"
        if (first, second) in self._given:
            raise InputError(f"{self._heading} gives {pair} two values. Keep one, or their sum")
        if (second, first) in self._given and not has_both:
            raise InputError(
                f"{self._heading} takes one triangle, but has {pair} in both orders. "
                "Keep one, or call the section QMATRIX"
            )
        self._given[first, second] = value, self._draft.line
        self._draft.add_quadratic(
            first, second, value if has_both or first == second else 2 * value
        )

    def check_symmetry(self) -> None:
        for (first, second), (value, line) in (
            self._given.items() if self._heading == "QMATRIX" else ()
        ):
            if not math.isclose(value, self._given.get((second, first), (0, 0))[0], rel_tol=1e-7):
                self._draft.line = line
                raise InputError(
                    f"QMATRIX takes both triangles, but has no such value for {brief(second)} and "
                    f"{brief(first)}. Add it, or call the section QUADOBJ if it has one triangle"
                )
