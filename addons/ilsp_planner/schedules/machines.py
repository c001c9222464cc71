"""What `ShopArrays` knows of the machines beyond their capacity: their pauses and their changeovers."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from dataclasses import dataclass
from typing import Any

import numpy as np

from ilsp.problem.instance import Instance
from ilsp.problem.kinds import Span

Pauses = dict[tuple[int, int], list[Span]]
"""(period, machine) -> the spans in which it is down, from the start of that period. None is empty."""


def pauses_of(instance: Instance) -> Pauses:
    found: Pauses = {}
    borders = instance.borders
    for m, machine in enumerate(instance.machines):
        for down, up in machine.down:
            for t in range(bisect_right(borders, down) - 1, min(bisect_left(borders, up), instance.periods)):
                opens, closes = borders[t : t + 2]
                found.setdefault((t, m), []).append((max(down, opens) - opens, min(up, closes) - opens))
    return found


@dataclass(frozen=True)
class Changeovers:
    """Each machine numbers the families in its list from 1. All other families, and none, are 0."""

    numbers: list[dict[str | None, int]]  # machine -> family -> its number
    first: np.ndarray  # machine -> its family at the outset
    w_family: np.ndarray  # way -> its family
    w_column: np.ndarray  # way -> where the changeovers into its family begin, in `time` and `cost`
    w_takes_part: np.ndarray  # way -> whether it needs a machine that has changeovers
    time: np.ndarray  # column + the family before -> time
    cost: np.ndarray

    @classmethod
    def of(cls, instance: Instance) -> Changeovers:
        numbers = []
        bases = [0]
        tables = []
        for machine in instance.machines:
            names = dict.fromkeys(name for c in machine.changeovers for name in (c.from_, c.to))
            number: dict[str | None, int] = {name: n for n, name in enumerate(names, 1)}
            table = np.zeros((len(number) + 1, len(number) + 1, 2))
            for c in machine.changeovers:
                table[number[c.to], number[c.from_]] = c.time, c.cost
            numbers.append(number)
            tables.append(table.reshape(-1, 2))
            bases.append(bases[-1] + len(tables[-1]))
        index = {machine.name: m for m, machine in enumerate(instance.machines)}
        ways = [
            (family, bases[m] + family * (len(numbers[m]) + 1), bool(numbers[m]) and way.needs_machine)
            for job in instance.jobs
            for h, op in enumerate(job.operations, 1)
            for way in op.ways
            for m in [index[way.machine]]
            for family in [numbers[m].get(job.family(h), 0) * way.needs_machine]
        ]
        first = [number.get(m.family, 0) for number, m in zip(numbers, instance.machines, strict=True)]
        family, column, takes_part = np.array(ways, np.intp).T.copy()
        return cls(numbers, np.array(first), family, column, takes_part > 0, *np.vstack(tables).T.copy())

    def __bool__(self) -> bool:
        return bool(self.w_takes_part.any())

    def usual(self, table: np.ndarray, w_machine: np.ndarray) -> np.ndarray:
        """Way -> the mean of `time` or `cost`, over the other families that it could follow."""
        so_far = np.append(0, table.cumsum())
        count = np.array(list(map(len, self.numbers)))[w_machine]
        return (so_far[self.w_column + count + 1] - so_far[self.w_column]) / np.maximum(count - 1, 1)


def around_pauses(pauses: Any, ready: float, work: float, noise: float) -> tuple[float, float]:
    """The start and the finish of some work. It may reach into a pause by `noise`, which is only rounding.

    It calls no other function, so that the search can compile it.
    """
    start = ready
    finish = ready + work
    for i in range(len(pauses)):
        down = pauses[i][0]
        up = pauses[i][1]
        if finish <= down + noise or work == 0:
            break
        if start < down - noise:
            finish += up - down
        elif start < up:
            start = up
            finish = up + work
    return start, finish
