"""What the lessons need beside their notebooks. A lesson's own pictures, trials and hints are in its file."""

from importlib import import_module
from pkgutil import iter_modules

from ilsp.charts.display import say

from . import pictures
from .drawing import large_type
from .lesson_12 import draw_changeovers
from .paper import beside_paper, paper_table, report_runs
from .showing import download, follow, has_search
from .timelines import lot_sizes, timeline
from .trying import Exercise
from .watching import broken_rules, flip, show

__all__ = [
    "beside_paper", "broken_rules", "download", "draw_changeovers", "flip", "follow", "has_search",
    "lot_sizes", "paper_table", "pictures", "report_runs", "say", "show", "timeline",
]  # fmt: skip

EXERCISES: dict[str, Exercise] = {}
for _module in iter_modules(__path__):
    EXERCISES |= getattr(import_module(f".{_module.name}", __name__), "EXERCISES", {})

large_type()
