"""The cheapest way for each job alone through a period, if it has to pay for the machines' time.

`exact/prices.py` explains what for. Time is a grid of points, and a lot lasts from one point to another.
"""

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
    # Room to work in:
    cheapest: np.ndarray  # point -> the least cost of the route so far, if it is finished by then
    spans: np.ndarray  # [step, point] -> the start and the finish of that step's lot in that cheapest route


def new_market(steps: list[int], machines: int, points: int) -> Market:
    """A market full of zeros, for jobs with these numbers of steps."""
    jobs = len(steps)
    lots = sum(steps)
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
        cheapest=np.zeros((2, points + 1)),
        spans=np.zeros((max(steps, default=1), points + 1, 2), np.int32),
    )  # type: ignore[misc]


@compiled
def add_lot(m: Market, lot: int, step: int, least: int, earliest: int, due: int, late_rate: float) -> None:
    """Extend the route in `cheapest` by a lot, which starts at `earliest` or later."""
    paid = m.paid[m.machine[lot]]
    reward = m.reward[lot]
    cheapest = m.cheapest
    spans = m.spans[step]
    before = cheapest[step % 2]
    after = cheapest[1 - step % 2]
    opening = NEVER
    best = NEVER
    opens_at = 0
    start = 0
    end = 0
    after[: earliest + least] = NEVER
    for finish in range(earliest + least, len(paid)):
        begin = np.uint64(finish - least)
        at = np.uint64(finish)
        to_open = before[begin] - paid[begin] + reward * (finish - least)
        if to_open <= opening:
            opening = to_open
            opens_at = finish - least
        cost = opening + paid[at] - reward * finish + late_rate * max(finish - due, 0)
        if cost < best:
            best = cost
            start = opens_at
            end = finish
        after[at] = best
        spans[at, 0] = start
        spans[at, 1] = end


@compiled
def price_routes(m: Market) -> None:
    last = m.paid.shape[1] - 1
    for job in range(len(m.due)):
        first = m.first[job]
        steps = m.first[job + 1] - m.first[job]
        m.otherwise[job] = 0.0
        for lot in range(first, first + steps):  # a job that is put off may have any lots, or none
            m.span[lot, 0] = m.span[lot, 1] = 0
            if m.reward[lot]:
                m.cheapest[0] = 0.0
                add_lot(m, lot, 0, 0, 0, 0, 0.0)
                m.otherwise[job] += m.cheapest[1, last]
                m.span[lot, 0] = m.spans[0, last, 0]
                m.span[lot, 1] = m.spans[0, last, 1]
        m.cheapest[0] = 0.0
        earliest = m.release[job]
        for step in range(steps):
            late_rate = m.late_rate[job] * (step == steps - 1)
            add_lot(m, first + step, step, m.least[first + step], earliest, m.due[job], late_rate)
            earliest += m.least[first + step]
        m.in_period[job] = m.cheapest[steps % 2, last]
        end = last
        if m.in_period[job] <= m.otherwise[job] + m.put_off[job]:
            for step in range(steps - 1, -1, -1):
                m.span[first + step, 0] = m.spans[step, end, 0]
                m.span[first + step, 1] = m.spans[step, end, 1]
                end = m.spans[step, end, 0]
