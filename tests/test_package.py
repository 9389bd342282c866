"""The package as a whole: its layers, its public names, and its wheel."""

import ast
import os
import re
import shutil
import subprocess
import sys
import tomllib
import zipfile
from graphlib import TopologicalSorter
from importlib.metadata import packages_distributions
from pathlib import Path

import pdbench
from pdbench import _source
from pdbench._kernels.toolchain import FITTING

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
# Each may import only those after it. docs/architecture.md has the same list.
LAYERS = """
    __main__ __init__ _cli _reporting _experiments cvxpy estimators datasets _fitting
    problems _solve _strategies _algorithms
    _model _factors functions operators _kernels
    _blas _options _arrays _files _limits _checks _source
    _version
    """.split()


def imports(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0
            yield from (f"{node.module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Call) and ast.unparse(node.func) == "import_module":
            yield from re.findall(r"^f?'([\w.]*\w)", ast.unparse(node.args[0]))


def test_imports_run_one_way():
    for path in (ROOT / "pdbench").rglob("*.py"):
        own = path.relative_to(ROOT / "pdbench").parts[0].removesuffix(".py")
        for name in imports(path):
            if name.startswith("pdbench."):
                assert LAYERS.index(name.split(".")[1]) >= LAYERS.index(own), (
                    f"{path} imports {name}"
                )


def test_the_kernels_files_import_in_no_circle():
    needs = {
        path.stem: {n.split(".")[2] for n in imports(path) if n.startswith("pdbench._kernels.")}
        for path in (ROOT / "pdbench" / "_kernels").glob("*.py")
    }
    order = list(TopologicalSorter(needs).static_order())  # which raises on a circle, and names it
    assert order.index("numba_loops") < order.index("loops")


def test_one_file_imports_numba():
    sources = (ROOT / "pdbench").rglob("*.py")
    users = {path.name for path in sources for n in imports(path) if n.split(".")[0] == "numba"}
    assert users == {"numba_loops.py"}


def test_all_that_is_imported_is_declared():
    def plain(requirement):
        return re.match(r"[\w-]+", requirement)[0].lower().replace("_", "-")

    extras, providers = PROJECT["optional-dependencies"], packages_distributions()
    declared = set(
        map(
            plain,
            PROJECT["dependencies"]
            + [each for name in ("rivals", "cluster", "cvxpy", "medical") for each in extras[name]],
        )
    )
    sources = (ROOT / "pdbench").rglob("*.py")
    imported = {name.split(".")[0] for path in sources for name in imports(path)}
    for module in imported - sys.stdlib_module_names - {"pdbench"}:
        assert declared & set(map(plain, providers.get(module, [module]))), module


def test_every_requirement_has_a_lowest_version():
    for group in (PROJECT["dependencies"], *PROJECT["optional-dependencies"].values()):
        assert [each for each in group if ">=" not in each and "pdbench[" not in each] == []
    for package, (first, untried) in FITTING.items():
        assert f"{package}>={first},<{untried}" in PROJECT["dependencies"]


def test_reports_load_no_solver():
    code = """
import importlib, pkgutil, sys, pdbench._reporting as reporting
for module in pkgutil.walk_packages(reporting.__path__, "pdbench._reporting."):
    importlib.import_module(module.name)
print(*sys.modules)
"""
    loaded = set(subprocess.check_output([sys.executable, "-c", code], text=True).split())
    assert "pdbench._reporting.page.build" in loaded
    solver = LAYERS[LAYERS.index("_fitting") : LAYERS.index("_kernels") + 1]
    assert not loaded & {"numba", "llvmlite", *(f"pdbench.{layer}" for layer in solver)}


def test_every_public_name_is_documented():
    reference = (ROOT / "docs" / "python.md").read_text("utf-8")
    for module in (
        pdbench,
        pdbench.datasets,
        pdbench.estimators,
        pdbench.functions,
        pdbench.operators,
        pdbench.problems,
    ):
        for name in module.__all__:
            assert getattr(module, name)
            assert name in reference


def test_the_source_digest_sees_code_but_not_line_ends(tmp_path, monkeypatch):
    digest = _source.source_digest.__wrapped__
    ours = digest("functions")
    shutil.copytree(ROOT / "pdbench" / "functions", tmp_path / "functions")
    monkeypatch.setattr(_source, "_PACKAGE", tmp_path)
    for path in tmp_path.rglob("*.py"):
        path.write_text(path.read_text("utf-8"), "utf-8", newline="\r\n")
    assert digest("functions") == ours
    path.write_bytes(path.read_bytes() + b"changed = True")
    assert digest("functions") != ours


def test_help_cuts_off_no_commands_summary():
    def shown(*command):
        arguments = [sys.executable, "-m", "pdbench", *command, "--help"]
        return subprocess.check_output(arguments, env=os.environ | {"COLUMNS": "80"}, text=True)

    lines = shown().partition("Commands:\n")[2].splitlines()
    assert len(lines) >= 7
    for line in lines:
        command, summary = line.split(maxsplit=1)
        assert f"\n  {summary}\n\n" in shown(command)


def test_the_wheel_works_outside_the_checkout(tmp_path):
    subprocess.run(
        [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path],
        cwd=ROOT,
        check=True,
    )
    zipfile.ZipFile(next(tmp_path.glob("*.whl"))).extractall(tmp_path / "site")
    options = {
        "cwd": tmp_path,
        "env": os.environ | {"PYTHONPATH": str(tmp_path / "site")},
        "check": True,
    }
    where = subprocess.check_output(
        [sys.executable, "-c", "import pdbench; print(pdbench.__file__)"],
        text=True,
        cwd=tmp_path,
        env=options["env"],
    )
    assert where.startswith(str(tmp_path))
    for command in (["run", "tvl1", "--set", "dataset.shape=[16, 16]"], ["plot"], ["report"]):
        subprocess.run([sys.executable, "-m", "pdbench", *command], **options)
    assert (tmp_path / "results/tvl1/figures/images.png").exists()
