"""A table as LaTeX floats that fit the page of the class `article`, and need no package.

Long cells wrap. A table that is still too wide is set in blocks of columns, one under another, and
one that is too long goes on in a further float. Lengths are in em of \\footnotesize.
"""

import math
import re
from collections.abc import Iterator, Sequence
from itertools import count
from typing import NamedTuple

from pdbench._reporting.latex_text import escaped, width

Row = Sequence[str]

_PAGE_WIDTH, _GAP = 40.0, 0.8
_CELL_WIDTHS = 24, 18, 14, 12, 10, 8  # the first at which the table fits is the widest cell's
_PAGE_LINES, _LINES_AROUND_ROWS = 44, 2  # the rest of the page is for the caption and the notes
_FLOATS_AT_ONCE = 16


class _Block(NamedTuple):
    source: str
    lines: int


def floats(title: str, header: Row, rows: Sequence[Row], notes: Row, text_columns: int) -> str:
    needed = [max(map(width, column)) for column in zip(header, *rows, strict=True)]
    for widest in _CELL_WIDTHS:
        widths = [min(each, widest) for each in needed]
        if _total(widths) <= _PAGE_WIDTH:
            break
    blocks = []
    for columns in _column_groups(widths, text_columns):
        top, *body = ([row[k] for k in columns] for row in (header, *rows))
        heights = [_lines(row, widest) for row in body]
        around = _lines(top, widest) + _LINES_AROUND_ROWS
        for part in _packed(heights, _PAGE_LINES - around):
            source = _tabular([top, *body[part]], text_columns, widest)
            blocks.append(_Block(source, around + sum(heights[part])))
    pages = [blocks[part] for part in _packed([each.lines for each in blocks], _PAGE_LINES)]
    return "\n\n".join(
        _float(title, page, notes if page is pages[-1] else (), continued=page is not pages[0])
        for page in pages
    )


def with_page_breaks(source: str) -> str:
    """LaTeX gives up when too many floats wait for a place."""
    numbers = count(1)

    def ended(end: re.Match[str]) -> str:
        return end[0] if next(numbers) % _FLOATS_AT_ONCE else f"{end[0]}\n\\clearpage"

    return re.sub(r"(?m)^\\end\{table\}$", ended, source)


def _total(widths: Sequence[float]) -> float:
    return sum(widths) + _GAP * (len(widths) - 1)


def _column_groups(widths: Sequence[float], text_columns: int) -> Iterator[list[int]]:
    """Each starts with the columns of text, which name the rows."""
    places = list(range(len(widths)))
    names, numbers = places[:text_columns], places[text_columns:]
    room = _PAGE_WIDTH - _total(widths[:text_columns])
    for part in _packed([widths[k] + _GAP for k in numbers], room):
        yield names + numbers[part]


def _packed(sizes: Sequence[float], room: float) -> Iterator[slice]:
    """Runs of neighbours that fit together. There is always at least one."""
    first = 0
    for k in range(1, len(sizes)):
        if sum(sizes[first : k + 1]) > room:
            yield slice(first, k)
            first = k
    yield slice(first, len(sizes))


def _lines(row: Row, widest: float) -> int:
    def of_cell(text: str) -> int:
        words = [width(f"{word} ") for word in text.split()]
        return sum(math.ceil(sum(words[line]) / widest) for line in _packed(words, widest))

    return max((of_cell(text) for text in row if width(text) > widest), default=1)


def _tabular(rows: Sequence[Row], text_columns: int, widest: float) -> str:
    sides = ["l" if k < text_columns else "r" for k in range(len(rows[0]))]
    header, *body = (
        " & ".join(_cell(text, side, widest) for text, side in zip(row, sides, strict=True))
        + r" \\"
        for row in rows
    )
    begin = rf"\begin{{tabular}}{{@{{}}{''.join(sides)}@{{}}}}"
    return "\n".join([begin, r"\hline", header, r"\hline", *body, r"\hline", r"\end{tabular}"])


def _cell(text: str, side: str, widest: float) -> str:
    source = escaped(text, widest)
    if width(text) <= widest:
        return source
    ragged = r"\raggedright" if side == "l" else r"\raggedleft"
    return rf"\parbox[t]{{{widest}em}}{{{ragged} {source}\strut}}"


def _float(title: str, blocks: Sequence[_Block], notes: Row, continued: bool) -> str:
    caption = escaped(f"{title} (continued)" if continued else title, _CELL_WIDTHS[-1])
    lines = [r"\begin{table}[htbp]"]
    if continued:
        lines.append(r"\addtocounter{table}{-1}")
    lines += [
        rf"\sloppy\caption{{{caption}}}",
        rf"\smallskip\centering\footnotesize\setlength{{\tabcolsep}}{{{_GAP / 2}em}}",
        "\n\\par\\medskip\n".join(block.source for block in blocks),
    ]
    if notes:
        lines += r"\par\smallskip\raggedright", *(escaped(each, _CELL_WIDTHS[0]) for each in notes)
    return "\n".join([*lines, r"\end{table}"])
