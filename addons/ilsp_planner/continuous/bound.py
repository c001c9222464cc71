"""A lower bound on all continuous plans. It is simple: each order has the shop to itself."""

import math
from collections.abc import Sequence

from ilsp.problem import limits
from ilsp.problem.kinds import Span
from ilsp.problem.records import Job, Operation

from ..dates.pauses import merged, within
from ..dates.working import hours_of
from .layout import Layout


class _Bound:
    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.instance = instance = layout.instance
        self.now = layout.task.past.now
        self.set_up = {(m.last_job, m.last_step) for m in instance.machines}
        self.up: dict[str, Sequence[Span]] = {}
        for machine in layout.machines:
            hours = hours_of(machine, instance.calendar, layout.lengths)
            spare = hours.spare if any(machine.max_overtime) else ()
            self.up[machine.name] = merged([*hours.regular, *spare, (layout.borders[-1], math.inf)])

    def _end(self, op: Operation, start: float, units: float, setup: float) -> float:
        """When a step can have made some units. We give it all its machines, and all learning at once."""
        paces = [way.time_in(self.instance.experience + limits.PERIODS) for way in op.ways]
        if not min(paces):
            return start
        work = setup + units / sum(1 / pace for pace in paces)
        for opens, closes in within(
            merged(span for way in op.ways for span in self.up[way.machine]), start, math.inf
        ):
            if closes - opens >= work - self.layout.tiny:
                return opens + work
            work -= closes - opens
        return start

    def leaves(self, job: Job, units: float) -> float:
        """Each step must make what the stock after it lacks. Only the waits after it surely come on top."""
        time = self.now
        waits = 0.0
        for h in range(len(job.operations), 0, -1):
            op = job.operations[h - 1]
            units -= op.opening_stock
            waits += op.wait
            if units <= 1e-6 * op.opening_stock:
                break
            setup = min(way.setup_time for way in op.ways) * ((job.name, h) not in self.set_up)
            time = max(time, self._end(op, max(self.now, job.release * (h == 1)), units, setup) + waits)
        return time

    def tardiness(self, job: Job) -> float:
        cost = 0.0
        days = self.layout.days
        for demand in (d for d in job.demands if d.quantity and d.due is not None):
            opens = max(self.layout.borders[demand.period - 1], self.now)
            time = max(self.leaves(job, demand.quantity), opens)
            if days and time >= demand.due:
                # Only time 0 surely belongs to the day that it opens.
                closing = days.closing(time, days.calendar.moment(time, closing=True))
                time = closing if closing > days.due_closing(demand) else time
            cost += demand.tardiness_cost * max(time - demand.due, 0)
        return cost

    def setups(self, job: Job) -> float:
        cost = 0.0
        units = sum(demand.quantity for demand in job.demands)
        for h in range(len(job.operations), 0, -1):
            op = job.operations[h - 1]
            units -= op.opening_stock
            if units > 1e-6 * op.opening_stock and (job.name, h) not in self.set_up:
                cost += min(way.setup_cost for way in op.ways)
        return cost


def lower_bound(layout: Layout) -> float:
    """It holds for the plans that have no history. A lot that is under way leaves us only the bound 0."""
    if layout.task.past.lots:
        return 0.0
    bound = _Bound(layout)
    return sum(bound.tardiness(job) + bound.setups(job) for job in layout.instance.jobs)
