"""Homework 2: new rules for Model-II."""

from itertools import combinations
from random import Random
from typing import Any

import pyomo.environ as pyo

from . import Assignment, Case, Task
from .given import Model, draw_shop, model2_of, optimum


def add_cooling(m: Model, job: int, hours: float) -> None:
    m.cooling = pyo.ConstraintList()
    for h in range(1, m.last[job]):
        for t in m.PERIODS:
            m.cooling.add(m.s[job, h + 1, t] >= m.f[job, h, t] + hours)


def add_fee(m: Model, fee: float) -> None:
    m.is_late = pyo.Var(m.DEMANDS, domain=pyo.Binary)
    m.switch = pyo.ConstraintList()
    for j, d in m.DEMANDS:  # no demand leaves after the horizon, which gives the big-M
        m.switch.add(m.Tr[j, d] <= (m.L * m.T - m.due[j, d]) * m.is_late[j, d])
    m.eq1_cost.set_value(m.eq1_cost.expr + fee * sum(m.is_late.values()))


def add_service(m: Model, machine: int, t: int, begin: float, end: float) -> None:
    m.before_service = pyo.Var(m.on_machine[machine], domain=pyo.Binary)
    m.service = pyo.ConstraintList()
    for j, h in m.on_machine[machine]:  # all these times lie in one period, so G = L will do
        m.service.add(m.f[j, h, t] <= begin + m.L * (1 - m.before_service[j, h]))
        m.service.add(m.s[j, h, t] >= end - m.L * m.before_service[j, h])


def add_one_operator(m: Model, t: int) -> None:
    # (34) and (35) already keep apart the lots of one machine, and those of one job.
    pairs = [
        (*a, *b) for a, b in combinations(m.OPERATIONS, 2) if a[0] != b[0] and m.machine[a] != m.machine[b]
    ]
    m.served_first = pyo.Var(pairs, domain=pyo.Binary)
    m.operator = pyo.ConstraintList()
    for j, h, j2, h2 in pairs:
        m.operator.add(m.f[j, h, t] <= m.s[j2, h2, t] + m.L * (1 - m.served_first[j, h, j2, h2]))
        m.operator.add(m.f[j2, h2, t] <= m.s[j, h, t] + m.L * m.served_first[j, h, j2, h2])


def changed_optimum(answer: Any, shop: dict, **rule: Any) -> float:
    m = model2_of(shop)
    answer(m, **rule)
    return optimum(m)


def _shop(rng: Random) -> Case:
    return {"shop": draw_shop(rng, 3, [7, 9])}


def _service(rng: Random) -> Case:
    begin = 40 + rng.randint(7, 13)
    return _shop(rng) | {
        "machine": rng.randint(1, 2),
        "t": 2,
        "begin": begin,
        "end": begin + rng.randint(3, 6),
    }


def _overloaded(rng: Random) -> Case:
    """Week 1 asks for more than fits, so some demand may be best put off by more than a week."""
    return {"shop": draw_shop(rng, 3, [13, 6]), "fee": rng.randint(20, 60)}


def _nothing(m: Model, **_: Any) -> None:
    """Model-II stays as it is."""


def _all_cool(m: Model, job: int, hours: float) -> None:
    m.cooling = pyo.Constraint(
        m.HANDOVERS, m.PERIODS, rule=lambda m, j, h, t: m.s[j, h + 1, t] >= m.f[j, h, t] + hours
    )


def _fraction_of_the_fee(m: Model, fee: float) -> None:
    add_fee(m, fee)
    m.is_late.domain = pyo.UnitInterval


def _one_period_at_most(m: Model, fee: float) -> None:
    add_fee(m, fee)
    m.Tr.setub(m.L)


def _all_after(m: Model, **rule: Any) -> None:
    add_service(m, **rule)
    m.before_service.fix(0)


def _fixed_turns(m: Model, t: int) -> None:
    add_one_operator(m, t)
    m.served_first.fix(1)


ASSIGNMENT = Assignment(
    "homework-2",
    """# Homework 2: new rules for Model-II

You need lessons 02 and 03. Allow three hours.

Each of your functions gets `m`, a fresh Model-II with the names of lesson 03, and changes it. It returns
nothing, and may add variables. Jobs and machines count from 1. As everywhere in Model-II, a rule about lots
holds for empty lots too. Choose each big-M with care: the tests compare proven optima.""",
    [optimum, model2_of],
    [
        Task(
            """**Cooling.** The units of job number `job` leave each step hot. In every period, each of its
steps starts at least `hours` after the step before it has finished. The machines are free meanwhile.""",
            3,
            add_cooling,
            changed_optimum,
            lambda rng: _shop(rng) | {"job": rng.randint(1, 3), "hours": rng.randint(3, 6)},
            {"changes nothing": _nothing, "makes every job cool": _all_cool},
        ),
        Task(
            """**A flat fee.** A demand that is late at all costs `fee`, on top of its tardiness cost.
The objective is `m.eq1_cost`.""",
            5,
            add_fee,
            changed_optimum,
            _overloaded,
            {
                "changes nothing": _nothing,
                "lets the switch be a fraction": _fraction_of_the_fee,
                "takes L as its big-M, which forbids a tardiness above one period": _one_period_at_most,
            },
        ),
        Task(
            """**A service.** Machine number `machine` is serviced from hour `begin` to hour `end`, both in
period `t`. Each of its lots in that period finishes by `begin`, or starts at `end` or later. Its capacity
stays as it is.""",
            6,
            add_service,
            changed_optimum,
            _service,
            {"changes nothing": _nothing, "puts every lot after the service": _all_after},
        ),
        Task(
            """**One operator.** In period `t`, one person runs the whole shop, and must stay with a lot while
it runs. So in that period, of any two lots, one finishes before the other starts.""",
            6,
            add_one_operator,
            changed_optimum,
            lambda rng: {"shop": draw_shop(rng, 3, [5, 7]), "t": 2},
            {"changes nothing": _nothing, "fixes who goes first": _fixed_turns},
        ),
    ],
)
