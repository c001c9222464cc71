"""Eight drawn weeks of a shop in continuous time, with re-plans in mid-week, beside a ledger of our own.

test_continuous.py runs a few histories. For a long run:  python tests/real_weeks.py FIRST_SEED COUNT
"""

import random
import sys
import tempfile
import traceback
import warnings
from collections import Counter
from dataclasses import replace
from datetime import timedelta
from pathlib import Path

import ilsp
from ilsp import Actual, Alternative, Changeover, Demand, Job, Machine, Operation, Pin, Stoppage

OPTIONS = {"iterations": 1500, "time_limit": 900}
WEEK, DAY = 50, 10


def draw_shop(rng):
    pick = rng.choice
    changes = [Changeover("A", "B", 1, 10), Changeover("B", "A", 0.5)]
    machines = [
        Machine("saw", 20, [40] * 3, [pick([0, 6])] * 3),
        Machine("lathe", 30, [pick([35, 50])] * 3, [0] * 3, changeovers=pick([[], changes])),
        Machine("mill", 30, [50] * 3, [0] * 3, hours=pick([[], ["09:00-15:00"] * 4 + [""] * 3])),
    ]
    jobs = []
    for name in "AB":
        steps = []
        for _ in range(rng.randint(1, 3)):
            own, other = rng.sample([machine.name for machine in machines], 2)
            extras = {"setup_time": pick([0, 1, 3]), "setup_cost": pick([0, 30]), "min_lot": pick([0, 0, 8])}
            extras |= {"holding_cost": pick([0, 0.5]), "wait": pick([0, 0, 0, 14])}
            extras["alternatives"] = pick([[], [], [Alternative(other, 1)]])
            steps.append(Operation(own, pick([0.25, 0.5, 1.5]), **extras))
        if rng.random() < 0.2:
            steps.insert(rng.randint(1, len(steps)), Operation("", 0, wait=30))
        jobs.append(Job(name, steps))
    calendar = ilsp.Calendar("2027-03-01", ["08:00-18:00"] * 5 + [""] * 2, period="week")
    return ilsp.Instance("drawn", 3, WEEK, machines, jobs, calendar)


class History:
    def __init__(self, seed, folder):
        self.rng, self.folder = random.Random(seed), folder
        self.shop, self.now = draw_shop(self.rng), 0
        self.ordered, self.shipped, self.stock = {}, {}, Counter()
        for _ in range(3):
            self.new_order()
        self.plan = ilsp.solve(self.shop, flow=self.rng.choice(["batch", "batch", "stream"]), **OPTIONS)

    def new_order(self):
        rng, name = self.rng, f"SO-{len(self.ordered)}"
        due = DAY * rng.randint(int(self.now // DAY) + 1, 20)
        self.ordered[name] = rng.randint(3, 25)
        period = min((due - 1) // WEEK + 1, 3)
        order = Demand(period, self.ordered[name], due, 10, name, period_from_due=True)
        if rng.random() < 0.1:
            order = replace(order, period=1, due=None)
        chosen = rng.choice(self.shop.jobs)
        jobs = [
            replace(job, demands=[order, *job.demands]) if job is chosen else job for job in self.shop.jobs
        ]
        self.shop = replace(self.shop, jobs=jobs)

    def stop(self):
        """A machine will stand still for a day. It does so only if no pin lies ahead."""
        day = self.shop.calendar.moment(self.now).date() + timedelta(self.rng.randint(1, 6))
        chosen, stoppage = self.rng.choice(self.shop.machines), Stoppage(str(day), str(day))
        if all(pin.start <= self.now for pin in self.shop.pins):
            machines = [
                replace(m, stoppages=[*m.stoppages, stoppage]) if m is chosen else m
                for m in self.shop.machines
            ]
            self.shop = replace(self.shop, machines=machines)

    def pin(self):
        """She fixes a lot of a first step as it is planned, or adds one of her own on an empty day."""
        lots = [lot for lot in self.plan.lots if lot.step == 1 and lot.start > self.now]
        if lots and all(pin.start < self.now for pin in self.shop.pins):
            lot = self.rng.choice(lots)
            start = self.rng.choice([lot.start, DAY * (max(lot.finish for lot in self.plan.lots) // DAY + 1)])
            pin = Pin(lot.job, 1, lot.quantity, start, lot.machine)
            self.shop = replace(self.shop, pins=[*self.shop.pins, pin])

    def spoil(self, since):
        """A lot that has just ended, and whose units no one has taken yet, has lost one of them."""
        told = {(row.job, row.step) for row in self.shop.actuals}
        for lot in self.plan.lots:
            is_taken = any(
                (other.job, other.step) == (lot.job, lot.step + 1) and other.start < self.now
                for other in self.plan.lots
            )
            if (
                since < lot.finish < self.now
                and lot.quantity > 1
                and not is_taken
                and (lot.job, lot.step) not in told
            ):
                row = Actual(lot.job, int(lot.finish - 1e-6) // WEEK + 1, lot.step, scrap=1)
                self.shop = replace(self.shop, actuals=[*self.shop.actuals, row])
                return True
        return False

    def stored(self, record, suffix=".json"):
        ilsp.write(record, self.folder / f"record{suffix}")
        return ilsp.read(self.folder / f"record{suffix}")

    def vet(self, old, new, shift=0, is_disturbed=False):
        """`shift` is the time by which the shop was rolled on in between."""
        now = self.now
        assert ilsp.check(self.shop, new) and new.now == now
        begun, were = Counter(), Counter()
        for lots, plan, by in ((begun, new, 0), (were, old, shift)):
            for lot in (lot for lot in plan.lots if 0 < lot.start - by < now):
                lots[lot.job, lot.step, round(lot.start - by, 6)] += lot.quantity + lot.scrap
        assert begun <= were  # so no new lot starts in the past
        lost = [lot for lot in old.lots if (lot.job, lot.step, round(lot.start - shift, 6)) in were - begun]
        # Only a lot that is being set up for input that has not begun may start anew.
        assert is_disturbed or all(lot.step > 1 and lot.finish - shift > now for lot in lost)
        kept = {(lot.job, lot.step, round(lot.start, 6), lot.quantity) for lot in new.lots}
        assert all(
            (p.job, p.step, round(p.start, 6), p.quantity) in kept for p in self.shop.pins if p.start >= now
        )
        planned = {d.id: d.quantity for d in new.deliveries}
        assert len(planned) == len(new.deliveries) and not planned.keys() & self.shipped.keys()
        assert planned | self.shipped == self.ordered

    def replan(self, until):
        rng, since, self.now = self.rng, self.now, until
        same = ilsp.replan(self.shop, self.plan, now=self.now, **OPTIONS)
        assert ilsp.changes(self.shop, self.plan, same).empty and abs(same.cost - self.plan.cost) < 1e-4, (
            same.note
        )
        is_spoilt = rng.random() < 0.3 and self.spoil(since)
        for event, chance in ((self.new_order, 0.6), (self.stop, 0.2), (self.pin, 0.2)):
            if rng.random() < chance:
                event()
        new = ilsp.replan(self.shop, self.plan, now=self.now, **OPTIONS)
        self.vet(self.plan, new, is_disturbed=is_spoilt)
        self.plan = self.stored(new)

    def book(self, now):
        """Enter the finished week in the ledger. A lot counts once it has ended."""
        booked = {(pin.job, pin.step, pin.start) for pin in self.shop.pins if pin.left == 0}
        for lot in (
            lot
            for lot in self.plan.lots
            if lot.finish <= WEEK
            and (lot.start < WEEK or now == WEEK)
            and (lot.job, lot.step, lot.finish) not in booked
        ):
            self.stock[lot.job, lot.step] += lot.quantity
            self.stock[lot.job, lot.step - 1] -= lot.quantity + lot.scrap
        for d in self.plan.deliveries:
            if d.time < WEEK or (d.time == WEEK and d.demand_period == 1 and not d.period):
                self.shipped[d.id] = d.quantity
                self.stock[
                    d.job, len(next(job for job in self.shop.jobs if job.name == d.job).operations)
                ] -= d.quantity

    def roll(self):
        """The units after each step, in stock or waiting, are those of the ledger."""
        now = WEEK + self.rng.choice([0, 0, 4, 13])
        self.book(now)
        later, new = ilsp.roll(self.shop, self.plan, now=now, **OPTIONS)
        self.shop, self.now = self.stored(later, self.rng.choice([".json"] * 7 + [".xlsx"])), now - WEEK
        assert len(self.shop.pins) == len(later.pins)
        waiting = Counter()
        for pin in (pin for pin in later.pins if pin.left == 0):
            waiting[pin.job, pin.step] += pin.quantity
        running = (lot for lot in self.plan.lots if lot.start < WEEK < lot.finish)
        for lot in sorted(
            running, key=lambda lot: -lot.step
        ):  # in a stream, later steps may have their units
            key = lot.job, lot.step
            used = min(max(-self.stock[key] - waiting[lot.job, lot.step + 1] + waiting[key], 0), lot.quantity)
            self.stock[key] += used
            self.stock[lot.job, lot.step - 1] -= used
        for job in later.jobs:
            for h, op in enumerate(job.operations, 1):
                assert (
                    op.opening_stock + waiting[job.name, h] - waiting[job.name, h + 1]
                    == self.stock[job.name, h]
                )
        self.vet(self.plan, new, WEEK)
        self.plan = self.stored(new)

    def run(self, weeks=8):
        for _ in range(weeks):
            for _ in range(self.rng.randint(1, 2)):
                self.replan(self.rng.randint(int(2 * self.now), 2 * WEEK - 1) / 2)
            self.roll()
        return self.shop.calendar.first_day


def run(seed, weeks=8):
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore", ilsp.InputWarning)
        return History(seed, Path(folder)).run(weeks)


if __name__ == "__main__":
    first, count = map(int, sys.argv[1:])
    failed = []
    for seed in range(first, first + count):
        try:
            run(seed)
        except Exception:
            failed.append(seed)
            print(f"seed {seed}:", traceback.format_exc(limit=-2))
    print(f"{count - len(failed)} of {count} histories held. Failed: {failed}")
