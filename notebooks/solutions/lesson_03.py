"""Solutions to the exercises of lesson 03."""

from itertools import combinations

import pyomo.environ as pyo


# 3.1
def route_order(m, j, h, t):
    return m.s[j, h + 1, t] >= m.f[j, h, t]


# 3.2
def goes_second(m, j, h, j2, h2, t):
    return m.f[j2, h2, t] <= m.s[j, h, t] + m.z[j, h, j2, h2, t] * m.L


# 3.3
def count_z(operations_per_machine, periods):
    return periods * sum(n * (n - 1) for n in operations_per_machine)


# 3.4
def small_shelf(m, j, h, t, most):
    return sum(m.x[j, h, t2] - m.x[j, h + 1, t2] for t2 in range(1, t + 1)) <= most


# 3.5
def be_fair(m):
    m.worst = pyo.Var(domain=pyo.NonNegativeReals)

    @m.Constraint(m.DEMANDS)
    def worst_is_largest(m, j, d):
        return m.worst >= m.Tr[j, d]

    m.eq1_cost.set_value(m.worst)


# 3.6
def my_model(instance):
    L = instance.period_length
    periods = range(1, instance.periods + 1)
    steps = {(job.name, h): op for job in instance.jobs for h, op in enumerate(job.operations)}
    m = pyo.ConcreteModel()
    m.units = pyo.Var(list(steps), periods, domain=pyo.NonNegativeReals)
    m.begin = pyo.Var(list(steps), periods, domain=pyo.NonNegativeReals)
    m.amounts = pyo.VarList(domain=pyo.NonNegativeReals)  # add() makes one more variable
    m.choices = pyo.VarList(domain=pyo.Binary)
    m.rules = pyo.ConstraintList()
    cost = 0

    def work(j, h, t):
        return m.units[j, h, t] * steps[j, h].unit_time * t ** steps[j, h].learning_index

    def end(j, h, t):  # (36)
        return m.begin[j, h, t] + work(j, h, t)

    def so_far(j, h, t):
        return sum(m.units[j, h, t2] for t2 in range(1, t + 1))

    for job in instance.jobs:
        j = job.name
        last = len(job.operations) - 1
        for h in range(last + 1):
            m.rules.add(so_far(j, h, instance.periods) == sum(d.quantity for d in job.demands))  # (30)
            for t in periods:
                m.rules.add(m.begin[j, h, t] >= L * (t - 1))  # (37)
                m.rules.add(end(j, h, t) <= L * t)  # (38)
                if h > 0:
                    m.rules.add(so_far(j, h, t) <= so_far(j, h - 1, t))  # (29)
                    m.rules.add(m.begin[j, h, t] >= end(j, h - 1, t))  # (35)
        gone = dict.fromkeys(periods, 0)
        for demand in job.demands:
            late = m.amounts.add()
            cost += demand.tardiness_cost * late
            leaves = {t: m.choices.add() for t in periods if t >= demand.period}
            m.rules.add(sum(leaves.values()) == 1)  # (24)
            for t in leaves:
                gone[t] += demand.quantity * leaves[t]
                m.rules.add(late >= end(j, last, t) - demand.due - L * t * (1 - leaves[t]))  # (21), (39)
        for t in periods:
            m.rules.add(so_far(j, last, t) >= sum(gone[t2] for t2 in range(1, t + 1)))  # (31)

    for machine in instance.machines:
        here = [key for key in steps if steps[key].machine == machine.name]
        for t in periods:
            overtime = m.amounts.add()
            cost += machine.overtime_cost * overtime
            m.rules.add(overtime <= machine.max_overtime[t - 1])  # (23)
            m.rules.add(sum(work(*key, t) for key in here) <= machine.capacity[t - 1] + overtime)  # (32)
            for one, other in combinations(here, 2):
                first = m.choices.add()  # (33) and (34)
                m.rules.add(end(*one, t) <= m.begin[*other, t] + L * (1 - first))
                m.rules.add(end(*other, t) <= m.begin[*one, t] + L * first)
    m.cost = pyo.Objective(expr=cost)
    return m
