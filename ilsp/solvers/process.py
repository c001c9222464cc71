"""CBC and HiGHS run as child processes, because only a process can be stopped for certain."""

import os
import signal
import subprocess
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ..errors import SolverError
from .request import Request

GRACE = 0.7
"""Seconds that a solver gets to write its incumbent once the deadline has passed."""


@contextmanager
def scratch() -> Iterator[Path]:
    """A folder for a solver's files."""
    with tempfile.TemporaryDirectory(prefix="ilsp-", ignore_cleanup_errors=True) as folder:
        yield Path(folder)


def cannot_write(path: Path, cause: object) -> SolverError:
    return SolverError(f"{path}: the solver's file cannot be written: {cause}; TMPDIR names another folder")


def write(path: Path, text: str) -> None:
    try:
        path.write_text(text, encoding="ascii", newline="\n")
    except OSError as error:
        raise cannot_write(path, error.strerror) from None


def _wait(process: subprocess.Popen[bytes], request: Request) -> bool:
    """Say whether the solver had to be stopped: by its deadline, or by Ctrl-C."""
    # `process.wait` with a time limit polls, and so wakes up too late for a solve of 0.1 seconds.
    ended = threading.Event()

    def watch() -> None:
        process.wait()
        ended.set()

    threading.Thread(target=watch).start()
    try:
        if ended.wait(request.left):
            return False
    except KeyboardInterrupt:
        request.interrupted.set()
    if os.name == "posix":
        process.send_signal(signal.SIGINT)
    ended.wait(GRACE)
    return True


def run_until(command: list[str], folder: Path, request: Request, **variables: str) -> tuple[str, bool]:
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
                env=os.environ | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"} | variables,
            )
        except OSError as error:
            raise SolverError(f"{command[0]}: cannot be started: {error.strerror}") from None
        try:
            was_stopped = _wait(process, request)
        finally:
            process.kill()
            process.wait()
    if -process.returncode == getattr(signal, "SIGXFSZ", None):
        raise cannot_write(max(folder.iterdir(), key=lambda path: path.stat().st_size), "File too large")
    text = log.read_text(encoding="utf-8", errors="replace")
    if process.returncode and not was_stopped:
        last = text.strip().splitlines()[-1:]
        raise SolverError(f"{Path(command[0]).name} failed with code {process.returncode}: {''.join(last)}")
    return text, process.returncode == 0
