import re
import shutil
import subprocess
import tempfile
from pathlib import Path

import pytest

ARTICLE = "\\documentclass{article}\n\\begin{document}\n%s\n\\end{document}\n"


def typeset(source):
    """The number of pages, once it has compiled with nothing lost or off the page."""
    if not shutil.which("pdflatex"):
        pytest.skip("pdflatex is not installed")
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "paper.tex").write_text(ARTICLE % source, "utf-8")
        command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "paper.tex"]
        ended = subprocess.run(command, cwd=folder, capture_output=True)
        log = Path(folder, "paper.log").read_text("latin-1")
    assert ended.returncode == 0, log[-1500:]
    assert not re.findall(r"(?:Overfull|Float too large|Missing character).*\n.*", log)
    return int(re.search(r"\((\d+) page", log)[1])
