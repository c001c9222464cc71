"""The finished periods: the old plan's lots and deliveries, corrected by what really happened."""

from __future__ import annotations

import warnings
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from ..errors import InputError, InputWarning
from ..problem.checker import check, time_slack, unit_slack
from ..problem.instance import Instance
from ..problem.plan import Delivery, Lot, Plan
from ..problem.records import Actual, Job
from .differences import renumbered

_HOW = "If less was made, add a row with job, step, period and made to the sheet 'actuals'."


def _warn(headline: str, cases: Sequence[str], advice: str = "") -> None:
    if cases:
        more = f"; and {len(cases) - 8} more" * (len(cases) > 8)
        warnings.warn(
            f"{headline}: {'; '.join(cases[:8])}{more}. {advice}".strip(), InputWarning, stacklevel=2
        )


def _on_new_route(job: Job, lots: list[Lot], steps: int) -> list[Lot]:
    """The route had `steps` steps. Finished units stay finished, and the others keep their step's number."""
    last = len(job.operations)
    if steps == last or not lots:
        return lots
    _warn(
        f"the route has {last} steps, and had {steps}",
        [f"job {job.name!r}"],
        "Finished units stay finished, and the others keep their step's number; correct them in 'actuals'.",
    )
    finished = [lot for lot in lots if lot.step == steps]
    skipped = [
        replace(lot, step=h, start=lot.finish, scrap=0)
        for lot in finished
        for h in range(steps + 1, last + 1)
    ]
    kept = [lot for lot in lots if lot.step < min(steps, last)]
    return kept + [replace(lot, step=min(steps, last)) for lot in finished] + skipped


class _History:
    def __init__(self, instance: Instance, plan: Plan, done: int) -> None:
        self.instance, self.plan, self.done = instance, plan, done
        self.borders, self.slack = instance.borders, time_slack(instance)
        self.errors, self.capped, self.unshipped = list[str](), list[str](), list[str]()

    def lots(self, job: Job, planned: list[Lot], rows: list[Actual]) -> list[Lot]:
        """A lot without a row in the actuals ran as planned, as far as its input went."""
        lots, told = {(lot.period, lot.step): lot for lot in planned}, set()
        for row in (row for row in rows if row.made is not None or row.scrap is not None):
            key, end = (row.period, row.step or 0), self.borders[row.period]
            lot = lots.get(key) or Lot(job.name, key[1], row.period, 0, end, end)
            scrap = row.scrap or 0
            made = max(lot.quantity + lot.scrap - scrap, 0) if row.made is None else row.made
            if self.plan.whole_units and (made % 1 or scrap % 1):
                self.errors.append(
                    f"{_place(row)}: the plan is in whole units, and {made:g} + {scrap:g} is not"
                )
            lots[key] = replace(lot, quantity=made, scrap=scrap)
            told.add(key)
        stock, kept = [float("inf"), *(op.opening_stock for op in job.operations)], []
        for key, lot in sorted(lots.items()):
            ready = max(stock[lot.step - 1], 0)
            if (need := lot.quantity + lot.scrap) > ready + unit_slack(job):
                where = f"job {job.name!r}, step {lot.step}, period {lot.period}"
                if key in told:
                    self.errors.append(
                        f"actuals: {where}: made and scrap need {need:g} units "
                        f"from step {lot.step - 1}, which had "
                        f"{ready:g}; add a row for that step, or correct its opening_stock"
                    )
                self.capped.append(f"{where} ({ready:g} for {need:g})")
                lot = replace(lot, quantity=max(ready - lot.scrap, 0), scrap=min(lot.scrap, ready))
            stock[lot.step - 1] -= lot.quantity + lot.scrap
            stock[lot.step] += lot.quantity
            kept += [lot] * (lot.quantity + lot.scrap > 0)
        return kept

    def period_of(self, job: Job, delivery: Delivery) -> int:
        period = next(
            t
            for t in range(1, self.done + 1)
            if t == self.done or delivery.time <= self.borders[t] + self.slack
        )
        opens_next = period < self.done and delivery.time >= self.borders[period] - self.slack
        return period + (opens_next and job.demands[delivery.demand - 1].period > period)

    def shipped(self, job: Job, row: Actual, planned: dict[int, Delivery], taken: set[int]) -> list[int]:
        """The orders that a row ships: the one that it names, or the first open ones that add up to it."""
        orders = sorted(
            (
                (n, d)
                for n, d in enumerate(job.demands, 1)
                if d.quantity and n not in taken and row.id in (None, d.id)
            ),
            key=lambda pair: (planned[pair[0]].time if pair[0] in planned else float("inf"), pair[1].due),
        )
        rest, chosen, crumb = row.shipped or 0.0, list[int](), unit_slack(job)
        for number, demand in orders:
            if demand.quantity <= rest + crumb:
                rest, chosen = rest - demand.quantity, [*chosen, number]
        alone = [number for number, demand in orders if abs(demand.quantity - (row.shipped or 0)) <= crumb]
        if rest > crumb and not alone:
            sizes = ", ".join(f"{demand.quantity:g}" for _, demand in orders[:8]) or "none"
            self.errors.append(
                f"{_place(row)}: {row.shipped:g} shipped does not match whole "
                f"open orders ({sizes}). An order leaves "
                "whole: split it in 'demands' into what has left and the rest, each with its own id"
            )
        return alone[:1] if rest > crumb else chosen

    def deliveries(
        self, job: Job, lots: list[Lot], planned: dict[int, Delivery], rows: list[Actual]
    ) -> list[Delivery]:
        rows = sorted(
            (row for row in rows if row.shipped is not None), key=lambda r: (r.id is None, r.period)
        )
        named, totals = {row.id for row in rows if row.id}, {row.period for row in rows if row.id is None}
        denied = {(row.id, row.period) for row in rows if not row.shipped}
        left = {}  # demand -> (period, its row or None, time)
        for number, old in planned.items():
            period, name = self.period_of(job, old), job.demands[number - 1].id
            stated = name in named and (
                (name, period) in denied or any(r.id == name and r.shipped for r in rows)
            )
            if not stated and (period not in totals):
                left[number] = period, None, old.time
        for row in rows:
            for number in self.shipped(job, row, planned, set(left)) if row.shipped else ():
                opens, closes = self.borders[row.period - 1 : row.period + 1]
                time = planned[number].time if number in planned else closes
                time = row.time if row.time is not None else time if opens <= time <= closes else closes
                if not opens - self.slack <= time <= closes + self.slack:
                    self.errors.append(f"{_place(row)}: its time lies outside that period")
                left[number] = (
                    row.period,
                    row,
                    min(time, closes - self.slack * (job.demands[number - 1].period > self.done)),
                )  # type: ignore[assignment]
        gone, result = -job.operations[-1].opening_stock, []
        for number, (period, source, time) in sorted(
            left.items(), key=lambda e: (e[1][0], e[1][1] is None, e[1][2])
        ):
            demand = job.demands[number - 1]
            ready = (
                sum(lot.quantity for lot in lots if lot.step == len(job.operations) and lot.period <= period)
                - gone
            )
            if demand.quantity <= ready + unit_slack(job):
                gone += demand.quantity
                result.append(Delivery(job.name, number, time, demand.period, demand.quantity, demand.id))
            elif source:
                self.errors.append(
                    f"{_place(source)}: {demand.quantity:g} units left, but "
                    f"only {max(ready, 0):g} were finished; "
                    "add a row with what the last step made"
                )
            else:
                self.unshipped.append(f"job {job.name!r}, {demand.id or f'demand {number}'}")
        return result


def _place(row: Actual) -> str:
    return f"actuals: job {row.job!r}, period {row.period}" + (f", order {row.id!r}" if row.id else "")


def _misfits(instance: Instance, past: Plan) -> list[str]:
    """Finished lots that today's instance would not allow, unless the actuals vouch for them."""
    told = {(row.job, row.step, row.period) for row in instance.actuals}
    lots = [
        lot for lot in past.lots if (lot.job, lot.step, lot.period) not in told and lot.finish > lot.start
    ]
    lots = [replace(lot, scrap=0) for lot in lots if lot.period > past.done]
    routes, cases = {job.name: job.operations for job in instance.jobs}, []
    for v in check(instance, replace(past, lots=lots, deliveries=[], done=0)).violations:
        if v.rule == "capacity":
            there = [
                f"{lot.job!r} step {lot.step}"
                for lot in lots
                if lot.period == v.period
                and (lot.machine or routes[lot.job][lot.step - 1].machine) == v.machine
            ]
            cases.append(
                f"machine {v.machine!r}, period {v.period}: {v.detail} (lots: {', '.join(there[:12])})"
            )
        elif v.rule not in ("flow", "delivery"):
            cases.append(str(v))
    return cases


def history(instance: Instance, plan: Plan, done: int) -> Plan:
    """The first `done` periods, as a plan that the checker takes for history."""
    longer = instance.extended(plan.extra_periods)
    past, now = _History(longer, plan, done), longer.borders[done]
    lots, steps = defaultdict[str, list[Lot]](list), defaultdict[str, int](int)
    left, rows = defaultdict[str, dict[int, Delivery]](dict), defaultdict[str, list[Actual]](list)
    for lot in plan.lots:
        steps[lot.job] = max(steps[lot.job], lot.step)
        lots[lot.job] += [lot] * (lot.period <= done)
    jobs, planned = {job.name for job in instance.jobs}, defaultdict[str, float](float)
    for old, new in zip(plan.deliveries, renumbered(instance, plan), strict=True):
        planned[old.job] += old.quantity or (new and new.quantity) or 0
        if new is None and old.job in jobs and old.time < now - past.slack:
            past.errors.append(
                f"job {old.job!r}: {old.id or f'demand {old.demand}'} left "
                f"at {old.time:g}, but is gone from the "
                "instance; keep it until ilsp roll clears it away"
            )
        elif (
            new
            and done
            and new.quantity
            and (
                old.time < now - past.slack
                or (old.time <= now + past.slack and (new.demand_period or 1) <= done)
            )
        ):
            left[new.job][new.demand] = new
    for row in instance.actuals:
        if row.period > done:
            past.errors.append(f"{_place(row)}: this period is not over, since done is {done}")
        else:
            rows[row.job].append(row)
    made, delivered = [], []
    for job in instance.jobs:
        # If stock covers the orders, a last step without lots says nothing of the old route's length.
        idle = steps[job.name] < len(job.operations) and planned[job.name] <= job.operations[-1].opening_stock
        known = lots[job.name] if idle else _on_new_route(job, lots[job.name], steps[job.name])
        mine = past.lots(job, known, rows[job.name])
        made += mine
        delivered += past.deliveries(job, mine, left[job.name], rows[job.name])
    if past.errors:
        raise InputError("\n".join(past.errors[:100]))
    place = {(lot.job, lot.step, lot.period): i for i, lot in enumerate(plan.lots)}
    made.sort(key=lambda lot: place.get((lot.job, lot.step, lot.period), len(place)))
    result = replace(plan, lots=made, deliveries=delivered)
    _warn(
        "jobs that are gone from the instance leave the history",
        [repr(j) for j in lots if lots[j] and j not in jobs],
    )
    _warn(
        "these finished lots no longer fit the instance, and are kept as planned",
        _misfits(longer, result),
        _HOW,
    )
    _warn(
        "for lack of input, these lots are taken as smaller than planned",
        past.capped,
        "Rows in 'actuals' overrule that.",
    )
    _warn("these orders cannot have left as planned, and are open again", past.unshipped)
    return replace(result, done=done)
