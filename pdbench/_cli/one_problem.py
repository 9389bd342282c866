"""What `pdbench solve` does."""

import inspect
import math
import os
from pathlib import Path
from typing import Any

from pdbench._checks import InputError, known
from pdbench._cli.progress import Display
from pdbench._cli.shared import say
from pdbench._experiments.instances import NAMES, PROBLEMS, Data, Instance, checked_problem
from pdbench._experiments.yaml_reader import Located
from pdbench._kernels.machine import clock
from pdbench._options import Choice
from pdbench._reporting.grids import printable
from pdbench._solve import Result, Status, entry
from pdbench._solve.pairing import usable_stop
from pdbench._solve.settings import Stop
from pdbench.datasets import _saving as saving
from pdbench.datasets._download import locate
from pdbench.datasets._names import LIBSVM
from pdbench.datasets._pictures import Output, Picture
from pdbench.datasets._sources import read_picture, read_table, resolve

_AUTO = Choice("auto", {})
_MOST_PRINTED = 100


class Job:
    def __init__(
        self, problem: str, options: dict[str, Any], stop: Stop, output: Path | None
    ) -> None:
        given = Located()
        given.put("name", known("problem", problem, PROBLEMS), "PROBLEM")
        for key, value in options.items():
            if value is not None:
                if key not in PROBLEMS[given["name"]].options:
                    raise InputError(f"{given['name']} takes no --{key.replace('_', '-')}")
                given.put(key, value, key)
        self.problem, self.stop, self.output = checked_problem(given), stop, output
        self.kind = PROBLEMS[self.problem.name].data
        self.statuses: list[Status] = []
        self.objective = self.gap = self.seconds = 0.0
        self.epochs, self.algorithm, self.message = 0, "", ""

    def run(self, dataset: str | None, target: str | None, header: bool | None) -> bool:
        """Whether it converged."""
        if (dataset is None) != (self.kind is None):
            wanted = f"a {self.kind} as its" if self.kind else "no"
            raise InputError(f"{self.problem.name} takes {wanted} DATASET")
        source = resolve(dataset, NAMES[self.kind]) if dataset is not None and self.kind else ""
        if self.output:
            self._check_output(self.output, locate(str(source)) if source in LIBSVM else source)
        if self.kind != "table" and (target, header) != (None, None):
            raise InputError("--target and --header are for tables")
        if self.kind == "picture":
            self._denoise(source)
        else:
            self._fit(source, target, header)
        unsolved = [status for status in self.statuses if status != Status.CONVERGED]
        facts = {
            "status": f"{unsolved[0]} (not converged)" if unsolved else Status.CONVERGED,
            "objective": f"{self.objective:.10g}",
            "certified gap": "none: stopped on the residual"
            if math.isnan(self.gap)
            else f"{self.gap:.3g}",
            "time": f"{self.seconds:.3g} s, for {self.epochs:,} epochs of {self.algorithm}",
        }
        print("\n".join(f"{name:15}{value}" for name, value in facts.items()))
        if self.message:
            say(self.message)
        return not unsolved

    def _check_output(self, output: Path, source: str | Path) -> None:
        # Resolved first, for a path through a folder that is yet to be made, such as new/../in.png.
        if (
            isinstance(source, Path)
            and output.resolve().exists()
            and output.resolve().samefile(source)
        ):
            raise InputError(f"the output {output} is the input. Choose another name")
        saving.check_format(output, self.kind == "picture")
        folder = next(parent for parent in output.resolve().parents if parent.exists())
        if output.is_dir() or not folder.is_dir() or not os.access(folder, os.W_OK):
            raise InputError(f"the output {output} cannot be written there")

    def _solve(self, name: str, arrays: tuple[Any, ...], caption: str) -> Result:
        problem = Instance(self.problem, Data(Choice(name, {}), arrays, "")).build()
        if name and not self.statuses and "lambda" not in self.problem.options:
            default = inspect.signature(PROBLEMS[self.problem.name].build).parameters["lam"].default
            weight = default or vars(problem.f)["weight"]  # None stands for one that the data sets
            say(f"λ = {weight:.6g}, the default. --lambda sets it")
        stop, notice = usable_stop(problem, self.stop)
        if notice:
            say(notice)
        with Display() as display:
            display.start(caption, announce=True)
            began = clock()
            result = entry.run(
                problem, _AUTO, _AUTO, s=1.0, stop=stop, seed=0, watcher=display.check
            )
        self.statuses.append(result.status)
        self.message = self.message or result.message
        # The channels are independent, so their objectives add up, and so do their gaps.
        self.objective, self.gap = self.objective + result.objective, self.gap + result.gap
        self.epochs, self.algorithm = self.epochs + result.epochs, result.algorithm
        self.seconds += clock() - began
        return result

    def _denoise(self, source: str | Path) -> None:
        picture = read_picture(source)
        output = Output(picture, self.output, picture.shape) if self.output else None
        for note in output.notes if output else picture.notes:
            say(note)
        channels = [self._channel(picture, k, str(source)) for k in range(picture.colours)]
        if output and Status.DIVERGED not in self.statuses:
            output.write(channels)
            self._announce()

    def _channel(self, picture: Picture, k: int, name: str) -> Any:
        caption = f"{self.problem.name}, channel {k + 1} of {picture.colours}"
        return self._solve(name, (picture.channel(k),), caption).x

    def _fit(self, source: str | Path, target: str | None, header: bool | None) -> None:
        table = read_table(source, target=target, header=header) if source else None
        if table:
            say("{:,} rows and {:,} features".format(*table.A.shape))
        if table and table.classes:
            say(printable("the label {!r} is −1, and {!r} is +1".format(*table.classes)))
        x, names = (
            self._solve(str(source), table[:2] if table else (), self.problem.name).x,
            table and table.names,
        )
        if Status.DIVERGED in self.statuses:
            return
        if self.output:
            saving.save_coefficients(self.output, x, names)
            self._announce()
        elif len(x) <= _MOST_PRINTED:
            print(saving.coefficients_text(x, names and list(map(printable, names))))

    def _announce(self) -> None:
        solved = set(self.statuses) == {Status.CONVERGED}
        say(
            f"wrote {self.output}"
            + ", which is only the last iterate: it has not converged" * (not solved)
        )
