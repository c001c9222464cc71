"""List scheduling of one period, with set-ups, releases and a choice of machine."""

from __future__ import annotations

import heapq
import math

import numpy as np

from .arrays import ShopArrays


class Filling:
    """Whenever a machine is free, it starts its waiting lot with the lowest key.

    With `stock` (units in front of each operation), lots shrink to the input, the capacity and the
    time that are left. Without it they keep their size, and may overrun.
    """

    def __init__(
        self, arrays: ShopArrays, t: int, wanted: np.ndarray, key: np.ndarray, stock: np.ndarray | None
    ) -> None:
        self.arrays, self.length, self.key = arrays, float(arrays.lengths[t]), key.tolist()
        self.stock = None if stock is None else np.where(arrays.step > 0, stock, np.inf).tolist()
        self.unit, self.setup = arrays.w_unit[t].tolist(), arrays.w_setup_time.tolist()
        self.machine, self.room = arrays.w_machine.tolist(), arrays.max_load[t].tolist()
        self.lots, self.ways, self.first_way = wanted.tolist(), arrays.w_first[:-1].tolist(), arrays.w_first
        self.start, self.finish = [0.0] * len(wanted), [0.0] * len(wanted)
        self.noise, self.rate = (
            arrays.noise.tolist(),
            float(arrays.d_cost.mean()) if len(arrays.d_cost) else 1,
        )
        self.free, self.booked = [0.0] * len(self.room), [0.0] * len(self.room)
        self.unbooked = self.room.copy()
        self.queues: list[list[tuple[float, int]]] = [[] for _ in self.room]
        fed = (arrays.step > 0) & (wanted > 0) & (np.roll(wanted, 1) > 0)
        self.fed, release = [*fed.tolist(), False], np.maximum(arrays.release - arrays.opens[t], 0)
        # An event is (time, 0, key, operation) when a lot is ready, or (time, 1, 0, machine) when it is free.
        self.events = [
            (float(release[o]), 0, self.key[o], int(o)) for o in np.flatnonzero((wanted > 0) & ~fed)
        ]
        heapq.heapify(self.events)
        while self.events:
            now, kind, _, index = heapq.heappop(self.events)
            if kind == 0:
                self.arrive(index, now)
            elif self.queues[index] and self.free[index] <= now:
                self.run(heapq.heappop(self.queues[index])[1], now)

    def duration(self, o: int, w: int) -> float:
        return self.setup[w] + self.lots[o] * self.unit[w] if self.lots[o] else 0.0

    def arrive(self, o: int, now: float) -> None:
        if self.stock:
            self.lots[o] = max(min(self.lots[o], self.stock[o] + self.lots[o - 1]), 0.0)

        def drawback(w: int) -> tuple[float, float]:
            m, time = self.machine[w], self.duration(o, w)
            end = max(now, self.booked[m]) + time if time else now
            short = max(time - self.unbooked[m], end - self.length, 0) if time else 0
            return short, self.rate * (end + time) + self.arrays.w_setup_cost[w]

        ways = range(self.first_way[o], self.first_way[o + 1])
        w = self.ways[o] = min(ways, key=drawback) if len(ways) > 1 else ways[0]
        m, time = self.machine[w], self.duration(o, w)
        if not time:
            return self.end(o, now, now)
        self.booked[m], self.unbooked[m] = max(now, self.booked[m]) + time, self.unbooked[m] - time
        heapq.heappush(self.queues[m], (self.key[o], o))
        if self.free[m] <= now:
            heapq.heappush(self.events, (now, 1, 0, m))

    def run(self, o: int, now: float) -> None:
        w = self.ways[o]
        m = self.machine[w]
        if self.stock:
            time = min(self.length - now, self.room[m]) - self.setup[w]
            fit = 0.0 if time < 0 else time / self.unit[w] if self.unit[w] else math.inf
            self.lots[o] = min(self.lots[o], fit)
            if self.arrays.whole_units:
                self.lots[o] = float(math.floor(self.lots[o] + 1e-9))
            if self.lots[o] <= self.noise[o]:
                self.lots[o] = 0.0
        self.free[m] = now + self.duration(o, w)
        self.room[m] -= self.duration(o, w)
        heapq.heappush(self.events, (self.free[m], 1, 0, m))
        self.end(o, now, self.free[m])

    def end(self, o: int, start: float, finish: float) -> None:
        if self.stock and start > self.length:
            self.lots[o] = 0.0
        self.start[o], self.finish[o] = start, finish
        if self.fed[o + 1]:
            heapq.heappush(self.events, (finish if self.lots[o] else 0.0, 0, self.key[o + 1], o + 1))
