"""YAML as people mean it, with the line of every key.

PyYAML parses. Its constructors are not used: they read 1e-6 as text and `no` as false, take a key
twice without a word, and expand aliases without limit.
"""

import re
from collections.abc import Iterator
from contextlib import AbstractContextManager, nullcontext
from typing import Any

import yaml

from pdbench import _limits
from pdbench._checks import InputError, Quoted, brief
from pdbench._files import about

_TEXT_KEYS = {"name", "title", "label", "path", "target", "dataset", "drop", "sheet"}
# A web page or a word processor puts no-break spaces where YAML needs plain ones.
_AROUND_A_KEY = re.compile(r"(?m)^[ \xa0-]*[\w-]+[ \xa0]*:\xa0*|[{,][ \xa0]*[\w-]+:\xa0*")
_WORDS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
_INTEGER = re.compile(r"[+-]?[0-9][0-9_]{0,60}")
_FLOAT = re.compile(r"[+-]?([0-9][0-9_]*(\.[0-9_]*)?|\.[0-9][0-9_]*)([eE][+-]?[0-9]+)?")
_PLAIN_TAGS = {
    f"tag:yaml.org,2002:{kind}" for kind in ("str", "int", "float", "bool", "null", "seq", "map")
}


class Located(dict[str, Any]):
    """A mapping that knows where each key was written."""

    def __init__(self) -> None:
        self.places: dict[str, str] = {}

    def put(self, key: str, value: Any, place: str) -> None:
        self[key], self.places[key] = value, place

    def at(self, key: str) -> AbstractContextManager[None]:
        """Errors raised within it name the key's line."""
        return about(self.places[key]) if key in self.places else nullcontext()

    def overlaid(self, other: "Located") -> "Located":
        result = Located()
        for source in (self, other):
            result.update(source)
            result.places.update(source.places)
        return result


def parse_yaml(text: str, key: str = "", place: str | None = None) -> Any:
    """`key` is the key that the text is the value of, and `place` stands in for line numbers."""
    text = _AROUND_A_KEY.sub(lambda match: match[0].replace("\xa0", " "), text)
    try:
        events = yaml.parse(text, Loader=yaml.SafeLoader)
        documents = [
            _Builder(events, place).value(next(events), key)
            for event in events
            if isinstance(event, yaml.DocumentStartEvent)
        ]
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark or error.context_mark
        line = mark.line + 1 if mark else 1
        if "'\\t'" in str(error.problem):
            raise InputError(f"line {line}: YAML takes no tabs here. Indent with spaces") from None
        raise InputError(f"line {line}: this is not valid YAML: {error.problem}") from None
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        raise InputError(f"line {line}: there is a control character. Delete it") from None
    except (ValueError, OverflowError) as error:
        raise (
            error if isinstance(error, InputError) else InputError(f"it is not valid YAML: {error}")
        ) from None
    documents = [document for document in documents if document is not None]
    if len(documents) > 1:
        raise InputError("it holds several YAML documents. Give each spec a file")
    return documents[0] if documents else None


class _Builder:
    def __init__(self, events: Iterator[Any], place: str | None) -> None:
        self.events, self.place = events, place
        self.anchors: dict[str, tuple[Any, int]] = {}  # with how many values each stands for
        self.count = self.depth = 0

    def where(self, event: Any) -> str:
        return self.place or f"line {event.start_mark.line + 1}"

    def value(self, event: Any, key: str) -> Any:
        before = self.count
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise InputError(f"{self.where(event)}: *{event.anchor} is not defined above")
            result, size = self.anchors[event.anchor]
            self.count += size
        else:
            self.count += 1
            result = self.fresh(event, key)
            if event.anchor:
                self.anchors[event.anchor] = result, self.count - before
        _limits.SPEC_VALUES.check(
            self.count, f"{self.where(event)}: the spec expands to too many values"
        )
        return result

    def fresh(self, event: Any, key: str) -> Any:
        if event.tag and event.tag not in _PLAIN_TAGS:
            raise InputError(
                f"{self.where(event)}: a spec takes no tags, such as {brief(event.tag)}"
            )
        if isinstance(event, yaml.ScalarEvent):
            quoted = event.style or (event.tag or "").endswith("str")
            return Quoted(event.value) if quoted else _scalar(event.value, key)
        self.depth += 1
        _limits.NESTING.check(self.depth, f"{self.where(event)}: the nesting is too deep")
        if isinstance(event, yaml.SequenceStartEvent):
            result: Any = [self.value(item, key) for item in self.until(yaml.SequenceEndEvent)]
        else:
            result = self.mapping()
        self.depth -= 1
        return result

    def until(self, end: type) -> Iterator[Any]:
        while not isinstance(event := next(self.events), end):
            yield event

    def mapping(self) -> Located:
        merged, own = Located(), Located()
        for event in self.until(yaml.MappingEndEvent):
            where = self.where(event)
            if not isinstance(event, yaml.ScalarEvent):
                raise InputError(f"{where}: a key must be a word")
            key = event.value
            if key in own:
                raise InputError(
                    f"{where}: {brief(key)} is already given, on {own.places[key]}. Keep one"
                )
            value = self.value(next(self.events), key.lower())
            if key != "<<":
                own.put(key, value, where)
                continue
            for part in value if isinstance(value, list) else [value]:
                if not isinstance(part, Located):
                    raise InputError(f"{where}: << takes mappings")
                merged = part.overlaid(merged)
        return merged.overlaid(own)


def _scalar(text: str, key: str) -> Any:
    if text in ("", "~") or (text.lower() == "null" and key != "label"):
        return None
    if key in _TEXT_KEYS:
        return text
    if _INTEGER.fullmatch(text):
        return int(text.replace("_", ""))
    if _FLOAT.fullmatch(text) or text.lower() in (".inf", ".nan"):
        return float(text.replace("_", "") if text[-1] not in "fFnN" else text[1:])
    return _WORDS.get(text.lower(), text)
