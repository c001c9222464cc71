"""The tables of an instance: their columns, the other names that people give them, and what they mean."""

from __future__ import annotations

from ...problem.records import STEP_FIELDS, WAY_FIELDS

COLUMNS: dict[str, tuple[tuple[str, ...], tuple[str, ...]]] = {  # table -> required and optional columns
    "settings": (("setting", "value"), ()),
    "machines": (("machine", "overtime_cost", "capacity"), ("max_overtime",)),
    "routes": (("job", "step", "machine", "unit_time"), ("learning_index", *STEP_FIELDS)),
    "demands": (("job", "quantity", "due"), ("tardiness_cost", "period", "id")),
    "capacity": (("machine", "period"), ("capacity", "max_overtime")),
    "alternatives": (("job", "step", "machine"), WAY_FIELDS),
    "jobs": (("job", "release"), ()),
    "periods": (("period", "period_length"), ()),
    "stock": (("job", "opening_stock"), ("step",)),
    "actuals": (("job", "period"), ("step", "made", "scrap", "id", "shipped", "time")),
}
NEEDED = ("settings", "machines", "routes", "demands")
CORE = (*NEEDED, "capacity")
"""A sheet with one of the other names may be the user's own, so one that does not fit is only mentioned."""

NAME_COLUMNS = ("job", "machine", "setting", "id")
AMOUNTS = ("quantity", "opening_stock", "made", "scrap", "shipped")
GUIDE_SHEET = "read me"

OTHER_TABLE_NAMES = {
    "settings": "parameters, options",
    "machines": "machine, resources, work centres, work centers",
    "routes": "route, routing, routings, operations",
    "demands": "demand, orders, sales orders, order book",
    "alternatives": "alternative machines",
    "stock": "stocks, inventory, opening stock, on hand",
    "actuals": "actual",
}
OTHER_HEADINGS = {
    "setting": "parameter",
    "job": "product, item, part, article, sku, part no, part number, item no, item number, product name",
    "machine": "resource, work centre, work center, workstation, station, machine name",
    "step": "operation, op, op no, operation no, sequence, seq, step no",
    "period": "week, week no, period no",
    "quantity": "qty, units, pcs, pieces, order qty, order quantity, demand",
    "due": "due date, due time, deadline, delivery date, required date",
    "tardiness_cost": "late cost, lateness cost, late penalty, penalty, delay cost",
    "id": "order id, order no, order number, order nr, order ref, order, sales order",
    "unit_time": "time per unit, time per piece, per unit, per piece, cycle time, run time, processing time",
    "setup_time": "setup, changeover, changeover time",
    "setup_cost": "changeover cost",
    "holding_cost": "storage cost, carrying cost",
    "opening_stock": "on hand, stock, in stock, stock on hand, inventory, initial stock",
    "capacity": "regular capacity, available, available time",
    "max_overtime": "maximum overtime, overtime limit",
    "overtime_cost": "overtime rate",
    "release": "release date, release time, earliest start",
    "period_length": "length",
    "made": "good, produced",
    "scrap": "scrapped, rejects",
    "shipped": "delivered",
    "time": "date, shipped on, ship date",
}

NOTES = {
    "setting": "periods and period_length are needed. For dates, fill in start and the open days.",
    "value": "See the sheet 'read me' for each setting.",
    "machine": "Anything that works on one lot at a time: a machine, a bench, a person.",
    "overtime_cost": "What one time unit of work beyond the capacity costs.",
    "capacity": "Working time in a period at no extra cost. With a calendar, empty means all open hours.",
    "max_overtime": "The most overtime in a period. Empty in 'machines' means none.",
    "job": "A product or a project. An empty cell means the one above.",
    "step": "1, 2, 3 or 10, 20, 30 along the job's route. A route may return to a machine.",
    "unit_time": (
        "The time for one unit in period 1. For minutes, write 'unit_time (min)' and 'capacity (h)'."
    ),
    "learning_index": "0 or less; empty means none. If period 2 takes 80% of period 1: log2(0.8) = -0.322.",
    "setup_time": "The time before the first unit of each lot.",
    "setup_cost": "Paid for each lot.",
    "holding_cost": "Paid for each unit that waits after this step at the end of a period.",
    "opening_stock": "Units that have passed this step when the plan starts.",
    "period": (
        "A period's number, from 1. In 'demands', the first in which the order may leave. "
        "There, empty means the one in which it is due."
    ),
    "quantity": "Units ordered. An order leaves whole.",
    "due": "A date, if 'settings' has a calendar. Or a time from the start of period 1, below 0 if overdue.",
    "tardiness_cost": (
        "What each time unit of lateness costs for the whole order. Empty means as in 'settings'."
    ),
    "id": "Your order number. It is printed on the work lists, and a re-plan finds the order by it.",
    "release": "The date or time before which the job's first step cannot start.",
    "period_length": "The length of this period, if it differs from the one in 'settings'.",
    "made": "Good units that really passed this step in this period. 0 if the lot never ran.",
    "scrap": "Units that were spoilt at this step, beside those made.",
    "shipped": "Units that really left in this period, or 0. The rest of the order stays open.",
    "time": "The date or time at which it left, if you know it.",
}
SHEET_NOTES = [
    ["settings", "periods", "How many periods the plan covers."],
    ["settings", "period_length", "A number of time units, such as 40. With a calendar: day, week or month."],
    ["settings", "tardiness_cost", "Optional. The price of lateness for every order that has none."],
    ["settings", "start", "For a calendar: the first day of the plan. All times are then open hours."],
    ["settings", "monday to sunday", "Open hours, such as 08:00-12:00, 13:00-17:00. Empty means closed."],
    ["settings", "closed", "A holiday, or a stretch such as 2027-08-02 to 2027-08-13. Add a row for each."],
    ["settings", "time_zone", "Such as Europe/Berlin. It matters only if you work while the clocks change."],
    ["capacity", "all", "Optional. One row for each period in which a machine differs from 'machines'."],
    ["alternatives", "all", "Optional. Another machine for a step. An empty cell means as in 'routes'."],
    ["jobs", "all", "Optional. One row for each job that cannot start at once."],
    ["periods", "all", "Optional. One row for each period of another length."],
    ["actuals", "all", "Optional. One row for each lot or shipment that did not go as planned."],
    [
        "any",
        "any",
        "You may reorder columns and leave rows empty. Your own columns are kept when you roll on.",
    ],
    ["next", "command", "ilsp solve THIS_FILE.xlsx --out plan.xlsx --out plan.html"],
]
