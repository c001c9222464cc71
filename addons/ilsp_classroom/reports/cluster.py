"""Run a batch on a Dask cluster."""

import time
from typing import Any

import cloudpickle

from ilsp.errors import InputError
from ilsp.experiments.runners import Outcomes, execute_pickled
from ilsp.experiments.tasks import Task, failure

PATIENCE = 20
"""Seconds to wait for a Dask worker."""


def _require_workers(client: Any, address: str) -> None:
    """Without this, Dask would wait for ever."""
    try:
        client.wait_for_workers(1, timeout=PATIENCE)
    except TimeoutError:
        raise InputError(
            f"scheduler: {address} has had no workers for {PATIENCE} s; start one with: dask worker {address}"
        ) from None


def connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("scheduler: Dask is not installed; install ilsp with its extra 'dask'") from None
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"scheduler: {address} cannot be reached: {error}") from None
    try:
        _require_workers(client, address)
    except InputError:
        client.close()
        raise
    return client


def on_dask(tasks: dict[str, Task], address: str) -> Outcomes:
    """Tasks and outcomes go over the network, and Dask reruns the work of a worker that dies."""
    with connect(address) as client:
        futures = {
            client.submit(execute_pickled, cloudpickle.dumps(task), pure=False): key
            for key, task in tasks.items()
        }
        while futures:
            done = [future for future in futures if future.done()]
            if not done:
                _require_workers(client, address)
                time.sleep(0.1)
            for future in done:
                try:
                    outcome = future.result()
                except Exception as error:
                    outcome = failure(repr(error))
                yield futures.pop(future), outcome
                future.release()
