"""Small helpers for the lessons. Importing this makes the type of Altair's charts large enough for a hall."""

from . import pictures
from .exercises import hint, mark
from .paper import beside_paper, paper_table, report_runs
from .showing import download, follow, has_search, say
from .timelines import lot_sizes, timeline
from .tours import draw_changeovers
from .watching import broken_rules, flip, show

__all__ = [
    "beside_paper", "broken_rules", "download", "draw_changeovers", "flip", "follow", "has_search", "hint",
    "lot_sizes", "mark", "paper_table", "pictures", "report_runs", "say", "show", "timeline",
]  # fmt: skip

pictures.large_type()
