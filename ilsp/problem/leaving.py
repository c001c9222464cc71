"""In which period a delivery leaves, also if its time lies on the border of two."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import replace

from .plan import Delivery

BORDER = 1e-9
"""A time is on the border of two periods if it is this close to it, as a share of the horizon."""


def on_border(borders: Sequence[float], t: int, time: float) -> bool:
    return t < len(borders) and abs(time - borders[t]) <= BORDER * borders[-1]


def leaving_period(borders: Sequence[float], delivery: Delivery, own_period: int) -> int:
    """On a border, it is the earlier period, unless the order's own period or the delivery says otherwise."""
    t = max(bisect_left(borders, delivery.time - BORDER * borders[-1]), 1)
    return t + (on_border(borders, t, delivery.time) and (delivery.period or own_period) > t)


def placed_in(borders: Sequence[float], delivery: Delivery, own_period: int, period: int) -> Delivery:
    """The delivery, marked as one of this period if its time alone does not tell."""
    plain = replace(delivery, period=None)
    return plain if leaving_period(borders, plain, own_period) == period else replace(plain, period=period)
