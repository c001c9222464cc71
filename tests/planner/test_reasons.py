"""Each sentence of the reason for a late order is true of its plan, and together they cover all its time."""

import random
import re
from dataclasses import replace

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import ilsp
from conftest import AMPLE, replan, search, tiny_shops
from ilsp import Delivery, Demand, Instance, Job, Lot, Machine, Operation, Plan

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


class Reader:
    """Look each sentence up in the work list, as a planner would. A method is true if its sentence is."""

    def __init__(self, shop, plan, order):
        self.plan = plan
        self.order = order
        self.borders = shop.extended(plan.extra_periods).borders
        self.now = plan.now or self.borders[plan.done]
        self.job = next(job for job in shop.jobs if job.name == order.job)
        self.down = {machine.name: machine.down for machine in shop.machines}
        self.work = list(ilsp.tables(shop, plan)["work"].itertuples())
        self.mine = [lot for lot in self.work if lot.job == order.job]
        self.moments = [self.now, self.job.release, *(lot.finish for lot in self.mine)]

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

    def is_paused(self, step, hours, machine):
        spans = [(ready, lot.finish) for lot in self.lots(step) for ready in self.moments]
        return any(about(hours, shared_time(self.down[machine], *span)) for span in spans)

    def shares(self, step, units, ordered, hours):
        share = 1 - number(ordered) / number(units)
        lots = [lot for lot in self.lots(step) if about(units, lot.quantity)]
        is_long_enough = any(number(hours) <= share * (lot.finish - lot.start) + ROUNDING for lot in lots)
        return about(ordered, self.order.quantity) and is_long_enough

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
    r"Step # stands idle for @, until its lot of period # starts(?:; .*)?": Reader.stands_idle,
    r"Step # stands idle for @, although (?:its machine is free|it could start)": Reader.stands_idle,
    r"Step # loses @ in which (\w+) does not work": Reader.is_paused,
    r"Step # makes # units in one lot, and the order has #; the others add @": Reader.shares,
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
        for order in ilsp.late_orders(shop, plan).itertuples():
            reader = Reader(shop, plan, order)
            sentences = order.reason.removesuffix(".").split(". ")
            hours = sum(hours_explained(reader, sentence) for sentence in sentences)
            whole = max(order.leaves - reader.now, 0)
            assert hours == pytest.approx(whole, abs=ROUNDING * len(sentences)), order.reason

    holds()


def test_the_units_that_a_streamed_lot_makes_after_the_order_has_left_do_not_delay_it():
    """The saw makes 30 units from 0 to 30. The order's 10 units have passed both steps at 11."""
    route = [Operation("saw", 1), Operation("drill", 1)]
    job = Job("A", route, [Demand(1, 10, 5, 1), Demand(2, 20, 80, 1)])
    shop = Instance("two", 2, 40, [Machine(name, 0, [40, 40], [0, 0]) for name in ("saw", "drill")], [job])
    lots = [Lot("A", 1, 1, 30, 0, 30), Lot("A", 2, 1, 10, 1, 11), Lot("A", 2, 2, 20, 40, 60)]
    plan = Plan(lots, [Delivery("A", 1, 11), Delivery("A", 2, 60)], "stream")
    assert ilsp.check(shop, plan).require().cost == 6
    assert "the others add 1." in ilsp.late_orders(shop, plan).reason.item()
