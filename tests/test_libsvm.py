import bz2
import gzip
import lzma
import threading
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import scipy.io
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from pdbench import datasets
from pdbench._checks import InputError
from pdbench.datasets import _download, _names
from pdbench.datasets._libsvm import parse_libsvm

CLEAN = "1 1:0.5 4:-2\n-1\n1 2:1e-3 4:7\n"
MATRIX, LABELS = [[0.5, 0, 0, -2], [0, 0, 0, 0], [0, 1e-3, 0, 7]], [1, -1, 1]
FORMS = {
    "gzip": gzip.compress(CLEAN.encode()),
    "bzip2": bz2.compress(CLEAN.encode()),
    "xz of UTF-16": lzma.compress(CLEAN.encode("utf-16")),
    **{
        encoding: CLEAN.encode(encoding)
        for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")
    },
    "CRLF": CLEAN.replace("\n", "\r\n").encode(),
    "CR": CLEAN.replace("\n", "\r").encode(),
    "tabs": CLEAN.replace(" ", "\t").encode(),
    "hard spaces": CLEAN.replace(" ", "\xa0").encode(),
    "blank lines": CLEAN.replace("\n", " \n\n").encode(),
    "comments": ("# café_1\n" + CLEAN.replace("\n", " # 9:9\n")).encode("cp1252"),
    "qid": b"1 qid:3 1:0.5 4:-2\n-1 qid:3\n+1 qid:4 2:1e-3 4:7\n",
    "no last newline": CLEAN.strip().encode(),
    "from 0": b"1 0:0.5 3:-2\n-1\n1 1:1e-3 3:7\n",
    "out of order": b"1 4:-2 1:0.5\n-1\n1 4:7 2:1e-3\n",
}


@pytest.fixture
def file(tmp_path):
    def write(content):
        (path := tmp_path / "my dätä").write_bytes(content)
        return path

    return write


@pytest.mark.parametrize("load", [datasets.load_libsvm, datasets.load_table])
@pytest.mark.parametrize("form", FORMS)
def test_ordinary_forms_give_the_same_matrix(form, load, file):
    A, b = load(file(FORMS[form]))
    assert_array_equal(A.toarray(), MATRIX)
    assert_array_equal(b, LABELS)


def test_options_set_the_base_and_the_width(file):
    path = file(CLEAN.encode())
    assert_array_equal(datasets.load_libsvm(path, zero_based=True)[0].toarray()[:, 1:], MATRIX)
    assert datasets.load_libsvm(str(path), n_features=20_000_000)[0].shape == (3, 20_000_000)
    assert datasets.load_libsvm(file(b"1 1:1 6:0\n"))[0].shape == (1, 6)
    with pytest.raises(ValueError, match="6 features, but n_features is 2"):
        datasets.load_libsvm(path, n_features=2)
    with pytest.raises(ValueError, match="index 0"):
        datasets.load_libsvm(file(FORMS["from 0"]), zero_based=False)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("1 2:1 2:3", "index 2 is there twice"),
        *(
            (f"1 {token}", f"'{token}' is not index:value")
            for token in ("3:abc", "3:nan", "3:-inf", "3:1_0", "3", "-1:2", "3:1,5")
        ),
        ("nan 3:1", "label 'nan'"),
        ("1 1000000000000:1", "limit is 200,000,000 features. Set PDBENCH_MAX_FEATURES"),
    ],
)
def test_a_bad_line_is_refused_with_its_number(line, cause, file):
    with pytest.raises(ValueError, match=f"my dätä, line 5: .*{cause}"):
        datasets.load_libsvm(file(f"{CLEAN}\n{line}\n".encode()))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "no rows"),
        (FORMS["gzip"][:-9], "cut short"),
        (bytes(range(256)), "not"),
        (b"1 2000000000:1", "limit"),
    ],
)
def test_a_bad_file_is_refused(content, cause, file):
    with pytest.raises(ValueError, match=cause):
        datasets.load_libsvm(file(content))


def test_limits_can_be_moved(file, monkeypatch):
    with pytest.raises(ValueError, match="PDBENCH_MAX_EXPANSION"):
        datasets.load_libsvm(file(gzip.compress(b" " * 2**24) * 600))
    monkeypatch.setenv("PDBENCH_MAX_DECOMPRESSED", "10")
    with pytest.raises(ValueError, match="limit is 10 bytes"):
        datasets.load_libsvm(file(FORMS["gzip"]))
    monkeypatch.setenv("PDBENCH_MAX_FEATURES", "2e9")
    assert datasets.load_libsvm(file(b"1 2000000000:1"))[0].shape == (1, 2_000_000_000)


@settings(max_examples=400)
@given(
    st.binary(max_size=40) | st.text("0123456789:.-+e #\n\tqidna_²", max_size=30).map(str.encode)
)
def test_any_bytes_give_a_matrix_or_a_clear_error(content):
    with suppress(InputError):
        A, b = parse_libsvm(content)[:2]
        A.check_format()
        assert A.shape[0] == len(b)
        assert np.isfinite(A.data).all()


@pytest.mark.parametrize("name", _names.LIBSVM)
def test_a_named_set_has_its_published_size(name, libsvm):
    A, _ = libsvm(name)
    assert (*A.shape, np.count_nonzero(A.data)) == _names.LIBSVM[name][1:]


@pytest.fixture
def site(tmp_path, monkeypatch):
    """A mirror on the loopback address, which has one small set."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            server.asked.append(self.path)
            answer = vars(server) | (server.at_first.pop() if server.at_first else {})
            if answer["status"]:  # or else it hangs up
                self.send_response(answer["status"])
                self.send_header("Content-Length", str(answer["length"] or len(answer["body"])))
                self.end_headers()
                self.wfile.write(answer["body"])

    server = HTTPServer(("127.0.0.1", 0), Handler)
    server.asked, server.status, server.length, server.body = [], 200, None, FORMS["CRLF"]
    server.at_first, server.pauses = [], []
    monkeypatch.setattr(_download, "time", SimpleNamespace(sleep=server.pauses.append))
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(_names.LIBSVM, "small", _names.Published("binary/small", 3, 5, 4))
    monkeypatch.setattr(_download.platformdirs, "user_cache_path", lambda name: tmp_path / "cache")
    monkeypatch.setenv("PDBENCH_MIRROR", f"http://127.0.0.1:{server.server_port}/")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.delenv("PDBENCH_OFFLINE")
    yield server
    server.shutdown()
    server.server_close()


def test_a_download_is_cached(site):
    for _ in range(2):
        assert datasets.load_libsvm("small")[0].shape == (3, 5)
    assert site.asked == ["/binary/small"]


@pytest.mark.parametrize(
    "fault",
    [
        {"body": b"<html>Try again later</html>"},
        {"body": CLEAN[:-4].encode()},
        {"length": 999},
        {"status": 404},
    ],
)
def test_a_bad_download_is_never_cached(fault, site, tmp_path):
    vars(site).update(fault)
    with pytest.raises(
        ValueError, match=r"Fetch http://127.0.0.1:\d+/binary/small and put it in /"
    ):
        datasets.load_libsvm("small")
    assert not [path for path in (tmp_path / "cache").rglob("*") if path.is_file()]


@pytest.mark.parametrize(
    "fault",
    [{"status": 503}, {"status": 429}, {"status": None}, {"length": 999}, {"body": b"1 1:0.5"}],
)
def test_a_download_outlasts_a_passing_fault(fault, site):
    site.at_first = [fault] * 2
    assert datasets.load_libsvm("small")[0].shape == (3, 5)
    assert len(site.asked) == 3
    assert 0 < site.pauses[0] < site.pauses[1]


@pytest.mark.parametrize(("status", "tries"), [(503, 4), (404, 1), (403, 1)])
def test_a_download_gives_up(status, tries, site):
    site.status = status
    with pytest.raises(ValueError, match=f"not downloaded: {status}"):
        datasets.load_libsvm("small")
    assert (len(site.asked), len(site.pauses)) == (tries, tries - 1)


def test_a_program_of_netlib_is_downloaded_likewise(site, monkeypatch):
    monkeypatch.delenv("PDBENCH_DATA", raising=False)
    site.body = gzip.compress((Path(datasets.__file__).parent / "bakery.mps").read_bytes())
    site.at_first = [{"body": b"<html>Busy</html>"}, {"body": site.body[:-9]}]
    for _ in range(2):
        assert datasets.load_mps("afiro").A.shape == (4, 4)
    assert site.asked == ["/afiro.mps.gz"] * 3


def test_a_quadratic_program_is_downloaded_likewise(site, monkeypatch):
    monkeypatch.delenv("PDBENCH_DATA", raising=False)
    scipy.io.savemat("sent.mat", {"P": [[2.0]], "q": 1, "A": [[3.0]], "l": 0, "u": 1})
    site.body = Path("sent.mat").read_bytes()
    site.at_first = [{"body": b"<html>Busy</html>"}, {"body": site.body[:-9]}]
    for _ in range(2):
        assert datasets.load_program("HS21").P.diagonal == [2]
    assert site.asked == ["/HS21.mat"] * 3


def test_offline_nothing_is_asked_and_local_folders_are_searched(site, tmp_path, monkeypatch):
    monkeypatch.setenv("PDBENCH_OFFLINE", "1")
    with pytest.raises(ValueError, match="forbids downloads"):
        datasets.load_libsvm("small")
    (tmp_path / "datasets").mkdir()
    (tmp_path / "datasets" / "small.gz").write_bytes(FORMS["gzip"])
    assert datasets.load_libsvm("small")[0].nnz == 4
    assert site.asked == []
