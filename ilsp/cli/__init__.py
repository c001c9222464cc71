"""The `ilsp` command. It gathers the commands of ilsp and its add-ons, runs one, and sets the exit code."""

import errno
import os
import signal
import sys
import warnings
from collections.abc import Callable, Sequence
from importlib import import_module
from typing import Any, NoReturn, TextIO

import typer

from .. import __version__, addons
from ..advice import ON_COMMAND_LINE
from ..errors import InputError, InputWarning, InvalidPlanError, NoPlanError, SolverError

LISTS = ("--only", "--show")
"""These options take all the words up to the next option."""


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


def _top(version: bool = typer.Option(False, "--version", help="print the version, and stop")) -> None:
    """Lot-sizing and job-shop scheduling with a learning effect."""


def command() -> Any:
    app = typer.Typer(add_completion=False, rich_markup_mode=None, callback=_top)
    app.info.context_settings = {"help_option_names": ["-h", "--help"]}
    for package in ("ilsp.cli", *filter(addons.is_installed, (addons.PLANNER, addons.CLASSROOM))):
        for function in import_module(f"{package}.commands").COMMANDS:
            app.command()(function)
    return typer.main.get_command(app)


def _repeated(words: Sequence[str]) -> list[str]:
    """Typer wants `--only a b` as `--only=a --only=b`. A bare option gets one empty value."""
    found: list[str] = []
    listing = ""
    for word in words:
        if word.startswith("-"):
            listing = word if word in LISTS else ""
            found.append(f"{word}=" if listing else word)
        elif listing and found[-1] == f"{listing}=":
            found[-1] += word
        else:
            found.append(f"{listing}={word}" if listing else word)
    return found


def _run(words: Sequence[str]) -> int:
    if "--version" in words[:1]:
        print(f"ilsp {__version__}")
        return 0
    top = command()
    try:
        with top.make_context("ilsp", _repeated(words)) as context:
            return top.invoke(context) or 0
    except typer.Exit as done:  # after --help
        return done.exit_code
    except typer.TyperException as error:
        name = f"ilsp {words[0]}" if words and words[0] in top.commands else "ilsp"
        raise InputError(f"{error.format_message()} (see {name} --help)") from None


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
            return _run(sys.argv[1:] if argv is None else argv)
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
