"""The pictures of all lessons, under one name."""

from ilsp.charts.colours import JOBS, LATE, NEUTRAL

from .drawing import level, ranking, slider
from .lesson_01 import learning_curves
from .lesson_02 import shelf
from .lesson_03 import cut_or_restriction
from .lesson_05 import roles
from .lesson_06 import trays
from .lesson_08 import one_order
from .lesson_09 import search_loop
from .lesson_11 import hours_by_week
from .primer import product_mix
from .primer2 import disjunctive_graph

__all__ = [
    "JOBS", "LATE", "NEUTRAL", "cut_or_restriction", "disjunctive_graph", "hours_by_week", "learning_curves",
    "level", "one_order", "product_mix", "ranking", "roles", "search_loop", "shelf", "slider", "trays",
]  # fmt: skip
