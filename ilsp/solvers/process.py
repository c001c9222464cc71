"""Both solvers run as child processes, because only a process can be stopped for certain."""

from __future__ import annotations

import os
import signal
import subprocess
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..errors import SolverError

GRACE = 0.7
"""Seconds that a solver gets to write its incumbent once the deadline has passed."""


@dataclass(frozen=True)
class Request:
    deadline: float
    warm_start: bool
    seed: int

    @property
    def left(self) -> float:
        return max(self.deadline - time.monotonic(), 0.0)

    @property
    def own_limit(self) -> float:
        """The limit to tell the solver: a little less, so that it usually stops by itself."""
        return max(self.left - min(0.1 * self.left + 0.1, 2), 0.01)


@dataclass(frozen=True)
class Answer:
    status: str = "no-solution"
    bound: float | None = None
    values: Sequence[tuple[Any, float]] = ()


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
        late = False
        try:
            try:
                process.wait(request.left)
            except subprocess.TimeoutExpired:
                late = True
                if os.name == "posix":
                    process.send_signal(signal.SIGINT)
                process.wait(GRACE)
        except subprocess.TimeoutExpired:
            pass
        finally:
            process.kill()
            process.wait()
    text = log.read_text(encoding="utf-8", errors="replace")
    if process.returncode and not late:
        last = text.strip().splitlines()[-1:]
        raise SolverError(f"{Path(command[0]).name} failed with code {process.returncode}: {''.join(last)}")
    return text, process.returncode == 0
