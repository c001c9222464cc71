"""Solutions to the exercises of lesson 04."""

import pyomo.environ as pyo


# 4.1
def floor(instance):
    return sum(
        d.tardiness_cost * max(0, (d.period - 1) * instance.period_length - d.due)
        for job in instance.jobs
        for d in job.demands
    )


# 4.2
def remaining_work(m, j, d):
    t = m.period[j, d]
    ordered = sum(m.D[j, e] for e in m.demands_of[j] if m.period[j, e] <= t)
    steps = range(1, m.last[j] + 1)
    work = sum((ordered - sum(m.x[j, h, u] for u in range(1, t))) * m.p[j, h, m.T] for h in steps)
    return m.Tr[j, d] >= work - (m.due[j, d] - m.L * (t - 1))


# 4.3
def bracket(costs, bounds):
    return max((value for value, proven in bounds if proven), default=0), min(costs)


# 4.4: a fractional z switches (34) off, and a fractional rho does the same to (39). So it is weaker.
def relax(m):
    for variable in [*m.z.values(), *m.rho.values()]:
        variable.domain = pyo.UnitInterval


# 4.5: the saw is the bottleneck.
def one_bottleneck(m, machine):
    for j, h, j2, h2, t in m.PAIRS:
        if m.machine[j, h] != machine:
            m.eq34_goes_first[j, h, j2, h2, t].deactivate()
            m.eq33_34_goes_second[j, h, j2, h2, t].deactivate()
