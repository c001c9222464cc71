"""Where CBC's program is, and which version it has."""

import os
import re
import shutil
import subprocess
import sys
from functools import cache
from pathlib import Path

from ..errors import SolverError


@cache
def _banner(program: str) -> str:
    """The version, or an empty string if the program does not start."""
    try:
        done = subprocess.run([program, "-stop"], capture_output=True, timeout=30, stdin=subprocess.DEVNULL)
    except (OSError, subprocess.TimeoutExpired):
        return ""
    found = re.search(r"Version: (\S+)|CBC (\S+ \(git:\w+\)|v?\d\S*)", done.stdout.decode(errors="replace"))
    return f"CBC {found[1] or found[2]}" if found else "" if done.returncode else "CBC of unknown version"


def locate() -> tuple[str | None, str]:
    """The program and where it is from: ILSP_CBC, else conda, else cbcbox, else the PATH."""
    chosen = os.environ.get("ILSP_CBC")
    if chosen:
        path = shutil.which(chosen)
        if not path:
            raise SolverError(f"ILSP_CBC: {chosen} is not a program that can be run")
        return os.path.abspath(path), "ILSP_CBC"
    own = os.pathsep.join(os.path.join(sys.prefix, *parts) for parts in (["bin"], ["Library", "bin"]))
    path = shutil.which("cbc", path=own)
    if any(Path(sys.prefix, "conda-meta").glob("coin-or-cbc-*")) and path:
        return path, "conda"
    try:
        import cbcbox

        path = cbcbox.cbc_bin_path()
        if _banner(path):
            return path, "cbcbox"
    except ImportError:
        pass
    path = shutil.which("cbc")
    return path and os.path.abspath(path), "the PATH"


def version() -> str:
    return _banner(str(locate()[0])) or "CBC of unknown version"
