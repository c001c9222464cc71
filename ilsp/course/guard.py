"""Run a student's answer so that it can neither hang the notebook nor use up its memory."""

import gc
import io
import itertools
import os
import pickle
import select
import signal
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from contextlib import redirect_stdout, suppress
from functools import partial, wraps
from typing import Any, TypeVar

from .. import addons
from ..advice import IN_BROWSER
from ..datasets import KIT, bundled

Answer = Callable[..., Any]
T = TypeVar("T")

SECONDS = 18.0
"""The slowest right answer needs about three seconds on a laptop."""

BYTES = 2**30
"""The memory that an answer may add. The largest right one needs a few megabytes."""

WATCHED_SLOWDOWN = 4
"""Code that is watched line by line, perhaps in a browser, gets this many times the seconds."""

LINES_BETWEEN_LOOKS = 20
"""A look takes as long as many lines. But one line may take a second, or a lot of memory."""

MOST_PRINTED = 5000
"""The characters that are kept of what an answer prints."""

CAN_FORK = sys.platform == "linux"
"""Windows and browsers cannot fork, and on macOS a fork may crash in the system's libraries."""

_LIBRARIES = ("<frozen", os.path.dirname(os.__file__), *map(str, [*addons.folders(), bundled(KIT)]))


class Stopped(BaseException):
    """Why an answer was stopped. It is no `Exception`, so that the answer's own `except` lets it pass."""


def is_library(file: str) -> bool:
    """Is this code Python's own, ours, or that of another package? Otherwise the student wrote it."""
    return "site-packages" in file or file.startswith(_LIBRARIES)


def _too_long(seconds: float) -> Stopped:
    return Stopped(f"was stopped after {seconds:g} seconds. Does it have a loop that never ends?")


def _too_large() -> Stopped:
    return Stopped("was stopped, because it used too much memory. Does a list grow for ever?")


class _Printed(io.StringIO):
    def write(self, text: str) -> int:
        super().write(text[: max(MOST_PRINTED - self.tell(), 0)])
        return len(text)


def _memory() -> int:
    """The bytes that this process holds, or 0 in a browser, which has a limit of its own."""
    if IN_BROWSER:
        return 0
    import psutil

    info = psutil.Process().memory_info()
    return getattr(info, "data", info.rss)


def _outcome(work: Callable[[], T]) -> tuple[T | Stopped, str]:
    printed = _Printed()
    with redirect_stdout(printed):
        try:
            return work(), printed.getvalue()
        except MemoryError:
            return _too_large(), printed.getvalue()
        except Stopped as stop:
            return stop, printed.getvalue()


def _watched(answer: Answer) -> Answer:
    """The answer, with a look at the clock and the memory between its lines.

    One endless line gets past this.
    """
    seconds = SECONDS * WATCHED_SLOWDOWN
    deadline = time.monotonic() + seconds
    most = _memory() + BYTES
    events = itertools.count(1)

    def watch(frame: Any, event: str, _: Any) -> Any:
        if event == "call" and is_library(frame.f_code.co_filename):
            return None
        if next(events) % LINES_BETWEEN_LOOKS == 0:
            if time.monotonic() > deadline:
                raise _too_long(seconds)
            if _memory() > most:
                raise _too_large()
        return watch

    @wraps(answer)
    def watched(*arguments: Any) -> Any:
        before = sys.gettrace()
        sys.settrace(watch)
        try:
            return answer(*arguments)
        finally:
            sys.settrace(before)

    return watched


def _forked(work: Callable[[], T]) -> tuple[T | Stopped, str]:
    """A copy of this process does the work. It is killed at the end, with the solvers that it has started."""
    import resource

    with tempfile.TemporaryDirectory(prefix="ilsp-") as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)  # of the kernel's threads, which the copy lacks
        reading, writing = os.pipe()
        child = os.fork()
        if not child:
            try:
                os.setpgid(0, 0)
                gc.freeze()  # a collection would touch, and so copy, all the memory of the notebook
                tempfile.tempdir = folder
                with suppress(ValueError):  # a lower limit is in force already
                    resource.setrlimit(resource.RLIMIT_DATA, (_memory() + BYTES,) * 2)
                with open(writing, "wb") as pipe:
                    pickle.dump(_outcome(work), pipe)
            finally:
                os._exit(0)
        os.close(writing)
        try:
            with open(reading, "rb") as pipe:
                if not select.select([pipe], [], [], SECONDS)[0]:
                    return _too_long(SECONDS), ""
                return pickle.load(pipe)
        except EOFError:
            return Stopped("ended the Python process in which it was tried."), ""
        finally:
            for kill in (os.killpg, os.kill):
                with suppress(ProcessLookupError):
                    kill(child, signal.SIGKILL)
            os.waitpid(child, 0)


def guarded(trial: Callable[[Answer], T], answer: Answer) -> T:
    """The result of trying the answer, or `Stopped` is raised."""
    result, printed = (
        _forked(partial(trial, answer)) if CAN_FORK else _outcome(partial(trial, _watched(answer)))
    )
    if printed:
        print(printed, end="")
    if isinstance(result, Stopped):
        raise result
    return result
