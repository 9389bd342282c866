"""What machines do to a sweep. Each test starts real processes."""

import os
import resource
import signal
import subprocess
import sys

import pandas as pd
import pytest
from processes import COMMAND, finish, is_gone, patched, wait_for

JOBS = pytest.mark.parametrize("jobs", ["1", "2"])


def assert_carries_on(sweep):
    kept = {path: path.read_bytes() for path in sweep.stored()}
    assert f"{6 - len(kept)} to run, {len(kept)} reused" in sweep.run()
    assert all(path.read_bytes() == content for path, content in kept.items())
    assert sweep.summary().status.tolist() == ["converged"] * 6
    assert not list(sweep.folder.rglob("*.part"))


@JOBS
def test_ctrl_c(jobs, sweep):
    process, worker = sweep.held("--jobs", jobs)
    os.killpg(process.pid, signal.SIGINT)
    assert "Finished runs are kept" in finish(process, 130)
    wait_for(lambda: is_gone(worker))
    assert len(sweep.summary()) >= 3
    sweep.release()
    assert_carries_on(sweep)


@JOBS
def test_kill_9(jobs, sweep):
    process, worker = sweep.held("--jobs", jobs)
    process.kill()
    wait_for(lambda: is_gone(worker))
    sweep.release()
    for command in ("table", "plot", "report"):
        assert "of 6 runs are missing" in finish(sweep.start(command, "mine"))
    (sweep.folder / "results/mine/runs/.abc.part").write_text("half a file")
    assert_carries_on(sweep)


def test_a_full_disk(sweep):
    sweep.run("--set", "s=[1, 2]")

    def fill():  # past this size a write fails, as it does when there is no room
        resource.setrlimit(resource.RLIMIT_FSIZE, (3000, 3000))

    assert "the same command carries on" in sweep.run(status=1, preexec_fn=fill)
    assert len(sweep.stored()) == 2
    assert_carries_on(sweep)


def test_a_dead_workers_run_is_done_again(sweep):
    process, worker = sweep.held("--jobs", "2")
    os.kill(worker, signal.SIGKILL)
    sweep.release()
    finish(process)
    assert sweep.summary().status.tolist() == ["converged"] * 6
    assert sweep.started()[:5] == [1, 2, 3, 4, 4]


def test_a_run_that_kills_its_worker_fails_alone(sweep):
    (sweep.folder / "crash").touch()
    assert "its worker died" in sweep.run("--jobs", "2", status=1)
    assert sweep.summary().query("status != 'converged'").s0.tolist() == [4]


def test_two_commands_share_the_work(sweep):
    first, _ = sweep.held()
    second = sweep.start("run", "mine.yaml")
    assert "waiting" in second.stderr.readline()
    sweep.release()
    finish(first)
    assert "0 to run, 6 reused" in finish(second)
    assert sweep.started() == [1, 2, 3, 4, 5, 6]


@pytest.mark.parametrize("code", ["ENOSYS", "ENOLCK"])
def test_a_file_system_with_no_locks(code, sweep, tmp_path):
    no_flock = f"""
import errno, fcntl
def flock(*arguments):
    raise OSError(errno.{code}, "no locks here")
fcntl.flock = flock
"""
    sweep.run("--set", "s=[1, 2]")  # which leaves a lock file behind
    (in_use := sweep.folder / "results/mine/runs/.abc.part").touch()
    assert "has no locks" in sweep.run(env=patched(tmp_path / "site", no_flock))
    assert sweep.summary().status.tolist() == ["converged"] * 6
    assert in_use.exists()


def test_redirected_output_loses_no_text(sweep):
    windows = {"env": os.environ | {"PYTHONIOENCODING": "cp1252"}, "encoding": "utf-8"}
    label = "τ rule, é"
    run = sweep.start("run", "mine.yaml", "--set", f"label={label}", **windows)
    assert all(label in text for text in run.communicate())
    for form in ("text", "markdown", "csv"):
        assert label in sweep.start("table", "mine", "--format", form, **windows).communicate()[0]
    assert "λ" in sweep.start("solve", "--help", **windows).communicate()[0]
    assert "σ.yaml" in finish(sweep.start("run", "σ.yaml", **windows), 2)


def test_a_terminal_gets_escapes_for_what_it_cannot_show(sweep):
    screen, terminal = os.openpty()
    legacy = os.environ | {"PYTHONIOENCODING": "cp1252"}
    assert sweep.start("run", "σé.yaml", env=legacy, stderr=terminal).wait() == 2
    assert b"\\u03c3\xe9.yaml" in os.read(screen, 1000)
    os.close(screen)
    os.close(terminal)


def test_jobs_change_nothing_but_the_time(sweep):
    grid = [
        "--set",
        "algorithm=[auto, pure-cd]",
        "--set",
        "strategy=[auto, balance]",
        "--set",
        "seeds=[0, 1]",
        "--set",
        "dataset=diabetes",
        "--set",
        "s=1",
    ]
    sweep.run(*grid, "--results", "serial")
    sweep.run(*grid, "--jobs", "2")
    serial, parallel = sweep.summary("serial"), sweep.summary()
    assert (serial.shared.any(), parallel.shared.all()) == (False, True)
    pd.testing.assert_frame_equal(
        *(each.drop(columns=["seconds", "shared", "date"]) for each in (serial, parallel))
    )
    logs = (
        pd.read_parquet(sweep.folder / name / "mine/runs").drop(columns="seconds")
        for name in ("serial", "results")
    )
    pd.testing.assert_frame_equal(*logs)
    finish(sweep.start("plot", "--x", "seconds", "--format", "svg"))
    assert (
        "shared the machine"
        in (sweep.folder / "results/mine/figures/gap-by-seconds.svg").read_text()
    )


def test_no_home_no_display_and_no_terminal(sweep, tmp_path):
    # A home under a file cannot be written to, even by root.
    (tmp_path / "file").touch()
    bare = {
        "PATH": os.environ["PATH"],
        "HOME": str(tmp_path / "file/home"),
        "TMPDIR": str(tmp_path),
        "LC_ALL": "C",
    }
    bare["PYTHONPATH"] = os.environ.get("PYTHONPATH", "")
    messages = sweep.run("--set", "label=é", env=bare)
    assert "\x1b" not in messages
    finish(sweep.start("plot", env=bare))
    cached = {path: path.stat().st_mtime_ns for path in tmp_path.glob("pdbench-*/**/*.kernel")}
    assert cached
    sweep.run("--force", env=bare)
    assert cached == {
        path: path.stat().st_mtime_ns for path in tmp_path.glob("pdbench-*/**/*.kernel")
    }
    next(iter(cached)).write_text("damaged")
    sweep.run("--force", env=bare)


def test_a_bomb_is_refused_within_a_cap_on_memory(sweep):
    import gzip

    (sweep.folder / "data.csv").write_bytes(gzip.compress(b"1 1:1\n" * 2**21) * 1000)

    def cap():
        resource.setrlimit(resource.RLIMIT_DATA, (2**31, 2**31))

    assert "PDBENCH_MAX_EXPANSION" in sweep.run(status=2, preexec_fn=cap)


def test_help_loads_no_heavy_library():
    loaded = subprocess.run(
        [sys.executable, "-X", "importtime", *COMMAND[1:], "--help"],
        capture_output=True,
        text=True,
        check=True,
    )
    assert "reproduce" in loaded.stdout
    assert not {"numpy", "numba", "pandas"} & {
        line.rpartition("|")[2].strip() for line in loaded.stderr.splitlines()
    }
