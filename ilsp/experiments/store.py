"""Finished solves on disk: one file each, named by a hash of everything that could change the result."""

import json
from pathlib import Path

from ..files.atomic import write_file
from .tasks import Json, digest


def load(folder: Path, key: str) -> Json | None:
    """None for an entry that is absent, damaged, or filed under another key."""
    try:
        entry = json.loads((folder / f"{key}.json").read_bytes())
        return entry["outcome"] if entry["checksum"] == digest([key, entry["outcome"]]) else None
    except (OSError, ValueError, KeyError, TypeError):
        return None


def save(folder: Path, key: str, outcome: Json) -> None:
    """A failure is not kept, so that the next run tries again."""
    if outcome["status"] != "failed":
        write_file(
            folder / f"{key}.json", json.dumps({"checksum": digest([key, outcome]), "outcome": outcome})
        )
