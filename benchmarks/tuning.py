"""`auto` against the best constant s, on the instances of the bundled experiment `tuning`."""

import math
from collections.abc import Callable
from typing import NamedTuple

from benchmarks import constant_s
from benchmarks.common import at_most, side_by_side, spread, summary, table
from benchmarks.constant_s import Best
from benchmarks.suites import HELD_OUT, Case, cases
from pdbench import Result


class Row(NamedTuple):
    name: str
    held_out: bool
    picture: bool
    limit: int
    auto: Result  # of vu-condat
    default: Result
    plain: Best
    scaled: Best
    seconds: float  # the default's, over those of the best plain s


def run() -> None:
    rows = [
        measured(case, each.data.choice.name in HELD_OUT, each.data.picture is not None)
        for each, case in cases("tuning").items()
    ]
    solved = [row for row in rows if row.plain.passes < math.inf]
    for part, held_out in (("design", False), ("held-out", True)):
        chosen = [row for row in solved if row.held_out == held_out]
        for name, ratio, mean, worst in (
            ("`vu-condat` with `auto`", _auto, (1.4, 1), (4, 2)),
            ("the default", _passes, (0.5, 0.25), (2, 1)),
            ("the default, in seconds", _seconds, (0.7, 0.35), (3, 1)),
        ):
            spread(f"{name}, {len(chosen)} {part} instances", map(ratio, chosen), mean, worst)
    pictures = [row.seconds for row in solved if row.picture]
    spread(f"the default, in seconds, {len(pictures)} pictures", pictures, (0.6, 0.3))
    unsolved = sum(row.default.status != "converged" for row in rows)
    at_most("instances that the default does not solve", unsolved, 0, unit="")
    print_groups(rows)
    print_instances(solved)
    print_unsolved(rows)


def measured(case: Case, held_out: bool, picture: bool) -> Row:
    problem, limit = case.build(), case.stop.max_epochs
    auto, default = case.solve(problem, "vu-condat", "auto"), case.solve(problem)
    plain = constant_s.search(constant_s.plain(case, problem), auto.s, limit, problem.work)
    if picture:  # a gradient's columns are left as they are
        scaled = plain
    else:
        scaled = constant_s.search(constant_s.scaled(case, problem), default.s, limit, problem.work)
    seconds = math.nan
    if plain.passes < math.inf:
        # From the data, so that both pay for their set-up.
        tuned, ours = side_by_side(
            lambda: case.solve(case.build(), "vu-condat", "constant", plain.s),
            lambda: case.solve(case.build()),
            rounds=3,
            warm=True,
        )
        seconds = ours / tuned
    name = case.name + " (held out)" * held_out
    return Row(name, held_out, picture, limit, auto, default, plain, scaled, seconds)


def _auto(row: Row) -> float:
    return row.auto.epochs / row.plain.passes


def _passes(row: Row) -> float:
    return row.default.epochs / row.plain.passes


def _scaled_passes(row: Row) -> float:
    return row.default.epochs / row.scaled.passes


def _seconds(row: Row) -> float:
    return row.seconds


def print_groups(rows: list[Row]) -> None:
    def cell(ratio: Callable[[Row], float], chosen: list[Row]) -> str:
        ratios = [each for each in map(ratio, chosen) if each > 0]  # those that the baseline solves
        return "{:.2g}, {:.2g}, {:.2g}".format(*summary(ratios)) + f" ({len(ratios)})"

    lines = []
    for part, held_out in (("all", (False, True)), ("design", (False,)), ("held-out", (True,))):
        for kind, picture in (
            ("instances", (False, True)),
            ("tables", (False,)),
            ("pictures", (True,)),
        ):
            chosen = [row for row in rows if row.held_out in held_out and row.picture in picture]
            cells = [cell(ratio, chosen) for ratio in (_passes, _seconds, _scaled_passes)]
            lines.append([f"{part} {kind}", *cells])
    print("\nThe default over the best constant s: geometric mean, median, worst (instances).")
    table(["on", "passes", "seconds", "passes, against scaled columns"], lines)


def print_instances(rows: list[Row]) -> None:
    def ratio(result: Result, best: Best) -> str:
        bound = "" if result.status == "converged" else ">"
        return f"{bound}{result.epochs / best.passes:.2g}" if best.passes < math.inf else ""

    plain = "instance", "best s", "its passes", "auto", "default", "in seconds"
    table(
        [*plain, "best scaled s", "its passes", "default"],
        (
            [
                row.name,
                *_s_and_passes(row.plain),
                ratio(row.auto, row.plain),
                ratio(row.default, row.plain),
                f"{row.seconds:.2g}",
                *_s_and_passes(row.scaled),
                ratio(row.default, row.scaled),
            ]
            for row in rows
        ),
    )


def print_unsolved(rows: list[Row]) -> None:
    table(
        ["no constant s solves", "within", "s tried", "scaled passes", "the default's passes"],
        (
            [
                row.name,
                f"{row.limit:,}",
                f"{len(tried)} values, from {tried[0]:.2g} to {tried[-1]:.2g}",
                _s_and_passes(row.scaled)[1],
                ">" * (row.default.status != "converged") + f"{row.default.epochs:,}",
            ]
            for row in rows
            if row.plain.passes == math.inf and (tried := row.plain.tried)
        ),
    )


def _s_and_passes(best: Best) -> tuple[str, str]:
    return (f"{best.s:.4g}", f"{best.passes:,}") if best.passes < math.inf else ("", "unsolved")
