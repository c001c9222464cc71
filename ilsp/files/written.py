"""Which files ilsp has written, and for what. A command replaces no other file unless it is forced to.

The record lies in the user's cache, because a JSON or CSV file has no place for it. It knows a file by its
content. So a file that anyone has changed or saved again is unknown, and if the record is lost, all are.
"""

import hashlib
import os
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path

from ..advice import option
from ..errors import InputError
from .atomic import write_files


def cache_folder() -> Path:
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "ilsp"


def _entry(content: bytes, purpose: str) -> Path:
    return cache_folder() / "written" / hashlib.sha256(purpose.encode() + content).hexdigest()


def write(contents: Mapping[Path, str | bytes], purpose: str) -> None:
    """`purpose` says what the files are, such as "a plan"."""
    write_files(contents)
    with suppress(OSError):  # without the record, the next command only asks for --force
        for content in contents.values():
            entry = _entry(content.encode() if isinstance(content, str) else content, purpose)
            entry.parent.mkdir(parents=True, exist_ok=True)
            entry.touch()


def require_replaceable(paths: Iterable[Path], purpose: str) -> None:
    for path in paths:
        content = path.read_bytes() if path.is_file() else b""
        if content and not _entry(content, purpose).exists():
            raise InputError(
                f"{path}: is kept, since ilsp has not written it as {purpose}, or it has been changed since. "
                f"Choose another name, or replace it with {option('force')}"
            )
