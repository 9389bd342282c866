"""Seeded fuzzing of the table parsers. PDBENCH_FUZZ_CASES makes a longer run."""

import csv
import io
import os
import random

import numpy as np
import pytest
import scipy.sparse as sp

from pdbench._checks import InputError
from pdbench.datasets._cells import Cells
from pdbench.datasets._numbers import NumberReader
from pdbench.datasets._tables import read_table

CASES = int(os.environ.get("PDBENCH_FUZZ_CASES", 200))
SOUND = [
    b"a,b,y\n1.5,2,3\n4,-5e3,6\n7,8,9\n1,0,2\n",
    b"Prices\n\nid;town;size;y\n;;m2;EUR\n1;Oslo;1,5;2\n2;Rome;1.200,5;3\n3;Oslo;4;5\nTotal;;1;2\n",
    b'# x y z\n1 2 3\n4  5 6\n"7" 8 9\n',
    b'day\tnote\tpaid\ty\n2024-03-01 11:30\t"a\n#b"\tTrue\t5%\n2024-03-02\tc\tFalse\t7%\n',
    b"1 1:0.5 4:-2\n-1 qid:3 2:1 # why\n1 3:1e-3 2:7\n",
]
PIECES = [
    *(bytes([byte]) for byte in b',;|\t \n\n\r"#:.-+eE019$%_\0\x1a\xff\x0c'),
    *b"NA -- inf nan 1e999 1e308 Total Mean True sep= qid: 12:30 2020 99999999999".split(),
    *(word.encode() for word in ("\ufeff", "−", "²", "٣", "\u00a0", "\u2028", "\x85", "😀")),
]
OPTIONS = [
    {},
    {},
    {"missing": "mean"},
    {"missing": "drop", "target": 1},
    {"header": True, "decimal": "comma"},
    {"header": False, "drop": 1, "missing": "mean"},
]


def damaged(rng):
    if rng.random() < 0.1:
        return b"".join(rng.choices(PIECES, k=rng.randrange(20)))
    data = rng.choice(SOUND)
    for _ in range(rng.randint(1, 5)):
        start, other = rng.randrange(len(data) + 1), rng.randrange(len(data) + 1)
        patch = rng.choice([*rng.choices(PIECES, k=3), b"", rng.randbytes(1), data[other:][:12]])
        data = data[:start] + patch + data[start + rng.choice([0, 0, 1, 2, 20]) :]
    return data


def test_damaged_text_gives_a_sound_table_or_a_refusal(tmp_path):
    rng, path, read = random.Random(0), tmp_path / "data", 0
    for _ in range(5 * CASES):
        path.write_bytes(data := damaged(rng))
        try:
            A, b, names, *_ = read_table(path, **rng.choice(OPTIONS))
        except InputError as error:
            assert str(error).startswith(str(path)) and len(str(error)) < 3000, data
            continue
        read += 1
        assert np.isfinite(A.data if sp.issparse(A) else A).all() and np.isfinite(b).all(), data
        assert A.shape[0] == len(b) > 0 and (not names or len(names) == A.shape[1]), data
    assert read > CASES / 2


def test_no_text_in_a_cell_moves_the_numbers_beside_it(tmp_path):
    rng, path = random.Random(1), tmp_path / "data"
    for _ in range(CASES):
        numbers = [[rng.randint(-999, 999) / 16, rng.random()] for _ in range(rng.randint(4, 9))]
        notes = ["x" + "".join(rng.choices('#,;\t "\n\na1:é', k=rng.randrange(9))) for _ in numbers]
        separator = rng.choice(",;\t|")
        writer = csv.writer(text := io.StringIO(), delimiter=separator, quoting=rng.randrange(3))
        writer.writerow(["size", "note", "price"])
        writer.writerows([x, note, y] for (x, y), note in zip(numbers, notes, strict=True))
        path.write_bytes(text.getvalue().encode(rng.choice(["utf-8", "utf-16", "cp1252"])))
        A, b, *_ = read_table(path, drop="note")
        assert np.column_stack([A, b]).tolist() == numbers, text.getvalue()


@pytest.mark.parametrize(("mark", "grouper"), [".,", ",.", ".'", ",\u00a0"])
def test_a_number_is_read_as_written_or_not_at_all(mark, grouper):
    rng, marks = random.Random(2), str.maketrans(".,", mark + grouper)
    for _ in range(CASES):
        written = [
            f"{rng.gauss(0, 10 ** rng.randrange(8)):,.{rng.randrange(5)}f}" for _ in range(3)
        ]
        meant = [float(each.replace(",", "")) for each in written]
        cells = [each.translate(marks) for each in written]
        assert NumberReader([Cells(cells)], mark, "\t").read(cells).tolist() == meant
        guessed = NumberReader([Cells(cells)], None, "\t").read(cells)
        is_in_doubt = all(len(each.partition(".")[2]) in (0, 3) for each in written)
        assert is_in_doubt or guessed.tolist() == meant, cells
