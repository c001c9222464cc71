"""Move the horizon on, and plan the new one."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from typing import Any

from ilsp.errors import InputError, InputWarning, NoPlanError, require_number
from ilsp.problem.instance import Instance
from ilsp.problem.plan import Delivery, Lot, Plan
from ilsp.problem.tolerances import time_slack

from ..continuous.checker import replay_of
from ..continuous.task import has_left, with_running_pins
from ..shops.origin import digest, origin_of
from .history import history
from .moment import moment_of
from .next_instance import next_instance, open_numbers, tidy
from .replanning import replan


class Rolling:
    """The new horizon begins with the period in which the moment lies. `past` is all that came before it."""

    def __init__(
        self, instance: Instance, plan: Plan, done: int | None, now: Any, timing: str | None
    ) -> None:
        self.instance = instance
        self.moment = moment = moment_of(
            instance, plan, 1 if done is None and now is None else done, now, timing
        )
        if now is not None and not moment.done:
            raise InputError(
                "now: the first period is not over yet, so there is nothing to roll on; use replan"
            )
        require_number("done", moment.done, max(plan.done, 1), instance.periods, whole=True)
        self.border = border = instance.borders[moment.done]
        self.is_unchanged = bool(plan.origin and plan.origin.digest == digest(instance))
        self.begun, self.rest = history(moment)
        horizon = moment.old.instance
        self.replay = replay_of(horizon, replace(self.begun, extra_periods=0))
        self.past = replace(
            self.begun,
            lots=[self._at_the_border(lot) for lot in self.begun.lots if self._is_before(lot)],
            deliveries=[d for d in self.begun.deliveries if has_left(horizon, d, border)],
            parts=[d for d in self.begun.parts if has_left(horizon, d, border)],
            now=min(self.begun.now, border),
        )

    def _is_before(self, lot: Lot) -> bool:
        return lot.start < self.border or self.moment.period_of(lot) <= self.moment.done

    def _at_the_border(self, lot: Lot) -> Lot:
        """A lot that runs on into the running period has the actuals of that period still to come."""
        if self.moment.period_of(lot) <= self.moment.done:
            return lot
        left = self.replay.worked(lot, self.border, min(lot.finish, self.moment.now)) + (lot.left or 0)
        return replace(lot, quantity=lot.quantity + lot.scrap, scrap=0, left=left)

    def _carried_over(self, later: Instance) -> Plan:
        """What lies after the border, in the times and the numbers of the `later` instance."""
        done = self.moment.done
        border = self.border
        demands = {job.name: job.demands for job in later.jobs}
        numbers = {
            (job.name, old): new
            for job in self.instance.jobs
            for new, old in enumerate(open_numbers(job, self.past), 1)
        }

        def moved(record: Any) -> Any:
            return replace(
                record, start=max(tidy(record.start - border), 0), finish=tidy(record.finish - border)
            )

        def renumbered(deliveries: Sequence[Delivery], is_whole: bool) -> list[Delivery]:
            found = []
            for d in deliveries:
                number = numbers.get((d.job, d.demand))
                if number:
                    order = demands[d.job][number - 1]
                    units = order.quantity if is_whole else d.quantity
                    new = Delivery(
                        d.job, number, tidy(d.time - border), order.period, units, order.id, date=d.date
                    )
                    found.append(replace(new, period=max((d.period or 0) - done, 0) or None))
            return found

        # What has turned out not to have happened must not pass for history in the new plan.
        soon = self.moment.now + 10 * time_slack(later)
        ahead = [
            lot
            if lot.start >= self.moment.now
            else replace(lot, start=soon, finish=soon + lot.finish - lot.start)
            for lot in self.rest.lots
        ]
        waiting = [d if d.time >= self.moment.now else replace(d, time=soon) for d in self.rest.deliveries]
        begun = [lot for lot in self.begun.lots if lot.left or self.moment.period_of(lot) > done]
        lots = [replace(moved(lot), period=max(lot.period - done, 1)) for lot in (*begun, *ahead)]
        plan = replace(
            self.rest,
            lots=lots,
            deliveries=renumbered([*self.begun.deliveries, *waiting], True),
            parts=renumbered([d for d in self.begun.parts if d not in self.past.parts], False),
            overtime=[
                moved(one) for one in (*self.begun.overtime, *self.rest.overtime) if one.finish > border
            ],
            now=max(self.rest.now - border, 0),
            done=0,
            extra_periods=max(self.rest.extra_periods - done, 0),
            origin=origin_of(later, self.moment.timing if self.is_unchanged else "periods"),
        )
        return with_running_pins(later, plan) if plan.timing == "continuous" else plan

    def plan_on(self, later: Instance, **options: Any) -> Plan | None:
        """A calm re-plan for the `later` instance. If no plan is found, a warning says why."""
        try:
            return replan(later, self._carried_over(later), 0, timing=self.moment.timing, **options)
        except NoPlanError as error:
            warnings.warn(str(error), InputWarning, stacklevel=3)
            return None


def roll(
    instance: Instance,
    plan: Plan,
    done: int | None = None,
    *,
    now: float | str | date | None = None,
    timing: str | None = None,
    time_limit: float = 60,
    seed: int = 0,
    iterations: int | None = None,
    progress: bool | None = None,
    change_cost: float | None = None,
) -> tuple[Instance, Plan | None]:
    """The instance that starts after `done` periods of `plan` and the actuals, and a calm re-plan of it.

    By default one period is done. With `now`, the new instance starts with the period in which that lies.
    If no plan is found, a warning says why, and the plan is None.
    """
    rolling = Rolling(instance, plan, done, now, timing)
    later = next_instance(instance, rolling.past)
    limits = {"time_limit": time_limit, "iterations": iterations, "change_cost": change_cost}
    return later, rolling.plan_on(later, seed=seed, progress=progress, **limits)
