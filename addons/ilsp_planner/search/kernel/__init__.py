"""Simulated annealing over lots, machine orders and delivery periods, compiled by Numba."""

from pathlib import Path
from typing import Any

from ilsp.schedules import rules

from ...schedules import machines as pauses
from ..caching import checksum, loaded
from ..state import State
from . import pricing
from .annealing import try_moves

__all__ = ["anneal", "is_ready", "prepare", "price_routes"]


def _entries() -> dict[str, Any]:
    here = Path(__file__).parent
    borrowed = Path(rules.__file__), Path(pauses.__file__)
    source = checksum([*here.glob("*.py"), here.parent / "state.py", here.parent / "tuning.py", *borrowed])

    def anneal(s: State, moves: int, temperature: float, low: int, high: int, deliver: bool) -> int:
        try_moves(s, moves, temperature, low, high, deliver)
        return source

    def price_routes(market: pricing.Market) -> int:
        pricing.price_routes(market)
        return source

    return {f.__name__: f for f in (anneal, price_routes)}


_ready: dict[str, Any] = {}


def _load(name: str, *idle: Any) -> None:
    _ready[name] = loaded(_entries()[name], *idle)


def prepare(s: State) -> None:
    _load("anneal", s, 0, 1.0, 0, 0, True)
    _load("price_routes", pricing.new_market([], 1, 1))


def is_ready() -> bool:
    return {"anneal", "price_routes"} <= set(_ready)


def anneal(s: State, *settings: Any) -> None:
    """Run `annealing.try_moves`."""
    if "anneal" not in _ready:
        prepare(s)
    _ready["anneal"](s, *settings)


def price_routes(market: pricing.Market) -> None:
    """Run `pricing.price_routes`."""
    if "price_routes" not in _ready:
        _load("price_routes", market)
    _ready["price_routes"](market)
