"""Model-II's optimum by trying every order and every choice of delivery periods.

Shares no code with ilsp.models.
"""

import math
from collections import defaultdict
from itertools import pairwise, permutations, product

import numpy as np
from scipy.optimize import linprog


def optimum(instance):
    L, periods = instance.period_length, range(1, instance.periods + 1)
    operations = {(j, h): op for j, job in enumerate(instance.jobs) for h, op in enumerate(job.operations)}
    demands = [(j, d) for j, job in enumerate(instance.jobs) for d in job.demands if d.quantity]
    queues = [[key for key, op in operations.items() if op.machine == m.name] for m in instance.machines]
    one_period = [
        sum((list(pairwise(q)) for q in order), []) for order in product(*map(permutations, queues))
    ]

    def work(key, t):
        return [(("x", key, t), operations[key].unit_time * t ** operations[key].learning_index)]

    def finish(key, t):
        return [(("s", key, t), 1), *work(key, t)]

    def made(key, t, sign):
        return [(("x", key, u), sign) for u in range(1, t + 1)]

    def last(j):
        return j, len(instance.jobs[j].operations) - 1

    always, prices = [], {("late", i): d.tardiness_cost for i, (_, d) in enumerate(demands)}
    for t in periods:
        for j, h in operations:
            always.append((finish((j, h), t), L))
            if h:
                always.append((finish((j, h - 1), t) + [(("s", (j, h), t), -1)], 0))
                always.append((made((j, h), t, 1) + made((j, h - 1), t, -1), 0))
        for m, queue in zip(instance.machines, queues, strict=True):
            prices["over", m.name, t] = m.overtime_cost
            always.append(
                (sum((work(key, t) for key in queue), [(("over", m.name, t), -1)]), m.capacity[t - 1])
            )
            always.append(([(("over", m.name, t), 1)], m.max_overtime[t - 1]))

    best = math.inf
    for orders, leaves in product(
        product(one_period, repeat=len(periods)), product(*(periods[d.period - 1 :] for _, d in demands))
    ):
        rows = list(always)
        for t, pairs in zip(periods, orders, strict=True):
            rows += [(finish(a, t) + [(("s", b, t), -1)], 0) for a, b in pairs]
        for i, ((j, d), t) in enumerate(zip(demands, leaves, strict=True)):
            rows.append((finish(last(j), t) + [(("late", i), -1)], d.due - (t - 1) * L))
            gone = sum(e.quantity for (k, e), u in zip(demands, leaves, strict=True) if k == j and u <= t)
            rows.append((made(last(j), t, -1), -gone))
        column = defaultdict(lambda: len(column))  # noqa: B023
        entries = [(r, column[name], value) for r, (terms, _) in enumerate(rows) for name, value in terms]
        matrix = np.zeros((len(rows), len(column)))
        for r, c, value in entries:
            matrix[r, c] += value
        result = linprog([prices.get(name, 0) for name in column], matrix, [limit for _, limit in rows])
        if result.status == 0:
            best = min(best, result.fun)
    return best
