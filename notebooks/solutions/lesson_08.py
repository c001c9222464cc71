"""Solutions to the exercises of lesson 08."""

from dataclasses import replace

import ilsp


# 8.1
def scaled_cost(m, factor):
    tardiness = sum(m.TC[j, d] * m.Tr[j, d] for j, d in m.DEMANDS)
    return tardiness + factor * sum(m.OC[k] * m.o[k, t] for k in m.MACHINES for t in m.PERIODS)


# 8.2
def is_effect(base_costs, changed_cost):
    mean = sum(base_costs) / len(base_costs)
    return abs(changed_cost - mean) > max(base_costs) - min(base_costs)


# 8.3
def with_grace(m, j, d, hours):
    return m.Tr[j, d] >= m.F[j, d] - m.due[j, d] - hours


# 8.4
def elasticity(down, base, up, percent):
    return 100 * (up - down) / base / (2 * percent)


# 8.5
def hour_is_worth(instance, name, period):
    machines = []
    for machine in instance.machines:
        capacity = list(machine.capacity)
        if machine.name == name:
            capacity[period - 1] += 1
        machines.append(replace(machine, capacity=capacity))
    before = ilsp.solvers.solve(ilsp.models.model2(instance)).objective
    after = ilsp.solvers.solve(ilsp.models.model2(replace(instance, machines=machines))).objective
    return before - after
