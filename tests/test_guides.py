"""The code in the docs, run as a reader would."""

import importlib.util
import re
import shlex
import shutil
from pathlib import Path

import numpy as np
import pytest
import tifffile
from PIL import Image
from skimage import data
from skimage.transform import radon

ROOT = Path(__file__).parents[1]
BLOCK = re.compile(r"^```(\w+)(?: file=(\S+))?\n(.*?)^```", re.MULTILINE | re.DOTALL)
OPTIONAL = re.compile(r"^import (astra|sigpy)$", re.MULTILINE)


def blocks(page):
    return BLOCK.findall((ROOT / page).read_text("utf-8"))


def write_measurements():
    small = data.camera()[::32, ::32]
    tifffile.imwrite("stack.tif", np.stack([small] * 5))
    Image.new("L", (3, 3), 255).save("psf.png")
    Image.fromarray(np.eye(40, 48, dtype=bool)).save("holes.png")
    tifffile.imwrite("sinogram.tif", radon(np.pad(small / 255, 24), np.arange(12) * 15).T)


@pytest.mark.parametrize(
    "page",
    ["pictures", "models", "cvxpy", "tables", "programs", "rules", "results", "architecture"],
)
def test_the_code_of_a_guide_runs(page, cli, tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    shutil.copytree(ROOT / "datasets" / "samples", "datasets/samples")
    Image.fromarray(data.astronaut()).resize((48, 40)).save("photo.png")
    if page == "pictures":
        write_measurements()
    if page == "results":
        cli("run", "fig4")
    names = {}
    for language, file, code in blocks(f"docs/{page}.md"):
        if file:
            Path(file).write_text(code, "utf-8")
        elif language == "python":
            if all(map(importlib.util.find_spec, OPTIONAL.findall(code))):
                exec(code, names)
        elif language == "sh":
            for line in code.splitlines():
                cli(*shlex.split(line)[1:])
    assert names


@pytest.mark.parametrize(("block", "runs"), [(0, 54), (1, 2), (2, 2)])
def test_the_example_specs_are_valid(block, runs, cli, spec):
    path = spec(blocks("docs/spec.md")[block][2])
    assert f": {runs} runs" in cli("run", path, "--dry-run").stdout


def test_the_gate_of_the_guide_passes(cli):
    for language, file, code in blocks("docs/ci.md"):
        if file:
            Path(file).write_text(code, "utf-8")
        elif language == "sh":
            ended = [cli(*shlex.split(line)[1:]) for line in code.splitlines()]
    assert "4 as before" in ended[-1].stdout


def test_links_lead_somewhere():
    for page in (ROOT / "README.md", ROOT / "datasets" / "README.md", *ROOT.glob("docs/*.md")):
        for target in re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text("utf-8")):
            assert (page.parent / target).exists(), f"{page.name}: {target}"
