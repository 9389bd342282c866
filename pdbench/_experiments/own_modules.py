"""The modules beside a user's file, which it imports as a script would."""

import ast
import builtins
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

from pdbench._files import about, read_bytes

_NEVER_THEIRS = {*sys.stdlib_module_names, "pdbench"}


class Source(NamedTuple):
    path: str
    text: bytes

    @property
    def is_package(self) -> bool:
        return Path(self.path).name == "__init__.py"


def modules_beside(main: Source) -> dict[str, Source]:
    """By dotted name: those that its import statements name, and those that theirs do."""
    folder, found, waiting = Path(main.path).parent, dict[str, Source](), [("", main)]
    while waiting:
        name, source = waiting.pop()
        for imported in _imported(source, _package_of(name, source)):
            parts = imported.split(".")
            if imported in found or parts[0] in _NEVER_THEIRS:
                continue
            place = folder.joinpath(*parts)
            paths = place / "__init__.py", place.with_suffix(".py")
            path = next((each for each in paths if each.is_file()), None)
            if path and str(path) != main.path:
                with about(path):
                    found[imported] = Source(str(path), read_bytes(path))
                waiting.append((imported, found[imported]))
    return dict(sorted(found.items()))


def _imported(source: Source, package: str) -> Iterator[str]:
    """Every name that may be a module's, with the packages above it."""
    with suppress(SyntaxError, ValueError):  # running the file will report that
        for node in ast.walk(ast.parse(source.text)):
            base = ""
            if isinstance(node, ast.ImportFrom):
                base = _absolute(node.module or "", package, node.level)
            if isinstance(node, ast.Import | ast.ImportFrom):
                for alias in node.names:
                    parts = _joined(base, alias.name).split(".")
                    yield from (".".join(parts[: k + 1]) for k in range(len(parts)))


def _package_of(name: str, source: Source) -> str:
    return name if source.is_package else name.rpartition(".")[0]


def _absolute(name: str, package: str, level: int) -> str:
    return _joined(package.rsplit(".", level - 1)[0], name) if level else name


def _joined(*names: str) -> str:
    return ".".join(filter(None, names))


class Importer:
    """Runs a user's files. It keeps their modules apart from Python's, so each run has its own."""

    def __init__(self, prefix: str, sources: Mapping[str, Source]) -> None:
        self._prefix, self._sources = prefix, sources
        self._modules: dict[str, ModuleType] = {}
        # A folder needs no __init__.py to be a package.
        self._names = {
            name.rsplit(".", k)[0] for name in sources for k in range(name.count(".") + 1)
        }

    def run(self, name: str, source: Source | None) -> ModuleType:
        """The user's main file has the name ""."""
        module = self._modules[name] = ModuleType(_joined(self._prefix, name))
        sys.modules[module.__name__] = module  # dataclasses look there
        if source:
            package = _package_of(name, source)
            own_builtins = vars(builtins) | {"__import__": partial(self._import, package)}
            vars(module).update(__file__=source.path, __builtins__=own_builtins)
            exec(compile(source.text, source.path, "exec", dont_inherit=True), vars(module))
        return module

    def _import(
        self,
        package: str,
        name: str,
        globals: Mapping[str, Any] | None = None,
        locals: Mapping[str, Any] | None = None,
        fromlist: Sequence[str] | None = (),
        level: int = 0,
    ) -> ModuleType:
        full = _absolute(name, package, level)
        top = full.partition(".")[0]
        if not (level or top in self._names):
            return builtins.__import__(name, globals, locals, fromlist)
        module = self._module(full)
        for each in fromlist or ():
            if _joined(full, each) in self._names:
                self._module(_joined(full, each))
        return module if fromlist else self._module(top)

    def _module(self, name: str) -> ModuleType:
        if name in self._modules:
            return self._modules[name]
        if name not in self._names:
            raise ModuleNotFoundError(f"No module named {name!r}")
        above, _, last = name.rpartition(".")
        parent = self._module(above)  # which may import this one
        module = self._modules.get(name) or self.run(name, self._sources.get(name))
        vars(parent).setdefault(last, module)
        return module
