"""Altair charts of a plan. Importing this also makes every Altair chart show offline and on GitHub."""

from typing import Any

from .. import addons
from .display import offline
from .plans import gantt, lot_bars

__all__ = ["gantt", "lot_bars", "offline"]

offline()


def __getattr__(name: str) -> Any:
    if name in ("load", "stock"):
        return addons.find(name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
