"""One thread's copy of the kernel's tables, and its coolings."""

import math
from collections.abc import Callable
from copy import copy
from typing import Any

import numpy as np

from ilsp.problem.plan import Plan

from ..search.budget import Budget
from .dispatching import copy_of
from .kernel.annealing import anneal
from .kernel.listing import Move
from .kernel.tables import NONE, ORDER, Choices, Link, Shop, Timed
from .kernel.tuning import CLOSING, COOLING, DICE, ODDS, SPEED
from .layout import Layout


def _odds(layout: Layout) -> np.ndarray:
    shop = layout.shop
    terms = shop.terms[0]
    is_quote = layout.task.is_quote
    applies = {
        "way": any(step.ways > 1 for step in shop.steps),
        "floor": terms.holds or terms.old_lots or any(way.learning_index for way in shop.ways),
        "overtime": not is_quote and any(shift.period != NONE for shift in shop.shifts),
        "size": not is_quote and any(slot.is_spare for slot in shop.slots),
        "join": any(step.end - step.first > 1 for step in shop.steps),
        "restore": terms.change_cost > 0,
    }
    odds = np.cumsum([weight * bool(applies.get(kind, True)) for kind, weight in ODDS._asdict().items()])
    return odds / odds[-1]


def _copied(table: Any) -> Any:
    """Plain Python is much quicker with lists than with arrays."""
    return list(map(copy, table)) if isinstance(table, list) else table.tolist()


class Annealer:
    """It keeps the `best` choices that it has seen. Unless it `is_compiled`, it runs as plain Python."""

    def __init__(self, layout: Layout, is_compiled: bool) -> None:
        self.layout = layout
        self.size = len(layout.seeds)
        self.odds = _odds(layout)
        self.move_seconds = self.size * (SPEED.compiled if is_compiled else SPEED.plain)
        self.closing_seconds = CLOSING * layout.seconds
        self.report: Callable[[float], None] = lambda cost: None
        self.best = copy_of(layout.choices)
        tables = [*layout.shop, *([kind()] * self.size for kind in (Timed, Timed, Link))]
        own: Callable[[Any], Any] = _copied
        if is_compiled:
            from .compiling import compiled
            from .compiling import packed as own
        *shop, self.times, self.tried, links = map(own, tables)
        self.own = own
        self.shop = Shop(*shop)
        self.terms = self.shop.terms[0]
        notes = np.zeros(1), np.zeros(self.size, int), np.full(self.size, math.inf)
        self.move = Move(
            Choices(*map(own, self.best)), Choices(*map(own, self.best)), self.times, links, *map(own, notes)
        )
        self.kernel: Callable[..., Any] = anneal
        if is_compiled:
            self.kernel = compiled(self.shop, self.move, self.best, self.tried, self.odds, 0, 0.0)
            self.terms.best = math.inf

    def _try(self, moves: int, temperature: float = 0.0, dice: Any = None) -> None:
        move = self.move if dice is None else self.move._replace(dice=self.own(dice))
        self.kernel(self.shop, move, self.best, self.tried, self.odds, moves, temperature)

    def cost(self, choices: Choices) -> float:
        """Place these choices, and go on from them. The cost has the penalties and the change costs."""
        for target, values in zip(self.move.kept, choices, strict=True):
            target[:] = self.own(values)
        self._try(0)
        return float(self.terms.cost)

    def measure(self, choices: Choices) -> None:
        """Place these choices, so that each shift of overtime says how far it is used."""
        for shift in self.shop.shifts:
            shift.reach = shift.start
        self.cost(choices)

    def plan(self, choices: Choices) -> Plan:
        self.measure(choices)
        return self.layout.plan(choices, self.shop.placed[: self.terms.count], self.times, self.shop.shifts)

    def typical_cost(self) -> float:
        """The median of what the slots of the best plan pay, or could pay for a period in stock."""
        self.cost(self.best)
        shop = self.layout.shop
        used = [(e, self.times[e]) for e in np.flatnonzero(self.best.quantity).tolist()]
        duration = np.median([t.finish - t.start for _, t in used if t.finish > t.start] or [shop.borders[1]])
        costs = []
        for e, timed in used:
            slot = shop.slots[e]
            most = COOLING.late_lots * slot.weight * duration if slot.kind == ORDER else math.inf
            costs += [min(timed.cost, most), abs(shop.steps[slot.step].holding) * self.best.quantity[e]]
        return float(np.median([cost for cost in costs if cost > 0] or [1]))

    def cool(
        self, moves: int, heat: float, budget: Budget, rng: np.random.Generator, is_over: Callable[[], bool]
    ) -> None:
        """One cooling from the best choices. It has `moves`, or as many as the budget still allows."""
        unit = self.typical_cost()
        batch = max(min(int(COOLING.batch / self.move_seconds), moves // COOLING.batches), 1)
        begun = budget.used
        done = 0
        while not is_over():
            progress = max(done / moves, (budget.used - begun) / max(1 - begun, 1e-9))
            if progress >= 1 or budget.used >= 1:
                break
            temperature = unit * heat * (COOLING.last_heat / COOLING.first_heat) ** progress
            temperature *= min((1 - progress) / COOLING.quench, 1)
            self._try(batch, temperature, rng.random(DICE * batch))
            done += batch
            budget.spent += batch
            if self.terms.best < self.terms.penalty:
                self.report(self.terms.best)
