"""Lot-streaming applied to a finished plan, as in section 6."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

from ..errors import InputError, InvalidPlanError, require_number
from ..problem.arrays import Arrays
from ..problem.checker import check
from ..problem.instance import Instance
from ..problem.plan import Plan
from .clock import Clock
from .run import Run, check_request


def stream_within(run: Run, instance: Instance, plan: Plan, transfer_size: float) -> Plan:
    """The cheaper of the streamed plan and the plan as it is, which the streaming rule allows too."""
    from .. import models
    from ..models.sizes import lot_rows

    cost = check(instance, plan).require().cost
    labels = {"method": f"{plan.method}+stream", "extra_periods": plan.extra_periods}
    same = replace(
        plan,
        flow="stream",
        status="feasible",
        bound=None,
        proven_for="",
        cost=cost,
        transfer_size=transfer_size,
    )
    if not check(instance, same):
        raise InputError(
            f"transfer_size: this plan already overlaps steps in transfers smaller than {transfer_size:g}; "
            "start from a batch plan"
        )
    note = "Streaming did not lower the cost."
    if run.has_time_for(lot_rows(run.arrays.instance)):
        model = models.streaming(instance, plan, transfer_size)
        result = run.solve(model)
        with suppress(InvalidPlanError):
            if result.found and (streamed := models.to_plan(model)).cost < cost * (1 - 1e-9):  # type: ignore[operator]
                note = f"Streaming lowered the cost from {cost:,.2f}."
                return replace(streamed, note=note, **labels)  # type: ignore[arg-type]
        if result.status in ("optimal", "infeasible"):
            return replace(same, note=note, **labels)  # type: ignore[arg-type]
    return replace(same, note=f"{note} Time ran out.", **labels)  # type: ignore[arg-type]


def stream(
    instance: Instance, plan: Plan, transfer_size: float = 0, *, solver: str = "cbc", time_limit: float = 60
) -> Plan:
    """Let consecutive steps overlap. Machine orders stay, and the cost never rises.

    Units move on in transfers of at most `transfer_size`; 0 means one continuous flow.
    """
    require_number("transfer_size", transfer_size)
    check_request(instance, solver, time_limit)
    instance.require_papers_fields("stream", "the method search with --flow stream")
    if any(lot.scrap for lot in plan.lots):
        raise InputError("stream cannot honour scrap; use the method search with --flow stream")
    run = Run(Arrays.of(instance.extended(plan.extra_periods)), Clock(time_limit), solver)
    return replace(stream_within(run, instance, plan, transfer_size), seconds=run.clock.elapsed)
