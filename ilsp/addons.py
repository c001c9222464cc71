"""The one table through which ilsp reaches the planner and the classroom. `import ilsp` loads neither.

The paper's problem needs none of these names. An instance with further fields is the planner's business.
"""

from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from .errors import InputError

COMMANDS = ("ilsp_planner.commands", "ilsp_classroom.commands")

HOMES = {
    "ilsp_planner.reading": ("read_shop",),
    "ilsp_planner.continuous.checker": ("ContinuousReplay",),
    "ilsp_planner.continuous.method": ("plan_continuously",),
    "ilsp_planner.continuous.retiming": ("retimed",),
    "ilsp_planner.continuous.records": ("digest", "pin_problems"),
    "ilsp_planner.dates.working": ("usual_periods",),
    "ilsp_planner.dates.calendar": ("Calendar",),
    "ilsp_planner.dates.dating": ("due_text",),
    "ilsp_planner.dates.hours": ("dated_spans", "hours_problems"),
    "ilsp_planner.exact.diagnosis": ("advising", "require_feasible"),
    "ilsp_planner.exact.method": ("exact", "EXACT"),
    "ilsp_planner.exact.proving": ("search",),
    "ilsp_planner.handouts.dated": ("date_ticks",),
    "ilsp_planner.handouts.lateness": ("late_orders",),
    "ilsp_planner.handouts.levels": ("load", "stock"),
    "ilsp_planner.handouts.listing": ("own_columns",),
    "ilsp_planner.remarks": ("tell_lateness", "tell_what_moved"),
    "ilsp_planner.handouts.views": ("tables",),
    "ilsp_planner.handouts.workbook": ("handout",),
    "ilsp_planner.laboratory": ("scal", "scal_workbook"),
    "ilsp_planner.lp.streaming": ("overlap_steps",),
    "ilsp_planner.pieces.passes": ("roll_in_pieces",),
    "ilsp_planner.pieces.searching": ("find_room", "search_in_pieces"),
    "ilsp_planner.search": ("compile_once", "obstacle"),
    "ilsp_planner.sheets.instance_tables": ("sheet_files",),
    "ilsp_planner.sheets.slips": ("shop_slips",),
    "ilsp_planner.sheets.tabular": ("Sheets",),
    "ilsp_planner.weeks.differences": ("changes",),
    "ilsp_planner.weeks.replanning": ("replan",),
    "ilsp_planner.weeks.rolling_on": ("roll",),
    "ilsp_planner.weeks.translation": ("in_todays_terms",),
}
_HOME_OF = {name: home for home, names in HOMES.items() for name in names}


def is_installed(module: str = "ilsp_planner") -> bool:
    return find_spec(module.partition(".")[0]) is not None


def folders(*packages: str) -> list[Path]:
    """Where these packages lie, or by default all three."""
    specs = map(find_spec, packages or ("ilsp", "ilsp_planner", "ilsp_classroom"))
    return [Path(spec.origin).parent for spec in specs if spec and spec.origin]


def find(name: str) -> Any:
    """Where ilsp can do without the planner, it asks `is_installed` first."""
    if not is_installed():
        raise InputError(f"{name}: belongs to the package ilsp_planner, which is not installed")
    return getattr(import_module(_HOME_OF[name]), name)
