"""From a lesson's runs to the paper's tables, figures and findings. Each function is named after its item."""

from .bounds import finding_3, gaps_by_index, tables_5_and_7_to_10
from .design import are_wanted, cases, with_index
from .horizon import figure_2, figure_4, finding_2, race_heuristics, table_6
from .laboratory import figure_5, plan_and_stream, show_laboratory
from .level import cost_level
from .models import figure_1, figure_3, finding_1, table_2, table_3, table_4
from .sensitivity import figures_6_to_9, finding_5, search_variations, solve_variations, variations
from .streaming import finding_4, table_11

__all__ = [
    "are_wanted", "cases", "cost_level", "figure_1", "figure_2", "figure_3", "figure_4", "figure_5",
    "figures_6_to_9", "finding_1", "finding_2", "finding_3", "finding_4", "finding_5", "gaps_by_index",
    "plan_and_stream", "race_heuristics", "search_variations", "show_laboratory", "solve_variations",
    "table_2", "table_3", "table_4", "table_6", "table_11", "tables_5_and_7_to_10", "variations",
    "with_index",
]  # fmt: skip
