"""One function for each of ilsp's own commands. Its docstring is the command's help."""

import json
import warnings
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

from typer import Argument

import ilsp

from .. import addons
from .desk import Desk
from .options import (
    Encoding,
    ExtraPeriods,
    Force,
    InstanceFile,
    Iterations,
    Layout,
    Now,
    PeriodLength,
    PlanFile,
    Plans,
    Seed,
    Show,
    Solver,
    TimeLimit,
    Timing,
    flag,
    option,
)


def _brought_up_to_date(instance: ilsp.Instance, plan: ilsp.Plan) -> ilsp.Plan:
    return addons.find("in_todays_terms")(instance, plan) if addons.is_installed() else plan


def solve(
    instance: InstanceFile,
    method: Annotated[
        str, option("M", "dispatch, model1, model2, rh1, rh2, rh1-lo, exact or search")
    ] = "search",
    out: Plans = None,
    solver: Solver = "cbc",
    time_limit: TimeLimit = 60,
    seed: Seed = 0,
    extra_periods: ExtraPeriods = None,
    iterations: Iterations = None,
    rules: Annotated[str, option("all|model2", "search: model2 keeps to the plans of Model-II")] = "all",
    flow: Annotated[str, option("batch|stream", "stream lets a job's steps overlap")] = "batch",
    timing: Timing = None,
    now: Now = None,
    whole_units: Annotated[bool, flag("--whole-units", "make every lot a whole number of units")] = False,
    subproblems: Annotated[str, option("auto|whole|fix-and-optimise", "whole is the paper's way")] = "auto",
    start: Annotated[Path | None, option("PLAN", "search, rh1-lo: begin with this plan")] = None,
    threads: Annotated[int | None, option("N", "search: cores to use (default: 2)")] = None,
    period_length: PeriodLength = None,
    encoding: Encoding = None,
    layout: Layout = None,
    force: Force = False,
    show: Show = None,
) -> None:
    """Plan an instance."""
    desk = Desk(instance, start, period_length, encoding, layout, force, show)
    shop, first = desk.read(out)
    plan = ilsp.solve(
        shop,
        method,
        solver=solver,
        flow=flow,
        time_limit=time_limit,
        seed=seed,
        extra_periods=extra_periods or 0,
        whole_units=whole_units,
        start=first and _brought_up_to_date(shop, first),
        iterations=iterations,
        threads=threads,
        subproblems=subproblems,
        rules=rules,
        timing=timing,
        now=now,
    )
    desk.deliver(shop, plan, out)


def stream(
    instance: InstanceFile,
    plan: PlanFile,
    out: Plans = None,
    transfer_size: Annotated[float, option("B", "units handed on at a time; 0 is a continuous flow")] = 0,
    solver: Solver = "cbc",
    time_limit: TimeLimit = 60,
    period_length: PeriodLength = None,
    encoding: Encoding = None,
    layout: Layout = None,
    force: Force = False,
    show: Show = None,
) -> None:
    """Add lot-streaming to a plan."""
    desk = Desk(instance, plan, period_length, encoding, layout, force, show)
    shop, old = desk.read(out)
    new = ilsp.stream(
        shop, _brought_up_to_date(shop, old), transfer_size, solver=solver, time_limit=time_limit
    )
    desk.deliver(shop, new, out)


def check(
    instance: InstanceFile,
    plan: PlanFile,
    period_length: PeriodLength = None,
    encoding: Encoding = None,
    layout: Layout = None,
) -> int:
    """Check a plan, and compute its cost."""
    shop, given = Desk(instance, plan, period_length, encoding, layout).read()
    verdict = ilsp.check(shop, given)
    print(verdict)
    if addons.is_installed():
        addons.find("tell_what_moved")(shop, given)
    if verdict and given.cost is not None and abs(given.cost - verdict.cost) > 0.005 + 1e-6 * verdict.cost:
        warnings.warn(f"the file states a cost of {given.cost:,.2f}", ilsp.InputWarning, stacklevel=2)
    return 0 if verdict else 1


def bound(
    instance: InstanceFile,
    kind: Annotated[str, option("K", "lb1, lb2, lb2-variant or no-conflicts")] = "no-conflicts",
    as_json: Annotated[bool, flag("--json", "print one JSON object")] = False,
    solver: Solver = "cbc",
    time_limit: TimeLimit = 60,
    extra_periods: ExtraPeriods = None,
    period_length: PeriodLength = None,
    encoding: Encoding = None,
    layout: Layout = None,
) -> None:
    """Prove a lower bound on the cost."""
    shop, _ = Desk(instance, None, period_length, encoding, layout).read()
    result = ilsp.bound(shop, kind, solver=solver, time_limit=time_limit, extra_periods=extra_periods or 0)
    if as_json:
        print(json.dumps(asdict(result)))
        return
    print(
        f"{result.kind}: proven bound {result.bound:,.2f} for {result.proven_for} ({result.status}); "
        f"no plan avoids {result.floor:,.2f}"
    )
    if not result.proven:
        print(f"The relaxation itself gives {result.value:,.2f}, which is not proven to be a bound here.")


def generate(
    size: Annotated[str, Argument(help="JOBS:OPERATIONS:MACHINES:PERIODS")],
    out: Annotated[Path, option("INSTANCE")],
    seed: Seed = 0,
    tightness: Annotated[float, option("X", "the share of a period that a lot-for-lot plan fills")] = 0.9,
    due_rule: Annotated[str, option("paper|in-period|calibrated")] = "paper",
    force: Force = False,
) -> None:
    """Draw a random instance after the paper's Table 3."""
    Desk(force=force).guard_all([out], ilsp.Instance)
    ilsp.write(ilsp.generate(size, seed, tightness=tightness, due_rule=due_rule), out)
    print(f"wrote {out}")


COMMANDS = (solve, stream, check, bound, generate)
