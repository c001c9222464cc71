"""The tables of an instance: their columns, the other names that people give them, and what they mean."""

from ilsp.problem.records import STEP_FIELDS, WAY_FIELDS

from ..dates.calendar import WEEKDAYS

COLUMNS: dict[str, tuple[tuple[str, ...], tuple[str, ...]]] = {  # table -> required and optional columns
    "settings": (("setting", "value"), ()),
    "machines": (
        ("machine", "overtime_cost", "capacity"),
        ("max_overtime", "family", "last_job", "last_step"),
    ),
    "routes": (("job", "step", "machine", "unit_time"), ("learning_index", *STEP_FIELDS, "family")),
    "demands": (("job", "quantity", "due"), ("tardiness_cost", "period", "id")),
    "capacity": (("machine", "period"), ("capacity", "max_overtime")),
    "alternatives": (("job", "step", "machine"), WAY_FIELDS),
    "jobs": (("job", "release"), ()),
    "periods": (("period", "period_length"), ()),
    "stock": (("job", "opening_stock"), ("step",)),
    "actuals": (("job", "period"), ("step", "made", "scrap", "id", "shipped", "time")),
    "pins": (("job", "step", "quantity", "start"), ("machine", "left")),
    "hours": (("machine", "days", "hours"), ()),
    "stoppages": (("machine", "from"), ("to",)),
    "changeovers": (("from",), ("machine", "to", "time", "cost")),
    "changeover_times": (("from",), ("machine", "to", "time")),
    "changeover_costs": (("from",), ("machine", "to", "cost")),
    "families": (("family",), ()),
}
CHANGEOVER_TABLES = {"changeovers": "time", "changeover_times": "time", "changeover_costs": "cost"}
"""Without a column `to`, each of these is a matrix. Its cells then hold what is named here."""

NEEDED = ("settings", "machines", "routes", "demands")
CORE = (*NEEDED, "capacity")
"""A sheet with one of the other names may be the user's own, so one that does not fit is only mentioned."""

NUMBER_SETTINGS = ("periods", "period_length", "experience", "rolled", "tardiness_cost")
SETTINGS = ("name", *NUMBER_SETTINGS, "start", *WEEKDAYS, "closed", "time_zone")

_TEXT = ("job", "machine", "setting", "id", "family", "days", "hours", "last_job")
TEXT_COLUMNS = {table: (*_TEXT, "from", "to") if table in CHANGEOVER_TABLES else _TEXT for table in COLUMNS}
"""These hold no numbers, even where a cell looks like one."""

AMOUNTS = ("quantity", "opening_stock", "made", "scrap", "shipped")
GUIDE_SHEET = "read me"
EXAMPLE_SHEET = "read me, examples"

OTHER_TABLE_NAMES = {
    "settings": "parameters, options",
    "machines": "machine, resources, work centres, work centers",
    "routes": "route, routing, routings, operations",
    "demands": "demand, orders, sales orders, order book",
    "alternatives": "alternative machines",
    "stock": "stocks, inventory, opening stock, on hand",
    "actuals": "actual",
    "pins": "pin, pinned lots, fixed lots",
    "hours": "machine hours, own hours",
    "stoppages": "stoppage, down, downtime, downtimes, breakdowns, maintenance",
    "changeovers": "changeover, changeover matrix, setup matrix",
    "changeover_times": "changeover time",
    "changeover_costs": "changeover cost",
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
    "min_lot": "minimum lot, min lot size, minimum lot size",
    "wait": "waiting time, wait time",
    "days": "day, weekday, weekdays",
    "hours": "open hours, working hours, shifts",
}
_PAIRS = {
    "from": "from to, from family, previous, before",
    "to": "to family, next, after",
    "time": "changeover time, setup time, duration",
    "cost": "changeover cost, setup cost",
}
OTHER_HEADINGS_IN = {  # where a heading means something else than in the other tables
    "stock": {"opening_stock": f"{OTHER_HEADINGS['opening_stock']}, quantity, qty, units"},
    "stoppages": {"from": "start, begin, date, from date, start date", "to": "end, until, to date, end date"},
    **dict.fromkeys(CHANGEOVER_TABLES, _PAIRS),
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
    "due": "A date, if 'settings' has a calendar. Or a time from the start of period 1, below 0 if overdue. "
    "Empty asks for the earliest date.",
    "tardiness_cost": (
        "What each time unit of lateness costs for the whole order. Empty means as in 'settings'."
    ),
    "id": "Your order number. It is printed on the work lists, and a re-plan finds the order by it.",
    "release": "The date or time before which the job's first step cannot start.",
    "period_length": "The length of this period, if it differs from the one in 'settings'.",
    "made": "Good units of the lots that ended in this period, or are running now. 0 if none ran.",
    "scrap": "Units that were spoilt at this step, beside those made.",
    "shipped": "Units that really left in this period, or 0. The rest of the order stays open.",
    "time": "The date or time at which it left, if you know it.",
    "min_lot": "Every lot of this step has at least this many units. What no order needs stays in stock.",
    "lot_multiple": "Every lot of this step is a whole multiple of this number, such as a tray of 12.",
    "wait": "The open hours after a lot until its units are free, or '5 days'. A step may have only this.",
    "start": "The date and time at which this lot starts. No plan moves it.",
    "left": "Only for a lot that is running already: the hours of work that it has left at that time.",
    "last_job": "Optional. The job for which the machine is set up at the start.",
    "last_step": "Optional. The step of that job.",
    "family": "A name in 'changeovers', such as a colour. Empty means the name of the job.",
    "days": "Such as Mon, or Mon-Thu, or Mon, Wed. The machine rests on the days that no row names.",
    "hours": "Such as 08:00-12:00, 13:00-15:00. They count only while the shop is open.",
}
NOTES_IN = {  # where a heading means something else than in the other tables
    ("machines", "family"): "The family that it is set up for at the start. Empty means no first changeover.",
    ("pins", "quantity"): "The units of this lot.",
    ("pins", "machine"): "Empty means the machine in 'routes'.",
    ("stoppages", "from"): "The date, or the date and time, at which it stops. Without a calendar, a number.",
    ("stoppages", "to"): "Its last day, or the date and time at which it works again. Empty means one day.",
    ("changeovers", "machine"): "Empty means the one above. With none above, it means every machine.",
    ("changeovers", "from"): "The family of the machine's last lot.",
    ("changeovers", "to"): "The family of its next lot.",
    ("changeovers", "time"): "It is added to the set-up time of that next lot.",
    ("changeovers", "cost"): "It is added to the set-up cost of that next lot.",
    ("changeover_times", "from"): "A matrix: one family in each row here, and one above each further column.",
    ("changeover_costs", "from"): "A matrix: one family in each row here, and one above each further column.",
    ("families", "family"): "A family that the changeovers name, although no route has it at present.",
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
    [
        "hours",
        "all",
        "Optional. The weekly hours of each machine that works less than the whole shop.",
    ],
    ["stoppages", "all", "Optional. One row for each breakdown or service of a machine."],
    ["changeovers", "all", "Optional. One row for each pair of families that needs a changeover."],
    ["changeover_times", "all", "Optional. The times as a matrix: from the row's family, to the column's."],
    ["changeover_costs", "all", "Optional. The costs as a matrix. A pair stands in the list or in a matrix."],
    ["families", "all", "Optional. Families in the changeovers that no route has at present."],
    ["pins", "all", "Optional. One row for each lot that you have fixed, or that is running already."],
    ["actuals", "all", "Optional. One row for each lot or shipment that did not go as planned."],
    [
        "any",
        "any",
        "You may reorder columns and leave rows empty. Your own sheets and columns stay when you roll on.",
    ],
    [
        "any",
        "any",
        f"The sheet {EXAMPLE_SHEET!r} shows hours, stoppages, changeovers and lot rules filled in.",
    ],
    ["next", "command", "ilsp solve THIS_FILE.xlsx --out plan.xlsx --out plan.html"],
]
EXAMPLES = {  # sheet -> what the example says, and its rows
    "hours": (
        "The grinder works 16 hours a week.",
        ["machine", "days", "hours"],
        ["grinder", "Mon-Wed", "08:00-12:00"],
        ["grinder", "Fri", "08:00-10:00, 13:00-15:00"],
    ),
    "stoppages": (
        "The lathe stands still for one day, and later for a morning.",
        ["machine", "from", "to"],
        ["lathe", "2027-03-10"],
        ["lathe", "2027-03-18 08:00", "2027-03-18 12:00"],
    ),
    "changeovers": (
        "From black to white takes 3 hours, and costs 50.",
        ["machine", "from", "to", "time", "cost"],
        ["booth", "black", "white", "3", "50"],
        ["booth", "white", "black", "0.5"],
    ),
    "changeover_times": (
        "The same times as a matrix. Use one of the two forms.",
        ["machine", "from", "black", "white"],
        ["booth", "black", "-", "3"],
        ["booth", "white", "0.5", "-"],
    ),
    "routes": (
        "Doors are white. A lot has 20, 30, 40 or more units.",
        ["job", "step", "machine", "unit_time", "family", "min_lot", "lot_multiple"],
        ["doors", "1", "booth", "0.5", "white", "20", "10"],
    ),
}
