"""The `ilsp` command. `arguments` parses it, `commands` carries it out, and `main` sets the exit code."""

from __future__ import annotations

import errno
import os
import signal
import sys
import warnings
from collections.abc import Callable, Sequence
from typing import Any, NoReturn, TextIO

from ..advice import ON_COMMAND_LINE
from ..errors import InputError, InputWarning, InvalidPlanError, NoPlanError, SolverError
from .arguments import parser


class _Outlet:
    """A stream whose reader may leave, as `head` does. The command goes on, and still writes its files."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def _attempt(self, action: Callable[..., Any], *arguments: str) -> None:
        try:
            action(*arguments)
        except OSError as error:
            if not isinstance(error, BrokenPipeError) and error.errno != errno.EINVAL:  # as Windows has it
                raise
            os.dup2(os.open(os.devnull, os.O_WRONLY), self._stream.fileno())

    def write(self, text: str) -> int:
        self._attempt(self._stream.write, text)
        return len(text)

    def flush(self) -> None:
        self._attempt(self._stream.flush)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)


def _interrupt(*_: Any) -> NoReturn:
    raise KeyboardInterrupt


def main(argv: Sequence[str] | None = None) -> int:
    """Exit codes: 0 done, 1 invalid plan or failed solve, 2 bad input, 3 no plan, 130 interrupted."""
    for stream in (sys.stdout, sys.stderr):
        getattr(stream, "reconfigure", lambda **_: None)(errors="backslashreplace")
    previous = signal.signal(signal.SIGTERM, _interrupt)  # so that solvers are stopped and drafts removed
    streams = sys.stdout, sys.stderr
    sys.stdout, sys.stderr = map(_Outlet, streams)  # type: ignore[assignment]
    wording = ON_COMMAND_LINE.set(True)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", InputWarning)
            warnings.showwarning = lambda message, *_, **__: print(f"warning: {message}", file=sys.stderr)
            arguments = parser().parse_args(argv)
            return arguments.action(arguments) or 0
    except (InputError, SolverError, OSError) as error:
        for line in str(error).splitlines():
            print(f"error: {line}", file=sys.stderr)
        return 2
    except (InvalidPlanError, NoPlanError) as error:
        print(error, file=sys.stderr)
        return 3 if isinstance(error, NoPlanError) else 1
    except KeyboardInterrupt:
        print("interrupted", file=sys.stderr)
        return 130
    finally:
        ON_COMMAND_LINE.reset(wording)
        sys.stdout.flush()
        sys.stdout, sys.stderr = streams
        signal.signal(signal.SIGTERM, previous)
