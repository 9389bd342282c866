"""Any bytes give a program that can be built, or a refusal that names the file."""

import random
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from program_files import CAFE_LP, CAFE_MPS, assert_same, parsed

from pdbench._checks import InputError
from pdbench._files import decode
from pdbench._model.program import ConvexProgram

SAMPLES = {"free": CAFE_MPS, "fixed": CAFE_MPS.replace("TEA", "T A"), "lp": CAFE_LP}
WORDS = """
    ROWS COLUMNS RHS RANGES BOUNDS ENDATA OBJSENSE OBJNAME MAX QUADOBJ N E FR MI BV FX 'MARKER'
    'INTORG' PRICE CUPS TEA MILK st end bin general free tea milk c: + - <= >= = -> [ ] * $ \\ {}
    0 -1 1e20 -1e30 1e308 1e999 1e-320 inf -inf nan 1D2 1_0 . ² ٣ é
    """.split()
OF_THE_WHOLE_FILE = "it is not an MPS file|it has no variables|it is not a text|it starts as utf"


def check(data):
    try:
        arrays, keywords, _ = parsed(decode(data), relax=True)
    except InputError as error:
        assert re.match(rf"line \d+: |{OF_THE_WHOLE_FILE}", str(error)) and len(str(error)) < 400
        return False
    c, A, *bounds = arrays
    assert np.isfinite(np.r_[c, A.data, keywords["offset"]]).all()
    assert not np.isnan(np.concatenate(bounds)).any()
    shape = ConvexProgram(*arrays, **keywords).A.shape
    assert tuple(shape) == (len(keywords["row_names"]), len(keywords["names"]))
    return True


def damaged(text, rng):
    """With a few of its lines, words or characters dropped, repeated or replaced."""
    for _ in range(rng.randint(1, 3)):
        parts = re.findall(rng.choice([r".*\n", r"\S+|\s+", r"(?s)."]), text) or [""]
        i, other, word = rng.randrange(len(parts)), rng.choice(parts), rng.choice(WORDS)
        parts[i] = rng.choice(["", other, parts[i] + other, word, f"\n{word}\n"])
        text = "".join(parts)
    return text.encode()


@pytest.mark.parametrize("form", SAMPLES)
def test_a_damaged_file_is_read_or_refused(form):
    rng = random.Random(0)
    were_read = [check(damaged(SAMPLES[form], rng)) for _ in range(1000)]
    assert 30 < sum(were_read) < 700


@settings(max_examples=100)
@given(
    st.sampled_from([b"", b"min\n", b"ROWS\n"]), st.binary(), st.sampled_from([b"", b"\nENDATA"])
)
def test_any_bytes_are_read_or_refused(start, middle, end):
    check(start + middle + end)


def spelt(row, rng):
    """As a sum in the LP format, in any of its spellings, with each term in two parts."""
    words = []
    for name, value in zip(("x", "e1", "y(2)"), row, strict=True):
        part = rng.randint(-2, 2)
        for term in (part, value - part):
            signs = rng.choice(["-", "+-", "-+"] if term < 0 else ["+", "--"])
            size = rng.choice(["{} ", "{}. ", "{}0e-1", "{}E+0"]).format(abs(term))
            words += [*signs, "" if abs(term) == 1 and rng.random() < 0.5 else size, name]
    return "".join(word + rng.choice(["", " ", "\n", " \\ + 1 x\n"]) for word in words)


def test_a_sum_is_the_same_however_it_is_spelt():
    rng = random.Random(0)
    for _ in range(200):
        cost, *rows = ([rng.randint(-3, 3) for _ in range(3)] for _ in range(3))
        body = "".join(f"{spelt(row, rng)} >= -1\n" for row in rows)
        c, A, lower, *_ = parsed(f"min\nc: {spelt(cost, rng)}\nst\n{body}end").arrays
        assert (c.tolist(), A.toarray().tolist(), lower.tolist()) == (cost, rows, [-1, -1])


@pytest.mark.parametrize("form", SAMPLES)
def test_a_file_cut_anywhere_is_refused(form):
    text = SAMPLES[form].rstrip()
    assert not any(check(text[:length].encode()) for length in range(len(text)))


@pytest.mark.parametrize("form", SAMPLES)
@pytest.mark.parametrize("filler", [" ", "\n", "0"])
def test_a_long_run_of_one_character_changes_nothing(form, filler):
    """A pattern that backtracked would take hours over these."""
    text, run = SAMPLES[form], filler * 200_000
    long = text.replace("40", run + "40") if filler == "0" else text.replace("40\n", f"40{run}\n")
    assert_same(parsed(long), parsed(text))
