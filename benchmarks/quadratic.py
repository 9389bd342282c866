"""Maros and Mészáros's quadratic programs, beside OSQP, SCS and Clarabel, all judged by `kkt`."""

import csv
import os
from pathlib import Path
from typing import NamedTuple

import numpy as np

import pdbench
from benchmarks.common import at_least, at_most, seconds, summary, table
from pdbench._checks import InputError
from pdbench._model.program import ConvexProgram
from pdbench.datasets._names import MAROS_MESZAROS
from pdbench.datasets._sources import read_program

TOL, LIMIT = 1e-6, 60
SET_ASIDE = MAROS_MESZAROS[2::3]  # until the design was fixed
RIVALS = ("osqp", "scs", "clarabel")
SHIFTS = (10, 0.01)  # seconds: the field's, and one under which small programs count


class Run(NamedTuple):
    status: str
    seconds: float
    objective: float

    @property
    def is_solved(self) -> bool:
        return self.status == "converged" and self.seconds <= LIMIT


def solved_by(algorithm: str, name: str, measure: str = "kkt") -> Run:
    """Ours is the whole call, with its checks and tests. A rival's is its last run alone."""
    arrays, keywords, _ = read_program(name)
    limits = {"tol": TOL, "max_seconds": LIMIT, "max_epochs": 10**9, "threads": 1}
    found = []

    def call() -> None:
        program = ConvexProgram(*arrays, **keywords)
        found.append(pdbench.solve(program, algorithm, measure=measure, **limits))

    try:
        spent = seconds(call)
    except InputError:
        return Run("refused", LIMIT, np.nan)
    spent = seconds(call) if spent < 2 else spent  # now its kernels are compiled
    result = found[-1]
    return Run(result.status, result.seconds if algorithm in RIVALS else spent, result.objective)


def shifted_mean(runs: list[Run], shift: float) -> float:
    times = np.array([each.seconds if each.is_solved else LIMIT for each in runs])
    return float(np.exp(np.log(times + shift).mean()) - shift)


def optima() -> dict[str, float]:
    """From a table with the columns name and optimum, if PDBENCH_OPTIMA names one."""
    if not (path := os.environ.get("PDBENCH_OPTIMA")):
        return {}
    with Path(path).open() as file:
        return {row["name"]: float(row["optimum"] or "nan") for row in csv.DictReader(file)}


def run() -> None:
    runs = {solver: {} for solver in ("auto", *RIVALS, "default measure")}
    for name in MAROS_MESZAROS:
        for solver in ("auto", *RIVALS):
            runs[solver][name] = solved_by(solver, name)
        runs["default measure"][name] = solved_by("auto", name, "relative-gap")
    report(runs)


def report(runs: dict[str, dict[str, Run]]) -> None:
    ours, known = runs["auto"], optima()
    for solver, found in runs.items():
        solved = [name for name, each in found.items() if each.is_solved]
        targets = (120, 136) if solver == "auto" else ()
        at_least(f"{solver}: solved of {len(found)}", len(solved), *targets, unit="")
        at_least(f"of the {len(SET_ASIDE)} set aside", len(set(solved) & set(SET_ASIDE)), unit="")
        errors = {name: found[name].objective - known[name] for name in solved if name in known}
        off = [name for name in errors if abs(errors[name]) > 1e-4 * abs(known[name]) + 1e-6]
        if known:
            most = 0 if solver == "default measure" else None
            at_most(f"with the objective off by over 1e-4 {off or ''}", len(off), most, unit="")
        for shift in SHIFTS:
            mean = shifted_mean(list(found.values()), shift)
            at_most(f"geometric mean, shifted by {shift} s", mean, unit=" s")
    for rival in RIVALS:
        theirs = runs[rival]
        both = [name for name in ours if ours[name].is_solved and theirs[name].is_solved]
        both = [name for name in both if theirs[name].seconds]  # else its start was the answer
        mean, median, worst = summary(ours[name].seconds / theirs[name].seconds for name in both)
        at_most(f"time over {rival}'s, on the {len(both)} that both solve: geometric mean", mean)
        at_most("median", median)
        at_most("worst", worst)
    table(
        ["program", *runs],
        ([name, *(shown(each[name]) for each in runs.values())] for name in ours),
    )


def shown(run: Run) -> str:
    return f"{run.seconds:.3g}" if run.status == "converged" else run.status
