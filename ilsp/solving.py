"""`solve`, `bound` and `stream`: check the request, look the method up, and check its answer."""

import warnings
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import dataclass, replace
from datetime import date
from importlib import import_module
from typing import Any

from . import addons
from .advice import option
from .errors import InputError, InputWarning, require_choice, require_number
from .methods.bounds import KINDS, Bound
from .methods.clock import Clock
from .methods.dispatch import dispatch
from .methods.proofs import none_found
from .methods.run import INTERRUPTED, Run
from .methods.starting import check_request, load_libraries
from .problem.checker import check
from .problem.instance import Instance
from .problem.leaving import leaving_period
from .problem.origin import origin_of
from .problem.plan import TIMINGS, Plan
from .schedules.arrays import RULES, Arrays
from .schedules.plans import unchecked_plan
from .schedules.schedule import Schedule

DEFAULTS = {"start": None, "iterations": None, "threads": None, "subproblems": "auto", "rules": "all"}
"""The options that only some methods take. A method that does not take one accepts just its default."""

_advising = addons.find("advising") if addons.is_installed() else nullcontext
_require_feasible = addons.find("require_feasible") if addons.is_installed() else lambda run: None
"""The planner says why a shop has no plan, and what would help. It is loaded before any clock starts."""

SUBPROBLEMS = ("auto", "whole", "fix-and-optimise")

PLANNING_SHARE = 0.8
"""The share of the time in which a method plans, if streaming is added afterwards."""

MODEL_II_START = 5000
"""Below this many lots, Model-II's dispatch plan is sometimes the better start for our own methods."""


@dataclass(frozen=True)
class Method:
    """`function` takes the run, the first schedules and the `options`, and returns fields for the plan."""

    function: str  # as module:name, so that it loads only what it needs; a bare name is the planner's
    options: tuple[str, ...] = ()
    rules: str = "model2"  # under "all", it also takes the fields that the paper lacks
    scope: str = ""  # the plans of which its proofs speak, where the rules do not tell
    streams: bool = False  # it plans for streaming itself; the others add streaming afterwards
    compiled: bool = False  # it needs Numba
    continuous: bool = False  # the planner has a method of this name for continuous plans


TABLE = {
    "dispatch": Method("", rules="all", continuous=True),
    "model1": Method("whole:model1", scope="Model-I"),
    "model2": Method("whole:model2"),
    "rh1": Method("horizons:rh1", ("subproblems",)),
    "rh2": Method("horizons:rh2", ("subproblems",)),
    "rh1-lo": Method("horizons:rh1_lo", ("subproblems", "start")),
    "search": Method(
        "search",
        ("start", "iterations", "threads", "rules", "prove"),
        "all",
        streams=True,
        compiled=True,
        continuous=True,
    ),
    "exact": Method("exact", rules="all"),
}
METHODS = tuple(TABLE)


def _load(function: str) -> Any:
    module, _, name = function.rpartition(":")
    return getattr(import_module(f"ilsp.methods.{module}"), name) if module else addons.find(name)


def _check_options(instance: Instance, name: str, options: dict[str, Any]) -> None:
    require_choice("subproblems", options["subproblems"], SUBPROBLEMS)
    require_choice("rules", options["rules"], RULES)
    for key, default in DEFAULTS.items():
        if options[key] != default and key not in TABLE[name].options:
            *others, last = (other for other in TABLE if key in TABLE[other].options)
            takers = f"{', '.join(others)} and {last} take" if others else f"the method {last} takes"
            raise InputError(f"{key}: only {takers} this")
    for key, most in (("iterations", 1e12), ("threads", 256)):
        if options[key] is not None:
            require_number(key, options[key], 1, most, whole=True)
    if options["rules"] == "model2":
        instance.require_papers_fields(option("rules", "model2"))
    if TABLE[name].rules == "model2":
        instance.require_papers_fields(name)
    if options["start"] is not None:
        check(instance, options["start"]).require()


def _timing(instance: Instance, name: str, rules: str, timing: str | None, now: Any) -> str:
    can_be_continuous = TABLE[name].continuous and rules == "all"
    if timing is None and now is not None:
        timing = "continuous"
    if timing is None:
        timing = instance.timing if can_be_continuous else "periods"
    require_choice("timing", timing, TIMINGS)
    if timing == "continuous" and not can_be_continuous:
        who = name if rules == "all" else option("rules", rules)
        raise InputError(
            f"timing: {who} plans only in periods, from time 0; use the method search or dispatch"
        )
    if timing == "periods" and now is not None:
        raise InputError(f"now: needs {option('timing', 'continuous')}")
    return timing


def _first_schedules(run: Run, only_dispatch: bool = False, by_due_dates: bool = False) -> list[Schedule]:
    """Offer the run a first plan. If there is none, look for a proof that there can be none.

    The method `dispatch` gives a plan of Model-II where it can, so that it compares with the paper's methods.
    """
    arrays = run.arrays
    found = []
    wider = arrays.rules == "all" and not arrays.instance.beyond_paper
    if wider and (only_dispatch or arrays.unit.size < MODEL_II_START):
        narrow = replace(arrays, rules="model2")
        found.append(dispatch(narrow, run.clock))
        if only_dispatch and run.offer_plan(unchecked_plan(narrow, found[0])):
            return found
    found.append(dispatch(arrays, run.clock, by_due_dates))
    if not sum(map(run.offer, found)):
        _require_feasible(run)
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
    timing: str | None = None,
    now: float | str | date | None = None,
) -> Plan:
    """Plan an instance within `time_limit` seconds, or raise `NoPlanError`.

    With `flow="stream"`, `search` optimises with lot-streaming, and the other methods add it
    afterwards. `start`, `iterations` and `threads` are for `search`: a plan to begin with, a
    number of moves that makes the run repeatable, and the cores to use (two by default).
    With `prove=False` it calls no solver for its bound, which is then weaker. `subproblems` is for the
    rolling horizons: "whole" as in the paper, "fix-and-optimise", or "auto" to choose by size and solver.
    `rules="model2"` keeps `search` to the plans of Model-II. `rh1-lo` takes a `start` too, such as a plan
    of `rh1`, and then spends all of its time on the local search.

    `timing` is "periods" or "continuous". For a shop with a calendar, `search` and `dispatch` make
    continuous plans by default. In such a plan, nothing starts before `now`.
    """
    options = dict(start=start, iterations=iterations, threads=threads, subproblems=subproblems, rules=rules)
    require_choice("method", method, METHODS)
    require_choice("flow", flow, ("batch", "stream"))
    check_request(instance, solver, time_limit, seed, whole_units)
    _check_options(instance, method, options)
    if instance.actuals:
        warnings.warn("the actuals are not used: only replan and roll read them", InputWarning, stacklevel=2)
    if _timing(instance, method, rules, timing, now) == "continuous":
        wishes = dict(flow=flow, whole_units=whole_units, start=start, now=now, progress=progress)
        limits = dict(time_limit=time_limit, seed=seed, iterations=iterations, threads=threads)
        return addons.find("plan_continuously")(instance, method, **wishes, **limits)

    instance.require_periods()
    instance.require_flow(flow)
    row = TABLE[method]
    if start and start.timing != "periods":
        raise InputError(f"start: is a continuous plan, so it needs {option('timing', 'continuous')}")
    if start:
        extra_periods = max(extra_periods, start.extra_periods)
    longer = instance.for_now().extended(extra_periods)
    rules = rules if "rules" in row.options else row.rules
    taken = {key: value for key, value in (options | {"prove": prove}).items() if key in row.options}
    taken.pop("rules", None)  # the arrays carry it
    overlap = _overlapper(instance) if flow == "stream" and not row.streams else None
    load_libraries(solver if row.function or overlap else None, row.compiled)
    function: Any = _load(row.function) if row.function else lambda run, starts: {}

    clock = Clock(time_limit * (PLANNING_SHARE if overlap else 1))
    arrays = Arrays.of(longer, "batch" if overlap else flow, whole_units, rules)
    run = Run(arrays, clock, solver, int(seed), scope=row.scope)
    with clock.bar(method, progress), _advising(run):
        starts = _first_schedules(run, only_dispatch=not row.function, by_due_dates=row.rules == "model2")
        fields = {"note": INTERRUPTED}
        with run.interruptible():
            fields = function(run, starts, **taken)
            clock.limit = time_limit
        if run.plan is None:
            raise none_found(method)
        plan = replace(run.plan, method=method, extra_periods=extra_periods, **run.verdict(), **fields)
        if overlap:
            plan = _streamed(instance, plan, 0, clock, solver)
    cost = check(instance, plan).require().cost
    plan = replace(plan, proven_for=_scope(instance, plan.proven_for), origin=origin_of(instance))
    return replace(plan, cost=cost, seconds=clock.elapsed, history=clock.history)


def _scope(instance: Instance, proven_for: str) -> str:
    if proven_for and instance.later:
        return f"{proven_for}, without the orders that are left for later"
    return proven_for


def bound(
    instance: Instance,
    kind: str = "no-conflicts",
    *,
    solver: str = "cbc",
    time_limit: float = 60,
    extra_periods: int = 0,
) -> Bound:
    """Prove a lower bound on Model-II's cost. If that shows that it has no plan, say why.

    With fields that the paper lacks, "no-conflicts" is a bound on all valid batch plans in periods.
    """
    require_choice("kind", kind, KINDS)
    check_request(instance, solver, time_limit)
    instance.require_periods()
    if kind != "no-conflicts":
        instance.require_papers_fields(kind, option("kind", "no-conflicts"))
    load_libraries(solver)
    form = _load("EXACT" if instance.beyond_paper else "whole:MODEL_II")
    solve_relaxation = _load("relaxations:solve_relaxation")
    rules = "all" if instance.beyond_paper else "model2"
    run = Run(Arrays.of(instance.for_now().extended(extra_periods), rules=rules), Clock(time_limit), solver)
    with _advising(run):
        _first_schedules(run)
        return replace(solve_relaxation(run, kind, form), proven_for=_scope(instance, run.scope))


def _overlapper(instance: Instance, done: int = 0) -> Callable[[Run, Plan], bool]:
    """The paper's post-processing, or the planner's where the paper's model cannot honour the input."""
    return _load("overlap_steps" if instance.beyond_paper or done else "postprocess:overlap_steps")


def _in_periods(instance: Instance, plan: Plan, same: Plan, clock: Clock, solver: str) -> tuple[Plan, bool]:
    """The best plan that streaming finds, and whether the time was enough."""
    borders = plan.horizon(instance).borders
    past = replace(
        same,
        lots=[lot for lot in plan.lots if lot.period <= plan.done],
        deliveries=[
            d for d in plan.deliveries if leaving_period(borders, d, d.demand_period or 1) <= plan.done
        ],
    )
    planned = instance.for_now({(d.job, d.demand) for d in plan.deliveries})
    run = Run(Arrays.following(planned, past), clock, solver, past=past)
    in_time = not run.arrays.periods or _overlapper(instance, plan.done)(run, replace(plan, extra_periods=0))
    run.offer_plan(replace(same, extra_periods=0))
    return replace(run.plan or same, extra_periods=plan.extra_periods), in_time


def _streamed(instance: Instance, plan: Plan, transfer_size: float, clock: Clock, solver: str) -> Plan:
    """The cheaper of the streamed plan and the plan as it is, which the streaming rule allows too."""
    cost = check(instance, plan).require().cost
    same = replace(plan, flow="stream", status="feasible", bound=None, proven_for="", cost=cost)
    same = replace(same, transfer_size=transfer_size)
    if not check(instance, same):
        raise InputError(
            f"transfer_size: this plan already overlaps steps in transfers smaller than {transfer_size:g}; "
            "start from a batch plan"
        )
    if plan.timing == "periods":
        best, in_time = _in_periods(instance, plan, same, clock, solver)
    else:
        best = min(addons.find("retimed")(instance, same) or same, same, key=lambda one: one.cost)
        in_time = True
    lowered = (best.cost or 0) < cost * (1 - 1e-9)
    note = f"Streaming lowered the cost from {cost:,.2f}." if lowered else "Streaming did not lower the cost."
    if not (in_time or lowered):
        note += " Time ran out."
    return replace(best, method=f"{plan.method}+stream", note=note, origin=origin_of(instance, plan.timing))


def stream(
    instance: Instance, plan: Plan, transfer_size: float = 0, *, solver: str = "cbc", time_limit: float = 60
) -> Plan:
    """Let consecutive steps overlap. The sequences on the machines stay, and the cost never rises.

    Units move on in transfers of at most `transfer_size`; 0 means one continuous flow.
    The finished periods of a re-plan stay as they are.
    """
    require_number("transfer_size", transfer_size)
    check_request(instance, solver, time_limit)
    if plan.timing == "periods":
        instance.require_flow("stream")
        _overlapper(instance, plan.done)  # it loads before the clock starts
        load_libraries(solver)
    clock = Clock(time_limit)
    return replace(_streamed(instance, plan, transfer_size, clock, solver), seconds=clock.elapsed)
