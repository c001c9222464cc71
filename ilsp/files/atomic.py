"""Write a file whole or not at all."""

from __future__ import annotations

import os
import shutil
import uuid
from collections.abc import Mapping
from itertools import count
from pathlib import Path

from ..errors import InputError


def write_files(contents: Mapping[Path, str | bytes]) -> None:
    """Write every file beside its place first, and only then move them all in."""
    drafts: dict[Path, Path] = {}
    path = None
    try:
        for path, content in contents.items():
            target = path.resolve()
            target.parent.mkdir(parents=True, exist_ok=True)
            drafts[target] = draft = target.with_name(f".ilsp-{uuid.uuid4().hex}.tmp")
            with draft.open("wb") as stream:
                stream.write(content.encode() if isinstance(content, str) else content)
                stream.flush()
                os.fsync(stream.fileno())
            if target.is_file():
                shutil.copymode(target, draft)
        locked = []
        for path, draft in drafts.items():
            try:
                os.replace(draft, path)
            except PermissionError:  # Windows will not replace a file that Excel has open
                names = (path.with_stem(f"{path.stem}-{number}") for number in count(2))
                spare = next(name for name in names if not os.path.lexists(name))
                os.rename(draft, spare)
                locked.append(f"{path}: is open in another program, or protected; saved as {spare} instead")
        if locked:
            raise InputError("\n".join(locked))
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror or error}") from None
    finally:
        for draft in drafts.values():
            if draft.exists():
                draft.unlink()


def write_file(path: str | os.PathLike[str], content: str | bytes) -> None:
    write_files({Path(path): content})
