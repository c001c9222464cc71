"""A message must advise only what its reader can do, in the words that she would type."""

import sys
from contextvars import ContextVar
from importlib.util import find_spec

IN_BROWSER = sys.platform == "emscripten"
ON_COMMAND_LINE = ContextVar("on the command line", default=False)


def option(name: str, value: str = "") -> str:
    """`option("flow", "stream")` is --flow stream for the command, and flow="stream" in Python."""
    if ON_COMMAND_LINE.get():
        return f"--{name.replace('_', '-')} {value}".strip()
    return f'{name}="{value}"' if value else name


def usable(*methods: str) -> list[str]:
    """These methods, but without `search` where Numba is missing, as it is in a browser."""
    return [method for method in methods if method != "search" or find_spec("numba")]
