"""The judge of proofs: it draws a tiny shop and a request, and holds the answer against brute force.

test_judge.py runs a few cases. For a long run:  python tests/judge.py FIRST_SEED COUNT [SOLVER ...]
"""

import math
import random
import sys
import time
import warnings
from collections import Counter
from contextlib import ExitStack
from dataclasses import dataclass, replace
from unittest.mock import patch

import brute_force

import ilsp
from ilsp import (
    Actual,
    Alternative,
    Calendar,
    Changeover,
    ContradictionWarning,
    Demand,
    Instance,
    Job,
    Machine,
    Operation,
    Stoppage,
)
from ilsp.solvers import choice
from ilsp.solvers.request import Request
from ilsp_planner.exact import proving

AMPLE = 900
ROUTES = ([1], [2], [3], [1, 1], [1, 1], [2, 1], [2, 1], [1, 1, 1], [2, 2], [3, 1])
BORDER_EVERY = 6
MOST_LOTS, MOST_DEMANDS = 9, 4  # brute force then takes a fraction of a second
MOST_LOTS_WITH_SEQUENCES = 6  # pauses and changeovers multiply the cases


def prices(rng, only=None):
    """A function from a kind of price and its everyday value to the price of this shop."""
    style, common = rng.choice(["everyday", "everyday", "any", "by kind", "a few", "scaled"]), rng.random()
    style = only or style
    by_kind = {kind: rng.choice([1, 1, 1e-3, 1e5, 1e9]) for kind in ("late", "overtime", "setup", "holding")}

    def price(kind, usual):
        anything = rng.choice([1e-3, 1e10, *(float(f"{10 ** rng.uniform(-3, 10):.3g}") for _ in range(4))])
        value = {
            "everyday": usual,
            "any": anything,
            "by kind": usual * by_kind[kind],
            "a few": anything if rng.random() < 0.2 else usual,
            "scaled": usual * 10 ** round(12 * common - 3),
        }[style]
        return min(max(value, 1e-3), 1e10) if usual else 0

    return price


def draw_shop(rng, papers_fields, style=None):
    """Each optional field is used by about half of the shops, so that it also occurs nearly alone."""
    price, routes, hour = prices(rng, style), rng.choice(ROUTES), rng.choice([1, 1, 1, 1, 60, 0.125])
    periods = rng.randint(1, min(3, MOST_LOTS // sum(routes)))
    in_use, labelled, own = {}, rng.random() < 0.3, [("note", "mine")]  # labels must change no answer

    def maybe(field, default, *values):
        used = in_use.setdefault(field, not papers_fields and rng.random() < 0.45)
        return rng.choice([default, *values]) if used else default

    def step():
        machine, other = rng.sample("XY", 2)
        alternative = Alternative(
            other,
            rng.choice([None, 0, 0.7 * hour, 2 * hour]),
            rng.choice([None, -0.2]),
            rng.choice([None, 0, 3 * hour]),
            rng.choice([None, price("setup", 9)]),
        )
        return Operation(
            machine,
            hour * rng.choice([0, 0.5, 0.86, 1, 1.32, 1.5, 3]),
            rng.choice([0, -0.1, -0.5]),
            hour * maybe("setup_time", 0, 1, 2, 5),
            price("setup", maybe("setup_cost", 0, 4, 15, 60)),
            price("holding", maybe("holding_cost", 0, 0.3, 2, 20)),
            maybe("opening_stock", 0, 0, 4, 11),
            maybe("alternatives", [], [alternative]),
            *([10, own] if labelled else []),
        )

    def demand(name):
        period = rng.randint(1, periods)
        due = hour * (30 * (period - 1) + rng.randint(-12, 40))
        quantity, cost = rng.choice([0, 3, 6, 7, 9, 14]), price("late", rng.choice([0, 1, 2, 5, 5, 10]))
        typed = (
            {"order": "A1", "due_date": "2027-03-05", "period_from_due": True, "columns": own}
            if labelled
            else {}
        )
        return Demand(period, quantity, due, cost, rng.choice([None, name]), rng.random() < 0.04, **typed)

    machines = []
    for name in "XY":
        capacity = [hour * rng.choice([30, 30, 24, 18, 8]) for _ in range(periods)]
        overtime = [rng.choice([30 * hour - c, 30 * hour - c, 3 * hour, 0]) for c in capacity]
        machines.append(
            Machine(name, price("overtime", rng.choice([0, 1, 4, 15])), capacity, overtime, own * labelled)
        )
    most = min(3, MOST_DEMANDS // len(routes))
    jobs = [
        Job(
            f"J{j}",
            [step() for _ in range(steps)],
            [demand(f"order {j}.{d}") for d in range(rng.choice([1, most, rng.randint(0, most)]))],
            hour * maybe("release", 0, 7, 33),
            "2027-03-01" if labelled else None,
        )
        for j, steps in enumerate(routes)
    ]
    job, period, units = rng.choice(jobs), rng.randint(1, periods), rng.randint(0, 3)
    made = Actual(job.name, period, len(job.operations), made=units, scrap=rng.choice([None, 1]))
    order = job.demands[0].id if job.demands else None
    shipped = Actual(job.name, period, id=order, shipped=units, time=rng.choice([None, 5]), date="2027-03-01")
    return Instance(
        f"shop {rng.randint(1, 99)}",
        periods,
        [hour * maybe("period_length", 30, 22, 41) for _ in range(periods)],
        machines,
        jobs,
        rng.choice([None, None, Calendar("2027-03-01", ["8:00-16:00"] * 5 + [""] * 2)]),
        maybe("experience", 0, 1, 3, 8),
        rng.choice([(), (), (), (), [made], [shipped]]),
        *([2, 5] if labelled else []),
    )


def with_real_machines(rng, shop, chance=0.45, style=None):
    """The same shop, and each field of version 3 with that chance. The shop gets shorter where it must."""
    price, hour = prices(rng, style), shop.lengths[0] / 30
    down, changes, least, multiple = (rng.random() < chance for _ in range(4))
    steps = sum(len(job.operations) for job in shop.jobs)
    periods = min(shop.periods, MOST_LOTS_WITH_SEQUENCES // steps) if down or changes else shop.periods
    names = ["red", "blue", *(job.name for job in shop.jobs)]

    def step(op):
        return replace(
            op,
            family=rng.choice([None, "red", "blue"]) if changes else None,
            min_lot=rng.choice([0, 2, 5, 8]) * least,
            lot_multiple=rng.choice([0, 0, 2, 2.5, 4]) * multiple,
        )

    def machine(old):
        fields = {"capacity": old.capacity[:periods], "max_overtime": old.max_overtime[:periods]}
        if down:
            starts = [rng.randint(-2, 30 * periods) for _ in range(rng.choice([0, 1, 1, 2]))]
            fields["down"] = [(hour * start, hour * (start + rng.choice([2, 5, 11]))) for start in starts]
        if down and shop.calendar and 0.5 < hour < 2:
            fields["hours"] = rng.choice([(), ["8:00-16:00", "8:00-12:00", *["7:00-17:00"] * 3, "", ""]])
            days = rng.choice([("2027-03-03", "2027-03-03"), ("2027-03-05T14:00", "2027-03-08T09:30")])
            fields["stoppages"] = rng.choice([(), [Stoppage(*days, old.columns)]])
        if changes and rng.random() < 0.8:
            fields["family"] = rng.choice([None, *names])
            fields["changeovers"] = [
                Changeover(
                    a, b, round(hour * rng.choice([0, 1, 3, 7]), 3), price("setup", rng.choice([0, 5, 40]))
                )
                for a in names
                for b in names
                if rng.random() < (0.7 if a != b else 0.1)
            ]
        return replace(old, **fields)

    jobs = [
        replace(
            job,
            operations=list(map(step, job.operations)),
            demands=[replace(d, period=min(d.period, periods)) for d in job.demands],
        )
        for job in shop.jobs
    ]
    machines = list(map(machine, shop.machines))
    return replace(shop, periods=periods, period_length=shop.lengths[:periods], machines=machines, jobs=jobs)


def on_the_border(rng, shop):
    """The first job's steps take no time, its orders are due as their periods end, and its stock is dear."""
    job = shop.jobs[0]
    steps = [
        replace(
            op,
            unit_time=0,
            setup_time=0,
            holding_cost=rng.choice([0, 2, 10]),
            opening_stock=rng.choice([0, 2, 4]),
            min_lot=rng.choice([0, 5, 8]),
        )
        for op in job.operations
    ]
    demands = [replace(d, due=shop.borders[d.period]) for d in job.demands]
    return replace(shop, jobs=[replace(job, operations=steps, demands=demands), *shop.jobs[1:]])


def across_a_border(shop, plan):
    """The costs of the valid plans in which some lots that take no time slip into the next period.

    What they feed waits for the border. Brute force does not try these, as they should never be cheaper.
    """
    borders = shop.extended(plan.extra_periods).borders
    for last in plan.lots:
        border = borders[last.period]

        def moved(lot, last=last, border=border):
            if (lot.job, lot.period, lot.start) != (last.job, last.period, lot.finish):
                return lot
            return replace(lot, start=border, finish=border, period=lot.period + (lot.step <= last.step))

        leaving = [replace(d, time=max(d.time, border)) if d.job == last.job else d for d in plan.deliveries]
        verdict = ilsp.check(shop, replace(plan, lots=list(map(moved, plan.lots)), deliveries=leaving))
        if verdict:
            yield verdict.cost


@dataclass(frozen=True)
class Case:
    """`stop` has the seconds that each solver is told, and the seconds after which it is interrupted."""

    shop: Instance
    function: str
    options: dict
    stop: tuple[float, float] | None

    @property
    def rules(self):
        """The flow rule and the plans of which the answer speaks."""
        method, flow = self.options.get("method"), self.options.get("flow", "batch")
        if method == "model1":
            return "stock", "model1"
        if self.function == "bound":
            return "batch", "all" if self.shop.beyond_paper else "model2"
        if method == "search":
            return flow, self.options["rules"]
        return "batch", "all" if method in ("exact", "dispatch") else "model2"


def draw_case(seed):
    rng = random.Random(seed)
    ours = ["exact"] * 7 + ["search"] * 4 + ["no-conflicts"] * 2 + ["dispatch"]
    papers = ["model2", "model2", "model1", rng.choice(["lb1", "lb2", "lb2-variant"]), "paper's search"]
    what = rng.choice([*ours, *papers, rng.choice(["rh1", "rh2", "rh1-lo"])])
    shop = draw_shop(rng, what not in ours or rng.random() < 0.1)
    if what in ours and rng.random() < 0.6:
        shop = with_real_machines(rng, shop)
    if what in ours and seed % BORDER_EVERY == 0:
        shop = on_the_border(rng, shop)
    lots = sum(len(job.operations) for job in shop.jobs) * (shop.periods + 1)
    most = MOST_LOTS_WITH_SEQUENCES if {"down", "changeovers"} & set(shop.extensions) else MOST_LOTS
    options = {"extra_periods": rng.choice([0, 0, 1]) * (lots <= most), "time_limit": AMPLE}
    told = 10 ** rng.uniform(-3.3, -1)
    stop = rng.choice(
        [None, None, None, (told, AMPLE), (told, AMPLE), (AMPLE, 10 ** rng.uniform(-2.3, -0.5))]
    )
    if what.startswith(("lb", "no-")):
        return Case(shop, "bound", options | {"kind": what}, stop)
    options |= {"method": what, "seed": rng.randrange(100), "whole_units": rng.random() < 0.25}
    options["flow"] = "stream" if rng.random() < (0.35 if "search" in what else 0.04) else "batch"
    if "down" in shop.extensions:
        options["flow"] = "batch"
    if what.startswith("rh"):
        options["subproblems"] = rng.choice(["auto", "whole", "fix-and-optimise"])
    if "search" in what:
        options |= {"method": "search", "rules": "all" if what == "search" else "model2"}
        options |= {"prove": rng.random() < 0.9, "threads": rng.choice([None, None, None, 1])}
        options |= {
            "iterations": rng.choice([None, None, 500]),
            "start": rng.choice([None, None, "dispatch"]),
        }
    return Case(shop, "solve", options, stop)


def _stopping(told, interrupted):
    run = choice.run

    def stopped(solver, request):
        with patch.object(Request, "own_limit", told):
            return run(solver, replace(request, deadline=time.monotonic() + interrupted))

    return patch.object(choice, "run", stopped)


def brief_search(moves=300):
    """A poor plan is the harder test of a proof. So the annealer gets few moves, and the prover its time."""
    improve = proving.improve
    return patch.object(proving, "improve", lambda *a, **k: improve(*a, **k | {"iterations": moves}))


def _as_if_large(case):
    """Half of the searches are bounded as large shops are: by the LP, and the cuts from prices."""
    return patch.object(proving, "LARGE", 0 if case.options.get("seed", 0) % 2 else proving.LARGE)


def ask(case, solver):
    """The answer to the case's request, or the error that says that there is no plan."""
    options = case.options | {"solver": solver} | ({"timing": "periods"} if case.function == "solve" else {})
    with warnings.catch_warnings(), brief_search(), _as_if_large(case), ExitStack() as stack:
        warnings.simplefilter("ignore", ilsp.InputWarning)
        warnings.simplefilter("error", ContradictionWarning)
        if options.get("start"):
            try:
                options["start"] = ilsp.solve(
                    case.shop, "dispatch", timing="periods", whole_units=options["whole_units"]
                )
            except ilsp.NoPlanError:
                options["start"] = None
        if case.stop:
            stack.enter_context(_stopping(*case.stop))
        try:
            return getattr(ilsp, case.function)(case.shop, **options)
        except ilsp.NoPlanError as error:
            return error


def rounding(shop, cost):
    """What floating point alone can do to a cost: a time or a stock is off in its last digits."""
    rates = [d.tardiness_cost for job in shop.jobs for d in job.demands]
    rates += [machine.overtime_cost for machine in shop.machines]
    holding = [op.holding_cost for job in shop.jobs for op in job.operations]
    return 1e-7 * cost + 1e-14 * (sum(rates) * shop.borders[-1] + 100 * sum(holding)) + 1e-9


def judge(case, solvers):
    """For each solver, what it claimed. A false claim raises an AssertionError."""
    shop, (flow, rules) = case.shop.extended(case.options["extra_periods"]), case.rules
    whole_units = case.options.get("whole_units", False)
    best, claims = brute_force.optimum(shop, flow, whole_units, rules), []
    for solver in solvers:
        answer, most = ask(case, solver), best + rounding(shop, best)
        if isinstance(answer, ilsp.NoPlanError):
            assert not answer.proven or best == math.inf, f"{solver}: {answer} But a plan costs {best}."
            if str(answer).startswith("No plan exists") and rules != "all":
                assert brute_force.optimum(shop, "batch", whole_units, "all") == math.inf, (
                    f"{solver}: {answer}"
                )
            claims.append("no plan exists" if answer.proven else "none found")
            continue
        if case.function == "solve" and rules == "all" and answer.flow == flow:
            best = min([best, *across_a_border(case.shop, answer)])
            most = best + rounding(shop, best)
        assert (answer.bound or 0) <= most, f"{solver}: a bound of {answer.bound}, but a plan costs {best}"
        if case.function == "solve":
            assert ilsp.check(case.shop, answer).require().cost == answer.cost
            assert answer.status != "optimal" or answer.cost <= most, f"{solver}: {answer} is not {best}"
        claim = "optimal" if case.function == "solve" and answer.status == "optimal" else "bound"
        claims.append("plan only" if answer.bound is None else claim)
    return claims


if __name__ == "__main__":
    first, count, *chosen = sys.argv[1:]
    chosen, tally = chosen or ["cbc", "highs"], Counter()
    for seed in range(int(first), int(first) + int(count)):
        try:
            tally.update(zip(chosen, judge(draw_case(seed), chosen), strict=True))
        except Exception as error:
            tally["all", "FAILED"] += 1
            print(f"seed {seed}: {type(error).__name__}: {' '.join(str(error).split())[:200]}", flush=True)
    print(*(f"{solver}: {claim} {n}" for (solver, claim), n in sorted(tally.items())), sep="\n")
    sys.exit(tally["all", "FAILED"] > 0)
