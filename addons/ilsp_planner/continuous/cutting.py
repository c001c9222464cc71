"""Two steps can overlap even in a batch plan: lots of one step that follow each other need only one set-up.

A search would find such cuts only by luck, since one alone gains nothing. So it first acts as if every lot
were handed on in parts. Then we cut the lots, and join again all parts that gain nothing.
"""

from collections.abc import Iterator
from dataclasses import replace

from ilsp.problem.plan import Lot, Plan
from ilsp.problem.records import Job, Operation

from .kernel.placing import part_of
from .lots import is_whole, pinned
from .task import Task


def _can_cut(op: Operation) -> bool:
    return not (op.min_lot or op.lot_multiple) and all(way.needs_machine for way in op.ways)


def can_overlap(job: Job, step: int) -> bool:
    """Can the next step begin with a part of this one's lot?"""
    pair = job.operations[step - 1 : step + 1]
    return len(pair) == 2 and all(map(_can_cut, pair)) and not pair[0].wait


def is_worth_cutting(task: Task) -> bool:
    if task.past.flow != "batch" or task.change_cost or task.is_quote:
        return False
    jobs = (job for job in task.instance.jobs if any(d.quantity not in (0, 1) for d in job.demands))
    return any(can_overlap(job, step) for job in jobs for step in range(1, len(job.operations)))


def cut(task: Task, plan: Plan) -> Task:
    """The task, with the cut lots of a plan as its start."""
    jobs = {job.name: job for job in task.instance.jobs}
    whole = is_whole(task.instance)
    fixed = pinned(task.instance, plan.lots)

    def parts(lot: Lot) -> Iterator[Lot]:
        job = jobs[lot.job]
        size = part_of(lot.quantity, whole[lot.job] or plan.whole_units)
        overlaps = can_overlap(job, lot.step) or (lot.step > 1 and can_overlap(job, lot.step - 1))
        rest = lot.quantity
        while overlaps and rest > size * (1 + 1e-9) and lot not in fixed:
            yield replace(lot, quantity=size)
            rest -= size
        yield replace(lot, quantity=rest)

    lots = [part for lot in plan.lots[len(task.past.lots) :] for part in parts(lot)]
    return replace(task, old=replace(plan, lots=lots))
