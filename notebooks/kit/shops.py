"""The small shops on which answers are tried. Each builds a fresh model when it is called."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from ilsp.datasets import example
from ilsp.models.common import Model
from ilsp.models.precedence import add_conflicts, rivals
from ilsp.problem.instance import Instance
from ilsp.problem.records import Demand, Job, Machine, Operation


def crossing() -> Instance:
    """Routes that cross, unequal learning, and an order that is best put off."""
    machines = [Machine("saw", 3, [14, 20, 9], [16, 10, 21]), Machine("drill", 2, [18, 8, 12], [12, 22, 18])]
    a = [Operation("saw", 1.5, -0.4), Operation("drill", 0.5, -0.1)]
    b = [Operation("drill", 1.2, -0.2), Operation("saw", 0.8, -0.5)]
    jobs = [
        Job("A", a, [Demand(1, 9, 14, 4), Demand(2, 16, 44, 7), Demand(3, 7, 66, 2)]),
        Job("B", b, [Demand(1, 13, 20, 1), Demand(3, 18, 70, 6)]),
    ]
    return Instance("crossing", 3, 30, machines, jobs)


def backwards() -> Instance:
    """The same with its routes reversed, so that feeders are the faster steps."""
    shop = crossing()
    return replace(
        shop, name="backwards", jobs=[replace(j, operations=j.operations[::-1]) for j in shop.jobs]
    )


def one_press() -> Instance:
    """Small enough for Model-I. More is ordered in period 1 than fits."""
    press = Machine("press", 1, [15, 20, 12], [5, 0, 8])
    jobs = [
        Job("A", [Operation("press", 1, -0.2)], [Demand(1, 24, 4, 3), Demand(2, 5, 22, 9)]),
        Job("B", [Operation("press", 2)], [Demand(1, 2, 3, 1), Demand(3, 3, 41, 2)]),
    ]
    return Instance("one press", 3, 20, [press], jobs)


def three_steps() -> Instance:
    """A route with a step in its middle, whose feeder is slower than the step after it."""
    machines = [Machine(name, 2, [20, 20], [10, 10]) for name in ("saw", "drill", "paint")]
    route = [Operation("saw", 0.4, -0.1), Operation("drill", 1.1, -0.3), Operation("paint", 0.6, -0.2)]
    return Instance(
        "three steps", 2, 30, machines, [Job("A", route, [Demand(1, 8, 9, 4), Demand(2, 15, 41, 3)])]
    )


def pressed_twice() -> Instance:
    """Two steps on one machine, and still small enough for Model-I."""
    job = Job(
        "A", [Operation("press", 1), Operation("press", 0.5)], [Demand(1, 6, 9, 2), Demand(2, 6, 24, 3)]
    )
    return Instance("pressed twice", 2, 20, [Machine("press", 1, [12, 12], [8, 8])], [job])


def in_seconds(shop: Instance | None = None) -> Instance:
    """A shop whose times are counted in seconds. A big-M that is a fixed number of hours fails on it."""
    shop = shop or example("two-jobs")
    hour = 3600

    def timed(job: Job) -> Job:
        steps = [replace(op, unit_time=op.unit_time * hour) for op in job.operations]
        demands = [replace(d, due=d.due * hour) for d in job.demands]
        return replace(job, operations=steps, demands=demands)

    machines = [
        replace(k, capacity=[c * hour for c in k.capacity], max_overtime=[o * hour for o in k.max_overtime])
        for k in shop.machines
    ]
    length = shop.period_length * hour
    jobs = [timed(job) for job in shop.jobs]
    return Instance(f"{shop.name}, in seconds", shop.periods, length, machines, jobs)


def two_jobs() -> Instance:
    return example("two-jobs")


def with_idle_conflicts(m: Model) -> Model:
    """A relaxation as the lessons make it: z is still there, and its constraints are switched off."""
    add_conflicts(m, rivals(m, m.PERIODS))
    m.eq34_goes_first.deactivate()
    m.eq33_34_goes_second.deactivate()
    return m


def makers(
    build: Callable[..., Model], *shops: Callable[[], Instance], **options: Any
) -> list[Callable[[], Model]]:
    def maker(shop: Callable[[], Instance]) -> Callable[[], Model]:
        return lambda: build(shop(), **options)

    return [maker(shop) for shop in shops or (two_jobs, crossing)]


def overtime_cost(m: Model) -> Any:
    return sum(m.OC[k] * m.o[k, t] for k, t in m.o)
