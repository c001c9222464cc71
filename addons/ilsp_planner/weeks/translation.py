"""An old plan in today's terms. Its dates stay, and its open hours and periods are worked out anew."""

from bisect import bisect_right
from collections import Counter
from dataclasses import replace
from datetime import date, datetime
from functools import cached_property
from itertools import accumulate
from typing import Any

from ilsp.errors import InputError
from ilsp.problem.instance import Instance
from ilsp.problem.kinds import iso, parsed
from ilsp.problem.leaving import leaving_period, placed_in
from ilsp.problem.plan import Delivery, Lot, Plan

from ..dates import dating
from ..dates.calendar import Calendar
from ..dates.dating import leaving_date
from ..records import Origin, Overtime
from ..shops.origin import origin_of
from .matching import lines_of, match_jobs, match_lines, match_steps, old_lines, old_routes
from .notices import warn


class Translation:
    """`instance` is today's, with the plan's extra periods, as a plan of this `timing` has them."""

    def __init__(self, instance: Instance, plan: Plan, timing: str = "") -> None:
        self.instance = instance.extended(plan.extra_periods, timing or plan.timing)
        self.plan = plan
        self.origin = plan.origin or Origin()
        self.calendar = instance.calendar
        self.borders = self.instance.borders
        lengths = list(self.origin.lengths)
        old = self.origin.calendar
        if plan.timing == "continuous" and old and old.makes(lengths):
            lengths = list(old.lengths(len(lengths) + plan.extra_periods))
        else:
            lengths += lengths[-1:] * plan.extra_periods
        self.old_borders = (0, *accumulate(lengths)) if lengths else self.borders
        self.printed = {(p.hours, p.closing): datetime.fromisoformat(p.date) for p in self.origin.printed}
        self.spans = self._spans(self.calendar)
        self.redated = self._is_redated()
        self.jobs = match_jobs(instance, plan)
        self.routes = old_routes(plan)
        self.lines = {
            name: match_lines(lines, lines_of(instance, self.jobs[name]), name)
            for name, lines in old_lines(plan).items()
            if name in self.jobs
        }
        self.old_steps = {name: self._old_length(name) for name in self.jobs}
        self.steps = {name: match_steps(job, self._old_numbers(name)) for name, job in self.jobs.items()}

    def _spans(self, calendar: Calendar | None) -> list[tuple[date, date]]:
        own = self.instance.lengths[: self.instance.periods - self.plan.extra_periods]
        return calendar.spans(len(own)) if calendar and calendar.makes(own) else []

    def _is_redated(self) -> bool:
        """Do the same open hours mean other dates today?"""
        calendar = self.calendar
        if not calendar:
            return False
        if self.origin.calendar:
            return self.origin.calendar != calendar
        return any(
            when not in (calendar.moment(hours), calendar.moment(hours, True))
            for (hours, _), when in self.printed.items()
        )

    def _old_length(self, name: str) -> int:
        """How many steps the job had. Without a record, its lots tell, unless stock covered its orders."""
        if name in self.routes:
            return len(self.routes[name])
        job = self.jobs[name]
        seen = self._last_steps[name]
        planned = sum(d.quantity or 0 for d in self.plan.deliveries if d.job == name)
        idle = seen < len(job.operations) and planned <= job.operations[-1].opening_stock
        return len(job.operations) if idle or not seen else seen

    @cached_property
    def _last_steps(self) -> Counter[str]:
        return Counter({lot.job: lot.step for lot in sorted(self.plan.lots, key=lambda lot: lot.step)})

    def _old_numbers(self, name: str) -> list[float]:
        if name in self.routes:
            return [number for number, _ in self.routes[name]]
        count = self.old_steps[name]
        numbers = self.jobs[name].numbers
        return [*numbers[:count], *(numbers[-1] + h for h in range(1, count - len(numbers) + 1))]

    def old_moment(self, hours: float, closing: bool) -> datetime | None:
        """The date that the old hand-out gave for these open hours."""
        if self.redated and not self.origin.calendar:
            return self.printed.get((hours, closing))
        calendar = self.origin.calendar if self.redated else self.calendar
        return calendar.moment(hours, closing) if calendar else None

    def lot_dates(self, lot: Lot) -> tuple[datetime | None, datetime | None]:
        at_the_end = lot.period < len(self.old_borders) and lot.start >= self.old_borders[lot.period]
        start = self.old_moment(lot.start, at_the_end)
        finish = self.old_moment(lot.finish, True)
        return start, max(start, finish) if start and finish else finish

    def delivery_date(self, d: Delivery) -> date | None:
        calendar = self.origin.calendar if self.redated else self.calendar
        if calendar is None:
            return self.printed.get((d.time, True))
        return leaving_date(calendar, self.old_borders, d, d.demand_period or 1)

    def hours(self, old: float, when: date | None) -> float:
        """Today's open hours for an old time and its date. A date has only minutes, so the rest is kept."""
        if not (self.redated and self.calendar and when):
            return old
        hours = self.calendar.hours_at(when, closing=True) + old - round(60 * old) / 60
        return hours if old < 0 else max(hours, 0)

    def time(self, old: float, closing: bool = False) -> float:
        return self.hours(old, self.old_moment(old, closing))

    def period(self, old: int, when: date | None) -> tuple[int, bool]:
        """Today's period for a date. If the date's own period is closed now, it is the next, and False."""
        if not (self.redated and self.calendar and when):
            return old, True
        hours = self.calendar.hours_at(when, closing=True)
        t = max(bisect_right(self.borders, hours), 1)
        if not self.spans or hours != self.borders[t - 1]:
            return t, True
        day = when.date() if isinstance(when, datetime) else when
        ended = t > 1 and self.calendar.moment(hours, closing=True) == when
        if ended or (1 < t <= len(self.spans) + 1 and day < self.spans[t - 2][1]):
            return t - 1, True
        return t, t > len(self.spans) or self.spans[t - 1][0] <= day

    def lot(self, old: Lot) -> Lot | None:
        """None if its job or its step is gone."""
        step = self.steps.get(old.job, {}).get(old.step)
        if step is None:
            return None
        lot = replace(old, job=self.jobs[old.job].name, step=step)
        return self.retimed(lot) if self.redated else lot

    def retimed(self, lot: Lot) -> Lot:
        begins, ends = self.lot_dates(lot)
        period = self.period(lot.period, begins)[0]
        opens = self.borders[min(period - 1, self.instance.periods)]
        start = max(self.hours(lot.start, begins), min(opens, lot.start) if lot.start < 0 else opens)
        return replace(lot, period=period, start=start, finish=max(self.hours(lot.finish, ends), start))

    def delivery(self, old: Delivery) -> Delivery | None:
        """None if its order is gone.

        It keeps its old `quantity`, and says its date if the calendar would not.
        """
        number = self.lines.get(old.job, {}).get(old.demand)
        if number is None:
            return None
        job = self.jobs[old.job]
        when = self.delivery_date(old)
        demand = job.demands[number - 1]
        time = self.hours(old.time, when)
        new = Delivery(job.name, number, time, demand.period, old.quantity, demand.id)
        new = placed_in(self.borders, new, demand.period, self.leaving_period(old))
        if self.calendar and when and leaving_date(self.calendar, self.borders, new, demand.period) != when:
            return replace(new, date=iso(when))
        return new

    def leaving_period(self, old: Delivery) -> int:
        period = leaving_period(self.old_borders, old, old.demand_period or 1)
        return self.period(period, self.delivery_date(old))[0]

    def translated(self) -> Plan:
        """It is unchecked. In periods, two lots of one step that now fall into one period become one."""
        lots: dict[object, Lot] = {}
        for number, lot in enumerate(filter(None, map(self.lot, self.plan.lots))):
            key = (lot.job, lot.step, lot.period) if self.plan.timing == "periods" else number
            first = lots.get(key)
            if first:
                lot = replace(first, quantity=first.quantity + lot.quantity, scrap=first.scrap + lot.scrap)
            lots[key] = lot
        booked = (
            Overtime(o.machine, self.time(o.start), self.time(o.finish, True)) for o in self.plan.overtime
        )
        names = {machine.name for machine in self.instance.machines}
        overtime = [one for one in booked if one.machine in names and one.finish > one.start]
        deliveries, parts = (
            list(filter(None, map(self.delivery, ds))) for ds in (self.plan.deliveries, self.plan.parts)
        )
        own = replace(
            origin_of(self.instance),
            lengths=self.instance.lengths[: self.instance.periods - self.plan.extra_periods],
        )
        times: dict[str, Any] = {"overtime": overtime, "now": self.time(self.plan.now)}
        return replace(
            self.plan, lots=[*lots.values()], deliveries=deliveries, parts=parts, origin=own, **times
        )

    def require_same_start(self) -> None:
        """Refuse the plan of another week, as far as the plan tells."""
        cure = "Give the plan that belongs to this file, or the file that belongs to this plan"
        origin = self.origin
        calendar = self.calendar
        if calendar and (origin.calendar or origin.first_day):
            was = parsed(origin.calendar.start if origin.calendar else origin.first_day)
            now = parsed(calendar.start)
            # A printed first day is the first open one, which may be a little after the start.
            near = (
                origin.first_day
                and calendar.first_day <= was
                and calendar.hours_at(was) < self.borders[1] / 2
            )
            if was != now and not near:
                a, b = (f"{iso(day)} ({dating.spoken(day)})" for day in (was, now))
                raise InputError(f"plan: it starts on {a}, but the instance starts on {b}. {cure}")
        elif origin.lengths:
            if origin.rolled != self.instance.rolled and not (calendar or origin.calendar):
                raise InputError(
                    f"plan: it is for a shop that was rolled on by {origin.rolled} period(s), but the "
                    f"instance was rolled on by {self.instance.rolled} (the setting 'rolled'). {cure}"
                )
        else:
            shift = self._shift_of_orders()
            if shift:
                raise InputError(
                    f"plan: it has every order {abs(shift)} period(s) {'earlier' if shift > 0 else 'later'} "
                    f"than the instance, so it seems to be for another start. {cure}"
                )

    def _shift_of_orders(self) -> int:
        """By how many periods all numbered orders have moved, if there are several and they agree."""
        pairs = []
        for old in self.plan.deliveries:
            new = self.delivery(old) if old.id else None
            if new and old.demand_period and new.demand_period:
                pairs.append((old.demand_period, new.demand_period))
        shifts = [now - was for was, now in pairs if max(was, now) > 1]
        furthest = max(shifts, key=abs, default=0)
        fits = all(was == max(now - furthest, 1) or now == max(was + furthest, 1) for was, now in pairs)
        return furthest if len(shifts) > 1 and fits else 0

    def mention(self) -> None:
        """Warn of what was taken for granted."""
        renamed = [f"{name!r} is now {job.name!r}" for name, job in self.jobs.items() if name != job.name]
        warn("these jobs are taken as renamed, since they have the same orders or route", renamed)
        if self.calendar and not (self.origin.calendar or self.origin.first_day):
            warn(
                "the plan does not record its calendar",
                ["its times are read with today's"],
                "If you have changed the start, the open hours or the closed days, check its dates.",
            )
        worked = {row.job for row in self.instance.actuals if row.step}
        odd = [
            repr(job.name)
            for job in self.jobs.values()
            if job.name in worked and job.numbers[-1] != len(job.numbers)
        ]
        if not self.routes:
            advice = "Check that 'actuals' has the numbers of 'routes'."
            warn("the work lists of this plan counted the steps as 1, 2, 3, unlike 'routes'", odd, advice)


def in_todays_terms(instance: Instance, plan: Plan) -> Plan:
    """The plan with today's names, positions and open hours, for a command that takes it as it is."""
    translation = Translation(instance, plan)
    translation.require_same_start()
    new = translation.translated()
    complete = (len(new.lots), len(new.deliveries)) == (len(plan.lots), len(plan.deliveries))
    return new if complete else plan
