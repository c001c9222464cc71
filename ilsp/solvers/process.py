"""CBC and HiGHS run as child processes, because only a process can be stopped for certain."""

from __future__ import annotations

import os
import signal
import subprocess
import threading
from pathlib import Path

from ..errors import SolverError
from .request import Request

GRACE = 0.7
"""Seconds that a solver gets to write its incumbent once the deadline has passed."""


def run_until(command: list[str], folder: Path, request: Request) -> tuple[str, bool]:
    """Run a solver in `folder`. Return its log, and whether it ended without being killed."""
    log = folder / "solver.log"
    with log.open("wb") as stream:
        try:
            process = subprocess.Popen(
                command,
                cwd=folder,
                stdin=subprocess.DEVNULL,
                stdout=stream,
                stderr=subprocess.STDOUT,
                env=os.environ | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"},
            )
        except OSError as error:
            raise SolverError(f"{command[0]}: cannot be started: {error.strerror}") from None
        # `process.wait` with a time limit polls, and so wakes up too late for a solve of 0.1 seconds.
        waiting = threading.Thread(target=process.wait)
        waiting.start()
        try:
            waiting.join(request.left)
            late = waiting.is_alive()
            if late and os.name == "posix":
                process.send_signal(signal.SIGINT)
            waiting.join(GRACE)
        finally:
            process.kill()
            process.wait()
    text = log.read_text(encoding="utf-8", errors="replace")
    if process.returncode and not late:
        last = text.strip().splitlines()[-1:]
        raise SolverError(f"{Path(command[0]).name} failed with code {process.returncode}: {''.join(last)}")
    return text, process.returncode == 0
