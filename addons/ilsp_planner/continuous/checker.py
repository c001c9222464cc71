"""The rules of a continuous plan. Like the rest of the checker, they share no code with the methods."""

import math
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from itertools import accumulate, pairwise

from ilsp.problem.instance import Instance
from ilsp.problem.kinds import Span
from ilsp.problem.plan import Delivery, Lot, Plan
from ilsp.problem.records import Demand, Job
from ilsp.problem.tolerances import time_slack
from ilsp.problem.verdict import Violation

from ..dates.dating import leaving_date
from ..dates.pauses import merged, outside, time_within, within
from ..dates.working import Days, hours_of
from ..shops.checker import ShopReplay
from ..shops.families import changeovers_of
from ..shops.later import for_now
from .lots import is_whole, pinned_lots

DUST = 1e-9
"""Any time may be off by this share of the horizon, even in a shop whose lots take no time."""


class ContinuousReplay(ShopReplay):
    """A machine counts as down outside its regular hours and its booked overtime."""

    def __init__(self, instance: Instance, plan: Plan) -> None:
        super().__init__(for_now(instance, set(instance.later)), plan)
        self.now = plan.now
        self.moment = time_slack(self.instance) + DUST * self.borders[-1]
        self.whole = is_whole(instance)
        self.days = instance.calendar and Days(instance.calendar, self.borders[-1], self.moment)
        self.hours = {m.name: hours_of(m, instance.calendar, instance.lengths) for m in instance.machines}
        self.booked: dict[str, list[Span]] = defaultdict(list)
        for booking in plan.overtime:
            self.booked[booking.machine].append((booking.start, booking.finish))
        for name, hours in self.hours.items():
            usable = [part for span in self.booked[name] for part in within(hours.spare, *span)]
            self.down[name] = outside(merged([*hours.regular, *usable]), 0, math.inf)
        self.pins = pinned_lots(instance, plan.lots, self.moment)
        self.pinned = set(self.pins.values())
        self.resumed = {lot for i, lot in self.pins.items() if instance.pins[i].left is not None}
        in_turn = [lot for lot in plan.lots if not (lot in self.resumed and lot.finish == lot.start)]
        changing = changeovers_of(instance, in_turn)
        self.changeovers = {lot: change for lot, change in changing.items() if lot not in self.resumed}
        self.set_up = self.resumed | set(self._following(in_turn))
        self._made = cache(self._made_by)

    def _following(self, lots: list[Lot]) -> Iterator[Lot]:
        """The lots that find their machine set up, because its last lot was of the same step."""
        last = {machine.name: (machine.last_job, machine.last_step) for machine in self.instance.machines}
        for lot in sorted(lots, key=lambda lot: (lot.start, lot.finish)):
            is_known = lot.job in self.jobs and lot.step <= len(self.jobs[lot.job].operations)
            way = self.way(lot) if is_known else None
            if way and way.needs_machine:
                if last[way.machine] == (lot.job, lot.step):
                    yield lot
                last[way.machine] = lot.job, lot.step

    def slack(self, duration: float, time: float) -> float:
        return super().slack(duration, time) + DUST * self.borders[-1]

    def setup_time(self, lot: Lot) -> float:
        way = self.way(lot)
        return super().setup_time(lot) - (way.setup_time if way and lot in self.set_up else 0)

    def first_unit(self, lot: Lot) -> float:
        """For a lot that is running at `now`, it is the time from which the rest of its units are made."""
        start = lot.start
        setup = self.setup_time(lot)
        if lot.left is not None:
            start = max(start, self.now)
            setup = self.worked(lot, start, lot.finish) - min(lot.left, lot.quantity * self.unit_time(lot))
        # A set-up that ends just as its machine pauses must not start the run by rounding.
        return min(self.after(lot, start, setup + self.moment), lot.finish)

    def free_at(self, lot: Lot) -> float:
        return lot.finish + self.jobs[lot.job].operations[lot.step - 1].wait

    def lot(self, lot: Lot, job: Job) -> Iterator[Violation]:
        step = job.operations[lot.step - 1]
        way = self.way(lot)
        self.by_step[lot.job, lot.step].append(lot)
        if lot not in self.set_up:
            self.pay_setup(lot)
        self.pay_changeover(lot)
        if lot.start < -self.moment and lot not in self.resumed:
            yield self.at(lot, "period", f"starts at {lot.start:g}, before time 0")
        if self.plan.is_over(lot):
            return
        if way is None:
            yield self.at(lot, "machine", "this step cannot run on that machine")
            return
        if way.needs_machine:
            self.by_machine[way.machine].append(lot)
        yield from self.within_period(lot)
        if lot.left is not None:
            yield from self.rest(lot)
            return
        yield from self.duration(lot, self.needed(lot))
        yield from self.release(lot, job)
        if not lot.quantity:
            yield self.at(lot, "quantity", "a lot needs more than 0 units")
        if lot not in self.pinned:
            yield from self.sizes(lot, step)
        if (self.whole[lot.job] or self.plan.whole_units) and abs(lot.quantity - round(lot.quantity)) > 1e-9:
            yield self.at(lot, "quantity", f"{lot.quantity:g} is not a whole number of units")

    def rest(self, lot: Lot) -> Iterator[Violation]:
        """A running lot may take longer than its work, since it may have to wait for its input."""
        worked = self.worked(lot, max(lot.start, self.now), lot.finish)
        if lot.start >= self.now and lot not in self.resumed:
            yield self.at(lot, "duration", "says what is left of it, but it has not begun")
        elif worked < (lot.left or 0) - self.slack_of(lot):
            yield self.at(lot, "duration", f"has {lot.left:g} of work left, and only {worked:g} to do it in")

    def within_period(self, lot: Lot) -> Iterator[Violation]:
        slack = self.slack_of(lot)
        opens, closes = self.borders[lot.period - 1 : lot.period + 1]
        if not opens - slack <= max(lot.start, 0) <= closes + slack:
            yield self.at(lot, "period", f"starts at {lot.start:g}, outside {opens:g} to {closes:g}")
        if lot.finish > self.borders[-1] + slack:
            yield self.at(lot, "period", f"ends at {lot.finish:g}, after the last period; add extra_periods")

    def overtime(self) -> Iterator[Violation]:
        for name in self.booked.keys() - self.hours.keys():
            yield Violation(
                "unknown", "overtime is booked for a machine that the instance lacks", machine=name
            )
        for machine in self.instance.machines:
            spans = sorted(self.booked[machine.name])
            slack = self.moment * (1 + len(spans))
            for (_, before), (start, end) in pairwise([(0.0, 0.0), *spans]):
                self.overtime_cost += machine.overtime_cost * (end - start)
                ahead = max(start, self.now)
                lacking = end - ahead - time_within(self.hours[machine.name].spare, ahead, end)
                if end < start or start < before - slack or lacking > slack:
                    detail = f"from {start:g} to {end:g}, the machine works anyway, or cannot work"
                    yield Violation("overtime", detail, machine=machine.name)
            for t, (opens, closes) in enumerate(pairwise(self.borders) if spans else (), 1):
                hours = time_within(spans, opens, closes)
                most = machine.max_overtime[t - 1]
                if hours > most + slack and time_within(spans, max(opens, self.now), closes) > slack:
                    detail = f"{hours:g} are booked, and the limit is {most:g}"
                    yield Violation("overtime", detail, machine=machine.name, period=t)

    def _made_by(self, job: str, step: int) -> tuple[list[float], list[float]]:
        events = sorted((self.free_at(lot), lot.quantity) for lot in self.by_step[job, step])
        return [time for time, _ in events], [0.0, *accumulate(units for _, units in events)]

    def free(self, job: Job, step: int, time: float) -> float:
        """The units of a step whose lots have finished, and whose wait is over."""
        times, units = self._made(job.name, step)
        return units[bisect_right(times, time + self.slack(self.order_time[job.name, step], time))]

    def progress(self, lot: Lot, time: float) -> float:
        """The units that a lot has made so far."""
        if time >= lot.finish:
            return lot.quantity
        pace = self.unit_time(lot)
        if time <= lot.start or not pace:
            return 0.0
        return max(lot.quantity - self.worked(lot, time, lot.finish) / pace, 0.0)

    def handed_on(self, lots: list[Lot], time: float) -> float:
        """The units that have come from these lots in a stream. The last transfer of a lot may be smaller."""
        size = self.plan.transfer_size
        made = ((lot, self.progress(lot, time + self.slack_of(lot))) for lot in lots)
        return sum(units // size * size if size and units < lot.quantity else units for lot, units in made)

    def _turns(self, lot: Lot, size: float = 0) -> Iterator[float]:
        """The moments at which a lot begins or stops to make units, and at which it ends a transfer."""
        begins = self.first_unit(lot)
        yield from (begins, lot.finish, self.free_at(lot))
        yield from self.breaks(lot, begins, lot.finish)
        made = self.progress(lot, begins)
        for k in range(int(made // size) + 1, math.ceil(lot.quantity / size)) if size else ():
            yield self.after(lot, begins, (k * size - made) * self.unit_time(lot))

    def needs(self, job: Job, step: int) -> Iterator[tuple[Lot, float, float]]:
        """A lot, a time, and how many units the step must have had by then."""
        lots = self.by_step[job.name, step]
        open_ = sorted((lot for lot in lots if not self.plan.is_over(lot)), key=self.first_unit)
        used = sum(lot.scrap + lot.quantity * self.plan.is_over(lot) for lot in lots)
        if lots:
            yield lots[-1], math.inf, used
        if self.plan.flow != "stream":
            for lot in open_:
                used += lot.quantity
                yield lot, self.first_unit(lot), used
            return
        # Supply and use are linear between their turns, so a shortage shows at a turn or just before it.
        turns = {time for lot in open_ for time in self._turns(lot)}
        size = self.plan.transfer_size
        turns |= {time for lot in self.by_step[job.name, step - 1] for time in self._turns(lot, size)}
        just = 2 * max(map(self.slack_of, self.by_step[job.name, step - 1]), default=0)
        times = sorted({*turns, *(time - just for time in turns)})
        for lot in open_:
            for time in times[bisect_left(times, self.first_unit(lot)) : bisect_right(times, lot.finish)]:
                begun = (other for other in open_ if other.start <= time)
                yield lot, time, used + sum(self.progress(other, time) for other in begun)

    def flow(self) -> Iterator[Violation]:
        for job in self.instance.jobs:
            for step, feeder in enumerate(job.operations[:-1], 2):
                flows = self.plan.flow != "batch" and not feeder.wait
                for lot, time, units in self.needs(job, step):
                    supply = self.by_step[job.name, step - 1]
                    made = self.handed_on(supply, time) if flows else self.free(job, step - 1, time)
                    short = units - feeder.opening_stock - made
                    if short > self.crumb[job.name]:
                        when = f" at time {time:g}" if time < math.inf else ""
                        yield self.at(
                            lot, "flow", f"lacks {short:g} units from step {self.number(lot, 1)}{when}"
                        )
                        break
            yield from self.needless_lots(job)

    def needless_lots(self, job: Job) -> Iterator[Violation]:
        needed = sum(demand.quantity for demand in job.demands)
        for step in range(len(job.operations), 0, -1):
            lots = self.by_step[job.name, step]
            spare = job.operations[step - 1].opening_stock + sum(lot.quantity for lot in lots) - needed
            last = max(lots, key=lambda lot: (lot.start, lot.finish), default=None)
            is_free = last and last.start >= self.now and last not in self.pinned
            if last and is_free and spare >= last.quantity - self.crumb[job.name]:
                yield self.at(last, "needless", "no order and no later step needs this last lot")
            needed = sum(lot.quantity + lot.scrap for lot in lots)

    def lateness(self, delivery: Delivery, demand: Demand) -> float:
        late = super().lateness(delivery, demand)
        if not self.days or delivery.time < demand.deadline - self.moment:
            return late
        when = leaving_date(self.days.calendar, self.borders, delivery, demand.period)
        closing = self.days.closing(delivery.time, when)
        return closing - demand.due if closing > self.days.due_closing(demand) else late

    def finished(self, job: Job, delivery: Delivery) -> float:
        """The times of the past are not judged. So an order that has left may use every lot that is over."""
        step = len(job.operations)
        if delivery.time <= self.now:
            return sum(
                lot.quantity for lot in self.by_step[job.name, step] if lot.finish <= self.now + self.moment
            )
        return self.free(job, step, delivery.time)

    def holding_cost(self, job: Job) -> float:
        """At the end of a period, a unit pays for the last step whose lot has finished with it."""
        if not any(op.holding_cost for op in job.operations):
            return 0.0
        cost = 0.0
        gone = list(self.gone(job))
        for t, end in enumerate(self.borders[1:], 1):
            taken = sum(units for period, marked, units in gone if max(period, marked) <= t)
            for step in range(len(job.operations), 0, -1):
                op = job.operations[step - 1]
                lots = [lot for lot in self.by_step[job.name, step] if lot.finish <= end + self.moment]
                made = max(sum(lot.quantity for lot in lots), taken - op.opening_stock)
                cost += op.holding_cost * (op.opening_stock + made - taken)
                taken = made + sum(lot.scrap for lot in lots)
        return cost

    def violations(self) -> Iterator[Violation]:
        yield from super().violations()
        for i, pin in enumerate(self.instance.pins):
            lot = self.pins.get(i)
            is_kept = lot and abs(lot.quantity - pin.quantity) <= self.crumb[pin.job]
            if pin.start >= self.now and not is_kept:
                detail = f"no lot of {pin.quantity:g} units starts at {pin.start:g}"
                yield Violation("pin", detail, pin.job, self.jobs[pin.job].number(pin.step), pin.machine)
        for delivery in (d for d in self.plan.deliveries if d.time > self.borders[-1] + self.moment):
            detail = f"demand {delivery.demand} leaves after the last period; add extra_periods"
            yield Violation("delivery", detail, delivery.job)


def replay_of(instance: Instance, plan: Plan) -> ShopReplay:
    kind = ShopReplay if plan.timing == "periods" else ContinuousReplay
    return kind(plan.horizon(instance), plan)
