"""`file.py:name` in a spec: a user's algorithm, strategy or problem."""

import hashlib
import inspect
import sys
import traceback
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from types import ModuleType
from typing import Any

from pdbench._checks import BadAnswer, InputError, known
from pdbench._files import about, read_bytes
from pdbench._options import Choice
from pdbench._solve.pairing import own_algorithm


@dataclass(frozen=True, eq=False)
class Code:
    """The file as it was when the spec was read. Workers get this, and need no shared disk."""

    path: str
    source: bytes

    @cached_property
    def digest(self) -> str:
        return hashlib.sha256(self.source).hexdigest()[:16]

    def load(self, name: str) -> Any:
        """Runs the file afresh, so that no run sees what another left in its globals."""
        module = ModuleType(f"_pdbench_own_{self.digest}")
        module.__file__ = self.path
        sys.modules[module.__name__] = module  # dataclasses look there
        try:
            exec(compile(self.source, self.path, "exec", dont_inherit=True), vars(module))
        except (Exception, SystemExit) as error:
            raise InputError(self.explain(error)) from None
        names = [key for key, value in vars(module).items() if callable(value) and key[:2] != "__"]
        with about(self.path):
            return getattr(module, known("function or class", name, names))

    def explain(self, error: BaseException) -> str:
        """The error, after the last line of this file that it passed through."""
        lines = [
            line
            for frame, line in traceback.walk_tb(error.__traceback__)
            if frame.f_code.co_filename == self.path
        ]
        text = f"{type(error).__name__}: {error}"
        if isinstance(error, SyntaxError) and error.filename == self.path:
            lines, text = [error.lineno or 1], f"SyntaxError: {error.msg}"
        elif isinstance(error, BadAnswer):
            lines, text = [error.line] * (error.file == self.path), error.reason
        return f"{self.path}, line {lines[-1]}: {text}" if lines else text


@dataclass(frozen=True)
class Own:
    code: Code
    choice: Choice

    @property
    def _name(self) -> str:
        return self.choice.name.rpartition(":")[2]

    def strategy(self) -> Callable[..., float]:
        target, options = self.code.load(self._name), self.choice.options
        return target(**options) if isinstance(target, type) else partial(target, **options)

    def algorithm(self) -> Choice:
        return own_algorithm(self.choice.name, self.code.load(self._name), self.choice.options)

    def is_generator(self) -> bool:
        return inspect.isgeneratorfunction(self.code.load(self._name))

    def check_algorithm(self) -> None:
        function = self.algorithm().options["function"]
        self._check_fits(function.func, ("problem", "s"), function.keywords)

    def check_strategy(self) -> None:
        """What can be known to be wrong before the rule is called."""
        target = self.code.load(self._name)
        step = () if inspect.isclass(target) else ("step",)
        if not step and "__call__" not in dir(target):
            raise InputError(f"{self.choice.name} needs a method __call__(self, step)")
        self._check_fits(target, step, self.choice.options)

    def _check_fits(self, target: Any, first: tuple[str, ...], options: dict[str, Any]) -> None:
        try:
            inspect.signature(target).bind(*first, **options)
        except TypeError as error:
            leading = f"({', '.join(first)}) and " if first else ""
            raise InputError(
                f"{self.choice.name} does not fit {leading}its options: {error}"
            ) from None

    def problem(self, *data: Any) -> Any:
        target = self.code.load(self._name)
        # `lambda` cannot be the name of an argument.
        options = {
            "lam" if key == "lambda" else key: value for key, value in self.choice.options.items()
        }
        try:
            return target(*(array.copy() for array in data), **options)
        except (Exception, SystemExit) as error:
            raise InputError(self.code.explain(error)) from None


class Files:
    """Reads each of a spec's Python files once."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._read: dict[Path, Code] = {}

    def find(self, given: Any) -> Own | None:
        """None if `given` is a plain name."""
        options = dict(given) if isinstance(given, Mapping) else {"name": given}
        name = options.pop("name", None)
        if not isinstance(name, str) or not (
            ".py:" in name.lower() or name.lower().endswith(".py")
        ):
            return None
        file, _, target = name.rpartition(":")
        if not target.isidentifier():
            raise InputError(
                f"say which function or class of the file to use, as in {name.rstrip(':')}:MyRule"
            )
        path = self._folder / file
        if path not in self._read:
            with about(path):
                self._read[path] = Code(str(path), read_bytes(path))
        return Own(self._read[path], Choice(name, dict(sorted(options.items()))))
