"""A column of text, and the rows' line numbers, in less memory than their file takes.

A cell such as `1,` is 2 bytes in the file and 8 in A, which leaves no room for a Python string
apiece. So cells are kept compressed, and are only ever looked at a chunk at a time.
"""

import zlib
from array import array
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain

import numpy as np
from numpy.typing import NDArray

CHUNK = 2**15  # cells that are worked on together
_END = "\0"  # of a cell. No text file has one
_SHORTEST_PIECE, _LONGEST_PIECE = 2**10, 2**16  # bytes that are compressed together
_UNCOMPRESSED = 2**21  # bytes, in all columns


class Cells:
    __slots__ = ("_compressed", "_count", "_latest", "_piece_size")

    def __init__(self, cells: Sequence[str] = (), among: int = 1) -> None:
        """`among` is how many columns are being filled together."""
        self._piece_size = min(_LONGEST_PIECE, max(_SHORTEST_PIECE, _UNCOMPRESSED // among))
        self._compressed: list[bytes] = []
        self._latest, self._count = b"", 0
        for start in range(0, len(cells), CHUNK):
            self.extend([cell.replace(_END, "\ufffd") for cell in cells[start : start + CHUNK]])

    def extend(self, cells: Sequence[str]) -> None:
        self._count += len(cells)
        self._latest += _packed(cells)
        if len(self._latest) >= self._piece_size:
            self._compressed.append(zlib.compress(self._latest, 1))
            self._latest = b""

    def __len__(self) -> int:
        return self._count

    def __iter__(self) -> Iterator[str]:
        return chain.from_iterable(self.chunks())

    def chunks(self) -> Iterator[list[str]]:
        return map(_unpacked, self._pieces())

    def containing(self, mark: str) -> Iterator[str]:
        """Those cells, though not every repeat of them."""
        for piece in self._pieces():
            if mark.encode() in piece:
                yield from (cell for cell in dict.fromkeys(_unpacked(piece)) if mark in cell)

    def top(self, count: int) -> list[str]:
        """Up to so many of the first cells."""
        cells = self._piece_at(0).split(_END.encode(), count)[:-1]
        return [cell.decode(errors="surrogatepass") for cell in cells]

    def at_end(self, end: int) -> str:
        """The first cell for 0, and the last for -1."""
        if end == 0:
            return self.top(1)[0]
        return self._piece_at(-1)[:-1].rpartition(_END.encode())[2].decode(errors="surrogatepass")

    def remove_end(self, end: int) -> None:
        cells = _unpacked(self._piece_at(end))
        del cells[end]
        self._count -= 1
        if self._is_in_latest(end):
            self._latest = _packed(cells)
        elif cells:
            self._compressed[end] = zlib.compress(_packed(cells), 1)
        else:
            del self._compressed[end]

    def _is_in_latest(self, end: int) -> bool:
        return not self._compressed or (end == -1 and bool(self._latest))

    def _piece_at(self, end: int) -> bytes:
        return self._latest if self._is_in_latest(end) else zlib.decompress(self._compressed[end])

    def _pieces(self) -> Iterator[bytes]:
        """Short ones are joined, since each chunk has a fixed cost for its reader."""
        joined = b""
        for piece in chain(map(zlib.decompress, self._compressed), [self._latest]):
            joined += piece
            if len(joined) >= _LONGEST_PIECE:
                yield joined
                joined = b""
        if joined:
            yield joined


def _packed(cells: Sequence[str]) -> bytes:
    return _END.join([*cells, ""]).encode(errors="surrogatepass")


def _unpacked(piece: bytes) -> list[str]:
    return piece[:-1].decode(errors="surrogatepass").split(_END)


class Lines:
    """The line of the file that each row is on."""

    def __init__(self) -> None:
        self._steps: list[bytes] = []  # from line to line, for each CHUNK rows, compressed
        self._latest = array("q")

    def extend(self, lines: Sequence[int]) -> None:
        self._latest.extend(lines)
        while len(self._latest) >= CHUNK:
            self._steps.append(zlib.compress(np.diff(self._latest[:CHUNK], prepend=0).tobytes(), 1))
            del self._latest[:CHUNK]

    def of(self, row: int) -> int:
        block, place = divmod(row, CHUNK)
        if block == len(self._steps):
            return self._latest[place]
        return int(np.frombuffer(zlib.decompress(self._steps[block]), np.int64)[: place + 1].sum())


def distinct(hashes: Iterable[int]) -> NDArray[np.int64]:
    """Words are counted by their hashes, since a set of them takes 100 bytes for each."""
    found = np.fromiter(hashes, np.int64)
    found.sort()
    is_new = np.ones(len(found), bool)
    np.not_equal(found[1:], found[:-1], out=is_new[1:])
    return found if is_new.all() else found[is_new]
