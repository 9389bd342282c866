"""A file's text a block at a time. As one string it would take up to 4 times its bytes."""

import io
from collections.abc import Iterator

from pdbench._checks import InputError
from pdbench._files import marked_encoding

_BLOCK = 2**17  # characters


class Text:
    """Decoded as `_files.decode` does it. It may be read many times."""

    def __init__(self, data: bytes) -> None:
        self._data, self._encoding, self._errors = data, marked_encoding(data), "strict"
        try:
            self.line_count = self._counted_lines()
        except UnicodeDecodeError:
            if self._encoding != "utf-8":
                raise InputError(
                    f"it starts as {self._encoding} text but is not: save it as UTF-8"
                ) from None
            self._encoding, self._errors = "cp1252", "replace"
            self.line_count = self._counted_lines()

    def blocks(self) -> Iterator[str]:
        """Of whole lines, which end in "\\n"."""
        stream = io.TextIOWrapper(io.BytesIO(self._data), self._encoding, self._errors)
        while block := stream.read(_BLOCK) + stream.readline():
            if "\0" in block:
                raise InputError("it is not a text file")
            # A mark may stand anywhere in files that were joined; 0x1A ends old DOS files.
            yield block.replace("\ufeff", "").rstrip("\x1a")

    def start(self, characters: int) -> str:
        text = ""
        for block in self.blocks():
            text += block
            if len(text) >= characters:
                break
        return text[:characters]

    def _counted_lines(self) -> int:
        return sum(block.count("\n") for block in self.blocks())
