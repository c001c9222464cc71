"""A planner's weeks, drawn at random. The planner edits workbooks, reads hand-outs, and keeps a ledger.

test_histories.py runs a few histories. For a long run:  python tests/weeks.py FIRST_SEED COUNT
"""

import random
import sys
import tempfile
import traceback
import warnings
from collections import Counter
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

import openpyxl

import ilsp

OPTIONS = {"iterations": 3000, "time_limit": 900, "timing": "periods"}
WEEK = timedelta(7)
MACHINES, COLOURS = ("Saw", "Lathe", "Mill"), ("white", "red", "black")
OWN_HOURS = {"Mon-Thu": (9, 15), "Tue-Fri": (8, 12)}


def sheets_of(path):
    """Sheet -> its rows as dicts. A hand-out has a title above each header."""
    found = {}
    for sheet in openpyxl.load_workbook(path, read_only=True):
        rows = [row for row in sheet.values if any(cell is not None for cell in row)]
        title = rows[0][0] if len([cell for cell in rows[0] if cell is not None]) == 1 else None
        title = None if sheet.title == "families" else title
        header, *body = rows[bool(title) :] or [()]
        found[title if str(title).startswith("Work list") else sheet.title] = [
            dict(zip(header, row, strict=False)) for row in body
        ]
    return found


def save(tables, path):
    book = openpyxl.Workbook(write_only=True)
    for name, rows in tables.items():
        if rows and not name.startswith("read me"):
            sheet, header = book.create_sheet(name), list(dict.fromkeys(key for row in rows for key in row))
            for row in (header, *([row.get(key) for key in header] for row in rows)):
                sheet.append(row)
    book.save(path)


@dataclass
class Line:
    """An order line in the planner's own ledger."""

    job: str
    order: str | None
    due: datetime
    open: int


class History:
    def __init__(self, seed, folder):
        self.rng, self.folder, self.lines, self.serial = random.Random(seed), folder, {}, 0
        rng, self.start = self.rng, datetime(2027, 3, 1)
        numbers = rng.choice([(1, 2, 3), (10, 20, 30), (1, 3, 4)])
        routes = [
            {
                "job": job,
                "step": step,
                "machine": rng.choice(MACHINES),
                "drawing": f"D-{job}{step}",
            }
            | {"unit_time": rng.choice([0.1, 0.25, 0.4]), "setup_time": rng.choice([0, 0.5, 1.5])}
            | {"holding_cost": rng.choice([0, 0.2, 1])}
            for job in ("Shaft", "Flange")
            for step in numbers[: rng.randint(1, 3)]
        ]
        settings = {"periods": 3, "period_length": "week", "start": self.start, "tardiness_cost": 10}
        settings |= {
            "Mon-Thu": rng.choice(["08:00-16:00", "07:00-12:00, 12:30-17:30"]),
            "friday": "08:00-13:00",
        }
        self.tables = {
            "settings": [{"setting": key, "value": value} for key, value in settings.items()],
            "machines": [
                {"machine": name, "overtime_cost": 30, "capacity": rng.choice([None, 30]), "max_overtime": 0}
                for name in MACHINES
            ],
            "routes": routes,
            "demands": [],
        }
        self.stock, self.names = Counter(), {}  # (job, step) -> units; and each earlier name -> today's
        self.hours, self.stops, self.family = {}, [], {}  # the planner's own notes on the machines
        if seed % 3:
            self.equip()
        for _ in range(3):
            self.new_order()

    def equip(self):
        """One machine gets its own hours, one gets changeovers, and some steps get lot rules."""
        rng, days, booth = self.rng, self.rng.choice(list(OWN_HOURS)), self.rng.choice(MACHINES)
        (opens, closes), first, machine = OWN_HOURS[days], days == "Tue-Fri", rng.choice(MACHINES)
        self.hours[machine] = range(first, first + 4), opens, closes
        self.tables["hours"] = [{"machine": machine, "days": days, "hours": f"{opens}:00-{closes}:00"}]
        self.tables["families"] = [{"family": colour} for colour in COLOURS]
        self.tables["changeovers"] = [
            {"machine": booth, "from": a} | {b: rng.choice([0.25, 1]) if a != b else "-" for b in COLOURS}
            for a in COLOURS
        ]
        self.family[booth] = self.tables["machines"][MACHINES.index(booth)]["family"] = rng.choice(COLOURS)
        for row in self.tables["routes"]:
            row |= {"family": rng.choice(COLOURS), "min_lot": rng.choice([0, 0, 8])}
            row["lot_multiple"] = rng.choice([0, 0, 4])

    # ----- what the planner does to the workbook

    def steps(self, job):
        return sorted(row["step"] for row in self.tables["routes"] if row["job"] == job)

    def fresh_date(self, first, last):
        while True:
            due = self.start + timedelta(self.rng.randint(first, last), hours=self.rng.choice([0, 0, 11]))
            if all(line.due.date() != due.date() for line in self.lines.values()):
                return due

    def new_order(self, first=0, last=24):
        rng, self.serial = self.rng, self.serial + 1
        known = [line.order for line in self.lines.values() if line.order]
        order = rng.choice([None, f"SO-{self.serial}", f"SO-{self.serial}", *known[:1]])
        line = Line(
            rng.choice(self.tables["routes"])["job"], order, self.fresh_date(first, last), rng.randint(4, 25)
        )
        self.lines[customer := f"customer {self.serial}"] = line
        row = {"id": order, "job": line.job, "quantity": line.open, "due": line.due, "customer": customer}
        self.tables["demands"].insert(rng.randint(0, len(self.tables["demands"])), row)

    def close(self, first, days):
        for day in range(first, first + days):
            self.tables["settings"].append({"setting": "closed", "value": self.start + timedelta(day)})

    def stop(self, first_day):
        machine, day = self.rng.choice(MACHINES), self.start + timedelta(self.rng.randint(first_day, 18))
        morning = day + timedelta(hours=9), day + timedelta(hours=11)
        typed = self.rng.choice([(day, None), morning])
        self.stops.append((machine, *(morning if typed[1] else (day, day + timedelta(1)))))
        self.tables.setdefault("stoppages", []).append({"machine": machine, "from": typed[0], "to": typed[1]})

    def rename(self):
        old = self.rng.choice(self.tables["routes"])["job"]
        self.serial += 1
        new = f"{old.split()[0]} {self.serial}"
        for row in (row for rows in self.tables.values() for row in rows if row.get("job") == old):
            row["job"] = new
        for line in (line for line in self.lines.values() if line.job == old):
            line.job = new
        self.stock = Counter({(new if job == old else job, h): n for (job, h), n in self.stock.items()})
        self.names = {name: new if today == old else today for name, today in self.names.items()} | {old: new}

    def edit(self, week_is_over):
        rng, closed = (
            self.rng,
            [row["value"] for row in self.tables["settings"] if row["setting"] == "closed"],
        )
        if rng.random() < 0.5:
            for name in ("demands", "routes"):
                rng.shuffle(self.tables[name])
        if rng.random() < 0.15:
            self.rename()
        if rng.random() < 0.25 and sum(self.start <= day < self.start + WEEK for day in closed) < 2:
            self.close(rng.randint(0, 18), 1)
        if self.hours and rng.random() < 0.3:
            self.stop(7 * week_is_over)
        if rng.random() < 0.04:
            self.close(rng.choice([7, 14]), 5)
        for _ in range(rng.randint(0, 2 - week_is_over)):
            self.new_order(7 * week_is_over, rng.choice([12, 24, 24, 70]))
        numbered = [row for row in self.tables["demands"] if row.get("id")]
        if numbered and not week_is_over and rng.random() < 0.2:
            row = rng.choice(numbered)
            row["due"] = self.lines[row["customer"]].due = self.fresh_date(0, 24)

    def shop(self):
        save(self.tables, self.folder / "shop.xlsx")
        return ilsp.read(self.folder / "shop.xlsx")

    # ----- hand-outs

    def is_up(self, shop, machine, moment):
        days, opens, closes = self.hours.get(machine, (range(7), 0, 24))
        stopped = any(name == machine and first <= moment < end for name, first, end in self.stops)
        is_open = shop.calendar.hours_at(moment + timedelta(minutes=3)) > shop.calendar.hours_at(moment)
        return is_open and not stopped and moment.weekday() in days and opens <= moment.hour < closes

    def vet(self, shop, machine, row):
        """The lot obeys its rules, and its machine is up at both ends, and for just as long as it works."""
        step = next(r for r in self.tables["routes"] if (r["job"], r["step"]) == (row["job"], row["step"]))
        assert row["quantity"] >= step["min_lot"] and row["quantity"] % (step["lot_multiple"] or 1) == 0
        tick = timedelta(minutes=3)  # all times of these shops are multiples of it
        ticks = range(round((row["finish"] - row["start"]) / tick))
        up = [self.is_up(shop, machine, row["start"] + n * tick) for n in ticks]
        changeover = float(row["changeover"].split(", ")[1][:-2]) if row.get("changeover") else 0
        work = step["setup_time"] + changeover + row["quantity"] * step["unit_time"]
        assert up[0] and up[-1] and sum(up) == round(20 * work), row

    def hand_out(self, shop, plan):
        """The plan as it is read back, its lots by (job, step, start), and its deliveries by ledger line."""
        ilsp.write(plan, path := self.folder / "plan.xlsx", shop)
        sheets, lots, deliveries = sheets_of(path), {}, {}
        for title, rows in sheets.items():
            for row in rows if title.startswith("Work list") else ():
                assert row["step"] in self.steps(row["job"]) and row["drawing"].endswith(str(row["step"]))
                if self.hours:
                    self.vet(shop, title.split()[-1], row)
                lots[row["job"], row["step"], row["start"]] = (
                    title,
                    row["quantity"],
                    row["start"],
                    row["finish"],
                )
        by_content = {(line.job, line.due): name for name, line in self.lines.items()}
        for row in sheets["deliveries"]:
            name = by_content[row["job"], row["due"]]  # so the due date is the one that was typed
            assert self.lines[name].order in (None, row.get("order"))
            deliveries[name, bool(row.get("part"))] = row["quantity"], row["leaves"]
            assert bool(row.get("late")) == (
                row["leaves"].date() > row["due"].date() and not row.get("part")
            ) or (row["leaves"].date() == row["due"].date())
        later = [by_content[row["job"], row["due"]] for row in sheets.get("left for later", [])]
        assert sorted([*later, *(name for name, part in deliveries if not part)]) == sorted(self.lines)
        return ilsp.read(path), lots, deliveries

    @staticmethod
    def week(moment):
        return moment.date() - timedelta(moment.weekday())

    def replan(self, done):
        """The listed changes must be exactly the differences between the two hand-outs."""
        shop, (old, old_lots, old_deliveries) = self.shop(), self.out
        try:
            new = ilsp.replan(shop, old, done, **OPTIONS)
        except ilsp.NoPlanError:
            new = ilsp.replan(shop, old, done, extra_periods=8, **OPTIONS)
        self.out = _, lots, deliveries = self.hand_out(shop, new)
        listed, first = ilsp.changes(shop, old, new), (self.start + done * WEEK).date()
        borders = shop.extended(9).borders[shop.periods :]
        extra = [shop.calendar.moment(hours) for hours in borders]

        def period(moment):
            """Its first day. Extra periods are as long as the last one, so they need not be weeks."""
            return max((opens.date() for opens in extra if opens <= moment), default=self.week(moment))

        old_lots = {(self.names.get(job, job), h, period(at)): lot for (job, h, at), lot in old_lots.items()}
        lots = {(job, h, period(at)): lot for (job, h, at), lot in lots.items()}
        differing = [key for key in old_lots | lots if old_lots.get(key) != lots.get(key) and key[2] >= first]
        told = [
            (
                row.job,
                int(row.item.split()[1]),
                period(row.new_date if row.change == "added" else row.old_date),
            )
            for row in listed[listed.what == "lot"].itertuples()
        ]
        assert sorted(key for key in told if key[2] >= first) == sorted(differing), listed
        pairs = [(old_deliveries.get(key), deliveries.get(key)) for key in old_deliveries | deliveries]
        moved = [
            tuple(str(side[1]) if side else "NaT" for side in pair) for pair in pairs if pair[0] != pair[1]
        ]
        rows = listed[listed.what == "delivery"]
        assert sorted((str(a), str(b)) for a, b in zip(rows.old_date, rows.new_date, strict=True)) == sorted(
            moved
        )

    # ----- the week happens

    def work(self, job, actuals):
        """Run the job's lots of this week, and say whether all went as planned."""
        steps, as_planned = self.steps(job), True
        for before, step in zip([None, *steps], steps, strict=False):
            lots = (lot for key, lot in self.out[1].items() if key[:2] == (job, step))
            planned = sum(lot[1] for lot in lots if self.week(lot[2]) == self.start.date())
            used, scrap = planned if before is None else min(planned, self.stock[job, before]), 0
            if used and self.rng.random() < 0.15:
                used -= self.rng.randint(0, min(used, 3))
                scrap = self.rng.randint(0, min(used, 2))
                actuals.append({"job": job, "period": 1, "step": step, "made": used - scrap, "scrap": scrap})
            for title, _, start, _ in (lot for key, lot in self.out[1].items() if key[:2] == (job, step)):
                if used and self.week(start) == self.start.date():
                    row = next(r for r in self.tables["routes"] if (r["job"], r["step"]) == (job, step))
                    self.ran.append((start, title.split()[-1], row.get("family")))
            self.stock[job, before] -= used * (before is not None)
            self.stock[job, step] += used - scrap
            as_planned &= used - scrap == planned
        return as_planned

    def ship(self, job, as_planned, actuals):
        rng, last = self.rng, (job, self.steps(job)[-1])
        numbers = Counter(line.order for line in self.lines.values() if line.job == job)
        leaving = [
            (self.lines[name], leaves)
            for (name, _), (_, leaves) in self.out[2].items()
            if self.lines[name].job == job and leaves < self.start + WEEK
        ]
        if leaving and ((not as_planned and len(leaving) > 1) or rng.random() < 0.05):
            actuals.append({"job": job, "period": 1, "shipped": 0})
            return
        for line, _ in leaving:
            units = line.open * (line.open <= self.stock[last])
            if line.order and numbers[line.order] == 1 and rng.random() < 0.35:
                units = min(rng.choice([0, rng.randint(1, line.open), line.open]), self.stock[last])
                when = rng.choice([None, self.start + timedelta(4, hours=15)]) if units else None
                actuals.append({"job": job, "period": 1, "id": line.order, "shipped": units, "time": when})
            self.shipped[id(line)] = units
            self.stock[last] -= units

    def roll(self):
        later, plan = ilsp.roll(self.shop(), self.out[0], 1, **OPTIONS)
        for line in self.lines.values():
            line.open -= self.shipped.get(id(line), 0)
        self.lines, self.names = {name: line for name, line in self.lines.items() if line.open}, {}
        ilsp.write(later, self.folder / "rolled.xlsx")
        self.tables = sheets_of(self.folder / "rolled.xlsx")
        self.start = next(row["value"] for row in self.tables["settings"] if row["setting"] == "start")
        rows = self.tables["demands"]
        found = {
            row["customer"]: Line(row["job"], row.get("id"), row["due"], row["quantity"]) for row in rows
        }
        assert found == self.lines and len(rows) == len(found)
        assert all(
            row["opening_stock"] == self.stock[row["job"], row["step"]] for row in self.tables["routes"]
        )
        self.family |= {machine: family for _, machine, family in sorted(self.ran) if machine in self.family}
        assert {
            row["machine"]: row["family"] for row in self.tables["machines"] if row["family"]
        } == self.family
        self.out = self.hand_out(later, plan or self.first_plan(later))

    @staticmethod
    def first_plan(shop):
        return ilsp.solve(shop, whole_units=True, extra_periods=8, prove=False, **OPTIONS)

    def live(self, weeks):
        self.out = self.hand_out(
            shop := self.shop(), ilsp.solve(shop, whole_units=True, prove=False, **OPTIONS)
        )
        for _ in range(weeks):
            self.edit(week_is_over=False)
            self.new_order()
            self.replan(0)
            self.tables["actuals"], self.shipped, self.names, self.ran = [], {}, {}, []
            for job in dict.fromkeys(row["job"] for row in self.tables["routes"]):
                self.ship(job, self.work(job, self.tables["actuals"]), self.tables["actuals"])
            self.edit(week_is_over=True)
            if self.rng.random() < 0.4:
                self.replan(1)
            self.roll()
        return self.start.date()


def live(seed, weeks=8):
    """The day on which the shop stands after that many weeks."""
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore", ilsp.InputWarning)
        return History(seed, Path(folder)).live(weeks)


if __name__ == "__main__":
    first, count, failed = int(sys.argv[1]), int(sys.argv[2]), 0
    for seed in range(first, first + count):
        try:
            live(seed)
        except Exception as error:
            failed, lines = failed + 1, [frame.lineno for frame in traceback.extract_tb(error.__traceback__)]
            print(f"seed {seed}, lines {lines}: {type(error).__name__}: {str(error)[:150]}", flush=True)
    print(f"{count - failed} of {count} histories passed")
    sys.exit(failed > 0)
