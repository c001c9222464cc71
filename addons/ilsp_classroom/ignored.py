"""Which files git ignores. No package and no site may hold them.

`hatch_build.py` runs this file before ilsp is installed, so it imports only the standard library.
"""

from __future__ import annotations

import os
import subprocess
from pathlib import Path


def _is_in_a_repository(folder: Path) -> bool:
    for place in (folder, *folder.parents):
        mark = place / ".git"
        if mark.exists():
            # uv builds below an empty file of this name, which tells git to look no further.
            return mark.is_dir() or mark.stat().st_size > 0
    return False


def ignored_in(folder: Path) -> list[str]:
    """The files and folders that git ignores, by their paths within `folder`.

    If git ignores `folder` as a whole, someone has chosen it on purpose, and the list is empty.
    """
    folder = folder.resolve()
    if not _is_in_a_repository(folder):
        return []

    def git(*arguments: str) -> subprocess.CompletedProcess[bytes]:
        try:
            return subprocess.run(["git", *arguments], cwd=folder, capture_output=True)
        except OSError:
            raise OSError(
                f"{folder}: is in a git repository, and git cannot be started; install git"
            ) from None

    if git("check-ignore", "--quiet", "--no-index", ".").returncode == 0:
        return []
    done = git("ls-files", "-z", "--others", "--ignored", "--exclude-standard", "--directory")
    if done.returncode:
        raise OSError(f"{folder}: git cannot say which files it ignores: {os.fsdecode(done.stderr).strip()}")
    return [name.rstrip("/") for name in os.fsdecode(done.stdout).split("\0") if name]
