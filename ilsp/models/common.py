"""What Model-I and Model-II share: the data, the cost and the choice of delivery periods.

Indices count from 1: job j, step h, machine k, period t, and d for a job's d-th demand. The
paper indexes a demand by its period; here a job may have none or several in one period.
Users' names never enter a model, so they cannot break a solver file.
"""

from typing import Any

import pyomo.environ as pyo

from ..advice import usable
from ..errors import InputError
from ..problem import limits
from ..problem.instance import Instance

Model = Any  # a pyo.ConcreteModel


def require_size(name: str, rows: int, *others: str) -> None:
    if rows > limits.MODEL_ROWS:
        instead = " or ".join(usable("search", *others) or ["dispatch"])
        raise InputError(
            f"{name} would have about {rows:,} constraints here, and the limit is {limits.MODEL_ROWS:,}; "
            f"use {instead} instead"
        )


def new_model(instance: Instance, name: str) -> Model:
    """A model that holds the sets and parameters, and nothing else."""
    instance.require_papers_fields(name)
    m = pyo.ConcreteModel(name)
    m.instance = instance
    machines = dict(enumerate(instance.machines, 1))
    number = {machine.name: k for k, machine in machines.items()}
    jobs = dict(enumerate(instance.jobs, 1))
    operations = {(j, h): op for j, job in jobs.items() for h, op in enumerate(job.operations, 1)}
    demands = {(j, d): D for j, job in jobs.items() for d, D in enumerate(job.demands, 1) if D.quantity > 0}

    m.T = instance.periods
    m.L = instance.period_length
    m.PERIODS = pyo.RangeSet(m.T)
    m.JOBS = pyo.RangeSet(len(jobs))
    m.MACHINES = pyo.RangeSet(len(machines))
    m.OPERATIONS = pyo.Set(dimen=2, initialize=list(operations))
    m.last = {j: len(job.operations) for j, job in jobs.items()}
    m.HANDOVERS = pyo.Set(dimen=2, initialize=[(j, h) for j, h in operations if h < m.last[j]])
    m.DEMANDS = pyo.Set(dimen=2, initialize=list(demands))
    m.OPTIONS = pyo.Set(  # (j, d, t): demand d of job j may leave in period t
        dimen=3, initialize=[(j, d, t) for (j, d), D in demands.items() for t in range(D.period, m.T + 1)]
    )

    m.machine = {key: number[op.machine] for key, op in operations.items()}
    m.on_machine = {k: [] for k in machines}
    for key, k in m.machine.items():
        m.on_machine[k].append(key)
    m.demands_of = {
        j: [d for d in range(1, len(job.demands) + 1) if (j, d) in demands] for j, job in jobs.items()
    }
    m.p = {(j, h, t): op.time_in(t) for (j, h), op in operations.items() for t in m.PERIODS}  # p * t^a
    m.D = {key: D.quantity for key, D in demands.items()}
    m.period = {key: D.period for key, D in demands.items()}
    m.due = {key: D.due for key, D in demands.items()}
    m.TC = {key: D.tardiness_cost for key, D in demands.items()}
    m.total = {j: sum(D.quantity for D in job.demands) for j, job in jobs.items()}
    # Two times in one period are at most G apart. That is L, unless the period dwarfs all the work there is.
    m.G = min(m.L, 10 * sum(m.total[j] * m.p[j, h, 1] for j, h in operations) or m.L)
    m.OC = {k: machine.overtime_cost for k, machine in machines.items()}
    m.C = {(k, t): machine.capacity[t - 1] for k, machine in machines.items() for t in m.PERIODS}
    m.O = {(k, t): machine.max_overtime[t - 1] for k, machine in machines.items() for t in m.PERIODS}
    return m


def add_costs(m: Model) -> None:
    """The objective, overtime, tardiness and the period in which each demand leaves."""
    m.o = pyo.Var(m.MACHINES, m.PERIODS, domain=pyo.NonNegativeReals)
    m.Tr = pyo.Var(m.DEMANDS, domain=pyo.NonNegativeReals)
    m.F = pyo.Var(m.DEMANDS, bounds=lambda m, j, d: (m.L * (m.period[j, d] - 1), m.L * m.T))
    m.rho = pyo.Var(m.OPTIONS, domain=pyo.Binary)

    @m.Objective(sense=pyo.minimize)
    def eq1_cost(m: Model) -> Any:
        tardiness = sum(m.TC[j, d] * m.Tr[j, d] for j, d in m.DEMANDS)
        return tardiness + sum(m.OC[k] * m.o[k, t] for k in m.MACHINES for t in m.PERIODS)

    @m.Constraint(m.DEMANDS)
    def eq21_tardiness(m: Model, j: int, d: int) -> Any:
        return m.Tr[j, d] >= m.F[j, d] - m.due[j, d]

    @m.Constraint(m.MACHINES, m.PERIODS)
    def eq23_overtime_limit(m: Model, k: int, t: int) -> Any:
        return m.o[k, t] <= m.O[k, t]

    @m.Constraint(m.DEMANDS)
    def eq24_delivered_once(m: Model, j: int, d: int) -> Any:
        return sum(m.rho[j, d, t] for t in range(m.period[j, d], m.T + 1)) == 1


def delivered(m: Model, j: int, t: int) -> Any:
    """Units of job j that have left by the end of period t: the right side of (7) and (31)."""
    return sum(m.D[j, d] * m.rho[j, d, u] for d in m.demands_of[j] for u in range(m.period[j, d], t + 1))


def add_delivery_floor(m: Model) -> None:
    """Not in the paper. It closes the loophole in Model-I's (20), and is a valid cut for Model-II."""

    @m.Constraint(m.DEMANDS)
    def not_before_delivery_period(m: Model, j: int, d: int) -> Any:
        return m.F[j, d] >= sum(m.L * (t - 1) * m.rho[j, d, t] for t in range(m.period[j, d], m.T + 1))


def rule_out_dear_delays(m: Model, cost: float) -> None:
    """Where periods dwarf the work, fix at 0 each rho that alone costs more than a known plan.

    That takes the huge L out of the constraints, which a solver cannot set against the small lots.
    """
    for j, d, t in m.OPTIONS if m.G < m.L else ():
        if t > m.period[j, d] and m.TC[j, d] * (m.L * (t - 1) - m.due[j, d]) > cost * (1 + 1e-6):
            m.rho[j, d, t].fix(0)
