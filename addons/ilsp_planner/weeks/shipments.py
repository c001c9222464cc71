"""What left the shop in the finished periods: the old plan's deliveries, corrected by the actuals."""

from collections import defaultdict
from dataclasses import dataclass, field, replace

from ilsp.problem.instance import Instance
from ilsp.problem.leaving import leaving_period, placed_in
from ilsp.problem.plan import Delivery, Lot
from ilsp.problem.records import Demand, Job
from ilsp.problem.tolerances import unit_slack

from ..continuous.task import has_left
from ..dates import dating
from ..records import Actual
from .moment import Moment


def place_of(row: Actual, job: Job) -> str:
    order = next((d.name for d in job.demands if row.id and d.id == row.id), None)
    return f"actuals: job {row.job!r}, period {row.period}" + (f", order {order!r}" if order else "")


def order_text(instance: Instance, job: Job, demand: Demand) -> str:
    """An order as its user knows it."""
    due = "without a due date"
    if demand.due is not None:
        due = f"due {dating.spoken_time(instance.calendar, demand.due, demand.due_date)}"
    return f"job {job.name!r}, {demand.name + ', ' if demand.name else ''}{demand.quantity:g} {due}"


@dataclass(frozen=True)
class _Event:
    period: int
    delivery: Delivery  # its time and its date
    units: float | None  # None is what the old plan had left of the order
    row: Actual | None = None


@dataclass
class Shipments:
    """`whole` has the deliveries that complete an order, and `parts` the others."""

    moment: Moment
    whole: list[Delivery] = field(default_factory=list)
    parts: list[Delivery] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)
    reopened: list[str] = field(default_factory=list)
    changed: list[str] = field(default_factory=list)
    shared_out: list[str] = field(default_factory=list)

    @property
    def instance(self) -> Instance:
        return self.moment.old.instance

    def period_of(self, delivery: Delivery) -> int:
        return leaving_period(self.instance.borders, delivery, delivery.demand_period or 1)

    def _planned(
        self, job: Job, deliveries: list[Delivery], parts: list[Delivery], rows: list[Actual]
    ) -> list[_Event]:
        """A row overrules what was planned for its period.

        One that ships units overrules earlier plans too.
        """
        events = []
        for d, units in (*((part, part.quantity) for part in parts), *((d, None) for d in deliveries)):
            period = self.period_of(d)
            name = job.demands[d.demand - 1].id
            overruled = any(
                row.period == period or (units is None and row.id and row.shipped and row.period > period)
                for row in rows
                if row.id in (None, name)
            )
            if (
                has_left(self.instance, d, self.moment.now)
                and not overruled
                and job.demands[d.demand - 1].quantity
            ):
                events.append(_Event(period, d, units))
        return events

    def _told(self, job: Job, row: Actual, number: int, units: float, planned: dict[int, Delivery]) -> _Event:
        """Without a time of its own, it left when the plan had it leave in that period, or else as that
        closed.
        """
        opens, closes = self.instance.borders[row.period - 1 : row.period + 1]
        closes = min(closes, self.moment.now)
        slack = self.moment.slack
        demand = job.demands[number - 1]
        old = planned.get(number)
        time, date = (
            (old.time, old.date)
            if old and self.period_of(old) == row.period and old.time <= closes
            else (closes, None)
        )
        if row.time is not None:
            time = row.time
            date = row.date
            if not opens - slack <= time <= closes + slack:
                span = dating.spoken_span(self.instance.calendar, opens, closes) or f"{opens:g} to {closes:g}"
                when = dating.spoken_time(self.instance.calendar, time, date)
                self.errors.append(
                    f"{place_of(row, job)}: it left {when}, which lies outside that period, {span}"
                )
        time = min(
            time, closes - slack * (demand.period > self.moment.done)
        )  # else it would leave before its period
        return _Event(row.period, Delivery(job.name, number, time, date=date), units, row)

    def _share_out(self, job: Job, row: Actual, open_: dict[int, float]) -> dict[int, float]:
        """The orders that a row without an id ships: whole ones that add up to it, or else the first ones."""
        total = row.shipped or 0.0
        crumb = unit_slack(job)
        rest = total
        chosen = {}
        for number, units in open_.items():
            if units <= rest + crumb:
                rest = rest - units
                chosen[number] = units
        if rest <= crumb:
            return chosen
        alone = [number for number, units in open_.items() if abs(units - total) <= crumb]
        if alone:
            return {alone[0]: open_[alone[0]]}
        rest = total
        chosen = {}
        for number, units in open_.items():
            if rest > crumb:
                chosen[number] = min(units, rest)
                rest = rest - units
                if rest < -crumb:
                    order = order_text(self.instance, job, job.demands[number - 1])
                    self.shared_out.append(f"{chosen[number]:g} of {order}")
        if rest > crumb:
            self.errors.append(
                f"{place_of(row, job)}: {total:g} shipped, but only {total - rest:g} were on order"
            )
        return chosen

    def _events(
        self, job: Job, deliveries: list[Delivery], parts: list[Delivery], rows: list[Actual]
    ) -> list[_Event]:
        events = self._planned(job, deliveries, parts, rows)
        planned = {d.demand: d for d in deliveries}
        numbers = {d.id: n for n, d in enumerate(job.demands, 1)}
        for row in sorted((row for row in rows if row.shipped), key=lambda row: (row.id is None, row.period)):
            shares = {numbers[row.id]: row.shipped or 0.0} if row.id else {}
            if not row.id:
                open_ = {n: d.quantity for n, d in enumerate(job.demands, 1)}
                for event in events:
                    open_[event.delivery.demand] -= event.units or open_[event.delivery.demand]
                waiting = sorted(
                    (n for n, units in open_.items() if units > unit_slack(job)),
                    key=lambda n: (
                        planned[n].time if n in planned else float("inf"),
                        job.demands[n - 1].deadline,
                    ),
                )
                shares = self._share_out(job, row, {n: open_[n] for n in waiting})
            events += [self._told(job, row, number, units, planned) for number, units in shares.items()]
        return sorted(events, key=lambda event: (event.period, event.row is None, event.delivery.time))

    def _may_slip(self, event: _Event) -> bool:
        """In a continuous plan, an order whose lot ended late has left late, unless that time is settled."""
        old = self.moment.old.plan
        return old.timing == "continuous" and not event.row and event.delivery.time > old.now

    def add(
        self, job: Job, lots: list[Lot], deliveries: list[Delivery], parts: list[Delivery], rows: list[Actual]
    ) -> None:
        """Replay a job's shipments against its finished `lots`. The deliveries are the old plan's."""
        gone = defaultdict[int, float](float)
        crumb = unit_slack(job)
        finished = job.operations[-1].opening_stock
        last = (lot for lot in lots if lot.step == len(job.operations) and lot.left is None)
        made = sorted(last, key=lambda lot: lot.finish)
        for event in self._events(job, deliveries, parts, [row for row in rows if row.shipped is not None]):
            number = event.delivery.demand
            demand = job.demands[event.delivery.demand - 1]
            open_ = demand.quantity - gone[number]
            order = order_text(self.instance, job, demand)
            planned = event.delivery.quantity or demand.quantity
            units = event.units if event.row else min(event.units or planned - gone[number], open_)
            ready = finished - sum(gone.values())
            free = 0.0  # when its units are there
            for lot in made:
                is_counted = self.moment.period_of(lot) <= event.period or self._may_slip(event)
                if is_counted and ready < (units or 0) - crumb:
                    ready += lot.quantity
                    free = lot.finish + job.operations[-1].wait
            if self._may_slip(event) and free > event.delivery.time + self.moment.slack:
                late = replace(event.delivery, time=free, date=None, period=None)
                event = replace(event, period=self.period_of(late), delivery=late)
                ready = ready if free <= self.moment.now else 0
            if not units or units <= crumb:
                continue
            if event.row and units > open_ + crumb:
                self.errors.append(
                    f"{place_of(event.row, job)}: {units:g} shipped, but only {open_:g} were open"
                )
            elif units > ready + crumb and event.row:
                self.errors.append(
                    f"{place_of(event.row, job)}: {units:g} units left, but only {max(ready, 0):g} were "
                    "finished; add a row with what the last step made"
                )
            elif units > ready + crumb:
                self.reopened.append(order)
            else:
                if event.units is None and abs(planned - demand.quantity) > crumb:
                    self.changed.append(f"{order} (planned with {planned:g}; {units:g} count as shipped)")
                gone[number] += units
                whole = units >= open_ - crumb
                new = replace(event.delivery, demand_period=demand.period, id=demand.id)
                new = replace(new, quantity=demand.quantity if whole else units)
                (self.whole if whole else self.parts).append(
                    placed_in(self.instance.borders, new, demand.period, event.period)
                )
