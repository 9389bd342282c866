import os
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, Phase, settings

from pdbench import datasets

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=40,
    phases=[Phase.generate],  # shrinking a slow solve takes minutes
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

os.environ["PDBENCH_OFFLINE"] = "1"
os.environ.pop("PDBENCH_RESULTS", None)
if os.environ.get("PDBENCH_DATA"):
    os.environ["PDBENCH_DATA"] = str(Path(os.environ["PDBENCH_DATA"]).resolve())


@pytest.fixture(scope="session")
def libsvm():
    def load(name):
        try:
            return datasets.load_libsvm(name)
        except ValueError as error:
            if "PDBENCH_OFFLINE" not in str(error):
                raise
            pytest.skip(f"{name} is not in PDBENCH_DATA")

    return load


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys):
    """Run the command in this process, in an empty folder."""
    from pdbench._cli import main

    monkeypatch.chdir(tmp_path)

    def run(*arguments, status=0):
        monkeypatch.setattr(sys, "argv", ["pdbench", *map(str, arguments)])
        capsys.readouterr()
        with pytest.raises(SystemExit) as exit:
            main()
        out, err = capsys.readouterr()
        assert (exit.value.code or 0) == status, out + err
        return subprocess.CompletedProcess(arguments, status, out, err)

    return run


@pytest.fixture
def spec(tmp_path):
    def write(text, name="mine"):
        path = tmp_path / f"{name}.yaml"
        path.write_text(text, encoding="utf-8")
        return path

    return write


@pytest.fixture
def sweep(tmp_path):
    from processes import Sweep

    (folder := tmp_path / "my rësults").mkdir()
    yield (made := Sweep(folder))
    made.close()


def pytest_make_parametrize_id(val):
    # Archives hold the time, and parallel workers must agree on the tests' names.
    return "bytes" if isinstance(val, bytes) else None
