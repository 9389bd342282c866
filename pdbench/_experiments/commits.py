"""Which commit a user's files belong to."""

import subprocess
from contextlib import suppress
from pathlib import Path


def commit_of(paths: tuple[str, ...]) -> str:
    """Of the first one's repository, with "-dirty" if any differs from it. Empty without git."""
    files = [Path(each).resolve() for each in paths]

    def git(*arguments: str | Path) -> str:
        command = ["git", "--literal-pathspecs", "-C", files[0].parent, *arguments]
        return subprocess.run(command, capture_output=True, text=True, check=True).stdout.strip()

    with suppress(OSError, subprocess.CalledProcessError, UnicodeError):
        commit, root = git("rev-parse", "HEAD", "--show-toplevel").splitlines()
        inside = [each for each in files if each.is_relative_to(root)]
        changes = git("--no-optional-locks", "status", "--porcelain", "--ignored", "--", *inside)
        return f"{commit}-dirty" if changes or inside != files else commit
    return ""
