"""`file.py:name` in a spec: a user's algorithm, strategy or problem."""

import hashlib
import inspect
import traceback
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import Any

from pdbench._checks import BadAnswer, InputError, known
from pdbench._experiments.own_modules import Importer, Source, modules_beside
from pdbench._files import about, read_bytes
from pdbench._options import Choice
from pdbench._solve.pairing import own_algorithm


@dataclass(frozen=True, eq=False)
class Code:
    """The files as they were when the spec was read. Workers get this, and need no shared disk."""

    main: Source
    modules: dict[str, Source]  # that it imports from beside it

    @property
    def paths(self) -> list[str]:
        return [each.path for each in (self.main, *self.modules.values())]

    @cached_property
    def digest(self) -> str:
        digest = hashlib.sha256(self.main.text)
        for name, source in self.modules.items():
            digest.update(repr((name, source.text)).encode())
        return digest.hexdigest()[:16]

    def load(self, name: str) -> Any:
        """Runs the files afresh, so that no run sees what another left in their globals."""
        try:
            module = Importer(f"_pdbench_own_{self.digest}", self.modules).run("", self.main)
        except (Exception, SystemExit) as error:
            raise InputError(self.explain(error)) from None
        names = [key for key, value in vars(module).items() if callable(value) and key[:2] != "__"]
        with about(self.main.path):
            return getattr(module, known("function or class", name, names))

    def explain(self, error: BaseException) -> str:
        """The error, after the last line of these files that it passed through."""
        frames = traceback.walk_tb(error.__traceback__)
        places = [(frame.f_code.co_filename, line) for frame, line in frames]
        text = f"{type(error).__name__}: {error}"
        if isinstance(error, SyntaxError) and error.filename in self.paths:
            places, text = [(error.filename, error.lineno or 1)], f"SyntaxError: {error.msg}"
        elif isinstance(error, BadAnswer):
            places, text = [(error.file, error.line)], error.reason
        ours = [f"{path}, line {line}: " for path, line in places if path in self.paths]
        return ours[-1] + text if ours else text


@dataclass(frozen=True)
class UserChoice:
    code: Code
    choice: Choice

    @property
    def _name(self) -> str:
        return self.choice.name.rpartition(":")[2]

    def _loaded(self, seed: int) -> tuple[Any, dict[str, Any]]:
        """The function or class, and its options. It gets the run's seed if it asks for one."""
        target = self.code.load(self._name)
        seeded = {"seed": seed} if "seed" in inspect.signature(target).parameters else {}
        return target, seeded | self.choice.options

    def strategy(self, seed: int) -> Callable[..., float]:
        target, options = self._loaded(seed)
        return target(**options) if isinstance(target, type) else partial(target, **options)

    def algorithm(self, seed: int) -> Choice:
        return own_algorithm(self.choice.name, *self._loaded(seed))

    def is_generator(self) -> bool:
        return inspect.isgeneratorfunction(self.code.load(self._name))

    def check_algorithm(self) -> None:
        function = self.algorithm(seed=0).options["function"]
        self._check_fits(function.func, ("problem", "s"), function.keywords)

    def check_strategy(self) -> None:
        """What can be known to be wrong before the rule is called."""
        target, options = self._loaded(seed=0)
        step = () if inspect.isclass(target) else ("step",)
        if not step and "__call__" not in dir(target):
            raise InputError(f"{self.choice.name} needs a method __call__(self, step)")
        self._check_fits(target, step, options)

    def _check_fits(self, target: Any, first: tuple[str, ...], options: dict[str, Any]) -> None:
        try:
            inspect.signature(target).bind(*first, **options)
        except TypeError as error:
            leading = f"({', '.join(first)}) and " if first else ""
            raise InputError(
                f"{self.choice.name} does not fit {leading}its options: {error}"
            ) from None

    def problem(self, *data: Any, **named: Any) -> Any:
        target = self.code.load(self._name)
        # `lambda` cannot be the name of an argument.
        options = {
            "lam" if key == "lambda" else key: value for key, value in self.choice.options.items()
        }
        try:
            copies = {name: array.copy() for name, array in named.items()}
            return target(*(array.copy() for array in data), **copies, **options)
        except (Exception, SystemExit) as error:
            raise InputError(self.code.explain(error)) from None


class Files:
    """Reads each of a spec's Python files once."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._read: dict[Path, Code] = {}

    def find(self, given: Any) -> UserChoice | None:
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
                main = Source(str(path), read_bytes(path))
            self._read[path] = Code(main, modules_beside(main))
        return UserChoice(self._read[path], Choice(name, dict(sorted(options.items()))))
