"""`solve`, `bound` and `stream`: check the request, look the method up, and check its answer."""

from contextlib import nullcontext
from dataclasses import dataclass, replace
from datetime import date
from importlib import import_module
from typing import Any

from . import addons
from .advice import option
from .errors import InputError, require_choice, require_number
from .methods.bounds import KINDS, Bound
from .methods.clock import Clock
from .methods.proofs import PRECISION, none_found
from .methods.run import INTERRUPTED, SAME_COST, Run
from .methods.starting import check_request, load_libraries
from .problem.checker import check
from .problem.instance import Instance
from .problem.plan import Plan

DEFAULTS = {"start": None, "iterations": None, "threads": None, "subproblems": "auto", "rules": "all"}
"""The options that only some methods take. A method that does not take one accepts just its default."""

# With the planner, a run starts from `dispatch`, a plan records its origin, and "no plan" gives its reasons.
# All this is loaded before any clock starts.
_Run = addons.find("ShopRun", otherwise=Run)
_origin = addons.find("origin_of", otherwise=lambda instance, timing: None)
_diagnosed = addons.find("diagnosed_start", otherwise=lambda run, **how: nullcontext(run.first_schedules()))

SUBPROBLEMS = ("auto", "whole", "fix-and-optimise")

PLANNING_SHARE = 0.8
"""The share of the time in which a method plans, if streaming is added afterwards."""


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
    require_choice("rules", options["rules"], ("all", "model2"))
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


def _is_continuous(
    instance: Instance, method: str, options: dict[str, Any], flow: str, timing: str | None, now: Any
) -> bool:
    """Only the planner knows another timing, and the fields that can call for it."""
    is_the_papers = not instance.beyond_paper and now is None and timing in (None, "periods")
    if is_the_papers and not addons.is_installed():
        return False
    only_periods = "" if TABLE[method].continuous else method
    if options["rules"] == "model2":
        only_periods = option("rules", "model2")
    return addons.find("is_continuous")(instance, flow, timing, now, options["start"], only_periods)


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
    row = TABLE[method]
    if _is_continuous(instance, method, options, flow, timing, now):
        wishes = dict(flow=flow, whole_units=whole_units, start=start, now=now, progress=progress)
        limits = dict(time_limit=time_limit, seed=seed, iterations=iterations, threads=threads)
        return addons.find("plan_continuously")(instance, method, **wishes, **limits)

    if start:
        extra_periods = max(extra_periods, start.extra_periods)
    longer = instance.extended(extra_periods)
    rules = rules if "rules" in row.options else row.rules
    taken = {key: value for key, value in (options | {"prove": prove}).items() if key in row.options}
    taken.pop("rules", None)  # the arrays carry it
    overlap = flow == "stream" and not row.streams and _overlapper()
    load_libraries(solver if row.function or overlap else None, row.compiled)
    function: Any = _load(row.function) if row.function else lambda run, starts: {}

    clock = Clock(time_limit * (PLANNING_SHARE if overlap else 1))
    settings: dict[str, Any] = {"clock": clock, "solver": solver, "seed": int(seed), "scope": row.scope}
    run = _Run.on(longer, "batch" if overlap else flow, whole_units, rules, **settings)
    how = {"only_dispatch": not row.function, "by_due_dates": row.rules == "model2"}
    with clock.bar(method, progress), _diagnosed(run, **how) as starts:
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
    origin = _origin(instance, "periods")
    return replace(plan, cost=cost, seconds=clock.elapsed, history=clock.history, origin=origin)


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
    run = _Run.on(
        instance.extended(extra_periods), "batch", False, rules, clock=Clock(time_limit), solver=solver
    )
    with _diagnosed(run):
        return solve_relaxation(run, kind, form)


def _overlapper() -> Any:
    """The planner also takes the plans that the paper's model cannot hold."""
    return _load("overlapped" if addons.is_installed() else "postprocess:overlapped")


def _streamed(instance: Instance, plan: Plan, transfer_size: float, clock: Clock, solver: str) -> Plan:
    """The cheaper of the streamed plan and the plan as it is, which the streaming rule allows too."""
    cost = check(instance, plan).require().cost
    best = replace(plan, flow="stream", transfer_size=transfer_size, cost=cost)
    if not check(instance, best):
        raise InputError(
            f"transfer_size: this plan already overlaps steps in transfers smaller than {transfer_size:g}; "
            "start from a batch plan"
        )
    found, in_time = _overlapper()(instance, plan, transfer_size, clock, solver)
    if found and found.cost <= cost * (1 + SAME_COST):
        best = found
    lowered = (best.cost or 0) < cost * (1 - PRECISION)
    note = f"Streaming lowered the cost from {cost:,.2f}." if lowered else "Streaming did not lower the cost."
    if not (in_time or lowered):
        note += " Time ran out."
    best = replace(best, method=f"{plan.method}+stream", status="feasible", bound=None, proven_for="")
    return replace(best, note=note, origin=_origin(instance, plan.timing))


def stream(
    instance: Instance, plan: Plan, transfer_size: float = 0, *, solver: str = "cbc", time_limit: float = 60
) -> Plan:
    """Let consecutive steps overlap. The sequences on the machines stay, and the cost never rises.

    Units move on in transfers of at most `transfer_size`; 0 means one continuous flow.
    The finished periods of a re-plan stay as they are.
    """
    require_number("transfer_size", transfer_size)
    check_request(instance, solver, time_limit)
    _overlapper()  # it loads before the clock starts
    load_libraries(solver if plan.timing == "periods" else None)
    clock = Clock(time_limit)
    return replace(_streamed(instance, plan, transfer_size, clock, solver), seconds=clock.elapsed)
