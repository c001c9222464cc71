"""A folder that a command writes again and again, such as a site. It keeps nothing of an earlier build."""

import hashlib
import json
from collections.abc import Mapping
from pathlib import Path

from ilsp.errors import InputError
from ilsp.files.atomic import write_files

RECORD = ".ilsp-files.json"
"""It has a hash of each file that was written. That tells the user's files and changes from ours."""


def fingerprint(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def read_record(path: Path) -> dict[str, str]:
    try:
        return dict(json.loads(path.read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}


def publish(folder: Path, files: Mapping[str, bytes], force: bool = False) -> None:
    """Write the files, and remove those that only the last build had. The user's own files stay."""
    earlier = read_record(folder / RECORD)
    record = {name: fingerprint(content) for name, content in files.items()}
    present = {path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()}
    for name in [] if force else sorted(present & {*earlier, *record}):
        if fingerprint((folder / name).read_bytes()) not in (earlier.get(name), record.get(name)):
            cause = "has been changed" if name in earlier else "is not from the last build of ilsp"
            raise InputError(f"{folder / name}: {cause}, and is kept. Choose an empty folder, or use --force")
    for name in present & earlier.keys() - record.keys():
        (folder / name).unlink()
        for place in Path(name).parents[:-1]:
            if not any((folder / place).iterdir()):
                (folder / place).rmdir()
    contents = {folder / name: content for name, content in files.items()}
    write_files(contents | {folder / RECORD: json.dumps(record, indent=0).encode()})
