"""`mark` and `hint`, with the names of the lessons' kit. Importing this makes the type of charts larger."""

from importlib import import_module
from typing import Any

from ..datasets import KIT, bundled

__path__.append(str(bundled(KIT).parent))

from .exercises import hint, mark  # noqa: E402

_kit = import_module(".kit", __name__)
__all__ = ["hint", "mark"]
__all__ += _kit.__all__


def __getattr__(name: str) -> Any:
    return getattr(_kit, name)
