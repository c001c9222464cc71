"""Compile a function once, and keep the result on the disk."""

import warnings
import zlib
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from numba import njit

# Nothing in a kernel allocates, and without reference counting its small functions cost nothing to call.
# `_nrt` and `numba.cpython.unsafe` are private, so pyproject.toml allows only versions that were tried.
OPTIONS = {"_nrt": False, "error_model": "numpy", "fastmath": {"nnan", "nsz"}, "no_cfunc_wrapper": True}


def checksum(paths: Iterable[Path]) -> int:
    """Numba's cache watches only a function's own file, and what it closes over. So it closes over this."""
    return zlib.crc32(b"".join(path.read_bytes() for path in sorted(paths)))


def loaded(function: Callable[..., Any], *idle: Any) -> Any:
    """The compiled function, after a first call with `idle`. A cache that fails costs only time."""
    entry = None
    try:
        entry = njit(cache=True, nogil=True, **OPTIONS)(function)
        entry(*idle)
    except Exception as error:  # no writable folder, a full disk, or a damaged file
        warnings.warn(
            f"the compiled search cannot be cached ({type(error).__name__}), so each run compiles it "
            "anew; set NUMBA_CACHE_DIR to an empty folder that you can write to",
            stacklevel=1,
        )
        entry = entry if entry and entry.signatures else njit(nogil=True, **OPTIONS)(function)
        entry(*idle)
    return entry
