"""A second judge of continuous plans, for tiny shops. It shares no code with the checker or the search.

A period has 6 hours: with a calendar, two days of 3. All data are whole hours, so the brute force goes
hour by hour. For a long run:  python tests/brute_continuous.py FIRST_SEED COUNT
"""

import math
import random
import sys
from collections import Counter
from itertools import combinations, pairwise, product

import ilsp
from ilsp import Alternative, Changeover, Demand, Job, Machine, Operation

PERIOD, DAY, EPS = 6, 3, 1e-6
CALENDAR = ilsp.Calendar("2027-03-01", ["08:00-11:00"] * 2 + [""] * 5, period="week")


def draw(seed):
    rng = random.Random(seed)
    pick = rng.choice
    machines = []
    for name in "MN":
        changes = [Changeover("A", "B", pick([0, 1]), pick([0, 5])), Changeover("B", "A", 1)]
        down = rng.randint(0, 8)
        fields = {"down": pick([[], [], [(down, down + 2)]]), "changeovers": pick([[], [], changes])}
        hours = [pick([6, 4, 2])] * 2, [pick([0, 1, 2])] * 2
        machines.append(Machine(name, pick([1, 4]), *hours, family=pick([None, "A"]), **fields))
    jobs = []
    for name in "AB"[: pick([1, 2, 2])]:
        steps = []
        for _ in range(pick([1, 2])):
            own, other = rng.sample("MN", 2)
            extras = {"setup_time": pick([0, 0, 1]), "setup_cost": pick([0, 3]), "wait": pick([0, 0, 0, 2])}
            extras |= {"holding_cost": pick([0, 0, 1]), "opening_stock": pick([0, 0, 0, 1])}
            extras |= {"min_lot": pick([0, 0, 0, 2]), "alternatives": pick([[], [], [Alternative(other, 2)]])}
            steps.append(Operation(own, pick([1, 1, 2]), **extras))
        dues = [rng.randint(1, 12) for _ in range(pick([1, 1, 2]))]
        demands = [Demand(pick([1, (due + 5) // 6]), pick([1, 2]), due, pick([2, 6])) for due in dues]
        jobs.append(Job(name, steps, demands, release=pick([0, 0, 0, 2])))
    return ilsp.Instance(f"tiny {seed}", 2, PERIOD, machines, jobs, pick([None, CALENDAR]))


def kind_of(shop, machine, hour):
    """What the hour from `hour` to `hour + 1` is for a machine."""
    if any(start <= hour < end for start, end in machine.down):
        return "down"
    capacity = machine.capacity[0]
    is_regular = hour % DAY < capacity / 2 if shop.calendar else hour % PERIOD < capacity
    return "regular" if is_regular else "spare"


def tardiness(shop, demand, time):
    """An order that leaves as soon as its period opens does so in the morning."""
    is_morning = time <= PERIOD * (demand.period - 1) + EPS
    closing = DAY * math.ceil((time + (0.5 if is_morning else -EPS)) / DAY)
    if shop.calendar and closing > DAY * math.ceil(demand.due / DAY):
        time = closing
    return demand.tardiness_cost * max(time - demand.due, 0)


def setup_of(machine, last, job, h, way):
    """`last` is the job and the step of the machine's last lot, or None."""
    family = last[0] if last else machine.family
    changes = [c for c in machine.changeovers if (c.from_, c.to) == (family, job.name)]
    is_new = last != (job.name, h)
    time = way.setup_time * is_new + sum(c.time for c in changes)
    return time, way.setup_cost * is_new + sum(c.cost for c in changes)


class Judge:
    """It asserts that a plan is valid, and adds up its `cost`."""

    def __init__(self, shop, plan):
        self.shop, self.plan, self.cost = shop, plan, 0
        self.jobs = {job.name: job for job in shop.jobs}
        self.runs = {}  # lot -> the spans in which it makes units
        self.periods = shop.periods + plan.extra_periods
        for machine in shop.machines:
            self.machine(machine)
        assert len(self.runs) == len(plan.lots)
        for job in shop.jobs:
            self.job(job)

    def way(self, lot):
        step = self.jobs[lot.job].operations[lot.step - 1]
        return next(way for way in step.ways if way.machine == (lot.machine or step.machine))

    def machine(self, machine):
        hours = range(PERIOD * self.periods)
        spans = [(h, h + 1) for h in hours if kind_of(self.shop, machine, h) == "regular"]
        booked = Counter()
        for one in (one for one in self.plan.overtime if one.machine == machine.name):
            for h in hours:
                start, end = max(h, one.start), min(h + 1, one.finish)
                if end > start + EPS:
                    assert kind_of(self.shop, machine, h) == "spare"
                    spans.append((start, end))
                    booked[h // PERIOD] += end - start
        assert max(booked.values(), default=0) <= machine.max_overtime[0] + EPS
        self.cost += machine.overtime_cost * sum(booked.values())
        lots = [lot for lot in self.plan.lots if self.way(lot).machine == machine.name]
        last, free = None, 0
        for lot in sorted(lots, key=lambda lot: lot.start):
            assert lot.start >= free - EPS and lot.period == (lot.start + EPS) // PERIOD + 1
            setup, cost = setup_of(machine, last, self.jobs[lot.job], lot.step, self.way(lot))
            self.cost += cost
            self.runs[lot] = []
            for start, end in sorted(spans):
                start, end = max(start, lot.start), min(end, lot.finish)
                if end - start > setup + EPS:
                    self.runs[lot].append((start + setup, end))
                setup = max(setup - max(end - start, 0), 0)
            assert abs(self.made(lot, math.inf) - lot.quantity) < 1e-4
            last, free = (lot.job, lot.step), lot.finish

    def made(self, lot, time):
        return sum(max(min(end, time) - start, 0) for start, end in self.runs[lot]) / self.way(lot).unit_time

    def job(self, job):
        lots = [[lot for lot in self.plan.lots if (lot.job, lot.step) == (job.name, h)] for h in (1, 2, 3)]
        leaving = {d.demand: d.time for d in self.plan.deliveries if d.job == job.name}
        orders = [(leaving[number], demand) for number, demand in enumerate(job.demands, 1)]
        assert all(lot.start >= job.release - EPS for lot in lots[0])
        for time, demand in orders:
            assert PERIOD * (demand.period - 1) - EPS <= time <= PERIOD * self.periods + EPS
            self.cost += tardiness(self.shop, demand, time)
        for h, step in enumerate(job.operations):
            is_last = h + 1 == len(job.operations)
            assert all(lot.quantity == round(lot.quantity) >= max(step.min_lot, 1) for lot in lots[h])
            uses = [(self.runs[lot][0][0], lot.quantity) for lot in lots[h + 1]]
            uses = [(time, demand.quantity) for time, demand in orders] if is_last else uses
            if lots[h]:
                earlier = sorted(lots[h], key=lambda lot: lot.start)[:-1]
                assert step.opening_stock + sum(lot.quantity for lot in earlier) < sum(n for _, n in uses)
            streams = self.plan.flow == "stream" and not is_last
            times = [k / 8 for k in range(8 * PERIOD * self.periods)] if streams else [t for t, _ in uses]
            for time in times:
                have = sum(lot.quantity for lot in lots[h] if lot.finish + step.wait <= time + EPS)
                used = sum(units for begins, units in uses if begins <= time + EPS)
                if streams:
                    have = have if step.wait else sum(self.made(lot, time) for lot in lots[h])
                    used = sum(self.made(lot, time) for lot in lots[h + 1])
                assert step.opening_stock + have >= used - 1e-4
        for t in range(1, self.periods + 1):
            end = PERIOD * t + EPS
            passed = [sum(lot.quantity for lot in own if lot.finish <= end) for own in lots]
            taken = sum(demand.quantity for time, demand in orders if time <= end and demand.period <= t)
            for h, step in reversed(list(enumerate(job.operations))):
                stock = step.opening_stock + passed[h] - taken
                self.cost += step.holding_cost * max(stock, 0)
                taken = passed[h] - min(stock, 0)


class BruteForce:
    """The cheapest batch plan in whole hours that costs less than `limit`, and makes the fewest units.

    A state has each step's stock, the units that wait, what is still to start, the open orders, and for
    each machine its last step, its lot and its overtime. A lot is its step, its units, and its hours left.
    """

    def __init__(self, shop, limit):
        self.shop, self.best = shop, limit
        self.steps = [(job, h, op) for job in shop.jobs for h, op in enumerate(job.operations, 1)]
        self.orders, todo = [], []
        for job in shop.jobs:
            self.orders += [(len(todo) + len(job.operations) - 1, demand) for demand in job.demands]
            needed, own = sum(demand.quantity for demand in job.demands), []
            for op in reversed(job.operations):
                needed = max(needed - op.opening_stock, 0)
                needed = needed and max(needed, op.min_lot)
                own.insert(0, needed)
            todo += own
        stock = tuple(op.opening_stock for _, _, op in self.steps)
        states = {(stock, (), tuple(todo), frozenset(range(len(self.orders))), ((None, None, 0),) * 2): 0}
        for hour in range(20 * PERIOD):
            later = {}
            for state, cost in states.items():
                for new, total in self.hour(hour, state, cost):
                    owed = sum(tardiness(shop, self.orders[o][1], hour + 1) for o in new[3])
                    if total + owed < min(self.best - EPS, later.get(new, math.inf) + owed):
                        later[new] = total
            states = later

    def hour(self, hour, state, cost):
        stock, waiting, todo, open_, machines = state
        stock = [
            units + sum(n for at, k, n in waiting if (at, k) == (hour, s)) for s, units in enumerate(stock)
        ]
        waiting = tuple(entry for entry in waiting if entry[0] > hour)
        may_leave = [o for o in open_ if PERIOD * (self.orders[o][1].period - 1) <= hour]
        for leaving in (some for n in range(len(may_leave) + 1) for some in combinations(may_leave, n)):
            left, total = list(stock), cost
            for s, demand in (self.orders[o] for o in leaving):
                left[s] -= demand.quantity
                total += tardiness(self.shop, demand, hour)
            if min(left) < 0:
                continue
            rates = [op.holding_cost for _, _, op in self.steps]
            rate = sum(rates[s] * units for s, units in enumerate(left)) + sum(
                rates[s] * n for _, s, n in waiting
            )
            held = [lot for _, lot, _ in machines if lot and lot[2] == -1 and self.steps[lot[0]][1] > 1]
            rate += sum(rates[lot[0] - 1] * lot[1] for lot in held)
            if hour and hour % PERIOD == 0:
                early = (self.orders[o] for o in leaving if self.orders[o][1].period > hour // PERIOD)
                total += rate + sum(rates[s] * demand.quantity for s, demand in early)
            if len(leaving) == len(open_):
                ends = max(self.shop.periods, math.ceil(hour / PERIOD), *(d.period for _, d in self.orders))
                if not any(todo) and not any(lot for _, lot, _ in machines):
                    self.best = min(self.best, total + rate * (ends - hour // PERIOD))
                continue
            choices = [list(self.choices(hour, m, machines[m], todo)) for m in range(2)]
            for pair in product(*choices):
                yield from self.worked(hour, (left, waiting, todo, open_ - set(leaving)), pair, total)

    def choices(self, hour, m, state, todo):
        """Each has the machine's state, its cost, the lot that it starts, and whether it works."""
        machine = self.shop.machines[m]
        last, lot, overtime = state
        overtime *= bool(hour % PERIOD)
        kind = kind_of(self.shop, machine, hour)
        if not lot or kind != "regular":
            yield (last, lot, overtime), 0, None, False
        is_extra = kind == "spare"
        if kind == "down" or overtime + is_extra > machine.max_overtime[0]:
            return
        price = machine.overtime_cost * is_extra
        if lot:
            yield (last, lot, overtime + is_extra), price, None, True
            return
        for s, (job, h, op) in enumerate(self.steps):
            for way in (
                way for way in op.ways if way.machine == machine.name and (h > 1 or hour >= job.release)
            ):
                time, cost = setup_of(machine, last, job, h, way)
                for units in range(max(op.min_lot, 1), todo[s] + 1):
                    new = (s, units, time, units * way.unit_time)
                    yield ((job.name, h), new, overtime + is_extra), price + cost, (s, units), True

    def worked(self, hour, state, pair, cost):
        stock, waiting, todo, open_ = list(state[0]), list(state[1]), list(state[2]), state[3]
        machines = []
        for (last, lot, overtime), price, started, works in pair:
            cost += price
            if started:
                todo[started[0]] -= started[1]
            if works:
                s, units, setup, run = lot
                if setup == 0 and self.steps[s][1] > 1:  # its run begins, so it takes its input
                    stock[s - 1] -= units
                lot = (s, units, max(setup - 1, -1), run - (setup <= 0))
                if lot[3] == 0:
                    waiting.append((hour + 1 + self.steps[s][2].wait, s, units))
                    lot = None
            machines.append((last, lot, overtime))
        if min(stock) >= 0 and min(todo) >= 0:
            yield (tuple(stock), tuple(sorted(waiting)), tuple(todo), open_, tuple(machines)), cost


def trial(seed):
    """Assert all that must hold for one shop. Say whether the search found the brute force's optimum."""
    shop = draw(seed)
    options = {"timing": "continuous", "iterations": 20_000, "time_limit": 600, "seed": seed}
    plan = ilsp.solve(shop, **options)
    streamed = ilsp.solve(shop, flow="stream", **options | {"iterations": 2000})
    quick = ilsp.solve(shop, "dispatch", timing="continuous")
    for one in (plan, streamed, quick, ilsp.stream(shop, plan)):
        assert math.isclose(Judge(shop, one).cost, one.cost, abs_tol=1e-3), seed
    optimum = BruteForce(shop, plan.cost + 1).best
    for one in (plan, streamed, quick):
        assert one.bound <= min(optimum, plan.cost) + 1e-4, seed
        assert one.status != "optimal" or one.cost <= optimum + 1e-4, seed
    assert all(a <= b for a, b in pairwise([streamed.bound, streamed.cost]))
    return plan.cost <= optimum + 1e-3, optimum < plan.cost + 1e-3, plan.status == "optimal"


if __name__ == "__main__":
    first, count = map(int, sys.argv[1:])
    results = {seed: trial(seed) for seed in range(first, first + count)}
    found, matched, proven = map(sum, zip(*results.values(), strict=True))
    print(f"Of {count} shops, the search found the optimum on {found}, and proved it on {proven}.")
    print(f"On {count - matched}, it was cheaper than any plan in whole hours.")
    print("Missed:", [seed for seed, result in results.items() if not result[0]])
