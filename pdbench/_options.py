"""Choices made by name, with options: `"monitor"`, or `{"name": "monitor", "model": "ar1"}`."""

import inspect
from collections.abc import Callable, Mapping
from functools import cache
from typing import Any, Literal, NamedTuple, get_args, get_origin

from pdbench._checks import InputError, flag, known


class Choice(NamedTuple):
    name: str
    options: dict[str, Any]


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
        if get_origin(parameter.annotation) is Literal:
            value = known(parameter.name, value, get_args(parameter.annotation))
        elif parameter.annotation is bool:
            value = bool(flag(parameter.name, value))
        if value != parameter.default:
            checked[parameter.name] = value
    return Choice(name, checked)


def _flag(name: str) -> inspect.Parameter:
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=False, annotation=bool)


@cache
def _keywords(factory: Callable[..., Any]) -> dict[str, inspect.Parameter]:
    parameters = inspect.signature(factory).parameters
    return {name: each for name, each in parameters.items() if each.kind is each.KEYWORD_ONLY}
