"""The planner's commands. Each imports its work when it is called, so that every command starts quickly."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument

import ilsp
from ilsp.cli.desk import Desk
from ilsp.cli.options import (
    Encoding,
    ExtraPeriods,
    Force,
    InstanceFile,
    Iterations,
    Layout,
    Now,
    PeriodLength,
    PlanFile,
    Plans,
    Seed,
    Show,
    TimeLimit,
    Timing,
    option,
)
from ilsp.errors import InputError
from ilsp.files import PURPOSES, written

CHANGES = "a list of changes"
ROLLED = "a shop that was rolled on"

Done = Annotated[int | None, option("K", "the same as --now at the end of period K")]
ChangeCost = Annotated[
    float | None,
    option("C", "what changing a lot must save; 0 lets anything change (default: from the shop's costs)"),
]


def replan(
    instance: InstanceFile,
    plan: PlanFile,
    now: Now = None,
    done: Done = None,
    timing: Timing = None,
    out: Plans = None,
    changes: Annotated[Path | None, option("FILE", "write all that moved to this .xlsx file")] = None,
    change_cost: ChangeCost = None,
    time_limit: TimeLimit = 60,
    seed: Seed = 0,
    extra_periods: ExtraPeriods = None,
    iterations: Iterations = None,
    period_length: PeriodLength = None,
    encoding: Encoding = None,
    layout: Layout = None,
    force: Force = False,
    show: Show = None,
) -> None:
    """Keep what a plan has begun, and plan the rest of a changed instance."""
    desk = Desk(instance, plan, period_length, encoding, layout, force, show)
    if changes and (changes.suffix.lower() != ".xlsx" or changes in (out or ())):
        raise InputError(f"{changes}: --changes needs a name of its own that ends in .xlsx")
    if changes:
        desk.guard(changes, CHANGES)
    shop, old = desk.read(out)
    options = dict(time_limit=time_limit, seed=seed, iterations=iterations, change_cost=change_cost)
    new = ilsp.replan(shop, old, done, now=now, timing=timing, extra_periods=extra_periods, **options)
    moved = ilsp.changes(shop, old, new)
    print(f"{len(moved)} change(s)")
    if len(moved):
        shown = moved.drop(columns=["old_time", "new_time"]) if shop.calendar else moved
        print(shown.to_string(index=False, na_rep="-", float_format="{:.2f}".format, max_rows=200))
    desk.deliver(shop, new, out)
    if changes:
        from .handouts.listing import rows_of
        from .sheets.writing import Book

        book = Book()
        book.add_table("changes", rows_of(moved), "What moved", "#,##0.00")
        desk.guard(changes, CHANGES)
        written.write({changes: book.to_bytes()}, CHANGES)
        print(f"wrote {changes}")


def roll(
    instance: InstanceFile,
    plan: PlanFile,
    out: Annotated[Path, option("INSTANCE", "a copy of your workbook or folder, or a .json file")],
    plan_out: Plans = None,
    now: Now = None,
    done: Done = None,
    timing: Timing = None,
    change_cost: ChangeCost = None,
    time_limit: TimeLimit = 60,
    seed: Seed = 0,
    iterations: Iterations = None,
    period_length: PeriodLength = None,
    encoding: Encoding = None,
    layout: Layout = None,
    force: Force = False,
    show: Show = None,
) -> int:
    """Move the horizon on by one period, or by more: finished work becomes stock, and open orders stay."""
    from .editing import Original, is_spreadsheet
    from .weeks.next_instance import next_instance
    from .weeks.rolled_cells import rolled_copy
    from .weeks.rolling_on import Rolling

    desk = Desk(instance, plan, period_length, encoding, layout, force, show)
    shop, old = desk.read(plan_out)
    if out.resolve() in [path.resolve() for path in plan_out or ()]:
        raise InputError(f"{out}: --out and --plan-out need different names")
    is_hers = is_spreadsheet(instance) and period_length is None  # the paper's workbook needs that option
    original = Original(instance, encoding) if is_hers and out.suffix.lower() != ".json" else None
    if original:
        original.require_copy_as(out)
        desk.guard(out, ROLLED)
    else:
        desk.guard_all([out], ilsp.Instance)
    rolling = Rolling(shop, old, done, now, timing)
    later = next_instance(shop, rolling.past)
    if original:
        files, later = rolled_copy(original, later, rolling.past)
    options: dict[str, Any] = dict(time_limit=time_limit, seed=seed, iterations=iterations)
    new = rolling.plan_on(later, change_cost=change_cost, **options)
    desk.guard(out, ROLLED if original else PURPOSES[ilsp.Instance])
    if original:
        original.write_copy(files, out, ROLLED, force)
    else:
        ilsp.write(later, out)
    print(f"wrote {out}, with {sum(len(job.demands) for job in later.jobs)} open order(s)")
    if new is None:
        return 3
    desk.deliver(later, new, plan_out)
    return 0


def convert(
    instance: InstanceFile,
    out: Annotated[Path, Argument(help=".json, .xlsx, or no suffix for a folder of CSV files")],
    period_length: PeriodLength = None,
    encoding: Encoding = None,
    layout: Layout = None,
    force: Force = False,
) -> None:
    """Convert an instance between JSON, a workbook and a folder of CSV files."""
    shop, _ = Desk(instance, None, period_length, encoding, layout, force).read([out], ilsp.Instance)
    ilsp.write(shop, out)
    print(f"wrote {out}")


COMMANDS = (convert, replan, roll)
