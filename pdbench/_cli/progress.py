"""Progress on standard error: bars on a terminal, and plain lines elsewhere."""

import sys
import time
from contextlib import ExitStack
from types import TracebackType
from typing import Any, Self

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

from pdbench._kernels.machine import announcing
from pdbench._reporting.grids import printable

_EVERY_RUN_UP_TO = 50
_SECONDS_BETWEEN_LINES = 5


class Display:
    def __init__(self) -> None:
        self._live = sys.stderr.isatty()
        self._console = Console(
            stderr=True, markup=False, highlight=False, emoji=False, soft_wrap=True
        )
        columns = (
            TextColumn("{task.description}", markup=False),
            BarColumn(20),
            TextColumn("{task.fields[state]}"),
            TimeElapsedColumn(),
        )
        self._bars = Progress(
            *columns,
            console=self._console,
            transient=True,
            disable=not self._live,
            refresh_per_second=4,
        )
        self._sweep = self._bars.add_task("", state="", visible=False)
        self._run = self._bars.add_task("", state="", visible=False)
        self._done = self._total = 0
        self._exits, self._has_compiled = ExitStack(), False
        self._last_update = self._last_line = time.monotonic()

    def __enter__(self) -> Self:
        if self._live:
            self._bars.start()
        self._exits.enter_context(announcing(self._compiling))
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: object, trace: TracebackType | None
    ) -> None:
        self._exits.close()
        if self._live:
            self._bars.stop()
        if kind is KeyboardInterrupt and self._total:
            self.note("Interrupted. Finished runs are kept, and the same command carries on.")

    def _compiling(self) -> None:
        if not self._has_compiled:
            self._has_compiled = True
            self.note("compiling for this kind of problem, which is done once and is not timed")

    def note(self, message: str) -> None:
        self._console.print(printable(message))
        self._last_line = time.monotonic()

    def begin(self, name: str, to_run: int, reused: int) -> None:
        self._done, self._total = 0, to_run
        self.note(f"{name}: {to_run} to run, {reused} reused")
        self._bars.reset(
            self._sweep, total=to_run, description=name, state=f"0/{to_run}", visible=True
        )

    def start(self, description: str, announce: bool = False) -> None:
        if announce and not self._live:
            self.note(f"solving {description}")
        if self._live:
            self._bars.update(
                self._run,
                total=None,
                description=printable(description)[:50],
                state="",
                visible=True,
            )

    def check(self, epoch: int, measure: float) -> None:
        now = time.monotonic()
        if not self._live and now > self._last_line + 2 * _SECONDS_BETWEEN_LINES:
            self.note(f"  epoch {epoch:,}: {measure:.1e}")
        if self._live and now > self._last_update + 0.1:
            self._last_update = now
            self._bars.update(self._run, state=f"epoch {epoch:,}: {measure:.1e}")

    def finish(self, description: str, outcome: dict[str, Any]) -> None:
        self._done += 1
        self._bars.update(self._sweep, completed=self._done, state=f"{self._done}/{self._total}")
        due = (
            self._total <= _EVERY_RUN_UP_TO
            or time.monotonic() > self._last_line + _SECONDS_BETWEEN_LINES
        )
        if outcome["error"] or (due and not self._live):
            detail = outcome["error"] or f"{outcome['epochs']:,} epochs"
            self.note(f"[{self._done}/{self._total}] {description}: {outcome['status']}, {detail}")
