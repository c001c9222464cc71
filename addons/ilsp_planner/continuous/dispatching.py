"""First lists, by dispatching rules. They use rough times; the kernel then works out the true ones."""

import heapq
import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator
from itertools import accumulate, islice, product

import numpy as np

from .kernel.tables import LOT, NONE, PINNED, RUNNING, Choices
from .kernel.tuning import DISPATCHING, Rule
from .layout import Layout


def copy_of(c: Choices) -> Choices:
    return Choices(*(values.copy() for values in c))


def _listed(layout: Layout, c: Choices, order: list[int]) -> Choices:
    """The running lots go first. One that is still being set up takes its input after the others."""
    slots = layout.shop.slots
    running = [e for e, slot in enumerate(slots) if slot.kind == RUNNING]
    running.sort(
        key=lambda e: (slots[e].step, slots[e].left > c.quantity[e] * slots[e].pace, slots[e].release)
    )
    order = running + [e for e in order if slots[e].kind != RUNNING]
    c.order[: len(order)] = order
    return c


def as_planned(layout: Layout) -> Iterator[Choices]:
    """The old plan's sequence: as its lots are listed, by their starts, and with the new lots in front.

    Its own list is the only one that surely gives its times again. A plan from elsewhere may have any list.
    """
    old = layout.task.old.lots if layout.task.old else ()
    latest = accumulate((lot.start for lot in old), max)
    listed = {id(lot): (time, number) for number, (lot, time) in enumerate(zip(old, latest, strict=True))}
    seeds = {e: seed for e, seed in enumerate(layout.seeds) if seed}
    by_list = {e: listed.get(id(seed.lot), (seed.time, len(old))) for e, seed in seeds.items()}
    by_time = {e: (seed.time, 0) for e, seed in seeds.items()}
    new = {e: (-math.inf, 0) for e, seed in seeds.items() if seed.kind == LOT and not seed.lot}
    for keys in (by_list, by_time, by_list | new) if new else (by_list, by_time):
        yield _listed(layout, copy_of(layout.choices), sorted(keys, key=keys.__getitem__))


class _Simulation:
    """A machine that is free takes its most urgent lot, and goes on with that step for a while.

    The lots of a step keep their sequence. With `in_time`, none starts before the period that needs it.
    """

    def __init__(self, layout: Layout, rule: Rule, in_time: bool) -> None:
        self.layout = layout
        self.shop = shop = layout.shop
        self.c = copy_of(layout.choices)
        self.campaign = rule.campaign * max(layout.lengths)
        self.favour = rule.favour * max(layout.lengths)
        self.seeds = {e: seed for e, seed in enumerate(layout.seeds) if seed and seed.quantity}
        self.order: list[int] = []
        self.finish: dict[int, float] = {}  # by the id of a seed
        self.blocked: dict[int, list[int]] = defaultdict(list)  # the slots that wait for a seed
        self.events: list[tuple[float, bool, int]] = []  # a slot is ready, or a machine may be free
        self.queues: list[list[tuple[float, int]]] = [[] for _ in shop.stations]
        self.free = [shop.terms[0].now for _ in shop.stations]
        self.promised = self.free.copy()  # when a machine will have done its queue
        regular = [0.0 for _ in shop.stations]
        firsts = [station.first_span for station in shop.stations]
        for i, shift in enumerate(shop.shifts):
            regular[bisect_right(firsts, i) - 1] += min(self.c.until[i], layout.borders[-1]) - shift.start
        self.stretch = [layout.borders[-1] / max(hours, layout.tiny) for hours in regular]
        self.c.floor[:] = 0
        for e, seed in self.seeds.items() if in_time else ():
            if not seed.feeds_pin:
                self.c.floor[e] = layout.borders[max(bisect_right(layout.borders, seed.time) - 1, 0)]

    def _next(self, e: int, end: int) -> int:
        return next((other for other in range(e, end) if other in self.seeds), NONE)

    def _ready(self, e: int) -> float:
        """Infinity if its input has not been placed."""
        slot = self.shop.slots[e]
        feeder = self.seeds[e].feeder
        return max(slot.release, self.c.floor[e], self.finish.get(id(feeder), math.inf) if feeder else 0)

    def _announce(self, e: int) -> None:
        if e != NONE and self._ready(e) == math.inf:
            self.blocked[id(self.seeds[e].feeder)].append(e)
        elif e != NONE:
            heapq.heappush(self.events, (self._ready(e), False, e))

    def _hours(self, e: int, number: int, with_setup: bool = True) -> float:
        way = self.shop.ways[number]
        work = way.setup_time * with_setup + self.seeds[e].quantity * way.unit_time
        if self.seeds[e].kind == RUNNING:
            work = self.shop.slots[e].left
        return work and work * self.stretch[way.machine]

    def _place(self, e: int, finish: float) -> int:
        """Return the next slot of its step."""
        step = self.shop.steps[self.shop.slots[e].step]
        self.order.append(e)
        self.finish[id(self.seeds[e])] = finish + step.wait
        for waiting in self.blocked.pop(id(self.seeds[e]), ()):
            self._announce(waiting)
        return self._next(e + 1, step.end)

    def _arrive(self, time: float, e: int) -> None:
        seed = self.seeds[e]
        step = self.shop.steps[self.shop.slots[e].step]

        def end(number: int) -> float:
            m = self.shop.ways[number].machine
            return time if m == NONE else max(time, self.promised[m], self.free[m]) + self._hours(e, number)

        if seed.kind == LOT:
            self.c.way[e] = min(range(step.first_way, step.first_way + step.ways), key=end)
        m = self.shop.ways[self.c.way[e]].machine
        if m == NONE:
            self._announce(self._place(e, time))
            return
        self.promised[m] = end(self.c.way[e])
        is_first = seed.feeds_pin or seed.kind in (RUNNING, PINNED)
        heapq.heappush(
            self.queues[m], (-math.inf if is_first else seed.time - self.favour * math.log(seed.worth), e)
        )
        heapq.heappush(self.events, (max(time, self.free[m]), True, m))

    def _serve(self, time: float, m: int) -> None:
        _, e = heapq.heappop(self.queues[m])
        last = self.seeds[e].time + self.campaign
        way = self.c.way[e]
        time += self._hours(e, way)
        e = self._place(e, time)
        while e != NONE and self.seeds[e].kind == LOT and self._ready(e) <= time:
            if self.seeds[e].time >= last:
                break
            self.c.way[e] = way
            time += self._hours(e, way, with_setup=False)
            e = self._place(e, time)
        self._announce(e)
        self.free[m] = time
        heapq.heappush(self.events, (time, True, m))

    def run(self) -> Choices:
        for step in self.shop.steps:
            self._announce(self._next(step.first, step.end))
        while self.events:
            time, is_machine, number = heapq.heappop(self.events)
            if not is_machine:
                self._arrive(time, number)
            elif self.queues[number] and self.free[number] <= time:
                self._serve(time, number)
        return _listed(self.layout, self.c, self.order)


def first_lists(layout: Layout) -> Iterator[Choices]:
    if layout.task.old:
        yield from as_planned(layout)
    tries = product((False, True) if layout.shop.terms[0].holds else (False,), DISPATCHING.rules)
    for in_time, rule in islice(tries, max(DISPATCHING.slots // len(layout.seeds), 2)):
        yield _Simulation(layout, rule, in_time).run()


def with_all_overtime(layout: Layout, c: Choices) -> Choices:
    return copy_of(c)._replace(until=np.array([shift.end for shift in layout.shop.shifts]))
