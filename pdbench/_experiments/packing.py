"""A run as bytes, with its data and users' files apart, so that runs can share those."""

import io
import pickle
from typing import Any

from pdbench._experiments.execute import execute
from pdbench._experiments.library import Data
from pdbench._experiments.own_code import Code
from pdbench._experiments.run import Run
from pdbench._experiments.store import Finished


class _Packer(pickle.Pickler):
    pieces: dict[str, Any]

    def persistent_id(self, thing: Any) -> str | None:
        if not isinstance(thing, Data | Code):
            return None
        key = repr((thing.digest, thing.choice if isinstance(thing, Data) else thing.paths))
        self.pieces[key] = thing
        return key


def pack(run: Run) -> tuple[bytes, dict[str, Any]]:
    """The run, and the pieces that were left out of it."""
    packer = _Packer(buffer := io.BytesIO())
    packer.pieces = {}
    packer.dump(run)
    return buffer.getvalue(), packer.pieces


def unpack_and_execute(payload: bytes, pieces: dict[str, bytes]) -> Finished:
    class Unpacker(pickle.Unpickler):
        def persistent_load(self, key: str) -> Any:
            return pickle.loads(pieces[key])

    # Dask has given the worker a thread for this run, and may give its others to other runs.
    return execute(Unpacker(io.BytesIO(payload)).load(), threads=1, shared=True)
