"""What all figures share: their style, their legends, and how they are saved."""

import logging
import textwrap
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import Formatter, LogLocator, NullFormatter

from pdbench._files import replacing
from pdbench._reporting.grids import printable
from pdbench._reporting.style import Look

_STYLE: Any = {
    "font.size": 9,
    "axes.titlesize": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "grid.color": "#e6e6e6",
    "grid.linewidth": 0.6,
    "lines.linewidth": 1.4,
    "legend.frameon": False,
    "legend.handlelength": 2.8,
    "savefig.dpi": 160,
    "pdf.fonttype": 42,  # journals refuse the default, Type 3
    "svg.fonttype": "none",
    "text.usetex": False,
}
_DASHES: Sequence[Any] = ("-", "--", ":", "-.", (0, (5, 1, 1, 1, 1, 1)), (0, (8, 3)))
PANEL = 3.9, 2.9  # inches


@contextmanager
def panels(
    path: Path, title: str, rows: int, columns: int, size: tuple[float, float] = PANEL
) -> Iterator[Any]:
    """A grid of axes, saved to `path` on leaving. No display is needed."""
    logging.getLogger("matplotlib").setLevel(logging.ERROR)
    with (
        matplotlib.rc_context(_STYLE),
        warnings.catch_warnings(action="ignore"),
        np.errstate(all="ignore"),
    ):
        width = max(size[0] * columns, 5.5)
        figure = Figure(figsize=(width, size[1] * rows + 0.4), layout="constrained")
        figure.suptitle(wrapped(title, int(12 * width)), parse_math=False, fontsize=10)
        yield figure.subplots(rows, columns, squeeze=False)
        with replacing(path) as file:
            figure.savefig(file, format=path.suffix[1:], bbox_inches="tight")


def wrapped(text: str, width: int) -> str:
    return textwrap.fill(printable(text), width, break_on_hyphens=False)


def line_style(look: Look) -> dict[str, Any]:
    return {"color": look.colour, "linestyle": _DASHES[look.variant % len(_DASHES)]}


def legend(axes: Any, entries: Sequence[tuple[Any, str]]) -> None:
    """To the right of the axes, where it hides no curve."""
    if not entries:
        return
    # Labels are set afterwards, as Matplotlib drops those that start with "_".
    made = axes.legend(
        [line for line, _ in entries],
        ["-"] * len(entries),
        loc="upper left",
        bbox_to_anchor=(1.02, 1),
        fontsize=8,
        ncols=1 + len(entries) // 16,
    )
    for text, (_, label) in zip(made.get_texts(), entries, strict=True):
        text.set_text(wrapped(label, 34))
        text.set_parse_math(False)


def log_scale(axes: Any) -> None:
    """A logarithmic y axis, if there is anything to show on one."""
    values = np.concatenate(
        [[], *(np.asarray(line.get_ydata(), dtype=float) for line in axes.lines)]
    )
    values = values[np.isfinite(values) & (values > 0)]
    if len(values):
        axes.set_yscale("log", nonpositive="mask")
        if values.min() > values.max() / 30 and 1e-3 < values.max() < 1e4:
            axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
            axes.yaxis.set_major_formatter("{x:g}")
            axes.yaxis.set_minor_formatter(NullFormatter())
            axes.set_ylim(values.min() / 1.6, values.max() * 1.6)
        if values.max() > 1e200 or values.min() < 1e-200:  # the ticks would overflow
            axes.set_ylim(
                np.clip([values.min() / 10, values.max()], [1e-200, 1e-199], [1e199, 1e200])
            )


class _Short(Formatter):
    def __call__(self, x: float, pos: int | None = None) -> str:
        for unit, size in (("M", 1e6), ("k", 1e3)):
            if self.locs[-1] >= 10 * size:
                return f"{x / size:g}{unit}" if x else "0"
        return f"{x:g}"


def count_axis(axes: Any, label: str) -> None:
    axes.set_xlabel(label)
    axes.set_xlim(left=0)
    axes.xaxis.set_major_formatter(_Short())
