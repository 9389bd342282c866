"""Against a real Dask scheduler and workers, on the loopback address."""

import json
import os
import re
import shutil
import signal
import socket
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from distributed import Client
from processes import finish, patched, wait_for

import pdbench

QUIET = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
LOCAL = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]

# A process that reports another Python, and, like one, dies of a function pickled by this one.
OTHER_PYTHON = """
import os, cloudpickle.cloudpickle, distributed.versions as versions
host = versions.get_system_info() | {"python": "3.99.0.final.0"}
versions.get_system_info = lambda: host
cloudpickle.cloudpickle._make_function = lambda *arguments: os._exit(1)
"""
KILLS_ON_THREE_COLUMNS = """
import os
from pdbench import problems

def lasso(A, b):
    if A.shape[1] == 3 and "IS_WORKER" in os.environ:
        os._exit(1)
    return problems.lasso(A, b)
"""


class Cluster:
    def __init__(self, sweep, elsewhere, **options):
        self.sweep, self.elsewhere = sweep, elsewhere
        file = elsewhere / "scheduler.json"
        self.scheduler = self._start(
            "dask_scheduler", "--port", "0", "--scheduler-file", file, **options
        )
        wait_for(lambda: file.exists() and file.read_text().endswith("}"), self.scheduler)
        self.address = json.loads(file.read_text())["address"]

    def _start(self, program, *arguments, **options):
        command = [sys.executable, "-m", f"distributed.cli.{program}"]
        return self.sweep.start(
            *arguments, *LOCAL, command=command, cwd=self.elsewhere, **QUIET, **options
        )

    def add_workers(self, count, threads=1, nanny=False, **options):
        flags = "--nthreads", str(threads), "--nanny" if nanny else "--no-nanny"
        with Client(self.address) as client:
            wanted = len(client.nthreads()) + count
            for _ in range(count):
                self._start("dask_worker", self.address, *flags, **options)
            client.wait_for_workers(wanted, timeout=120)


@pytest.fixture
def cluster(sweep, tmp_path):
    (elsewhere := tmp_path / "cluster").mkdir()
    return Cluster(sweep, elsewhere)


def test_workers_need_no_files_and_a_lost_run_is_retried(sweep, cluster):
    sweep.run("--results", "serial")
    cluster.add_workers(2)
    process, worker = sweep.held("--scheduler", cluster.address)
    with Client(cluster.address) as client:
        keys = client.run_on_scheduler(lambda dask_scheduler: list(dask_scheduler.tasks))
    assert sum(key.startswith("input-") for key in keys) == 2  # the data and the rule, once each
    for name in ("rule.py", "data.csv"):
        (sweep.folder / name).unlink()
    os.kill(worker, signal.SIGKILL)
    sweep.release()
    finish(process)
    pd.testing.assert_frame_equal(
        *(
            sweep.summary(name).drop(columns=["seconds", "shared", "date"])
            for name in ("serial", "results")
        )
    )
    assert not list(cluster.elsewhere.rglob("*.parquet"))


def test_a_worker_with_another_version_is_refused(sweep, cluster, tmp_path):
    shutil.copytree(Path(pdbench.__file__).parent, tmp_path / "other" / "pdbench")
    (tmp_path / "other/pdbench/_version.py").write_text('__version__ = "0.0.1"')
    other = {"env": os.environ | {"PYTHONPATH": str(tmp_path / "other")}}
    cluster.add_workers(1)
    process, _ = sweep.held("--scheduler", cluster.address)
    cluster.add_workers(1, **other)
    assert "has pdbench 0.0.1" in finish(process, 2)
    assert "has pdbench 0.0.1" in sweep.run("--scheduler", cluster.address, status=2)


def test_a_worker_on_another_python_is_sent_no_code(sweep, cluster, tmp_path):
    cluster.add_workers(1)
    process, _ = sweep.held("--scheduler", cluster.address)
    cluster.add_workers(1, env=patched(tmp_path / "site", OTHER_PYTHON))
    other = sweep.processes[-1]
    assert "has Python 3.99" in finish(process, 2)
    assert len(sweep.summary()) == 3
    assert "has Python 3.99" in sweep.run("--scheduler", cluster.address, status=2)
    assert other.poll() is None


def test_a_scheduler_on_another_python_is_sent_no_code(sweep, tmp_path):
    cluster = Cluster(sweep, tmp_path, env=patched(tmp_path / "site", OTHER_PYTHON))
    cluster.add_workers(1)
    assert "scheduler has Python 3.99" in sweep.run("--scheduler", cluster.address, status=2)
    assert cluster.scheduler.poll() is None


@pytest.mark.parametrize("library", ["numpy", "scipy", "numba", "llvmlite"])
def test_a_worker_with_another_library_is_refused(library, sweep, cluster, tmp_path):
    code = f"import {library}; {library}.__version__ += '.post9'"
    cluster.add_workers(1, env=patched(tmp_path / "site", code))
    message = sweep.run("--scheduler", cluster.address, status=2)
    assert re.search(rf"has {library} \S+post9, but this is {library} \d", message)
    assert not sweep.stored()


@pytest.mark.parametrize("threads", [1, 3])
def test_a_run_that_kills_its_worker_fails_alone(threads, sweep, cluster):
    (sweep.folder / "problem.py").write_text(KILLS_ON_THREE_COLUMNS)
    for columns in range(1, 6):
        np.save(sweep.folder / f"{columns}.npy", np.eye(6, columns + 1) + 1)
    (sweep.folder / "mine.yaml").write_text(
        "problem: problem.py:lasso\nalgorithm: vu-condat\nstrategy: constant\n"
        "dataset: [1.npy, 2.npy, 3.npy, 4.npy, 5.npy]"
    )
    cluster.add_workers(1, threads, nanny=True, env=os.environ | {"IS_WORKER": "1"})
    assert "each worker that took it died" in sweep.run("--scheduler", cluster.address, status=1)
    assert sweep.summary().status.tolist() == ["converged"] * 2 + ["failed"] + ["converged"] * 2


def test_losing_the_scheduler_keeps_what_is_done(sweep, cluster):
    cluster.add_workers(2)
    process, _ = sweep.held("--scheduler", cluster.address)
    cluster.scheduler.kill()
    assert "lost the scheduler" in finish(process, 1)
    assert len(sweep.summary()) >= 3


def test_no_scheduler(sweep):
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))  # and it does not listen
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        assert "no Dask scheduler answers" in sweep.run("--scheduler", address, status=2)
    assert not (sweep.folder / "results").exists()
