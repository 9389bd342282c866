"""The paper's figures and its table: the experiment behind each, and the page of verdicts."""

import shutil
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

from pdbench._files import replacing, write_text
from pdbench._reporting import tables
from pdbench._reporting.figures import draw
from pdbench._reporting.grids import Grid, as_markdown, markdown_text
from pdbench._reporting.paper import on_data, on_the_toy, table_1
from pdbench._reporting.paper.evidence import Evidence, Standing, Verdict
from pdbench._reporting.paper.published import CODE, PAPER
from pdbench._reporting.results import Experiment


class Exhibit(NamedTuple):
    name: str
    experiment: str
    claims: Callable[[Evidence], Iterator[Verdict]]
    quick: tuple[str, ...] = ()  # overrides for `--quick`
    tabulated: str | None = None  # what its cells count, if it is a table and not a figure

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
    Exhibit("Section 7.4", "models", on_data.section_7_4, ("seeds={count: 5}",), "epochs"),
    Exhibit("Figure 9", "fig9", on_data.figure_9, ("seeds=[0, 1, 2]",)),
    Exhibit("Table 1", "table1", table_1.claims, ("seeds={count: 25}",), "iterations"),
)


def heading(quick: bool) -> str:
    return (
        "# The paper's claims\n\n"
        f"Made by `pdbench reproduce{' --quick' * quick}`, for [Fercoq (2024)]({PAPER}). "
        f"The runs are pdbench's, and not those of [the author's code]({CODE}). "
        "What each claim is taken to mean is our reading of it.\n"
    )


def outcome(verdict: Verdict) -> str:
    if verdict.standing is Standing.FITTED:
        word = "agrees" if verdict.holds else "differs"
    elif verdict.standing is Standing.OURS:
        word = "holds" if verdict.holds else "does not hold"
    else:
        word = "holds" if verdict.holds else "does not reproduce"
    if not verdict.counted:
        word += f" ({verdict.standing.value})"
    return word + " (it held before)" * (not verdict.holds and not verdict.known_to_fail)


def publish(exhibit: Exhibit, experiment: Experiment, verdicts: list[Verdict], folder: Path) -> str:
    """Write the figure or the table, and return its part of the page."""
    if exhibit.tabulated:
        shown = tables.table(experiment, exhibit.tabulated, "markdown")
        write_text(folder / f"{exhibit.stem}.md", shown + "\n")
        write_text(
            folder / f"{exhibit.stem}.csv",
            tables.table(experiment, exhibit.tabulated, "csv") + "\n",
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
