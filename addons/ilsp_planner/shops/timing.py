"""Whether a plan is made in periods, or in continuous time."""

import warnings

from ilsp.advice import option
from ilsp.errors import InputError, InputWarning, require_choice
from ilsp.problem.instance import Instance
from ilsp.problem.plan import TIMINGS, Plan


def usual_timing(instance: Instance) -> str:
    return "continuous" if instance.calendar or instance.beyond_periods else "periods"


def timing_of(
    instance: Instance, wish: str | None, now: object, plan: Plan | None, only_periods: str = ""
) -> str:
    """`plan` is the one to go on from. `only_periods` names a method or an option that knows nothing else."""
    must_be_continuous = now is not None or (plan is not None and plan.timing == "continuous")
    usual = "periods" if only_periods else usual_timing(instance)
    timing = wish or ("continuous" if must_be_continuous else usual)
    require_choice("timing", timing, TIMINGS)
    if timing == "continuous" and only_periods:
        cure = "use the method search or dispatch"
        raise InputError(f"timing: {only_periods} plans only in periods, from time 0; {cure}")
    if timing == "periods":
        instance.require_periods()
        if must_be_continuous:
            raise InputError(f"timing: a continuous plan, and the option {option('now')}, need continuous")
    return timing


def require_flow(instance: Instance, flow: str) -> None:
    """In periods, no method lets the steps of a job overlap if a machine may pause."""
    if flow != "batch" and any(machine.down for machine in instance.machines):
        raise InputError(
            "in periods, lot-streaming cannot honour down (a machine's own hours and stoppages); "
            f"use {option('flow', 'batch')}, or {option('timing', 'continuous')}"
        )


def is_continuous(
    instance: Instance, flow: str, wish: str | None, now: object, start: Plan | None, only_periods: str
) -> bool:
    """The timing of a request to `solve`. What it cannot honour is refused, or gets a warning."""
    if instance.actuals:
        warnings.warn("the actuals are not used: only replan and roll read them", InputWarning, stacklevel=4)
    if timing_of(instance, wish, now, start, only_periods) == "continuous":
        return True
    require_flow(instance, flow)
    return False
