"""What a kernel does before it runs a hand-in. This stops accidents and easy cheats. It is no sandbox."""

import os
import sys
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from ilsp import addons
from ilsp.datasets import KIT, bundled

BYTES = 4 * 2**30
"""The memory that a hand-in may use. The worked solutions need less than a tenth of it."""


class SolutionsAreClosed(Exception):
    """The hand-in tried to import or read the lecturer's files."""


def close(folders: Sequence[str]) -> None:
    """From now on, Python opens no file in these folders, except its own libraries. That cannot be undone."""
    solutions, *others = (os.path.realpath(folder) + os.sep for folder in folders)
    libraries: list[Any] = [sys.prefix, *addons.folders(), bundled(KIT)]
    allowed = tuple(os.path.realpath(path) + os.sep for path in (*libraries, os.getcwd()))

    def watch(event: str, arguments: tuple[Any, ...]) -> None:
        if event == "open" and isinstance(arguments[0], str | bytes | os.PathLike):
            path = os.path.realpath(os.fsdecode(arguments[0]))
            if path.startswith(solutions) or (
                path.startswith(tuple(others)) and not path.startswith(allowed)
            ):
                raise SolutionsAreClosed("the solutions cannot be loaded while a hand-in is marked")

    sys.addaudithook(watch)
    with suppress(ImportError, ValueError, OSError):  # Windows has no such limit
        import resource

        resource.setrlimit(resource.RLIMIT_DATA, (BYTES, BYTES))
