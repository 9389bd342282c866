"""The paper's figures and its table: the experiment behind each, and the page of verdicts."""

import shutil
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

from pdbench._files import replacing, write_text
from pdbench._reporting import tables
from pdbench._reporting.figures import draw
from pdbench._reporting.grids import Grid, as_markdown, markdown_text
from pdbench._reporting.paper import on_data, on_the_toy
from pdbench._reporting.paper.evidence import Evidence, Verdict
from pdbench._reporting.results import Experiment


class Exhibit(NamedTuple):
    name: str
    experiment: str
    claims: Callable[[Evidence], Iterator[Verdict]]
    quick: tuple[str, ...] = ()  # overrides for `--quick`

    @property
    def stem(self) -> str:
        return self.name.lower().replace(" ", "")


EXHIBITS = (
    Exhibit("Figure 1", "fig1", on_the_toy.figure_1),
    Exhibit("Figure 2", "fig2", on_the_toy.figure_2),
    Exhibit("Figure 3", "fig3", on_the_toy.figure_3),
    Exhibit("Figure 4", "fig4", on_the_toy.figure_4),
    Exhibit("Figure 5", "fig5", on_data.figure_5),
    Exhibit("Figure 6", "fig6", on_data.figure_6),
    Exhibit("Figure 7", "tvl1", on_data.figure_7, ("dataset.shape=[128, 128]", "seeds=[0]")),
    Exhibit("Figure 8", "fig8", on_data.figure_8, ("dataset.shape=[144, 162]",)),
    Exhibit("Figure 9", "fig9", on_data.figure_9, ("seeds=[0, 1, 2]",)),
    Exhibit("Table 1", "table1", on_the_toy.table_1, (f"seeds={list(range(25))}",)),
)


def outcome(verdict: Verdict) -> str:
    if verdict.fitted:
        word = f"{'agrees' if verdict.holds else 'differs'} (n was fitted to this row: no evidence)"
    else:
        word = "holds" if verdict.holds else "does not reproduce"
    return word + " (it held before)" * (not verdict.holds and not verdict.known_to_fail)


def publish(exhibit: Exhibit, experiment: Experiment, verdicts: list[Verdict], folder: Path) -> str:
    """Write the figure or the table, and return its part of the page."""
    if exhibit.name.startswith("Table"):
        shown = tables.table(experiment, "iterations", "markdown")
        write_text(folder / f"{exhibit.stem}.md", shown + "\n")
        write_text(
            folder / f"{exhibit.stem}.csv", tables.table(experiment, "iterations", "csv") + "\n"
        )
    else:
        main, *_ = draw(experiment, experiment.view, "png")
        with main.open("rb") as source, replacing(folder / f"{exhibit.stem}.png") as copy:
            shutil.copyfileobj(source, copy)
        shown = f"![{exhibit.name}]({exhibit.stem}.png)"
    rows = [
        [verdict.claim, verdict.test, outcome(verdict), verdict.numbers] for verdict in verdicts
    ]
    claims = as_markdown(
        Grid("Claims", ["claim", "taken to mean", "verdict", "numbers"], rows, text_columns=4)
    )
    return f"## {exhibit.name}\n\n`pdbench run {exhibit.experiment}`\n\n{shown}\n\n{claims}\n"


def skipped(exhibit: Exhibit, reason: str) -> str:
    return f"## {exhibit.name}\n\nSkipped: {markdown_text(reason)}\n"
