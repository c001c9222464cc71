"""A run on a shop with any fields. It starts from `dispatch`, and it may have a past."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ilsp.errors import NoPlanError
from ilsp.methods.run import Run
from ilsp.problem.instance import Instance
from ilsp.problem.plan import Plan
from ilsp.schedules.arrays import Schedule
from ilsp.schedules.plans import unchecked_plan
from ilsp.schedules.schedule import clean, order_by, overruns

from ..shops.later import for_now
from .arrays import ShopArrays
from .dispatch import dispatch

MODEL_II_START = 5000
"""Below this many lots, Model-II's dispatch plan is sometimes the better start for our own methods."""


@dataclass
class ShopRun(Run):
    arrays: ShopArrays
    past: Plan | None = None  # in a re-plan, the periods that are done
    blames_jobs: bool = False  # whether the reasons why there is no plan name any job

    @classmethod
    def on(cls, instance: Instance, flow: str, whole_units: bool, rules: str, **fields: Any) -> Run:
        proviso = ", without the orders that are left for later" if instance.later else ""
        return cls(
            ShopArrays.of(for_now(instance), flow, whole_units, rules=rules), proviso=proviso, **fields
        )

    def first_schedules(self, only_dispatch: bool = False, by_due_dates: bool = False) -> list[Schedule]:
        """The method `dispatch` gives a plan of Model-II where it can, to compare with the paper's."""
        arrays = self.arrays
        found = []
        wider = arrays.rules == "all" and not arrays.instance.beyond_paper
        if wider and (only_dispatch or arrays.unit.size < MODEL_II_START):
            narrow = replace(arrays, rules="model2")
            found.append(dispatch(narrow, self.clock))
            if only_dispatch and self.offer_plan(unchecked_plan(narrow, found[0])):
                return found
        found.append(dispatch(arrays, self.clock, by_due_dates))
        for schedule in found:
            self.offer(schedule)
        return found

    def completed(self, schedule: Schedule, periods: int) -> Schedule:
        """Keep the first periods of a schedule, and let `dispatch` plan the others.

        If its plan does not fit, the schedule's own lots and deliveries are the better start.
        """
        arrays = self.arrays
        if periods == arrays.periods:
            return schedule
        left = schedule.when < periods
        rest = dispatch(arrays.after(schedule.lots[:periods], left), by_due_dates=True)
        when = schedule.when.copy()
        when[~left] = rest.when + periods
        lots = clean(arrays, np.vstack([schedule.lots[:periods], rest.lots]), when)
        planned = Schedule(lots, np.vstack([schedule.order[:periods], rest.order]), when)
        if not overruns(arrays, planned):
            return planned
        work = schedule.lots * arrays.unit
        before = work.cumsum(axis=1) - work
        middle = before - before[:, arrays.first[arrays.job]] + work / 2  # of each lot, if no lot has to wait
        order = order_by(arrays, schedule.lots, middle)
        return replace(schedule, order=np.vstack([schedule.order[:periods], order[periods:]]))

    def with_past(self, future: Plan) -> Plan:
        past = self.past
        if not past:
            return future
        lots = [*past.lots, *future.lots]
        deliveries = [*past.deliveries, *future.deliveries]
        return replace(past, lots=lots, deliveries=deliveries, extra_periods=0)

    def plan_of(self, schedule: Schedule) -> Plan:
        return self.with_past(super().plan_of(schedule))

    def _clutter(self, schedule: Schedule) -> tuple[int, float]:
        return int(np.count_nonzero(schedule.lots)), float(self.arrays.stock_levels(schedule).sum())

    def is_tidier(self, schedule: Schedule) -> bool:
        """It is if it has fewer lots, and then if it has less stock."""
        return self.schedule is not None and self._clutter(schedule) < self._clutter(self.schedule)

    def no_plan(self, *reasons: str, also_others: bool = False) -> NoPlanError:
        """With `also_others`, the reasons rule out every valid plan, and not only those in the scope."""
        flow = self.arrays.flow
        if self.arrays.rules == "all":
            headline = f"No plan exists: no valid {flow} plan in periods{self.arrays.units_text} fits."
        elif also_others:
            headline = f"No plan exists: {self.scope} has no plan, and no other {flow} plan in periods fits."
        else:
            return super().no_plan(*reasons)
        return NoPlanError("\n".join([headline, *reasons]), proven=True)
