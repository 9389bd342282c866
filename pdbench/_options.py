"""Choices made by name, with options: `"monitor"`, or `{"name": "monitor", "model": "ar1"}`."""

import inspect
from collections.abc import Callable, Mapping
from functools import cache
from typing import Annotated, Any, Literal, NamedTuple, get_args, get_origin

from pdbench._checks import InputError, brief, flag, known, number, whole


class Choice(NamedTuple):
    name: str
    options: dict[str, Any]


class Between(NamedTuple):
    """Annotates an option that is a number above `low`, and below `high`."""

    low: float
    high: float = float("inf")

    def checked(self, name: str, given: object) -> float:
        if self.low < (value := number(name, given, positive=True)) < self.high:
            return value
        below = f" and below {self.high:g}" if self.high < float("inf") else ""
        raise InputError(f"{name} must be above {self.low:g}{below}, not {brief(given)}")


class Whole(NamedTuple):
    """Annotates an option that is a whole number."""

    least: int

    def checked(self, name: str, given: object) -> int:
        return whole(name, given, least=self.least)


def choose(
    kind: str, given: object, table: Mapping[str, Callable[..., Any]], flags: tuple[str, ...] = ()
) -> Choice:
    """Check a choice against a table of factories, whose keyword-only arguments are its options.

    `flags` are options of them all, and false by default. Options at their default are dropped, so
    that two ways to ask for one thing are equal.
    """
    options = dict(given) if isinstance(given, Mapping) else {"name": given}
    if "name" not in options:
        raise InputError(f"the {kind} needs a `name`: one of {', '.join(table)}")
    name = known(kind, options.pop("name"), table)
    parameters = _keywords(table[name]) | {each: _flag(each) for each in flags}
    checked = {}
    for key, value in options.items():
        parameter = parameters[known(f"option of {name}", key, parameters)]
        value = _checked(parameter.name, value, parameter.annotation)
        if value != parameter.default:
            checked[parameter.name] = value
    return Choice(name, checked)


def _checked(name: str, value: object, annotation: Any) -> object:
    if type(None) in get_args(annotation):
        return None if value is None else _checked(name, value, get_args(annotation)[0])
    if get_origin(annotation) is Literal:
        return known(name, value, get_args(annotation))
    if get_origin(annotation) is Annotated:
        return get_args(annotation)[1].checked(name, value)
    return bool(flag(name, value)) if annotation is bool else value


def _flag(name: str) -> inspect.Parameter:
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=False, annotation=bool)


@cache
def _keywords(factory: Callable[..., Any]) -> dict[str, inspect.Parameter]:
    parameters = inspect.signature(factory).parameters
    return {name: each for name, each in parameters.items() if each.kind is each.KEYWORD_ONLY}
