"""A spec file, read and laid out as groups of settings. `grid` checks what the settings mean."""

import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pdbench import _limits
from pdbench._checks import InputError, brief, known, number
from pdbench._experiments.bundled import bundled_specs
from pdbench._experiments.layout import EXTRA, LOG, UNASKED, X_AXES, Y_COLUMNS, check_name
from pdbench._experiments.yaml_reader import Located, parse_yaml
from pdbench._files import about, decode

_NAMED = ("problem", "dataset", "algorithm", "strategy")
RUN_KEYS = (*_NAMED, "s", "seeds", "stop", "log", "log_rows", "label")
_TOP_KEYS = ("name", "title", "plot", "runs", *RUN_KEYS)
_HOMES = {"lambda": "problem"} | dict.fromkeys(
    ("measure", "tol", "max_epochs", "max_seconds"), "stop"
)


@dataclass(frozen=True)
class Spec:
    path: Path
    text: str
    overrides: Sequence[str]
    name: str
    title: str
    plot: dict[str, Any]
    groups: list[Located]  # one for each entry of `runs`, with the top-level keys under it
    skips_mismatches: bool = False  # whether a method that cannot run is left out, and not refused


def load_spec(source: str, overrides: Sequence[str] = ()) -> Spec:
    """A file or a bundled experiment, with `key.path=value` overrides that win everywhere."""
    path = _find(source)
    with about(path):
        try:
            with path.open("rb") as file:
                data = file.read(_limits.SPEC_BYTES.value + 1)
        except OSError as error:
            raise InputError(f"cannot be read: {error.strerror}") from None
        _limits.SPEC_BYTES.check(len(data), "the spec is too long")
        text = decode(data)
    return parse_spec(path, text, overrides)


def parse_spec(path: Path, text: str, overrides: Sequence[str] = ()) -> Spec:
    with about(path):
        document = parse_yaml(text)
        if document is None:
            raise InputError("line 1: the spec is empty. The least it needs is `problem: toy`")
        top = with_keys(document, _TOP_KEYS, "a spec")
        changes = [_override(each) for each in overrides]
        for change in changes:
            top = _overlay(top, change)
        with top.at("runs"):
            entries = top.get("runs", [Located()])
            if not isinstance(entries, list) or not entries:
                raise InputError("runs must be a list of mappings")
        groups = []
        for entry in entries:
            own = with_keys(entry, RUN_KEYS, "an entry of runs")
            if any(
                key in own and key in change
                for change in changes
                for key in ("algorithm", "strategy")
            ):
                own.pop("label", None)  # it names a method that no longer runs
            group = _overlay(top, own)
            for change in changes:
                group = _overlay(group, change)
            groups.append(group)
        with top.at("name"):
            name = check_name(text_of(top, "name") or path.stem)
        with top.at("title"):
            title = text_of(top, "title") or name
        return Spec(path, text, overrides, name, title, _plot(top, groups), groups)


def _find(source: str) -> Path:
    path = Path(source)
    if path.exists() and not path.is_dir():
        return path
    if re.search(r"[./\\]", source):
        raise InputError(f"there is no file {source}")
    bundled = bundled_specs()
    return bundled[known("spec file or bundled experiment", source, bundled)]


def with_keys(mapping: Any, keys: Collection[str], what: str) -> Located:
    """The mapping with its keys as `keys` spells them. Keys with no value are left out."""
    if not isinstance(mapping, Located):
        raise InputError(f"{what} must be a mapping of keys to values, not {brief(mapping)}")
    result = Located()
    for written, value in mapping.items():
        with mapping.at(written):
            if written not in keys and "stop" in keys and written in _HOMES:
                raise InputError(f"{written} belongs under `{_HOMES[written]}:`")
            key = known("key", written, keys)
            if key in result:
                raise InputError(f"{key} is already given, on {result.places[key]}. Keep one")
        if value is not None:
            result.put(key, value, mapping.places[written])
    return result


def text_of(mapping: Located, key: str) -> str | None:
    value = mapping.get(key)
    if isinstance(value, list | dict):
        raise InputError(f"{key} must be text. Put it in quotes")
    if value is None:
        return None
    # An escape in double quotes can spell half of a surrogate pair, which no file can hold.
    return str(value).encode("utf-16", "surrogatepass").decode("utf-16", "replace")


def as_list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _plot(top: Located, groups: list[Located]) -> dict[str, Any]:
    with top.at("plot"):
        plot = with_keys(top.get("plot", Located()), ("x", "y", "beside", "zoom"), "plot")
    logged = {*LOG, *UNASKED}
    for group in groups:
        with group.at("log"):
            logged.update(extra_columns(group))

    def column(name: object) -> str:
        if (found := known("column", name, Y_COLUMNS)) not in logged:
            raise InputError(f"{found} is not logged unless asked for. Add `log: [{found}]`")
        return found

    checks: dict[str, Callable[[Any], Any]] = {
        "x": lambda name: known("x axis", name, X_AXES),
        "y": lambda names: [column(name) for name in as_list(names) or [None]],
        "beside": column,
        "zoom": lambda ranges: [_range(each) for each in as_list(ranges)],
    }
    checked = {}
    for key, value in plot.items():
        with plot.at(key):
            checked[key] = checks[key](value)
    return checked


def _range(given: Any) -> list[float]:
    ends = [number("zoom", end) for end in as_list(given)]
    if len(ends) != 2 or ends[0] >= ends[1]:
        raise InputError(f"zoom takes ranges of the x axis, as in [[0, 100]], not {brief(given)}")
    return ends


def extra_columns(group: Located) -> tuple[str, ...]:
    asked = {known("extra column", name, EXTRA) for name in as_list(group.get("log", []))}
    return tuple(name for name in EXTRA if name in asked)


def _override(assignment: str) -> Located:
    place = f"--set {assignment}"
    path, equals, text = assignment.partition("=")
    if not equals or not path:
        raise InputError(f"{place}: write it as key=value, as in stop.tol=1e-8")
    keys = path.strip().split(".")
    with about(place):
        value = parse_yaml(text, keys[-1], place)
    for key in reversed(keys):
        inner, value = value, Located()
        value.put(key, inner, place)
    return with_keys(value, _TOP_KEYS, "a spec")


def _overlay(base: Located, over: Located) -> Located:
    """A value replaces the one below, but a mapping that names nothing adds to it."""
    result = base.overlaid(over)
    for key, value in over.items():
        if isinstance(value, Located) and key in base and not ("name" in value or "path" in value):
            result[key] = _with_options(base[key], value, key, base.places[key])
    return result


def _with_options(below: Any, options: Located, key: str, place: str) -> Any:
    if isinstance(below, list):
        return [_with_options(each, options, key, place) for each in below]
    return (
        as_mapping(below, place).overlaid(options)
        if key in _NAMED or isinstance(below, Located)
        else options
    )


def as_mapping(choice: Any, place: str) -> Located:
    """`name` as `{name: name}`."""
    if isinstance(choice, Located):
        return choice
    mapping = Located()
    mapping.put("name", choice, place)
    return mapping
