"""The search in the background, where the user can interrupt it and a prover can work beside it."""

from __future__ import annotations

import os
import sys
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait

import numpy as np

from ...methods.run import Run
from ...schedules.arrays import Arrays
from ...schedules.schedule import Schedule
from ..pruning import pruned
from .budget import Budget
from .cooling import Annealer
from .driver import Search
from .settings import Settings
from .tidying import tidied

THREADS = 2
"""The default. A run with `iterations` always has this many, so that it repeats on any computer."""

TIDYING_SHARE = 0.01, 0.1
"""The share of the time that is kept for tidying, and the most that it takes if the search ends early."""

CHECK_SECONDS = 0.03, 4e-5
"""Making and checking a plan takes about the first number, plus the second for each lot."""

SWITCH_SECONDS = 1e-4
"""How often Python changes threads. With its default, building a model would starve the annealers."""

POLL_SECONDS = 0.05
"""How long the search may go on after there is a reason to stop."""


def check_seconds(arrays: Arrays) -> float:
    return CHECK_SECONDS[0] + CHECK_SECONDS[1] * arrays.unit.size


def interrupted(
    work: Callable[[], object],
    stop: threading.Event,
    meanwhile: Callable[[], None] = lambda: None,
    enough: Callable[[], bool] = lambda: False,
) -> bool:
    """Do the `work` on another thread, which ends soon after `stop` is set. Say whether Ctrl-C ended it."""
    with ThreadPoolExecutor(1) as background:
        running, interval = None, sys.getswitchinterval()
        try:
            running = background.submit(work)
            sys.setswitchinterval(SWITCH_SECONDS)
            meanwhile()
            while wait([running], POLL_SECONDS).not_done and not enough():
                pass
        except KeyboardInterrupt:
            return True
        finally:
            sys.setswitchinterval(interval)
            stop.set()
            if running:
                running.result()
    return False


def improve(
    run: Run,
    starts: Sequence[Schedule],
    *,
    iterations: int | None = None,
    threads: int | None = None,
    warm: bool = False,
    meanwhile: Callable[[], None] = lambda: None,
    enough: Callable[[], bool] = lambda: False,
) -> bool:
    """Search from the best of `starts`, and propose each new best schedule to the run.

    A `warm` start is a good plan, and is heated less. `meanwhile` runs on the calling thread, and
    `enough` stops the search early. The result says whether the search was interrupted.
    """
    arrays, clock, moves = run.arrays, run.clock, iterations and int(iterations)
    if not len(arrays.d_job) and not arrays.holding.any():
        return False
    threads = int(threads or (THREADS if moves else min(THREADS, os.cpu_count() or 1)))
    if threads == 1:  # then only one core may be busy
        try:
            meanwhile()
        except KeyboardInterrupt:
            return True
    annealer = Annealer(arrays, Settings.of(arrays), None if arrays.done else clock.record)
    budget = Budget(time.monotonic() + (1 - TIDYING_SHARE[0]) * clock.left - 2 * check_seconds(arrays), moves)
    search = Search(annealer, budget, np.random.default_rng(run.seed), threads, run.offer)
    clock.stage = "annealing"
    beside = meanwhile if threads > 1 else lambda: None
    if interrupted(lambda: search.run(starts, warm), annealer.stop, beside, enough):
        return True
    if run.schedule is not None:
        seconds = clock.left - check_seconds(arrays)
        seconds = seconds if moves else min(seconds, TIDYING_SHARE[1] * clock.limit)
        ends = time.monotonic() + seconds
        run.offer(tidied(arrays, pruned(arrays, run.schedule, ends), ends, moves, run.seed))
    return False
