"""List scheduling of one period: whenever a machine is free, it starts its most urgent waiting lot."""

import heapq
import math

import numpy as np

from ilsp.schedules.lot_for_lot import work_left

from .arrays import ShopArrays
from .lot_rules import rounded
from .machines import around_pauses

PRIORITY_RULES = ("most-work", "cost-per-work", "cost-per-work-left")


def priorities(arrays: ShopArrays, work: np.ndarray, weight: np.ndarray, rule: str) -> np.ndarray:
    """Operation -> a key, lowest first. `weight` is what a job's delay costs per unit of time."""
    left = work_left(arrays, work)
    if rule == "most-work":
        return -left
    if rule == "cost-per-work":
        left = left[arrays.first[arrays.job]]
    return -weight[arrays.job] / (left + 1e-9)


class Filling:
    """Period t, filled with the `wanted` lots. A machine takes the waiting lot with the lowest `key`.

    With `stock` (units in front of each operation), lots shrink to the input, the capacity and the
    time that are left. Without it they keep their size, and may overrun.
    `families` are those of the machines as the period opens. In `campaigns`, a machine takes the waiting
    lot with the least changeover, and the key only breaks ties.
    """

    def __init__(
        self,
        arrays: ShopArrays,
        t: int,
        wanted: np.ndarray,
        key: np.ndarray,
        stock: np.ndarray | None = None,
        families: list[int] | None = None,
        campaigns: bool = False,
    ) -> None:
        self.arrays = arrays
        self.length = float(arrays.lengths[t])
        self.pauses = [arrays.pauses.get((t, m), ()) for m in range(len(arrays.overtime_cost))]
        self.families = list(families or arrays.changeovers.first.tolist())
        self.campaigns = campaigns
        self.column = arrays.changeovers.w_column.tolist()
        self.has_rules = arrays.has_rules.tolist()
        self.key = np.where(wanted > 0, key, -math.inf).tolist()  # an empty lot passes at once
        self.stock = None if stock is None else np.where(arrays.step > 0, stock, np.inf).tolist()
        self.unit = arrays.w_unit[t].tolist()
        self.setup = arrays.w_setup_time.tolist()
        self.machine = arrays.w_machine.tolist()
        self.room = arrays.max_load[t].tolist()
        self.lots = wanted.tolist()
        self.first_way = arrays.w_first.tolist()
        self.ways = self.first_way[:-1]
        self.noise = arrays.noise.tolist()
        self.start = [0.0] * len(wanted)
        self.finish = [0.0] * len(wanted)
        self.order: list[int] = []  # the lots as they were started
        self.rate = float(arrays.d_cost.mean()) if len(arrays.d_cost) else 1
        self.free = [0.0] * len(self.room)
        self.booked = [0.0] * len(self.room)
        self.unbooked = self.room.copy()
        self.queues: list[list[tuple[float, int]]] = [[] for _ in self.room]
        self.all_queue = arrays.rules == "model2"
        there = arrays.present(wanted)
        fed = (arrays.step > 0) & there & np.roll(there, 1)
        self.fed = [*fed.tolist(), False]
        release = arrays.earliest[t].tolist()
        # An event is (time, key, operation). A lot has one when it is ready, and when its turn has come.
        self.arrivals = [(release[o], self.key[o], o) for o in np.flatnonzero(there & ~fed).tolist()]
        self.turns: list[tuple[float, float, int]] = []
        heapq.heapify(self.arrivals)
        while self.arrivals or self.turns:
            if self.arrivals and (not self.turns or self.arrivals[0][0] <= self.turns[0][0]):
                now, _, o = heapq.heappop(self.arrivals)
                self.arrive(o, now)
            else:
                now, _, o = heapq.heappop(self.turns)
                m = self.machine[self.ways[o]]
                queue = self.queues[m]
                if queue and queue[0][1] == o and self.free[m] <= now:
                    self.run(self.next_lot(queue), now)

    def changeover(self, w: int) -> tuple[float, float]:
        """Its time and its cost, if this way comes next on its machine."""
        before = self.families[self.machine[w]]
        if not before:
            return 0.0, 0.0
        c = self.arrays.changeovers
        pair = self.column[w] + before
        return float(c.time[pair]), float(c.cost[pair])

    def next_lot(self, queue: list[tuple[float, int]]) -> int:
        if not self.campaigns:
            return heapq.heappop(queue)[1]
        prices = (self.changeover(self.ways[o]) for _, o in queue)
        _, chosen = min(
            (self.rate * time + cost, lot) for (time, cost), lot in zip(prices, queue, strict=True)
        )
        queue.remove(chosen)
        heapq.heapify(queue)
        return chosen[1]

    def shrink(self, o: int, most: float) -> None:
        if most < self.lots[o]:
            needs_rounding = most > 0 and self.has_rules[o]
            self.lots[o] = (
                float(rounded(self.arrays, most, o, up=False)) if needs_rounding else max(most, 0.0)
            )

    def duration(self, o: int, w: int) -> float:
        return self.setup[w] + self.changeover(w)[0] + self.lots[o] * self.unit[w] if self.lots[o] else 0.0

    def drawback(self, o: int, w: int, now: float) -> tuple[float, float]:
        """What speaks against a way: first the time that does not fit, then the cost."""
        m = self.machine[w]
        time = self.duration(o, w)
        end = max(now, self.booked[m]) + time if time else now
        short = max(time - self.unbooked[m], end - self.length, 0) if time else 0
        return short, self.rate * (end + time) + self.arrays.w_setup_cost[w] + self.changeover(w)[1]

    def call_next(self, m: int, now: float) -> None:
        heapq.heappush(self.turns, (max(now, self.free[m]), *self.queues[m][0]))

    def arrive(self, o: int, now: float) -> None:
        if self.stock:
            self.shrink(o, self.stock[o] + self.lots[o - 1])
        ways = range(self.first_way[o], self.first_way[o + 1])
        if len(ways) > 1:
            self.ways[o] = min(ways, key=lambda w: self.drawback(o, w, now))
        m = self.machine[self.ways[o]]
        time = self.duration(o, self.ways[o])
        if not (time or self.all_queue):
            return self.end(o, now, now)
        self.booked[m] = max(now, self.booked[m]) + time
        self.unbooked[m] = self.unbooked[m] - time
        heapq.heappush(self.queues[m], (self.key[o], o))
        if self.queues[m][0][1] == o:
            self.call_next(m, now)

    def run(self, o: int, now: float) -> None:
        w = self.ways[o]
        m = self.machine[w]
        if self.stock:
            left = self.length - now - sum(up - max(down, now) for down, up in self.pauses[m] if up > now)
            time = min(left, self.room[m]) - self.setup[w] - self.changeover(w)[0]
            fit = time / self.unit[w] if self.unit[w] else 0.0 if time < 0 < self.setup[w] else math.inf
            self.shrink(o, fit)
            if self.arrays.whole_units:
                self.lots[o] = float(math.floor(self.lots[o] + 1e-9))
            if self.lots[o] <= self.noise[o]:
                self.lots[o] = 0.0
        time = self.duration(o, w)
        start, self.free[m] = around_pauses(self.pauses[m], now, time, self.arrays.time_noise)
        self.room[m] -= time
        if self.lots[o]:
            self.families[m] = int(self.arrays.changeovers.w_family[w])
        if self.queues[m]:
            self.call_next(m, now)
        self.end(o, start, self.free[m])

    def end(self, o: int, start: float, finish: float) -> None:
        if self.stock and start > self.length * (1 + 1e-12):
            self.lots[o] = 0.0
        self.start[o] = start
        self.finish[o] = finish
        self.order.append(o)
        if self.fed[o + 1]:
            ready = finish if self.lots[o] or self.all_queue else 0.0
            heapq.heappush(self.arrivals, (ready, self.key[o + 1], o + 1))
