"""What a search, or one cooling, may spend."""

from __future__ import annotations

import math
import os
import time
from dataclasses import dataclass, field

THREADS = 2
"""The default of both searches."""


def thread_count(threads: int | None, iterations: int | None) -> int:
    """By default, a run with `iterations` ignores the cores, so that it repeats on any computer."""
    return int(threads or (THREADS if iterations else min(THREADS, os.cpu_count() or 1)))


@dataclass
class Budget:
    """A number of `moves`, or the time until `ends` if that number is None.

    With moves, no choice depends on the clock, so a run can be repeated. The time is then only a last resort.
    """

    ends: float
    moves: int | None = None
    spent: int = 0  # moves
    began: float = field(default_factory=time.monotonic)

    @property
    def seconds(self) -> float:
        return max(self.ends - self.began, 1e-6)

    @property
    def used(self) -> float:
        """The share that is gone, from 0 to 1."""
        now = time.monotonic()
        if now >= self.ends:
            return 1.0
        return (now - self.began) / self.seconds if self.moves is None else min(self.spent / self.moves, 1.0)

    def part(self, share: float, threads: int = 1) -> Budget:
        """A budget that begins now, and has a share of this one. Its moves are split among the `threads`."""
        if self.moves is None:
            return Budget(min(time.monotonic() + share * self.seconds, self.ends))
        return Budget(self.ends, math.ceil(share * self.moves / threads))
