"""Run tasks on local processes, and yield each outcome as it arrives."""

import contextlib
import multiprocessing
import os
import signal
import threading
from collections.abc import Generator
from concurrent.futures import as_completed
from typing import Any

import cloudpickle
import pebble
import psutil
from pyomo.common import dependencies
from tqdm import tqdm

from .tasks import Json, Task, execute, failure

Outcomes = Generator[tuple[str, Json], None, None]


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def kill_tree(pid: int | None) -> None:
    """End a process and all that it has started. Each is halted first, so that it starts no more."""
    with contextlib.suppress(psutil.Error):
        process = psutil.Process(pid)
        if pid != os.getpid():
            process.suspend()
        for child in process.children():
            kill_tree(child.pid)
        process.kill()


def execute_pickled(pickled: bytes) -> Json:
    """Only cloudpickle can send a function from a notebook's cell to another process."""
    try:
        task = cloudpickle.loads(pickled)
    except Exception as error:  # such as a module of the user's that this computer lacks
        return failure(f"{type(error).__name__}: {error}")
    return execute(task)


def _prepare_worker() -> None:
    """If its parent is killed, a worker goes too, and takes its solver along."""

    def follow_parent() -> None:
        parent: Any = multiprocessing.parent_process()
        parent.join()
        kill_tree(os.getpid())

    signal.signal(signal.SIGINT, lambda *_: None)  # unlike SIG_IGN, its solvers do not inherit this
    signal.signal(signal.SIGTERM, lambda *_: kill_tree(os.getpid()))
    # tqdm and Pyomo use semaphores as their locks, which a killed worker would leak.
    tqdm.set_lock(threading.RLock())
    dependencies.capture_output_lock = threading.Lock()
    threading.Thread(target=follow_parent, daemon=True).start()


def local(tasks: dict[str, Task], workers: int) -> Outcomes:
    """A crash fails only its own task. The standard pool would fail all that are waiting."""
    context: Any = multiprocessing.get_context("spawn")
    pool = pebble.ProcessPool(min(workers, cores(), len(tasks)), initializer=_prepare_worker, context=context)
    try:
        futures = {
            pool.schedule(execute_pickled, [cloudpickle.dumps(task)]): key for key, task in tasks.items()
        }
        for future in as_completed(futures):
            yield (
                futures[future],
                failure("the worker process died") if future.exception() else future.result(),
            )
    finally:
        pool.stop()
        pool.join()
