"""For each exercise: a right answer that is written another way, and two slips as edits of the solution."""

import math
import statistics
from dataclasses import replace
from itertools import pairwise, permutations

import numpy as np
import pyomo.environ as pyo

import ilsp


def _fit(periods, times):
    return statistics.linear_regression([*map(math.log2, periods)], [*map(math.log2, times)]).slope


def _loophole(m, j, d):
    return [m.F[j, d] >= m.L * (t - 1) * m.rho[j, d, t] for t in range(m.period[j, d], m.T + 1)]


def _no_gaps(m, k, t, r):
    return [
        m.y[j, h, t, r + 1] <= sum(m.y[a, b, t, r] for a, b in m.on_machine[k]) for j, h in m.on_machine[k]
    ]


def _nearest_first(start, colours, hours):
    if not colours:
        return 0
    time, colour = min((hours[start][colour], colour) for colour in colours)
    return time + _nearest_first(colour, set(colours) - {colour}, hours)


def _fear_the_worst(m):
    m.mean_cost.deactivate()
    m.top = pyo.Var(domain=pyo.NonNegativeReals)
    m.below = pyo.Constraint([0, 1, 2], rule=lambda m, n: m.future[n].cost <= m.top)
    m.careful = pyo.Objective(expr=m.top)


def _silver_meal(demand, setup, holding):
    weeks = np.arange(len(demand))
    average = (setup + holding * np.cumsum(weeks * demand)) / (weeks + 1)
    return int(np.argmax(np.diff(average, append=np.inf) > 0)) + 1


def _fair(m):
    m.top = pyo.Var()
    m.rows = pyo.ConstraintList()
    for key in m.DEMANDS:
        m.rows.add(m.F[key] - m.due[key] <= m.top)
    m.rows.add(m.top >= 0)
    m.eq1_cost.deactivate()
    m.goal = pyo.Objective(expr=m.top)


def _work_left(m, j, d):
    t, steps = m.period[j, d], range(1, m.last[j] + 1)
    later = sum(m.D[j, e] for e in m.demands_of[j] if m.period[j, e] > t)
    work = sum((sum(m.x[j, h, u] for u in range(t, m.T + 1)) - later) * m.p[j, h, m.T] for h in steps)
    return m.L * (t - 1) + work <= m.due[j, d] + m.Tr[j, d]


def _bottleneck(m, machine):
    for rows in (m.eq34_goes_first, m.eq33_34_goes_second):
        for key in [key for key in rows if key[2:4] not in m.on_machine[machine]]:
            del rows[key]


def _freeze(m, now):
    for key, z in m.z.items():
        if key[4] != now:
            z.bounds = (z.value, z.value) if key[4] < now else (0, 1)
            z.domain = pyo.Reals


def _free(m, machine):
    m.z.fix()
    for key in m.PAIRS:
        if key[2:4] in m.on_machine[machine]:
            m.z[key].unfix()


def _last_transfer(m, j, h, t):
    fresh = sum(m.x[j, h + 1, u] for u in range(1, t + 1)) - sum(m.x[j, h, u] for u in range(1, t))
    return m.s[j, h + 1, t] + m.x[j, h + 1, t] * m.p[j, h + 1, t] - fresh * m.p[j, h, t] >= m.s[j, h, t]


def _transport(m, j, h, t, hours):
    shelf, delay = m.eq48_opening_stock[j, h, t], m.s[j, h + 1, t] - m.s[j, h, t] - hours
    x, p1, p2 = m.x[j, h + 1, t], m.p[j, h, t], m.p[j, h + 1, t]
    return delay >= (x - shelf) * p1 - x * p2, delay >= -shelf * p2


def _busiest(instance):
    frames = instance.frames()
    work = frames["routes"].unit_time * frames["routes"].job.map(
        frames["demands"].groupby("job").quantity.sum()
    )
    work = work.groupby(frames["routes"].machine).sum()
    return max((work[k.name] / sum(k.capacity), k.name) for k in instance.machines)[1]


def _suspicious(instance):
    rows = instance.frames()["demands"].query(
        f"tardiness_cost > 0 and due / {instance.period_length} + 1 < period"
    )
    return set(zip(rows.job, rows.period, strict=True))


def _starts(order):
    starts = []
    for job, machine, _ in order:
        ends = [
            s + lot[2] for s, lot in zip(starts, order, strict=False) if job == lot[0] or machine == lot[1]
        ]
        starts.append(max(ends, default=0))
    return np.array(starts)


def _insertion(order, i, j):
    rest = order[:i] + order[i + 1 :]
    return [*rest[:j], order[i], *rest[j:]]


def _down(frames, machine, period):
    frames["capacity"].loc[len(frames["capacity"])] = [machine, period, 0, 0]


def _quicker(frames, machine, share):
    routes = frames["routes"]
    routes["unit_time"] = routes.unit_time - share * routes.unit_time * (routes.machine == machine)


def _simple_bound(routes):
    steps = [(job, machine, time) for job in routes for machine, time in routes[job]]
    return max(sum(step[2] for step in steps if step[n] == other[n]) for other in steps for n in (0, 1))


def _longest_path(hours, arrows):
    ends = dict(hours)
    for a, b in arrows * len(hours):
        ends[b] = max(ends[b], ends[a] + hours[b])
    return max(ends.values())


def _model2_with_stock(instance):
    """Stock in place of running totals, and both binaries of a pair."""
    m, L, T = pyo.ConcreteModel(), instance.period_length, instance.periods
    m.real, m.bit, m.rows = (
        pyo.VarList(bounds=(0, None)),
        pyo.VarList(domain=pyo.Binary),
        pyo.ConstraintList(),
    )
    lots, parts = [], []
    for job in instance.jobs:
        leaves = [{t: m.bit.add() for t in range(d.period, T + 1)} for d in job.demands]
        late, stock = [m.real.add() for _ in leaves], [0] * len(job.operations)
        for t in range(1, T + 1):
            sizes, ready = [m.real.add() for _ in stock], L * (t - 1)
            gone = sum(d.quantity * when.get(t, 0) for d, when in zip(job.demands, leaves, strict=True))
            for h, (op, taken) in enumerate(zip(job.operations, [*sizes[1:], gone], strict=True)):
                m.rows.add((start := m.real.add()) >= ready)
                ready, stock[h] = start + sizes[h] * op.time_in(t), stock[h] + sizes[h] - taken
                m.rows.add(stock[h] >= 0 if t < T else stock[h] == 0)
                lots.append((op.machine, t, start, ready))
            m.rows.add(ready <= L * t)
            for d, when, tardiness in zip(job.demands, leaves, late, strict=True):
                if t in when:
                    m.rows.add(tardiness + d.due >= ready - L * T * (1 - when[t]))
        for d, when, tardiness in zip(job.demands, leaves, late, strict=True):
            m.rows.add(sum(when.values()) == 1)
            parts.append(d.tardiness_cost * tardiness)
    for k in instance.machines:
        for t in range(1, T + 1):
            here, overtime = [lot[2:] for lot in lots if lot[:2] == (k.name, t)], m.real.add()
            overtime.setub(k.max_overtime[t - 1])
            m.rows.add(sum(end - start for start, end in here) - overtime <= k.capacity[t - 1])
            parts.append(k.overtime_cost * overtime)
            z = {pair: m.bit.add() for pair in permutations(range(len(here)), 2)}
            for a, b in z:
                m.rows.add(z[a, b] + z[b, a] == 1)
                m.rows.add(here[a][1] <= here[b][0] + L * (1 - z[a, b]))
    m.goal = pyo.Objective(expr=sum(parts))
    return m


def _hour_is_worth(instance, name, period):
    more = [
        replace(k, capacity=(k.capacity + (k.name == name) * np.eye(instance.periods)[period - 1]).tolist())
        for k in instance.machines
    ]
    before, after = (ilsp.solve(shop, "model2").cost for shop in (instance, replace(instance, machines=more)))
    return before - after


OTHER_WAYS = {
    "P.1": lambda cost, bound: cost / bound - 1,
    "P.2": lambda m: 2 * m.brackets <= 3 * m.hinges,
    "P.3": lambda m: (m.hinges <= 1000 * m.make, m.hinges + 10 * (1 - m.make) >= 10),
    "P.4": lambda b, i: (math.inf if b is None else b) >= (math.inf if i is None else i),
    "J.1": _simple_bound,
    "J.2": _longest_path,
    "J.3": lambda m, j, hours: m.s[j, 2] - m.s[j, 1] >= hours + m.p[j, 1],
    "J.4": lambda m, weights: pyo.quicksum(w * m.s[j, 2] + w * m.p[j, 2] for j, w in weights.items()),
    "1.1": lambda rate: np.log(rate) / np.log(2),
    "1.2": _fit,
    "1.3": lambda m, *key: (0, m.f[key] - m.s[key] - m.p[key] * m.x[key], 0),
    "1.4": lambda p, a, t, share: p - (1 - share) * p * (1 - t**a),
    "2.1": lambda opening, x, start, p, now: np.interp(now, [start, start + x * p], [opening, opening + x]),
    "2.2": _loophole,
    "2.3": _no_gaps,
    "2.4": lambda m, j, h, t, r, least: least - m.X[j, h, t, r] <= least * (1 - m.y[j, h, t, r]),
    "2.5": lambda m, price: pyo.quicksum(price * y for y in m.y.values()) + m.eq1_cost,
    "3.1": lambda m, j, h, t: m.s[j, h, t] + m.x[j, h, t] * m.p[j, h, t] <= m.s[j, h + 1, t],
    "3.2": lambda m, j, h, j2, h2, t: m.s[j, h, t] - m.f[j2, h2, t] >= -m.L * t * m.z[j, h, j2, h2, t],
    "3.3": lambda counts, periods: sum(2 * math.comb(n, 2) * periods for n in counts),
    "3.4": lambda m, j, h, t, most: (
        sum(m.x[j, h + 1, u] - m.x[j, h, u] for u in m.PERIODS if u > t) <= most
        if t < m.T
        else pyo.Constraint.Skip
    ),
    "3.5": _fair,
    "3.6": _model2_with_stock,
    "4.1": lambda shop: (
        shop.frames()["demands"]
        .eval(f"tardiness_cost * ((period - 1) * {shop.period_length} - due)")
        .clip(0)
        .sum()
    ),
    "4.2": _work_left,
    "4.3": lambda costs, bounds: [max(value * proven for value, proven in bounds), sorted(costs)[0]],
    "4.4": lambda m: pyo.TransformationFactory("core.relax_integer_vars").apply_to(m),
    "4.5": _bottleneck,
    "5.1": _freeze,
    "5.2": lambda costs: np.argsort(costs)[[-1, len(costs) // 2, 0]],
    "5.3": _free,
    "5.4": lambda m, j, t, share: [m.f[j, h, t] + share * m.L <= m.L * t for h in range(1, m.last[j] + 1)],
    "6.1": lambda x, p1, p2, b: b * p1 + (x - b) * max(p1 - p2, 0),
    "6.2": _last_transfer,
    "6.3": lambda x, p1, p2, b: max((sent + b) * p1 - sent * p2 for sent in range(0, x, b)),
    "6.4": _transport,
    "7.1": _busiest,
    "7.2": lambda m, k, t: sum(m.x[j, h, t] * m.p[j, h, t] for j, h in m.on_machine[k]) <= m.C[k, t],
    "7.3": _suspicious,
    "7.4": lambda m, money: sum(m.OC[k] / money * o for (k, _), o in m.o.items()) <= 1,
    "8.1": lambda m, factor: factor * m.eq1_cost - (factor - 1) * sum(m.TC[key] * m.Tr[key] for key in m.Tr),
    "8.2": lambda base, cost: not np.mean(base) - np.ptp(base) <= cost <= np.mean(base) + np.ptp(base),
    "8.3": lambda m, j, d, hours: m.F[j, d] - m.Tr[j, d] <= m.due[j, d] + hours,
    "8.4": lambda down, base, up, percent: np.polyfit([-percent, percent], [down, up], 1)[0] / base * 100,
    "8.5": _hour_is_worth,
    "9.1": lambda increase, temperature, chance: increase < -temperature * math.log(chance),
    "9.2": _starts,
    "9.3": lambda move, moves, hot, cold: np.geomspace(hot, cold, moves + 1)[move],
    "9.4": _insertion,
    "10.1": _down,
    "10.2": lambda m, j, d: m.Tr[j, d] <= 0,
    "10.3": lambda rows: max(set(rows.job), key=lambda job: rows.cost[rows.job == job].sum()),
    "10.4": _quicker,
    "11.1": lambda lots, demand, setup, holding: (
        setup * np.count_nonzero(lots) + holding * np.subtract(lots, demand).cumsum().sum()
    ),
    "11.2": _silver_meal,
    "11.3": lambda m, t, most: sum(1 - m.y[j, t] for j in m.JOBS) >= len(m.JOBS) - most,
    "11.4": lambda m, j, t, weeks: (
        sum(m.x[j, u] for u in range(1, t + 1)) <= sum(m.D.get((j, u), 0) for u in range(t + weeks + 1))
    ),
    "12.1": lambda start, weeks, hours: sum(
        hours[a].get(b, 0) for a, b in pairwise([start, *(colour for week in weeks for colour in week)])
    ),
    "12.2": _nearest_first,
    "12.3": lambda m, j, j2, t: [m.z[j, j2, t] - m.monday[j, t] <= 1 - m.z[j2, j, t] + m.monday[j2, t]],
    "12.4": lambda m, t, most: most - sum(m.ST[key[:2]] * z for key, z in m.z.items() if key[2] == t) >= 0,
    "12a.1": lambda demands, lost, left: sorted(demands)[math.ceil(len(demands) * lost / (lost + left)) - 1],
    "12a.2": lambda chances, *plans: -np.diff(np.array(plans) @ chances),
    "12a.3": lambda m, j, share: m.total[j] - sum(m.u[j, :]) >= (1 - share) * m.total[j],
    "12a.4": _fear_the_worst,
    "12b.1": lambda start, finish: sum(10 <= hour % 24 < 16 for hour in range(start, finish)),
    "12b.2": lambda plans: [p for p in sorted(plans) if all(q[1] > p[1] for q in plans if q < p)],
    "12b.3": lambda m, j, h, t, hour: m.f[j, h, t] - m.x[j, h, t] * m.p[j, h, t] - hour >= 24 * t - 24,
    "12b.4": lambda m, tax: m.cost + tax * (m.emissions - 2 * sum(m.g.values())) / 10,
    "13.1": lambda values, t: np.mean(values) + np.array([-t, t]) * np.std(values) / (len(values) - 1) ** 0.5,
    "13.2": lambda before, after: 100 - 100 * np.mean([after[s] / before[s] for s in before.keys() & after]),
    "13.3": lambda ratios: np.prod(ratios) ** (1 / len(ratios)),
    "13.4": lambda deviation, half: next(n for n in range(1, 999) if 2 * deviation / n**0.5 <= half),
}

SLIPS = {
    "P.1": [("/ bound", "/ cost"), ("(cost - bound)", "(bound - cost)")],
    "P.2": [("(m.brackets + m.hinges)", "m.brackets"), ("m.hinges >= 0.4", "m.hinges == 0.4")],
    "P.3": [(", m.hinges <= 15 * m.make", ""), ("15 * m.make", "10 * m.make")],
    "P.4": [("bound >= incumbent", "bound > incumbent"), ("bound is None", "not bound")],
    "J.1": [("max(longest_route, *work.values())", "longest_route"), ("work.get(machine, 0) + time", "time")],
    "J.2": [("max((end(a)", "min((end(a)"), ("return max(end(operation)", "return sum(end(operation)")],
    "J.3": [(" + m.p[j, 1]", ""), ("m.s[j, 2] >=", "m.s[j, 2] ==")],
    "J.4": [(" + m.p[j, m.last[j]]", ""), ("weights[j] * ", "")],
    "1.1": [("log2", "log"), ("math.log2", "-math.log2")],
    "1.2": [("np.log(periods)", "periods"), ("slope, _", "_, slope")],
    "1.3": [("m.p[j, h, t]", "m.p[j, h, 1]"), ("== m.s", "<= m.s")],
    "1.4": [("(1 - share) * t**a", "t**a"), ("(share + (1 - share) * t**a)", "max(share, t**a)")],
    "2.1": [(", 0)", ", -99)"), ("/ unit_time", "* unit_time")],
    "2.2": [("m.L * (t - 1)", "m.L * (m.period[j, d] - 1)"), ("m.L * (t - 1)", "m.L * t")],
    "2.3": [("second <= first", "first <= second"), ("second <= first", "second == first")],
    "2.4": [("least * m.y[j, h, t, r]", "least"), (">= least * m.y[j, h, t, r]", ">= m.y[j, h, t, r]")],
    "2.5": [("m.y[key]", "m.X[key]"), ("m.eq1_cost.expr + ", "")],
    "3.1": [("m.f[j, h, t]\n", "m.s[j, h, t]\n"), ("m.s[j, h + 1, t] >=", "m.s[j, h + 1, t] ==")],
    "3.2": [("+ m.z[j, h, j2, h2, t]", "+ (1 - m.z[j, h, j2, h2, t])"), ("* m.L", "* 40")],
    "3.3": [("(n - 1)", "(n - 1) / 2"), ("(n - 1)", "n")],
    "3.4": [
        ("range(1, t + 1)) <= most", "[t]) <= most"),
        ("m.x[j, h, t2] - m.x[j, h + 1, t2]", "m.x[j, h + 1, t2] - m.x[j, h, t2]"),
    ],
    "3.5": [("set_value(m.worst)", "set_value(sum(m.Tr.values()))"), (">= m.Tr[j, d]", ">= m.F[j, d]")],
    "3.6": [("m.rules.add(m.begin[j, h, t] >= end(j, h - 1, t))", "pass"), ("+ L * ", "+ 40 * ")],
    "4.1": [("(d.period - 1)", "d.period"), ("max(0, ", "max(-1e9, ")],
    "4.2": [("h, m.T]", "h, t]"), ("range(1, t)", "range(1, t + 1)")],
    "4.3": [(" if proven", ""), ("min(costs)", "max(costs)")],
    "4.4": [(", *m.rho.values()", ""), ("UnitInterval", "NonNegativeReals")],
    "4.5": [
        ("!= machine", "== machine"),
        ("m.eq33_34_goes_second[j, h, j2, h2, t].deactivate()", "m.z[j, h, j2, h2, t].fix(0)"),
    ],
    "5.1": [("t < now", "t <= now"), ("z.fix()", "z.fix(1)")],
    "5.2": [("-tardiness", "tardiness"), ("ranking[len(ranking) // 2]", "len(ranking) // 2")],
    "5.3": [("!= machine", "== machine"), ("m.machine[j, h]", "h")],
    "5.4": [("m.L * (t - share)", "m.L * t * (1 - share)"), ("m.f[j, m.last[j], t]", "m.s[j, m.last[j], t]")],
    "6.1": [("max(b * p1, x", "max(0, x"), ("(x - b) * p2", "x * p2")],
    "6.2": [("fresh * m.p[j, h, t]", "fresh * m.p[j, h + 1, t]"), (" - m.I[j, h, t - 1]", "")],
    "6.3": [("math.ceil(x / b)", "x / b"), ("math.ceil(x / b)", "x // b + 1")],
    "6.4": [("m.s[j, h, t] + hours", "m.s[j, h, t]"), ("m.p[j, h, t] + hours", "m.p[j, h, t]")],
    "7.1": [("return max", "return min"), (" / sum(machine.capacity)", "")],
    "7.2": [("== 0", ">= 0"), ("m.o[k, t] == 0", "sum(m.o[k, u] for u in m.PERIODS) == 0")],
    "7.3": [("(d.period - 1)", "d.period"), ("d.tardiness_cost > 0 and ", "")],
    "7.4": [("m.OC[k] * ", ""), ("for t in m.PERIODS)", "for t in [1])")],
    "8.1": [("return tardiness", "return factor * tardiness"), ("m.OC[k] * ", "")],
    "8.2": [("abs(", "("), ("- min(base_costs)", "- mean")],
    "8.3": [("- hours", "+ hours"), ("- hours", "- m.TC[j, d] * hours")],
    "8.4": [("(2 * percent)", "percent"), ("/ base ", "")],
    "8.5": [("before - after", "after - before"), ("[period - 1]", "[-1]")],
    "9.1": [("/ temperature", ""), ("chance <", "chance >")],
    "9.2": [("job_free.get(job, 0)", "0"), ("machine_free.get(machine, 0)", "0")],
    "9.3": [
        ("hot * (cold / hot) ** (move / moves)", "hot + (cold - hot) * move / moves"),
        ("cold / hot", "hot / cold"),
    ],
    "9.4": [
        ("    sequence = list(sequence)\n", ""),
        ("sequence.insert(j, sequence.pop(i))", "sequence[i], sequence[j] = sequence[j], sequence[i]"),
    ],
    "10.1": [('"max_overtime": 0', '"max_overtime": 8'), ('"period": period', '"period": period + 1')],
    "10.2": [("<= m.due[j, d]", "<= m.L * m.T"), ("<= m.due[j, d]", "<= m.L * m.period[j, d]")],
    "10.3": [(".cost.sum()", ".cost.max()"), (".cost.sum()", ".lateness.sum()")],
    "10.4": [("*= 1 - share", "*= share"), ("routes.machine == machine", ":")],
    "11.1": [("setup * (lot > 0)", "setup"), ("stock += lot - units", "stock = max(lot - units, 0)")],
    "11.2": [("holding * weeks * ", "holding * "), ("longer / (weeks + 1) > cost / weeks", "longer > cost")],
    "11.3": [("<= most", "== most"), ("<= most", "<= most + 1")],
    "11.4": [("t < u <= t + weeks", "t <= u <= t + weeks"), ("t < u <= t + weeks", "t < u < t + weeks")],
    "12.1": [("            state = colour\n", ""), ("for sequence in weeks:", "for sequence in weeks[:1]:")],
    "12.2": [("min(to_do, key=hours[state].get)", "to_do[0]"), ("min(to_do", "max(to_do")],
    "12.3": [(" + m.monday[j, t] + m.monday[j2, t]", ""), ("<= 1 +", "<= 2 +")],
    "12.4": [("m.ST[j, j2] * ", ""), ("<= most", "== most")],
    "12a.1": [("min(demands", "max(demands"), ("lost * max", "left * max")],
    "12a.2": [
        ("chance * cost", "cost / 2"),
        ("mean(hedged) - mean(foresight)", "mean(mean_plan) - mean(foresight)"),
    ],
    "12a.3": [("share * m.total[j]", "m.total[j]"), ("sum(m.u[j, t] for t in m.PERIODS)", "m.u[j, m.T]")],
    "12a.4": [("in m.future:", "in m.future[1:]:"), ("set_value(m.worst)", "set_value(2 * m.worst)")],
    "12b.1": [("midnight += 24", "break"), ("midnight + 10), 0)", "midnight + 10), -9)")],
    "12b.2": [("one[0] <= other[0]", "one[0] < other[0]"), ("one[1] <= other[1]", "one[1] < other[1]")],
    "12b.3": [("m.L * (t - 1) + hour", "hour"), ("return m.s", "return m.f")],
    "12b.4": [(" - m.g[lot]", ""), ("m.cost + tax", "tax")],
    "13.1": [("statistics.stdev", "statistics.pstdev"), ("math.sqrt(len(values))", "len(values)")],
    "13.2": [("/ before[seed]", "/ after[seed]"), ("100 * (before", "(before")],
    "13.3": [("math.exp(", "("), ("math.log(ratio)", "math.log10(ratio)")],
    "13.4": [("math.ceil(", "round("), (") ** 2)", "))")],
}
