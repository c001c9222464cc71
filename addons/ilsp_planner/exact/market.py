"""Prices on the machines' time, which rise where lots crowd.

A table of prices has a row for each machine of the market. Some neighbouring points share a price.
"""

import numpy as np

from ..search import kernel
from ..search.kernel.pricing import Market

POINT_SECONDS = 4e-9
"""About what `trade` takes, for each lot and each point."""

SHARP = 8
"""With this many points in a typical lot, the prices see its queue well."""

MEMORY = 0.9
"""A step keeps this share of the one before, or the prices would zigzag."""


def trade(market: Market, prices: np.ndarray) -> None:
    """Let each job take its cheapest times. The prices are for one step of the market's grid."""
    points = market.paid.shape[1] - 1
    np.cumsum(np.repeat(prices, points // prices.shape[1], 1), 1, out=market.paid[:, 1:])
    kernel.price_routes(market)


def follow(average: np.ndarray, latest: np.ndarray) -> None:
    """Move an average a little towards the latest value."""
    average += (1 - MEMORY) * (latest - average)


def lots_too_many(market: Market, columns: int) -> np.ndarray:
    """For each price of a table, how many more lots than one have taken that time."""
    places = (market.span + market.machine[:, None] * market.paid.shape[1]).T
    starting, ending = (np.bincount(at, minlength=market.paid.size) for at in places)
    running = (starting - ending).cumsum().reshape(market.paid.shape)[:, :-1]
    cell = running.shape[1] // columns
    return sum(running[:, i::cell] for i in range(cell)) / cell - 1
