"""The figures that pdbench has drawn. Only those are ever removed."""

import hashlib
import json
from contextlib import suppress
from pathlib import Path

from pdbench._files import write_text
from pdbench._reporting.results import Experiment


class Made:
    """Making one removes the figures of an earlier spec, unless they have been edited since."""

    def __init__(self, experiment: Experiment) -> None:
        folder, about = experiment.folder.figures, experiment.manifest
        self._record = folder / ".made.json"
        self._spec = _digest(json.dumps([about[key] for key in ("title", "plot", "runs")]).encode())
        self._files: dict[str, str] = {}
        with suppress(OSError, ValueError, TypeError):
            spec, files = json.loads(self._record.read_bytes())
            if spec == self._spec:
                self._files = dict(files)
                return
            for path in folder.iterdir():
                if path.name in files and files[path.name] == _digest(path.read_bytes()):
                    path.unlink()

    def add(self, path: Path) -> Path:
        self._files[path.name] = _digest(path.read_bytes())
        write_text(self._record, json.dumps([self._spec, self._files]))
        return path


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:16]
