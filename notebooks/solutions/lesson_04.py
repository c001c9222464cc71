"""Solutions to the exercises of lesson 04."""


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
