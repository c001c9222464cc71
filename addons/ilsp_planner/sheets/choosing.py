"""Which sheet is which table."""

from ..cells import text
from ..cells.grid import Grid
from . import asides
from .headings import misspelt, tables_in, words_in
from .layout import CHANGEOVER_TABLES, COLUMNS, CORE, EXAMPLE_SHEET, GUIDE_SHEET, NEEDED
from .table import Findings, Table


def _why_unusable(table: Table) -> str:
    lacking = [column for column in COLUMNS[table.kind][0] if column not in table.columns]
    if table.kind in CHANGEOVER_TABLES and not table.wide and "to" not in table.columns:
        lacking.append("to")
    return f"it has no column {', '.join(lacking)}" if lacking else "a heading is doubled or misspelt"


def choose_tables(grids: list[Grid], findings: Findings) -> dict[str, Table]:
    """Every table of the layout. One that is absent has no rows."""
    kinds = tables_in([grid.name for grid in grids])
    tables = dict[str, Table]()
    others = {g.name: g for i, g in enumerate(grids) if i not in kinds}
    for i, name in kinds.items():
        grid = grids[i]
        own = name in CORE and text.heading(grid.name) == name
        if name in tables:
            findings.errors[grid.label] = f"is a second table of {name}, beside {tables[name].grid.label}"
            continue
        trial = None if own or name in NEEDED else Table(name, grid, Findings())
        if trial is None or trial.usable:
            tables[name] = Table(name, grid, findings)
        elif len(grid.rows) > 1:
            findings.unused.append(f"{grid.label} ({_why_unusable(trial)})")
    for name in [name for name in COLUMNS if name not in tables]:
        near = misspelt(name, others) if name in CORE else None
        if near is not None:
            findings.errors[others[near].label] = f"unknown table (did you mean {name!r}?)"
        elif name in NEEDED:
            findings.errors[f"table {name!r}"] = (
                f"is missing; it needs the columns {', '.join(COLUMNS[name][0])}"
            )
        tables[name] = Table(name, Grid(name, f"table {name!r}"), Findings())
    if not any(tables[name].columns for name in CHANGEOVER_TABLES):
        for name in ("routes", "machines"):  # with no changeovers, a column of that name is the user's own
            tables[name].columns.pop("family", None)
    real = asides.names_in_use(tables["routes"])
    for table in tables.values():
        table.settle_marks(tables.values())
        asides.mention_columns(table)
        asides.tidy_rows(table, real)
        asides.mention_hidden(table)
        asides.mention_repeats(table)
        words = words_in(table.grid.name)
        if words and table.rows and table.kind not in CHANGEOVER_TABLES:
            findings.remarks.append(f"{table.grid.label} is read as {table.kind!r}; {words!r} is not used")
    findings.remarks += dict.fromkeys(grid.blind for grid in grids if grid.blind)
    for grid in others.values():
        if (grid.rows or grid.unread) and text.heading(grid.name) not in map(
            text.heading, (GUIDE_SHEET, EXAMPLE_SHEET)
        ):
            findings.unused.append(asides.describe_sheet(grid))
    findings.unused += [
        f"{grid.label}, beyond its first columns" for grid in grids if grid.rows and grid.unread
    ]
    return tables
