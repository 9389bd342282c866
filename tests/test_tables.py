import gzip
import io
from contextlib import suppress

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from pdbench import datasets
from pdbench._checks import InputError
from pdbench._files import decode
from pdbench.datasets._delimited import parse_delimited
from pdbench.datasets._names import TABLES
from pdbench.datasets._numpy_files import parse_numpy_table
from pdbench.datasets._sources import read_table

FRAME = pd.DataFrame({"größe": [1.5, -2.25, 1234.5], "n, in all": [3, 0, 7], "y": [0.5, 1, -1]})
VALUES = FRAME.to_numpy()
CLEAN, BARE = FRAME.to_csv(index=False), FRAME.to_csv(index=False, header=False)


def saved(save, *arrays, **named):
    save(buffer := io.BytesIO(), *arrays, **named)
    return buffer.getvalue()


WITH_NAMES = {
    "clean": CLEAN,
    **{f"separator {sep!r}": FRAME.to_csv(index=False, sep=sep) for sep in "\t;| "},
    **{f"decimal comma {sep!r}": FRAME.to_csv(index=False, sep=sep, decimal=",") for sep in ";\t,"},
    "thousands": CLEAN.replace("1234.5", '"1,234.5"'),
    "European thousands": FRAME.to_csv(index=False, sep=";", decimal=",").replace("1234", "1.234"),
    "declared separator": "sep=;\n" + FRAME.to_csv(index=False, sep=";"),
    "title": "My results\n\n" + CLEAN,
    "padded title": "Results for 2024,,\n,,\n" + CLEAN,
    "title with commas": "Flats, Berlin, by size\n" + CLEAN,
    "comment": "# made by hand, 1, 2\n" + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n,,\n\n"),
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "spaces": CLEAN.replace(",3", " , 3"),
    "all quoted": FRAME.to_csv(index=False, quoting=1),
    "index": FRAME.to_csv(),
    "index, saved twice": pd.read_csv(io.StringIO(FRAME.to_csv())).to_csv(),
    "row names, from R": FRAME.set_axis(list("abc")).to_csv(index_label=False),
    "gzip": gzip.compress(CLEAN.encode()),
    **{
        code: CLEAN.replace("\n", "\r\n").encode(code) for code in ("cp1252", "utf-8-sig", "utf-16")
    },
    "header as a comment": "# " + CLEAN,
    "rows numbered under #": FRAME.to_csv(index_label="#"),
    "rows named with #": FRAME.set_axis(["#1", "b", "#3"]).to_csv(),
    "records": saved(np.save, FRAME.to_records(index=False)),
}
WITHOUT_NAMES = {
    "bare": BARE,
    "title, bare": "My results\n" + BARE,
    "bare, decimal comma": FRAME.to_csv(index=False, header=False, sep=";", decimal=","),
    "savetxt": saved(np.savetxt, VALUES, header="made for a test"),
    "npy": saved(np.save, VALUES),
    "npz": saved(np.savez_compressed, X=VALUES[:, :2], y=VALUES[:, 2:]),
}


@pytest.fixture
def file(tmp_path):
    def write(content):
        (path := tmp_path / "DATA.CSV").write_bytes(
            content.encode() if isinstance(content, str) else content
        )
        return path

    return write


@pytest.mark.parametrize("form", WITH_NAMES | WITHOUT_NAMES)
def test_ordinary_forms_give_the_same_table(form, file):
    table = read_table(file((WITH_NAMES | WITHOUT_NAMES)[form]))
    assert_array_equal(np.column_stack(table[:2]), VALUES)
    assert table.names == (["größe", "n, in all"] if form in WITH_NAMES else None)


@pytest.mark.parametrize("index", [True, False])
def test_the_numbers_that_pandas_gives_columns_are_a_header(index, file):
    wide = np.tile(VALUES, 2)
    assert_array_equal(
        datasets.load_table(file(pd.DataFrame(wide).to_csv(index=index)))[0], wide[:, :-1]
    )


def test_a_sparse_npz(file):
    A, b = datasets.load_table(file(saved(sp.save_npz, sp.csc_array(VALUES))))
    assert_array_equal(np.column_stack([A.toarray(), b]), VALUES)


@pytest.mark.parametrize("target", ["größe", "GRÖßE", 1, "1"])
def test_the_target_by_name_or_number(target, file):
    A, b = datasets.load_table(file(CLEAN), target)
    assert_array_equal(np.column_stack([b, A]), VALUES)


@pytest.mark.parametrize("header", ["", "a,b,class\n"])
def test_two_text_labels_are_a_target(header, file):
    A, b = datasets.load_table(file(header + "1,2,yes\n3,4,no\n5,6,no\n"))
    assert (A.tolist(), b.tolist()) == ([[1, 2], [3, 4], [5, 6]], [1, -1, -1])


def test_a_header_in_doubt_is_refused_until_the_user_says(file):
    path = file("2020,2021,total\n1,2,3\n4,5,6\n")
    with pytest.raises(ValueError, match=r"line 1: .* option header"):
        datasets.load_table(path)
    assert datasets.load_table(path, header=True)[1].tolist() == [3, 6]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("a,city,y\n1,Oslo,2\n3,Rome,4\n", "line 2, column 'city': 'Oslo' is not a finite number"),
        ("a,b,y\n1,2,3\n\n4,,6\n", "line 4, column 'b': the cell is empty"),
        ("1,,3\n4,5,6\n", "line 1, column 2: the cell is empty"),
        ("a,b,y\n1,2,3\n4,5,\n", "line 3, column 'y': the cell is empty"),
        ("a,b,y\n1,2,3\n#N/A,5,6\n", "line 3, column 'a': '#N/A'"),
        ("a,b,y\n1,2,3\n4,NaN,6\n", "line 3, column 'b': 'NaN'"),
        ("a,b,y\n1,2,3\n4,5\n7,8,9\n", "line 3: there are 2 cells, but 3 columns"),
        ("a,y\n1,cat\n2,dog\n3,hen\n", "or two words"),
        ("a,y\n1,yes\n2,NA\n", "line 3, column 'y': 'NA'"),
        ("a,y\n1,yes\n2,Yes\n", "or two words"),
        ("a,y\n1,5%\n2,10%\n", "or two words"),
        ("a,y\nNA,NA\n1,2\n", "line 2, column 'a'"),
        ("a,b,y\n101,4,3,347\n154,1,4,459\n", "line 2: there are 4 cells, but 3 columns"),
        ("0,1,2\n5,7,1\n", "may be data, or the numbers that pandas gives"),
        ("1,5 250,5\n2,5 310,25\n", "'5 250' is not"),
        ('a,y\n"1,234",1\n"2,345",2\n', "not clear what the mark in '1,234' means"),
        ("a;y\n1,5;1\n1.234;2\n", "not clear what the mark in '1.234' means"),
        ("a,b,y\n", "no rows"),
        ("1\n2\n", "one column"),
        (saved(np.save, np.array([[1, np.nan]])), "row 1, column 2"),
        (saved(np.save, np.array([[{}, 1]], dtype=object)), "NumPy cannot read"),
        (saved(np.savez, p=VALUES, q=VALUES), "A and b, or X and y"),
    ],
)
def test_a_bad_table_is_refused_with_the_place(content, message, file):
    with pytest.raises(ValueError, match=f"DATA.CSV.*{message}"):
        datasets.load_table(file(content))


@settings(max_examples=600)
@given(st.binary(max_size=40) | st.text('0123,;.\t\n\n "-e#a²', max_size=40).map(str.encode))
def test_any_bytes_give_a_table_or_a_clear_error(content):
    with suppress(InputError):
        A, b, names, _ = parse_delimited(decode(content))
        assert np.isfinite(np.column_stack([A, b])).all()
        assert not names or len(names) == A.shape[1]


@settings(max_examples=300)
@given(st.sampled_from(["npy", "npz"]), st.integers(0, 400), st.binary(max_size=3))
def test_any_damage_to_a_numpy_file_gives_a_table_or_a_clear_error(form, place, patch):
    content = WITHOUT_NAMES[form]
    with suppress(InputError):
        A, b, *_ = parse_numpy_table(content[:place] + patch + content[place + 1 :], None)
        assert len(A) == len(b)


@settings(max_examples=150)
@given(
    st.lists(st.lists(st.floats(-1e9, 1e9), min_size=3, max_size=3), min_size=2, max_size=5),
    st.sampled_from([(",", "."), (";", ","), (";", "."), ("\t", "."), (" ", ".")]),
    st.booleans(),
)
def test_what_pandas_writes_is_read_back(rows, marks, header):
    text = pd.DataFrame(rows, columns=list("abc")).to_csv(
        sep=marks[0], decimal=marks[1], header=header, index=False
    )
    assert_array_equal(np.column_stack(parse_delimited(text)[:2]), rows)


@pytest.mark.parametrize("name", TABLES)
def test_scikit_learns_tables(name):
    A, b, names, _ = read_table(name)
    assert A.shape == (len(b), len(names))
