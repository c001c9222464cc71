"""The one table through which ilsp reaches the planner and the classroom. `import ilsp` loads neither.

The paper's problem needs none of these names. An instance with further fields is the planner's business.
"""

from functools import cache
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from .errors import InputError

COMMANDS = ("ilsp_planner.commands", "ilsp_classroom.commands")

HOMES = {
    "ilsp_planner.continuous.checker": ("replay_of",),
    "ilsp_planner.continuous.method": ("plan_continuously",),
    "ilsp_planner.dates.calendar": ("Calendar",),
    "ilsp_planner.dates.hours": ("with_all_spans",),
    "ilsp_planner.dates.working": ("usual_periods",),
    "ilsp_planner.exact.diagnosis": ("diagnosed_start",),
    "ilsp_planner.exact.method": ("exact", "EXACT"),
    "ilsp_planner.exact.proving": ("search",),
    "ilsp_planner.handouts.dated": ("date_ticks",),
    "ilsp_planner.handouts.gantt": ("gantt",),
    "ilsp_planner.handouts.lateness": ("late_orders",),
    "ilsp_planner.handouts.levels": ("load", "stock"),
    "ilsp_planner.handouts.listing": ("own_columns",),
    "ilsp_planner.handouts.views": ("tables",),
    "ilsp_planner.handouts.workbook": ("handout",),
    "ilsp_planner.laboratory": ("scal", "scal_workbook"),
    "ilsp_planner.pieces.passes": ("roll_in_pieces",),
    "ilsp_planner.pieces.searching": ("find_room", "search_in_pieces"),
    "ilsp_planner.reading": ("read_shop",),
    "ilsp_planner.remarks": ("tell_lateness", "tell_what_moved"),
    "ilsp_planner.schedules.run": ("ShopRun",),
    "ilsp_planner.search": ("compile_once", "obstacle"),
    "ilsp_planner.sheets.instance_tables": ("sheet_files",),
    "ilsp_planner.sheets.slips": ("shop_slips",),
    "ilsp_planner.sheets.tabular": ("Sheets",),
    "ilsp_planner.shops.origin": ("origin_of",),
    "ilsp_planner.shops.timing": ("is_continuous",),
    "ilsp_planner.shops.validation": ("further_problems",),
    "ilsp_planner.streaming": ("overlapped",),
    "ilsp_planner.weeks.differences": ("changes",),
    "ilsp_planner.weeks.replanning": ("replan",),
    "ilsp_planner.weeks.rolling_on": ("roll",),
    "ilsp_planner.weeks.translation": ("in_todays_terms",),
}
_HOME_OF = {name: home for home, names in HOMES.items() for name in names}


@cache
def is_installed(module: str = "ilsp_planner") -> bool:
    return find_spec(module.partition(".")[0]) is not None


def folders(*packages: str) -> list[Path]:
    """Where these packages lie, or by default all three."""
    specs = map(find_spec, packages or ("ilsp", "ilsp_planner", "ilsp_classroom"))
    return [Path(spec.origin).parent for spec in specs if spec and spec.origin]


def find(name: str, otherwise: Any = None) -> Any:
    """`otherwise` takes its place if the planner is not installed."""
    if is_installed():
        return getattr(import_module(_HOME_OF[name]), name)
    if otherwise is None:
        raise InputError(f"{name}: belongs to the package ilsp_planner, which is not installed")
    return otherwise
