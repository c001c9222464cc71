"""The cheapest plan of a tiny shop, by trying every case. It shares no code with the models or the methods.

A case fixes when each demand leaves, which lots exist and on which machine, and which of two lots goes first.
It also fixes the pauses that each lot waits for, and the whole sequence of a machine with changeovers.
An LP then gives the sizes and the times. Cases are opened one choice at a time, and the only ones that are
skipped are those whose LP is already dearer than a plan. The checker gives the cost of that plan.
"""

import math
from collections import defaultdict
from itertools import combinations, combinations_with_replacement, pairwise, permutations, product

import highspy
import numpy as np

import ilsp

TINY = 1e-9
TOKEN = 1e-6  # the smallest lot that changes a machine over


class BruteForce:
    """`rules` is "all", "model1" or "model2". A lot is (job, step, period), and all count from 0."""

    def __init__(self, instance, flow, whole_units, rules):
        self.shop, self.flow, self.whole_units, self.rules = instance, flow, whole_units, rules
        self.periods, self.jobs = range(instance.periods), instance.jobs
        self.opens = [sum(instance.lengths[:t]) for t in range(instance.periods + 1)]
        self.ways = {
            (j, h, t): op.ways
            for j, job in enumerate(self.jobs)
            for h, op in enumerate(job.operations)
            for t in self.periods
        }
        self.demands = [
            (j, n, d)
            for j, job in enumerate(self.jobs)
            for n, d in enumerate(job.demands, 1)
            if d.quantity and not d.later
        ]
        self.machines = {machine.name: machine for machine in instance.machines}
        self.highs = highspy.Highs()
        self.highs.silent()
        self.highs.setOptionValue("presolve", "off")
        self.highs.setOptionValue("primal_feasibility_tolerance", 1e-10)
        self.cost, self.plan = math.inf, None

    # An expression is a list of (variable, factor). The variable None stands for the number 1.

    def pace(self, lot, w):
        way = self.ways[lot][w]
        return way.unit_time * (self.shop.experience + lot[2] + 1) ** way.learning_index

    def size(self, lot, factor=1):
        return [(("x", lot, w), factor) for w in range(len(self.ways[lot]))]

    def largest(self, job):
        """No lot needs more units. Without this limit, lots that take no time could be tried for ever."""
        rules = sum(op.opening_stock + op.min_lot + 2 * op.lot_multiple + 1 for op in job.operations)
        return 2 * len(self.periods) * (sum(d.quantity for d in job.demands) + rules)

    def stock(self, j, h, end, factor=1):
        """Units behind step h after the first `end` periods, with no regard to deliveries."""
        terms = [(None, factor * self.jobs[j].operations[h].opening_stock)]
        for t in range(end):
            terms += self.size((j, h, t), factor)
            terms += self.size((j, h + 1, t), -factor) if (j, h + 1, t) in self.ways else []
        return terms

    def machine(self, lot, w):
        """None if the lot does not exist, or needs no machine."""
        way = None if w is None else self.ways[lot][w]
        return self.machines[way.machine] if way and (way.unit_time or way.setup_time) else None

    def changes_over(self, lot, w):
        return bool((machine := self.machine(lot, w)) and machine.changeovers)

    def pauses(self, lot, w):
        opens, closes = self.opens[lot[2] : lot[2] + 2]
        spans = machine.down if (machine := self.machine(lot, w)) else ()
        return [(max(a, opens) - opens, min(b, closes) - opens) for a, b in spans if a < closes and b > opens]

    def setup(self, lot, chosen):
        if chosen.get(lot) is None:
            return 0
        return self.ways[lot][chosen[lot]].setup_time + chosen.get(("changeover", lot), (0, 0))[0]

    def finish(self, lot, chosen):
        work = [(("x", lot, w), self.pace(lot, w)) for w in range(len(self.ways[lot]))]
        crossed = (
            self.pauses(lot, chosen[lot])[slice(*chosen["pauses", lot])] if ("pauses", lot) in chosen else []
        )
        paused = sum(up - down for down, up in crossed)
        return [(("start", lot), 1), (None, self.setup(lot, chosen) + paused), *work]

    def before(self, first, second, chosen):
        return [*self.finish(first, chosen), (("start", second), -1)]

    def last(self, j, t):
        return j, len(self.jobs[j].operations) - 1, t

    def for_deliveries(self, when):
        """The rows (each is at most 0) and the costs that follow from the periods of delivery."""
        rows, cost = [], []
        for j, h, t in self.ways:
            mine = [(d, u) for (k, _, d), u in zip(self.demands, when, strict=True) if k == j]
            mine = mine if (j, h, t) == self.last(j, t) else []
            for end in {0, t + 1}:
                rows.append([(None, sum(d.quantity for d, u in mine if u < end)), *self.stock(j, h, end, -1)])
            price = self.jobs[j].operations[h].holding_cost
            gone = sum(d.quantity for d, u in mine if max(u, d.period - 1) <= t)
            cost += [*self.stock(j, h, t + 1, price), (None, -price * gone)]
        for i, (_, _, d) in enumerate(self.demands):
            cost.append((("late", i), d.tardiness_cost))
        return rows, cost

    def for_lots(self, when, chosen):
        """The rows and the costs that follow from the lots that are known to exist."""
        rows, cost, load = [], [], defaultdict(list)
        for lot, ways in self.ways.items():
            j, h, t = lot
            rows.append([*self.finish(lot, chosen), (None, -self.shop.lengths[t])])
            rows.append([*self.size(lot), (None, -self.largest(self.jobs[j]))])
            for w, way in enumerate(ways):
                load[way.machine, t].append((("x", lot, w), self.pace(lot, w)))
                if chosen.get(lot, w) != w:
                    rows.append([(("x", lot, w), 1)])
                elif lot in chosen:
                    load[way.machine, t].append((None, self.setup(lot, chosen)))
                    cost.append((None, way.setup_cost + chosen.get(("changeover", lot), (0, 0))[1]))
                    least = max(way.min_lot, way.lot_multiple, TOKEN * self.changes_over(lot, w))
                    rows.append([(None, least), *self.size(lot, -1)])
            if ("pauses", lot) in chosen:
                (first, last), spans = chosen["pauses", lot], self.pauses(lot, chosen[lot])
                rows += [[(None, up), (("start", lot), -1)] for _, up in spans[:first]]
                rows += [[*self.finish(lot, chosen), (None, -down)] for down, _ in spans[last:]]
            if h == 0 and chosen.get(lot) is not None:
                rows.append([(None, self.jobs[j].release - self.opens[t]), (("start", lot), -1)])
        for machine, t in product(self.shop.machines, self.periods):
            overtime = "overtime", machine.name, t
            rows.append([*load[machine.name, t], (overtime, -1), (None, -machine.capacity[t])])
            rows.append([(overtime, 1), (None, -machine.max_overtime[t])])
            cost.append((overtime, machine.overtime_cost))
        for i, terms in enumerate(self.leaving_times(when, chosen)):
            rows.append([*terms, (None, -self.demands[i][2].due), (("late", i), -1)])
        return rows, cost

    def leaving_times(self, when, chosen):
        for (j, _, d), t in zip(self.demands, when, strict=True):
            waits = self.finish(self.last(j, t), chosen) if t >= d.period - 1 else []
            yield [(None, self.opens[max(t, d.period - 1)]), *waits]

    def solve(self, rows, cost):
        """The LP's optimum, and a function that gives the value of an expression there."""
        column = {None: 0}
        for name, _ in (term for terms in (cost, *rows) for term in terms):
            column.setdefault(name, len(column))
        table = np.zeros((len(rows) + 1, len(column)))
        for r, terms in enumerate([cost, *rows]):
            for name, factor in terms:
                table[r, column[name]] += factor
        prices, A, limit = table[0, 1:], table[1:, 1:], -table[1:, 0]
        lp, (r, c) = highspy.HighsLp(), np.nonzero(A)
        lp.num_row_, lp.num_col_ = A.shape
        lp.col_cost_ = (
            prices / max(abs(prices).max() / 1e7, min(abs(prices).max(), 1)) if prices.any() else prices
        )
        lp.col_lower_, lp.col_upper_ = np.zeros(len(prices)), np.full(len(prices), np.inf)
        lp.row_lower_, lp.row_upper_ = np.full(len(A), -np.inf), limit
        lp.a_matrix_.format_ = highspy.MatrixFormat.kRowwise
        lp.a_matrix_.start_ = np.searchsorted(r, np.arange(len(A) + 1))
        lp.a_matrix_.index_, lp.a_matrix_.value_ = c, A[r, c]
        self.highs.passModel(lp)
        self.highs.run()
        if self.highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return math.inf, None
        values = [1.0, *self.highs.getSolution().col_value]
        return table[0] @ values, lambda terms: sum(values[column[name]] * factor for name, factor in terms)

    def ways_to_feed(self, lot, chosen):
        """The sets of rows of which one must hold, so that the lot gets its input by the flow rule."""
        j, h, t = lot
        feeder = j, h - 1, t
        if self.flow == "batch":
            return [[self.before(feeder, lot, chosen)]]
        own, other = self.pace(lot, chosen[lot]), self.pace(feeder, chosen[feeder])
        head_start = [(("start", feeder), 1), (None, self.setup(feeder, chosen)), (("start", lot), -1)]
        all_made = [*head_start, *self.size(lot, other), *self.stock(j, h - 1, t, -other)]
        setup = (None, -self.setup(lot, chosen))
        waits = [all_made]
        if self.flow == "stream":
            waits = [
                [*all_made, setup, *self.size(lot, -own)],
                [*head_start, setup, *self.stock(j, h - 1, t, -own)],
            ]
        from_stock = [[*self.size(lot), *self.stock(j, h - 1, t, -1)]]
        return [waits] if self.rules == "model2" else [waits, from_stock]

    def sequences(self, machine, t, chosen):
        """The cases for a machine with changeovers in one period, in which all its lots are known."""
        lots = [lot for lot in self.ways if lot[2] == t and self.machine(lot, chosen.get(lot)) is machine]
        listed = {(c.from_, c.to): (c.time, c.cost) for c in machine.changeovers}
        for order in permutations(lots):
            family, more = chosen.get(("family", machine.name, t - 1), machine.family), {}
            for lot in order:
                own = self.jobs[lot[0]].operations[lot[1]].family or self.jobs[lot[0]].name
                more["changeover", lot], family = listed.get((family, own), (0, 0)), own
            more["family", machine.name, t] = family
            yield more, [self.before(a, b, chosen | more) for a, b in pairwise(order)]

    def open_choice(self, chosen, value):
        """The cases into which the first rule that is broken splits this one, as (lots, rows)."""
        lots = [lot for lot in self.ways if chosen.get(lot) is not None]
        for lot in lots:
            if (spans := self.pauses(lot, chosen[lot])) and ("pauses", lot) not in chosen:
                choices = combinations_with_replacement(range(len(spans) + 1), 2)
                return [({("pauses", lot): crossed}, []) for crossed in choices]
        for t in self.periods:
            for lot, ways in self.ways.items():
                changes = any(self.changes_over(lot, w) for w in range(len(ways)))
                if lot[2] == t and lot not in chosen and (changes or value(self.size(lot)) > TINY):
                    return [({lot: w}, []) for w in (*range(len(ways)), None)]
            for machine in self.shop.machines:
                if machine.changeovers and ("family", machine.name, t) not in chosen:
                    return list(self.sequences(machine, t, chosen))
        tiny = TINY * self.opens[-1]
        cases = [self.ways_to_feed((j, h, t), chosen) for j, h, t in lots if (j, h - 1, t) in lots]
        for a, b in combinations(lots, 2):
            ways = [self.ways[lot][chosen[lot]] for lot in (a, b)]
            queue = self.rules != "all" or all(way.unit_time or way.setup_time for way in ways)
            if a[2] == b[2] and ways[0].machine == ways[1].machine and queue:
                cases.append([[self.before(a, b, chosen)], [self.before(b, a, chosen)]])
        for options in cases:
            if all(any(value(row) > tiny for row in rows) for rows in options):
                return [({}, rows) for rows in options]
        sizes = [(lot, size) for lot in lots for size in (self.ways[lot][0].lot_multiple, self.whole_units)]
        for lot, size in sizes:
            if size and abs((count := value(self.size(lot)) / size) - round(count)) > TINY:
                down, up = (None, -size * math.floor(count)), (None, size * math.ceil(count))
                return [({}, [[*self.size(lot), down]]), ({}, [[*self.size(lot, -1), up]])]
        return []

    def times(self, lot, chosen, value):
        """The LP may count a pause that its lot does not need. The lot then finishes earlier."""
        start = now = value([(("start", lot), 1)])
        work = self.setup(lot, chosen) + value(self.size(lot, self.pace(lot, chosen[lot])))
        for down, up in self.pauses(lot, chosen[lot]):
            if now < up and now + work > down + TINY:
                now, work = up, work - max(down - now, 0)
        return start, now + work

    def keep(self, when, chosen, value):
        lots = []
        for lot, w in ((lot, chosen.get(lot)) for lot in self.ways):
            if (units := value(self.size(lot))) > TINY:
                (j, h, t), ways = lot, self.ways[lot]
                times = (self.opens[t] + time for time in self.times(lot, chosen, value))
                machine = ways[w].machine if len(ways) > 1 else None
                lots.append(ilsp.Lot(self.jobs[j].name, h + 1, t + 1, units, *times, machine))
        deliveries = [
            ilsp.Delivery(self.jobs[j].name, n, value(terms))
            for (j, n, _), terms in zip(self.demands, self.leaving_times(when, chosen), strict=True)
        ]
        plan = ilsp.Plan(lots, deliveries, self.flow, whole_units=self.whole_units)
        if (cost := ilsp.check(self.shop, plan).require().cost) < self.cost:
            self.cost, self.plan = cost, plan

    def explore(self, when, rows, cost, chosen):
        more_rows, more_cost = self.for_lots(when, chosen)
        least, value = self.solve(rows + more_rows, cost + more_cost)
        if least >= self.cost * (1 - 1e-10):
            return
        cases = self.open_choice(chosen, value)
        for lots, extra in cases:
            self.explore(when, rows + extra, cost, chosen | lots)
        if not cases:
            self.keep(when, chosen, value)

    def run(self):
        from_stock = self.rules == "all"  # the period before its own means that a demand leaves from stock
        for when in product(*(range(d.period - 1 - from_stock, len(self.periods)) for *_, d in self.demands)):
            every_lot = dict.fromkeys(self.ways, 0) if self.rules == "model2" else {}
            self.explore(when, *self.for_deliveries(when), every_lot)
        return self.cost


def optimum(instance, flow="batch", whole_units=False, rules="model2"):
    """Infinity if there is no plan."""
    return BruteForce(instance, flow, whole_units, rules).run()
