"""Tables that are easily misread, or too large to hold."""

import io
import tracemalloc
import zlib

import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse as sp
from numpy.testing import assert_array_equal

from pdbench import _files, _limits, problems
from pdbench.datasets import _cells, _delimited, _matrix, _rows, _text
from pdbench.datasets._tables import read_table


@pytest.fixture
def read(tmp_path):
    def written_and_read(content, **options):
        (path := tmp_path / "data").write_bytes(
            content.encode() if isinstance(content, str) else content
        )
        return read_table(path, **options)

    return written_and_read


@pytest.fixture
def little_memory(monkeypatch):
    monkeypatch.setattr(_limits, "_SURELY_THERE", 0)
    monkeypatch.setattr(_limits, "_free_memory", lambda: 1e6)


def workbook(**sheets):
    with pd.ExcelWriter(buffer := io.BytesIO()) as book:
        for name, rows in sheets.items():
            pd.DataFrame(rows).to_excel(book, sheet_name=name, index=False, header=False)
    return buffer.getvalue()


def matlab(**arrays):
    scipy.io.savemat(buffer := io.BytesIO(), arrays, do_compression=True)
    return buffer.getvalue()


@pytest.mark.parametrize("inside", ["#2 on the list", "# note", "#b,7,8\nmore"])
@pytest.mark.parametrize("first", ["2", "#2"])
def test_a_line_inside_a_cell_is_no_comment(inside, first, read):
    rows = f'a,1,p,3\n{first}x,2,"see\n{inside}",5\n# a "comment\nc,3,"and\nso",7\n'
    table = read("who,size,note,price\n" + rows)
    assert (table.A.tolist(), table.b.tolist()) == ([[1], [2], [3]], [3, 5, 7])


def test_a_quote_that_is_never_closed_does_not_swallow_rows(read):
    with pytest.raises(ValueError, match=r"line 4: .*quote left open"):
        read('y,x,note\n1,2,a\n3,4,a\n5,6,"b\n7,8,a\n', target="y", missing="mean")


def test_a_table_of_words_keeps_rows_that_start_with_a_hash(read):
    table = read("colour,sold\nred,yes\n#fff,no\nred,no\n#fff,yes\n")
    assert table.b.tolist() == [1, -1, -1, 1]


@pytest.mark.parametrize(
    "row",
    [
        "2024-03-0{0} 11:30,{0},{1}",
        "0{0}.03.2024 11:30;{0};{1}",
        "2024030{0} 11:30:05,{0},{1}",
        "2024-03-0{0}\t11:30\t{0}\t{1}",
    ],
)
def test_timestamps_are_not_libsvm(row, read):
    rows = "\n".join(row.format(k, 2 * k + 1) for k in (1, 2, 3))
    table = read(rows, drop=1)
    assert (table.A.tolist(), table.b.tolist()) == ([[1], [2], [3]], [3, 5, 7])


def test_libsvm_that_looks_like_times_is_still_libsvm(read):
    assert read("1 11:30\n-.5 12:45\n").A.sum() == 75
    with pytest.raises(ValueError, match="line 1: '1:0,5' is not index:value"):
        read("1 1:0,5 2:0,25\n2 1:1,5 2:0,75\n")


@pytest.mark.parametrize("end", [",--", ",---", ",—", ",–", ""])
@pytest.mark.parametrize("header", ["y,x,z\n", ""])
def test_dashes_and_short_rows_are_gaps(end, header, read):
    content = f"{header}3,1{end}\n5,2,4\n7,3{end}\n9,4,2\n8,6,3\n"
    with pytest.raises(ValueError, match="cells are missing: line"):
        read(content, target=1)
    table = read(content, target=1, missing="mean")
    assert table.A[:, 1].tolist() == [3, 4, 3, 2, 3]
    assert ("2 rows are short" in str(table.notes)) == (not end)
    assert read(content, target=1, missing="drop").b.tolist() == [5, 9, 8]


@pytest.mark.parametrize("content", ["a b y\n1 2 3\n4 5\n6 7 8\n", "a,b,y\n\n4,5\n6,7\n"])
def test_short_rows_are_refused_where_any_cell_may_be_the_lost_one(content, read):
    with pytest.raises(ValueError, match="line 3: there are 2 cells, but 3 columns"):
        read(content, target=1, missing="mean")


def test_short_rows_cannot_blow_a_file_up(read):
    full = ",".join(["1"] * 5000) + "\n"
    with pytest.raises(ValueError, match="PDBENCH_MAX_EXPANSION"):
        read(full * 20 + "1,2\n" * 5000, header=False)


PRICES = [["size", "price"], [1, 3], [2, 5]]


def test_a_cover_sheet_is_passed_over(read):
    table = read(workbook(Cover=[["Prices"], ["See the next sheet"]], Data=PRICES))
    assert table.b.tolist() == [3, 5] and "'Data' is read" in table.notes[0]


def test_a_sheet_that_is_refused_names_the_others(read):
    with pytest.raises(ValueError, match=r"--sheet chooses another: 'Data'"):
        read(workbook(Cover=[["Author", "Ada"], ["Source", "a survey"]], Data=PRICES))


def test_the_decimal_mark_holds_for_text_in_any_format(read):
    book = workbook(Data=[["size", "price"], ["1,100", 1.125], [2.125, "5,5"]])
    assert np.column_stack(read(book, decimal="comma")[:2]).tolist() == [[1.1, 1.125], [2.125, 5.5]]
    parquet = pd.DataFrame({"size": ["1,100", "2,200"], "price": [1.125, 2]}).to_parquet()
    assert read(parquet, decimal="comma").A.tolist() == [[1.1], [2.2]]
    assert "1,100 is 1100" in read(parquet).notes[0]


def test_what_comes_after_the_first_blocks_is_read_and_placed(read, monkeypatch):
    monkeypatch.setattr(_rows, "_SAMPLE_CELLS", 100)
    k = np.arange(33_000)
    rows = "".join(f"{i + 1};{i}.5;{'pqr'[i % 3]};{i % 7}\n\n" for i in k)
    content = "id;x;kind;y\nTotal;1;;1\n" + rows.replace(".", ",")
    table = read(content + "33001;7;s;NA\nSource: us\n", missing="mean")
    assert_array_equal(table.A, np.c_[k + 0.5, np.eye(3)[k % 3]])
    assert_array_equal(table.b, k % 7)
    with pytest.raises(ValueError, match="line 66003, column 'x': 'lost'"):
        read(content + "33001;lost;p;1\n")
    with pytest.raises(ValueError, match="line 102: there are 3 cells, but 2 columns"):
        read("x,y\n" + "1,2,\n" * 100 + "1,2,3\n")


def test_short_cells_cost_little_more_than_the_matrix(read, monkeypatch):
    # Buffers of a fixed size are shrunk, so that a small file shows what grows with it.
    monkeypatch.setattr(_rows, "_SAMPLE_CELLS", 100)
    monkeypatch.setattr(_cells, "_LONGEST_PIECE", 2000)
    monkeypatch.setattr(_cells, "CHUNK", 500)
    monkeypatch.setattr(_delimited, "_START", 2000)
    monkeypatch.setattr(_text, "_BLOCK", 2000)

    def peak(rows):
        content = b"0,1,1,0,1,0,0,1,1,0\n1,0,1,1,1,0,1,0,0,1\n" * (rows // 2)
        tracemalloc.start()
        read(content, header=False)
        found = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return found

    assert peak(20_000) - peak(10_000) < 5 * 20 * 10_000


def test_categories_that_would_dwarf_their_file_stay_sparse(read, monkeypatch):
    content = "kind,y\n" + "".join(f"k{i % 40},{i % 7}\n" for i in range(400))
    dense = read(content).A
    monkeypatch.setattr(_matrix, "_SMALL", 0)
    assert_array_equal(read(content).A.toarray(), dense)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"1,2\n" * 300_000, "1,200,000 bytes"),
        (b"1,2\n" * 100_000 + b"1,2,3\n", "million numbers"),
        (matlab(A=np.zeros((1000, 1000), np.uint8)[:500]), r"shape \(500, 1000\)"),
        (matlab(A=sp.csc_array((10**9, 2))), r"shape \(1000000000, 2\)"),
    ],
)
def test_what_would_not_fit_is_refused_before_it_is_read(content, message, read, little_memory):
    with pytest.raises(ValueError, match=f"{message}.* GB of memory"):
        read(content)


def test_a_mat_that_expands_hugely_is_refused_whatever_it_states(read, monkeypatch):
    monkeypatch.setattr(_files, "_ALWAYS_FINE", 2**20)
    honest = matlab(A=np.ones((2, 2)))
    packed = zlib.compress(zlib.decompress(honest[136:]) + bytes(2**23))
    with pytest.raises(ValueError, match="PDBENCH_MAX_EXPANSION"):
        read(honest[:132] + len(packed).to_bytes(4, "little") + packed)


def test_a_huge_toy_is_refused(little_memory):
    with pytest.raises(ValueError, match=r"100,000.* GB of memory"):
        problems.toy(100_000)
