"""What modelling tools write is read as the model that they were given."""

import os
from pathlib import Path

import numpy as np
import pytest
from program_files import assert_same, by_highs, highs_with, optimum
from scipy.optimize import linprog

from pdbench.datasets._sources import read_program

# Maximise COSTS·x + 7, with the third variable an integer and the last one binary.
NAMES = ["end", "e1", "gen", "flow", "pick"]
COSTS = [2, -1, 1e-3, 1.5, 4]
BOUNDS = [(None, 4), (None, None), (0, None), (-3, -1), (0, 1)]
UNDER, LIMITS = [[1, 1, 0, 0, 2], [-1, 0, 0, 1, 0], [0, -1, 0, 0, 0]], [4.5, 2, 2.25]
EQUAL, TOTAL = [0, 1, 1, -0.5, 0], 3
BEST = -linprog(np.negative(COSTS), UNDER, LIMITS, [EQUAL], [TOTAL], BOUNDS).fun


def dot(weights, x):
    terms = [weight * each for weight, each in zip(weights, x, strict=True) if weight]
    return sum(terms[1:], terms[0])


def by_pulp(path):
    pulp = pytest.importorskip("pulp")
    model = pulp.LpProblem("model", pulp.LpMaximize)
    kinds = ["Continuous", "Continuous", "Integer", "Continuous", "Binary"]
    names = ["end", "e1", "count", "flow[1, a]", "pick"]
    x = [model.add_variable(n, *b, k) for n, b, k in zip(names, BOUNDS, kinds, strict=True)]
    model += dot(COSTS, x)
    for row, limit in zip(UNDER, LIMITS, strict=True):
        model += dot(row, x) <= limit
    model += dot(EQUAL, x) == TOTAL, "bounds"
    model += pulp.lpSum([]) <= 1
    (model.writeLP if path.suffix == ".lp" else model.writeMPS)(str(path))
    return BEST


def by_pyomo(path):
    pyomo = pytest.importorskip("pyomo.environ")
    model = pyomo.ConcreteModel()
    kinds = [pyomo.Reals, pyomo.Reals, pyomo.Integers, pyomo.Reals, pyomo.Binary]
    x = [pyomo.Var(bounds=b, within=k) for b, k in zip(BOUNDS, kinds, strict=True)]
    for name, variable in zip(NAMES, x, strict=True):
        model.add_component(name, variable)
    model.profit = pyomo.Objective(expr=dot(COSTS, x) + 7, sense=pyomo.maximize)
    model.under = pyomo.Constraint(range(3), rule=lambda _, i: (-50, dot(UNDER[i], x), LIMITS[i]))
    model.total = pyomo.Constraint(expr=dot(EQUAL, x) == TOTAL)
    model.write(str(path), io_options={"symbolic_solver_labels": True})
    return BEST + 7


def by_linopy(path):
    linopy = pytest.importorskip("linopy")
    model = linopy.Model()
    x = [
        model.add_variables(-np.inf, 4),
        model.add_variables(),
        model.add_variables(0, integer=True),
        model.add_variables(-3, -1),
        model.add_variables(binary=True),
    ]
    for row, limit in zip(UNDER, LIMITS, strict=True):
        model.add_constraints(dot(row, x) <= limit)
    model.add_constraints(dot(EQUAL, x) == TOTAL)
    model.add_objective(dot(COSTS, x), sense="max")
    model.to_file(path)
    return BEST


def by_highs_itself(path):
    by_pyomo(first := path.with_name("first.mps"))
    highs = highs_with(first)
    highs.changeObjectiveOffset(-2)
    highs.passColName(2, "count")
    highs.writeModel(str(path))
    return BEST + 5


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
@pytest.mark.parametrize("write", [by_pulp, by_pyomo, by_linopy, by_highs_itself])
def test_a_writers_file_has_its_models_optimum(write, suffix, tmp_path):
    best = write(path := tmp_path / f"model{suffix}")
    program = read_program(path, relax=True)
    assert optimum(program) == pytest.approx(best, 1e-9)
    assert not program.notes
    with pytest.raises(ValueError, match="is an integer variable"):
        read_program(path)


@pytest.mark.parametrize("name", ["afiro", "adlittle", "boeing2", "capri", "forplan"])
def test_netlib_in_the_lp_format_is_read_as_highs_reads_it(name, tmp_path):
    source = Path(os.environ.get("PDBENCH_DATA", "datasets"), "netlib", f"{name}.mps.gz")
    if not source.exists():
        pytest.skip(f"{name} is not in PDBENCH_DATA")
    highs_with(source).writeModel(str(path := tmp_path / "model.lp"))
    assert_same(read_program(path), by_highs(path))
