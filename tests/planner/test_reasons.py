"""Each sentence of the reason for a late order is true of its plan, and together they cover all its time."""

import contextlib
import random
import re
from dataclasses import replace
from datetime import datetime

import brute_continuous
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import ilsp
from conftest import AMPLE, replan, search, tiny_shops
from ilsp import Delivery, Demand, Instance, Job, Lot, Machine, Operation, Pin, Plan

pytestmark = pytest.mark.filterwarnings("ignore::ilsp.InputWarning")
NUMBER = r"(-?[\d,]*\.?\d+(?:e-\d+)?)"
ROUNDING = 0.051
"""A reason gives its times with one decimal."""
SLACK = 1e-4


def number(text):
    return float(text.replace(",", ""))


def about(text, value):
    return abs(number(text) - value) <= ROUNDING


def shared_time(spans, begin, end):
    return sum(max(min(finish, end) - max(start, begin), 0) for start, finish in spans)


def pauses(shop, plan, machine):
    """The spans in which a machine does not work. Only the hour-by-hour shops have regular hours to spare."""
    if plan.timing == "periods" or tuple(machine.capacity) == tuple(shop.lengths):
        return machine.down
    booked = sorted((one.start, one.finish) for one in plan.overtime if one.machine == machine.name)
    spans = []
    for hour in range(brute_continuous.PERIOD * (shop.periods + plan.extra_periods)):
        if brute_continuous.kind_of(shop, machine, hour) != "regular":
            inside = [min(max(time, hour), hour + 1) for span in booked for time in span]
            edges = [hour, *inside, hour + 1]
            spans += zip(edges[::2], edges[1::2], strict=True)
    return spans


def in_open_hours(reason):
    """The words that it would have without the calendar, which has Mondays and Tuesdays from 08:00."""

    def hours(found):
        when = datetime.strptime(f"{found[1]} {found[2] or '11:00'}", "%a %d %b %Y %H:%M")
        weeks, days = divmod((when - datetime(2027, 3, 1)).days, 7)
        return f"at {weeks * brute_continuous.PERIOD + days * brute_continuous.DAY + when.hour - 8}"

    return re.sub(r"on (\w+ \d+ \w+ 2027)(?: (\d\d:\d\d))?", hours, re.sub(r"(?<=\d) h\b", "", reason))


class Reader:
    """Look each sentence up in the work list, as a planner would. A method is true if its sentence is."""

    def __init__(self, shop, plan, order):
        self.shop = shop
        self.plan = plan
        self.order = order
        self.borders = shop.extended(plan.extra_periods).borders
        self.now = plan.now or self.borders[plan.done]
        self.job = next(job for job in shop.jobs if job.name == order.job)
        self.down = {machine.name: pauses(shop, plan, machine) for machine in shop.machines}
        self.work = list(ilsp.tables(shop, plan)["work"].itertuples())
        self.mine = [lot for lot in self.work if lot.job == order.job]
        self.moments = [self.now, self.job.release, *(lot.finish for lot in self.mine)]
        self.moments += [lot.finish + self.step(lot.step).wait for lot in self.mine]

    def step(self, step):
        return self.job.operations[int(step) - 1]

    def machine(self, name):
        return next(m for m in self.shop.extended(self.plan.extra_periods).machines if m.name == name)

    def lots(self, step):
        return [lot for lot in self.mine if lot.step == int(step)]

    def hours(self, machine, lots, begin, end):
        """How long the machine works on these lots between the two times."""
        spans = [(max(lot.start, begin), min(lot.finish, end)) for lot in lots if lot.machine == machine]
        return sum(b - a - shared_time(self.down[machine], a, b) for a, b in spans if a < b)

    def is_due(self, due, own):
        most = sum(lot.finish - lot.start for lot in self.mine)
        return about(due, self.order.due) and number(own or "0") <= most + ROUNDING

    def was_due(self, due, own):
        return self.order.due <= self.now and self.is_due(due, own)

    def waits(self, step, hours, machine, names):
        """The job's own lots count only if they are for other orders, so they may count or not."""
        foreign = [lot for lot in self.work if lot.job != self.job.name]
        for lot in self.lots(step):
            for ready in self.moments:
                ahead = {other.job for other in self.work if self.hours(machine, [other], ready, lot.start)}
                least = self.hours(machine, foreign, ready, lot.start) - ROUNDING
                most = self.hours(machine, self.work, ready, lot.start) + ROUNDING
                are_ahead = set(names.split(", ")) <= ahead
                if lot.machine == machine and are_ahead and least <= number(hours) <= most:
                    return True
        return False

    def stands_idle(self, step, hours, period=None):
        for lot in self.lots(step):
            for ready in self.moments:
                up = lot.start - ready - shared_time(self.down[lot.machine], ready, lot.start)
                busy = self.hours(lot.machine, self.work, ready, lot.start)
                needs_no_machine = lot.finish == lot.start and about(hours, lot.start - ready)
                in_its_period = period is None or lot.period == int(period)
                if in_its_period and (about(hours, up - busy) or needs_no_machine):
                    return True
        return False

    def awaits_a_full_machine(self, step, hours, period, name, most, before):
        t = int(before) - 1
        begin, end = self.borders[t : t + 2]
        machine = self.machine(name)
        up = end - begin - shared_time(machine.down, begin, end)
        is_the_limit = about(most, min(machine.capacity[t] + machine.max_overtime[t], up))
        is_used = about(most, self.hours(name, self.work, begin, end))
        return is_the_limit and is_used and self.stands_idle(step, hours, period)

    def is_pinned(self, step, hours):
        starts = {pin.start for pin in self.shop.pins if (pin.job, pin.step) == (self.job.name, int(step))}
        return any(lot.start in starts for lot in self.lots(step)) and self.stands_idle(step, hours)

    def changes_over(self, name, first, second, hours):
        longest = max(c.time for c in self.machine(name).changeovers if (c.from_, c.to) == (first, second))
        is_needed = any(lot.machine == name and lot.changeover_from == first for lot in self.mine)
        return is_needed and number(hours) <= longest + ROUNDING

    def must_wait(self, step, hours):
        return number(hours) <= self.step(step).wait + ROUNDING

    def is_paused(self, step, hours, machine):
        spans = [(ready, lot.finish) for lot in self.lots(step) for ready in self.moments]
        return any(about(hours, shared_time(self.down[machine], *span)) for span in spans)

    def taken_from(self, lot):
        """Number a job's units as they leave. The stock comes first, and then the lots by their ends."""
        turn = {d.demand: (d.time, n) for n, d in enumerate(self.plan.deliveries) if d.job == self.job.name}
        first = sum(self.job.demands[d - 1].quantity for d in turn if turn[d] < turn[self.order.demand])
        ahead = sum(step.opening_stock for step in self.job.operations[lot.step - 1 :])
        lots = sorted(self.plan.lots, key=lambda other: other.finish)
        for other in (other for other in lots if (other.job, other.step) == (lot.job, lot.step)):
            if (other.start, other.machine or lot.machine) == (lot.start, lot.machine):
                break
            ahead += other.quantity
        return shared_time([(ahead, ahead + lot.quantity)], first, first + self.order.quantity)

    def shares(self, step, units, own, hours, rules):
        share = 1 - number(own) / number(units)
        lots = [lot for lot in self.lots(step) if about(units, lot.quantity)]
        lots = [lot for lot in lots if about(own, self.taken_from(lot))]
        is_long_enough = any(number(hours) <= share * (lot.finish - lot.start) + ROUNDING for lot in lots)
        return is_long_enough and bool(rules) == about(units, self.step(step).min_lot)

    def leaves_on_a_later_day(self):
        demand = self.job.demands[self.order.demand - 1]
        by_the_hour = demand.tardiness_cost * (self.order.leaves - demand.due)
        return brute_continuous.tardiness(self.shop, demand, self.order.leaves) > max(by_the_hour, 0)

    def is_released(self, release):
        return about(release, self.job.release)

    def lies_in_stock(self, hours):
        return any(about(hours, self.order.leaves - moment) for moment in self.moments)

    def awaits_its_period(self, hours, period):
        return self.lies_in_stock(hours) and abs(self.order.leaves - self.borders[int(period) - 1]) < SLACK

    def is_in_periods(self):
        return self.plan.timing == "periods"

    def has_left(self):
        return self.order.leaves <= self.now + SLACK


SENTENCES = {
    r"It is due at #(?:, and its own work takes @)?": Reader.is_due,
    r"It was due at #, before this plan begins(?:, and its own work takes @)?": Reader.was_due,
    r"Step # waits @ for (\w+), behind (.*?)(?: and others)?": Reader.waits,
    r"Step # stands idle for @, until its lot of period # starts": Reader.stands_idle,
    r"Step # stands idle for @, until its lot of period # starts; (\w+) has used all its # of period #": (
        Reader.awaits_a_full_machine
    ),
    r"Step # stands idle for @, because it is pinned": Reader.is_pinned,
    r"(\w+) changes over from (\w+) to (\w+), for @": Reader.changes_over,
    r"After step #, its units must wait @": Reader.must_wait,
    r"Step # stands idle for @, although its machine is free": Reader.stands_idle,
    r"Step # loses @ in which (\w+) does not work": Reader.is_paused,
    r"Step # makes # units in one lot, and the order takes # of them; the others add @"
    r"(\. Its lot rules allow no smaller lot)?": Reader.shares,
    r"It leaves on a later day, so it counts as late until that day's closing": Reader.leaves_on_a_later_day,
    r"The job is released only at #": Reader.is_released,
    r"Its units lie in stock for @, although they are ready": Reader.lies_in_stock,
    r"Its units lie in stock for @, because it may not leave before its period #": Reader.awaits_its_period,
    r"In periods, a step has only one lot in a period": Reader.is_in_periods,
    r"It has left already": Reader.has_left,
    r"Shorter delays add @": lambda reader, hours: number(hours) > 0,
}
"""A # stands for a number, and an @ for the part of the order's time that the sentence explains."""


def hours_explained(reader, sentence):
    """A sentence that is false, or that this table lacks, fails the test."""
    for form, is_true in SENTENCES.items():
        pattern = form.replace("#", NUMBER).replace("@", f"(?P<hours>{NUMBER[1:]}")
        found = re.fullmatch(pattern, sentence)
        if found:
            assert is_true(reader, *found.groups()), sentence
            if is_true is Reader.is_released:
                return reader.job.release - reader.now
            return number(found.groupdict().get("hours") or "0")
    pytest.fail(f"no way to check: {sentence}")


def check_reasons(shop, plan):
    """Return the reasons, as one text."""
    late = ilsp.late_orders(shop, plan)
    for order in late.itertuples():
        reader = Reader(shop, plan, order)
        sentences = re.split(r"\. (?!Its lot rules)", in_open_hours(order.reason).removesuffix("."))
        hours = sum(hours_explained(reader, sentence) for sentence in sentences)
        whole = max(order.leaves - reader.now, 0)
        assert hours == pytest.approx(whole, abs=ROUNDING * len(sentences)), order.reason
    return " ".join(late.reason)


def busier(shop, load):
    jobs = [
        replace(job, demands=[replace(d, quantity=d.quantity * load) for d in job.demands])
        for job in shop.jobs
    ]
    return replace(shop, jobs=jobs)


def with_breakdowns(shop, rng):
    """Each machine works round the clock, apart from one breakdown."""
    machines = []
    for machine in shop.machines:
        start = rng.uniform(0, shop.lengths[0])
        down = [(start, start + shop.lengths[0] / 5)]
        machines.append(replace(machine, capacity=shop.lengths, max_overtime=[0] * shop.periods, down=down))
    return replace(shop, machines=machines)


def planned(shop, how):
    if how == "continuous":
        return ilsp.solve(shop, iterations=500, time_limit=AMPLE, timing="continuous")
    if how in ("batch", "stream"):
        return search(shop, 5000, flow=how)
    plan = ilsp.solve(shop, "dispatch")
    return replan(shop, plan, 1, 5000) if how == "replan" else plan


@pytest.mark.parametrize("examples", [20, pytest.param(300, marks=pytest.mark.long)])
def test_the_reason_for_a_late_order_is_true_of_its_plan(examples):
    generated = st.builds(
        ilsp.generate, st.just("4:12:3:3"), st.integers(0, 99), due_rule=st.just("in-period")
    )

    @settings(max_examples=examples)
    @given(
        tiny_shops() | generated,
        st.sampled_from(["dispatch", "batch", "stream", "replan", "continuous"]),
        st.sampled_from([1, 1.6]),
        st.none() | st.integers(0, 99),
    )
    def holds(shop, how, load, breakdowns):
        shop = busier(shop, load).extended(1)
        if how == "continuous" or (breakdowns is not None and how != "stream"):
            shop = with_breakdowns(shop, random.Random(breakdowns or 0))
        try:
            plan = planned(shop, how)
        except ilsp.NoPlanError:
            assume(False)
        check_reasons(shop, plan)

    holds()


@pytest.mark.parametrize("shops", [120, pytest.param(1200, marks=pytest.mark.long)])
def test_it_is_true_with_changeovers_waits_lot_rules_pins_and_calendars(shops):
    reasons = ""
    for seed in range(shops):
        shop = brute_continuous.draw(seed)
        how = "continuous" if shop.calendar or shop.beyond_periods or seed % 4 == 0 else "batch"
        if how == "continuous" and seed % 3 == 0:
            shop = replace(shop, pins=[Pin("A", 1, 2, 6)])
        with contextlib.suppress(ilsp.NoPlanError):
            reasons += check_reasons(shop, planned(shop, how))
    for words in ("changes over", "must wait", "lot rules", "pinned", "later day", "used all"):
        assert words in reasons


@pytest.mark.parametrize(
    ("stock", "earlier", "rules", "words"),
    [
        (8, 0, {"lot_multiple": 4}, "takes 2 of them; the others add 10. In periods"),
        (0, 8, {"lot_multiple": 4}, "takes 2 of them; the others add 10. In periods"),
        (8, 0, {"lot_multiple": 6}, "takes 2 of them; the others add 10. In periods"),
        (8, 0, {"min_lot": 12}, "takes 2 of them; the others add 10. Its lot rules allow no smaller lot"),
    ],
)
def test_an_order_takes_from_a_lot_only_what_the_stock_and_earlier_lots_lack(stock, earlier, rules, words):
    """The order has 10 units, and 8 are there. So only the minimum of 12 forces a lot of 12."""
    job = Job("A", [Operation("saw", 1, opening_stock=stock, **rules)], [Demand(2, 10, 41, 1)])
    job = replace(job, demands=[*job.demands, Demand(2, 10, 80, 1)])
    shop = Instance("one", 2, 40, [Machine("saw", 0, [40, 40], [0, 0])], [job])
    lots = [Lot("A", 1, 1, earlier, 0, earlier)] if earlier else []
    plan = Plan([*lots, Lot("A", 1, 2, 12, 40, 52)], [Delivery("A", 1, 52), Delivery("A", 2, 52)])
    assert words in ilsp.late_orders(shop, plan).reason.item()


def test_the_units_that_a_streamed_lot_makes_after_the_order_has_left_do_not_delay_it():
    """The saw makes 30 units from 0 to 30. The order's 10 units have passed both steps at 11."""
    route = [Operation("saw", 1), Operation("drill", 1)]
    job = Job("A", route, [Demand(1, 10, 5, 1), Demand(2, 20, 80, 1)])
    shop = Instance("two", 2, 40, [Machine(name, 0, [40, 40], [0, 0]) for name in ("saw", "drill")], [job])
    lots = [Lot("A", 1, 1, 30, 0, 30), Lot("A", 2, 1, 10, 1, 11), Lot("A", 2, 2, 20, 40, 60)]
    plan = Plan(lots, [Delivery("A", 1, 11), Delivery("A", 2, 60)], "stream")
    assert ilsp.check(shop, plan).require().cost == 6
    assert "the others add 1." in ilsp.late_orders(shop, plan).reason.item()
