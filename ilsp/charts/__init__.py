"""Altair charts of a plan. Importing this also makes every Altair chart show offline and on GitHub."""

from .display import offline
from .plans import gantt, load, lot_bars, stock

__all__ = ["gantt", "load", "lot_bars", "offline", "stock"]

offline()
