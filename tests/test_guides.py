"""The code in the docs, run as a reader would."""

import re
import shlex
import shutil
from pathlib import Path

import pytest
from PIL import Image
from skimage import data

ROOT = Path(__file__).parents[1]
BLOCK = re.compile(r"^```(\w+)(?: file=(\S+))?\n(.*?)^```", re.MULTILINE | re.DOTALL)


def blocks(page):
    return BLOCK.findall((ROOT / page).read_text("utf-8"))


@pytest.mark.parametrize("page", ["pictures", "tables", "rules", "results", "architecture"])
def test_the_code_of_a_guide_runs(page, cli, tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    shutil.copytree(ROOT / "datasets" / "samples", "datasets/samples")
    Image.fromarray(data.astronaut()).resize((48, 40)).save("photo.png")
    if page == "results":
        cli("run", "fig4")
    names = {}
    for language, file, code in blocks(f"docs/{page}.md"):
        if file:
            Path(file).write_text(code, "utf-8")
        elif language == "python":
            exec(code, names)
        elif language == "sh":
            for line in code.splitlines():
                cli(*shlex.split(line)[1:])
    assert names


def test_the_example_spec_is_valid(cli, spec):
    assert "54 runs" in cli("run", spec(blocks("docs/spec.md")[0][2]), "--dry-run").stdout


def test_links_lead_somewhere():
    for page in (ROOT / "README.md", ROOT / "datasets" / "README.md", *ROOT.glob("docs/*.md")):
        for target in re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text("utf-8")):
            assert (page.parent / target).exists(), f"{page.name}: {target}"
