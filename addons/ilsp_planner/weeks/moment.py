"""The moment that divides a plan into its past and the work that is still to do."""

from bisect import bisect_left, bisect_right
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property

from ilsp.advice import option
from ilsp.errors import InputError, require_number
from ilsp.problem import limits
from ilsp.problem.instance import Instance
from ilsp.problem.plan import Lot, Plan
from ilsp.problem.tolerances import time_slack

from ..continuous.method import periods_until
from ..dates.dating import hours_of_now, spoken_time
from ..shops.timing import timing_of
from .translation import Translation


@dataclass(frozen=True)
class Moment:
    """`old` has the old plan, and today's instance. `timing` is that of the new plan."""

    old: Translation
    now: float
    timing: str

    @cached_property
    def slack(self) -> float:
        return time_slack(self.old.instance)

    @property
    def done(self) -> int:
        """The periods that are over."""
        return bisect_right(self.old.borders, self.now) - 1

    @property
    def running(self) -> int:
        """The last period that has begun."""
        return bisect_left(self.old.borders, self.now)

    def has_begun(self, lot: Lot) -> bool:
        if self.old.plan.timing == "periods":
            return lot.period <= self.done or (lot.period == self.running and lot.start < self.now)
        return lot.left is not None or lot.start < self.now or 0 < lot.finish <= self.now

    def period_of(self, lot: Lot) -> int:
        """The actuals count a lot in the period in which it ends, and a running lot in the running one."""
        if self.old.plan.timing == "periods":
            return lot.period
        if lot.start < 0:  # it ended before the shop was rolled on
            return 0
        end = min(lot.finish, self.now) - self.slack
        return max(min(lot.period, self.running), bisect_left(self.old.borders, end))


def moment_of(
    instance: Instance, plan: Plan, done: int | None, now: float | str | date | None, timing: str | None
) -> Moment:
    """The end of period `done`, or `now`. A continuous plan never goes back before its own now."""
    if (done is None) == (now is None):
        raise InputError(f"say how far the work has got, with either {option('done')} or {option('now')}")
    timing = timing_of(instance, timing, now, plan)
    horizon = instance.extended(plan.extra_periods, timing)
    if now is None:
        require_number(
            "done", done, 0, horizon.periods if timing == "periods" else limits.PERIODS, whole=True
        )
        periods = int(done or 0)
        hours = instance.extended(max(periods - instance.periods, 0), timing).borders[periods]
    else:
        hours = hours_of_now(instance.calendar, now)
    if timing == "continuous":
        plan = replace(plan, extra_periods=max(plan.extra_periods, periods_until(instance, hours)))
    old = Translation(instance, plan, timing)
    old.require_same_start()
    if timing == "periods":
        return Moment(old, hours, timing)
    before = old.time(plan.now)
    if now is not None and hours < before:
        when = spoken_time(instance.calendar, before, closing=False)
        raise InputError(f"now: is before this plan's own now, {when}; give a later time, or an earlier plan")
    return Moment(old, max(hours, before), timing)
