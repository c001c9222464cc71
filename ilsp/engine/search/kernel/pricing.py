"""The cheapest way for each job alone through a period, if it has to pay for the machines' time.

`engine/prices.py` and `search/sketch.py` explain what for. Time is a grid of points, and a lot lasts from one
point to another.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .jit import compiled

NEVER = 1e300


class Market(NamedTuple):
    """Times count in steps of the grid, and rates are for one such step."""

    first: np.ndarray  # job -> its first lot, with one more entry to close the last job
    release: np.ndarray  # job -> earliest start
    due: np.ndarray
    late_rate: np.ndarray
    put_off: np.ndarray  # job -> what it costs at least to leave in a later period
    machine: np.ndarray  # lot -> machine
    least: np.ndarray  # lot -> its shortest duration
    reward: np.ndarray  # lot -> what it earns for its duration
    paid: np.ndarray  # [machine, point] -> the price of all time up to that point
    # The answers:
    in_period: np.ndarray  # job -> its least cost if it leaves in the period
    otherwise: np.ndarray  # job -> its least cost if it does not, apart from `put_off`
    span: np.ndarray  # lot -> its start and its finish, in the cheaper of the two cases
    margin: np.ndarray  # [side, lot] -> what its job pays if it is one step longer, and saves if one shorter
    # Room to work in:
    cheapest: np.ndarray  # point -> the least cost of the route so far, if it is finished by then
    spans: np.ndarray  # [step, point] -> the start and the finish of that step's lot in that cheapest route


def new_market(steps: list[int], machines: int, points: int) -> Market:
    """A market full of zeros, for jobs with these numbers of steps."""
    jobs, lots = len(steps), sum(steps)
    return Market(
        np.cumsum([0, *steps], dtype=np.int64),
        *np.zeros((2, jobs), np.int64),
        *np.zeros((2, jobs)),
        *np.zeros((2, lots), np.int64),
        reward=np.zeros(lots),
        paid=np.zeros((machines, points + 1)),
        in_period=np.zeros(jobs),
        otherwise=np.zeros(jobs),
        span=np.zeros((lots, 2), np.int32),
        margin=np.zeros((2, lots)),
        cheapest=np.zeros((2, points + 1)),
        spans=np.zeros((max(steps, default=1), points + 1, 2), np.int32),
    )  # type: ignore[misc]


@compiled
def add_lot(m: Market, lot: int, step: int, least: int, earliest: int, due: int, late_rate: float) -> None:
    """Extend the route in `cheapest` by a lot, which starts at `earliest` or later."""
    paid, reward, cheapest, spans = m.paid[m.machine[lot]], m.reward[lot], m.cheapest, m.spans[step]
    before, after = cheapest[step % 2], cheapest[1 - step % 2]
    opening, best, opens_at, start, end = NEVER, NEVER, 0, 0, 0
    after[: earliest + least] = NEVER
    for finish in range(earliest + least, len(paid)):
        begin, at = np.uint64(finish - least), np.uint64(finish)
        to_open = before[begin] - paid[begin] + reward * (finish - least)
        if to_open <= opening:
            opening, opens_at = to_open, finish - least
        cost = opening + paid[at] - reward * finish + late_rate * max(finish - due, 0)
        if cost < best:
            best, start, end = cost, opens_at, finish
        after[at], spans[at, 0], spans[at, 1] = best, start, end


@compiled
def price_of_step(m: Market, lot: int, point: int, direction: int) -> float:
    """The price of the step after a point, or of the step before it."""
    paid = m.paid[m.machine[lot]]
    return abs(paid[point + direction] - paid[point]) if 0 <= point + direction < len(paid) else NEVER


@compiled
def weigh_lots(m: Market, job: int, direction: int) -> None:
    """Improve the margins by moving each lot's finish (direction 1) or its start (direction -1).

    The lots that touch it on that side must give way if it grows, and they may follow if it shrinks.
    """
    first, last, outer = m.first[job], m.first[job + 1] - 1, (1 + direction) // 2
    push = pull = 0.0
    for i in range(last - first + 1):
        lot = last - i if outer else first + i
        front, back = m.span[lot, outer], m.span[lot, 1 - outer]
        if i and m.span[lot + direction, 1 - outer] != front:
            push = pull = 0.0
        elif not i and outer:
            push, pull = m.late_rate[job] * (front >= m.due[job]), m.late_rate[job] * (front > m.due[job])
        elif not i and front == m.release[job]:
            push = NEVER
        push = min(push + price_of_step(m, lot, front, direction), NEVER)
        saved = price_of_step(m, lot, front, -direction)
        pull += saved if saved < NEVER else 0.0  # an empty lot may lie at the edge of the period
        m.margin[0, lot], m.margin[1, lot] = min(m.margin[0, lot], push), max(m.margin[1, lot], pull)
        push = max(push - price_of_step(m, lot, back, direction), 0.0)
        pull = max(pull - price_of_step(m, lot, back, -direction), 0.0)


@compiled
def price_routes(m: Market) -> None:
    last = m.paid.shape[1] - 1
    for job in range(len(m.due)):
        first, steps = m.first[job], m.first[job + 1] - m.first[job]
        m.otherwise[job] = 0.0
        for lot in range(first, first + steps):  # a job that is put off may have any lots, or none
            m.span[lot, 0] = m.span[lot, 1] = 0
            m.margin[0, lot], m.margin[1, lot] = NEVER, 0.0
            if m.reward[lot]:
                m.cheapest[0] = 0.0
                add_lot(m, lot, 0, 0, 0, 0, 0.0)
                m.otherwise[job] += m.cheapest[1, last]
                m.span[lot, 0], m.span[lot, 1] = m.spans[0, last, 0], m.spans[0, last, 1]
        m.cheapest[0], earliest = 0.0, m.release[job]
        for step in range(steps):
            late_rate = m.late_rate[job] * (step == steps - 1)
            add_lot(m, first + step, step, m.least[first + step], earliest, m.due[job], late_rate)
            earliest += m.least[first + step]
        m.in_period[job], end = m.cheapest[steps % 2, last], last
        if m.in_period[job] <= m.otherwise[job] + m.put_off[job]:
            for step in range(steps - 1, -1, -1):
                m.span[first + step, 0], m.span[first + step, 1] = (
                    m.spans[step, end, 0],
                    m.spans[step, end, 1],
                )
                end = m.spans[step, end, 0]
            weigh_lots(m, job, 1)
            weigh_lots(m, job, -1)
