"""Users' files as bytes or text, however they were saved; and files written whole or not at all."""

import bz2
import codecs
import gzip
import io
import lzma
import os
import uuid
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from pdbench import _limits
from pdbench._checks import InputError

_OPENERS: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ\x00": lzma.open}
_ALWAYS_FINE = 2**27  # bytes that a file may expand to, however small it is
# UTF-32's little-endian mark starts with UTF-16's.
_MARKS = {
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


@contextmanager
def about(subject: object) -> Iterator[None]:
    """Put `subject` before the message of any input error."""
    try:
        yield
    except InputError as error:
        located = str(error).startswith(("line ", "--set "))
        if located and str(subject).startswith(("line ", "--set ")):
            raise  # the inner place is the more exact
        raise type(error)(f"{subject}{', ' if located else ': '}{error}") from None


def read_bytes(path: Path) -> bytes:
    """The file's content, decompressed if it is gzip, bzip2 or xz, whatever it is called."""
    try:
        with path.open("rb") as raw:
            start = raw.peek(6)
            for magic, opener in _OPENERS.items():
                if start.startswith(magic):
                    return _expand(opener(raw), raw)
            size = os.fstat(raw.fileno()).st_size
            _limits.check_memory(size, f"it has {size:,} bytes")
            return raw.read()
    except (OSError, EOFError, lzma.LZMAError, zlib.error) as error:
        cause = getattr(error, "strerror", None) or f"it is damaged or cut short ({error})"
        raise InputError(f"cannot be read: {cause}") from None


def _expand(stream: IO[bytes], raw: IO[bytes]) -> bytes:
    parts, size = [], 0
    while part := stream.read(2**22):
        parts.append(part)
        size += len(part)
        check_expansion(size, raw.tell())
        if size > _ALWAYS_FINE:  # the parts and their sum are both held
            whole = size * max(1.0, os.fstat(raw.fileno()).st_size / raw.tell())
            _limits.check_memory(2 * whole - size, f"it expands to about {whole / 1e9:,.1f} GB")
    return b"".join(parts)


def check_expansion(size: int, compressed: int) -> None:
    _limits.DECOMPRESSED.check(size, f"it expands to {size:,} bytes or more")
    if size > _ALWAYS_FINE:
        times = size // max(1, compressed)
        _limits.EXPANSION.check(times, f"decompressed, it is {times:,} times its size")


def check_archive(data: bytes) -> None:
    """A zip archive, before it is unpacked."""
    members = zipfile.ZipFile(io.BytesIO(data)).infolist()
    size = sum(member.file_size for member in members)
    check_expansion(size, len(data))
    _limits.check_memory(size, f"it expands to {size:,} bytes")


def marked_encoding(data: bytes) -> str:
    """The one that its first bytes show, or else UTF-8."""
    encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and b"\0" in data[:4]:
        return "utf-16-be" if data[0] == 0 else "utf-16-le"
    return encoding


def decode(data: bytes) -> str:
    """Text with "\\n" for line ends. What is not Unicode is taken for Windows-1252."""
    encoding = marked_encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        if encoding != "utf-8":
            raise InputError(f"it starts as {encoding} text but is not: save it as UTF-8") from None
        text = data.decode("cp1252", errors="replace")
    if "\0" in text:
        raise InputError("it is not a text file")
    # A mark may stand anywhere in files that were joined; 0x1A ends old DOS files.
    return text.replace("\r\n", "\n").replace("\r", "\n").replace("\ufeff", "").rstrip("\x1a")


@contextmanager
def replacing(path: Path) -> Iterator[IO[bytes]]:
    """A file to write to, which takes the place of `path` only once it is complete."""
    path.parent.mkdir(parents=True, exist_ok=True)
    # The dot hides it from whatever reads the folder as one Parquet data set.
    unfinished = path.with_name(f".{uuid.uuid4().hex[:12]}.part")
    try:
        with unfinished.open("wb") as file:
            yield file
        unfinished.replace(path)
    except OSError as error:
        raise OSError(error.errno, error.strerror or str(error), os.fspath(path)) from None
    finally:
        unfinished.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    with replacing(path) as file:
        file.write(text.encode())


def inert(cell: str) -> str:
    """A spreadsheet runs a CSV cell that starts like a formula, unless it is marked as text."""
    return f"'{cell}" if cell.lstrip().startswith(tuple("=+-@")) else cell
