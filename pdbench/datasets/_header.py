"""Telling a table's title and header from its data."""

import re
from collections.abc import Iterator
from itertools import chain, islice, pairwise

from pdbench._checks import InputError, brief
from pdbench.datasets._numbers import is_missing, is_number
from pdbench.datasets._rows import Body, Row, sample, usual_width
from pdbench.datasets._sheet import looks_like_units

SAMPLE_ROWS = 200


def split_header(
    rows: Iterator[Row],
    comment: list[str] | None,
    header: bool | None,
    target: object,
    quoted: bool = False,
) -> Body:
    """The first rows decide. `comment` is the line above them, and `quoted` whether their first
    cells are.
    """
    top = sample(rows)
    start = _title_length(top)
    notes = [_skipped(row, "a title") for row in top[:start][:3]]
    rows = _without_footnotes(chain(top[start:], rows), notes)
    first, *body = top = sample(rows)
    in_comment = comment and len(comment) == len(first.cells) and not any(map(is_number, comment))
    if in_comment and header is not False and any(map(is_number, first.cells)):
        return Body(comment, len(first.cells), chain(top, rows), notes)
    if not (_is_header(first, body) if header is None else header):
        return Body(None, max(len(first.cells), usual_width(top)), chain(top, rows), notes)
    # A second row of words is the header under a title, or units under the header.
    while body and _is_words(first) and _is_words(body[0]) and _is_over_numbers(body[0], body[1:]):
        second, *body = body
        if header or target in first.cells or looks_like_units(second.cells):
            notes.append(_skipped(second, "units"))
        else:
            notes.append(_skipped(first, "a title"))
            first = second
    if not body:
        raise InputError("it has a header, but no rows of numbers")
    names, rows = first.cells, chain(body, rows)
    if all(len(row.cells) == len(names) + 1 for row in body):
        if not any(row.cells[-1] for row in body):
            return Body([*names, ""], len(names) + 1, rows, notes, ends_in_separator=True)
        if quoted or _are_row_names(_column(body, 0)):  # R gives them no cell in the header
            names = ["", *names]
    return Body(names, len(names), rows, notes)


def _skipped(row: Row, kind: str) -> str:
    return f"line {row.line} is skipped, as {kind}: {brief(', '.join(filter(None, row.cells)))}"


def _is_over_numbers(row: Row, body: list[Row]) -> bool:
    """Whether it has a word where the rows below have numbers."""
    words = (k for k, cell in enumerate(row.cells) if not is_missing(cell))
    return any(
        2 * sum(map(is_number, _column(body[:SAMPLE_ROWS], k))) >= min(len(body), SAMPLE_ROWS) > 0
        for k in words
    )


def _title_length(rows: list[Row]) -> int:
    width = usual_width(rows)
    for start, (_, cells) in enumerate(rows):
        filled = [cell for cell in cells if cell]
        lone_text = len(filled) == 1 and not is_number(filled[0]) and width > 1
        lone_text &= bool(cells[0]) or width > 2  # pandas writes a Series so
        if not (lone_text or (len(cells) < width - 1 and not is_number(cells[0]))):
            return start
    raise InputError("it has no rows of numbers")


def _without_footnotes(rows: Iterator[Row], notes: list[str]) -> Iterator[Row]:
    top = list(islice(rows, 2))
    yield from top
    held: list[Row] = []  # they are data, if any follows
    for row in rows:
        if " " in row.cells[0] and len(top[-1].cells) > 1 and _is_footnote(row):
            held.append(row)
            continue
        if held:
            yield from held
            held = []
        yield row
    notes += [_skipped(row, "a footnote") for row in reversed(held)]


def _is_footnote(row: Row) -> bool:
    """A sentence, as "Source: ONS". A bare word may be what is left of a row."""
    return not any(row.cells[1:]) and (len(row.cells) == 1 or ":" in row.cells[0])


def _is_words(row: Row) -> bool:
    return not any(map(is_number, row.cells)) and not all(map(is_missing, row.cells))


def _are_row_names(cells: list[str]) -> bool:
    counted = [[str(first + k) for k in range(len(cells))] for first in (0, 1)]
    return cells in counted or not any(map(is_number, cells))


def _is_header(first: Row, body: list[Row]) -> bool:
    if not body:
        return _is_words(first)
    if _is_words(first):  # where all is text, a row of data has words that come again
        again = (cell in _column(body, k) for k, cell in enumerate(first.cells))
        return _is_over_numbers(first, body) or 2 * sum(again) <= len(first.cells)
    # Text above more text says nothing: it may be a class label, or a row's name.
    below = body[:SAMPLE_ROWS]
    telling = [cell for k, cell in enumerate(first.cells) if any(map(is_number, _column(below, k)))]
    numbers = [cell for cell in telling if is_number(cell)]
    words = [cell for cell in telling if not (is_missing(cell) or is_number(cell))]
    doubt = (
        f"{brief(words[0])} is text, but {brief(numbers[0])} is a number"
        if words and numbers
        else ""
    )
    if len(numbers) > 1 and numbers == [str(k) for k in range(len(numbers))]:
        # So pandas calls columns that have no names. But a short row of data may read the same.
        integers = all(re.fullmatch(r"[-+]?\d*|\D+", cell) for cell in body[0].cells)
        if words or not first.cells[0] or (len(numbers) > 3 and not integers):
            return True
        if len(numbers) > 2 or not integers:
            doubt = (
                f"{', '.join(numbers[:4])} may be data, or the numbers that pandas gives columns"
            )
    if not (words or doubt) and len(telling) < len(first.cells):  # country, 2018, 2019
        if _are_years(first) and not any(map(_are_years, below)):
            return True
        if _counts_up(first) and not any(map(_counts_up, below)):
            doubt = f"{', '.join(numbers[:4])} may be data, or the columns' names"
    if doubt:
        raise InputError(f"line {first.line}: {doubt}. Mend the row, or set the option header")
    return bool(words)


def _rising(row: Row) -> list[int]:
    """Its numbers, if they are whole and each is above the last."""
    numbers = [cell for cell in row.cells if is_number(cell)]
    whole = [int(cell) for cell in numbers if cell.isdecimal() and len(cell) < 9]
    return whole if len(whole) == len(numbers) and all(a < b for a, b in pairwise(whole)) else []


def _are_years(row: Row) -> bool:
    return len(numbers := _rising(row)) > 1 and numbers[0] >= 1800 and numbers[-1] <= 2200


def _counts_up(row: Row) -> bool:
    return len(numbers := _rising(row)) > 2 and len({b - a for a, b in pairwise(numbers)}) == 1


def _column(rows: list[Row], k: int) -> list[str]:
    return [row.cells[k] for row in rows if k < len(row.cells)]
