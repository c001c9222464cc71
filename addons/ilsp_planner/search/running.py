"""The search in the background, where the user can interrupt it and a prover can work beside it."""

import sys
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from typing import TypeVar

import numpy as np

from ilsp.schedules.arrays import Schedule

from ..lp.pruning import pruned
from ..schedules.arrays import ShopArrays
from ..schedules.run import ShopRun
from .budget import Budget, thread_count
from .cooling import Annealer
from .driver import Search
from .settings import Settings
from .tidying import tidied
from .tuning import COOLING, FOUNDING, TIMING

Result = TypeVar("Result")


def check_seconds(arrays: ShopArrays) -> float:
    return TIMING.check[0] + TIMING.check[1] * arrays.unit.size


def in_background(
    work: Callable[[], Result],
    stop: threading.Event,
    meanwhile: Callable[[], None] = lambda: None,
    enough: Callable[[], bool] = lambda: False,
) -> Result:
    """Do the `work` on another thread. It ends soon after `stop` is set, as it is by Ctrl-C."""
    interval = sys.getswitchinterval()
    with ThreadPoolExecutor(1) as background:
        try:
            running = background.submit(work)
            sys.setswitchinterval(TIMING.switch)
            meanwhile()
            while wait([running], COOLING.step_seconds).not_done and not enough():
                pass
        finally:
            sys.setswitchinterval(interval)
            stop.set()
    return running.result()


def improve(
    run: ShopRun,
    starts: Sequence[Schedule],
    *,
    iterations: int | None = None,
    threads: int | None = None,
    warm: bool = False,
    meanwhile: Callable[[], None] = lambda: None,
    enough: Callable[[], bool] = lambda: False,
) -> None:
    """Search from the best of `starts`, and propose each new best schedule to the run.

    A `warm` start is a good plan, and is heated less. `meanwhile` runs on the calling thread, and
    `enough` stops the search early.
    """
    arrays = run.arrays
    clock = run.clock
    if not len(arrays.d_job) and not arrays.holding.any():
        return
    moves = iterations and int(iterations)
    threads = thread_count(threads, moves)
    if threads == 1:  # then only one core may be busy
        meanwhile()
    annealer = Annealer(arrays, Settings.of(arrays), None if arrays.done else clock.record)
    seconds = (1 - FOUNDING.brief) * clock.left - 2 * check_seconds(arrays)  # the rest is for tidying
    budget = Budget(time.monotonic() + seconds, moves)
    search = Search(annealer, budget, np.random.default_rng(run.seed), threads, run.offer)
    clock.stage = "annealing"
    beside = meanwhile if threads > 1 else lambda: None
    in_background(lambda: search.run(starts, warm), annealer.stop, beside, enough)
    if run.schedule is not None:
        seconds = clock.left - check_seconds(arrays)
        ends = time.monotonic() + (seconds if moves else min(seconds, TIMING.tidying * clock.limit))
        run.offer(tidied(arrays, pruned(arrays, run.schedule, ends), ends, moves, run.seed))
