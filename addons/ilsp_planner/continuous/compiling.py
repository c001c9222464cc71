"""The kernel, compiled by Numba."""

import inspect
from dataclasses import fields
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numba.extending import overload, register_jitable

from ..search.caching import OPTIONS, checksum, loaded
from .kernel import annealing, costing, listing, lot_moves, placing, sequence_moves, shifts

_ready: list[Any] = []


def packed(table: Any) -> Any:
    """A list of records as a record array."""
    if not isinstance(table, list):
        return table.copy()
    kind = np.dtype([(field.name, field.type) for field in fields(table[0])], align=True)
    return np.array([tuple(vars(record).values()) for record in table], kind).view(np.recarray)


@cache
def _entry() -> Any:
    overload(annealing.duplicate, inline="always")(lambda record: lambda record: record)
    for module in (shifts, placing, costing, listing, sequence_moves, lot_moves, annealing):
        for _, function in inspect.getmembers(module, inspect.isfunction):
            is_small = module in (shifts, placing, costing) and function is not costing.cost_of
            if function.__module__ == module.__name__ and function is not annealing.duplicate:
                register_jitable(forceinline=is_small, no_cpython_wrapper=True, **OPTIONS)(function)
    source = checksum(Path(annealing.__file__).parent.glob("*.py"))

    def entry(s: Any, m: Any, best: Any, tried: Any, odds: Any, moves: int, temperature: float) -> int:
        annealing.anneal(s, m, best, tried, odds, moves, temperature)
        return source

    return entry


def compiled(*idle: Any) -> Any:
    """`annealing.anneal`. The first call loads or compiles it with these arguments."""
    if not _ready:
        _ready.append(loaded(_entry(), *idle))
    return _ready[0]
