"""How much of the old plan can have been done, by what the instance says of those days today."""

import math
from collections import defaultdict
from dataclasses import replace
from itertools import accumulate
from typing import NamedTuple

from ilsp.problem.plan import Lot, Plan
from ilsp.problem.records import Machine
from ilsp.problem.tolerances import time_slack, unit_slack

from ..continuous.checker import replay_of
from ..continuous.lots import last_needed, pinned
from ..dates.pauses import outside
from .moment import Moment


class Planned(NamedTuple):
    """How long a lot took in its own plan, and its machine there, if the plan says."""

    time: float = 0
    machine: str | None = None


class _Rerun:
    """We run the plan again in its own sequence.

    A lot waits if its machine is down or busy, if its job is not released, or if its feeder is late. In a
    plan in periods, it may catch up until its period ends, or until its machine's hours are used up.
    """

    def __init__(self, moment: Moment, plan: Plan) -> None:
        self.moment = moment
        self.now = moment.now
        self.plan = plan
        self.instance = instance = moment.old.instance
        self.replay = replay_of(instance, replace(plan, extra_periods=0))
        self.machines = {machine.name: machine for machine in instance.machines}
        self.pinned = pinned(instance, plan.lots)
        self.slack = 10 * time_slack(instance)
        self.load: dict[tuple[str, int], float] = defaultdict(float)
        self.last: dict[str, Lot] = {}  # on each machine
        self.ends: dict[Lot, float] = {}
        self.lots: dict[tuple[str, int], list[Lot]] = defaultdict(list)
        for lot in sorted(plan.lots, key=lambda lot: lot.finish):
            self.lots[lot.job, lot.step].append(lot)
        self.feeders = {lot: feeder for key in [*self.lots] for lot, feeder in self._feeders(*key)}

    def _feeders(self, name: str, step: int) -> list[tuple[Lot, Lot]]:
        """Each lot with the last one whose units it needs."""
        job = self.replay.jobs[name]
        supply = self.lots[name, step - 1]
        takers = self.lots[name, step] if supply else []
        stock = job.operations[step - 2].opening_stock + unit_slack(job)
        needs = [used - stock for used in accumulate(lot.quantity + lot.scrap for lot in takers)]
        places = zip(takers, needs, last_needed(supply, needs), strict=True)
        return [(lot, supply[place]) for lot, needed, place in places if needed > 0]

    def _start(self, lot: Lot, machine: str) -> float:
        start = max(lot.start, self.replay.jobs[lot.job].release if lot.step == 1 else 0)
        if lot.left is not None:
            start = max(lot.start, self.plan.now)
        feeder = self.feeders.get(lot)
        if feeder and self.ends.get(feeder, -math.inf) > feeder.finish + self.slack:
            free = self.replay.jobs[lot.job].operations[lot.step - 2].wait + feeder.finish
            start = max(start, self.ends[feeder] - feeder.finish + min(free, lot.start))
        return max(start, self.ends[self.last[machine]]) if machine in self.last else start

    def _run(self, machine: Machine, start: float, until: float, work: float) -> tuple[float, float]:
        """How much of some work the machine can do between two times, and when that part ends."""
        done = end = 0.0
        for begins, ends in outside(self.replay.down.get(machine.name, ()), start, until):
            if done < work - self.slack:
                end = min(ends, begins + work - done)
                done += end - begins
        return done, end

    def _work(self, lot: Lot, planned: Planned) -> float:
        """A time that was raised since may be meant for the future, so no lot takes longer than planned."""
        if lot.left is not None:
            return lot.left
        own = lot if self.replay.way(lot) else replace(lot, machine=None)
        return min(
            self.replay.setup_time(own) + (lot.quantity + lot.scrap) * self.replay.unit_time(own),
            planned.time,
        )

    def _cut(self, lot: Lot, work: float, done: float) -> Lot:
        setup = min(self.replay.setup_time(lot), work)
        units = lot.quantity * max(done - setup, 0) / (work - setup) if work > setup else 0
        is_whole = self.plan.whole_units or (self.moment.timing == "continuous" and not lot.quantity % 1)
        return replace(lot, quantity=math.floor(units + 1e-9) if is_whole else units)

    def _broken_off(self, lot: Lot, left: float) -> Lot:
        """A running lot whose step has lost that machine ends now, with the units that it has made."""
        pace = self.replay.unit_time(replace(lot, machine=None))
        units = max(lot.quantity - left / pace, 0) if pace else 0
        return replace(
            lot, quantity=units if lot.quantity % 1 else math.floor(units), finish=self.now, left=None
        )

    def _unhindered(self, lot: Lot) -> Lot | None:
        """A lot that waits for no machine."""
        end = self.ends[lot] = max(lot.finish, self._start(lot, "") if lot.left is None else 0)
        if self.plan.timing == "periods" and lot.period <= self.moment.done:
            return lot
        return replace(lot, finish=end, left=None) if end <= self.now else None

    def _occupy(self, lot: Lot, machine: Machine, start: float, work: float) -> tuple[float, float]:
        """Give the lot its turn. Return how much of its work gets done, and when that part ends."""
        t = lot.period
        closes = math.inf
        if self.plan.timing == "periods":
            hours = machine.capacity[t - 1] + machine.max_overtime[t - 1]
            work = min(work, hours - self.load[machine.name, t])
            closes = max(self.instance.borders[t], lot.finish)
        done, end = self._run(machine, start, closes, work)
        self.load[machine.name, t] += done
        self.last[machine.name] = lot
        return done, end

    def _waited_for_input(self, lot: Lot) -> bool:
        """Such a lot was running at its plan's own now, and may take longer than its work."""
        feeder = self.feeders.get(lot)
        return lot.left is not None and feeder is not None and feeder.finish > self.plan.now

    def _running(self, lot: Lot, machine: Machine, left: float, end: float) -> Lot:
        if self._waited_for_input(lot):
            still_to_run, _ = self._run(machine, self.now, lot.finish, lot.left or 0)
            left = max(left, still_to_run)
        way = self.replay.way(lot)
        if way is None or way.machine != machine.name:
            return self._broken_off(lot, left)
        return replace(lot, finish=end if end < math.inf else max(lot.finish, self.now), left=round(left, 9))

    def result(self, lot: Lot, planned: Planned) -> Lot | None:
        """The lot as it stands at the moment, or None if it cannot have begun."""
        step = self.replay.jobs[lot.job].operations[lot.step - 1]
        work = self._work(lot, planned)
        machine = self.machines.get(planned.machine or (self.replay.way(lot) or step).machine)
        before = machine and self.last.get(machine.name)
        # A lot that overlaps the one before it was planned for another machine, which we do not know.
        if not machine or work <= self.slack or (before and lot.start < before.finish - self.slack):
            return self._unhindered(lot)

        start = self._start(lot, machine.name)
        done, end = self._occupy(lot, machine, start, work)
        is_complete = done >= work - self.slack
        if self.plan.timing == "periods" and lot.period <= self.moment.done:
            self.ends[lot] = end
            return lot if is_complete else self._cut(lot, work, done)

        if not is_complete:
            end = math.inf
        elif self._waited_for_input(lot) or lot.finish <= self.now:
            end = max(end, lot.finish)
        self.ends[lot] = end
        if abs(end - lot.finish) <= self.slack:
            end = lot.finish
        if end <= self.now:
            return replace(lot, finish=end, left=None)

        done_by_now, _ = self._run(machine, start, self.now, done)
        is_fixed = start == lot.start and lot in self.pinned
        if done_by_now <= self.slack and lot.left is None and not is_fixed:
            return None
        return self._running(lot, machine, work - done_by_now, end)


def as_far_as_possible(moment: Moment, plan: Plan, doubtful: dict[Lot, Planned]) -> dict[Lot, Lot | None]:
    """Each of these lots as it stands at the moment: over, cut, running, or None if it cannot have begun."""
    rerun = _Rerun(moment, plan)
    return {
        lot: rerun.result(lot, doubtful[lot])
        for lot in sorted(doubtful, key=lambda lot: (lot.finish, lot.step))
    }
