"""The command as a real process, and a sweep that a test can hold at a known run."""

import contextlib
import os
import signal
import subprocess
import sys
import time
from functools import partial
from pathlib import Path

import pandas as pd

COMMAND = [sys.executable, "-m", "pdbench"]
# The run from s = 4 notes its process, and waits for as long as there is a file `hold`.
RULE = """\
import os, time
from pathlib import Path

FOLDER = Path({folder!r})


def rule(step):
    if step.epoch == 1:
        with (FOLDER / "started").open("a") as file:
            file.write(f"{{step.s:g}}\\n")
        if step.s == 4 and (FOLDER / "crash").exists():
            os._exit(1)
        if step.s == 4 and (FOLDER / "hold").exists():
            (FOLDER / "pid.part").write_text(str(os.getpid()))
            (FOLDER / "pid.part").replace(FOLDER / "pid")
            while (FOLDER / "hold").exists():
                time.sleep(0.02)
    return step.s
"""
SPEC = """\
problem: lasso
dataset: data.csv
algorithm: vu-condat
strategy: rule.py:rule
s: [1, 2, 3, 4, 5, 6]
"""


class Sweep:
    def __init__(self, folder):
        self.folder, self.processes = folder, []
        (folder / "rule.py").write_text(RULE.format(folder=str(folder)))
        (folder / "data.csv").write_text("1,2,3\n4,5,7\n2,1,0\n")
        (folder / "mine.yaml").write_text(SPEC)

    def start(self, *arguments, command=COMMAND, **options):
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        # A test run that was started in the background would pass on that it ignores Ctrl-C.
        heed = partial(signal.signal, signal.SIGINT, signal.default_int_handler)
        options = (
            {"cwd": self.folder, "start_new_session": True, "preexec_fn": heed} | pipes | options
        )
        self.processes.append(subprocess.Popen([*command, *arguments], **options))
        return self.processes[-1]

    def run(self, *arguments, status=0, **options):
        return finish(self.start("run", "mine.yaml", *arguments, **options), status)

    def held(self, *arguments):
        """The command, once it has stored the first three runs and is stuck in the fourth."""
        (self.folder / "hold").touch()
        process = self.start("run", "mine.yaml", *arguments)
        wait_for(lambda: (self.folder / "pid").exists() and len(self.stored()) >= 3, process)
        return process, int((self.folder / "pid").read_text())

    def release(self):
        (self.folder / "hold").unlink()

    def stored(self):
        return list(self.folder.glob("results/mine/runs/*.parquet"))

    def started(self):
        return sorted(map(int, (self.folder / "started").read_text().split()))

    def summary(self, results="results"):
        return pd.read_parquet(self.folder / results / "mine" / "summary.parquet")

    def close(self):
        for process in self.processes:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(process.pid, 9)
            process.communicate()


def patched(folder, code):
    """An environment in which each Python process runs `code` first."""
    folder.mkdir()
    (folder / "sitecustomize.py").write_text(code)
    paths = [str(folder), *filter(None, [os.environ.get("PYTHONPATH")])]
    return os.environ | {"PYTHONPATH": os.pathsep.join(paths)}


def finish(process, status=0):
    out, err = process.communicate(timeout=300)
    assert process.returncode == status, out + err
    assert "Traceback" not in err, err
    return err


def wait_for(condition, process=None):
    deadline = time.monotonic() + 300
    while not condition():
        assert time.monotonic() < deadline
        assert process is None or process.poll() is None, process.communicate()
        time.sleep(0.02)


def is_gone(pid):
    try:
        return "zombie" in Path(f"/proc/{pid}/status").read_text()
    except OSError:
        return True
