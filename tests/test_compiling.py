"""The cache of kernels, the compilers' settings and versions, and Ctrl-C while they work."""

import ctypes
import errno
import os
import signal
import subprocess
import sys
from functools import cache as remembered
from pathlib import Path

import pytest
from processes import COMMAND

from pdbench._kernels import cache, machine, toolchain
from pdbench._kernels.generate import runner

# One loop, which Numba compiles.
PRODUCT = """
import sys, scipy.sparse as sp
from pdbench.operators._matrix import Matrix
print(Matrix(2 * sp.eye_array(50)).matvec(range(50)).sum(), "numba" in sys.modules)
"""


@pytest.fixture
def roots(tmp_path, monkeypatch):
    """Two empty places for the cache."""
    places = [tmp_path / "first", tmp_path / "second"]
    monkeypatch.setattr(cache, "_roots", lambda: places)
    monkeypatch.setattr(cache, "_folders", remembered(cache._folders.__wrapped__))
    return places


def test_numbas_settings_break_neither_this_process_nor_the_next(tmp_path):
    def product(**settings):
        plain = {key: value for key, value in os.environ.items() if not key.startswith("NUMBA_")}
        env = plain | settings | {"NUMBA_CACHE_DIR": str(tmp_path)}
        total, compiled = subprocess.check_output([sys.executable, "-c", PRODUCT], env=env).split()
        assert float(total) == 2450
        return compiled == b"True"

    debugging = {"NUMBA_OPT": "0", "NUMBA_DISABLE_JIT": "1"}
    compiled = [product(**debugging), product(**debugging), product(), product()]
    assert compiled == [True, True, True, False]


def test_the_key_has_what_shapes_the_code_and_no_more(roots, tmp_path, monkeypatch):
    def is_compiled():
        before = set(tmp_path.rglob("*.kernel"))
        machine._load(str(tmp_path), runner)
        return set(tmp_path.rglob("*.kernel")) != before

    monkeypatch.chdir(tmp_path)
    assert is_compiled()
    monkeypatch.setenv("NUMBA_THREADING_LAYER", "workqueue")
    assert not is_compiled()
    for name in ("NUMBA_OPT", "NUMBA_CPU_NAME", "NUMBA_LOOP_VECTORIZE"):
        monkeypatch.setenv(name, "1")
        assert is_compiled()
    Path(".numba_config.yaml").write_text("boundscheck: 1")
    assert is_compiled()
    monkeypatch.setattr(toolchain, "_installed", lambda package: "0.0")
    assert is_compiled()


def test_a_read_only_cache_is_read_and_the_next_one_written(roots, monkeypatch):
    cache.write("old", b"warm")
    real = cache.tempfile.TemporaryFile

    def read_only(dir):  # permissions would not stop root
        if roots[0] in dir.parents:
            raise OSError(errno.EROFS, "Read-only file system")
        return real(dir=dir)

    monkeypatch.setattr(cache.tempfile, "TemporaryFile", read_only)
    cache._folders.cache_clear()
    cache.write("new", b"fresh")
    assert (cache.read("old"), cache.read("new")) == (b"warm", b"fresh")
    assert [path.stem for path in roots[1].rglob("*.kernel")] == ["new"]


@pytest.fixture
def heeding_ctrl_c():
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


def test_ctrl_c_in_a_callback_of_the_compiler_stops(roots, heeding_ctrl_c):
    def source(name):
        ctypes.CFUNCTYPE(None)(lambda: signal.raise_signal(signal.SIGINT))()
        return runner(name)

    with pytest.raises(KeyboardInterrupt):
        machine.address_of("interrupted once", source)
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    assert machine.address_of("interrupted once", pytest.fail)  # its work was kept


def test_a_second_ctrl_c_does_not_wait(roots, heeding_ctrl_c):
    survived = []

    def source(name):
        for press in (1, 2):
            signal.raise_signal(signal.SIGINT)
            survived.append(press)

    with pytest.raises(KeyboardInterrupt):
        machine.address_of("interrupted twice", source)
    assert survived == [1]


@pytest.mark.parametrize(
    ("package", "found"),
    [("numba", "0.60.0"), ("numba", "0.100.0rc1"), ("llvmlite", "1.0"), ("llvmlite", None)],
)
def test_a_version_that_does_not_fit_is_named(package, found, monkeypatch):
    versions = {name: first for name, (first, _) in toolchain.FITTING.items()}
    monkeypatch.setattr(toolchain, "_installed", versions.get)
    toolchain.check_versions()
    versions[package] = found
    with pytest.raises(ImportError, match=f"with {package} {found}|without {package}"):
        toolchain.check_versions()


def test_the_command_says_in_one_line_what_to_install(tmp_path):
    (tmp_path / "numba-0.50.0.dist-info").mkdir()
    (tmp_path / "numba-0.50.0.dist-info/METADATA").write_text("Name: numba\nVersion: 0.50.0\n")
    ended = subprocess.run([*COMMAND, "solve", "toy"], cwd=tmp_path, capture_output=True, text=True)
    (line,) = ended.stderr.splitlines()
    assert ended.returncode == 2
    assert 'numba 0.50.0. Run: pip install "numba>=' in line
