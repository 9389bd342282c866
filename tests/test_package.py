"""The package as a whole: its layers, its public names, and its wheel."""

import ast
import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pdbench
from pdbench import _source

ROOT = Path(__file__).parents[1]
# Each may import only those after it. docs/architecture.md has the same list.
LAYERS = """
    __main__ __init__ _cli _reporting _experiments estimators datasets _fitting
    problems _solve _strategies _algorithms
    _model functions operators _kernels _options _arrays _files _limits _checks _source
    _version
    """.split()


def imports(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_imports_run_one_way():
    for path in (ROOT / "pdbench").rglob("*.py"):
        own = path.relative_to(ROOT / "pdbench").parts[0].removesuffix(".py")
        for name in imports(path):
            if name.startswith("pdbench."):
                assert LAYERS.index(name.split(".")[1]) >= LAYERS.index(own), (
                    f"{path} imports {name}"
                )


def test_reports_load_no_solver():
    code = "import sys, pdbench._reporting.page.build, pdbench._reporting.figures\n"
    code += "assert 'numba' not in sys.modules"
    subprocess.run([sys.executable, "-c", code], check=True)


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
