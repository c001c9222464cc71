"""Simulated annealing over lots, machine orders and delivery periods, compiled by Numba."""

from __future__ import annotations

import warnings
import zlib
from functools import cache
from pathlib import Path
from typing import Any

from numba import njit

from ..state import State
from .annealing import try_moves
from .jit import OPTIONS

__all__ = ["anneal", "is_ready", "prepare"]


@cache
def _entry(cached: bool) -> Any:
    """Numba's cache watches only this file, and what its function closes over: so that is all the source."""
    here = Path(__file__).parent
    source = zlib.crc32(
        b"".join(p.read_bytes() for p in [*sorted(here.glob("*.py")), here.parent / "state.py"])
    )

    def entry(s: State, moves: int, temperature: float, low: int, high: int, deliver: bool) -> int:
        try_moves(s, moves, temperature, low, high, deliver)
        return source

    return njit(cache=cached, nogil=True, **OPTIONS)(entry)


_ready: list[Any] = []


def prepare(s: State) -> None:
    """Load the compiled kernel, or compile it. A cache that fails costs time, and nothing else."""
    idle = (s, 0, 1.0, 0, 0, True)
    entry = None
    try:
        entry = _entry(True)
        entry(*idle)
    except Exception as error:  # no writable folder, a full disk, or a damaged file
        warnings.warn(
            f"the compiled search cannot be cached ({type(error).__name__}), so each run compiles it anew; "
            "set NUMBA_CACHE_DIR to an empty folder that you can write to",
            stacklevel=2,
        )
        entry = entry if entry and entry.signatures else _entry(False)
        entry(*idle)
    _ready.append(entry)


def is_ready() -> bool:
    return bool(_ready)


def anneal(s: State, *settings: Any) -> None:
    """Run `annealing.try_moves`."""
    if not _ready:
        prepare(s)
    _ready[0](s, *settings)
