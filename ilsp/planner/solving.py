"""`solve`: check the request, start from `dispatch`, hand over to a method, and check the answer."""

from __future__ import annotations

import warnings
from dataclasses import replace
from typing import Any

from ..errors import InputError, InputWarning, NoPlanError, require_choice, require_number
from ..general.arrays import RULES, ShopArrays
from ..general.choices import Choices
from ..general.dispatch import dispatch as general_dispatch
from ..general.plans import ShopRun
from ..methods import bounds
from ..methods.clock import Clock
from ..methods.dispatch import dispatch
from ..methods.postprocess import stream_within
from ..methods.run import Run, check_request
from ..problem.arrays import Arrays
from ..problem.checker import check
from ..problem.instance import Instance
from ..problem.plan import Plan, model_of
from .diagnosis import advising, none_found, require_feasible

METHODS = ("dispatch", "model1", "model2", "rh1", "rh2", "rh1-lo", "search", "exact")
GENERAL = ("dispatch", "search", "exact")  # the others are the paper's
SUBPROBLEMS = ("auto", "whole", "fix-and-optimise")


def _by_papers_method(run: Run, method: str, subproblems: str) -> dict[str, Any]:
    first = dispatch(run.arrays, run.clock)
    if not run.offer(first):
        require_feasible(run, model_of(method))
    if method in ("model1", "model2"):
        from ..methods.exact import exact

        return exact(run, method)
    from ..methods.rolling import rolling_horizon

    return rolling_horizon(run, method, first, subproblems)


def _first_schedules(run: ShopRun, method: str) -> list[Choices]:
    """`dispatch` gives a plan of Model-II where it can, since the paper's methods start from that one."""
    arrays, found = run.arrays, []
    if arrays.rules == "all" and not arrays.instance.beyond_paper:
        if method == "dispatch" and run.offer(dispatch(arrays, run.clock)):
            return []
        if arrays.unit.size < 5000:  # on a larger one, it is no match for the other
            found.append(Choices.of(arrays, dispatch(arrays, run.clock)))
    found.append(general_dispatch(arrays, run.clock))
    if not sum(map(run.propose, found)):
        require_feasible(run, arrays.scope)
    return found


def solve(
    instance: Instance,
    method: str = "search",
    *,
    solver: str = "cbc",
    flow: str = "batch",
    time_limit: float = 60,
    seed: int = 0,
    extra_periods: int = 0,
    whole_units: bool = False,
    start: Plan | None = None,
    iterations: int | None = None,
    threads: int | None = None,
    prove: bool = True,
    progress: bool | None = None,
    subproblems: str = "auto",
    rules: str = "all",
) -> Plan:
    """Plan an instance within `time_limit` seconds, or raise `NoPlanError`.

    With `flow="stream"`, `search` optimises with lot-streaming, and the other methods add it
    afterwards. `start`, `iterations` and `threads` are for `search`: a plan to begin with, a
    number of moves that makes the run repeatable, and the cores to use (two by default).
    With `prove=False` it calls no solver for its bound, which is then weaker. `subproblems` is for the
    rolling horizons: "whole" as in the paper, "fix-and-optimise", or "auto" to choose by size and solver.
    `rules="model2"` keeps `search` to the plans of Model-II.
    """
    require_choice("method", method, METHODS)
    require_choice("flow", flow, ("batch", "stream"))
    require_choice("subproblems", subproblems, SUBPROBLEMS)
    if subproblems != "auto" and not method.startswith("rh"):
        raise InputError("subproblems: only rh1, rh2 and rh1-lo take this")
    require_choice("rules", rules, RULES)
    if rules != "all" and method != "search":
        raise InputError("rules: only the method search takes this")
    check_request(instance, solver, time_limit, seed, whole_units)
    if instance.actuals:
        warnings.warn("the actuals are not used: only replan and roll read them", InputWarning, stacklevel=2)
    streams_after = flow == "stream" and method != "search"
    if streams_after:
        instance.require_papers_fields(f"{method} with --flow stream", "the method search")
    elif method not in GENERAL or rules == "model2":
        instance.require_papers_fields("--rules model2" if method == "search" else method)
    for name, value in (("start", start), ("iterations", iterations), ("threads", threads)):
        if value is not None and method != "search":
            raise InputError(f"{name}: only the method search takes this")
        if value is not None and name != "start":
            require_number(name, value, 1, 256 if name == "threads" else 1e12, whole=True)
    if start is not None:
        check(instance, start).require()
        extra_periods = max(extra_periods, start.extra_periods)
    if method == "search":
        from .. import search

        search.compile_once()
    elif method == "model1":
        from ..models.positions import require_model1_size

        require_model1_size(instance.extended(extra_periods))

    longer, clock = instance.extended(extra_periods), Clock(time_limit * (0.8 if streams_after else 1))
    if method in GENERAL:
        arrays = ShopArrays.of(longer, "batch" if streams_after else flow, whole_units, rules)
        run: Run = ShopRun(arrays, clock, solver, int(seed))
    else:
        run = Run(Arrays.of(longer, "batch", whole_units), clock, solver, int(seed))
    with clock.bar(method, progress), advising(run):
        facts: dict[str, Any] = {}
        if not isinstance(run, ShopRun):
            facts = _by_papers_method(run, method, subproblems)
        elif (starts := _first_schedules(run, method)) and method == "search":
            from ..search.proving import search_with_bound

            facts = search_with_bound(run, starts, start, iterations, threads, prove)
        elif method == "exact":
            from ..general.exact import exact

            facts = exact(run)
        if run.plan is None:
            raise none_found(run, method)
        plan = replace(run.plan, method=method, extra_periods=int(extra_periods), **facts)
        if method == "model1":
            plan = replace(plan, flow="stock")
        if streams_after:
            run.clock.limit = time_limit
            plan = stream_within(run, instance, plan, 0)
    cost = check(instance, plan).require().cost
    return replace(plan, cost=cost, seconds=run.clock.elapsed, history=tuple(run.clock.history))


def bound(
    instance: Instance,
    kind: str = "no-conflicts",
    *,
    solver: str = "cbc",
    time_limit: float = 60,
    extra_periods: int = 0,
) -> bounds.Bound:
    """Prove a lower bound on Model-II's cost. If that shows that it has no plan, say why.

    With fields that the paper lacks, "no-conflicts" is a bound on all valid batch plans.
    """
    require_choice("kind", kind, bounds.KINDS)
    check_request(instance, solver, time_limit)
    if kind != "no-conflicts":
        instance.require_papers_fields(kind, "--kind no-conflicts")
    if instance.beyond_paper:
        from ..general import exact

        shop = ShopRun(ShopArrays.of(instance.extended(extra_periods)), Clock(time_limit), solver)
        with advising(shop):
            require_feasible(shop, shop.arrays.scope)
            return exact.bound(shop)
    try:
        return bounds.bound(instance, kind, solver=solver, time_limit=time_limit, extra_periods=extra_periods)
    except NoPlanError:
        run = Run(Arrays.of(instance.extended(extra_periods)), Clock(time_limit), solver)
        with advising(run):
            require_feasible(run, "Model-II")
            raise
