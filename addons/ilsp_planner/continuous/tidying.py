"""Make the best plan simpler: fewer lots, no needless waiting, and no more overtime than it needs."""

import math

import numpy as np

from ..search.budget import Budget
from .annealer import Annealer
from .dispatching import copy_of
from .kernel.annealing import SAME_COST
from .kernel.shifts import ends_before
from .kernel.tables import LOT, NONE, Choices

GRID = 1 / 36_000
"""In periods of 40 hours, overtime ends on a tenth of a second. Minutes and decimals lie on this grid."""


class _Tidying:
    def __init__(self, annealer: Annealer, choices: Choices, budget: Budget) -> None:
        self.annealer = annealer
        self.shop = annealer.layout.shop
        self.c = copy_of(choices)
        self.cost = float(annealer.terms.cost)
        self.budget = budget

    def accepts(self, values: np.ndarray, changes: dict[int, float]) -> bool:
        """Make a change if it does not raise the cost."""
        if self.budget.used >= 1:
            return False
        self.budget.spent += 1
        before = {i: values[i] for i in changes}
        values[list(changes)] = list(changes.values())
        cost = self.annealer.cost(self.c)
        if cost <= self.cost + SAME_COST * (1 + self.cost):
            self.cost = min(cost, self.cost)
            return True
        values[list(before)] = list(before.values())
        return False

    def overtime(self) -> None:
        """Close each shift of overtime as early as we can, in steps that halve."""
        grid = GRID * 10 ** round(math.log10(self.shop.borders[1] / 40))
        until = self.c.until
        spare = [(i, shift) for i, shift in enumerate(self.shop.shifts) if shift.period != NONE]
        if not spare:
            return
        self.annealer.measure(self.c)
        for i, shift in spare:
            until[i] = min(
                math.ceil(self.annealer.shop.shifts[i].reach / grid - 1e-6) * grid, until[i] + grid, shift.end
            )
            if self.annealer.shop.shifts[i].reach == shift.start:
                until[i] = shift.start
        self.cost = self.annealer.cost(self.c)
        for i, shift in reversed(spare):
            if until[i] > shift.start and not self.accepts(until, {i: shift.start}):
                for power in range(int(math.log2(1 + (until[i] - shift.start) / grid)), -1, -1):
                    self.accepts(until, {i: max((round(until[i] / grid) - 2**power) * grid, shift.start)})

    def gather(self) -> None:
        """Move overtime into an earlier shift that has some already. So people stay late on fewer days."""
        until = self.c.until
        firsts = {station.first_span for station in self.shop.stations}
        last = None
        for i, shift in enumerate(self.shop.shifts):
            last = None if i in firsts else last
            if shift.period != NONE and until[i] > shift.start:
                if last is not None:
                    hours = min(until[i] - shift.start, self.shop.shifts[last].end - until[last])
                    self.accepts(until, {last: until[last] + hours, i: until[i] - hours})
                last = i if until[i] - shift.start > self.shop.terms[0].tiny else last

    def floors(self) -> None:
        """A lot starts as early as it can, or else as a period opens."""
        for e in self.c.order[self.c.order != NONE].tolist():
            floor = self.c.floor[e]
            is_old = self.shop.terms[0].change_cost and floor == self.shop.slots[e].old_start
            if floor and not is_old and not self.accepts(self.c.floor, {e: 0}):
                period = min(ends_before(self.shop, floor) + 1, len(self.shop.borders) - 1)
                self.accepts(self.c.floor, {e: self.shop.borders[period]})

    def lots(self) -> None:
        """Join each lot to the one before it, if that is of the same step, and on the same machine."""
        quantity = self.c.quantity
        slots = self.shop.slots
        self.annealer.cost(self.c)
        last: dict[tuple[int, int], int] = {}
        pairs = []
        for e in self.annealer.shop.placed[: self.annealer.terms.count]:
            first = last.get((slots[e].step, self.c.way[e]))
            last[slots[e].step, self.c.way[e]] = e
            has_machine = self.shop.ways[self.c.way[e]].machine != NONE
            if first is not None and (not has_machine or self.annealer.times[e].before == first):
                pairs.append((first, e))
        for first, e in reversed(pairs):
            if slots[first].kind == slots[e].kind == LOT:
                self.accepts(quantity, {first: quantity[first] + quantity[e], e: 0})


def tidied(annealer: Annealer, choices: Choices, budget: Budget) -> Choices:
    before = annealer.cost(choices)
    tidying = _Tidying(annealer, choices, budget)
    tidying.overtime()
    tidying.gather()
    tidying.lots()
    tidying.floors()
    return tidying.c if tidying.cost <= before * (1 + 1e-6) else choices
