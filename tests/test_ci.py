"""What .ci/run makes of a skip, a red gate and a missing LaTeX. Its commands are stand-ins."""

import shutil
import subprocess
from pathlib import Path

import pytest

SKIPS = 'mkdir "$4/paper"; echo "Skipped: no a1a" > "$4/paper/README.md"'


def ci(folder, stand_ins, has_data=False):
    shutil.copytree(Path(__file__).parents[1] / ".ci", folder / "project/.ci")
    (commands := folder / "project/.venv/bin").mkdir(parents=True)
    for name, body in ({"make": "", "chromium": "", "python": ""} | stand_ins).items():
        (commands / name).write_text(f"#!/bin/sh\n{body}\n")
        (commands / name).chmod(0o755)
    for name in "bash dirname env grep id mkdir mktemp rm sed".split():
        (commands / name).symlink_to(shutil.which(name))
    env = {"PATH": str(commands), "PDBENCH_DATA": str(folder) * has_data}
    return subprocess.run(
        ["bash", folder / "project/.ci/run"], env=env, capture_output=True, text=True
    )


@pytest.mark.parametrize(
    ("given", "reproduce", "status", "shown"),
    [
        (False, SKIPS, 0, "::warning::Skipped: no a1a"),
        (True, SKIPS, 1, "Skipped: no a1a"),
        (False, "echo regressed; exit 1", 1, "regressed"),
    ],
)
def test_a_skip_fails_only_if_data_was_given(given, reproduce, status, shown, tmp_path):
    ended = ci(tmp_path, {"pdbench": reproduce, "pdflatex": ""}, has_data=given)
    assert ended.returncode == status, ended.stderr
    assert shown in ended.stdout


def test_a_red_gate_fails_the_job(tmp_path):
    make = 'if [ "$1" = gate ]; then echo "1 worse"; exit 2; fi'
    ended = ci(tmp_path, {"make": make, "pdbench": SKIPS, "pdflatex": ""})
    assert (ended.returncode, ended.stdout) == (2, "1 worse\n")


def test_latex_is_installed_if_it_is_missing(tmp_path):
    ended = ci(tmp_path, {"apt-get": 'echo "$@"', "sudo": '"$@"', "pdbench": SKIPS})
    assert ended.returncode == 0, ended.stderr
    assert "install -y -qq texlive-latex-base\n" in ended.stdout
