"""Altair charts of a plan. Importing this also makes every Altair chart show offline and on GitHub."""

from .display import offline
from .levels import load, stock
from .plans import gantt, lot_bars

__all__ = ["gantt", "load", "lot_bars", "offline", "stock"]

offline()
