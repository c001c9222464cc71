"""Simulated annealing over lots, machine orders and delivery periods, compiled by Numba."""

import warnings
import zlib
from functools import cache
from pathlib import Path
from typing import Any

from numba import njit

from ilsp.schedules import rules

from ..state import State
from . import pricing
from .annealing import try_moves
from .jit import OPTIONS

__all__ = ["anneal", "is_ready", "prepare", "price_routes"]


@cache
def _entries(cached: bool) -> dict[str, Any]:
    """Numba's cache watches only this file, and what its functions close over: so that is all the source."""
    here = Path(__file__).parent
    paths = [
        *sorted(here.glob("*.py")),
        here.parent / "state.py",
        here.parent / "tuning.py",
        Path(rules.__file__),
    ]
    source = zlib.crc32(b"".join(path.read_bytes() for path in paths))

    def anneal(s: State, moves: int, temperature: float, low: int, high: int, deliver: bool) -> int:
        try_moves(s, moves, temperature, low, high, deliver)
        return source

    def price_routes(market: pricing.Market) -> int:
        pricing.price_routes(market)
        return source

    return {f.__name__: njit(cache=cached, nogil=True, **OPTIONS)(f) for f in (anneal, price_routes)}


_ready: dict[str, Any] = {}


def _load(name: str, *idle: Any) -> None:
    """Load a compiled function, or compile it. A cache that fails costs time, and nothing else."""
    entry = None
    try:
        entry = _entries(True)[name]
        entry(*idle)
    except Exception as error:  # no writable folder, a full disk, or a damaged file
        if not _ready:
            warnings.warn(
                f"the compiled search cannot be cached ({type(error).__name__}), so each run compiles it "
                "anew; set NUMBA_CACHE_DIR to an empty folder that you can write to",
                stacklevel=3,
            )
        entry = entry if entry and entry.signatures else _entries(False)[name]
        entry(*idle)
    _ready[name] = entry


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
