"""`ilsp init`: a student's own folder. A second run brings newer versions, and loses none of her work."""

from __future__ import annotations

import hashlib
import json
from pathlib import Path

from ..datasets import bundled
from ..files.atomic import write_file
from .wheels import files_in

RECORD = ".ilsp-init.json"
"""It has a hash of each file as it was last copied. That tells her changes from ours."""


def _hash(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _record(folder: Path) -> dict[str, str]:
    try:
        return dict(json.loads((folder / RECORD).read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}


def _beside(target: Path, content: bytes) -> Path:
    names = (f"{target.stem} (new version{f' {n}' * (n > 1)}){target.suffix}" for n in range(1, 10**6))
    paths = map(target.with_name, names)
    return next(
        path for path in paths if not path.exists() or (path.is_file() and path.read_bytes() == content)
    )


def fill(folder: Path) -> int:
    """Copy what is missing or out of date, and return the number of files."""
    record, copied = _record(folder), 0
    for part in ("notebooks", "data", "docs"):
        for name, content in files_in(bundled(part)).items():
            target, key = folder / part / name, f"{part}/{name}"
            hers = _hash(target.read_bytes()) if target.is_file() else None
            if not (target.exists() or target.is_symlink()) or (
                hers and hers == record.get(key) != _hash(content)
            ):
                write_file(target, content)
                copied += 1
                if hers:
                    print(f"{target} had a newer version, and you had not changed it; it is now up to date")
            elif hers != _hash(content):
                print(f"kept your own {target}")
                if hers and record.get(key) != _hash(content):
                    write_file(newer := _beside(target, content), content)
                    print(f"  the course has a newer version, which is now beside it: {newer.name}")
            record[key] = _hash(content)
    write_file(folder / RECORD, json.dumps(record, indent=0) + "\n")
    return copied
