"""`ilsp init`: a student's own folder. A second run brings newer versions, and loses none of her work."""

import json
from pathlib import Path

from ilsp.datasets import KIT, bundled
from ilsp.files.atomic import write_file

from .materials import INIT_RECORD, files_in
from .publishing import fingerprint, read_record


def _beside(target: Path, content: bytes) -> Path:
    endings = ("" if n == 1 else f" {n}" for n in range(1, 10**6))
    names = (f"{target.stem} (new version{ending}){target.suffix}" for ending in endings)
    paths = map(target.with_name, names)
    return next(
        path for path in paths if not path.exists() or (path.is_file() and path.read_bytes() == content)
    )


def fill(folder: Path) -> int:
    """Copy what is missing or out of date, and return the number of files."""
    record = read_record(folder / INIT_RECORD)
    copied = 0
    for part in ("notebooks", "data", "docs"):
        for name, content in files_in(bundled(""), part).items():
            target = folder / part / name
            key = f"{part}/{name}"
            if key.startswith(f"{KIT}/"):  # the lessons import the installed one
                continue
            hers = fingerprint(target.read_bytes()) if target.is_file() else None
            if not (target.exists() or target.is_symlink()) or (
                hers and hers == record.get(key) != fingerprint(content)
            ):
                write_file(target, content)
                copied += 1
                if hers:
                    print(f"{target} had a newer version, and you had not changed it; it is now up to date")
            elif hers != fingerprint(content):
                print(f"kept your own {target}")
                if hers and record.get(key) != fingerprint(content):
                    newer = _beside(target, content)
                    write_file(newer, content)
                    print(f"  the course has a newer version, which is now beside it: {newer.name}")
            record[key] = fingerprint(content)
    write_file(folder / INIT_RECORD, json.dumps(record, indent=0) + "\n")
    return copied
