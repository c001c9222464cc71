"""How the kernel is compiled, and its random numbers."""

import math

import numpy as np
from numba import njit

from ..caching import OPTIONS
from ..state import State

compiled = njit(forceinline=True, no_cpython_wrapper=True, **OPTIONS)  # callable from compiled code only


@compiled
def uniform(s: State) -> float:
    """SplitMix64, kept in the state so that each thread is repeatable on its own."""
    s.random[0] += np.uint64(0x9E3779B97F4A7C15)
    z = s.random[0]
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64(z >> np.uint64(11)) * 2.0**-53  # type: ignore[return-value]


@compiled
def below(s: State, limit: int) -> int:
    return int(uniform(s) * limit)


@compiled
def drawn(s: State, low: float, high: float) -> float:
    """A number in the range, such that each doubling is equally likely."""
    return low * math.exp(math.log(high / low) * uniform(s))


@compiled
def allowance(s: State, temperature: float) -> float:
    """The rise in cost that this move may cause."""
    return -temperature * math.log(1.0 - uniform(s))
