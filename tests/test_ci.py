"""What .ci/run makes of a skipped figure. The commands that it calls are stand-ins."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest

SKIPS = 'mkdir "$4/paper"; echo "Skipped: no a1a" > "$4/paper/README.md"'


@pytest.mark.parametrize(
    ("given", "reproduce", "status", "shown"),
    [
        (False, SKIPS, 0, "::warning::Skipped: no a1a"),
        (True, SKIPS, 1, "Skipped: no a1a"),
        (False, "echo regressed; exit 1", 1, "regressed"),
    ],
)
def test_a_skip_fails_only_if_data_was_given(given, reproduce, status, shown, tmp_path):
    shutil.copytree(Path(__file__).parents[1] / ".ci", tmp_path / "project/.ci")
    (commands := tmp_path / "project/.venv/bin").mkdir(parents=True)
    for name, body in {"make": "", "chromium": "", "python": "", "pdbench": reproduce}.items():
        (commands / name).write_text(f"#!/bin/sh\n{body}\n")
        (commands / name).chmod(0o755)
    env = {"PATH": f"{commands}:{os.environ['PATH']}", "PDBENCH_DATA": str(tmp_path) * given}
    ended = subprocess.run(
        ["bash", tmp_path / "project/.ci/run"], env=env, capture_output=True, text=True
    )
    assert ended.returncode == status, ended.stderr
    assert shown in ended.stdout
