"""How much of the finished periods' work can have been done, by what the instance says of them today."""

import math
from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple

from ilsp.problem.instance import Instance
from ilsp.problem.pauses import outside
from ilsp.problem.plan import Lot
from ilsp.problem.tolerances import time_slack


class Planned(NamedTuple):
    """How long a lot took in its own plan, and its machine there, if the plan says."""

    time: float = 0
    machine: str | None = None


class _End(NamedTuple):
    planned: float = 0
    replayed: float = 0


def _run(free: list[tuple[float, float]], work: float) -> tuple[float, float]:
    """How much of some work fits into these spans of time, and when that part ends."""
    done = end = 0.0
    for begins, ends in free:
        part = min(ends - begins, work - done)
        if part > 0:
            done += part
            end = begins + part
    return done, end


def as_far_as_possible(instance: Instance, lots: dict[Lot, Planned], whole_units: bool) -> dict[Lot, Lot]:
    """The lots that cannot have been finished, each with what is left of it.

    We replay the plan in its own sequence. A lot waits if its machine is down or busy, if its job is not
    released, or if its feeder is late. It may catch up until its period ends, or until its machine's hours
    are used up.
    """
    jobs = {job.name: job for job in instance.jobs}
    machines = {machine.name: machine for machine in instance.machines}
    slack = 10 * time_slack(instance)
    load: dict[tuple[str, int], float] = defaultdict(float)
    on_machine: dict[str, _End] = defaultdict(_End)
    of_step: dict[tuple[str, int, int], _End] = defaultdict(_End)
    cut = {}
    for lot in sorted(lots, key=lambda lot: (lot.start, lot.step)):
        job = jobs[lot.job]
        t = lot.period
        step = job.operations[lot.step - 1]
        way = next((way for way in step.ways if way.machine == lot.machine), step)
        machine = machines.get(lots[lot].machine or way.machine)
        # A time that was raised since may be meant for the future, so no lot takes longer than was planned.
        running = (lot.quantity + lot.scrap) * way.time_in(instance.experience + t)
        work = min(way.setup_time + running, lots[lot].time)
        # A lot that overlaps the one before it was planned for another machine, which we do not know.
        if not machine or work <= slack or lot.start < on_machine[machine.name].planned - slack:
            continue
        feeder = of_step[lot.job, lot.step - 1, t]
        fed = feeder.replayed - max(feeder.planned - lot.start, 0)  # a streamed lot starts before that end
        start = max(lot.start, on_machine[machine.name].replayed, fed, job.release if lot.step == 1 else 0)
        hours = machine.capacity[t - 1] + machine.max_overtime[t - 1] - load[machine.name, t]
        done, end = _run(outside(machine.down, start, instance.borders[t]), min(work, hours))
        load[machine.name, t] += done
        on_machine[machine.name] = of_step[lot.job, lot.step, t] = _End(lot.finish, end)
        if done < work - slack:
            setup = min(way.setup_time, work)
            units = lot.quantity * max(done - setup, 0) / (work - setup) if work > setup else 0
            cut[lot] = replace(lot, quantity=math.floor(units + 1e-9) if whole_units else units)
    return cut
