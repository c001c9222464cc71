"""Finding an old plan's jobs, steps and order lines in today's instance. A row's place never decides."""

import re
from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

from ilsp.problem.instance import Instance
from ilsp.problem.plan import Plan
from ilsp.problem.records import Job

from ..cells.text import fold
from ..records import Origin
from ..shops.origin import line_of


class Content(NamedTuple):
    """What is known of an order line. A plan of an earlier release knows no `due` and no `mark`."""

    demand: int
    order: str | None
    quantity: float | None
    period: int | None
    due: str | None = None
    mark: int | None = None


_SAME_DATE = (("quantity", "due", "mark"), ("quantity", "due"))
_SAME_NOTES = (("quantity", "period", "mark"), ("quantity", "mark"))
WITH_NUMBER = (*_SAME_DATE, *_SAME_NOTES, ("quantity", "period"), ("quantity",), ("due",), ())
WITHOUT_NUMBER = (*_SAME_DATE, ("quantity", "period"), ("due",))
"""What two lines must share to be one, in the order in which it is tried."""


def old_lines(plan: Plan) -> dict[str, list[Content]]:
    """Job -> the lines that the plan ships, in whole or in part."""
    known = {(line.job, line.demand): line for line in (plan.origin or Origin()).lines}
    found: dict[str, dict[int, Content]] = defaultdict(dict)
    for d, whole in (*((part, False) for part in plan.parts), *((d, True) for d in plan.deliveries)):
        content = Content(d.demand, d.id, d.quantity if whole else None, d.demand_period)
        line = known.get((d.job, d.demand))
        if line:
            content = content._replace(order=line.order, due=line.due, mark=line.mark)
        found[d.job][d.demand] = content
    return {job: list(lines.values()) for job, lines in found.items()}


def lines_of(instance: Instance, job: Job) -> list[Content]:
    lines = ((d, line_of(instance.calendar, job.name, n, d)) for n, d in enumerate(job.demands, 1))
    return [Content(line.demand, line.order, d.quantity, d.period, line.due, line.mark) for d, line in lines]


def _order_number(old: Content, job: str, numbers: set[str | None]) -> str | None:
    """The second release called the lines of order A1 "A1 Shaft" and "A1 Shaft 2"."""
    found = (
        old.due is None
        and old.order not in numbers
        and re.fullmatch(rf"(.+) {re.escape(job)}( \d+)?", old.order or "")
    )
    return found[1] if found else old.order


def match_lines(old: Sequence[Content], new: Sequence[Content], old_job: str) -> dict[int, int]:
    """Old position -> today's. Among lines that nothing else tells apart, the same position is preferred."""
    numbers = {line.order for line in new}
    result = dict[int, int]()
    old = [line._replace(order=_order_number(line, old_job, numbers)) for line in old]
    free = {line.demand: line for line in new}

    def pair_up(waiting: list[Content], keys: Sequence[str], numbered: bool) -> None:
        def key(line: Content) -> tuple[Any, ...]:
            return (numbered and line.order, *(getattr(line, name) for name in keys))

        groups = defaultdict(list)
        for line in free.values():
            groups[key(line)].append(line)
        for in_place in (True, False):
            for line in (line for line in waiting if line.demand not in result):
                for other in groups[key(line)]:
                    may_be = numbered or not (line.order and other.order)
                    if may_be and other.demand in free and (other.demand == line.demand or not in_place):
                        result[line.demand] = free.pop(other.demand).demand
                        break

    for keys in WITH_NUMBER:
        pair_up([line for line in old if line.order], keys, True)
    for keys in WITHOUT_NUMBER:
        pair_up(old, keys, False)
    pair_up([line for line in old if line.due is None], ("period",), False)
    pair_up([line for line in old if line.period is None], ("demand",), False)  # a plan written by hand
    return result


def old_routes(plan: Plan) -> dict[str, list[tuple[float, str]]]:
    """Job -> the number and the machine of each step, if the plan has recorded them."""
    routes = defaultdict(list)
    for step in (plan.origin or Origin()).steps:
        routes[step.job].append((step.number, step.machine))
    return dict(routes)


def match_jobs(instance: Instance, plan: Plan) -> dict[str, Job]:
    """Old name -> today's job. A job that is gone was renamed if one new job has its orders or its route."""
    lines = old_lines(plan)
    routes = old_routes(plan)
    names = dict.fromkeys([*routes, *lines, *(lot.job for lot in plan.lots)])
    result = {job.name: job for job in instance.jobs if job.name in names}
    gone = [name for name in names if name not in result]

    def shared_orders(name: str, job: Job) -> bool:
        today = lines_of(instance, job)
        pairs = match_lines(lines.get(name, []), today, name)
        by_position = {line.demand: line for line in today}
        same = ((old, by_position[pairs[old.demand]]) for old in lines.get(name, []) if old.demand in pairs)
        return any(
            a.quantity == b.quantity and (a.order or a.period == b.period or (a.due and a.due == b.due))
            for a, b in same
        )

    def same_route(name: str, job: Job) -> bool:
        route = [(job.number(h), op.machine) for h, op in enumerate(job.operations, 1)]
        return routes.get(name) == route and not lines.get(name)

    for is_same in (lambda name, job: fold(name) == fold(job.name), shared_orders, same_route):
        taken = {job.name for job in result.values()}
        new = [job for job in instance.jobs if job.name not in taken]
        options = {name: [job for job in new if is_same(name, job)] for name in gone if name not in result}
        for name, jobs in options.items():
            if len(jobs) == 1 and sum(jobs[0] is job for others in options.values() for job in others) == 1:
                result[name] = jobs[0]
    return result


def match_steps(job: Job, numbers: Sequence[float]) -> dict[int, int]:
    """Old place in the route -> today's. Steps keep their numbers, unless all of them were numbered anew."""
    places = {number: h for h, number in enumerate(job.numbers, 1)}
    if len(numbers) == len(places) and not set(numbers[1:]) <= set(places):
        return {h: h for h in range(1, len(numbers) + 1)}
    return {h: places[number] for h, number in enumerate(numbers, 1) if number in places}
